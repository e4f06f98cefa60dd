//! Tells a clock that has jumped from a sensor whose stamps are wrong.

use std::time::Duration;

use super::measurement::Measurement;

/// The clock has jumped when, for this long by their own stamps, measurements fit only each other...
const PROOF: Duration = Duration::from_millis(250);
/// ...or when this many have come.
const MOST_STRAYS: usize = 1000;

/// The latest measurements, if none of them fitted the estimator's time.
#[derive(Clone, Debug, Default)]
pub(super) struct Strays(Vec<Measurement>);

impl Strays {
    /// A measurement has fitted, so the clock is as it was. Returns those that were waiting.
    pub fn dismiss(&mut self) -> std::vec::Drain<'_, Measurement> {
        self.0.drain(..)
    }

    /// Adds a measurement that is further than `window` from the estimator's `time`.
    /// If that proves a jump, returns all of them, to be fused after it.
    ///
    /// The sensor that `leads` the estimator's time needs only two samples for that.
    pub fn add(
        &mut self,
        measurement: Measurement,
        leads: bool,
        time: Duration,
        window: Duration,
    ) -> Option<Vec<Measurement>> {
        let stamp = measurement.stamp();
        // Only those count that tell of the same jump.
        self.0.retain(|stray| {
            (stray.stamp() < time) == (stamp < time) && stray.stamp().abs_diff(stamp) <= window.saturating_mul(10)
        });
        let is_proof = |stray: &Measurement| {
            let is_second = leads && stray.sensor() == measurement.sensor() && stray.stamp() < stamp;
            is_second || stamp.saturating_sub(stray.stamp()) >= PROOF
        };
        let proven = self.0.len() >= MOST_STRAYS || self.0.iter().any(is_proof);
        self.0.push(measurement);
        proven.then(|| std::mem::take(&mut self.0))
    }
}
