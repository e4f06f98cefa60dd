//! What the main board must know of the robot when no host is there to know it.

use core::f32::consts::TAU;

use mecanum_core::ekf;
use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::Kinematics;
use mecanum_core::limits::Limits;
use mecanum_core::tracking::{Tracking, TrackingWheels};

use super::{GOALS, PositionGains};

/// The stand-alone robot's settings. Every encoder must count up as its wheel rolls forward, or to the left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Robot {
    /// The drive, which must be a mecanum one: goals are approached in a straight line.
    pub kinematics: Kinematics<f32>,
    /// A drive wheel's turn for one count.
    pub radians_per_count: f32,
    /// The tracking wheels, if it has them.
    pub tracking_wheels: Option<TrackingWheels<f32>>,
    /// A tracking wheel's turn for one count.
    pub tracking_radians_per_count: f32,
    /// How wrong each sensor may be.
    pub filter: ekf::Settings<f32>,
    /// Of jogs and of the way to a goal.
    pub limits: Limits<f32>,
    /// Of the position loops.
    pub gains: PositionGains,
    /// What the remote's buttons pick, as seen from where the robot was switched on.
    pub goals: [Pose<f32>; GOALS],
}

impl Default for Robot {
    /// The reference robot. At its speed limit the position gain asks for 2.25 m/s² of braking.
    fn default() -> Self {
        let radii = Tracking { forward: 0.03, sideways: 0.03 };
        Self {
            kinematics: Kinematics::mecanum(0.076, 0.165, 0.225),
            radians_per_count: TAU / 911.0,
            tracking_wheels: Some(TrackingWheels { radii, forward_y: 0.05, sideways_x: 0.15 }),
            tracking_radians_per_count: TAU / 1440.0,
            filter: ekf::Settings::default(),
            limits: Limits { max_speed: 1.5, max_turn_rate: 2.2, max_acceleration: 2.5, ..Limits::default() },
            gains: PositionGains::default(),
            goals: [
                Pose::new(6.05, 0.0, 0.0),
                Pose::new(6.05, -3.8, 0.0),
                Pose::new(9.0, -3.8, 0.0),
                Pose::new(10.0, -1.2, 0.8),
                Pose::default(),
            ],
        }
    }
}
