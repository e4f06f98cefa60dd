//! Counting an encoder in software, with an interrupt on only one of its two signals.

/// Counts every edge of both signals, as a timer in encoder mode does.
///
/// Sample it on each edge of the watched signal, and whenever the count is wanted. Between two such edges the other
/// signal can at most toggle to and fro, so its level says all that it did.
#[derive(Clone, Copy, Debug)]
pub struct Quadrature {
    watched: bool,
    other: bool,
    count: u16,
}

impl Quadrature {
    /// Starts from zero at these levels.
    pub fn new(watched: bool, other: bool) -> Self {
        Self { watched, other, count: 0 }
    }

    /// Takes the levels and gives the count, which rises when the watched signal leads, and wraps.
    pub fn sample(&mut self, watched: bool, other: bool) -> u16 {
        // If both have changed, the other did so first: the watched one is sampled at once.
        if other != self.other {
            self.step(other == self.watched);
        }
        if watched != self.watched {
            self.step(watched != other);
        }
        (self.watched, self.other) = (watched, other);
        self.count
    }

    fn step(&mut self, up: bool) {
        self.count = self.count.wrapping_add_signed(if up { 1 } else { -1 });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn levels(position: i32) -> (bool, bool) {
        [(false, false), (true, false), (true, true), (false, true)][position.rem_euclid(4) as usize]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn follows_any_walk_from_the_edges_of_one_signal(start in 0..4, walk in any::<[(bool, bool); 100]>()) {
            let mut decoder = Quadrature::new(levels(start).0, levels(start).1);
            let mut position = start;
            for (forward, is_polled) in walk {
                let before = levels(position);
                position += if forward { 1 } else { -1 };
                let (watched, other) = levels(position);
                if watched != before.0 || is_polled {
                    prop_assert_eq!(decoder.sample(watched, other), (position - start) as u16);
                }
            }
        }
    }
}
