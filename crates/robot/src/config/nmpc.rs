//! The NMPC follower's horizon, weights and budgets.

use mecanum_control::nmpc::{Integrator, Shooting};

use super::{Config, choices, parameters};

choices!(Integrator { Euler => "euler", Rk4 => "rk4" });
choices!(Shooting { Single => "single", Multiple => "multiple" });

parameters! {
    /// The number of stages that the NMPC looks ahead. `mecanum bench nmpc` tells whether this computer keeps up.
    "nmpc.horizon" => nmpc.horizon in 1.0..=5000.0;
    /// The length of a stage, s. It need not be the control period.
    "nmpc.step" => nmpc.step in 0.001..=1.0;
    /// The weights on the squared error of x, y (1/m²) and heading (1/rad²) at each stage.
    "nmpc.pose_weights" => nmpc.pose_weights in 0.0..=1e6;
    /// The same at the last stage.
    "nmpc.terminal_weights" => nmpc.terminal_weights in 0.0..=1e8;
    /// The weight on each rim's squared speed beyond the feedforward, 1/(m/s)². More makes corrections gentler.
    "nmpc.effort_weight" => nmpc.effort_weight in 0.0..=1e6;
    /// The weight on the squared change of that speed from stage to stage, 1/(m/s)². More makes them smoother.
    "nmpc.change_weight" => nmpc.change_weight in 0.001..=1e6;
    /// The hardest acceleration of any one wheel, rad/s². With 0 it follows from `limits`.
    "nmpc.max_wheel_acceleration" => nmpc.max_wheel_acceleration in 0.0..=1e6;
    /// The gap that the footprint keeps from walls, m, unless the trajectory itself comes closer.
    "nmpc.wall_margin" => nmpc.wall_margin in 0.0..=2.0;
    /// How a stage is integrated.
    "nmpc.integrator" => nmpc.integrator;
    /// Whether the solver varies the inputs alone, or the poses too. Both reach the same optimum.
    "nmpc.shooting" => nmpc.shooting;
    /// The most Newton steps for one command.
    "nmpc.max_iterations" => nmpc.max_iterations in 1.0..=10000.0;
    /// The solver begins no step after this long, s. With 0, and in `mecanum sim`, there is no limit.
    "nmpc.time_budget" => nmpc.time_budget in 0.0..=1.0;
}

pub(super) fn check(config: &Config) -> Result<(), String> {
    let nmpc = &config.nmpc;
    match (0..2).find(|&axis| nmpc.pose_weights[axis] + nmpc.terminal_weights[axis] == 0.0) {
        Some(axis) => Err(format!(
            "nmpc.pose_weights and nmpc.terminal_weights are both 0 for {}, so its error would never be corrected; \
             raise one",
            ["x", "y"][axis]
        )),
        None => Ok(()),
    }
}
