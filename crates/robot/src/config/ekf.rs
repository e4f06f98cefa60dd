//! What the estimator listens to, and how far it trusts each sensor.

use std::time::Duration;

use mecanum_core::ekf::{Beacon, Settings};
use mecanum_core::geometry::Point;
use mecanum_core::kinematics::Wheels;

use super::sensors::fits_a_topic;
use super::{Config, parameters};

#[derive(Clone, Debug, PartialEq)]
pub struct EkfConfig {
    pub odometry_topic: String,
    pub imu_topic: String,
    pub pose_topic: String,
    pub unknown_heading: bool,
    pub initial_noise: [f64; 2],
    pub history: Duration,
    pub recovery_time: Duration,
    /// The drive in here is unused: the estimator takes it from `drive`.
    pub noise: Settings,
    pub pose_noise: [f64; 2],
    pub command: CommandConfig,
    pub beacons: BeaconsConfig,
}

/// How wheels with no encoders answer a command.
#[derive(Clone, Debug, PartialEq)]
pub struct CommandConfig {
    pub gains: Wheels,
    pub dead_zones: Wheels,
    pub lag: Duration,
}

/// Parallel lists, because a ROS parameter cannot be a list of maps.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BeaconsConfig {
    pub names: Vec<String>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    pub antenna: [f64; 3],
}

impl Default for EkfConfig {
    fn default() -> Self {
        Self {
            odometry_topic: String::new(),
            imu_topic: "imu/data".to_owned(),
            pose_topic: String::new(),
            unknown_heading: false,
            initial_noise: [0.02, 0.01],
            history: Duration::from_secs(1),
            recovery_time: Duration::from_millis(500),
            noise: Settings::default(),
            pose_noise: [0.05, 0.05],
            command: CommandConfig {
                gains: Wheels::splat(1.0),
                dead_zones: Wheels::splat(0.0),
                lag: Duration::from_millis(50),
            },
            beacons: BeaconsConfig::default(),
        }
    }
}

parameters! {
    /// An Odometry topic whose twist is fused, from another base or simulator. Empty for none.
    "ekf.odometry_topic" => ekf.odometry_topic, at_start;
    /// The Imu topic.
    "ekf.imu_topic" => ekf.imu_topic, at_start;
    /// A PoseWithCovarianceStamped topic of fixes in the world frame, such as `amcl_pose`. Empty for none.
    "ekf.pose_topic" => ekf.pose_topic, at_start;
    /// Whether the IMU's heading is the heading in the world frame. Otherwise it counts from the start, and drifts.
    "ekf.absolute_heading" => ekf.noise.absolute_heading;
    /// Whether the robot may start at any heading. Ranges or fixes must then find it.
    "ekf.unknown_heading" => ekf.unknown_heading, at_start;
    /// How well the robot is placed at its start: m, rad.
    "ekf.initial_noise" => ekf.initial_noise in 0.0..=100.0;
    /// How late a measurement may be, s.
    "ekf.history" => ekf.history in 0.1..=10.0;
    /// How many standard deviations a measurement may lie from its prediction.
    "ekf.gate" => ekf.noise.gate in 1.0..=1000.0;
    /// For how long a range or a fix must disagree steadily before it is believed, s. Zero is never.
    "ekf.recovery_time" => ekf.recovery_time in 0.0..=600.0;
    /// The drive wheels' random error of position over one metre, m.
    "ekf.wheel_slip" => ekf.noise.wheel_slip in 0.0001..=10.0;
    /// The drive wheels' random error of heading over one metre, rad.
    "ekf.turn_slip" => ekf.noise.turn_slip in 0.0001..=10.0;
    /// A tracking wheel's random error over one metre, m.
    "ekf.tracking_slip" => ekf.noise.tracking_slip in 0.0..=1.0;
    /// The relative error of the tracking wheels' radii. Use 0.01 until they are calibrated.
    "ekf.tracking_scale" => ekf.noise.tracking_scale in 0.0..=0.2, at_start;
    /// The noise of the IMU's heading, unless it states its own, rad.
    "ekf.heading_noise" => ekf.noise.heading_noise in 0.00001..=10.0;
    /// How fast a relative heading may drift, rad/s.
    "ekf.heading_drift" => ekf.noise.heading_drift in 0.0..=1.0, at_start;
    /// The noise of the IMU's turn rate, unless it states its own, rad/s.
    "ekf.turn_rate_noise" => ekf.noise.turn_rate_noise in 0.00001..=10.0;
    /// The noise of a range to a wall, m.
    "ekf.range_noise" => ekf.noise.wall_noise in 0.0001..=10.0;
    /// How large a bias the ranges to walls may share, m.
    "ekf.range_bias" => ekf.noise.wall_bias in 0.0..=10.0, at_start;
    /// The noise of a pose fix that states none: m, rad.
    "ekf.pose_noise" => ekf.pose_noise in 0.0001..=100.0;
    /// The error of the sensors' stamps, s.
    "ekf.timing_noise" => ekf.noise.timing_noise in 0.0..=1.0;
    /// With no encoders: each wheel's true speed over its commanded speed.
    "ekf.command.gains" => ekf.command.gains in 0.01..=100.0;
    /// With no encoders: the commanded speed up to which each wheel stands still, rad/s.
    "ekf.command.dead_zones" => ekf.command.dead_zones in 0.0..=1000.0;
    /// With no encoders: the time constant with which the wheels follow a command, s.
    "ekf.command.lag" => ekf.command.lag in 0.0..=10.0;
    /// The beacons. The range to each comes on the topic `range/<name>`.
    "ekf.beacons.names" => ekf.beacons.names, at_start;
    /// Each beacon's x in the world frame, m.
    "ekf.beacons.x" => ekf.beacons.x in -1e6..=1e6, at_start;
    /// Each beacon's y in the world frame, m.
    "ekf.beacons.y" => ekf.beacons.y in -1e6..=1e6, at_start;
    /// Each beacon's height, m. When empty, they are level with the antenna.
    "ekf.beacons.z" => ekf.beacons.z in -1e3..=1e3, at_start;
    /// The place of the robot's antenna: ahead of the centre, to its left, and above the floor, m.
    "ekf.beacons.antenna" => ekf.beacons.antenna in -10.0..=10.0, at_start;
    /// The noise of a range to a beacon, m.
    "ekf.beacons.noise" => ekf.noise.beacon_noise in 0.0001..=100.0;
    /// How large a bias the ranges to beacons may share, m.
    "ekf.beacons.bias" => ekf.noise.beacon_bias in 0.0..=100.0, at_start;
}

pub(super) fn check(config: &Config) -> Result<(), String> {
    let BeaconsConfig { names, x, y, z, .. } = &config.ekf.beacons;
    for (index, name) in names.iter().enumerate() {
        if !fits_a_topic(name) || names[..index].contains(name) || config.sensors.ranges.names.contains(name) {
            return Err(format!(
                "ekf.beacons.names: {name:?} cannot name a topic; start with a letter, use letters, digits and single \
                 _, and give each beacon and range sensor its own name"
            ));
        }
    }
    for (key, list) in [("x", x), ("y", y), ("z", z)] {
        if list.len() != names.len() && !(key == "z" && list.is_empty()) {
            let (found, wanted) = (list.len(), names.len());
            return Err(format!(
                "ekf.beacons.{key}: found {found} numbers for {wanted} names; give one for each beacon"
            ));
        }
    }
    if config.sensors.imu.enabled && config.ekf.imu_topic.is_empty() {
        return Err("ekf.imu_topic: it is empty; name a topic, or set imu.enabled to false".to_owned());
    }
    Ok(())
}

impl BeaconsConfig {
    /// The beacons, in the order of `names`.
    pub fn places(&self) -> Vec<Beacon> {
        let height = |index: usize| self.z.get(index).map_or(0.0, |z| z - self.antenna[2]);
        let places = self.x.iter().zip(&self.y).enumerate();
        places.map(|(index, (&x, &y))| Beacon { position: Point::new(x, y), height: height(index) }).collect()
    }
}
