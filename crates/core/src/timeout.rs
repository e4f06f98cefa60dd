//! Watching a link for silence.

use core::time::Duration;

/// Remembers when something was last heard.
///
/// "Never" is a state of its own: a simulated clock starts at 0, where a last-heard time of 0 would look recent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timeout {
    heard_at: Option<Duration>,
}

impl Timeout {
    /// Notes that it was heard at `now`.
    pub fn feed(&mut self, now: Duration) {
        self.heard_at = Some(now);
    }

    /// Returns to never having heard it.
    pub fn clear(&mut self) {
        self.heard_at = None;
    }

    /// The time since it was last heard, if it ever was. A clock that jumps back ages it as one that jumps on does.
    pub fn age(&self, now: Duration) -> Option<Duration> {
        self.heard_at.map(|heard_at| now.abs_diff(heard_at))
    }

    /// Whether it was heard within `limit` of `now`.
    pub fn is_fresh(&self, now: Duration, limit: Duration) -> bool {
        self.age(now).is_some_and(|age| age <= limit)
    }
}
