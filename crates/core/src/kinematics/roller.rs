//! One wheel with rollers at any angle, anywhere on the robot.

use crate::Real;
use crate::geometry::{Pose, Twist};

/// The general form of which [`Kinematics`](super::Kinematics) is the case of four wheels with rollers at ±45°.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RollerWheel<T = f64> {
    /// Where the wheel touches the floor, and the direction in which it rolls.
    pub mounting: Pose<T>,
    /// The wheel's radius.
    pub radius: T,
    /// From the rolling direction to the axis of the roller on the floor: 0 for an omni wheel, −45° for a front-left
    /// or rear-right mecanum wheel, +45° for the other two. At ±90° the wheel cannot drive.
    pub roller_angle: T,
}

impl<T: Real> RollerWheel<T> {
    /// The wheel's speed, in rad/s, when the robot moves at `twist`.
    ///
    /// A roller turns freely across its axis and grips along it. So along that axis the hub's velocity v equals the
    /// rim's, which gives ω = (v_along + v_across · tan γ) / r.
    pub fn speed(&self, twist: Twist<T>) -> T {
        let hub = twist.at(self.mounting.position()).rotated(-self.mounting.yaw);
        (hub.x + hub.y * self.roller_angle.tan()) / self.radius
    }
}
