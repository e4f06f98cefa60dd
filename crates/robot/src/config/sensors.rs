//! Which sensors the robot has, and where they are mounted.

use std::f64::consts::{FRAC_PI_2, TAU};

use mecanum_core::geometry::Pose;
use mecanum_core::tracking::{Tracking, TrackingWheels};

use super::{Config, parameters};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SensorsConfig {
    pub tracking: TrackingConfig,
    pub imu: ImuConfig,
    pub ranges: RangesConfig,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TrackingConfig {
    pub enabled: bool,
    pub radius: f64,
    pub counts_per_turn: f64,
    pub forward_y: f64,
    pub sideways_x: f64,
    pub radius_scales: [f64; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct ImuConfig {
    pub enabled: bool,
    pub mounting: [f64; 3],
}

/// Parallel lists, because a ROS parameter cannot be a list of maps.
#[derive(Clone, Debug, PartialEq)]
pub struct RangesConfig {
    pub names: Vec<String>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub yaw: Vec<f64>,
    pub max_range: f64,
}

impl Default for TrackingConfig {
    fn default() -> Self {
        Self {
            enabled: true,
            radius: 0.03,
            counts_per_turn: 1440.0,
            forward_y: 0.05,
            sideways_x: 0.15,
            radius_scales: [1.0; 2],
        }
    }
}

impl Default for ImuConfig {
    fn default() -> Self {
        Self { enabled: true, mounting: [0.0; 3] }
    }
}

impl Default for RangesConfig {
    fn default() -> Self {
        Self {
            names: vec!["forward".to_owned(), "right".to_owned()],
            x: vec![0.25, 0.0],
            y: vec![0.0, -0.25],
            yaw: vec![0.0, -FRAC_PI_2],
            max_range: 4.0,
        }
    }
}

parameters! {
    /// Whether the robot has tracking wheels.
    "tracking_wheels.enabled" => sensors.tracking.enabled, at_start;
    /// The tracking wheels' radius, m.
    "tracking_wheels.radius" => sensors.tracking.radius in 0.001..=1.0;
    /// Encoder counts for one turn of a tracking wheel.
    "tracking_wheels.counts_per_turn" => sensors.tracking.counts_per_turn in 1.0..=1e6, at_start;
    /// How far the wheel that rolls forward stands to the left of the centre, m.
    "tracking_wheels.forward_y" => sensors.tracking.forward_y in -10.0..=10.0;
    /// How far the wheel that rolls sideways stands ahead of the centre, m.
    "tracking_wheels.sideways_x" => sensors.tracking.sideways_x in -10.0..=10.0;
    /// Each tracking wheel's true radius over `radius`: forward, sideways.
    "tracking_wheels.radius_scales" => sensors.tracking.radius_scales in 0.5..=2.0;
    /// Whether the robot has an IMU.
    "imu.enabled" => sensors.imu.enabled, at_start;
    /// The IMU's roll, pitch and yaw in the robot's frame, rad. Upside down is [3.14159, 0.0, 0.0].
    "imu.mounting" => sensors.imu.mounting in -TAU..=TAU, at_start;
    /// The range sensors, in the order of the main board's inputs. Each has the topic `range/<name>`.
    "range_sensors.names" => sensors.ranges.names, at_start;
    /// Each range sensor's place ahead of the centre, m.
    "range_sensors.x" => sensors.ranges.x in -10.0..=10.0, at_start;
    /// Each range sensor's place to the left of the centre, m.
    "range_sensors.y" => sensors.ranges.y in -10.0..=10.0, at_start;
    /// Each range sensor's direction, rad counter-clockwise from forward.
    "range_sensors.yaw" => sensors.ranges.yaw in -TAU..=TAU, at_start;
    /// The range sensors' reach, m.
    "range_sensors.max_range" => sensors.ranges.max_range in 0.01..=1000.0, at_start;
}

pub(super) fn check(config: &Config) -> Result<(), String> {
    let RangesConfig { names, x, y, yaw, .. } = &config.sensors.ranges;
    for (index, name) in names.iter().enumerate() {
        if !fits_a_topic(name) || names[..index].contains(name) {
            return Err(format!(
                "range_sensors.names: {name:?} cannot name a topic; start with a letter, use letters, digits and \
                 single _, and give each name once"
            ));
        }
    }
    // With no names the other lists are unused, so `names: []` alone removes the sensors.
    match [("x", x), ("y", y), ("yaw", yaw)].into_iter().find(|(_, list)| list.len() != names.len()) {
        Some((key, list)) if !names.is_empty() => Err(format!(
            "range_sensors.{key}: found {} numbers for {} names; give one for each sensor",
            list.len(),
            names.len()
        )),
        _ => Ok(()),
    }
}

/// Whether `range/<name>` is a topic name that ROS accepts.
pub(super) fn fits_a_topic(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
        && !name.contains("__")
}

impl TrackingConfig {
    /// The wheels' geometry, calibration included.
    pub fn geometry(&self) -> TrackingWheels {
        let [forward, sideways] = self.radius_scales;
        TrackingWheels {
            radii: Tracking { forward, sideways } * self.radius,
            forward_y: self.forward_y,
            sideways_x: self.sideways_x,
        }
    }
}

impl RangesConfig {
    /// Each sensor's pose on the robot, in the order of `names`.
    pub fn mountings(&self) -> Vec<Pose> {
        let places = self.x.iter().zip(&self.y).zip(&self.yaw);
        places.take(self.names.len()).map(|((&x, &y), &yaw)| Pose::new(x, y, yaw)).collect()
    }
}
