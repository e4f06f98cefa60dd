//! The headless fault campaign: seeded mixes of faults in a robot that drives at speed.
//!
//! Each mix is held to the promises of docs/safety.md. A break in the chain of command stops all four wheels in
//! time, a long one for good; no pose jumps; and the mended robot obeys a fresh command.

mod judge;
mod mix;
mod trial;

use std::time::Duration;

pub use mix::{Episode, Fault, Mix, Way};

impl Mix {
    /// Plays the mix. Returns the time that each fault took to stop the wheels, or else the promise that was broken.
    pub fn run(&self) -> Result<Vec<(Fault, Duration)>, String> {
        judge::judge(self, &trial::play(self).map_err(|error| error.to_string())?)
    }
}
