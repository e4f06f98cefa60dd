//! The Newton step, by a Riccati recursion from the end of the horizon to its start.
//!
//! The cost couples each input u to the previous one, v, so the state is the pose x and v. The next v is just u, and
//! A is the identity but for two entries: the blocks are written out so as to multiply by no zero and no one.

use super::constraints::{CHANGE, PLANES, POSE, Planes, Rows, SPEED};
use super::model::{Jacobian, unit};
use super::plan::{Node, Task};
use super::quad::{Quad, columns, invert, product};

/// How much of the dynamics' second derivatives goes into the step.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Curvature {
    /// All: Newton's method, which converges fastest but needs a convex model.
    Exact,
    /// Only what is sure to keep the model convex.
    Convex,
}

/// A stage's part of the step: δu = `step` + `by_pose`·δx + `by_input`·δv.
#[derive(Clone, Copy, Default)]
pub(super) struct Gain {
    pub step: Quad,
    by_pose: [Quad; 3],
    by_input: [Quad; 4],
    pub jacobian: Jacobian,
}

impl Gain {
    #[inline]
    pub fn feedback(&self, pose_change: Quad, input_change: Quad) -> Quad {
        product(&self.by_input, input_change) + product(&self.by_pose, pose_change)
    }
}

/// The quadratic model of the cost to go, in x and v. Matrices are stored by columns.
#[derive(Clone, Copy, Default)]
pub(super) struct Value {
    pub x: Quad,
    v: Quad,
    pub xx: [Quad; 3],
    pub vx: [Quad; 3],
    vv: [Quad; 4],
}

/// The model of one stage and all after it, in x, v and u.
struct Expansion {
    x: Quad,
    u: Quad,
    xx: [Quad; 3],
    ux: [Quad; 3],
    uu: [Quad; 4],
    /// The gradient by u − v, and the diagonal of its Hessian.
    change: Quad,
    change_curvature: Quad,
}

/// Fills `gains` and returns the Newton decrement δᵀHδ, or `None` if the model is not convex.
/// Multiple shooting passes `values`, to have the cost to go from the end of each stage.
pub(super) fn factor(
    task: &Task,
    plan: &[Node],
    multipliers: &[Rows],
    curvature: Curvature,
    gains: &mut [Gain],
    mut values: Option<&mut [Value]>,
) -> Option<f64> {
    let mut value = Value::default();
    let mut decrement = Quad::ZERO;
    let stages = plan.iter().zip(multipliers).zip(task.planes).zip(gains);
    for (index, (((node, multipliers), planes), gain)) in stages.enumerate().rev() {
        value.add_pose_terms(task, index, node, multipliers, planes);
        if let Some(values) = &mut values {
            values[index] = value;
            value.x += product(&value.xx, node.defect);
            value.v += product(&value.vx, node.defect);
        }
        gain.jacobian = task.model.jacobian(&node.motion);
        let mut expansion = value.before(&gain.jacobian);
        expansion.add_dynamics_curvature(task, node, value.x, curvature);
        expansion.add_input_terms(task, index, node, multipliers);
        value = expansion.minimise(gain)?;
        decrement += -gain.step * expansion.u;
    }
    Some(decrement.sum())
}

impl Value {
    /// The cost and the constraints on the pose at the end of a stage.
    #[inline]
    fn add_pose_terms(&mut self, task: &Task, stage: usize, node: &Node, multipliers: &Rows, planes: &Planes) {
        let group = &task.constraints.groups[POSE];
        let springs = group.springs(node.rows[POSE], multipliers[POSE]);
        self.x += node.gradient.pose + springs.force;
        add_diagonal(&mut self.xx, task.cost.pose(stage) + springs.curvature(group.penalty));
        if task.constraints.used > PLANES {
            let group = &task.constraints.groups[PLANES];
            let springs = group.springs(node.rows[PLANES], multipliers[PLANES]);
            if springs.force != Quad::ZERO {
                let curvature = springs.curvature(group.penalty);
                self.x += dots(&planes.normals, springs.force);
                for (column, normals) in self.xx.iter_mut().zip(planes.normals) {
                    *column += dots(&planes.normals, curvature * normals);
                }
            }
        }
    }

    /// This value as seen from the start of the stage, through x⁺ = Ax + Bu and v⁺ = u.
    #[inline]
    fn before(&self, jacobian: &Jacobian) -> Expansion {
        let Jacobian { input: b, swing } = jacobian;
        let times_a = |m: [Quad; 3]| [m[0], m[1], m[2] + m[0] * swing[0] + m[1] * swing[1]];
        let a_transposed_times = |q: Quad| Quad([q[0], q[1], q[2] + q[0] * swing[0] + q[1] * swing[1], 0.0]);
        let row = |m: &[Quad; 3], lane: usize| Quad([m[0][lane], m[1][lane], m[2][lane], 0.0]);
        let (mut ux, mut uu) = (self.vx, self.vv);
        for (axis, column) in ux.iter_mut().enumerate() {
            *column += product(b, self.xx[axis]);
        }
        for (wheel, column) in uu.iter_mut().enumerate() {
            *column += product(b, row(&self.vx, wheel)) + product(&ux, row(b, wheel));
        }
        let xx = times_a(self.xx);
        Expansion {
            x: a_transposed_times(self.x),
            u: product(b, self.x) + self.v,
            xx: columns(|axis| a_transposed_times(xx[axis])),
            ux: times_a(ux),
            uu,
            change: Quad::ZERO,
            change_curvature: Quad::ZERO,
        }
    }
}

impl Expansion {
    #[inline]
    fn add_dynamics_curvature(&mut self, task: &Task, node: &Node, costate: Quad, curvature: Curvature) {
        let hessian = task.model.hessian(&node.motion, costate);
        if curvature == Curvature::Convex {
            self.xx[2][2] += hessian.heading.max(0.0);
            return;
        }
        self.xx[2][2] += hessian.heading;
        self.ux[2] += hessian.mixed;
        for wheel in 0..4 {
            self.uu[wheel] += hessian.lead * hessian.mixed[wheel] + hessian.cross * hessian.lead[wheel];
        }
    }

    /// The cost and the constraints on the input and its change.
    #[inline]
    fn add_input_terms(&mut self, task: &Task, stage: usize, node: &Node, multipliers: &Rows) {
        (self.change, self.change_curvature) = (node.gradient.change, task.cost.change);
        if task.constraints.used > CHANGE {
            let (group, scale) = (&task.constraints.groups[CHANGE], task.constraints.change_scale(stage));
            let springs = group.springs(node.rows[CHANGE], multipliers[CHANGE]);
            self.change += springs.force * scale;
            self.change_curvature += springs.curvature(group.penalty * scale * scale);
        }
        let group = &task.constraints.groups[SPEED];
        let springs = group.springs(node.rows[SPEED], multipliers[SPEED]);
        self.u += node.gradient.input + springs.force + self.change;
        add_diagonal(&mut self.uu, springs.curvature(group.penalty) + self.change_curvature);
        if let Some(effort) = &task.cost.effort {
            self.uu = columns(|wheel| self.uu[wheel] + effort[wheel]);
        }
    }

    /// Eliminates u, which leaves the value at the start of the stage.
    #[inline]
    fn minimise(&self, gain: &mut Gain) -> Option<Value> {
        let inverse = invert(&self.uu)?;
        let coupling = self.change_curvature;
        let step = -product(&inverse, self.u);
        let by_pose: [Quad; 3] = columns(|axis| -product(&inverse, self.ux[axis]));
        let by_input: [Quad; 4] = columns(|wheel| inverse[wheel] * coupling[wheel]);
        (gain.step, gain.by_pose, gain.by_input) = (step, by_pose, by_input);
        // One triangle only: rounding would otherwise grow an antisymmetric part from stage to stage.
        let entry = |row: usize, column: usize| self.xx[column][row] + self.ux[row].dot(by_pose[column]);
        let (xy, xh, yh) = (entry(0, 1), entry(0, 2), entry(1, 2));
        Some(Value {
            x: self.x + dots(&self.ux, step),
            v: -self.change - coupling * step,
            xx: [[entry(0, 0), xy, xh].into(), [xy, entry(1, 1), yh].into(), [xh, yh, entry(2, 2)].into()],
            vx: columns(|axis| -coupling * by_pose[axis]),
            vv: columns(|wheel| coupling * (unit(wheel) - by_input[wheel])),
        })
    }
}

/// The product of the matrix with these rows and `vector`.
#[inline]
pub(super) fn dots(rows: &[Quad; 3], vector: Quad) -> Quad {
    Quad([rows[0].dot(vector), rows[1].dot(vector), rows[2].dot(vector), 0.0])
}

#[inline]
fn add_diagonal<const SIZE: usize>(matrix: &mut [Quad; SIZE], diagonal: Quad) {
    for (index, column) in matrix.iter_mut().enumerate() {
        column[index] += diagonal[index];
    }
}
