//! The spectral, permutation and sample entropies of a series. Each is NaN if the series is too short.

use super::{Fourier, centred, spread};

/// The fewest samples of a time series for which an entropy is given. With fewer, it mostly reflects their number.
const MIN_SAMPLES: usize = 100;
/// The permutation entropy needs at least this many samples for each possible ordinal pattern.
const SAMPLES_PER_PATTERN: usize = 5;
/// In the sample entropy, two samples match if they differ by at most this share of the standard deviation.
const MATCH: f64 = 0.2;

/// The fewest samples with which all three have a value.
pub(crate) fn min_samples(pattern: usize) -> usize {
    MIN_SAMPLES.max(SAMPLES_PER_PATTERN * factorial(pattern))
}

/// Shannon's entropy of the one-sided periodogram, from 0 to 1 (Inouye and others 1991).
pub(crate) fn spectral(series: &[f64], fourier: &mut Fourier) -> f64 {
    let length = series.len();
    if length < MIN_SAMPLES {
        return f64::NAN;
    }
    let mut power = fourier.power(&centred(series));
    power.truncate(length / 2 + 1);
    power[1..length.div_ceil(2)].iter_mut().for_each(|value| *value *= 2.0);
    normalised_entropy(&power)
}

/// Shannon's entropy of the orders in which so many consecutive samples come, from 0 to 1 (Bandt and Pompe
/// 2002). Of two samples that differ by no more than `noise`, the earlier counts as the lesser.
pub(crate) fn permutation(series: &[f64], pattern: usize, noise: f64) -> f64 {
    if series.len() < min_samples(pattern) {
        return f64::NAN;
    }
    let mut counts = vec![0.0; factorial(pattern)];
    for window in series.windows(pattern) {
        let lesser_later =
            |i: usize| window[i + 1..].iter().filter(|&&later| later < window[i] - noise).count();
        // The permutation's Lehmer code.
        counts[(0..pattern).fold(0, |code, i| code * (pattern - i) + lesser_later(i))] += 1.0;
    }
    normalised_entropy(&counts)
}

/// -ln of the chance that two stretches that match for two samples match for a third (Richman and Moorman 2000).
///
/// The samples that match one are neighbours in sorted order. So its matches among 64 others are the
/// difference of two running bit masks, and one word compares that many pairs.
pub(crate) fn sample(series: &[f64]) -> f64 {
    /// The sample entropy compares stretches of three consecutive samples, with one bit of a 64-bit mask for each
    /// sample. This many stretches begin and end within one mask.
    const STRETCHES: usize = u64::BITS as usize - 2;
    if series.len() < MIN_SAMPLES {
        return f64::NAN;
    }
    let (order, matches) = matching_ranks(series, MATCH * spread(series));
    let stretches = series.len() - 2;
    let mut below_rank = vec![0_u64; series.len() + 1];
    let mut of_two = 0;
    let mut of_three = 0;
    for first in (0..stretches).step_by(STRETCHES) {
        let mut seen = 0;
        for (mask, place) in below_rank[1..].iter_mut().zip(&order) {
            seen |= 1_u64.unbounded_shl(place.wrapping_sub(first as u32));
            *mask = seen;
        }
        let row = |i: usize| below_rank[matches[i][0]] ^ below_rank[matches[i][1]];
        let count = STRETCHES.min(stretches - first);
        let mut rows = [0, row(0), row(1)];
        for i in 0..first + count {
            rows = [rows[1], rows[2], row(i + 2)];
            let later = (u64::MAX << (i + 1).saturating_sub(first)) & ((1 << count) - 1);
            let two = later & rows[0] & (rows[1] >> 1);
            of_two += u64::from(two.count_ones());
            of_three += u64::from((two & (rows[2] >> 2)).count_ones());
        }
    }
    if of_three > 0 { libm::log(of_two as f64 / of_three as f64) } else { f64::NAN }
}

/// The samples' places in rising order of their values, and for each sample the ranks from and before which
/// the others are within `distance` of it.
fn matching_ranks(series: &[f64], distance: f64) -> (Vec<u32>, Vec<[usize; 2]>) {
    let mut sorted: Vec<(f64, u32)> = series.iter().copied().zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut matches = vec![[0; 2]; series.len()];
    let mut low = 0;
    let mut high = 0;
    for &(value, place) in &sorted {
        low += sorted[low..].iter().take_while(|other| value - other.0 > distance).count();
        high += sorted[high..].iter().take_while(|other| other.0 - value <= distance).count();
        matches[place as usize] = [low, high];
    }
    (sorted.into_iter().map(|(_, place)| place).collect(), matches)
}

/// The entropy of these weights, over the greatest that so many can have.
fn normalised_entropy(weights: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    let shares = weights.iter().map(|weight| weight / total).filter(|&share| share > 0.0);
    shares.fold(0.0, |sum, share| sum - share * libm::log(share)) / libm::log(weights.len() as f64)
}

fn factorial(n: usize) -> usize {
    (1..=n).product()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bit_masks_count_the_pairs_of_the_definition() {
        for length in [100, 125, 126, 127, 400] {
            let logistic = std::iter::successors(Some(0.3), |x| Some(3.9 * x * (1.0 - x)));
            let series: Vec<f64> = logistic.take(length).collect();
            let distance = MATCH * spread(&series);
            let pairs = |samples: usize| {
                let all = (0..length - 2).flat_map(|j| (0..j).map(move |i| (i, j)));
                all.filter(|(i, j)| (0..samples).all(|k| (series[i + k] - series[j + k]).abs() <= distance))
                    .count()
            };
            assert_eq!(sample(&series), libm::log(pairs(2) as f64 / pairs(3) as f64));
        }
    }
}
