//! A robot that does exactly as it is told, with exact sensors, for the tests to spoil.

use std::time::Duration;

use mecanum_core::geometry::{Point, Pose, Twist};
use mecanum_core::kinematics::Wheels;
use mecanum_core::tracking::Tracking;
use mecanum_core::walls::{Wall, cast};
use mecanum_robot::config::Config;
use mecanum_robot::estimator::{Counts, Estimator, Measurement};
use mecanum_robot::messages::{Estimate, ImuReading, RangeReading, Reading, TrackingReading, WheelReading};

pub const PERIOD: Duration = Duration::from_millis(10);
/// A circle of half a metre's radius, with some sideways motion.
pub const CIRCLING: Twist = Twist::new(0.4, 0.3, 1.0);
pub const STANDING: Twist = Twist::new(0.0, 0.0, 0.0);

/// The default configuration, but for `settings`, each `key=value`.
pub fn config(settings: &[&str]) -> Config {
    let mut config = Config::default();
    for setting in settings {
        let (key, value) = setting.split_once('=').unwrap();
        config.set_text(key, value).unwrap();
    }
    config.check().unwrap();
    config
}

/// A room of 4 m by 3.5 m around the origin.
pub fn room() -> Vec<Wall> {
    let corners = [(-2.2, -1.5), (1.8, -1.5), (1.8, 2.0), (-2.2, 2.0)].map(|(x, y)| Point::new(x, y));
    (0..4).map(|side| Wall { from: corners[side], to: corners[(side + 1) % 4] }).collect()
}

pub fn facing(yaw: f64) -> Option<[f64; 4]> {
    Some([0.0, 0.0, (yaw / 2.0).sin(), (yaw / 2.0).cos()])
}

#[derive(Clone)]
pub struct Robot {
    pub config: Config,
    pub walls: Vec<Wall>,
    pub now: Duration,
    pub pose: Pose,
    /// What the drive wheels claim beyond the true velocity.
    pub slip: Twist,
    /// The IMU's heading less the robot's.
    pub heading_offset: f64,
    pub wheels: Wheels,
    pub tracking: Tracking,
}

impl Robot {
    pub fn new(settings: &[&str], walls: Vec<Wall>) -> Self {
        let (now, pose, slip, wheels, tracking) = Default::default();
        Self { config: config(settings), walls, now, pose, slip, heading_offset: 1.0, wheels, tracking }
    }

    pub fn estimator(&self) -> Estimator {
        Estimator::new(&self.config, &self.walls, self.config.robot.initial_pose().unwrap_or_default())
    }

    /// What the sensors report in `seconds` at `twist`: ranges at 20 Hz and the rest at 100 Hz.
    pub fn drive(&mut self, twist: Twist, seconds: f64) -> Vec<Measurement> {
        (0..(seconds * 100.0).round() as usize).flat_map(|_| self.step(twist)).collect()
    }

    fn step(&mut self, twist: Twist) -> Vec<Measurement> {
        let dt = PERIOD.as_secs_f64();
        let wheel_speed = self.config.robot.kinematics().wheel_speeds(twist + self.slip);
        let tracking_speed = self.config.sensors.tracking.geometry().wheel_speeds(twist);
        self.now += PERIOD;
        self.pose = self.pose.advanced(twist * dt);
        self.wheels = self.wheels + wheel_speed * dt;
        self.tracking = self.tracking + tracking_speed * dt;
        let stamp = self.now;
        let (orientation, angular_velocity) = (facing(self.pose.yaw + self.heading_offset), Some([0.0, 0.0, twist.wz]));
        let mut readings = vec![
            Reading::Wheels(WheelReading { stamp, angle: self.wheels, speed: wheel_speed }),
            Reading::Tracking(TrackingReading { stamp, angle: self.tracking, speed: tracking_speed }),
            Reading::Imu(ImuReading { stamp, orientation, angular_velocity, ..Default::default() }),
        ];
        let is_due = stamp.as_millis().is_multiple_of(50);
        for (sensor, mounting) in self.config.sensors.ranges.mountings().into_iter().enumerate().filter(|_| is_due) {
            let range = cast(&self.walls, self.pose.compose(mounting)).map_or(f64::INFINITY, |hit| hit.range);
            readings.push(Reading::Range(RangeReading { stamp, sensor, range }));
        }
        let mut measurements: Vec<_> = readings.into_iter().map(Measurement::Reading).collect();
        for (beacon, place) in self.config.ekf.beacons.places().into_iter().enumerate().filter(|_| is_due) {
            let range = (place.position - self.pose.position()).norm().hypot(place.height);
            measurements.push(Measurement::Beacon { stamp, beacon, range });
        }
        measurements
    }

    /// Fails unless the estimate is within `metres` of the truth, and within as many radians.
    #[track_caller]
    pub fn assert_found(&self, estimator: &Estimator, metres: f64) {
        let pose = estimator.estimate().pose;
        let is_near = pose.distance_to(self.pose) < metres && pose.turn_to(self.pose).abs() < metres;
        assert!(is_near, "estimated {pose:?}, truly {:?}", self.pose);
    }
}

pub fn feed(estimator: &mut Estimator, measurements: impl IntoIterator<Item = Measurement>) -> Vec<Estimate> {
    measurements.into_iter().filter_map(|measurement| estimator.measure(&measurement)).collect()
}

pub fn counts(estimator: &Estimator, name: &str) -> Counts {
    estimator.counts().into_iter().find(|(sensor, _)| sensor == name).unwrap().1
}

/// `measurements`, with `change` applied to each of the robot's own readings.
pub fn spoil(mut measurements: Vec<Measurement>, mut change: impl FnMut(&mut Reading)) -> Vec<Measurement> {
    for measurement in &mut measurements {
        if let Measurement::Reading(reading) = measurement {
            change(reading);
        }
    }
    measurements
}

pub fn spoil_imu(measurements: Vec<Measurement>, mut change: impl FnMut(&mut ImuReading)) -> Vec<Measurement> {
    spoil(measurements, |reading| {
        if let Reading::Imu(imu) = reading {
            change(imu);
        }
    })
}

pub fn is_wheels(measurement: &Measurement) -> bool {
    matches!(measurement, Measurement::Reading(Reading::Wheels(_)))
}

pub fn is_range(measurement: &Measurement) -> bool {
    matches!(measurement, Measurement::Reading(Reading::Range(_)))
}
