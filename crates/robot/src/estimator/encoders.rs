//! Cumulative wheel angles as increments, with no jump when the counts restart.

use std::time::Duration;

/// No robot of this kind has faster rims, m/s.
const TOP_SPEED: f64 = 10.0;
/// Readings may come in a burst, with stamps closer together than the samples were by this much, s.
const BURST_S: f64 = 0.03;
/// A silence longer than this, s, and than three usual periods, may have been a restart of the driver.
const GAP_S: f64 = 0.1;
/// Over such a gap, a rim may roll this much further, m, than its speeds before and after account for.
const GAP_MARGIN: f64 = 0.03;
/// The same where only a few readings are missing. It is wider, since stamps that jitter look like that too.
const SKIP_MARGIN: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
struct Sample<const N: usize> {
    stamp: Duration,
    angles: [f64; N],
}

/// What a reading says about the time since the one before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Increment<const N: usize> {
    Turned {
        since: Duration,
        angles: [f64; N],
        /// Whether readings were missing in that time.
        was_gap: bool,
    },
    /// Nothing: it is the first, or its counts start afresh.
    Restarted,
    /// It is not finite or not new. The next good one makes up the distance.
    Unusable,
}

#[derive(Clone, Debug)]
pub(super) struct Encoders<const N: usize> {
    last: Option<Sample<N>>,
    /// The last speeds, rad/s.
    pub speeds: [f64; N],
    /// The last interval between readings, s.
    period: f64,
}

impl<const N: usize> Default for Encoders<N> {
    fn default() -> Self {
        Self { last: None, speeds: [0.0; N], period: f64::INFINITY }
    }
}

impl<const N: usize> Encoders<N> {
    /// Takes a reading of wheels of about the given `radius`.
    pub fn read(&mut self, stamp: Duration, angles: [f64; N], speeds: [f64; N], radius: f64) -> Increment<N> {
        if !angles.iter().all(|angle| angle.is_finite()) || self.last.is_some_and(|last| stamp <= last.stamp) {
            return Increment::Unusable;
        }
        let is_possible = |speed: f64| (speed * radius).abs() <= TOP_SPEED;
        let before =
            std::mem::replace(&mut self.speeds, speeds.map(|speed| if is_possible(speed) { speed } else { 0.0 }));
        let Some(last) = self.last.replace(Sample { stamp, angles }) else { return Increment::Restarted };
        let interval = (stamp - last.stamp).as_secs_f64();
        let period = std::mem::replace(&mut self.period, interval);
        let was_gap = interval > GAP_S.max(3.0 * period);
        let margin = match was_gap {
            true => GAP_MARGIN,
            false if interval <= GAP_S && interval > 2.5 * period => SKIP_MARGIN,
            false => f64::INFINITY,
        };
        let turned: [f64; N] = std::array::from_fn(|wheel| angles[wheel] - last.angles[wheel]);

        let is_travel = |wheel: usize| {
            let (travel, from, to) = (turned[wheel] * radius, before[wheel] * radius, self.speeds[wheel] * radius);
            let (least, most) = (from.min(to).min(0.0) * interval, from.max(to).max(0.0) * interval);
            travel.abs() <= TOP_SPEED * (interval + BURST_S)
                && (1.5 * least - margin..=1.5 * most + margin).contains(&travel)
        };
        if !(0..N).all(is_travel) {
            return Increment::Restarted;
        }
        // A driver that reports no speeds leaves them zero or NaN. After a gap, zero is more likely a stop.
        if !speeds.iter().all(|&speed| is_possible(speed)) || (speeds == [0.0; N] && !was_gap) {
            self.speeds = turned.map(|angle| angle / interval.max(0.005));
        }
        Increment::Turned { since: last.stamp, angles: turned, was_gap }
    }

    pub fn last_stamp(&self) -> Option<Duration> {
        self.last.map(|last| last.stamp)
    }

    /// Whether `angles` go on from the last reading, as they do when only the clock has jumped.
    pub fn continues_with(&self, angles: [f64; N], radius: f64) -> bool {
        let is_near = |last: Sample<N>| (0..N).all(|wheel| ((angles[wheel] - last.angles[wheel]) * radius).abs() < 0.1);
        self.last.is_some_and(is_near)
    }
}
