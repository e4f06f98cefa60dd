//! Measurements that come late, twice, from another clock or not at all.

use std::time::Duration;

use mecanum_core::geometry::Twist;
use mecanum_robot::estimator::Measurement;
use mecanum_robot::health::Level;
use mecanum_robot::messages::Reading;

use crate::robot::*;

fn stamp_of(reading: &mut Reading) -> &mut Duration {
    match reading {
        Reading::Wheels(reading) => &mut reading.stamp,
        Reading::Tracking(reading) => &mut reading.stamp,
        Reading::Imu(reading) => &mut reading.stamp,
        Reading::Range(reading) => &mut reading.stamp,
    }
}

/// `measurements` in their order of arrival, if those that are `slow` take `delay` longer.
fn delayed(mut measurements: Vec<Measurement>, slow: fn(&Measurement) -> bool, delay: Duration) -> Vec<Measurement> {
    measurements
        .sort_by_key(|measurement| measurement.stamp() + if slow(measurement) { delay } else { Duration::ZERO });
    measurements
}

#[test]
fn late_measurements_give_the_same_estimate_as_punctual_ones() {
    let mut robot = Robot::new(&[], room());
    robot.pose.x = 0.03;
    // The ranges are taken between two samples of the wheels.
    let measurements = spoil(robot.drive(CIRCLING, 3.0), |reading| {
        if let Reading::Range(range) = reading {
            range.stamp -= Duration::from_millis(1);
        }
    });
    let mut punctual = robot.estimator();
    feed(&mut punctual, delayed(measurements.clone(), is_range, Duration::ZERO));
    robot.assert_found(&punctual, 0.005);
    for slow in [is_range, is_wheels] {
        let mut late = robot.estimator();
        feed(&mut late, measurements[..3].iter().copied());
        let estimates = feed(&mut late, delayed(measurements[3..].to_vec(), slow, Duration::from_millis(300)));
        assert!(late.estimate().pose.distance_to(punctual.estimate().pose) < 1e-9);
        assert!(estimates.windows(2).all(|pair| pair[0].stamp < pair[1].stamp));
    }
}

#[test]
fn a_measurement_older_than_the_history_is_counted_and_dropped() {
    let mut robot = Robot::new(&[], room());
    let mut estimator = robot.estimator();
    let measurements =
        delayed([robot.drive(STANDING, 0.1), robot.drive(CIRCLING, 8.0)].concat(), is_range, Duration::from_secs(2));
    let last = measurements.iter().rposition(is_wheels).unwrap();
    feed(&mut estimator, measurements[..=last].iter().copied());
    robot.assert_found(&estimator, 1e-6);
    assert!(counts(&estimator, "range/right").mistimed > 100);
    let health = estimator.health(robot.now).into_iter().find(|health| health.name == "range/right").unwrap();
    assert!(health.message.contains("late"), "{health:?}");
}

#[test]
fn a_fast_imu_with_a_long_history_crowds_out_no_sample() {
    let mut robot = Robot::new(&["ekf.history=10"], Vec::new());
    let mut estimator = robot.estimator();
    let measurements = [robot.drive(STANDING, 0.1), robot.drive(CIRCLING, 6.0)].concat();
    let copies = |one: &Measurement| if matches!(one, Measurement::Reading(Reading::Imu(_))) { 10 } else { 1 };
    feed(&mut estimator, measurements.into_iter().flat_map(|one| std::iter::repeat_n(one, copies(&one))));
    assert_eq!(["imu", "tracking_wheels"].map(|name| counts(&estimator, name).mistimed), [0, 0]);
    robot.assert_found(&estimator, 1e-6);
}

#[test]
fn messages_that_share_a_stamp_leave_the_output_finite_and_strictly_rising() {
    let mut robot = Robot::new(&[], room());
    let mut estimator = robot.estimator();
    let measurements = [robot.drive(STANDING, 0.1), robot.drive(CIRCLING, 2.0)].concat();
    let estimates = feed(&mut estimator, measurements.into_iter().flat_map(|one| [one, one]));
    assert_eq!(estimates.len(), 210);
    assert!(estimates.windows(2).all(|pair| pair[0].stamp < pair[1].stamp && pair[1].twist.is_finite()));
    robot.assert_found(&estimator, 1e-6);
}

#[test]
fn a_recording_that_loops_starts_again_from_the_start_pose() {
    let mut robot = Robot::new(&[], room());
    let mut estimator = robot.estimator();
    let measurements = [robot.drive(STANDING, 0.1), robot.drive(CIRCLING, 4.0)].concat();
    let first = feed(&mut estimator, measurements.clone());
    let second = feed(&mut estimator, measurements);
    assert_eq!(
        first[1..].iter().map(|e| (e.stamp, e.pose)).collect::<Vec<_>>(),
        second.iter().map(|e| (e.stamp, e.pose)).collect::<Vec<_>>()
    );
}

#[test]
fn a_setting_that_was_changed_still_holds_when_the_recording_loops() {
    let mut robot = Robot::new(&[], Vec::new());
    let mut estimator = robot.estimator();
    let measurements = robot.drive(STANDING, 3.0);
    feed(&mut estimator, measurements.clone());
    estimator.reconfigure(&config(&["ekf.absolute_heading=true"]));
    feed(&mut estimator, measurements);
    assert!((estimator.estimate().pose.yaw - robot.heading_offset).abs() < 0.01, "{:?}", estimator.estimate());
}

#[test]
fn a_clock_that_is_set_while_the_robot_drives_does_not_move_the_pose() {
    for after in [0, 900, 5000] {
        let mut robot = Robot::new(&[], Vec::new());
        robot.now = Duration::from_secs(1000);
        let mut estimator = robot.estimator();
        feed(&mut estimator, [robot.drive(STANDING, 0.1), robot.drive(CIRCLING, 3.0)].concat());
        robot.now = Duration::from_secs(after);
        let estimates = feed(&mut estimator, robot.drive(CIRCLING, 1.0));
        assert!(estimates.len() >= 98 && estimates.last().unwrap().stamp == robot.now);
        robot.assert_found(&estimator, 0.03);
    }
}

#[test]
fn one_sensor_on_another_clock_does_not_drag_the_others() {
    let mut robot = Robot::new(&[], Vec::new());
    let mut estimator = robot.estimator();
    let measurements = [robot.drive(STANDING, 0.1), robot.drive(CIRCLING, 3.0)].concat();
    let estimates = feed(&mut estimator, spoil_imu(measurements, |imu| imu.stamp += Duration::from_secs(1 << 30)));
    assert_eq!(estimates.len(), 310);
    robot.assert_found(&estimator, 1e-6);
}

#[test]
fn stamps_at_the_end_of_time_cause_no_panic() {
    let mut robot = Robot::new(&[], room());
    let mut estimator = robot.estimator();
    feed(&mut estimator, robot.drive(STANDING, 0.5));
    feed(&mut estimator, spoil(robot.drive(STANDING, 0.5), |reading| *stamp_of(reading) = Duration::MAX));
    feed(&mut estimator, robot.drive(CIRCLING, 1.0));
    robot.assert_found(&estimator, 0.02);
}

#[test]
fn keeps_going_when_any_one_sensor_falls_silent_and_says_which() {
    for name in ["wheel_speeds", "tracking_wheels", "imu"] {
        let mut robot = Robot::new(&[], room());
        let mut estimator = robot.estimator();
        feed(&mut estimator, robot.drive(STANDING, 0.5));
        let is_silent = |measurement: &Measurement| match measurement {
            Measurement::Reading(Reading::Wheels(_)) => name == "wheel_speeds",
            Measurement::Reading(Reading::Tracking(_)) => name == "tracking_wheels",
            Measurement::Reading(Reading::Imu(_)) => name == "imu",
            _ => false,
        };
        let estimates = feed(&mut estimator, robot.drive(CIRCLING, 3.0).into_iter().filter(|one| !is_silent(one)));
        assert!(estimates.windows(2).all(|pair| pair[1].stamp - pair[0].stamp <= 3 * PERIOD), "{name}");
        assert!((estimates.last().unwrap().twist - CIRCLING).speed() < 0.02, "{name}");
        robot.assert_found(&estimator, 0.02);
        let silent = estimator.health(robot.now).into_iter().filter(|health| health.message.starts_with("silent"));
        assert_eq!(silent.map(|health| health.name).collect::<Vec<_>>(), [name]);

        feed(&mut estimator, robot.drive(CIRCLING, 1.0));
        robot.assert_found(&estimator, 0.02);
        assert!(estimator.health(robot.now).iter().all(|health| health.level == Level::Ok), "{name}");
    }
}

#[test]
fn a_robot_with_encoders_gets_no_estimate_from_a_timer_or_a_command() {
    let mut robot = Robot::new(&[], Vec::new());
    let mut estimator = robot.estimator();
    assert_eq!(estimator.health(Duration::ZERO)[0].level, Level::Error);
    feed(&mut estimator, robot.drive(STANDING, 0.5));
    estimator.command(robot.now, Twist::new(1.0, 0.0, 0.0));
    assert_eq!(estimator.tick(Duration::from_secs(2)), None);
    assert_eq!(estimator.health(Duration::from_secs(2))[0].level, Level::Error);
}

#[test]
fn counts_that_restart_do_not_move_the_pose() {
    for pause in [0.0, 0.03, 0.08, 0.15, 3.0] {
        let mut robot = Robot::new(&[], Vec::new());
        let mut estimator = robot.estimator();
        let measurements =
            [robot.drive(STANDING, 0.1), robot.drive(Twist::new(0.5, 0.0, 0.0), 2.0), robot.drive(STANDING, 0.1)];
        feed(&mut estimator, measurements.concat());
        robot.drive(STANDING, pause);
        (robot.wheels, robot.tracking) = Default::default();
        let estimates = feed(&mut estimator, robot.drive(STANDING, 0.5));
        assert!(estimates.iter().all(|estimate| estimate.pose.distance_to(robot.pose) < 1e-6), "{pause}");
    }
}

#[test]
fn lost_samples_lose_no_distance() {
    let mut robot = Robot::new(&[], Vec::new());
    let mut estimator = robot.estimator();
    feed(&mut estimator, robot.drive(STANDING, 0.1));
    feed(&mut estimator, robot.drive(CIRCLING, 1.0).into_iter().step_by(4));
    robot.drive(CIRCLING, 1.5);
    feed(&mut estimator, robot.drive(CIRCLING, 0.2));
    robot.assert_found(&estimator, 1e-6);
}

#[test]
fn travel_in_a_gap_of_the_wheels_is_counted_once_whoever_else_saw_it() {
    for tracking_resumes_after in [0, 300, 450] {
        let mut robot = Robot::new(&[], Vec::new());
        let (mut estimator, ahead) = (robot.estimator(), Twist::new(1.5, 0.0, 0.0));
        feed(&mut estimator, [robot.drive(STANDING, 0.1), robot.drive(ahead, 1.0)].concat());
        let resumption = robot.now + Duration::from_millis(tracking_resumes_after);
        let gap = [robot.drive(ahead, 0.2), robot.drive(STANDING, 0.6)].concat();
        feed(&mut estimator, gap.into_iter().filter(|one| !is_wheels(one) && one.stamp() > resumption));
        feed(&mut estimator, robot.drive(STANDING, 0.2));
        robot.assert_found(&estimator, 0.01);
    }
}

#[test]
fn one_stamp_from_the_start_of_the_run_is_no_loop() {
    let mut robot = Robot::new(&[], Vec::new());
    let mut estimator = robot.estimator();
    let measurements = [robot.drive(STANDING, 0.1), robot.drive(CIRCLING, 3.0), robot.drive(STANDING, 0.1)].concat();
    feed(&mut estimator, measurements.iter().copied().chain([measurements[2]]));
    robot.drive(STANDING, 2.0);
    (robot.wheels, robot.tracking) = Default::default();
    feed(&mut estimator, robot.drive(STANDING, 0.5).into_iter().skip(1));
    robot.assert_found(&estimator, 1e-6);
}
