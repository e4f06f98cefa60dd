//! The main board: it reports the tracking wheels, the IMU and the range sensors, and with no host it may drive.

use core::time::Duration;

use mecanum_core::kinematics::Wheels;
use mecanum_core::timeout::Timeout;
use mecanum_core::tracking::Tracking;
use mecanum_protocol::{
    Board, BoardLink, Commander, Fault, Frame, HOST_TIMEOUT, Heartbeat, Message, Mode, Pair, RANGE_SENSORS,
    SETPOINT_TIMEOUT, State,
};

use crate::outbox::Outbox;
use crate::reporter::Reporter;

/// Twenty samples missed.
const IMU_TIMEOUT: Duration = Duration::from_millis(200);

/// What the IMU measured, in its own axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImuSample {
    /// A unit quaternion: x, y, z, w.
    pub orientation: [f32; 4],
    /// rad/s about x, y and z.
    pub turn_rates: [f32; 3],
}

/// The sensors at one tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sensors {
    /// The tracking wheels' 16-bit counters.
    pub counters: Tracking<u16>,
    /// A sample, if one is new.
    pub imu: Option<ImuSample>,
    /// Each sensor's distance in metres, if it is new; infinite when nothing is within reach.
    pub ranges: [Option<f32>; RANGE_SENSORS],
}

/// The main board's logic.
#[derive(Clone, Debug)]
pub struct MainBoard {
    reporter: Reporter,
    /// Fed at the first tick too: the board listens for a whole timeout before it concludes that it is alone.
    host: Timeout,
    imu: Timeout,
    compass: Option<bool>,
    drivers: [BoardLink; 2],
    speeds: Option<Wheels<f32>>,
    commanded: Timeout,
    outbox: Outbox<{ 6 + RANGE_SENSORS }>,
}

impl MainBoard {
    /// The board just after boot.
    pub fn new(boot_count: u8) -> Self {
        Self {
            reporter: Reporter::new(Board::Main, boot_count),
            host: Timeout::default(),
            imu: Timeout::default(),
            compass: None,
            drivers: [Board::Front, Board::Rear].map(BoardLink::new),
            speeds: None,
            commanded: Timeout::default(),
            outbox: Outbox::new(),
        }
    }

    /// Takes any frame from the bus.
    pub fn receive(&mut self, now: Duration, frame: &Frame) {
        let Some(message) = Message::decode(frame) else { return };
        match message {
            Message::HostAlive { lease, compass } => {
                self.host.feed(now);
                self.reporter.acknowledge(now, lease);
                self.compass = Some(compass);
            }
            Message::Setpoint(Commander::Host, ..) => self.host.feed(now),
            _ => {}
        }
        for driver in &mut self.drivers {
            driver.receive(now, &message);
        }
        if self.reporter.receive(now, &message) {
            self.report(now);
        }
    }

    /// Takes the sensors. New IMU and range samples go out at once.
    pub fn tick(&mut self, now: Duration, sensors: &Sensors) {
        if self.host.age(now).is_none() {
            self.host.feed(now);
        }
        self.reporter.count(now, Pair { left: sensors.counters.forward, right: sensors.counters.sideways });
        if let Some(sample) = sensors.imu {
            self.imu.feed(now);
            self.outbox.push(Message::Gyro(sample.turn_rates).encode());
            self.outbox.push(Message::Orientation(sample.orientation).encode());
        }
        for (sensor, distance) in (0..).zip(sensors.ranges) {
            if let Some(distance) = distance {
                self.outbox.push(Message::Range { sensor, distance }.encode());
            }
        }
        if self.reporter.is_due() {
            self.report(now);
        }
    }

    /// The next frame to send.
    pub fn next_frame(&mut self) -> Option<Frame> {
        self.outbox.pop()
    }

    /// Shows a fault that only the chip can know of, such as [`Fault::WatchdogReset`], until the next reset frame.
    pub fn raise(&mut self, fault: Fault) {
        self.reporter.raise(fault);
    }

    /// Whether the IMU is to use its compass, once a host has said.
    pub fn compass(&self) -> Option<bool> {
        self.compass
    }

    /// Whether there is no host, no emergency stop, and both drivers are armed and sound.
    ///
    /// Whatever was being done should be given up when this turns false.
    pub(crate) fn may_drive(&self, now: Duration) -> bool {
        let sound = |driver: &BoardLink| driver.heartbeat().is_some_and(|beat| !beat.faults.stops_wheels());
        self.is_alone(now)
            && !self.reporter.emergency_stop
            && self.drivers.iter().all(|driver| driver.is_armed(now) && sound(driver))
    }

    /// Asks for wheel speeds in rad/s, or with `None` for outputs off. They hold for 100 ms, while it may drive.
    pub fn drive(&mut self, now: Duration, speeds: Option<Wheels<f32>>) {
        self.speeds = speeds.filter(|_| self.may_drive(now));
        self.commanded.feed(now);
    }

    /// The drive wheels' counts, which neither wrap nor jump when a driver reboots.
    pub fn wheel_counts(&self) -> Wheels<i64> {
        let [front, rear] = self.drivers.map(|driver| driver.odometer().totals());
        Wheels { front_left: front.left, front_right: front.right, rear_left: rear.left, rear_right: rear.right }
    }

    /// The drivers' clocks in their last reports, front first. When both have changed, the counts are of one instant.
    pub(crate) fn driver_clocks(&self) -> [Option<u16>; 2] {
        self.drivers.map(|driver| driver.odometer().lease())
    }

    /// The tracking wheels' counts since boot. Subtract them with wrapping.
    pub(crate) fn tracking_counts(&self) -> Tracking<i32> {
        let counts = self.reporter.counts();
        Tracking { forward: counts.left as i32, sideways: counts.right as i32 }
    }

    fn is_alone(&self, now: Duration) -> bool {
        self.host.age(now).is_some_and(|age| age > HOST_TIMEOUT)
    }

    fn report(&mut self, now: Duration) {
        let in_command = self.is_alone(now) && self.commanded.is_fresh(now, SETPOINT_TIMEOUT);
        self.speeds = self.speeds.filter(|_| in_command && self.may_drive(now));
        let state = match self.speeds {
            _ if self.reporter.emergency_stop => State::EmergencyStop,
            Some(_) => State::Driving,
            None if self.is_alone(now) => State::Waiting,
            None => State::Ready,
        };
        let mut faults = self.reporter.faults;
        if !self.imu.is_fresh(now, IMU_TIMEOUT) {
            faults.insert(Fault::ImuSilent);
        }
        if let Some(heartbeat) = self.reporter.heartbeat(Heartbeat { state, faults, ..Heartbeat::default() }) {
            self.outbox.push(heartbeat.encode());
        }
        self.outbox.push(Message::Counts(Board::Main, self.reporter.report()).encode());
        if in_command {
            self.send_setpoints();
        }
    }

    fn send_setpoints(&mut self) {
        let mode = if self.speeds.is_some() { Mode::Speed } else { Mode::Stop };
        let speeds = self.speeds.unwrap_or_default();
        let front = Pair { left: speeds.front_left, right: speeds.front_right };
        let rear = Pair { left: speeds.rear_left, right: speeds.rear_right };
        for (driver, targets) in self.drivers.iter_mut().zip([front, rear]) {
            self.outbox.push(driver.setpoint(Commander::Main, mode, targets).encode());
        }
    }
}
