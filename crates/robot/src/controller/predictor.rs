//! Takes the loop's delay out, as a Smith predictor does.

use std::collections::VecDeque;
use std::time::Duration;

use mecanum_core::geometry::{Pose, Twist};

use crate::messages::Estimate;

/// The recent commands, which the estimate does not show yet.
#[derive(Debug, Default)]
pub(super) struct Predictor {
    /// Each with the time at which it was given, oldest first.
    commands: VecDeque<(Duration, Twist)>,
}

impl Predictor {
    /// More than the longest delay and the oldest estimate together.
    const MEMORY: Duration = Duration::from_secs(1);

    pub fn record(&mut self, now: Duration, command: Twist) {
        self.commands.push_back((now, command));
        while self.commands.front().is_some_and(|&(given, _)| now.abs_diff(given) > Self::MEMORY) {
            self.commands.pop_front();
        }
    }

    /// The time at which the last command was given, and that command.
    pub fn last(&self) -> Option<(Duration, Twist)> {
        self.commands.back().copied()
    }

    /// Where the robot will be at `now + delay`, if it acts on each command `delay` after it was given.
    pub fn pose(&self, estimate: &Estimate, now: Duration, delay: Duration) -> Pose {
        let unseen_from = estimate.stamp.saturating_sub(delay);
        let first = self.commands.partition_point(|&(given, _)| given <= unseen_from).saturating_sub(1);
        let ends = self.commands.iter().skip(first + 1).map(|&(given, _)| given).chain([now]);
        self.commands.iter().skip(first).zip(ends).fold(estimate.pose, |pose, (&(given, command), until)| {
            pose.advanced(command * until.saturating_sub(given.max(unseen_from)).as_secs_f64())
        })
    }
}
