//! What each command's `--report` shows.

pub mod calibrate;
pub mod identify;
pub mod replay;
pub mod sim;
