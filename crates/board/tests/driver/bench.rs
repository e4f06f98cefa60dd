use std::f64::consts::TAU;
use std::time::Duration;

use mecanum_board::TICK;
use mecanum_board::driver::Driver;
use mecanum_protocol::{Board, BoardLink, Commander, Heartbeat, Message, Mode, Pair, Settings};

/// A first-order motor with a dead zone.
#[derive(Clone, Copy)]
pub struct Motor {
    pub gain: f64,
    pub time_constant: f64,
    /// Volts lost to a steady load.
    pub load: f64,
    /// Counts for each true count: −1 is reversed, and 0 dead.
    pub encoder: f64,
    pub speed: f64,
    pub angle: f64,
    counts: f64,
}

impl Motor {
    fn step(&mut self, duty: f32) {
        let volts = f64::from(duty) * 12.0 - self.load;
        let steady = self.gain * (volts.abs() - 0.6).max(0.0).copysign(volts);
        let before = self.speed;
        self.speed += (steady - self.speed) * (1.0 - (-0.001 / self.time_constant).exp());
        let turned = (before + self.speed) * 0.0005;
        self.angle += turned;
        self.counts += turned * self.encoder * 911.0 / TAU;
    }
}

/// A lone front driver, and a commander's link to it.
pub struct Bench {
    pub now: Duration,
    pub driver: Driver,
    pub link: BoardLink,
    pub motors: Pair<Motor>,
    pub duties: Pair<f32>,
}

impl Bench {
    /// Armed by the host, with both counters about to wrap.
    pub fn new() -> Self {
        let mut bench = Self::unarmed();
        bench.drive(Mode::Stop, 0.0, 20);
        bench
    }

    pub fn unarmed() -> Self {
        let motor = Motor {
            gain: 3.27,
            time_constant: 0.044,
            load: 0.0,
            encoder: 1.0,
            speed: 0.0,
            angle: 0.0,
            counts: 65500.5,
        };
        let mut bench = Self {
            now: Duration::ZERO,
            driver: Driver::with_settings(Board::Front, 1, Settings { has_peer: false, ..Settings::default() }),
            link: BoardLink::new(Board::Front),
            motors: Pair { left: motor, right: motor },
            duties: Pair::default(),
        };
        bench.wait(20);
        bench
    }

    pub fn wait(&mut self, milliseconds: u32) {
        for _ in 0..milliseconds {
            self.now += TICK;
            self.duties = self.driver.tick(self.now, self.motors.map(|motor| motor.counts.floor() as i64 as u16));
            self.motors.each_mut().zip(self.duties).map(|(motor, duty)| motor.step(duty));
            while let Some(frame) = self.driver.next_frame() {
                self.link.receive(self.now, &Message::decode(&frame).unwrap());
            }
        }
    }

    pub fn send(&mut self, message: Message) {
        self.driver.receive(self.now, &message.encode());
    }

    /// The host's next setpoint, for both motors alike.
    pub fn setpoint(&mut self, mode: Mode, target: f32) -> Message {
        self.link.setpoint(Commander::Host, mode, Pair { left: target, right: target })
    }

    /// Sends a setpoint every 10 ms.
    pub fn drive(&mut self, mode: Mode, target: f32, milliseconds: u32) {
        for _ in 0..milliseconds / 10 {
            let setpoint = self.setpoint(mode, target);
            self.send(setpoint);
            self.wait(10);
        }
    }

    pub fn reset(&mut self) {
        self.send(Message::Reset { board: Board::Front, lease: self.link.odometer().lease().unwrap() });
    }

    pub fn heartbeat(&self) -> Heartbeat {
        self.link.heartbeat().unwrap()
    }

    pub fn is_off(&self) -> bool {
        self.duties == Pair::default()
    }
}
