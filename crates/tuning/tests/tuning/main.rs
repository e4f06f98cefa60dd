//! The tools against real recordings and against the simulated robot.

mod optiodom;
mod simulated;
mod wiring;

use std::path::PathBuf;

/// A folder of the public recordings.
fn data(folder: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("MECANUM_DATA").expect("MECANUM_DATA names the recordings")).join(folder)
}
