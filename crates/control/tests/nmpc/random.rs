//! Seeded random problems that use every feature, and can be solved within their limits.

use std::array::from_fn;

use mecanum_control::nmpc::{HalfPlane, Integrator, Problem, Weights};
use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::kinematics::{Kinematics, Wheels};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::oracle::{self, coordinates, dot};

struct Dice(Pcg64);

impl Dice {
    fn within(&mut self, size: f64) -> f64 {
        self.0.random_range(-size..size)
    }

    /// `typical`, times or over a factor of up to three.
    fn about(&mut self, typical: f64) -> f64 {
        typical * 3_f64.powf(self.within(1.0))
    }

    fn heads(&mut self) -> bool {
        self.0.random()
    }

    fn wheels(&mut self, size: f64) -> Wheels {
        Wheels::from_fn(|_| self.within(size))
    }
}

pub fn problem(seed: u64) -> Problem {
    let mut dice = Dice(Pcg64::seed_from_u64(seed));
    let mut problem = robot(&mut dice);
    problem.weights = weights(&mut dice);
    add_reference(&mut dice, &mut problem);
    add_pose_limits(&mut dice, &mut problem);
    problem
}

fn robot(dice: &mut Dice) -> Problem {
    let mut kinematics = match (dice.about(0.06), dice.heads()) {
        (radius, true) => Kinematics::mecanum(radius, dice.about(0.2), dice.about(0.2)),
        (radius, false) => Kinematics::differential(radius, dice.about(0.6)),
    };
    kinematics.radii = kinematics.radii.map(|radius| radius * (1.0 + dice.within(0.03)));
    let top_speed = dice.about(1.5) / kinematics.radii.front_left;
    let mut problem = Problem::new(kinematics, dice.0.random_range(1..=16), dice.about(0.03), top_speed);
    problem.integrator = if dice.heads() { Integrator::Rk4 } else { Integrator::Euler };
    problem.max_wheel_acceleration = if dice.heads() { dice.about(3.0 * top_speed) } else { f64::INFINITY };
    problem.elapsed = dice.about(problem.step / 3.0);
    problem.start = Pose::new(dice.within(5.0), dice.within(5.0), dice.within(7.0));
    problem.previous = dice.wheels(top_speed);
    problem
}

fn weights(dice: &mut Dice) -> Weights {
    Weights {
        pose: from_fn(|_| dice.about(600.0)),
        terminal: from_fn(|_| dice.about(2000.0)),
        change: Wheels::from_fn(|_| dice.about(0.02)),
        effort: if dice.heads() { dice.about(0.02) } else { 0.0 },
        slip: if dice.heads() { dice.about(10.0) } else { 0.0 },
    }
}

fn add_reference(dice: &mut Dice, problem: &mut Problem) {
    let distance = if dice.heads() { 0.05 } else { 1.0 };
    let Pose { x, y, yaw } = problem.start;
    let mut pose = Pose::new(x + dice.within(distance), y + dice.within(distance), yaw + dice.within(distance));
    let step = Twist::new(dice.within(1.5), dice.within(1.5), dice.within(2.0)) * problem.step;
    let feedforward = if dice.heads() { problem.max_wheel_speed / 2.0 } else { 1e-9 };
    problem.previous_feedforward = dice.wheels(feedforward);
    for stage in &mut problem.stages {
        pose = Pose::new(pose.x + step.vx, pose.y + step.vy, pose.yaw + step.wz);
        (stage.reference, stage.feedforward) = (pose, problem.previous_feedforward + dice.wheels(0.1 * feedforward));
    }
}

/// Each limit lies just outside the path that the robot takes if it keeps its wheel speeds.
fn add_pose_limits(dice: &mut Dice, problem: &mut Problem) {
    let path = oracle::poses(problem, &vec![problem.previous; problem.stages.len()]);
    let path: Vec<[f64; 3]> = path.into_iter().map(coordinates).collect();
    for axis in 0..3 {
        if dice.heads() {
            problem.min_pose[axis] = path.iter().map(|pose| pose[axis]).fold(f64::MAX, f64::min) - dice.about(0.02);
            problem.max_pose[axis] = path.iter().map(|pose| pose[axis]).fold(f64::MIN, f64::max) + dice.about(0.02);
        }
    }
    for slot in 0..dice.0.random_range(0..=4) {
        let (sin, cos) = dice.within(3.2).sin_cos();
        let (normal, gap) = ([cos, sin, dice.within(0.4)], dice.about(0.03));
        for (stage, pose) in problem.stages.iter_mut().zip(&path) {
            stage.half_planes[slot] = Some(HalfPlane { normal, offset: dot(&normal, pose) + gap });
        }
    }
}
