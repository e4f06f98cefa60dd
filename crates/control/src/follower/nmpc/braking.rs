//! A check that does not rely on the solver: while a wall is in the way, the robot stays able to stop short of it.
//!
//! A plan brakes or swerves at the last moment, its half-planes are only tangents, and a budget may cut it short.

use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::limits::Limits;

use super::walls::Guard;

/// The way to a stop is sampled this often, in metres of a corner's travel.
const SPACING: f64 = 0.05;
/// Bounds the work for a robot that takes many metres to stop.
const MAX_SAMPLES: f64 = 100.0;
/// A command must leave this much more than the way that stopping takes, for the wheels' lag.
const RESERVE: f64 = 1.1;
/// A plan that breaks its margin by no more than this, in metres, is sound.
const LEEWAY: f64 = 0.002;

/// The robot at a moment when a wall binds its plan.
pub(super) struct Approach<'a> {
    pub guard: &'a Guard,
    pub limits: &'a Limits,
    pub pose: Pose,
    pub moving: Twist,
    /// The gap that the plan is to keep, m.
    pub margin: f64,
}

impl Approach<'_> {
    /// Whether to brake, rather than hold `wanted` for `dt` seconds by a plan that breaks its margin by `violation`.
    pub fn must_brake(&self, wanted: Twist, dt: f64, violation: f64) -> bool {
        let floor = self.guard.clearance(self.pose, self.margin / 2.0);
        if self.is_clear(wanted * (dt + RESERVE * self.coasting(wanted)), floor) {
            return false;
        }
        // Too late to stop, as in a fast bend, a sound plan is the better chance.
        violation > LEEWAY || self.is_clear(self.moving * self.coasting(self.moving), floor.min(0.0))
    }

    /// A stop slows the twist as a whole, so it covers the arc of this many seconds at full speed.
    fn coasting(&self, twist: Twist) -> f64 {
        0.5 * (twist.speed() / self.limits.max_acceleration).max(twist.wz.abs() / self.limits.max_turn_acceleration)
    }

    fn is_clear(&self, arc: Twist, floor: f64) -> bool {
        let travel = arc.speed() + arc.wz.abs() * self.guard.footprint.outer_radius();
        let samples = (travel / SPACING).ceil().min(MAX_SAMPLES);
        let mut poses = (1..=samples as u32).map(|sample| self.pose.advanced(arc * (f64::from(sample) / samples)));
        poses.all(|pose| self.guard.clearance(pose, floor) >= floor)
    }
}
