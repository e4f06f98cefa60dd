//! Answers meet the conditions for an optimum.

use mecanum_control::nmpc::{Problem, Settings, Shooting, Solver, Status};
use mecanum_core::kinematics::{Kinematics, Wheels};

use crate::{oracle, random};

const SEEDS: u64 = 400;

fn tight(shooting: Shooting) -> Settings {
    Settings { shooting, tolerance: 1e-9, max_iterations: 1000, ..Settings::default() }
}

fn solve(solver: &mut Solver, problem: &Problem, settings: &Settings) -> (Status, Vec<Wheels>) {
    let solution = solver.solve(problem, settings).unwrap();
    (solution.status, solution.inputs().collect())
}

fn solve_cold(problem: &Problem, settings: &Settings) -> (Status, Vec<Wheels>) {
    solve(&mut Solver::new(problem.stages.len()), problem, settings)
}

#[test]
fn random_problems_meet_the_first_order_conditions() {
    let mut constrained = 0;
    for seed in 0..SEEDS {
        let problem = random::problem(seed);
        for shooting in [Shooting::Single, Shooting::Multiple] {
            let (status, inputs) = solve_cold(&problem, &tight(shooting));
            let verdict = oracle::judge(&problem, &inputs);
            assert_eq!(status, Status::Optimal, "seed {seed}, {shooting:?}");
            assert!(verdict.violation < 1e-6, "seed {seed}, {shooting:?}: {} over", verdict.violation);
            assert!(verdict.imbalance < 1e-4, "seed {seed}, {shooting:?}: {} unbalanced", verdict.imbalance);
            constrained += u64::from(verdict.active > 0);
        }
    }
    assert!(constrained > SEEDS, "most problems should have active constraints");
}

#[test]
fn the_conditions_reject_an_answer_that_is_a_little_off() {
    for seed in 0..20 {
        let problem = random::problem(seed);
        let (_, mut inputs) = solve_cold(&problem, &tight(Shooting::Single));
        inputs[0] = inputs[0] * 0.99 + problem.previous * 0.01;
        let verdict = oracle::judge(&problem, &inputs);
        assert!(verdict.violation > 1e-6 || verdict.imbalance > 1e-4, "seed {seed}");
    }
}

#[test]
fn single_and_multiple_shooting_agree() {
    for seed in 0..SEEDS / 4 {
        let problem = random::problem(seed);
        let [single, multiple] = [Shooting::Single, Shooting::Multiple].map(|way| solve_cold(&problem, &tight(way)).1);
        let apart = single.iter().zip(&multiple).map(|(&a, &b)| (a - b).peak()).fold(0.0, f64::max);
        assert!(apart < 0.01, "seed {seed}: {apart} rad/s apart");
    }
}

#[test]
fn the_default_tolerance_comes_within_a_ten_thousandth_of_the_least_cost() {
    for seed in 0..SEEDS {
        let problem = random::problem(seed);
        let (status, inputs) = solve_cold(&problem, &Settings::default());
        let least = oracle::cost(&problem, &solve_cold(&problem, &tight(Shooting::Single)).1);
        assert_eq!(status, Status::Optimal, "seed {seed}");
        assert!(oracle::cost(&problem, &inputs) - least < 1e-4 * (1.0 + least), "seed {seed}");
    }
}

#[test]
fn the_reported_cost_and_poses_are_those_of_the_inputs() {
    for seed in 0..SEEDS / 4 {
        let problem = random::problem(seed);
        let mut solver = Solver::new(problem.stages.len());
        let settings = Settings { shooting: Shooting::Multiple, max_iterations: 2, ..Settings::default() };
        let solution = solver.solve(&problem, &settings).unwrap();
        let inputs: Vec<Wheels> = solution.inputs().collect();
        approx::assert_relative_eq!(solution.cost, oracle::cost(&problem, &inputs), max_relative = 1e-9);
        for (reported, expected) in solution.poses().zip(oracle::poses(&problem, &inputs)) {
            assert!(reported.distance_to(expected) + (reported.yaw - expected.yaw).abs() < 1e-12, "seed {seed}");
        }
    }
}

/// The reference runs through a bound on y, and the robot is jolted at every step.
#[test]
fn warm_starts_along_a_wall_are_optimal_in_a_few_steps() {
    let mut problem = Problem::new(Kinematics::mecanum(0.076, 0.165, 0.225), 50, 0.01, 40.0);
    problem.max_pose[1] = 0.3;
    let (mut solver, mut iterations) = (Solver::new(50), 0);
    for tick in 0..100 {
        for (index, stage) in problem.stages.iter_mut().enumerate() {
            let time = 0.01 * (tick + index + 1) as f64;
            (stage.reference.x, stage.reference.y, stage.reference.yaw) = (1.2 * time, 0.8 * time, 0.5 * time);
        }
        let solution = solver.solve(&problem, &Settings::default()).unwrap();
        let least = oracle::cost(&problem, &solve_cold(&problem, &tight(Shooting::Single)).1);
        assert_eq!(solution.status, Status::Optimal);
        assert!((solution.cost - least).abs() < 1e-4 * (1.0 + least), "tick {tick}: {} for {least}", solution.cost);
        iterations += solution.iterations;
        (problem.start, problem.previous) = (solution.poses().next().unwrap(), solution.first_input());
        problem.start.y += 0.001 * ((tick * tick) as f64).sin();
    }
    assert!(iterations < 400, "{iterations} iterations for 100 solves");
}
