use std::f64::consts::TAU;
use std::time::Duration;

use mecanum_board::TICK;
use mecanum_board::driver::Driver;
use mecanum_board::main_board::{ImuSample, MainBoard, Sensors};
use mecanum_core::geometry::Twist;
use mecanum_core::kinematics::{Wheel, Wheels};
use mecanum_protocol::{Board, Frame, Mode, Pair};
use mecanum_robot::bridge::Bridge;
use mecanum_robot::config::Config;
use mecanum_robot::config::base::Wiring;
use mecanum_robot::health::Health;
use mecanum_robot::messages::{Reading, WheelReading};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const FORWARD: Twist = Twist { vx: 1.0, vy: 0.0, wz: 0.0 };
/// The host's place among the nodes, after the three boards.
pub const HOST: usize = 3;

pub struct Rig {
    pub now: Duration,
    pub bridge: Bridge,
    pub drivers: [Driver; 2],
    pub main: MainBoard,
    pub sensors: Sensors,
    /// How the robot is really wired.
    pub wiring: Wiring,
    pub speeds: Wheels,
    pub angles: Wheels,
    pub dead_encoder: Option<Wheel>,
    /// Which nodes are off the bus. What the host sends meanwhile waits in its adapter.
    pub unplugged: [bool; 4],
    pub loss: f64,
    /// Every frame that the bus carried.
    pub frames: Vec<Frame>,
    pub readings: Vec<Reading>,
    queued: Vec<Frame>,
    booted: [Duration; 3],
    random: Pcg64,
}

impl Rig {
    /// The boards boot out of step with each other.
    pub fn cold(config: &Config, seed: u64) -> Self {
        let mut rig = Self {
            now: Duration::ZERO,
            bridge: Bridge::new(config),
            drivers: [Board::Front, Board::Rear].map(|board| Driver::new(board, 1)),
            main: MainBoard::new(1),
            sensors: Sensors::default(),
            wiring: config.base.wiring,
            speeds: Wheels::default(),
            angles: Wheels::default(),
            dead_encoder: None,
            unplugged: [false, config.base.driver_boards == 1, false, false],
            loss: 0.0,
            frames: Vec::new(),
            readings: Vec::new(),
            queued: Vec::new(),
            booted: [Duration::ZERO; 3],
            random: Pcg64::seed_from_u64(seed),
        };
        rig.booted = rig.booted.map(|_| TICK * rig.random.random_range(0..10));
        rig
    }

    pub fn ready(config: &Config) -> Self {
        let mut rig = Self::cold(config, 1);
        rig.until_ready();
        rig
    }

    pub fn driving() -> Self {
        let mut rig = Self::ready(&Config::default());
        rig.drive(FORWARD, 600);
        assert!(rig.speeds.front_left > 13.0);
        rig
    }

    pub fn until_ready(&mut self) -> u32 {
        self.time_until(None, |rig| rig.bridge.is_ready(rig.now))
    }

    /// Milliseconds until `holds`, with `twist` commanded every 10 ms.
    pub fn time_until(&mut self, twist: Option<Twist>, holds: impl Fn(&Self) -> bool) -> u32 {
        let done = |_: &u32| {
            self.step(twist);
            holds(self)
        };
        (1..2000).find(done).unwrap_or_else(|| panic!("it never happened: {:?}", self.bridge.health(self.now)))
    }

    pub fn drive(&mut self, twist: Twist, milliseconds: u32) {
        (0..milliseconds).for_each(|_| self.step(Some(twist)));
    }

    pub fn wait(&mut self, milliseconds: u32) {
        (0..milliseconds).for_each(|_| self.step(None));
    }

    /// Its boot count is lost, as in a power cut.
    pub fn reboot(&mut self, board: Board) {
        self.booted[board as usize] = self.now;
        match board {
            Board::Main => self.main = MainBoard::new(1),
            _ => self.drivers[board as usize] = Driver::new(board, 1),
        }
    }

    /// The time on a board's own clock.
    pub fn uptime(&self, board: Board) -> Duration {
        self.now.saturating_sub(self.booted[board as usize])
    }

    pub fn is_told_to_stop(&self) -> bool {
        self.drivers
            .iter()
            .map(Driver::setpoint)
            .all(|(mode, targets)| mode == Mode::Stop || targets == Pair::default())
    }

    pub fn health(&self, name: &str) -> Health {
        self.bridge.health(self.now).into_iter().find(|health| health.name == name).unwrap()
    }

    pub fn wheel_readings(&self) -> Vec<WheelReading> {
        let wheels = |reading: &Reading| if let Reading::Wheels(wheels) = reading { Some(*wheels) } else { None };
        self.readings.iter().filter_map(wheels).collect()
    }

    pub fn step(&mut self, twist: Option<Twist>) {
        self.now += TICK;
        self.turn_wheels();
        let millisecond = self.now.subsec_millis();
        let imu = ImuSample { orientation: [0.0, 0.0, 0.6, 0.8], turn_rates: [0.0, 0.0, 0.5] };
        self.sensors.imu = millisecond.is_multiple_of(10).then_some(imu);
        self.sensors.ranges =
            [1.5, f32::INFINITY, 2.0, 2.0].map(|range| millisecond.is_multiple_of(50).then_some(range));
        self.main.tick(self.uptime(Board::Main), &self.sensors);
        if let Some(twist) = twist.filter(|_| millisecond % 10 == 3) {
            self.bridge.command(self.now, twist);
        }
        if millisecond % 10 == 7 {
            self.bridge.tick(self.now);
        }
        self.carry_frames();
    }

    fn turn_wheels(&mut self) {
        let sign = |reversed| if reversed { -1.0 } else { 1.0 };
        let mut counters = Wheels::splat(0);
        for wheel in Wheel::ALL.into_iter().filter(|&wheel| Some(wheel) != self.dead_encoder) {
            let counts = self.angles[wheel] * sign(self.wiring.reversed_encoders[wheel]) * 911.0 / TAU;
            counters[self.wiring.ports[wheel]] = counts.round() as i64 as u16;
        }
        let counters = counters.to_array();
        let [front, rear] = [0, 1].map(|index| {
            let (uptime, pair) = (self.uptime(Board::ALL[index]), &counters[2 * index..]);
            let is_on = self.now > self.booted[index];
            if is_on {
                self.drivers[index].tick(uptime, Pair { left: pair[0], right: pair[1] })
            } else {
                Pair::default()
            }
        });
        let duties = Wheels::from([front.left, front.right, rear.left, rear.right]);
        for wheel in Wheel::ALL {
            let volts = 12.0 * f64::from(duties[self.wiring.ports[wheel]]) * sign(self.wiring.reversed_motors[wheel]);
            self.speeds[wheel] += (3.27 * (volts.abs() - 0.6).max(0.0).copysign(volts) - self.speeds[wheel]) / 44.0;
            self.angles[wheel] += self.speeds[wheel] * 0.001;
        }
    }

    pub fn carry_frames(&mut self) {
        while let Some((sender, frame)) = self.next_frame() {
            if self.unplugged[sender] || self.random.random_bool(self.loss) {
                continue;
            }
            self.frames.push(frame);
            for board in Board::ALL.into_iter().filter(|&board| board as usize != sender) {
                let uptime = self.uptime(board);
                match board {
                    _ if self.unplugged[board as usize] || !board.listens_to().contains(&(frame.id() as u16)) => {}
                    Board::Main => self.main.receive(uptime, &frame),
                    _ => self.drivers[board as usize].receive(uptime, &frame),
                }
            }
            if sender != HOST && !self.unplugged[HOST] {
                self.readings.extend(self.bridge.receive(self.now, &frame));
            }
        }
    }

    fn next_frame(&mut self) -> Option<(usize, Frame)> {
        self.queued.extend(std::iter::from_fn(|| self.bridge.next_frame()));
        if !self.unplugged[HOST] && !self.queued.is_empty() {
            return Some((HOST, self.queued.remove(0)));
        }
        let from_driver = (0..2).find_map(|index| Some((index, self.drivers[index].next_frame()?)));
        from_driver.or_else(|| Some((2, self.main.next_frame()?)))
    }
}
