use std::time::Duration;

use mecanum_core::geometry::Twist;
use mecanum_core::limits::{Limiter, Limits};
use mecanum_core::timeout::Timeout;
use proptest::prelude::*;

use crate::{any_twist, same_twist, seeded};

#[test]
fn a_bad_command_stops_at_once() {
    let mut limiter = Limiter::default();
    assert_eq!(limiter.update(&Limits::default(), Twist::new(1.0, 0.0, 0.0), 1.0).vx, 1.0);
    assert_eq!(limiter.update(&Limits::default(), Twist::new(1.0, f64::NAN, 0.0), 0.01), Twist::default());
}

#[test]
fn never_heard_is_not_fresh_even_when_the_clock_starts_at_zero() {
    let (mut link, limit) = (Timeout::default(), Duration::from_secs(1));
    assert!(!link.is_fresh(Duration::ZERO, limit));
    link.feed(Duration::from_secs(5));
    assert_eq!([3, 5, 6, 7].map(|now| link.is_fresh(Duration::from_secs(now), limit)), [false, true, true, false]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_ramp_keeps_every_limit_and_arrives(targets in prop::collection::vec(any_twist(), 1..4)) {
        let (limits, mut limiter) = (Limits { max_turn_rate: 2.0, ..Limits::default() }, Limiter::default());
        for target in targets {
            for _ in 0..200 {
                let before = limiter.output();
                let output = limiter.update(&limits, target, 0.01);
                prop_assert!(output.speed() <= limits.max_speed + 1e-9 && output.wz.abs() <= limits.max_turn_rate + 1e-9);
                prop_assert!((output - before).speed() <= limits.max_acceleration * 0.01 + 1e-9);
                prop_assert!((output - before).wz.abs() <= limits.max_turn_acceleration * 0.01 + 1e-9);
            }
            let share = (limits.max_speed / target.speed()).min(limits.max_turn_rate / target.wz.abs()).min(1.0);
            prop_assert!(same_twist(limiter.output(), target * share));
        }
    }
}
