//! Chooses among models by their error on data that they were not fitted to.

use super::Part;

/// The most rounds of validation. Each holds out another share of the data.
const MOST_FOLDS: usize = 6;
/// A model is passed over for a simpler one whose error is at most this many times its own.
const AS_GOOD: f64 = 1.01;
/// Differences in error below this, in metres, are of no use to anyone.
const NEGLIGIBLE_M: f64 = 1e-4;

/// A model that the data can determine.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// What it fits; nothing for the geometry as it was.
    pub parts: Vec<Part>,
    /// Its RMS error on data that it was not fitted to, in metres.
    pub held_out_error_m: f64,
}

/// The RMS error over all `items`, each scored by a fit to others.
///
/// `round` fits its first argument and gives the sum of the squared errors of the second, or `None` if the first
/// cannot determine the model.
pub(super) fn held_out_error<T>(items: &[T], round: impl Fn(&[&T], &[&T]) -> Option<f64>) -> Option<f64> {
    let folds = items.len().min(MOST_FOLDS);
    let squared_error = |fold: usize| {
        let share = |held: bool| -> Vec<&T> {
            items
                .iter()
                .enumerate()
                .filter(|(index, _)| (index % folds == fold) == held)
                .map(|(_, item)| item)
                .collect()
        };
        round(&share(false), &share(true))
    };
    let total: f64 = (0..folds).map(squared_error).sum::<Option<f64>>()?;
    Some((total / items.len() as f64).sqrt()).filter(|error| error.is_finite())
}

/// The simplest candidate that is as good as the best; of equals, the first.
pub(super) fn simplest_good(candidates: &[Candidate]) -> Option<&Candidate> {
    let best = candidates.iter().map(|candidate| candidate.held_out_error_m).reduce(f64::min)?;
    let good =
        candidates.iter().filter(|candidate| candidate.held_out_error_m <= (best * AS_GOOD).max(best + NEGLIGIBLE_M));
    good.min_by_key(|candidate| candidate.parts.len())
}
