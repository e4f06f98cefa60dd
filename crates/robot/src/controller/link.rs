//! What a planner and a controller tell each other.

use std::fmt;
use std::time::Duration;

use mecanum_control::trajectory::Trajectory;

use crate::health::{Health, Level};

/// One message on `trajectory`.
#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    /// Follow this, in place of whatever came before.
    Follow {
        /// The moment of the trajectory's time 0, which also names it. Zero means on arrival.
        start: Duration,
        /// What to follow.
        trajectory: Trajectory,
        /// Whether it holds only while heartbeats name it. The navigator's do; another planner's need none.
        supervised: bool,
    },
    /// Stop at once.
    Stop,
}

impl Order {
    /// The joint's name in the message of a supervised trajectory.
    pub const SUPERVISED: &str = "navigator";
}

/// One message on `controller/status`: the answer to a heartbeat, or the news that a trajectory has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    /// The `start` of the trajectory that it is about.
    pub trajectory: Duration,
    /// How that is going.
    pub outcome: Outcome,
}

impl Report {
    /// As it is published. The trajectory's start, in nanoseconds, is the one value.
    pub fn health(&self) -> Health {
        let level = match self.outcome {
            Outcome::Following | Outcome::Arrived => Level::Ok,
            Outcome::Unknown | Outcome::Interrupted(_) => Level::Warn,
            Outcome::Failed(_) => Level::Error,
        };
        Health::new("controller", level, &self.outcome).with("trajectory", self.trajectory.as_nanos())
    }
}

/// How a trajectory is going. Once it is no longer `Following`, the controller never takes it up again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The robot is on its way.
    Following,
    /// The robot rests at the end.
    Arrived,
    /// The controller does not have it: it is yet to come, or the controller has restarted.
    Unknown,
    /// The robot stopped short, for a reason that a new plan from where it stands may mend.
    Interrupted(String),
    /// The robot stopped, and a person should look at why.
    Failed(String),
}

const INTERRUPTED: &str = "interrupted: ";
const FAILED: &str = "failed: ";

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Following => out.write_str("following"),
            Self::Arrived => out.write_str("arrived"),
            Self::Unknown => out.write_str("unknown"),
            Self::Interrupted(why) => write!(out, "{INTERRUPTED}{why}"),
            Self::Failed(why) => write!(out, "{FAILED}{why}"),
        }
    }
}

/// Text that is not understood reads as `Failed`.
impl From<&str> for Outcome {
    fn from(text: &str) -> Self {
        match (text, text.strip_prefix(INTERRUPTED)) {
            ("following", _) => Self::Following,
            ("arrived", _) => Self::Arrived,
            ("unknown", _) => Self::Unknown,
            (_, Some(why)) => Self::Interrupted(why.to_owned()),
            (_, None) => Self::Failed(text.strip_prefix(FAILED).unwrap_or(text).to_owned()),
        }
    }
}
