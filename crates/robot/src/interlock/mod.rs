//! What the links of the chain of command share, so that a break anywhere stops the robot in time.
//!
//! Each link speaks only when its own input arrives, so after a break their timeouts run side by side, and do not
//! add up. The exception is the bridge, which repeats the last setpoint: if it dies just before its timeout, the
//! boards' 100 ms follow. docs/safety.md has the whole budget.

mod announcer;
mod stall;
mod states;

use std::time::Duration;

pub use announcer::Announcer;
pub(crate) use stall::StallGuard;
pub use states::{Autonomy, DriveState};

/// The promise: whichever link breaks, all four wheels are told to stop within this time.
pub const STOP_DEADLINE: Duration = Duration::from_millis(250);

/// How long a velocity command holds. It leaves a 10 Hz publisher 40 ms of jitter, and with the boards' own 100 ms
/// it stays inside [`STOP_DEADLINE`].
pub(crate) const COMMAND_TIMEOUT: Duration = Duration::from_millis(140);

/// How long a controller drives without a pose or without the navigator's heartbeat. `COMMAND_TIMEOUT` may follow
/// it, if the controller dies too.
pub const HEARTBEAT_TIMEOUT: Duration = Duration::from_millis(100);

/// A shorter break only pauses a mission, since a busy computer causes those. A longer one ends it, since by then a
/// person may take the robot for stopped and step up to it.
pub const GIVE_UP: Duration = Duration::from_millis(500);

/// How often a [`DriveState`] or an [`Autonomy`] is repeated: five times in [`GIVE_UP`].
pub const STATE_PERIOD: Duration = Duration::from_millis(100);
