use std::f64::consts::{FRAC_PI_2, PI};

use mecanum_core::geometry::{Point, Pose, Twist, wrap_angle};
use proptest::prelude::*;

use crate::{any_pose, any_twist, same_pose, same_twist, seeded};

#[test]
fn a_robot_facing_y_has_y_ahead_and_minus_x_to_its_left() {
    let robot = Pose::new(1.0, 2.0, FRAC_PI_2);
    assert!((robot.transform(Point::new(3.0, 1.0)) - Point::new(0.0, 5.0)).norm() < 1e-12);
    assert!(same_twist(Twist::new(0.0, 1.0, 0.0).rotated(-robot.yaw), Twist::new(1.0, 0.0, 0.0)));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn wrapping_keeps_the_direction(angle in -1e4..1e4_f64) {
        let wrapped = wrap_angle(angle);
        prop_assert!(wrapped.abs() <= PI);
        prop_assert!((wrapped.sin() - angle.sin()).abs() < 1e-9 && (wrapped.cos() - angle.cos()).abs() < 1e-9);
    }

    #[test]
    fn composing_undoes_a_relative_pose(origin in any_pose(), pose in any_pose()) {
        prop_assert!(same_pose(origin.compose(pose.relative_to(origin)), pose));
        prop_assert!(same_pose(pose.compose(pose.inverse()), Pose::default()));
    }

    #[test]
    fn one_long_step_equals_many_short_ones(start in any_pose(), step in any_twist()) {
        let walked = (0..1000).fold(start, |pose, _| pose.advanced(step * 0.001));
        prop_assert!(same_pose(walked, start.advanced(step)));
    }

    #[test]
    fn the_step_between_two_poses_is_the_one_taken(start in any_pose(), step in any_twist()) {
        prop_assert!(same_twist(start.step_to(start.advanced(step)), step));
    }
}
