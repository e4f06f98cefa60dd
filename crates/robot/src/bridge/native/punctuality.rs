//! Tells a board's fresh reports from those that waited in its queue while a cable was out.

use std::time::Duration;

use mecanum_core::timeout::Timeout;
use mecanum_protocol::REPORT_PERIOD;

/// A report that is this late is not a measurement of the present.
const LATE: Duration = Duration::from_millis(25);
/// 96 queued frames leave in 13 ms. Lateness that lasts longer is a step of either clock, and is forgiven.
const BURST: Duration = Duration::from_millis(20);
/// Forgiven with each report, so that the drift between the clocks never adds up.
const DRIFT: Duration = Duration::from_micros(500);

/// Compares the time between arrivals with the time between the board's own stamps.
#[derive(Debug)]
pub(super) struct Punctuality {
    last: Option<(Duration, u16)>,
    lateness: Duration,
    late_for: Duration,
    on_time: Timeout,
}

impl Default for Punctuality {
    /// The first reports have nothing to be judged by, and may be a burst.
    fn default() -> Self {
        Self { last: None, lateness: Duration::MAX, late_for: Duration::ZERO, on_time: Timeout::default() }
    }
}

impl Punctuality {
    /// Takes a report that the board stamped `clock`.
    pub(super) fn update(&mut self, at: Duration, clock: u16) {
        let Some((last_at, last_clock)) = self.last.replace((at, clock)) else { return };
        let (waited, stamped) = (at.abs_diff(last_at), Duration::from_millis(clock.wrapping_sub(last_clock).into()));
        self.late_for = if self.lateness > LATE { self.late_for + waited.min(REPORT_PERIOD) } else { Duration::ZERO };
        self.lateness = self.lateness.saturating_add(waited).saturating_sub(stamped + DRIFT);
        if self.late_for >= BURST {
            self.lateness = Duration::ZERO;
        }
        if self.lateness > LATE { self.on_time.clear() } else { self.on_time.feed(at) }
    }

    /// Whether a frame from this board that arrives `at` is fresh: its last report was, and no gap has followed.
    pub(super) fn is_fresh(&self, at: Duration) -> bool {
        self.on_time.is_fresh(at, LATE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether each report is fresh. They are pairs of arrival and stamp in ms, after a punctual first second.
    fn judge(reports: impl IntoIterator<Item = (u64, u64)>) -> Vec<bool> {
        let mut punctuality = Punctuality::default();
        let all = (0..=100).map(|count| (10 * count, 10 * count)).chain(reports).map(|(at, clock)| {
            punctuality.update(Duration::from_millis(at), clock as u16);
            punctuality.is_fresh(Duration::from_millis(at))
        });
        all.collect::<Vec<_>>().split_off(101)
    }

    #[test]
    fn a_burst_is_stale_and_the_report_after_it_is_fresh() {
        assert_eq!(judge([(2000, 1010), (2001, 1020), (2002, 1030), (2010, 2010)]), [false, false, false, true]);
    }

    #[test]
    fn a_step_of_either_clock_costs_two_reports() {
        for start in [5, 9000, 200_000] {
            assert_eq!(judge((0..4).map(|count| (start + 10 * count, 1010 + 10 * count))), [false, false, true, true]);
        }
    }

    #[test]
    fn a_slow_crystal_and_the_wrap_of_the_clock_cost_none() {
        assert!(!judge((1..20_000).map(|count| (1000 + count * 101 / 10, 1000 + count * 10))).contains(&false));
    }
}
