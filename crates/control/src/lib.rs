//! Trajectories, the planner, missions and the controllers.

#![forbid(unsafe_code)]

pub mod nmpc;
