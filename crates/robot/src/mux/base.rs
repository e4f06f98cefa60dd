//! What the mux knows of the bridge and the emergency stop.

use std::time::Duration;

use mecanum_core::timeout::Timeout;

use crate::interlock::{DriveState, GIVE_UP};

/// Follows `drive/state`. A bridge that has never spoken is no obstacle: an outside simulator may be the robot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Base {
    state: Option<DriveState>,
    heard: Timeout,
    ready: Timeout,
    is_emergency_stopped: bool,
}

impl Base {
    pub(super) fn latch_emergency_stop(&mut self) {
        self.is_emergency_stopped = true;
    }

    pub(super) fn hear(&mut self, now: Duration, state: &DriveState) {
        match state {
            DriveState::EmergencyStop => self.is_emergency_stopped = true,
            DriveState::Reset => self.is_emergency_stopped = false,
            _ => {}
        }
        // The first word starts the clock, so a bridge that is still finding its boards gets the same patience.
        if self.state.is_none() || !matches!(state, DriveState::Stopped(_)) {
            self.ready.feed(now);
        }
        self.heard.feed(now);
        self.state = Some(state.clone());
    }

    pub(crate) fn is_emergency_stopped(&self) -> bool {
        self.is_emergency_stopped
    }

    pub(crate) fn was_heard(&self) -> bool {
        self.state.is_some()
    }

    /// What the bridge says, unless it is silent.
    pub(crate) fn state(&self, now: Duration) -> Option<&DriveState> {
        self.state.as_ref().filter(|_| self.heard.is_fresh(now, GIVE_UP))
    }

    /// Why nothing may drive: the emergency stop, or a fault that has outlasted a hiccup.
    pub(super) fn obstacle(&self, now: Duration) -> Option<&str> {
        if self.is_emergency_stopped {
            return Some("emergency stop");
        }
        self.ready.age(now).filter(|&age| age > GIVE_UP)?;
        match self.state(now) {
            Some(DriveState::Stopped(why)) => Some(why),
            _ => Some("can_bridge is silent"),
        }
    }
}
