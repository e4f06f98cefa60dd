//! The simulated robot, and headless runs of the whole stack.
//!
//! [`World`] is everything beyond the host's CAN adapter: the bus, the boards' real logic, motors, chassis and
//! sensors. A run is the same for the same seed.

#![forbid(unsafe_code)]

pub mod hardware;
mod world;

pub use hardware::Hardware;
pub use world::{STEP, World};
