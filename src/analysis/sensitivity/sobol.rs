//! Sobol indices from Saltelli's design: his 2010 estimator of the first order, and Jansen's of the total.
//!
//! Each base sample has the results f(A), f(B), and for each axis f(A with that axis from B). Only sums over
//! blocks of base samples are kept, so that memory does not grow with the sample. The bootstrap draws blocks.

use crate::math::Random;

/// Sobol indices are estimated from sums over blocks of base samples. This is the most blocks, which bounds the memory.
/// The bootstrap draws whole blocks.
const MAX_BLOCKS: u64 = 256;
/// The number of bootstrap resamples from which the 95% intervals of the Sobol indices are taken.
const RESAMPLES: usize = 1000;
/// Sobol indices are estimated from sums over the results f(A) and f(B) of Saltelli's two samples. This many sums
/// belong to no axis: those of 1, of f(A) + f(B), and of f(A)² + f(B)².
const COMMON_SUMS: usize = 3;
/// Sobol indices are estimated from sums over the results f of Saltelli's two samples A and B. This many sums are kept
/// for each axis: those of d, of d f(B) and of d², where d = f(A with the axis from B) - f(A).
const SUMS_PER_AXIS: usize = 3;

/// An index with its 95% interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub index: f64,
    pub interval: [f64; 2],
}

/// Gathers one column's results, member by member.
pub(crate) struct SobolSums {
    axes: usize,
    count: u64,
    /// The results so far of the base sample in hand.
    pending: Vec<f64>,
    seen: u64,
    /// Taken off every result, so that a large mean costs no digits.
    shift: Option<f64>,
    blocks: Vec<Vec<f64>>,
}

impl SobolSums {
    /// For `count` base samples.
    pub fn new(axes: usize, count: u64) -> Self {
        let blocks = vec![vec![0.0; COMMON_SUMS + SUMS_PER_AXIS * axes]; count.min(MAX_BLOCKS) as usize];
        Self { axes, count, pending: Vec::new(), seen: 0, shift: None, blocks }
    }

    /// Takes the next member's result. A base sample is left out whole if one of its results is not finite.
    pub fn add(&mut self, result: f64) {
        self.pending.push(result);
        if self.pending.len() < self.axes + 2 {
            return;
        }
        if self.pending.iter().all(|result| result.is_finite()) {
            let shift = *self.shift.get_or_insert(self.pending[0]);
            let a = self.pending[0] - shift;
            let b = self.pending[1] - shift;
            let changes = self.pending[2..].iter().map(|mixed| mixed - self.pending[0]);
            let terms =
                [1.0, a + b, a * a + b * b].into_iter().chain(changes.flat_map(|d| [d, d * b, d * d]));
            let block = self.seen * self.blocks.len() as u64 / self.count;
            self.blocks[block as usize].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        self.seen += 1;
        self.pending.clear();
    }

    /// The first-order and the total index of each axis.
    pub fn indices(&self, seed: u64) -> Vec<[Estimate; 2]> {
        let count = self.blocks.len();
        let mut random = Random::new(seed);
        let resampled: Vec<_> =
            (0..RESAMPLES).map(|_| self.estimate((0..count).map(|_| random.below(count)))).collect();
        let with_interval = |axis: usize, kind: usize, index: f64| {
            let all = resampled.iter().map(|indices| indices[axis][kind]);
            let mut sorted: Vec<_> = all.filter(|index| index.is_finite()).collect();
            sorted.sort_by(f64::total_cmp);
            let quantile = |share: f64| sorted.get((share * sorted.len() as f64) as usize).copied();
            Estimate { index, interval: [0.025, 0.975].map(|share| quantile(share).unwrap_or(f64::NAN)) }
        };
        let whole = self.estimate(0..count).into_iter().enumerate();
        whole.map(|(axis, indices)| [0, 1].map(|kind| with_interval(axis, kind, indices[kind]))).collect()
    }

    fn estimate(&self, blocks: impl Iterator<Item = usize>) -> Vec<[f64; 2]> {
        let mut sums = vec![0.0; self.blocks[0].len()];
        for block in blocks {
            sums.iter_mut().zip(&self.blocks[block]).for_each(|(sum, part)| *sum += part);
        }
        let count = sums[0];
        let mean = sums[1] / (2.0 * count);
        let variance = sums[2] / (2.0 * count) - mean * mean;
        let scale = if variance > 0.0 { 1.0 / (count * variance) } else { f64::NAN };
        let of_axis = |own: &[f64]| [(own[1] - mean * own[0]) * scale + 0.0, own[2] / 2.0 * scale];
        sums[COMMON_SUMS..].chunks(SUMS_PER_AXIS).map(of_axis).collect()
    }
}
