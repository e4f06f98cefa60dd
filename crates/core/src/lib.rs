//! The mathematics of a wheeled robot: poses, kinematics, odometry, PID, limits and the EKF.
//!
//! Nothing here allocates or does I/O, and everything works in `f32` and `f64`, so the same code runs in a ROS node
//! and on a microcontroller. Units are SI and axes follow REP-103: x forward, y left, yaw counter-clockwise.

#![no_std]
#![forbid(unsafe_code)]

pub mod arm;
pub mod ekf;
pub mod geometry;
pub mod kinematics;
pub mod limits;
pub mod odometry;
pub mod pid;
mod real;
pub mod timeout;
pub mod tracking;
pub mod walls;

pub use real::Real;
