//! Counts that neither wrap nor jump when a board reboots.

use core::time::Duration;

use crate::layout::COUNT_LEFT;
use crate::{Counts, Pair};

/// A clock wraps in 65.5 s, so after about half of that one that ran on looks like one that ran back.
const LONG_SILENCE: Duration = Duration::from_secs(30);
/// How far a board's clock may depart from ours over a silence, ms: queues, and 100 ppm for over an hour.
const CLOCK_SLACK_MS: u16 = 500;

/// Sums one board's [`Counts`] from the first that it sees.
#[derive(Clone, Copy, Debug, Default)]
pub struct Odometer {
    last: Option<Counts>,
    totals: Pair<i64>,
}

impl Odometer {
    /// Takes the report that came `silence` after the last, and says whether the board has rebooted since.
    ///
    /// A board counts from zero after a reboot, so what it had counted since the last report is lost.
    pub(crate) fn update(&mut self, silence: Duration, report: Counts) -> bool {
        let Some(last) = self.last.replace(report) else { return false };
        // While nobody echoes a lease, `restarted` stays set, and a clock that runs back is the only other sign.
        let clock_ran_back = ran_back(report.clock.wrapping_sub(last.clock), silence);
        let rebooted = report.boot_count != last.boot_count || report.restarted && (!last.restarted || clock_ran_back);
        let from = if rebooted { Pair::default() } else { last.counts };
        let spare = 32 - COUNT_LEFT.bits;
        self.totals.each_mut().zip(report.counts.zip(from)).map(|(total, (count, from))| {
            *total = total.wrapping_add(((count.wrapping_sub(from) << spare) as i32 >> spare).into());
        });
        rebooted
    }

    /// The counts since the first report.
    pub fn totals(&self) -> Pair<i64> {
        self.totals
    }

    /// The board's clock in the last report.
    pub fn lease(&self) -> Option<u16> {
        self.last.map(|last| last.clock)
    }
}

/// Whether a clock that shows `advance` ms more after `silence` was set back, rather than came round.
fn ran_back(advance: u16, silence: Duration) -> bool {
    let kept_pace = || (advance.wrapping_sub(silence.as_millis() as u16) as i16).unsigned_abs() <= CLOCK_SLACK_MS;
    (advance as i16) < 0 && !(silence > LONG_SILENCE && kept_pace())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::REPORT_PERIOD;

    fn report(count: i32, clock: u16, boot_count: u8, restarted: bool) -> Counts {
        let counts = Pair { left: count, right: -count }.map(|count| count as u32 & 0xF_FFFF);
        Counts { counts, clock, boot_count, restarted }
    }

    #[test]
    fn follows_the_count_through_its_wraps() {
        let mut odometer = Odometer::default();
        for step in 0..=100 {
            assert!(!odometer.update(REPORT_PERIOD, report(777 + step * 400_000, (step * 9000) as u16, 3, false)));
        }
        assert_eq!(odometer.totals(), Pair { left: 40_000_000, right: -40_000_000 });
    }

    #[test]
    fn a_reboot_causes_no_jump_even_if_the_boot_count_is_lost() {
        for (was_restarted, boot_count) in [(false, 4), (true, 4), (false, 3), (true, 3)] {
            let mut odometer = Odometer::default();
            odometer.update(REPORT_PERIOD, report(50_000, 9000, 3, was_restarted));
            odometer.update(REPORT_PERIOD, report(50_100, 9010, 3, was_restarted));
            assert!(odometer.update(REPORT_PERIOD, report(7, 10, boot_count, true)));
            assert!(!odometer.update(REPORT_PERIOD, report(9, 20, boot_count, false)));
            assert_eq!(odometer.totals(), Pair { left: 109, right: -109 });
        }
    }
}
