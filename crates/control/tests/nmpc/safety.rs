//! Whatever it is given, the solver returns inputs that are safe to apply, or an error.

use std::time::Duration;

use mecanum_control::nmpc::{HalfPlane, Problem, ProblemError, Settings, Shooting, Solver, Status};
use mecanum_core::kinematics::{Kinematics, Wheels};

use crate::{oracle, random};

fn resting() -> Problem {
    Problem::new(Kinematics::mecanum(0.076, 0.165, 0.225), 30, 0.01, 40.0)
}

fn assert_within_wheel_limits(problem: &Problem, inputs: &[Wheels]) {
    assert!(oracle::wheel_excess(problem, inputs).iter().all(|&excess| excess < 1e-9), "{inputs:?}");
}

#[test]
fn a_solve_that_runs_out_of_iterations_keeps_the_wheel_limits() {
    for seed in 0..200 {
        let problem = random::problem(seed);
        let shooting = if seed % 2 == 0 { Shooting::Single } else { Shooting::Multiple };
        let settings = Settings { shooting, max_iterations: (seed % 3) as u32, ..Settings::default() };
        let mut solver = Solver::new(problem.stages.len());
        let solution = solver.solve(&problem, &settings).unwrap();
        assert!(solution.iterations <= settings.max_iterations);
        assert!(solution.status == Status::IterationLimit || solution.iterations == 2, "seed {seed}");
        assert_within_wheel_limits(&problem, &solution.inputs().collect::<Vec<_>>());
    }
}

#[test]
fn a_spent_time_budget_ends_the_solve_with_a_safe_input() {
    let problem = random::problem(1);
    let settings = Settings { time_budget: Some(Duration::ZERO), ..Settings::default() };
    let mut solver = Solver::new(problem.stages.len());
    let solution = solver.solve(&problem, &settings).unwrap();
    assert_eq!((solution.status, solution.iterations), (Status::TimeLimit, 0));
    assert_within_wheel_limits(&problem, &solution.inputs().collect::<Vec<_>>());
}

#[test]
fn a_start_just_outside_a_bound_is_back_inside_after_one_step() {
    let mut problem = resting();
    problem.max_pose[1] = -0.002;
    let mut solver = Solver::new(30);
    let solution = solver.solve(&problem, &Settings::default()).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.poses().all(|pose| pose.y < -0.002 + 1e-4));
}

#[test]
fn a_start_too_far_outside_for_one_step_is_steered_back_as_hard_as_the_wheels_allow() {
    for shooting in [Shooting::Single, Shooting::Multiple] {
        let mut problem = resting();
        (problem.max_pose[1], problem.max_wheel_acceleration) = (-0.05, 60.0);
        let mut solver = Solver::new(30);
        let solution = solver.solve(&problem, &Settings { shooting, ..Settings::default() }).unwrap();
        assert_eq!(solution.status, Status::OutsideBounds);
        assert!((solution.first_input() - [0.6, -0.6, -0.6, 0.6].into()).peak() < 1e-3);
        assert!(solution.poses().last().unwrap().y < -0.05 + 1e-4);
    }
}

#[test]
fn half_planes_that_leave_no_room_are_reported_and_do_not_move_the_robot() {
    let mut problem = resting();
    for stage in &mut problem.stages {
        stage.half_planes[0] = Some(HalfPlane { normal: [1.0, 0.0, 0.0], offset: -0.1 });
        stage.half_planes[1] = Some(HalfPlane { normal: [-1.0, 0.0, 0.0], offset: -0.1 });
    }
    let mut solver = Solver::new(30);
    let solution = solver.solve(&problem, &Settings::default()).unwrap();
    assert_eq!(solution.status, Status::OutsideBounds);
    assert!((solution.violation - 0.1).abs() < 1e-6 && solution.first_input().peak() < 1e-6);
}

#[test]
fn wheels_that_are_too_fast_are_brought_within_the_speed_limit_at_once() {
    let mut problem = resting();
    (problem.previous, problem.max_wheel_acceleration) = (Wheels::splat(55.0), 60.0);
    let mut solver = Solver::new(30);
    let solution = solver.solve(&problem, &Settings::default()).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.first_input().peak() <= 40.0);
}

#[test]
fn contradictory_bounds_and_senseless_settings_are_errors() {
    let error = |spoil: fn(&mut Problem)| {
        let mut problem = resting();
        spoil(&mut problem);
        Solver::new(30).solve(&problem, &Settings::default()).err()
    };
    assert_eq!(error(|p| (p.min_pose[1], p.max_pose[1]) = (1.0, 0.0)), Some(ProblemError::ContradictoryBounds("y")));
    assert_eq!(error(|p| p.max_wheel_speed = -1.0), Some(ProblemError::NotPositive("the wheel speed limit")));
    assert_eq!(error(|p| p.weights.pose[2] = -1.0), Some(ProblemError::Negative("a pose weight")));
    assert_eq!(error(|p| p.step = 0.0), Some(ProblemError::NotPositive("the step")));
    assert_eq!(error(|p| p.stages.clear()), Some(ProblemError::Horizon { found: 0, expected: 30 }));
    assert_eq!(error(|p| p.start.x = 1e200), Some(ProblemError::Overflow));
}

#[test]
fn no_number_in_any_field_yields_an_unsafe_input_or_spoils_the_next_solve() {
    let fields: [fn(&mut Problem) -> &mut f64; 19] = [
        |p| &mut p.kinematics.radii.rear_left,
        |p| &mut p.kinematics.lever,
        |p| &mut p.step,
        |p| &mut p.elapsed,
        |p| &mut p.weights.pose[0],
        |p| &mut p.weights.terminal[2],
        |p| &mut p.weights.change.front_right,
        |p| &mut p.weights.effort,
        |p| &mut p.weights.slip,
        |p| &mut p.max_wheel_speed,
        |p| &mut p.max_wheel_acceleration,
        |p| &mut p.min_pose[0],
        |p| &mut p.max_pose[2],
        |p| &mut p.start.yaw,
        |p| &mut p.previous.rear_right,
        |p| &mut p.previous_feedforward.front_left,
        |p| &mut p.stages[7].reference.y,
        |p| &mut p.stages[7].feedforward.rear_left,
        |p| &mut p.stages[7].half_planes[2].insert(HalfPlane { normal: [1.0; 3], offset: 0.0 }).normal[1],
    ];
    let mut sound = resting();
    (sound.start.x, sound.start.yaw) = (0.1, 0.2);
    let settings = Settings::default();
    let least = Solver::new(30).solve(&sound, &settings).unwrap().cost;
    for (index, field) in fields.into_iter().enumerate() {
        for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e308, -1e150, 1e30, 1e-300, 0.0] {
            let (mut problem, mut solver) = (sound.clone(), Solver::new(30));
            *field(&mut problem) = value;
            solver.solve(&sound, &settings).unwrap();
            if let Ok(solution) = solver.solve(&problem, &settings) {
                let within = |input: Wheels| input.is_finite() && input.peak() <= problem.max_wheel_speed;
                assert!(!value.is_nan() && solution.inputs().all(within), "field {index} at {value}");
            }
            let cost = solver.solve(&sound, &settings).unwrap().cost;
            assert!((cost - least).abs() < 1e-4 * least, "after field {index} at {value}: {cost} for {least}");
        }
    }
}
