//! Ends a mission when the mux, the pose or the controller has gone, or the navigator itself was frozen.

use std::time::Duration;

use super::progress::{Phase, Progress};
use super::{FROZEN, Navigator, Output, Status};
use crate::controller::Order;
use crate::interlock::{Autonomy, GIVE_UP, StallGuard};

/// The longest that planning may take, well over the search's own budget. A longer pause was a freeze.
const MAX_PLANNING_TIME: Duration = Duration::from_secs(5);
/// How long a first trajectory waits for an answer before it is planned again, s.
const FIRST_ANSWER_S: f64 = 0.3;
const MUX_SILENT: &str = "cmd_mux is silent";

impl Navigator {
    /// Says that the last call, made at `called`, returned at `now`, so that a long plan is not taken for a freeze.
    pub fn returned(&mut self, called: Duration, now: Duration) {
        // With a trajectory under way the controller has stopped by now, and the robot must not set off again.
        let is_planning = |mission: &Progress| matches!(mission.phase, Phase::Pending(_) | Phase::Planned(_));
        if self.leg.is_none()
            && self.mission.as_ref().is_some_and(is_planning)
            && now > called + GIVE_UP / 2
            && now < called + MAX_PLANNING_TIME
        {
            self.stall = StallGuard::new(GIVE_UP);
            self.stall.observe(now);
            self.poses.excuse(now);
            if self.mux.age(now).is_some() {
                self.mux.feed(now);
            }
        }
    }

    /// Ends the mission if a link that it needs has been broken for too long.
    pub(super) fn watch(&mut self, now: Duration) {
        let was_frozen = self.stall.observe(now).is_some();
        if self.mission.is_none() && self.leg.is_none() {
            // Another planner's trajectory must not outlive the mux either.
            if self.is_mux_silent(now) && self.autonomy == Autonomy::Allowed && !self.stall.is_draining(now) {
                self.autonomy = Autonomy::Stopped(MUX_SILENT.to_owned());
                self.outputs.push_back(Output::Trajectory(Order::Stop));
            }
            return;
        }
        // A new step gets its own time to hear from the others, which may only just have started.
        let pending_for = self.mission.as_ref().and_then(|mission| match mission.phase {
            Phase::Pending(since) if self.poses.is_new() || self.autonomy != Autonomy::Allowed => {
                Some(now.abs_diff(since))
            }
            _ => None,
        });
        let problem = match self.hindrance(now) {
            _ if was_frozen => FROZEN.to_owned(),
            Some(_) if pending_for.is_some_and(|time| time < GIVE_UP) => return,
            Some(problem) => problem,
            None => return,
        };
        self.finish(Status::Failed(problem));
    }

    /// Plans again while no controller has ever answered. Nodes that have just started take up to a second or two to
    /// find each other, and DDS keeps no message for later.
    pub(super) fn look_for_controller(&mut self, now: Duration) {
        if !self.has_met_controller
            && let Some(mission) = &mut self.mission
            && matches!(mission.phase, Phase::Driving)
            && mission.may_retry()
            && let Some(leg) = self.leg.take_if(|leg| leg.time(now) >= FIRST_ANSWER_S)
        {
            mission.retry(now, &leg);
            self.outputs.push_back(Output::Trajectory(Order::Stop));
            self.announce(Status::Running("planning again, since no controller has answered yet".to_owned()));
        }
    }

    /// Why the robot may not drive.
    pub(super) fn hindrance(&self, now: Duration) -> Option<String> {
        match &self.autonomy {
            _ if self.is_mux_silent(now) => Some(MUX_SILENT.to_owned()),
            Autonomy::Manual => Some("the robot is in manual; switch it to auto".to_owned()),
            Autonomy::Stopped(why) => Some(why.clone()),
            Autonomy::Allowed => {
                self.poses.problem(now, GIVE_UP).or_else(|| self.leg.as_ref()?.silence(now)).map(str::to_owned)
            }
        }
    }

    fn is_mux_silent(&self, now: Duration) -> bool {
        self.mux.age(now).is_some_and(|age| age >= GIVE_UP)
    }
}
