//! One Newton step on the augmented Lagrangian: its direction, its length, and the plan that it leads to.

use std::mem::swap;

use super::Shooting;
use super::constraints::Rows;
use super::line_search::LineSearch;
use super::plan::{Plan, Task};
use super::quad::{Quad, product};
use super::riccati::{Curvature, Gain, Value, dots, factor};

/// A step must gain this share of what its slope promises (Armijo's condition).
const SUFFICIENT_GAIN: f64 = 1e-4;
/// The merit's relative rounding error: a step may seem to lose this much.
const ROUNDING: f64 = 1e-12;
/// A step that still gains nothing at a billionth of its length never will.
const MAX_HALVINGS: usize = 30;
/// A step of this length has reached the minimum of its model.
const WHOLE: f64 = 0.99;
/// The least penalty on defects, as a share of the cost's curvature against moving a pose.
const DEFECT_PENALTY: f64 = 0.01;

pub(super) struct Step {
    /// An estimate of twice the merit that was left to gain before the step.
    pub promise: f64,
    /// Whether it was taken in full.
    pub whole: bool,
}

pub(super) struct Newton {
    pub gains: Vec<Gain>,
    pub trial: Plan,
    search: LineSearch,
    defects: DefectMerit,
}

impl Newton {
    pub fn new(horizon: usize) -> Self {
        Self {
            gains: vec![Gain::default(); horizon],
            trial: Plan::new(horizon),
            search: LineSearch::new(horizon),
            defects: DefectMerit {
                values: vec![Value::default(); horizon],
                costates: vec![Quad::ZERO; horizon],
                penalty: 0.0,
            },
        }
    }

    /// Improves `plan`, or returns `None` if rounding prevents it.
    pub fn step(&mut self, task: &Task, plan: &mut Plan, multipliers: &[Rows], shooting: Shooting) -> Option<Step> {
        let multiple = shooting == Shooting::Multiple;
        let mut decrement = [Curvature::Exact, Curvature::Convex].into_iter().find_map(|curvature| {
            let values = multiple.then_some(&mut self.defects.values[..]);
            factor(task, &plan.nodes, multipliers, curvature, &mut self.gains, values)
        })?;
        self.search.trace(task, &plan.nodes, multipliers, &self.gains);
        if multiple {
            decrement += self.defects.prepare(task, plan, &self.search);
        }
        let merit = |defects: &DefectMerit, plan: &Plan| plan.merit + if multiple { defects.of(plan) } else { 0.0 };
        let before = merit(&self.defects, plan);
        let rounding = ROUNDING * (1.0 + before.abs());
        let mut length = self.search.best_length(decrement);
        for _ in 0..MAX_HALVINGS {
            self.try_step(task, plan, length, shooting);
            self.trial.weigh(task, multipliers);
            if merit(&self.defects, &self.trial) <= before - SUFFICIENT_GAIN * length * decrement + rounding {
                swap(plan, &mut self.trial);
                let promise = decrement + self.search.hidden_gain();
                return Some(Step { promise, whole: length >= WHOLE || promise <= rounding });
            }
            length *= 0.5;
        }
        None
    }

    fn try_step(&mut self, task: &Task, plan: &Plan, length: f64, shooting: Shooting) {
        let (nodes, gains, direction) = (&plan.nodes[..], &self.gains[..], &self.search.direction[..]);
        let mut planned = task.start;
        match shooting {
            // Feedback keeps the nonlinear motion close to the linear one that the step was made for.
            Shooting::Single => task.roll_out(&mut self.trial, |stage, state| {
                let feedback = gains[stage].feedback(state.pose - planned.pose, state.input - planned.input);
                planned = nodes[stage].end();
                (planned.input + gains[stage].step * length + feedback, None)
            }),
            Shooting::Multiple => task.roll_out(&mut self.trial, |stage, _| {
                let (node, change) = (&nodes[stage], &direction[stage]);
                (node.input + change.input * length, Some(node.pose + change.pose * length))
            }),
        }
    }
}

/// What multiple shooting adds to the merit: πᵀd + σ‖d‖²/2 for the defects d, with the step's own costates π.
/// Unlike a norm of the defects, this accepts the whole step near the optimum.
struct DefectMerit {
    values: Vec<Value>,
    costates: Vec<Quad>,
    penalty: f64,
}

impl DefectMerit {
    /// Sets π and σ so that the step descends, and returns what the defects add to its decrement.
    fn prepare(&mut self, task: &Task, plan: &Plan, search: &LineSearch) -> f64 {
        let (mut curvature, mut squares) = (0.0, 0.0);
        let stages = self.values.iter().zip(&plan.nodes).zip(&search.direction).zip(&mut self.costates);
        for (((value, node), change), costate) in stages {
            let rise = product(&value.xx, change.pose) + dots(&value.vx, change.input);
            *costate = value.x + rise;
            curvature += (rise * 2.0 - product(&value.xx, node.defect)).dot(node.defect);
            squares += node.defect.dot(node.defect);
        }
        self.penalty = (DEFECT_PENALTY * task.pose_scale).max(-2.0 * curvature / (squares + f64::MIN_POSITIVE));
        curvature + self.penalty * squares
    }

    fn of(&self, plan: &Plan) -> f64 {
        let stages = plan.nodes.iter().zip(&self.costates);
        stages.map(|(node, &costate)| (costate + node.defect * (0.5 * self.penalty)).dot(node.defect)).sum()
    }
}
