//! Seeded chance.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

/// One stream of random numbers. Each part has its own, so that adding a sensor changes no other part's luck.
#[derive(Clone, Debug)]
pub(crate) struct Random(Pcg64Mcg);

impl Random {
    pub(crate) fn new(seed: u64, part: &str) -> Self {
        // FNV-1a over the part's name.
        let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Self(Pcg64Mcg::seed_from_u64(seed ^ part.bytes().fold(0xcbf2_9ce4_8422_2325, mix)))
    }

    /// True with the given probability.
    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.0.random::<f64>() < probability
    }

    /// Evenly between ±`bound`.
    pub(crate) fn within(&mut self, bound: f64) -> f64 {
        bound * (2.0 * self.0.random::<f64>() - 1.0)
    }

    /// Normal about zero.
    pub(crate) fn noise(&mut self, deviation: f64) -> f64 {
        deviation * self.0.sample::<f64, _>(StandardNormal)
    }
}
