//! Poses, velocities and odometry.

use mecanum_core::geometry::{Pose, Twist};
use mecanum_robot::messages::Estimate;
use r2r::geometry_msgs::msg::{self, PoseWithCovariance, Quaternion, TwistWithCovariance, Vector3};
use r2r::nav_msgs::msg::Odometry;

use super::{header, time};

/// The places of x, y and yaw among a message's x, y, z, roll, pitch and yaw.
const PLANAR: [usize; 3] = [0, 1, 5];

/// A rotation about z.
pub fn quaternion_message(yaw: f64) -> Quaternion {
    let (z, w) = (yaw / 2.0).sin_cos();
    Quaternion { x: 0.0, y: 0.0, z, w }
}

/// The heading of a quaternion of any length. All zeros, as in a message that was left empty, read as 0.
pub fn yaw(&Quaternion { x, y, z, w }: &Quaternion) -> f64 {
    (2.0 * (w * z + x * y)).atan2(w * w + x * x - y * y - z * z)
}

/// A pose on the floor.
pub fn pose_message(pose: Pose) -> msg::Pose {
    msg::Pose { position: msg::Point { x: pose.x, y: pose.y, z: 0.0 }, orientation: quaternion_message(pose.yaw) }
}

/// A pose's projection on the floor. It may be NaN.
pub fn pose(message: &msg::Pose) -> Pose {
    Pose::new(message.position.x, message.position.y, yaw(&message.orientation))
}

/// A sensor's pose. Its heading is NaN, which the filter skips, if the quaternion was left empty.
pub fn measured_pose(message: &msg::Pose) -> Pose {
    let Quaternion { x, y, z, w } = message.orientation;
    if [x, y, z, w] == [0.0; 4] { Pose { yaw: f64::NAN, ..pose(message) } } else { pose(message) }
}

/// A velocity in the plane.
pub fn twist_message(twist: Twist) -> msg::Twist {
    msg::Twist {
        linear: Vector3 { x: twist.vx, y: twist.vy, z: 0.0 },
        angular: Vector3 { x: 0.0, y: 0.0, z: twist.wz },
    }
}

/// A velocity's planar part. It is NaN if any of the six fields is not finite, since the sender is then broken.
pub fn twist(msg::Twist { linear, angular }: &msg::Twist) -> Twist {
    let is_sound = [linear.z, angular.x, angular.y].iter().all(|unused| unused.is_finite());
    Twist::new(if is_sound { linear.x } else { f64::NAN }, linear.y, angular.z)
}

/// The x, y and yaw part of a 6 × 6 covariance.
pub fn covariance(message: &[f64]) -> [[f64; 3]; 3] {
    PLANAR.map(|row| PLANAR.map(|column| message.get(6 * row + column).copied().unwrap_or_default()))
}

fn covariance_message(planar: [[f64; 3]; 3]) -> Vec<f64> {
    let place = |axis| PLANAR.iter().position(|planar| *planar == axis);
    let entry = |(row, column)| match (place(row), place(column)) {
        (Some(row), Some(column)) => planar[row][column],
        _ if row == column => Estimate::FLOOR_VARIANCE,
        _ => 0.0,
    };
    (0..36).map(|index| entry((index / 6, index % 6))).collect()
}

/// An estimate of `child`'s pose in `frame`. `twist_variance` is that of vx, vy and wz.
pub fn odometry_message(estimate: &Estimate, twist_variance: [f64; 3], frame: &str, child: &str) -> Odometry {
    let [vx, vy, wz] = twist_variance;
    Odometry {
        header: header(estimate.stamp, frame),
        child_frame_id: child.to_owned(),
        pose: PoseWithCovariance {
            pose: pose_message(estimate.pose),
            covariance: covariance_message(estimate.covariance),
        },
        twist: TwistWithCovariance {
            twist: twist_message(estimate.twist),
            covariance: covariance_message([[vx, 0.0, 0.0], [0.0, vy, 0.0], [0.0, 0.0, wz]]),
        },
    }
}

/// The estimate in a message.
pub fn estimate(message: &Odometry) -> Result<Estimate, &'static str> {
    let (pose, twist) = (pose(&message.pose.pose), twist(&message.twist.twist));
    if !pose.is_finite() || !twist.is_finite() {
        return Err("the pose or the velocity is NaN or infinite");
    }
    Ok(Estimate { stamp: time(&message.header.stamp), pose, twist, covariance: covariance(&message.pose.covariance) })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn an_estimate_survives_the_round_trip() {
        let sent = Estimate {
            stamp: Duration::new(3, 4),
            pose: Pose::new(1.0, -2.0, 3.0),
            twist: Twist::new(0.1, 0.2, -0.3),
            covariance: [[1.0, 2.0, 3.0], [2.0, 4.0, 5.0], [3.0, 5.0, 6.0]],
        };
        let message = odometry_message(&sent, [0.0; 3], "odom", "base_link");
        assert_eq!([5, 11, 35].map(|index| message.pose.covariance[index]), [3.0, 5.0, 6.0]);
        let read = estimate(&message).unwrap();
        assert!((read.pose.yaw - 3.0).abs() < 1e-12);
        assert_eq!(read, Estimate { pose: Pose { yaw: read.pose.yaw, ..sent.pose }, ..sent });
    }

    #[test]
    fn an_empty_quaternion_is_no_measurement_of_the_heading() {
        let mut message = pose_message(Pose::new(1.0, 2.0, 0.0));
        assert_eq!(measured_pose(&message), Pose::new(1.0, 2.0, 0.0));
        message.orientation.w = 0.0;
        assert!(measured_pose(&message).yaw.is_nan() && measured_pose(&message).y == 2.0);
    }

    #[test]
    fn a_quaternion_needs_no_normalising() {
        assert_eq!(yaw(&Quaternion { x: 0.0, y: 0.0, z: 1.0, w: 1.0 }), std::f64::consts::FRAC_PI_2);
        assert_eq!(yaw(&Quaternion { x: 0.0, y: 0.0, z: 0.0, w: 0.0 }), 0.0);
    }
}
