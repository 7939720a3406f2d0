//! The 0-1 test for chaos, by the correlation method of Gottwald and Melbourne (2009).
//!
//! The sums p + iq = Σ x_j e^(ijc) stay bounded for regular motion, and diffuse for chaos. Their mean square
//! displacement over n samples, without the oscillation that the mean of x causes, follows from the
//! autocovariance C:
//!
//! ```text
//! D(n) = Σ_{|k|<n} (n - |k|) C(k) cos(kc)
//! ```
//!
//! So one autocovariance serves every frequency c. K is the median correlation of D(n) with n.

use std::array::from_fn;
use std::f64::consts::{PI, SQRT_2};

use super::{Fourier, centred, prediction_error, spread};
use crate::math::GOLDEN;

/// The fewest samples for which the 0-1 test for chaos is made. With fewer, its result K is too uncertain to tell
/// anything.
pub(crate) const MIN_SAMPLES: usize = 50;
/// The result K of the 0-1 test for chaos is the median over this many frequencies c.
const FREQUENCIES: usize = 100;
/// In the 0-1 test for chaos, the mean square displacement is computed for lags up to the series' length divided by
/// this, as the method asks.
const SAMPLES_PER_LAG: usize = 10;
/// In the 0-1 test for chaos, the mean square displacement is computed for lags up to this at least, however short the
/// series.
const MIN_LAGS: usize = 10;
/// A K above this is read as chaos.
const CHAOTIC: f64 = 0.5;
/// From this many samples on, K tells a torus from chaos by itself. With fewer, the slow beats of a torus can pass for
/// diffusion.
const CONCLUSIVE_SAMPLES: usize = 1000;
/// To tell a torus in a short series, each sample is predicted from those before it: from the series' length divided by
/// this, and at most from `MAX_PREDICTORS`.
const SAMPLES_PER_PREDICTOR: usize = 4;
/// The most earlier samples from which each sample of a short series is predicted.
const MAX_PREDICTORS: usize = 64;
/// A short series may be a torus if a linear prediction leaves less than this share of the spread that the test read.
/// Tori of the Hénon-Heiles system leave up to 0.28, its chaos 0.36 or more, and the logistic map's chaos over 0.5.
const PREDICTABLE: f64 = 1.0 / 3.0;

/// The frequencies are spread over the middle three fifths of (0, π), and have no simple ratios.
fn frequency(index: usize) -> f64 {
    PI / 5.0 * (1.0 + 3.0 * ((index + 1) as f64 * GOLDEN).fract())
}

/// K, or NaN for too short a series. Irregularity below `resolution` does not count.
pub(crate) fn statistic(series: &[f64], resolution: f64, fourier: &mut Fourier) -> f64 {
    if series.len() < MIN_SAMPLES {
        return f64::NAN;
    }
    let mut correlations = correlations(series, resolution, fourier);
    correlations.sort_by(f64::total_cmp);
    correlations[FREQUENCIES / 2 - 1].midpoint(correlations[FREQUENCIES / 2])
}

/// Whether a `series` is too short for its K to mean chaos. `tested` is the part of it that gave that K.
pub(crate) fn is_inconclusive(k: f64, series: &[f64], tested: &[f64]) -> bool {
    let order = MAX_PREDICTORS.min(series.len() / SAMPLES_PER_PREDICTOR);
    k > CHAOTIC
        && series.len() < CONCLUSIVE_SAMPLES
        && prediction_error(series, order) < PREDICTABLE * spread(tested)
}

/// The path (p, q) at the frequency whose correlation is the median, which is no resonance.
pub(crate) fn translation(series: &[f64], resolution: f64, fourier: &mut Fourier) -> Vec<[f64; 2]> {
    if series.len() < MIN_SAMPLES {
        return Vec::new();
    }
    let correlations = correlations(series, resolution, fourier);
    let mut ranked: Vec<_> = (0..FREQUENCIES).collect();
    ranked.sort_by(|&a, &b| correlations[a].total_cmp(&correlations[b]));
    let frequency = frequency(ranked[FREQUENCIES / 2]);
    let mut point = [0.0; 2];
    let advance = |(value, n): (f64, u32)| {
        let (sin, cos) = libm::sincos(frequency * f64::from(n));
        point = [point[0] + value * cos, point[1] + value * sin];
        point
    };
    centred(series).into_iter().zip(1..).map(advance).collect()
}

fn correlations(series: &[f64], resolution: f64, fourier: &mut Fourier) -> [f64; FREQUENCIES] {
    let lags = (series.len() / SAMPLES_PER_LAG).max(MIN_LAGS);
    let covariance = fourier.autocovariance(&centred(series), lags);
    // The paper's damping term, as large as the displacement by noise of the resolution's size.
    let damping = lags as f64 * resolution * resolution;
    let middle = (lags + 1) as f64 / 2.0;

    let first_cos: [f64; FREQUENCIES] = from_fn(|index| libm::cos(frequency(index)));
    let mut last_cos = first_cos;
    let mut cos = [1.0; FREQUENCIES];
    let mut slope = [-covariance[0]; FREQUENCIES];
    let [mut displacement, mut sum, mut squares, mut moment] = [[0.0; FREQUENCIES]; 4];
    for (lag, covariance) in covariance.into_iter().enumerate() {
        let n = (lag + 1) as f64;
        let damped = damping * libm::sin(SQRT_2 * n);
        for c in 0..FREQUENCIES {
            slope[c] += 2.0 * covariance * cos[c];
            displacement[c] += slope[c];
            let next_cos = 2.0 * first_cos[c] * cos[c] - last_cos[c];
            last_cos[c] = std::mem::replace(&mut cos[c], next_cos);
            let value = displacement[c] + damped;
            sum[c] += value;
            squares[c] += value * value;
            moment[c] += (n - middle) * value;
        }
    }
    let count = lags as f64;
    let squares_of_n = count * (count * count - 1.0) / 12.0;
    from_fn(|c| {
        let variation = squares[c] - sum[c] * sum[c] / count;
        if variation > 0.0 { moment[c] / (variation * squares_of_n).sqrt() } else { 0.0 }
    })
}
