//! Members drawn from ranges. Each is a function of the seed and its own index, so shards agree.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::sobol;
use crate::limits;

/// How points are drawn: the `method` of `[sample]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SamplingMethod {
    Sobol,
    Random,
    /// Saltelli's design for Sobol indices, which no study can name. Each base sample is two points A and B,
    /// and then for each axis A with that axis from B.
    Saltelli,
    /// A Latin hypercube, which no study can name. Its axes are independent, as the p-values of PRCC assume.
    Latin,
}

impl SamplingMethod {
    /// The methods that the key `method` of `[sample]` can name.
    pub const ALL: [Self; 2] = [Self::Sobol, Self::Random];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sobol => "sobol",
            Self::Random => "random",
            Self::Saltelli => "saltelli",
            Self::Latin => "latin",
        }
    }
}

/// The range that a swept or sampled axis covers. `from` may be the greater end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub from: f64,
    pub to: f64,
    pub logarithmic: bool,
}

impl Interval {
    /// The value a `fraction` of the way from `from` to `to`. Rounding never takes it past an end.
    ///
    /// Unlike [`Axis::at`](super::Axis::at), it may run downwards, it clamps, and at 1 it may fall short of
    /// the end by rounding. Members' values depend on its exact bits, so the two are not merged.
    #[inline]
    pub fn at(self, fraction: f64) -> f64 {
        let Self { from, to, logarithmic } = self;
        let value =
            if logarithmic { from * libm::pow(to / from, fraction) } else { from + (to - from) * fraction };
        value.max(from.min(to)).min(from.max(to))
    }
}

/// What `[sample]` asks for: how many members to draw, how, and from which intervals.
#[derive(Clone, Debug)]
pub(crate) struct SamplingPlan {
    pub method: SamplingMethod,
    pub count: u64,
    pub seed: u64,
    /// One per axis.
    pub intervals: Vec<Interval>,
}

impl SamplingPlan {
    /// Writes the value on each axis of the member drawn at `index`.
    pub(crate) fn draw(&self, index: u64, out: &mut [f64]) {
        for (axis, (value, interval)) in out.iter_mut().zip(&self.intervals).enumerate() {
            let bits = match self.method {
                SamplingMethod::Sobol => self.sobol(index, axis),
                SamplingMethod::Random => self.hash(index, axis),
                SamplingMethod::Latin => {
                    let stratum = shuffled(index, self.count, self.hash(u64::MAX, axis));
                    ((u128::from(stratum) << u64::BITS | u128::from(self.hash(index, axis)))
                        / u128::from(self.count)) as u64
                }
                SamplingMethod::Saltelli => {
                    let axes = self.intervals.len();
                    let group = axes as u64 + 2;
                    let is_from_b = [1, 2 + axis as u64].contains(&(index % group));
                    self.sobol(index / group, axis + usize::from(is_from_b) * axes)
                }
            };
            // The middle of one of 2^52 cells, so never 0 or 1.
            *value = interval.at(((bits >> 12) as f64 + 0.5) * f64::EPSILON);
        }
    }

    /// Axes past those of the Sobol sequence are drawn at random.
    fn sobol(&self, index: u64, axis: usize) -> u64 {
        if axis >= limits::SAMPLED_AXES {
            return self.hash(index, axis);
        }
        scramble(sobol::point(index, axis), self.hash(u64::MAX, axis))
    }

    fn hash(&self, index: u64, axis: usize) -> u64 {
        xxh3_64_with_seed(&(u128::from(index) << 64 | axis as u128).to_le_bytes(), self.seed)
    }
}

/// Owen's scrambling by a hash: each binary digit flips as a function of the digits before it, which
/// keeps the points evenly spread. The bits are reversed because sums and products carry from low bits to high.
fn scramble(fraction: u64, key: u64) -> u64 {
    let mut word = fraction.reverse_bits().wrapping_add(key);
    word ^= word.wrapping_mul(0x9e37_79b9_7f4a_7c16);
    word = word.wrapping_mul(key.rotate_left(32) | 1);
    word ^= word.wrapping_mul(0xbf58_476d_1ce4_e5ba);
    word ^= word.wrapping_mul(0x94d0_49bb_1331_11ec);
    word.reverse_bits()
}

/// Where a random permutation of `count` places puts this one. It is a Feistel network over the next power of 4,
/// applied again until it lands among the places, so that no table is kept.
fn shuffled(mut place: u64, count: u64, key: u64) -> u64 {
    /// With this many rounds of the network, even a short permutation shows no pattern.
    const ROUNDS: u64 = 8;
    let half = (u64::BITS - count.leading_zeros()).div_ceil(2);
    let mask = (1 << half) - 1;
    loop {
        for round in 0..ROUNDS {
            let low = place & mask;
            let mixed = xxh3_64_with_seed(&(low * ROUNDS + round).to_le_bytes(), key);
            place = low << half | (place >> half ^ mixed) & mask;
        }
        if place < count {
            return place;
        }
    }
}
