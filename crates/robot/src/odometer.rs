//! Wheel readings in, `odom` out: a pose that drifts, but never jumps.

use std::time::Duration;

use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::{Wheel, Wheels};
use mecanum_core::odometry::Odometry;
use mecanum_core::timeout::Timeout;

use crate::config::Config;
use crate::config::robot::RobotConfig;
use crate::health::{Health, Level};
use crate::interlock::GIVE_UP;
use crate::messages::{Estimate, WheelReading};

/// How far a stamp may be from the true time of its sample: a busy computer reads several frames at once.
const STAMP_JITTER: Duration = Duration::from_millis(100);
/// Radians that a wheel may turn before its filtered speed shows it, or a coarse encoder's one count.
const ANGLE_SLACK: f64 = 0.35;
/// A pushed or slipping wheel can beat `limits.max_wheel_speed`, but not by this factor.
const OVERSPEED: f64 = 3.0;
/// The noise of a wheel's measured speed, in rad/s: one count in 30 ms, at 900 counts a turn.
const SPEED_NOISE: f64 = 0.25;

/// What another odometer needs to go on from here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Checkpoint {
    /// The pose in the odom frame.
    pub pose: Pose,
    /// The variances of x, y and yaw.
    pub variance: [f64; 3],
    /// The wheels' angles at that pose, if they are known.
    pub angles: Option<Wheels>,
}

/// Dead reckoning that survives a restart of whatever counts the wheels.
#[derive(Clone, Debug)]
pub struct Odometer {
    robot: RobotConfig,
    odometry: Odometry,
    /// The uncertainty of the pose that `odometry` started from.
    start_variance: [f64; 3],
    last: Option<WheelReading>,
    heard: Timeout,
    restarts: u64,
}

impl Odometer {
    /// An odometer at the origin of its own frame.
    pub fn new(config: &Config) -> Self {
        let robot = config.robot.clone();
        let odometry = Odometry::new(robot.kinematics(), robot.odometry, Pose::default());
        Self { robot, odometry, start_variance: [0.0; 3], last: None, heard: Timeout::default(), restarts: 0 }
    }

    /// Takes a new geometry, and keeps the pose.
    pub fn reconfigure(&mut self, config: &Config) {
        self.robot = config.robot.clone();
        self.odometry.set_kinematics(self.robot.kinematics());
    }

    /// Moves on to `reading`. A change of angle that the wheels' speeds cannot explain moves nothing.
    pub fn update(&mut self, now: Duration, reading: &WheelReading) -> Estimate {
        self.heard.feed(now);
        if self.last.replace(*reading).is_some_and(|last| !self.follows(&last, reading)) {
            self.odometry.rebase(reading.angle);
            self.restarts += 1;
        }
        self.odometry.update(reading.angle);
        Estimate {
            stamp: reading.stamp,
            pose: self.odometry.pose(),
            twist: self.robot.kinematics().twist(reading.speed),
            covariance: self.covariance(),
        }
    }

    /// Where it is.
    pub fn checkpoint(&self) -> Checkpoint {
        let variance = [0, 1, 2].map(|axis| self.covariance()[axis][axis]);
        Checkpoint { pose: self.odometry.pose(), variance, angles: self.last.map(|last| last.angle) }
    }

    /// Goes on from another's checkpoint. What the wheels have turned since counts as one arc.
    pub fn resume(&mut self, Checkpoint { pose, variance, angles }: Checkpoint) {
        self.odometry = Odometry::new(self.robot.kinematics(), self.robot.odometry, pose);
        angles.into_iter().for_each(|angles| self.odometry.rebase(angles));
        (self.start_variance, self.last) = (variance, None);
    }

    fn covariance(&self) -> [[f64; 3]; 3] {
        let mut covariance: [[f64; 3]; 3] = self.odometry.covariance().into();
        (0..3).for_each(|axis| covariance[axis][axis] += self.start_variance[axis]);
        covariance
    }

    /// Whether each wheel has turned as it could have at some speed between rest, its last and its present one.
    fn follows(&self, last: &WheelReading, next: &WheelReading) -> bool {
        let time = next.stamp.saturating_sub(last.stamp).saturating_add(STAMP_JITTER).as_secs_f64();
        let limit = OVERSPEED * self.robot.limits.max_wheel_speed;
        Wheel::ALL.into_iter().all(|wheel| {
            let [before, after] = [last, next].map(|reading| reading.speed[wheel].clamp(-limit, limit) * time);
            let turned = next.angle[wheel] - last.angle[wheel];
            (before.min(after).min(0.0) - ANGLE_SLACK..=before.max(after).max(0.0) + ANGLE_SLACK).contains(&turned)
        })
    }

    /// The variances of an estimate's vx, vy and wz: the encoders' noise, and the geometry's error at that speed.
    pub fn twist_variance(&self, Estimate { twist, .. }: &Estimate) -> [f64; 3] {
        let noise = &self.robot.odometry;
        let rim = (SPEED_NOISE * self.robot.wheel_radius).powi(2) + (noise.geometry * twist.speed()).powi(2);
        [
            rim,
            rim + (noise.sideways * twist.vy).powi(2),
            rim / self.robot.kinematics().lever.powi(2) + (noise.geometry * twist.wz).powi(2),
        ]
    }

    /// Whether the wheels are heard.
    pub fn health(&self, now: Duration) -> Health {
        let (level, message) = match self.heard.age(now) {
            None => (Level::Warn, "no wheel speeds yet; is can_bridge running?".to_owned()),
            Some(age) if age > GIVE_UP => {
                (Level::Warn, format!("no wheel speeds for {:.0} s", age.as_secs_f64().ceil()))
            }
            Some(_) => (Level::Ok, "following the wheels".to_owned()),
        };
        Health::new("wheels", level, message).with("angle jumps ignored", self.restarts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The distance in wheel radians after readings of (milliseconds, angle, speed).
    fn travel(readings: &[(u64, f64, f64)]) -> f64 {
        let config = Config::default();
        let mut odometer = Odometer::new(&config);
        let estimates = readings.iter().map(|&(milliseconds, angle, speed)| {
            let stamp = Duration::from_millis(milliseconds);
            odometer.update(stamp, &WheelReading { stamp, angle: Wheels::splat(angle), speed: Wheels::splat(speed) })
        });
        let estimates: Vec<_> = estimates.collect();
        (estimates.last().unwrap().pose.x / config.robot.wheel_radius * 1e6).round() / 1e6
    }

    #[test]
    fn lost_messages_lose_no_distance() {
        assert_eq!(travel(&[(0, 100.0, 20.0), (10, 100.2, 20.0), (2000, 140.0, 20.0)]), 40.0);
    }

    #[test]
    fn angles_that_restart_do_not_move_the_pose() {
        assert_eq!(travel(&[(0, 0.0, 20.0), (100, 2.0, 20.0), (3000, 0.0, 0.0), (3100, 1.0, 20.0)]), 3.0);
        assert_eq!(travel(&[(0, 0.0, 0.0), (10, 50.0, 5000.0)]), 0.0);
    }

    #[test]
    fn stamps_that_repeat_or_go_back_lose_no_distance() {
        assert_eq!(travel(&[(5000, 0.0, 30.0), (5000, 0.3, 30.0), (10, 0.6, 30.0)]), 0.6);
    }

    #[test]
    fn a_resumed_odometer_adds_the_travel_since_the_checkpoint() {
        let mut odometer = Odometer::new(&Config::default());
        odometer.resume(Checkpoint {
            pose: Pose::new(1.0, 2.0, 0.0),
            variance: [0.5; 3],
            angles: Some(Wheels::splat(90.0)),
        });
        let reading = WheelReading { angle: Wheels::splat(100.0), ..Default::default() };
        let estimate = odometer.update(Duration::ZERO, &reading);
        assert!(estimate.pose.distance_to(Pose::new(1.76, 2.0, 0.0)) < 1e-9);
        assert!(estimate.covariance[0][0] > 0.5);
    }

    #[test]
    fn wheels_never_heard_are_not_fresh_at_time_zero() {
        assert_eq!(Odometer::new(&Config::default()).health(Duration::ZERO).level, Level::Warn);
    }
}
