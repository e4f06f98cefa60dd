//! Nonlinear model predictive control: a [`Solver`] for the tracking [`Problem`], and the [`NmpcFollower`] around it.

mod braking;
mod follower;
mod problem;
mod solver;
mod walls;

pub use follower::{NmpcFollower, NmpcSettings, SolveReport};
pub use problem::{HALF_PLANES, HalfPlane, Integrator, Problem, ProblemError, Stage, Weights};
pub use solver::{Settings, Shooting, Solution, Solver, Status};
