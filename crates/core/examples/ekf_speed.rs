//! Times one prediction and one update, for `benches/ekf`. Prints the size of the state and the microseconds.

use std::hint::black_box;
use std::time::Instant;

use mecanum_core::ekf::{Beacon, Ekf, Heading, Outcome, STATES, Settings};
use mecanum_core::geometry::{Point, Pose, Twist};
use mecanum_core::tracking::{Tracking, TrackingWheels};
use mecanum_core::walls::Wall;

const STEPS: usize = 200_000;
const STEP: Twist = Twist::new(0.01, 0.002, 0.005);
const DT: f64 = 0.01;

fn main() {
    let beacons =
        [(-5.0, -5.0), (5.0, 0.0), (0.0, 8.0)].map(|(x, y)| Beacon { position: Point::new(x, y), height: 0.0 });
    let mut truth = Pose::default();
    let ranges = beacons.iter().cycle().take(STEPS).map(|&beacon| {
        truth = truth.advanced(STEP);
        (beacon, (truth.position() - beacon.position).norm())
    });
    let ranges: Vec<_> = ranges.collect();

    let mut filter = filter_with_every_state_in_play();
    let start = Instant::now();
    for &(beacon, range) in &ranges {
        filter.predict_wheels(black_box(STEP), DT);
        // A rejection would be cheaper than an update.
        assert!(matches!(filter.fuse_beacon_range(beacon, Point::default(), range), Outcome::Fused(_)));
    }
    let micros = start.elapsed().as_secs_f64() * 1e6 / STEPS as f64;
    assert!(filter.state_covariance().column(0).iter().all(|&element| element != 0.0), "a state was skipped");
    println!("{STATES} {micros}");
}

/// An update skips the states that are independent of the pose, so each sensor is heard first.
fn filter_with_every_state_in_play() -> Ekf {
    let start = Pose::default().advanced(STEP * -1.0);
    let mut filter = Ekf::new(Settings::default(), start, Pose::new(0.02, 0.02, 0.01));
    let wheels =
        TrackingWheels { radii: Tracking { forward: 0.03, sideways: 0.03 }, forward_y: 0.05, sideways_x: 0.15 };
    filter.anchor_tracking(&wheels);
    filter.fuse_heading(Heading::at(start.yaw));
    filter.predict_wheels(STEP, DT);
    filter.fuse_tracking(&wheels, wheels.wheel_speeds(STEP));
    filter.fuse_heading(Heading::at(0.0));
    filter.fuse_wall_range(&[Wall { from: Point::new(3.0, -1.0), to: Point::new(3.0, 1.0) }], Pose::default(), 3.0);
    filter
}
