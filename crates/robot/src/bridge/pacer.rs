//! When setpoints go out: at once when commanded, but never so often that they crowd the bus.

use std::time::Duration;

use mecanum_core::timeout::Timeout;

/// Setpoints a second under a flood. With two drivers they take 5 % of the bus.
const RATE: f64 = 200.0;
/// How many may go back to back, so that commands which come in a bunch are not delayed.
const BURST: f64 = 3.0;

/// A leaky bucket.
#[derive(Debug, Default)]
pub(super) struct Pacer {
    level: f64,
    leaked: Timeout,
    sent: Timeout,
    is_waiting: bool,
}

impl Pacer {
    /// Whether a new command may be sent now. If not, it falls due as soon as there is room.
    pub(super) fn admit(&mut self, now: Duration) -> bool {
        let elapsed = self.leaked.age(now).unwrap_or_default();
        self.leaked.feed(now);
        self.level = (self.level - RATE * elapsed.as_secs_f64()).max(0.0);
        self.is_waiting = self.level + 1.0 > BURST;
        if !self.is_waiting {
            self.level += 1.0;
        }
        !self.is_waiting
    }

    /// Whether a command that was held back may go now, or it is time to repeat the last.
    pub(super) fn is_due(&mut self, now: Duration, repeat_period: Duration) -> bool {
        self.is_waiting && self.admit(now) || !self.sent.is_fresh(now, repeat_period)
    }

    pub(super) fn sent(&mut self, now: Duration) {
        self.sent.feed(now);
        self.is_waiting = false;
    }
}
