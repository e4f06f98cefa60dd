//! The filter in `f32`, as a microcontroller runs it, against the same filter in `f64`.

use mecanum_core::Real;
use mecanum_core::ekf::{Ekf, Heading, Settings};
use mecanum_core::geometry::{Point, Pose, Twist, wrap_angle};
use mecanum_core::tracking::{Tracking, TrackingWheels};
use mecanum_core::walls::{Wall, cast};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::robot::{config, room};

const DT: f64 = 0.01;
/// The room stands in the far corner of a 12 m field, where an `f32` is coarsest.
const CENTRE: Point = Point::new(10.0, 10.0);

struct Sample {
    wheels: Twist,
    tracking: Tracking,
    heading: f64,
    ranges: Vec<(Pose, f64)>,
}

fn pose<T: Real>(pose: Pose) -> Pose<T> {
    Pose::new(T::of(pose.x), T::of(pose.y), T::of(pose.yaw))
}

fn walls<T: Real>() -> Vec<Wall<T>> {
    let point = |point: Point| Point::new(T::of(point.x + CENTRE.x), T::of(point.y + CENTRE.y));
    room().into_iter().map(|wall| Wall { from: point(wall.from), to: point(wall.to) }).collect()
}

fn step<T: Real>(filter: &mut Ekf<T>, walls: &[Wall<T>], geometry: &TrackingWheels, sample: &Sample) {
    let pair = |pair: Tracking| Tracking { forward: T::of(pair.forward), sideways: T::of(pair.sideways) };
    let (forward_y, sideways_x) = (T::of(geometry.forward_y), T::of(geometry.sideways_x));
    let Twist { vx, vy, wz } = sample.wheels;
    filter.predict_wheels(Twist::new(T::of(vx), T::of(vy), T::of(wz)), T::of(DT));
    filter.fuse_tracking(&TrackingWheels { radii: pair(geometry.radii), forward_y, sideways_x }, pair(sample.tracking));
    filter.fuse_heading(Heading::at(T::of(sample.heading)));
    for &(mounting, range) in &sample.ranges {
        filter.fuse_wall_range(walls, pose(mounting), T::of(range));
    }
}

/// A Lissajous figure with turns, and a rest in every two minutes.
fn path(seconds: f64) -> Pose {
    let moving = (seconds / 120.0).floor() * 100.0 + (seconds % 120.0).min(100.0);
    Pose::new(CENTRE.x + (0.7 * moving).sin(), CENTRE.y + (0.9 * moving).sin(), wrap_angle(5.0 * (0.2 * moving).sin()))
}

#[test]
fn f32_stays_within_a_millimetre_of_f64_and_positive_definite_for_an_hour() {
    let (sensors, mut random) = (config(&[]).sensors, Pcg64::seed_from_u64(7));
    let (geometry, mountings) = (sensors.tracking.geometry(), sensors.ranges.mountings());
    let (walls_f32, walls_f64, deviation) = (walls::<f32>(), walls::<f64>(), Pose::new(0.02, 0.02, 0.01));
    let mut single = Ekf::<f32>::new(Settings::default(), pose(path(0.0)), pose(deviation));
    let mut double = Ekf::<f64>::new(Settings::default(), path(0.0), deviation);
    let (steps, mut apart, mut wrong) = (360_000, 0.0, 0.0);
    for index in 1..=steps {
        let seconds = f64::from(index) * DT;
        let (truth, moved) = (path(seconds), path(seconds - DT).step_to(path(seconds)));
        let mut noisy = |value: f64, deviation: f64, wild: f64| {
            let noise = deviation * random.sample::<f64, _>(StandardNormal);
            if random.random_bool(wild) { random.random_range(0.0..4.0) } else { value + noise }
        };
        let range = |mounting: Pose| cast(&walls_f64, truth.compose(mounting)).unwrap().range;
        let sample = Sample {
            wheels: Twist::new(moved.vx * 1.01, moved.vy * 1.05, moved.wz * 0.99 + moved.vx * 0.01),
            tracking: geometry.wheel_speeds(moved) * 1.003,
            heading: noisy(wrap_angle(truth.yaw + seconds * 2.9e-4), 0.00175, 0.002),
            ranges: mountings.iter().filter(|_| index % 5 == 0).map(|&at| (at, noisy(range(at), 0.01, 0.01))).collect(),
        };
        step(&mut single, &walls_f32, &geometry, &sample);
        step(&mut double, &walls_f64, &geometry, &sample);

        assert!(single.state_covariance().cast::<f64>().cholesky().is_some(), "not positive definite at {seconds} s");
        let Pose { x, y, .. } = single.pose();
        apart += (Point::new(f64::from(x), f64::from(y)) - double.pose().position()).norm().powi(2);
        wrong += double.pose().distance_to(truth).powi(2);
    }
    let [apart, wrong] = [apart, wrong].map(|sum| (sum / f64::from(steps)).sqrt());
    println!("RMS: f32 from f64 {:.4} mm, f64 from the truth {:.2} mm", apart * 1e3, wrong * 1e3);
    assert!(apart < 1e-3 && wrong < 0.01);
}
