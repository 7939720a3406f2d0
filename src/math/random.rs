//! A seeded stream of random numbers, the same on every machine.

use xxhash_rust::xxh3::xxh3_64_with_seed;

/// A generator whose numbers are the hashes of a counter, keyed by the seed.
#[derive(Clone, Debug)]
pub(crate) struct Random {
    seed: u64,
    drawn: u64,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { seed, drawn: 0 }
    }

    /// From 0 up to, but never, 1.
    pub fn uniform(&mut self) -> f64 {
        self.drawn += 1;
        (xxh3_64_with_seed(&self.drawn.to_le_bytes(), self.seed) >> 12) as f64 * f64::EPSILON
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }
}
