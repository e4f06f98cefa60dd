//! The first guess: from nothing, or from the last answer.

use std::f64::consts::TAU;
use std::mem::swap;

use super::constraints::Rows;
use super::newton::Newton;
use super::plan::{Node, Plan, State, Task};
use super::quad::Quad;
use super::{COLD_STIFFNESS, Shooting, Status, WARM_STIFFNESS};
use crate::nmpc::problem::Problem;

/// Holds the previous input. In multiple shooting every pose begins at the start.
pub(super) fn start_cold(task: &mut Task, shooting: Shooting, plan: &mut Plan, multipliers: &mut [Rows]) {
    let pose = (shooting == Shooting::Multiple).then_some(task.start.pose);
    task.roll_out(plan, |_, _| (task.start.input, pose));
    multipliers.fill(Rows::default());
    task.constraints.set_stiffness(COLD_STIFFNESS);
}

/// What a warm start needs besides the last plan, its multipliers and its gains.
#[derive(Clone, Copy)]
pub(super) struct Memory {
    start: State,
    step: f64,
    stiffness: f64,
}

impl Memory {
    pub fn after(task: &Task, status: Status) -> Option<Self> {
        // A solve that ran out of budget goes on where it was.
        let reached = if status == Status::Optimal { WARM_STIFFNESS } else { task.constraints.stiffness };
        let memory = Self { start: task.start, step: task.problem.step, stiffness: reached.min(WARM_STIFFNESS) };
        (status != Status::Stalled).then_some(memory)
    }

    /// Whether at least half of the last plan is still to come.
    pub fn applies_to(&self, problem: &Problem) -> bool {
        self.step == problem.step && problem.elapsed <= 0.5 * problem.step * problem.stages.len() as f64
    }

    /// Moves the last plan on by the elapsed time, and follows it from the new start with its own feedback gains.
    /// The gains know the active constraints, so the plan stays on them although the start has moved.
    pub fn start_warm(&self, task: &mut Task, plan: &mut Plan, multipliers: &mut [Rows], newton: &mut Newton) {
        let shift = task.problem.elapsed / self.step;
        let (whole, fraction, nearest) = (shift as usize, shift.fract(), shift.round() as usize);
        let nodes = &plan.nodes[..];
        let planned = |stage: usize| {
            let (from, to) = (self.before(nodes, stage + whole), self.before(nodes, stage + whole + 1));
            let between = |from: Quad, to: Quad| from + (to - from) * fraction;
            State { pose: between(from.pose, to.pose), input: between(from.input, to.input) }
        };
        let mut expected = planned(0);
        // A caller that wraps its headings moves them all by a whole turn from one problem to the next.
        let turns = Quad([0.0, 0.0, TAU * ((task.start.pose[2] - expected.pose[2]) / TAU).round(), 0.0]);
        let limit = Quad::splat(task.problem.max_wheel_speed);
        task.roll_out(&mut newton.trial, |stage, state| {
            let next = planned(stage + 1);
            let input = match newton.gains.get(stage + nearest) {
                Some(gain) => {
                    next.input + gain.feedback(state.pose - turns - expected.pose, state.input - expected.input)
                }
                None => state.input,
            };
            expected = next;
            (input.clamp(-limit, limit), None)
        });
        swap(plan, &mut newton.trial);
        multipliers.copy_within(nearest.., 0);
        for rows in multipliers {
            rows[task.constraints.used..].fill(Quad::ZERO);
        }
        task.constraints.set_stiffness(self.stiffness);
    }

    /// The state that a stage of the last plan began with.
    #[inline]
    fn before(&self, nodes: &[Node], stage: usize) -> State {
        stage.min(nodes.len()).checked_sub(1).map_or(self.start, |previous| nodes[previous].end())
    }
}
