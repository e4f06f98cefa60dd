//! The Jacobians against finite differences, and the ray cast against closed forms.

use core::f64::consts::FRAC_PI_2;

use approx::assert_abs_diff_eq;
use nalgebra::SVector;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::motion::ArcJacobian;
use super::range::Prediction;
use super::*;
use crate::geometry::Point;
use crate::tracking::{Tracking, TrackingWheels};
use crate::walls::{Wall, cast};

const NUDGE: f64 = 1e-6;
const TRACKING: TrackingWheels =
    TrackingWheels { radii: Tracking { forward: 0.03, sideways: 0.03 }, forward_y: 0.05, sideways_x: 0.15 };

fn room(length: f64, width: f64) -> [Wall; 4] {
    let corners = [Point::new(0.0, 0.0), Point::new(length, 0.0), Point::new(length, width), Point::new(0.0, width)];
    [0, 1, 2, 3].map(|side| Wall { from: corners[side], to: corners[(side + 1) % 4] })
}

fn slope(value: impl Fn(f64) -> f64) -> f64 {
    (value(NUDGE) - value(-NUDGE)) / (2.0 * NUDGE)
}

fn random_step(random: &mut Pcg64) -> Twist {
    // Turns on both sides of the point where the series give way to the quotients.
    let turn = random.random_range(-1.0..1.0) * if random.random() { 0.1 } else { 2.0 };
    Twist::new(random.random_range(-1.0..1.0), random.random_range(-1.0..1.0), turn)
}

#[test]
fn the_prediction_carries_the_covariance_by_the_true_jacobian() {
    let mut random = Pcg64::seed_from_u64(1);
    let settings = Settings { tracking_slip: 0.0, ..Settings::default() };
    for _ in 0..50 {
        let mut filter = Ekf::<f64>::new(settings, Pose::default(), Pose::default());
        filter.fuse_tracking(&TRACKING, Tracking::default());
        filter.fuse_heading(Heading::at(0.0));
        filter.state.mean = SVector::from_fn(|_, _| random.random_range(-0.2..0.2));
        let root = SMatrix::<f64, STATES, STATES>::from_fn(|_, _| random.random_range(-1.0..1.0));
        filter.state.covariance = root * root.transpose();
        let motion = Motion { step: random_step(&mut random), variance: Twist::default(), duration: 0.01 };
        let jacobian = SMatrix::<f64, STATES, STATES>::from_fn(|row, column| {
            slope(|nudge| {
                let mut nudged = filter.clone();
                nudged.state.mean[column] += nudge;
                nudged.predict(motion);
                nudged.state.mean[row]
            })
        });
        let expected = jacobian * filter.state.covariance * jacobian.transpose();
        filter.predict(motion);
        assert_abs_diff_eq!(filter.state.covariance, expected, epsilon = 1e-6);
    }
}

#[test]
fn the_noise_of_a_step_enters_by_the_true_jacobian() {
    let mut random = Pcg64::seed_from_u64(2);
    for _ in 0..50 {
        let start = Pose::new(1.0, 2.0, random.random_range(-1.0..1.0));
        let mut filter = Ekf::<f64>::new(Settings::default(), start, Pose::default());
        filter.fuse_tracking(&TRACKING, Tracking::default());
        let (step, variance) = (random_step(&mut random), Twist::new(1.0, 2.0, 3.0));
        let after = |step, variance| {
            let mut moved = filter.clone();
            moved.predict(Motion { step, variance, duration: 0.0 });
            moved
        };
        let mut expected = after(step, Twist::default()).state.covariance;
        let parts = [Twist::new(1.0, 0.0, 0.0), Twist::new(0.0, 1.0, 0.0), Twist::new(0.0, 0.0, 1.0)];
        for (part, variance) in parts.into_iter().zip([variance.vx, variance.vy, variance.wz]) {
            let by_part = SVector::<f64, STATES>::from_fn(|row, _| {
                slope(|nudge| after(step + part * nudge, Twist::default()).state.mean[row])
            });
            expected += by_part * variance * by_part.transpose();
        }
        assert_abs_diff_eq!(after(step, variance).state.covariance, expected, epsilon = 1e-6);

        let arc = ArcJacobian::new(start.yaw, step);
        let end = start.position() + arc.by_forward * step.vx + arc.by_sideways * step.vy;
        assert!((end - start.advanced(step).position()).norm() < 1e-10);
    }
}

fn assert_true_jacobian(prediction: &Prediction<f64>, pose: Pose, range: impl Fn(Pose) -> f64) {
    assert_abs_diff_eq!(prediction.range, range(pose), epsilon = 1e-12);
    assert_abs_diff_eq!(prediction.by_position.x, slope(|x| range(Pose { x: pose.x + x, ..pose })), epsilon = 1e-6);
    assert_abs_diff_eq!(prediction.by_position.y, slope(|y| range(Pose { y: pose.y + y, ..pose })), epsilon = 1e-6);
    assert_abs_diff_eq!(prediction.by_yaw, slope(|yaw| range(Pose { yaw: pose.yaw + yaw, ..pose })), epsilon = 1e-6);
}

#[test]
fn both_kinds_of_range_have_their_true_jacobians_at_any_heading_and_mounting() {
    let mut random = Pcg64::seed_from_u64(3);
    let (walls, mut checked) = (room(4.0, 3.0), 0);
    for _ in 0..500 {
        let mut draw = |low: f64, high: f64| random.random_range(low..high);
        let pose = Pose::new(draw(0.5, 3.5), draw(0.5, 2.5), draw(-3.2, 3.2));
        let mounting = Pose::new(draw(-0.3, 0.3), draw(-0.3, 0.3), draw(-3.2, 3.2));
        let hit = |pose: Pose| cast(&walls, pose.compose(mounting)).unwrap();
        if let Some(prediction) = Prediction::of_wall(pose.position(), pose.compose(mounting), hit(pose).wall) {
            assert_true_jacobian(&prediction, pose, |pose| hit(pose).range);
            checked += 1;
        }
        let beacon = Beacon { position: Point::new(-1.0, 4.0), height: draw(0.0, 2.0) };
        let prediction = Prediction::of_beacon(pose, mounting.position(), beacon).unwrap();
        let range = |pose: Pose| (pose.transform(mounting.position()) - beacon.position).norm().hypot(beacon.height);
        assert_true_jacobian(&prediction, pose, range);
    }
    assert!(checked > 450);
}

/// Kin Chang's "2 wheeled robot derivation" gives a forward and a right range in a box for headings within ±90°, in
/// eight cases: the sign of the heading, and which of two walls each ray meets.
#[test]
fn the_ray_cast_agrees_with_the_eight_closed_forms_for_a_box() {
    let (length, width) = (0.75, 0.5);
    let (walls, mut random, mut seen) = (room(length, width), Pcg64::seed_from_u64(4), [0; 8]);
    for _ in 0..2000 {
        let (x, y) = (random.random_range(0.01..length - 0.01), random.random_range(0.01..width - 0.01));
        let yaw: f64 = random.random_range(-1.55..1.55);
        let (sin, cos) = yaw.abs().sin_cos();
        let (beside, behind) = if yaw > 0.0 { (width - y, length - x) } else { (y, x) };
        let forward_meets_side = yaw.abs() > (beside / (length - x)).atan();
        let right_meets_end = yaw.abs() > (behind / y).atan();
        let forward = if forward_meets_side { beside / sin } else { (length - x) / cos };
        let right = if right_meets_end { behind / sin } else { y / cos };
        assert_abs_diff_eq!(cast(&walls, Pose::new(x, y, yaw)).unwrap().range, forward, epsilon = 1e-9);
        assert_abs_diff_eq!(cast(&walls, Pose::new(x, y, yaw - FRAC_PI_2)).unwrap().range, right, epsilon = 1e-9);
        seen[4 * usize::from(yaw > 0.0) + 2 * usize::from(forward_meets_side) + usize::from(right_meets_end)] += 1;
    }
    assert!(seen.iter().all(|&count| count > 20), "{seen:?}");
}

#[test]
fn a_fix_with_a_tilted_ellipse_equals_the_dense_update() {
    let mut filter = Ekf::<f64>::new(Settings::default(), Pose::default(), Pose::new(0.3, 0.2, 0.1));
    let (prior, noise) = (nalgebra::Matrix2::new(0.09, 0.0, 0.0, 0.04), nalgebra::Matrix2::new(0.05, 0.03, 0.03, 0.04));
    let expected = prior * (prior + noise).try_inverse().unwrap() * nalgebra::Vector2::new(0.2, -0.1);
    filter.fuse_fix(&Fix { position: Some((Point::new(0.2, -0.1), noise)), yaw: Some((0.1, 0.01)) });
    let pose = filter.pose();
    assert_abs_diff_eq!([pose.x, pose.y, pose.yaw][..], [expected.x, expected.y, 0.05][..], epsilon = 1e-12);
}

#[test]
fn a_ray_that_grazes_a_wall_or_may_pass_an_edge_moves_nothing() {
    let near = Wall { from: Point::new(1.0, 0.005), to: Point::new(1.0, -1.0) };
    let far = Wall { from: Point::new(1.1, -5.0), to: Point::new(1.1, 5.0) };
    let mut filter = Ekf::<f64>::new(Settings::default(), Pose::default(), Pose::new(0.03, 0.03, 0.0));
    filter.fuse_wall_range(&[near, far], Pose::default(), 1.1);
    assert!(filter.pose().x.abs() < 0.01, "a plain filter would move by 9 cm");
    assert_eq!(filter.fuse_wall_range(&[far], Pose::new(0.0, 0.0, 1.35), 5.0), Outcome::Skipped);
}
