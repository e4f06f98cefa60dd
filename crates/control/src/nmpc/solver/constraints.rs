//! The constraints, as the terms of an augmented Lagrangian.
//!
//! A row with value c, bounds l and h, multiplier λ and penalty ρ acts as a spring that pushes back with the force
//! max(λ + ρ(c − h), 0) + min(λ + ρ(c − l), 0). Setting λ to that force, again and again, takes c to its bound.
//! A row on the pose has a greatest force. That makes it an exact penalty: kept if it can be, else broken least.

use super::quad::{Quad, product};
use crate::nmpc::problem::{Problem, Stage};

/// The rows of a stage come in groups of four, in this order.
pub(super) const SPEED: usize = 0;
pub(super) const POSE: usize = 1;
pub(super) const CHANGE: usize = 2;
pub(super) const PLANES: usize = 3;
pub(super) const GROUPS: usize = 4;

/// A row on the pose may be off by this many metres times the tolerance.
pub(super) const POSE_SLACK: f64 = 10.0;
/// The same in rad/s for a wheel's speed. Such an error, held for a second, moves the robot about as far.
const SPEED_SLACK: f64 = 300.0;
/// Errors in the changes of speed add up along the horizon.
const CHANGE_SLACK: f64 = 30.0;
/// The wheels' springs must hold against the pose's, and one change of speed moves every later pose. These factors
/// on their penalties took the fewest steps on random problems.
const SPEED_SPRING: f64 = 3.0;
const CHANGE_SPRING: f64 = 10.0;
/// The first change is given at least this share of a step, so that its row stays finite.
const SHORTEST_FIRST_CHANGE: f64 = 1e-3;

/// A number for each row of a stage.
pub(super) type Rows = [Quad; GROUPS];

/// The half-planes of a stage, one in each lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Planes {
    /// The x, y and heading of the normals.
    pub normals: [Quad; 3],
    offsets: Quad,
}

impl Planes {
    pub fn new(stage: &Stage) -> Self {
        // An empty lane holds 0 ≤ 1.
        let mut planes = Self { normals: [Quad::ZERO; 3], offsets: Quad::splat(1.0) };
        for (lane, plane) in stage.half_planes.iter().enumerate() {
            let Some(plane) = plane else { continue };
            planes.offsets[lane] = plane.offset;
            for (normals, component) in planes.normals.iter_mut().zip(plane.normal) {
                normals[lane] = component;
            }
        }
        planes
    }
}

/// The bounds and the springs of a group.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub lower: Quad,
    pub upper: Quad,
    pub penalty: f64,
    pub max_force: f64,
    /// The penalty at a stiffness of one.
    pub scale: f64,
    pub slack: f64,
}

impl Group {
    /// The forces of the springs at the upper and the lower bound, before they are cut off at zero.
    #[inline]
    pub fn tensions(&self, value: Quad, multiplier: Quad) -> [Quad; 2] {
        [multiplier + (value - self.upper) * self.penalty, multiplier + (value - self.lower) * self.penalty]
    }

    #[inline]
    pub fn springs(&self, value: Quad, multiplier: Quad) -> Springs {
        let [upper, lower] = self.tensions(value, multiplier);
        let tension = upper.max(Quad::ZERO) + lower.min(Quad::ZERO);
        Springs { tension, force: tension.clamp(Quad::splat(-self.max_force), Quad::splat(self.max_force)) }
    }
}

/// The state of a group's springs.
pub(super) struct Springs {
    tension: Quad,
    pub force: Quad,
}

impl Springs {
    /// The energy, times twice the penalty.
    #[inline]
    pub fn energy(&self) -> Quad {
        self.force * (self.tension + self.tension - self.force)
    }

    /// The derivative of the force: `penalty` where the spring is neither slack nor at its greatest force.
    #[inline]
    pub fn curvature(&self, penalty: f64) -> Quad {
        self.tension.zip(self.force, |tension, force| if (tension == force) & (force != 0.0) { penalty } else { 0.0 })
    }
}

pub(super) struct Constraints {
    pub groups: [Group; GROUPS],
    /// How many of the groups can bind at all.
    pub used: usize,
    pub stiffness: f64,
    /// The first change has `elapsed` seconds where the others have a step: its row is scaled to match their bounds.
    first_change_scale: f64,
}

impl Constraints {
    /// `input_scale` and `pose_scale` are the cost's own curvature against a change of one input and of one pose.
    pub fn new(problem: &Problem, input_scale: f64, pose_scale: f64, max_force: f64) -> Self {
        let wheels = |limit: f64, scale, slack| Group {
            lower: Quad::splat(-limit),
            upper: Quad::splat(limit),
            penalty: scale,
            max_force: f64::INFINITY,
            scale,
            slack,
        };
        let poses =
            |lower, upper| Group { lower, upper, penalty: pose_scale, max_force, scale: pose_scale, slack: POSE_SLACK };
        let padded = |[x, y, yaw]: [f64; 3], unbounded| Quad([x, y, yaw, unbounded]);
        let has_planes = problem.stages.iter().any(|stage| stage.half_planes.iter().any(Option::is_some));
        let last = match (has_planes, problem.max_wheel_acceleration.is_finite()) {
            (true, _) => PLANES,
            (false, true) => CHANGE,
            (false, false) => POSE,
        };
        Self {
            groups: [
                wheels(problem.max_wheel_speed, SPEED_SPRING * input_scale, SPEED_SLACK),
                poses(padded(problem.min_pose, f64::NEG_INFINITY), padded(problem.max_pose, f64::INFINITY)),
                wheels(problem.max_wheel_acceleration * problem.step, CHANGE_SPRING * input_scale, CHANGE_SLACK),
                poses(Quad::splat(f64::NEG_INFINITY), Quad::ZERO),
            ],
            used: last + 1,
            stiffness: 1.0,
            first_change_scale: problem.step / problem.elapsed.max(SHORTEST_FIRST_CHANGE * problem.step),
        }
    }

    /// The groups that can bind, with their indices.
    #[inline]
    pub fn groups(&self) -> impl Iterator<Item = (usize, &Group)> {
        self.groups.iter().enumerate().take(self.used)
    }

    pub fn set_stiffness(&mut self, stiffness: f64) {
        self.stiffness = stiffness;
        for group in &mut self.groups {
            group.penalty = group.scale * stiffness;
        }
    }

    #[inline]
    pub fn change_scale(&self, stage: usize) -> f64 {
        if stage == 0 { self.first_change_scale } else { 1.0 }
    }

    /// The nearest input within the wheels' limits.
    #[inline]
    pub fn limit(&self, stage: usize, input: Quad, previous: Quad) -> Quad {
        let change = self.groups[CHANGE].upper * (1.0 / self.change_scale(stage));
        input.clamp(previous - change, previous + change).clamp(self.groups[SPEED].lower, self.groups[SPEED].upper)
    }

    /// How the rows change with the input, the previous input and the pose.
    #[inline]
    pub fn linear(&self, stage: usize, planes: &Planes, input: Quad, previous: Quad, pose: Quad) -> Rows {
        let planes = if self.used > PLANES { product(&planes.normals, pose) } else { Quad::ZERO };
        [input, pose, (input - previous) * self.change_scale(stage), planes]
    }

    #[inline]
    pub fn values(&self, stage: usize, planes: &Planes, input: Quad, previous: Quad, pose: Quad) -> Rows {
        let mut rows = self.linear(stage, planes, input, previous, pose);
        rows[PLANES] = rows[PLANES] - planes.offsets;
        rows
    }
}
