//! Geometry, kinematics, odometry and the small controllers, through their public interface.

mod arm;
mod geometry;
mod kinematics;
mod limits;
mod odometry;
mod pid;

use mecanum_core::geometry::{Pose, Twist};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

fn any_pose() -> impl Strategy<Value = Pose> {
    (-20.0..20.0, -20.0..20.0, -10.0..10.0).prop_map(|(x, y, yaw)| Pose::new(x, y, yaw))
}

fn any_twist() -> impl Strategy<Value = Twist> {
    (-5.0..5.0, -5.0..5.0, -3.1..3.1).prop_map(|(vx, vy, wz)| Twist::new(vx, vy, wz))
}

fn same_pose(a: Pose, b: Pose) -> bool {
    a.distance_to(b) < 1e-9 && a.turn_to(b).abs() < 1e-9
}

fn same_twist(a: Twist, b: Twist) -> bool {
    (a - b).speed() < 1e-9 && (a - b).wz.abs() < 1e-9
}
