//! From a new robot to a tuned one: the wiring check, motor identification and odometry calibration.

#![forbid(unsafe_code)]

pub mod calibration;
mod error;
pub mod gains;
mod least_squares;
pub mod motor;
pub mod robot;
pub mod wiring;

pub use error::TuningError;

/// `value` to six significant digits: finer than any measurement, and short enough to read in a file.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
