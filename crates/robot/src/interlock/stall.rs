//! Notices that this process was not running.

use std::time::Duration;

/// A woken process reads its backlog in a few milliseconds; this leaves room for a busy computer.
const DRAIN_TIME: Duration = Duration::from_millis(50);

/// Tells a state machine that it was frozen (SIGSTOP, swapping, a suspended laptop).
///
/// Messages queue up meanwhile and then all look new. Most carry no stamp, and another computer's stamps cannot be
/// trusted, so the gap in our own time is the only evidence of their age.
#[derive(Clone, Debug)]
pub struct StallGuard {
    limit: Duration,
    last_run: Option<Duration>,
    woke: Option<Duration>,
}

impl StallGuard {
    /// A guard that takes a gap of `limit` or more for a stall. Its owner must tick well within that.
    pub const fn new(limit: Duration) -> Self {
        Self { limit, last_run: None, woke: None }
    }

    /// Call this first on every tick and every input. Returns the length of the stall that has just ended, if any.
    /// A clock that went back counts as a stall of the greatest length.
    pub fn observe(&mut self, now: Duration) -> Option<Duration> {
        let gap = now.checked_sub(self.last_run.replace(now)?).unwrap_or(Duration::MAX);
        (gap >= self.limit).then(|| {
            self.woke = Some(now);
            gap
        })
    }

    /// Whether input that arrives now may have waited through a stall, and so must not start the robot.
    pub fn is_draining(&self, now: Duration) -> bool {
        self.woke.is_some_and(|woke| now.saturating_sub(woke) < DRAIN_TIME)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn ms(milliseconds: u64) -> Duration {
        Duration::from_millis(milliseconds)
    }

    #[test]
    fn neither_the_first_call_nor_a_short_gap_is_a_stall() {
        let mut guard = StallGuard::new(ms(100));
        assert_eq!(guard.observe(ms(9000)), None);
        assert_eq!(guard.observe(ms(9099)), None);
        assert!(!guard.is_draining(ms(9099)));
    }

    #[test]
    fn drains_for_a_while_after_a_stall() {
        let mut guard = StallGuard::new(ms(100));
        guard.observe(ms(0));
        assert_eq!(guard.observe(ms(700)), Some(ms(700)));
        assert_eq!(guard.observe(ms(749)), None);
        assert!(guard.is_draining(ms(749)));
        assert!(!guard.is_draining(ms(750)));
    }

    #[test]
    fn a_clock_that_goes_back_is_a_stall() {
        let mut guard = StallGuard::new(ms(100));
        guard.observe(ms(5000));
        assert_eq!(guard.observe(ms(10)), Some(Duration::MAX));
        assert!(!guard.is_draining(ms(60)));
    }
}
