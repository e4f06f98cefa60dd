use std::f64::consts::{PI, TAU};

use approx::assert_abs_diff_eq;
use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::kinematics::{Kinematics, Wheels};
use mecanum_core::odometry::{Odometry, OdometryNoise};
use nalgebra::Vector3;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64;

use crate::same_pose;

fn started(kinematics: Kinematics) -> Odometry {
    let mut odometry = Odometry::new(kinematics, OdometryNoise::default(), Pose::default());
    odometry.update(Wheels::default());
    odometry
}

#[test]
fn a_clockwise_lap_between_two_straights_ends_four_wheel_turns_ahead() {
    // Left and right counts, 100 a turn, of 5 cm wheels that stand 20 cm apart.
    let counts = [0, 100, 300, 500, 700, 900, 1000, 1100, 1200, 1200]
        .into_iter()
        .zip([0, 100, 200, 300, 400, 500, 600, 700, 800, 800]);
    let mut odometry = started(Kinematics::differential(0.05, 0.2));
    let turned: f64 = counts
        .map(|(left, right)| odometry.update(Wheels::sides(left, right).map(|count| f64::from(count) * TAU / 100.0)).wz)
        .sum();
    assert!(same_pose(odometry.pose(), Pose::new(0.4 * PI, 0.0, 0.0)), "{:?}", odometry.pose());
    assert_abs_diff_eq!(turned, -TAU, epsilon = 1e-12);
}

#[test]
fn the_first_sample_and_bad_samples_do_not_move_the_robot() {
    let mut odometry = Odometry::new(Kinematics::mecanum(0.1, 0.2, 0.2), OdometryNoise::default(), Pose::default());
    for angle in [f64::NAN, 500.0, f64::NAN, f64::INFINITY, 1e300] {
        odometry.update(Wheels::splat(angle));
        assert_eq!(odometry.pose(), Pose::default());
    }
    odometry.update(Wheels::splat(510.0));
    assert!(same_pose(odometry.pose(), Pose::new(1.0, 0.0, 0.0)));
}

#[test]
fn the_covariance_grows_with_distance_and_not_with_time() {
    let mut odometry = started(Kinematics::mecanum(0.1, 0.2, 0.2));
    let mut previous = 0.0;
    for step in 1..50 {
        odometry.update(Wheels::splat(f64::from(step)));
        let moved = odometry.covariance();
        odometry.update(Wheels::splat(f64::from(step)));
        assert_eq!(odometry.covariance(), moved);
        assert!(moved.trace() > previous);
        previous = moved.trace();
    }
}

/// Whether a robot with random errors of the stated size ends inside the odometry's 95 % ellipsoid.
fn ends_inside_the_ellipsoid(nominal: Kinematics, random: &mut Pcg64) -> bool {
    const CHI_SQUARED_95: f64 = 7.815;
    let noise = OdometryNoise::<f64>::default();
    let mut draw = |deviation: f64| deviation * Distribution::<f64>::sample(&StandardNormal, random);
    let real = Kinematics {
        radii: nominal.radii.map(|radius| radius * (1.0 + draw(noise.geometry))),
        lever: nominal.lever * (1.0 + draw(noise.geometry)),
        sideways_scale: 1.0 + draw(noise.sideways),
        ..nominal
    };
    let (mut odometry, mut truth, mut angles) = (started(nominal), Pose::default(), Wheels::default());
    for step in 0..200 {
        let turned = nominal.wheel_speeds(Twist::new(0.01, 0.005, 0.01 * (f64::from(step) / 40.0).sin()));
        let slip = turned.zip(nominal.radii, |angle, radius| draw(noise.slip * (angle.abs() / radius).sqrt()));
        truth = truth.advanced(real.twist(turned + slip));
        angles = angles + turned;
        odometry.update(angles);
    }
    let pose = odometry.pose();
    let error = Vector3::new(truth.x - pose.x, truth.y - pose.y, pose.turn_to(truth));
    error.dot(&(odometry.covariance().try_inverse().unwrap() * error)) < CHI_SQUARED_95
}

#[test]
fn the_covariance_is_honest() {
    let mut random = Pcg64::seed_from_u64(1);
    let robot = Kinematics::mecanum(0.076, 0.165, 0.225);
    let inside = (0..1000).filter(|_| ends_inside_the_ellipsoid(robot, &mut random)).count();
    assert!((920..=975).contains(&inside), "{inside} of 1000");
}
