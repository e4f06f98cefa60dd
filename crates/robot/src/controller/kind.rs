//! The controllers to choose from.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use mecanum_control::field::Field;
use mecanum_control::follower::{Follower, GoToPoseFollower, LqrFollower, NmpcFollower, PidFollower, WaypointFollower};
use mecanum_files::suggest;

use crate::config::Config;
use crate::config::navigation::Law;

/// Which controller runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// PID, or one of the two proportional laws, as `pid.law` says.
    #[default]
    Pid,
    /// The linear-quadratic regulator.
    Lqr,
    /// Nonlinear model predictive control.
    Nmpc,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 3] = [Self::Pid, Self::Lqr, Self::Nmpc];

    /// The name on the command line and in the launch file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pid => "pid",
            Self::Lqr => "lqr",
            Self::Nmpc => "nmpc",
        }
    }

    /// The name of the node that runs it.
    pub fn node(self) -> &'static str {
        match self {
            Self::Pid => "pid_controller",
            Self::Lqr => "lqr_controller",
            Self::Nmpc => "nmpc_controller",
        }
    }

    pub(super) fn follower(self, config: &Config, field: &Arc<Field>) -> Box<dyn Follower> {
        let (navigation, chassis) = (&config.navigation, config.chassis());
        match (self, navigation.law) {
            (Self::Pid, Law::Trajectory) => Box::new(PidFollower::new(navigation.pid, chassis)),
            (Self::Pid, Law::Waypoint) => Box::new(WaypointFollower(navigation.point_gains)),
            (Self::Pid, Law::GoToPose) => Box::new(GoToPoseFollower(navigation.point_gains)),
            (Self::Lqr, _) => Box::new(LqrFollower::new(navigation.lqr.weights(), chassis)),
            (Self::Nmpc, _) => Box::new(NmpcFollower::new(&config.nmpc, &chassis, field.clone())),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let kind = Self::ALL.into_iter().find(|kind| kind.name() == name);
        kind.ok_or_else(|| format!("unknown controller {name}{}", suggest(name, Self::ALL.map(Self::name))))
    }
}
