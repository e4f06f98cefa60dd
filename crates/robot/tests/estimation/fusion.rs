//! Each kind of sensor, and what the filter learns about it.

use std::f64::consts::{FRAC_PI_2, PI};
use std::time::Duration;

use mecanum_core::geometry::{Pose, Twist};
use mecanum_robot::estimator::Measurement;
use mecanum_robot::messages::Reading;
use nalgebra::{UnitQuaternion, Vector3};

use crate::robot::*;

pub const BEACONS: [&str; 4] = [
    "ekf.beacons.names=[a, b, c, d]",
    "ekf.beacons.x=[-3, 3, 3, -3]",
    "ekf.beacons.y=[-3, -3, 3, 3]",
    "ekf.beacons.z=[2, 2, 0, 1]",
];

#[test]
fn an_imu_at_any_mounting_gives_the_heading_by_its_orientation_or_by_its_gyro_alone() {
    for [roll, pitch, yaw] in [[0.0, 0.0, 2.0], [PI, 0.0, 0.0], [FRAC_PI_2, 0.0, -FRAC_PI_2], [0.3, FRAC_PI_2, 1.0]] {
        for has_orientation in [true, false] {
            let absolute = format!("ekf.absolute_heading={has_orientation}");
            let mut robot = Robot::new(&[&format!("imu.mounting=[{roll}, {pitch}, {yaw}]"), &absolute], Vec::new());
            (robot.heading_offset, robot.pose.yaw) = (0.0, if has_orientation { 2.5 } else { 0.0 });
            let mut estimator = robot.estimator();
            let standing = robot.drive(STANDING, 1.0);
            robot.slip.wz = 0.1;
            let mounting = UnitQuaternion::from_euler_angles(roll, pitch, yaw);
            let measurements = spoil_imu([standing, robot.drive(CIRCLING, 5.0)].concat(), |imu| {
                let [_, _, z, w] = imu.orientation.unwrap();
                let sensor = UnitQuaternion::from_euler_angles(0.0, 0.0, 2.0 * z.atan2(w)) * mounting;
                imu.orientation = has_orientation.then(|| sensor.coords.into());
                imu.angular_velocity =
                    imu.angular_velocity.map(|rates| (mounting.inverse() * Vector3::from(rates)).into());
            });
            feed(&mut estimator, measurements);
            robot.assert_found(&estimator, 0.02);
        }
    }
}

#[test]
fn learns_the_drift_of_the_heading_and_the_bias_of_the_ranges() {
    let drift = 1.0_f64.to_radians() / 60.0;
    let mut robot = Robot::new(&BEACONS, room());
    let mut estimator = robot.estimator();
    for _ in 0..6000 {
        robot.heading_offset += drift * PERIOD.as_secs_f64();
        for mut measurement in robot.drive(CIRCLING, 0.01) {
            match &mut measurement {
                Measurement::Reading(Reading::Range(reading)) => reading.range += 0.012,
                Measurement::Beacon { range, .. } => *range += 0.15,
                _ => {}
            }
            estimator.measure(&measurement);
        }
    }
    let biases = estimator.biases();
    assert!((biases.heading_drift / drift - 1.0).abs() < 0.1, "{biases:?}");
    assert!((biases.wall_range - 0.012).abs() < 0.001 && (biases.beacon_range - 0.15).abs() < 0.005, "{biases:?}");
    robot.assert_found(&estimator, 0.003);
}

#[test]
fn finds_an_unknown_heading_from_walls_or_from_beacons() {
    for (settings, walls) in [(&[][..], room()), (&BEACONS[..], Vec::new())] {
        for step in 0..12 {
            let mut robot = Robot::new(&[settings, &["ekf.unknown_heading=true"]].concat(), walls.clone());
            robot.pose.yaw = 0.53 * f64::from(step) - 3.0;
            let mut estimator = robot.estimator();
            let first = feed(&mut estimator, robot.drive(STANDING, 0.02));
            assert!(first[0].covariance[2][2] > 3.0, "the variance must admit any heading");
            assert!(estimator.health(robot.now)[0].message.contains("heading is not yet known"));
            feed(&mut estimator, robot.drive(CIRCLING, 8.0));
            robot.assert_found(&estimator, 0.02);
            assert_eq!(estimator.health(robot.now)[0].message, "ok");
        }
    }
}

/// The twist of an outside odometry in the place of each tenth reading of the wheels.
fn as_twist(measurements: Vec<Measurement>, twist: Twist, variance: f64) -> Vec<Measurement> {
    let variance = Twist::new(variance, variance, variance);
    let replace = |one: Measurement| match one.stamp() {
        stamp if is_wheels(&one) => {
            (stamp.as_millis() % 100 == 10).then_some(Measurement::Twist { stamp, twist, variance })
        }
        _ => Some(one),
    };
    measurements.into_iter().filter_map(replace).collect()
}

#[test]
fn a_slow_outside_twist_stands_in_for_the_wheels_whatever_its_variance() {
    for variance in [0.0, -1.0, 1e-3, 1e308] {
        let mut robot = Robot::new(&["ekf.odometry_topic=base/odom", "tracking_wheels.enabled=false"], Vec::new());
        let mut estimator = robot.estimator();
        let measurements = robot.drive(CIRCLING, 5.01);
        let estimates = feed(&mut estimator, as_twist(measurements, CIRCLING, variance));
        assert!(estimates.len() > 150, "the IMU carries the estimate on between the twists");
        robot.assert_found(&estimator, 0.02);
    }
}

#[test]
fn a_better_twist_outweighs_the_wheels() {
    let mut robot = Robot::new(&["tracking_wheels.enabled=false"], Vec::new());
    let (mut estimator, twist) = (robot.estimator(), Twist::new(1.0, 0.0, 0.0));
    robot.slip.vx = 0.2;
    let mut measurements = robot.drive(twist, 2.0);
    measurements.extend(as_twist(measurements.iter().copied().filter(is_wheels).collect(), twist, 1e-5));
    measurements.sort_by_key(Measurement::stamp);
    feed(&mut estimator, measurements);
    robot.assert_found(&estimator, 0.02);
}

#[test]
fn late_pose_fixes_take_over_from_a_wrong_start_and_a_wild_one_is_rejected() {
    let mut robot = Robot::new(&["ekf.pose_topic=amcl_pose"], Vec::new());
    robot.pose = Pose::new(3.0, -4.0, 2.0);
    let mut estimator = robot.estimator();
    for round in 0..30 {
        let pose = if round == 28 { Pose::default() } else { robot.pose };
        let fix = Measurement::Fix { stamp: robot.now, pose, covariance: [[0.0; 3]; 3] };
        feed(&mut estimator, robot.drive(CIRCLING, 0.3).into_iter().chain([fix]));
    }
    robot.assert_found(&estimator, 0.005);
}

#[test]
fn without_encoders_each_wheel_follows_the_command_above_its_own_dead_zone() {
    let settings = ["open_loop.enabled=true", "limits.max_acceleration=1000", "ekf.command.gains=[0.9, 0.9, 0.9, 0.9]"];
    let after_two_seconds = |dead_zones: &str, speed: f64| {
        let mut estimator = Robot::new(&[&settings[..], &[dead_zones]].concat(), Vec::new()).estimator();
        for now in (0..400).map(|tick| PERIOD * tick) {
            if now < Duration::from_secs(2) {
                estimator.command(now, Twist::new(speed, 0.0, 0.0));
            }
            assert!(estimator.tick(now).is_some());
        }
        estimator.estimate()
    };
    // The last command holds until the bridge's timeout.
    let seconds = 1.99 + config(&[]).base.command_timeout.as_secs_f64();
    let moved = after_two_seconds("ekf.command.dead_zones=[2, 2, 2, 2]", 0.5);
    assert!((moved.pose.x - 0.9 * 0.5 * seconds).abs() < 1e-3 && moved.covariance[0][0] > 0.05 * 0.05, "{moved:?}");
    assert_eq!(after_two_seconds("ekf.command.dead_zones=[2, 2, 2, 2]", 0.1).pose, Pose::default());
    assert!(after_two_seconds("ekf.command.dead_zones=[2, 0, 2, 0]", 0.1).pose.yaw > 0.2);
}

#[test]
fn a_reset_moves_the_estimate_and_the_imu_does_not_turn_it_back() {
    let mut robot = Robot::new(&[], Vec::new());
    let mut estimator = robot.estimator();
    feed(&mut estimator, robot.drive(CIRCLING, 1.0));
    assert!(!estimator.relocate(Pose::new(f64::NAN, 0.0, 0.0), Pose::default()));
    let pose = Pose::new(5.0, 6.0, -2.0);
    robot.heading_offset += robot.pose.yaw - pose.yaw;
    robot.pose = pose;
    estimator.reset(pose);
    feed(&mut estimator, robot.drive(CIRCLING, 1.0));
    robot.assert_found(&estimator, 1e-6);
}

#[test]
fn taking_the_same_configuration_again_changes_nothing_for_a_robot_without_encoders() {
    let robot = Robot::new(&["open_loop.enabled=true"], Vec::new());
    let mut estimators = [robot.estimator(), robot.estimator()];
    estimators[1].reconfigure(&robot.config);
    let [untouched, reconfigured] = estimators.map(|mut estimator| {
        for now in (0..200).map(|tick| PERIOD * tick) {
            estimator.command(now, CIRCLING);
            estimator.tick(now);
        }
        estimator.estimate()
    });
    assert_eq!(reconfigured, untouched);
}
