//! What the solver is asked: the robot, the horizon, the cost and the constraints.

use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::{Kinematics, Wheels};

/// The most half-planes that one stage can have.
pub const HALF_PLANES: usize = 4;

/// How one step of the kinematics is integrated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Integrator {
    /// Travel along the heading at the start of the step.
    Euler,
    /// The classical fourth-order Runge-Kutta step.
    #[default]
    Rk4,
}

/// The weights of the cost. Those of a pose are in the order x, y, heading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    /// Q: on the squared pose error of every stage but the last.
    pub pose: [f64; 3],
    /// P: on the squared pose error of the last stage.
    pub terminal: [f64; 3],
    /// R: on the squared change of each wheel's speed, less the change of its feedforward. Must be positive.
    pub change: Wheels,
    /// On the squared difference between each wheel's speed and its feedforward.
    pub effort: f64,
    /// On the squared part of the wheel speeds that no motion of the body explains: wheels that fight each other.
    pub slip: f64,
}

impl Default for Weights {
    fn default() -> Self {
        let pose = [900.0, 900.0, 500.0];
        Self { pose, terminal: pose, change: Wheels::splat(0.01), effort: 0.0, slip: 0.0 }
    }
}

/// The poses with `normal · (x, y, heading) ≤ offset`. Scale it so that the two sides are in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HalfPlane {
    /// The direction in which the pose is limited.
    pub normal: [f64; 3],
    /// How far the pose may go along `normal`.
    pub offset: f64,
}

/// One step of the horizon: an input, and the pose that it leads to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stage {
    /// Where the robot should be at the end of the step. Headings are continuous with the start's, not wrapped.
    pub reference: Pose,
    /// The wheel speeds that would follow the reference through the step, in rad/s.
    pub feedforward: Wheels,
    /// Limits on the pose at the end of the step.
    pub half_planes: [Option<HalfPlane>; HALF_PLANES],
}

/// One optimal control problem. Keep it and change its fields from one control step to the next.
///
/// The limits on the wheels are hard. The limits on the pose are kept whenever the wheels can keep them; otherwise
/// the robot is steered back as fast as the wheels allow.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The robot.
    pub kinematics: Kinematics,
    /// The length of a stage, in seconds.
    pub step: f64,
    /// How a stage is integrated.
    pub integrator: Integrator,
    /// The cost.
    pub weights: Weights,
    /// The limit on each wheel's speed, in rad/s.
    pub max_wheel_speed: f64,
    /// The limit on each wheel's acceleration, in rad/s². May be infinite.
    pub max_wheel_acceleration: f64,
    /// The lowest x, y and heading after the start. May be infinite.
    pub min_pose: [f64; 3],
    /// The highest x, y and heading after the start. May be infinite.
    pub max_pose: [f64; 3],
    /// Where the robot is when the first input takes effect.
    pub start: Pose,
    /// The wheel speeds in force until then.
    pub previous: Wheels,
    /// The feedforward that went with `previous`.
    pub previous_feedforward: Wheels,
    /// Seconds since the previous problem: how far its plan is out of date, and how long the wheels have to go from
    /// `previous` to the first input.
    pub elapsed: f64,
    /// The horizon.
    pub stages: Vec<Stage>,
}

/// Why a problem has no answer. The caller should stop the wheels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProblemError {
    /// A NaN or an infinity.
    #[error("{0} is not finite")]
    NotFinite(&'static str),
    /// Zero, negative or NaN where only a positive number has a meaning.
    #[error("{0} must be above zero")]
    NotPositive(&'static str),
    /// Negative where zero is allowed.
    #[error("{0} must not be negative")]
    Negative(&'static str),
    /// A lower bound above its upper bound.
    #[error("the bounds on {0} leave no room: the lower one must not be above the upper one")]
    ContradictoryBounds(&'static str),
    /// No stage, or another number than the solver was made for.
    #[error("the horizon has {found} stages, but the solver was made for {expected}, and needs at least one")]
    Horizon {
        /// The stages of the problem.
        found: usize,
        /// The stages that the solver was made for.
        expected: usize,
    },
    /// Finite data whose cost is not.
    #[error("the cost overflows: check the size of the poses and the weights")]
    Overflow,
}

impl Problem {
    /// A robot at rest that is to stay at the origin, with the default weights and no limit but the wheels' speed.
    pub fn new(kinematics: Kinematics, horizon: usize, step: f64, max_wheel_speed: f64) -> Self {
        Self {
            kinematics,
            step,
            integrator: Integrator::default(),
            weights: Weights::default(),
            max_wheel_speed,
            max_wheel_acceleration: f64::INFINITY,
            min_pose: [f64::NEG_INFINITY; 3],
            max_pose: [f64::INFINITY; 3],
            start: Pose::default(),
            previous: Wheels::default(),
            previous_feedforward: Wheels::default(),
            elapsed: step,
            stages: vec![Stage::default(); horizon],
        }
    }

    pub(super) fn check(&self, expected: usize) -> Result<(), ProblemError> {
        if self.stages.is_empty() || self.stages.len() != expected {
            return Err(ProblemError::Horizon { found: self.stages.len(), expected });
        }
        self.weights.check()?;
        self.check_limits()?;
        finite("the step", &[self.step])?;
        positive("the step", &[self.step])?;
        non_negative("the elapsed time", &[self.elapsed])?;
        finite("the start pose", &coordinates(self.start))?;
        finite("the previous input", &self.previous.to_array())?;
        finite("the previous feedforward", &self.previous_feedforward.to_array())?;
        self.stages.iter().try_for_each(Stage::check)
    }

    fn check_limits(&self) -> Result<(), ProblemError> {
        positive("the wheel speed limit", &[self.max_wheel_speed])?;
        finite("the wheel speed limit", &[self.max_wheel_speed])?;
        positive("the wheel acceleration limit", &[self.max_wheel_acceleration])?;
        for (axis, name) in ["x", "y", "the heading"].into_iter().enumerate() {
            let (lower, upper) = (self.min_pose[axis], self.max_pose[axis]);
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                return Err(ProblemError::ContradictoryBounds(name));
            }
        }
        Ok(())
    }
}

impl Weights {
    fn check(&self) -> Result<(), ProblemError> {
        non_negative("a pose weight", &self.pose)?;
        non_negative("a terminal weight", &self.terminal)?;
        non_negative("the effort weight", &[self.effort])?;
        non_negative("the slip weight", &[self.slip])?;
        finite("an input change weight", &self.change.to_array())?;
        positive("an input change weight", &self.change.to_array())
    }
}

impl Stage {
    fn check(&self) -> Result<(), ProblemError> {
        finite("a reference pose", &coordinates(self.reference))?;
        finite("a feedforward", &self.feedforward.to_array())?;
        for &HalfPlane { normal: [x, y, yaw], offset } in self.half_planes.iter().flatten() {
            finite("a half-plane", &[x, y, yaw, offset])?;
        }
        Ok(())
    }
}

pub(super) fn coordinates(pose: Pose) -> [f64; 3] {
    [pose.x, pose.y, pose.yaw]
}

fn finite(name: &'static str, values: &[f64]) -> Result<(), ProblemError> {
    values.iter().all(|value| value.is_finite()).then_some(()).ok_or(ProblemError::NotFinite(name))
}

fn positive(name: &'static str, values: &[f64]) -> Result<(), ProblemError> {
    values.iter().all(|&value| value > 0.0).then_some(()).ok_or(ProblemError::NotPositive(name))
}

fn non_negative(name: &'static str, values: &[f64]) -> Result<(), ProblemError> {
    finite(name, values)?;
    values.iter().all(|&value| value >= 0.0).then_some(()).ok_or(ProblemError::Negative(name))
}
