//! How far to go along a Newton step.
//!
//! The step is the minimum of a quadratic model, which holds only until a spring engages or lets go. With those kinks
//! put back, the model along the step is piecewise quadratic, and walking through them finds its minimum exactly.

use super::constraints::{GROUPS, Group, Rows};
use super::plan::{Node, State, Task};
use super::quad::Quad;
use super::riccati::{Gain, dots};

/// A row has a spring at each bound, and each can engage and reach its greatest force.
const KINKS_PER_STAGE: usize = GROUPS * 4 * 4;

#[derive(Clone, Copy)]
struct Kink {
    length: f64,
    /// What the model's second derivative gains there.
    curvature: f64,
    /// For a spring that ceases to act, twice what it may have kept the step from gaining.
    hidden_gain: f64,
}

pub(super) struct LineSearch {
    /// The change of each stage's input and end pose in a whole step.
    pub direction: Vec<State>,
    kinks: Vec<Kink>,
}

impl LineSearch {
    pub fn new(horizon: usize) -> Self {
        Self { direction: vec![State::default(); horizon], kinks: Vec::with_capacity(horizon * KINKS_PER_STAGE) }
    }

    /// Follows the gains through the linearised dynamics, noting the direction and its kinks.
    pub fn trace(&mut self, task: &Task, plan: &[Node], multipliers: &[Rows], gains: &[Gain]) {
        self.kinks.clear();
        let mut change = State::default();
        let stages = plan.iter().zip(multipliers).zip(gains).zip(task.planes).zip(&mut self.direction);
        for (index, ((((node, multipliers), gain), planes), direction)) in stages.enumerate() {
            let input = gain.step + gain.feedback(change.pose, change.input);
            let [swing_x, swing_y] = gain.jacobian.swing;
            let swing = Quad([swing_x, swing_y, 0.0, 0.0]) * change.pose[2];
            let pose = change.pose + swing + node.defect + dots(&gain.jacobian.input, input);
            let rows = task.constraints.linear(index, planes, input, change.input, pose);
            for (index, group) in task.constraints.groups() {
                find_kinks(group, group.tensions(node.rows[index], multipliers[index]), rows[index], &mut self.kinks);
            }
            change = State { pose, input };
            *direction = change;
        }
    }

    /// A stiff spring that is about to let go makes the decrement small, though the optimum may be far.
    pub fn hidden_gain(&self) -> f64 {
        self.kinks.iter().map(|kink| kink.hidden_gain).sum()
    }

    /// The first minimum along the step, at most 1. Without kinks the slope is `decrement`·(length − 1).
    pub fn best_length(&mut self, decrement: f64) -> f64 {
        self.kinks.sort_unstable_by(|a, b| a.length.total_cmp(&b.length));
        let (mut length, mut slope, mut curvature) = (0.0, -decrement, decrement);
        for kink in &self.kinks {
            let slope_there = slope + curvature * (kink.length - length);
            if slope_there >= 0.0 {
                break;
            }
            (length, slope, curvature) = (kink.length, slope_there, curvature + kink.curvature);
        }
        if curvature > 0.0 { (length - slope / curvature).min(1.0) } else { 1.0 }
    }
}

#[inline]
fn find_kinks(group: &Group, [upper, lower]: [Quad; 2], change: Quad, kinks: &mut Vec<Kink>) {
    let rate = change * group.penalty;
    // Most groups have no kink: no tension changes its sign, and none is near the greatest force.
    let keeps_sign = (upper * (upper + rate)).min(lower * (lower + rate));
    let headroom = Quad::splat(group.max_force) - upper.max(-lower) - rate.abs();
    if keeps_sign.min(headroom).0.iter().fold(true, |all, &margin| all & (margin > 0.0)) {
        return;
    }
    for lane in 0..4 {
        // Mirrored, the lower spring is like the upper: it acts while 0 < tension ≤ the greatest force.
        for (tension, rate) in [(upper[lane], rate[lane]), (-lower[lane], -rate[lane])] {
            for (threshold, sign) in [(0.0, 1.0), (group.max_force, -1.0)] {
                if (tension > threshold) != (tension + rate > threshold) {
                    let curvature = sign * rate * change[lane].abs();
                    let excess = if curvature < 0.0 { tension + rate - threshold } else { 0.0 };
                    let hidden_gain = excess * excess / group.scale;
                    kinks.push(Kink { length: (threshold - tension) / rate, curvature, hidden_gain });
                }
            }
        }
    }
}
