//! The problem written out plainly, and the first-order conditions for its optimum.

use mecanum_control::nmpc::{Integrator, Problem};
use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::kinematics::Wheels;

/// A constraint this close to its bound may have a multiplier.
const ACTIVE: f64 = 1e-5;
/// The step of the central differences, rad/s.
const NUDGE: f64 = 1e-4;

fn step(problem: &Problem, pose: Pose, input: Wheels) -> Pose {
    let slope = |yaw: f64| problem.kinematics.twist(input).rotated(yaw) * problem.step;
    let k1 = slope(pose.yaw);
    let k2 = slope(pose.yaw + k1.wz / 2.0);
    let k3 = slope(pose.yaw + k2.wz / 2.0);
    let k4 = slope(pose.yaw + k3.wz);
    let Twist { vx, vy, wz } = match problem.integrator {
        Integrator::Euler => k1,
        Integrator::Rk4 => (k1 + k2 * 2.0 + k3 * 2.0 + k4) * (1.0 / 6.0),
    };
    Pose::new(pose.x + vx, pose.y + vy, pose.yaw + wz)
}

pub fn poses(problem: &Problem, inputs: &[Wheels]) -> Vec<Pose> {
    let mut pose = problem.start;
    let mut advance = |&input| {
        pose = step(problem, pose, input);
        pose
    };
    inputs.iter().map(&mut advance).collect()
}

pub fn coordinates(pose: Pose) -> [f64; 3] {
    [pose.x, pose.y, pose.yaw]
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn cost(problem: &Problem, inputs: &[Wheels]) -> f64 {
    let (weights, kinematics) = (problem.weights, problem.kinematics);
    let squares =
        |wheels: Wheels, weights: Wheels| dot(&wheels.map(|speed| speed * speed).to_array(), &weights.to_array());
    let mut previous = problem.previous - problem.previous_feedforward;
    let mut total = 0.0;
    for (index, (stage, pose)) in problem.stages.iter().zip(poses(problem, inputs)).enumerate() {
        let error = [pose.x - stage.reference.x, pose.y - stage.reference.y, pose.yaw - stage.reference.yaw];
        let feedback = inputs[index] - stage.feedforward;
        total += dot(&error.map(|e| e * e), if index + 1 == inputs.len() { &weights.terminal } else { &weights.pose })
            + squares(feedback - previous, weights.change)
            + squares(feedback, Wheels::splat(weights.effort))
            + squares(feedback - kinematics.wheel_speeds(kinematics.twist(feedback)), Wheels::splat(weights.slip));
        previous = feedback;
    }
    total
}

/// The limits on the wheels, as numbers that must not be positive.
pub fn wheel_excess(problem: &Problem, inputs: &[Wheels]) -> Vec<f64> {
    let (mut previous, mut time, mut rows) = (problem.previous, problem.elapsed, Vec::new());
    for &input in inputs {
        rows.extend(input.to_array().map(|speed| speed.abs() - problem.max_wheel_speed));
        rows.extend((input - previous).to_array().map(|change| change.abs() - problem.max_wheel_acceleration * time));
        (previous, time) = (input, problem.step);
    }
    rows
}

fn excess(problem: &Problem, inputs: &[Wheels]) -> Vec<f64> {
    let mut rows = wheel_excess(problem, inputs);
    for (stage, pose) in problem.stages.iter().zip(poses(problem, inputs).into_iter().map(coordinates)) {
        rows.extend((0..3).flat_map(|axis| [pose[axis] - problem.max_pose[axis], problem.min_pose[axis] - pose[axis]]));
        rows.extend(stage.half_planes.iter().flatten().map(|plane| dot(&plane.normal, &pose) - plane.offset));
    }
    rows
}

pub struct Verdict {
    /// The worst excess over a limit.
    pub violation: f64,
    /// The share of the cost's gradient that no multipliers ≥ 0 on the active constraints can balance.
    pub imbalance: f64,
    pub active: usize,
}

pub fn judge(problem: &Problem, inputs: &[Wheels]) -> Verdict {
    let rows = excess(problem, inputs);
    let active: Vec<usize> = (0..rows.len()).filter(|&row| rows[row] > -ACTIVE).collect();
    let (mut descent, mut normals) = (Vec::new(), vec![Vec::new(); active.len()]);
    for variable in 0..4 * inputs.len() {
        let [above, below] = [NUDGE, -NUDGE].map(|nudge| {
            let (mut inputs, mut change) = (inputs.to_vec(), [0.0; 4]);
            change[variable % 4] = nudge;
            inputs[variable / 4] = inputs[variable / 4] + change.into();
            (cost(problem, &inputs), excess(problem, &inputs))
        });
        descent.push((below.0 - above.0) / (2.0 * NUDGE));
        normals.iter_mut().zip(&active).for_each(|(normal, &row)| normal.push(above.1[row] - below.1[row]));
    }
    let normals: Vec<Vec<f64>> = normals.iter().filter_map(|normal| unit(normal)).collect();
    let left = beyond_cone(&normals, &descent);
    Verdict {
        violation: rows.into_iter().fold(0.0, f64::max),
        imbalance: dot(&left, &left).sqrt() / (1.0 + dot(&descent, &descent).sqrt()),
        active: active.len(),
    }
}

fn unit(vector: &[f64]) -> Option<Vec<f64>> {
    let length = dot(vector, vector).sqrt();
    (length > 0.0).then(|| vector.iter().map(|value| value / length).collect())
}

fn subtract(vector: &mut [f64], factor: f64, other: &[f64]) {
    vector.iter_mut().zip(other).for_each(|(value, other)| *value -= factor * other);
}

/// What is left of `target` after the best sum of `normals` with factors ≥ 0, by Lawson and Hanson's method.
fn beyond_cone(normals: &[Vec<f64>], target: &[f64]) -> Vec<f64> {
    let mut chosen: Vec<(&[f64], f64)> = Vec::new();
    let mut left = target.to_vec();
    for _ in 0..4 * normals.len() {
        let best = normals.iter().max_by(|a, b| dot(a, &left).total_cmp(&dot(b, &left))).expect("there is a normal");
        if dot(best, &left) <= 1e-10 * (1.0 + dot(target, target).sqrt()) {
            break;
        }
        chosen.push((best, 0.0));
        loop {
            let wanted = least_squares(chosen.iter().map(|&(normal, _)| normal), target);
            let stops = chosen.iter().zip(&wanted).enumerate().filter(|(_, (_, wanted))| **wanted < 0.0);
            let stops = stops.map(|(index, (&(_, factor), wanted))| (index, factor / (factor - wanted)));
            let stop = stops.min_by(|a, b| a.1.total_cmp(&b.1));
            let share = stop.map_or(1.0, |(_, share)| share);
            chosen.iter_mut().zip(&wanted).for_each(|((_, factor), wanted)| *factor += share * (wanted - *factor));
            let Some((index, _)) = stop else { break };
            chosen.remove(index);
        }
        left = target.to_vec();
        chosen.iter().for_each(|&(normal, factor)| subtract(&mut left, factor.max(0.0), normal));
    }
    left
}

/// By the modified Gram-Schmidt process.
fn least_squares<'a>(columns: impl Iterator<Item = &'a [f64]>, target: &'a [f64]) -> Vec<f64> {
    let (mut basis, mut triangle): (Vec<Vec<f64>>, Vec<Vec<f64>>) = (Vec::new(), Vec::new());
    for column in columns.chain([target]) {
        let mut rest = column.to_vec();
        let mut parts = Vec::new();
        for direction in &basis {
            parts.push(dot(direction, &rest));
            subtract(&mut rest, parts[parts.len() - 1], direction);
        }
        parts.push(dot(&rest, &rest).sqrt());
        triangle.push(parts);
        basis.extend(unit(&rest));
    }
    let mut factors = triangle.pop().expect("the target is the last column");
    factors.truncate(triangle.len());
    for (index, column) in triangle.iter().enumerate().rev() {
        factors[index] /= column[index];
        let factor = factors[index];
        subtract(&mut factors[..index], factor, column);
    }
    factors
}
