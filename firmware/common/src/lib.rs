//! What both boards' firmware does alike.

#![no_std]

mod boot;
mod bus;

use core::time::Duration;

pub use boot::{count_boot, was_reset_by_watchdog};
pub use bus::Bus;
use embassy_time::{Instant, Ticker};

/// A board that misses this many microseconds of ticks is reset. It is half the drivers' setpoint timeout, which leaves
/// room for the watchdog's oscillator: that may run at half its nominal rate.
pub const WATCHDOG_US: u32 = 50_000;

/// The time since boot.
pub fn now() -> Duration {
    Duration::from_micros(Instant::now().as_micros())
}

/// Fires at the boards' tick rate.
pub fn ticker() -> Ticker {
    Ticker::every(const { embassy_time::Duration::from_micros(mecanum_board::TICK.as_micros() as u64) })
}
