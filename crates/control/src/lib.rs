//! Trajectories, the planner, missions and the controllers.

#![forbid(unsafe_code)]

pub mod chassis;
pub mod field;
pub mod follower;
pub mod nmpc;
mod notation;
pub mod trajectory;
