//! What the driver boards and the main board do on each tick and frame.
//!
//! The firmware and the simulator both run this code. Each calls `receive` for every frame, `tick` every [`TICK`], and
//! after either takes `next_frame` until there is none, sending the frames in that order.

#![no_std]
#![forbid(unsafe_code)]

pub mod driver;
pub mod imu_guard;
pub mod main_board;
mod outbox;
pub mod quadrature;
mod reporter;
pub mod standalone;

use core::time::Duration;

/// How often a board's `tick` is to be called.
pub const TICK: Duration = Duration::from_millis(1);
