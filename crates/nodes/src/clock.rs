//! ROS time.

use std::time::{Duration, SystemTime};

/// Where the time comes from. Stamps and timeouts share it, so if it jumps, every timeout runs out and the robot stops.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Clock {
    System,
    /// The last time on `/clock`, which is 0 until the first.
    Simulated(Duration),
}

impl Clock {
    pub(crate) fn now(self) -> Duration {
        match self {
            Self::System => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            Self::Simulated(now) => now,
        }
    }
}
