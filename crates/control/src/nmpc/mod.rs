//! Nonlinear model predictive control: a [`Solver`] for the tracking [`Problem`].

mod problem;
mod solver;

pub use problem::{HALF_PLANES, HalfPlane, Integrator, Problem, ProblemError, Stage, Weights};
pub use solver::{Settings, Shooting, Solution, Solver, Status};
