//! Tells fresh estimates from stale ones, for the controller and the navigator alike.

use std::time::Duration;

use mecanum_core::timeout::Timeout;

use crate::messages::Estimate;

/// An estimate that is stamped further than this from now counts as none.
const MAX_AGE: Duration = Duration::from_millis(150);

#[derive(Debug, Default)]
pub(crate) struct PoseWatch {
    heard: Timeout,
    last_stamp: Option<Duration>,
    /// What was wrong with the latest estimate.
    flaw: Option<&'static str>,
}

impl PoseWatch {
    /// Whether `estimate` is fit to steer by.
    pub fn accept(&mut self, now: Duration, estimate: &Estimate) -> bool {
        self.flaw = if !(estimate.pose.is_finite() && estimate.twist.is_finite()) {
            Some("the pose is stale: odometry/filtered is not finite")
        } else if now.abs_diff(estimate.stamp) > MAX_AGE {
            Some("the pose is stale: the stamps on odometry/filtered are far from now; check clocks and use_sim_time")
        } else if self.last_stamp.replace(estimate.stamp) == Some(estimate.stamp) {
            Some("the pose is stale: the stamp on odometry/filtered stands still")
        } else {
            self.heard.feed(now);
            None
        };
        self.flaw.is_none()
    }

    /// Why there has been no fit estimate within `limit`, if there has been none.
    pub fn problem(&self, now: Duration, limit: Duration) -> Option<&'static str> {
        let silence = match self.heard.age(now) {
            Some(age) if age <= limit => return None,
            Some(_) => "the pose is stale: odometry/filtered has stopped",
            None => "there is no pose: nothing has come on odometry/filtered; is ekf_fusion running?",
        };
        Some(self.flaw.unwrap_or(silence))
    }

    /// Whether no fit estimate has ever come.
    pub fn is_new(&self) -> bool {
        self.heard == Timeout::default()
    }

    /// Does not count the time until `now` as silence, since nobody was listening.
    pub fn excuse(&mut self, now: Duration) {
        if !self.is_new() {
            self.heard.feed(now);
        }
    }
}
