//! How many digits of a number are worth writing.

/// `value` to six significant digits: finer than any measurement or screen, and short enough to read in a file.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
