//! The answer, made safe to apply.

use std::fmt;

use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::Wheels;

use super::constraints::{PLANES, POSE};
use super::plan::{Node, Plan, State, Task};
use super::quad::Quad;
use crate::nmpc::problem::ProblemError;

/// A limit on the pose counts as broken beyond a millimetre, or a milliradian.
const BROKEN: f64 = 1e-3;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// A local optimum within all limits.
    Optimal,
    /// The wheels cannot keep some limit on the pose. The answer breaks it as little as they allow.
    OutsideBounds,
    /// The iteration budget ran out. The next solve goes on from this answer.
    IterationLimit,
    /// The time budget ran out. The next solve goes on from this answer.
    TimeLimit,
    /// Rounding prevents progress, as with weights of very different sizes.
    Stalled,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Optimal => "optimal",
            Self::OutsideBounds => "outside bounds",
            Self::IterationLimit => "iteration limit",
            Self::TimeLimit => "time limit",
            Self::Stalled => "stalled",
        })
    }
}

/// Inputs within the wheels' limits, and the poses that they lead to.
pub struct Solution<'a> {
    /// How the solve ended.
    pub status: Status,
    /// The Newton steps that it took.
    pub iterations: u32,
    /// The cost of the inputs. The error at the start, which no input can change, is not counted.
    pub cost: f64,
    /// How far the worst pose is beyond a limit.
    pub violation: f64,
    nodes: &'a [Node],
}

impl<'a> Solution<'a> {
    /// The springs leave the inputs a little beyond their limits: clamps them, and predicts again into `spare`.
    pub(super) fn new(
        task: &Task,
        plan: &'a Plan,
        spare: &'a mut Plan,
        status: Status,
        iterations: u32,
    ) -> Result<Self, ProblemError> {
        let limited = |stage: usize, state: &State| task.constraints.limit(stage, plan.nodes[stage].input, state.input);
        let mut state = task.start;
        let is_exact = plan.nodes.iter().enumerate().all(|(stage, node)| {
            let input = limited(stage, &state);
            state = node.end();
            input == node.input && node.defect == Quad::ZERO
        });
        let answer = if is_exact {
            plan
        } else {
            task.roll_out(spare, |stage, state| (limited(stage, state), None));
            spare
        };
        if !answer.cost.is_finite() {
            return Err(ProblemError::Overflow);
        }
        let violation = violation(task, &answer.nodes);
        let status = if status == Status::Optimal && violation > BROKEN { Status::OutsideBounds } else { status };
        Ok(Self { status, iterations, cost: answer.cost, violation, nodes: &answer.nodes })
    }

    /// The wheel speeds to apply now, in rad/s.
    pub fn first_input(&self) -> Wheels {
        self.nodes[0].input.to_wheels()
    }

    /// The wheel speeds of each stage, in rad/s.
    pub fn inputs(&self) -> impl ExactSizeIterator<Item = Wheels> + use<'a> {
        self.nodes.iter().map(|node| node.input.to_wheels())
    }

    /// The pose at the end of each stage. Headings are continuous with the start's, not wrapped.
    pub fn poses(&self) -> impl ExactSizeIterator<Item = Pose> + use<'a> {
        self.nodes.iter().map(|node| node.pose.to_pose())
    }
}

fn violation(task: &Task, nodes: &[Node]) -> f64 {
    let bounds = &task.constraints.groups[POSE];
    let worst = nodes.iter().fold(Quad::ZERO, |worst, node| {
        let planes = if task.constraints.used > PLANES { node.rows[PLANES] } else { Quad::ZERO };
        worst.max(node.pose - bounds.upper).max(bounds.lower - node.pose).max(planes)
    });
    worst.largest()
}
