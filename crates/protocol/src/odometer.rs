//! Counts that neither wrap nor jump when a board reboots.

use crate::layout::COUNT_LEFT;
use crate::{Counts, Pair};

/// Sums one board's [`Counts`] from the first that it sees.
#[derive(Clone, Copy, Debug, Default)]
pub struct Odometer {
    last: Option<Counts>,
    totals: Pair<i64>,
}

impl Odometer {
    /// Takes the next report, and says whether the board has rebooted since the last.
    ///
    /// A board counts from zero after a reboot, so what it had counted since the last report is lost.
    pub fn update(&mut self, report: Counts) -> bool {
        let Some(last) = self.last.replace(report) else { return false };
        // While nobody echoes a lease, `restarted` stays set, and a clock that runs back is the only other sign.
        let clock_ran_back = (report.clock.wrapping_sub(last.clock) as i16) < 0;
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

#[cfg(test)]
mod tests {
    use super::*;

    fn report(count: i32, clock: u16, boot_count: u8, restarted: bool) -> Counts {
        let counts = Pair { left: count, right: -count }.map(|count| count as u32 & 0xF_FFFF);
        Counts { counts, clock, boot_count, restarted }
    }

    #[test]
    fn follows_the_count_through_its_wraps() {
        let mut odometer = Odometer::default();
        for step in 0..=100 {
            assert!(!odometer.update(report(777 + step * 400_000, (step * 9000) as u16, 3, false)));
        }
        assert_eq!(odometer.totals(), Pair { left: 40_000_000, right: -40_000_000 });
    }

    #[test]
    fn a_reboot_causes_no_jump_even_if_the_boot_count_is_lost() {
        for (was_restarted, boot_count) in [(false, 4), (true, 4), (false, 3), (true, 3)] {
            let mut odometer = Odometer::default();
            odometer.update(report(50_000, 9000, 3, was_restarted));
            odometer.update(report(50_100, 9010, 3, was_restarted));
            assert!(odometer.update(report(7, 10, boot_count, true)));
            assert!(!odometer.update(report(9, 20, boot_count, false)));
            assert_eq!(odometer.totals(), Pair { left: 109, right: -109 });
        }
    }
}
