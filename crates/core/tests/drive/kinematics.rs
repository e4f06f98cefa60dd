use std::f64::consts::FRAC_PI_4;

use approx::assert_abs_diff_eq;
use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::kinematics::{Kinematics, RollerWheel, Wheels};
use mecanum_core::tracking::{Tracking, TrackingWheels};
use proptest::prelude::*;

use crate::{any_twist, same_twist, seeded};

fn reference() -> Kinematics {
    Kinematics::mecanum(0.076, 0.165, 0.225)
}

const TRACKING: TrackingWheels =
    TrackingWheels { radii: Tracking { forward: 0.03, sideways: 0.025 }, forward_y: 0.05, sideways_x: 0.15 };

#[test]
fn a_differential_drive_turns_left_by_its_right_wheel() {
    let speeds = Kinematics::differential(0.5, 2.0).wheel_speeds(Twist::new(1.0, 7.0, 0.5));
    assert_eq!(speeds, Wheels::sides(1.0, 3.0));
}

#[test]
fn a_turn_on_the_spot_rolls_offset_tracking_wheels() {
    let speeds = TRACKING.wheel_speeds(Twist::new(0.0, 0.0, 3.0));
    assert_abs_diff_eq!(speeds.forward, -5.0, epsilon = 1e-12);
    assert_abs_diff_eq!(speeds.sideways, 18.0, epsilon = 1e-12);
}

#[test]
fn an_omni_wheel_feels_only_motion_along_its_rolling_direction() {
    let wheel = RollerWheel { mounting: Pose::new(0.2, 0.0, 2.0 * FRAC_PI_4), radius: 0.1, roller_angle: 0.0 };
    assert_abs_diff_eq!(wheel.speed(Twist::new(5.0, 1.0, 2.0)), 14.0, epsilon = 1e-12);
}

#[test]
fn one_bad_field_stops_all_four_wheels() {
    for bad in [f64::NAN, f64::INFINITY, f64::MAX] {
        for twist in [Twist::new(bad, 1.0, 1.0), Twist::new(1.0, bad, 1.0), Twist::new(1.0, 1.0, bad)] {
            assert_eq!(reference().saturate(twist, 35.0), Twist::default());
        }
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn mecanum_kinematics_round_trips(
        twist in any_twist(),
        radii in prop::array::uniform4(0.02..0.3),
        lever in 0.1..1.0,
        sideways_scale in 0.7..1.1,
    ) {
        let robot = Kinematics { radii: radii.into(), lever, sideways_scale, ..reference() };
        prop_assert!(same_twist(robot.twist(robot.wheel_speeds(twist)), twist));
    }

    #[test]
    fn differential_kinematics_round_trips(twist in any_twist(), radius in 0.02..0.3, separation in 0.1..1.0) {
        let robot = Kinematics::differential(radius, separation);
        prop_assert!(same_twist(robot.twist(robot.wheel_speeds(twist)), Twist::new(twist.vx, 0.0, twist.wz)));
    }

    #[test]
    fn tracking_wheels_round_trip(twist in any_twist()) {
        prop_assert!(same_twist(TRACKING.twist(TRACKING.wheel_speeds(twist), twist.wz), twist));
    }

    #[test]
    fn the_general_form_at_45_degrees_is_the_mecanum_drive(twist in any_twist()) {
        let corners = Wheels::from([(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]);
        let general = corners.map(|(ahead, left): (f64, f64)| {
            let mounting = Pose::new(0.165 * ahead, 0.225 * left, 0.0);
            RollerWheel { mounting, radius: 0.076, roller_angle: -ahead * left * FRAC_PI_4 }.speed(twist)
        });
        prop_assert!((general - reference().wheel_speeds(twist)).peak() < 1e-9);
    }

    #[test]
    fn saturation_keeps_the_direction(twist in any_twist()) {
        let share = (35.0 / reference().wheel_speeds(twist).peak()).min(1.0);
        prop_assert!(same_twist(reference().saturate(twist, 35.0), twist * share));
    }

    #[test]
    fn f32_agrees_with_f64(twist in any_twist()) {
        let narrow = Twist::new(twist.vx as f32, twist.vy as f32, twist.wz as f32);
        let speeds = Kinematics::mecanum(0.076_f32, 0.165, 0.225).wheel_speeds(narrow).map(f64::from);
        prop_assert!((speeds - reference().wheel_speeds(twist)).peak() < 1e-4);
    }
}
