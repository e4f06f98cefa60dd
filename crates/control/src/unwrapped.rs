//! Poses as plain vectors of x, y and yaw, where the yaw counts whole turns too.

use mecanum_core::geometry::{Pose, Twist};

/// `to` minus `from`, coordinate by coordinate, with no wrapping.
pub(crate) fn difference(from: Pose, to: Pose) -> Twist {
    Twist::new(to.x - from.x, to.y - from.y, to.yaw - from.yaw)
}

/// `pose` plus a world-frame `step`, coordinate by coordinate, with no wrapping.
pub(crate) fn shifted(pose: Pose, step: Twist) -> Pose {
    Pose::new(pose.x + step.vx, pose.y + step.vy, pose.yaw + step.wz)
}

/// The distance between two poses with unwrapped yaw, where a turn counts as the travel of a point at `radius`.
pub(crate) fn separation(from: Pose, to: Pose, radius: f64) -> f64 {
    let step = difference(from, to);
    (step.vx * step.vx + step.vy * step.vy + (step.wz * radius).powi(2)).sqrt()
}

/// The pose at `share` of the straight way from one pose to another, with no wrapping.
pub(crate) fn between(from: Pose, to: Pose, share: f64) -> Pose {
    shifted(from, difference(from, to) * share)
}

/// Adds whole turns to each yaw, so that it is within π of the one before.
pub(crate) fn unwrap_yaws(poses: &mut [Pose]) {
    for index in 1..poses.len() {
        poses[index].yaw = poses[index - 1].yaw + poses[index - 1].turn_to(poses[index]);
    }
}
