use std::f64::consts::FRAC_PI_2;

use mecanum_core::arm::{Joints, Link, TwoLinkArm};
use mecanum_core::geometry::Point;
use proptest::prelude::*;

use crate::seeded;

const ARM: TwoLinkArm = TwoLinkArm { upper: 0.4, lower: 0.3 };

#[test]
fn a_right_angle_at_the_elbow_makes_a_three_four_five_triangle() {
    assert!((ARM.tip(Joints { shoulder: 0.0, elbow: FRAC_PI_2 }) - Point::new(0.4, 0.3)).norm() < 1e-12);
    assert!((Link::reaching(Point::new(0.4, 0.3)).length - 0.5_f64).abs() < 1e-12);
}

#[test]
fn only_the_ring_between_folded_and_stretched_is_in_reach() {
    let in_reach = [0.05, 0.1, 0.7, 0.71, f64::NAN].map(|x| ARM.reaching(Point::new(x, 0.0)).is_some());
    assert_eq!(in_reach, [false, true, true, false, false]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn both_solutions_reach_the_target(shoulder in -3.1..3.1, elbow in -3.1..3.1) {
        let target = ARM.tip(Joints { shoulder, elbow });
        for joints in ARM.reaching(target).unwrap() {
            prop_assert!((ARM.tip(joints) - target).norm() < 1e-9);
        }
        prop_assert!((Link::reaching(target).tip() - target).norm() < 1e-12);
    }
}
