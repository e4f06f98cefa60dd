//! The field, the planner and the controllers.

use std::time::Duration;

use mecanum_control::chassis::{Chassis, Footprint};
use mecanum_control::field::Field;
use mecanum_control::follower::{LqrWeights, PidSettings, PointGains};
use mecanum_control::planner::Clearances;
use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::Drive;
use mecanum_files::FileError;

use super::{Config, choices, parameters};

#[derive(Clone, Debug, PartialEq)]
pub struct NavigationConfig {
    pub field: String,
    pub missions: String,
    pub clearances: Clearances,
    pub feedback_margin: f64,
    pub delay: Duration,
    pub goal_tolerance: Tolerance,
    pub path_tolerance: Tolerance,
    pub law: Law,
    pub pid: PidSettings,
    pub point_gains: PointGains,
    pub lqr: LqrConfig,
}

/// How far two poses may differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance {
    pub position: f64,
    pub heading: f64,
}

/// The law that `pid_controller` runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    Trajectory,
    Waypoint,
    GoToPose,
}

choices!(Law { Trajectory => "trajectory", Waypoint => "waypoint", GoToPose => "go_to_pose" });

#[derive(Clone, Debug, PartialEq)]
pub struct LqrConfig {
    pub error: Tolerance,
    pub speed: f64,
    pub turn_rate: f64,
    pub q: Vec<f64>,
    pub r: Vec<f64>,
}

impl Default for NavigationConfig {
    fn default() -> Self {
        Self {
            field: String::new(),
            missions: String::new(),
            clearances: Clearances::default(),
            feedback_margin: 0.2,
            delay: Duration::from_millis(10),
            goal_tolerance: Tolerance { position: 0.01, heading: 0.017 },
            path_tolerance: Tolerance { position: 0.3, heading: 0.6 },
            law: Law::Trajectory,
            pid: PidSettings::default(),
            point_gains: PointGains::default(),
            lqr: LqrConfig {
                error: Tolerance { position: 0.02, heading: 0.04 },
                speed: 0.2,
                turn_rate: 0.4,
                q: Vec::new(),
                r: Vec::new(),
            },
        }
    }
}

parameters! {
    /// `robocon-red`, `robocon-blue`, or the path of a field or a Nav2 map. When empty, an open floor.
    "field" => navigation.field, at_start, path;
    /// A folder of your own missions, waypoint CSVs and Choreo files, each started by its name.
    "missions" => navigation.missions, at_start, path;
    /// The gap to the walls that a plan keeps wherever there is room, m.
    "planner.clearance" => navigation.clearances.preferred in 0.001..=2.0;
    /// A passage that leaves less than this on each side counts as closed, m.
    "planner.min_clearance" => navigation.clearances.least in 0.0..=2.0;
    /// The share of each of `limits` that trajectories leave unused, for the controller's corrections.
    "planner.feedback_margin" => navigation.feedback_margin in 0.0..=0.9;
    /// From a command until the wheels act on it, s. The controllers look this far ahead.
    "controller.delay" => navigation.delay in 0.0..=0.5;
    /// A goal is reached when the estimate rests within this of it, m.
    "controller.goal_tolerance" => navigation.goal_tolerance.position in 0.0005..=1.0;
    /// The same for the heading, rad.
    "controller.goal_heading_tolerance" => navigation.goal_tolerance.heading in 0.0005..=4.0;
    /// The mission fails when the robot is further than this from where it should be, m.
    "controller.path_tolerance" => navigation.path_tolerance.position in 0.01..=10.0;
    /// The same for the heading, rad.
    "controller.path_heading_tolerance" => navigation.path_tolerance.heading in 0.01..=4.0;
    /// The law of `pid_controller`. With `go_to_pose` the navigator plans no sideways motion.
    "pid.law" => navigation.law;
    /// Speed for each metre of error, 1/s.
    "pid.position.kp" => navigation.pid.position.kp in 0.0..=100.0;
    /// Speed for each metre and second of error, 1/s².
    "pid.position.ki" => navigation.pid.position.ki in 0.0..=1000.0;
    /// Speed for each m/s at which the error grows.
    "pid.position.kd" => navigation.pid.position.kd in 0.0..=10.0;
    /// The most speed that the integral may add, m/s.
    "pid.position.integral_limit" => navigation.pid.position.integral_limit in 0.0..=10.0;
    /// Turn rate for each radian of error, 1/s.
    "pid.heading.kp" => navigation.pid.heading.kp in 0.0..=100.0;
    /// Turn rate for each radian and second of error, 1/s².
    "pid.heading.ki" => navigation.pid.heading.ki in 0.0..=1000.0;
    /// Turn rate for each rad/s at which the error grows.
    "pid.heading.kd" => navigation.pid.heading.kd in 0.0..=10.0;
    /// The most turn rate that the integral may add, rad/s.
    "pid.heading.integral_limit" => navigation.pid.heading.integral_limit in 0.0..=10.0;
    /// For `waypoint` and `go_to_pose`: speed for each metre to the point, 1/s.
    "pid.point.distance_gain" => navigation.point_gains.distance in 0.1..=100.0;
    /// For `waypoint` and `go_to_pose`: turn rate for each radian to the point's heading, 1/s.
    "pid.point.angle_gain" => navigation.point_gains.angle in 0.1..=100.0;
    /// The error of position that is worth a correction of `lqr.speed_tolerance`, m.
    "lqr.position_tolerance" => navigation.lqr.error.position in 0.001..=10.0;
    /// The error of heading that is worth a correction of `lqr.turn_rate_tolerance`, rad.
    "lqr.heading_tolerance" => navigation.lqr.error.heading in 0.001..=10.0;
    /// The correction of speed that you accept, m/s.
    "lqr.speed_tolerance" => navigation.lqr.speed in 0.001..=100.0;
    /// The correction of turn rate that you accept, rad/s.
    "lqr.turn_rate_tolerance" => navigation.lqr.turn_rate in 0.001..=100.0;
    /// The diagonal of Q, as [forwards, sideways, heading]. When empty, it follows from the tolerances.
    "lqr.q" => navigation.lqr.q in 1e-6..=1e9;
    /// The diagonal of R, as [vx, vy, wz]. When empty, it follows from the tolerances.
    "lqr.r" => navigation.lqr.r in 1e-6..=1e9;
}

pub(super) fn check(config: &Config) -> Result<(), String> {
    let navigation = &config.navigation;
    for (key, diagonal) in [("lqr.q", &navigation.lqr.q), ("lqr.r", &navigation.lqr.r)] {
        if !matches!(diagonal.len(), 0 | 3) {
            return Err(format!("{key}: expected three numbers or none, found {}", diagonal.len()));
        }
    }
    if navigation.clearances.least > navigation.clearances.preferred {
        return Err("planner.min_clearance is over planner.clearance; lower the first or raise the second".to_owned());
    }
    if navigation.law == Law::Waypoint && config.robot.drive == Drive::Differential {
        return Err("pid.law: waypoint moves sideways; use trajectory or go_to_pose on a differential drive".to_owned());
    }
    Ok(())
}

impl Tolerance {
    /// The larger share of this tolerance that `error` takes up, in position or in heading.
    pub(crate) fn share_of(self, error: Pose) -> f64 {
        (error.position().norm() / self.position).max(error.yaw.abs() / self.heading)
    }
}

impl LqrConfig {
    /// Q and R: as given, or else by Bryson's rule, which weighs each quantity by 1 / tolerance².
    pub fn weights(&self) -> LqrWeights {
        let diagonal = |given: &[f64], linear: f64, angular: f64| {
            given.try_into().unwrap_or([linear, linear, angular].map(|tolerance| tolerance.powi(-2)))
        };
        LqrWeights {
            q: diagonal(&self.q, self.error.position, self.error.heading),
            r: diagonal(&self.r, self.speed, self.turn_rate),
        }
    }
}

impl Config {
    /// What planning and control know about the robot.
    pub fn chassis(&self) -> Chassis {
        let footprint = Footprint { length: self.robot.length, width: self.robot.width };
        Chassis { kinematics: self.robot.kinematics(), footprint, limits: self.robot.limits }
    }

    /// Reads the field that `field` names.
    pub fn field(&self) -> Result<Field, FileError> {
        Field::open(&self.navigation.field)
    }
}
