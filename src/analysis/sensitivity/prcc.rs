//! Partial rank correlation coefficients (Marino, Hogue, Ray and Kirschner 2008).

use nalgebra::DMatrix;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::ensemble::Ensemble;
use crate::math::dot;
use crate::watch;

/// For partial rank correlation coefficients, this is added to the diagonal of the matrix of rank correlations, so that
/// it still has an inverse if the result has the same ranks as one input.
const RIDGE: f64 = 1e-12;

/// The most values that are sorted or drawn without looking for Ctrl-C, which takes some milliseconds.
const UNINTERRUPTED_VALUES: usize = 1 << 16;

/// A coefficient, with its 95% interval and the p-value of its being 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prcc {
    pub index: f64,
    pub interval: [f64; 2],
    pub p_value: f64,
}

/// The coefficient of each axis, from every member's result. Members without a finite one are left out. Once the
/// run is cancelled, the answer means nothing.
pub(crate) fn coefficients(ensemble: &Ensemble, results: &[f64]) -> Vec<Prcc> {
    let width = ensemble.axes.len();
    let mut columns = vec![Vec::new(); width + 1];
    let mut row = vec![0.0; width + 1];
    for (member, &result) in results.iter().enumerate().filter(|(_, result)| result.is_finite()) {
        if member % UNINTERRUPTED_VALUES == 0 && watch::is_cancelled() {
            return Vec::new();
        }
        ensemble.place(member as u64, &mut row[..width]);
        row[width] = result;
        columns.iter_mut().zip(&row).for_each(|(column, &value)| column.push(value));
    }
    let freedom = columns[0].len() as f64 - 1.0 - width as f64;
    columns.par_iter_mut().for_each(|column| standardised_ranks(column));
    let correlation = |a: usize, b: usize| {
        if a == b || watch::is_cancelled() { 1.0 + RIDGE } else { dot(&columns[a], &columns[b]) }
    };
    let inverse = DMatrix::from_fn(width + 1, width + 1, correlation).lu().try_inverse();
    let varies = |column: usize| columns[column].iter().any(|&rank| rank != 0.0);
    let partial = |axis: usize| match &inverse {
        Some(inverse) if varies(axis) && varies(width) => {
            -inverse[(axis, width)] / (inverse[(axis, axis)] * inverse[(width, width)]).sqrt()
        }
        _ => f64::NAN,
    };
    (0..width).map(|axis| with_uncertainty(partial(axis), freedom)).collect()
}

/// Replaces values by their ranks, with mean 0 and length 1. Ties share the mean of their ranks.
fn standardised_ranks(values: &mut [f64]) {
    if watch::is_cancelled() {
        return;
    }
    let mut sorted: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    sort_until_cancelled(&mut sorted);
    if watch::is_cancelled() {
        return;
    }
    let mut below = 0;
    for ties in sorted.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + (ties.len() as f64 - values.len() as f64) / 2.0;
        ties.iter().for_each(|&(_, index)| values[index] = rank);
        below += ties.len();
    }
    let length = dot(values, values).sqrt();
    if length > 0.0 {
        values.iter_mut().for_each(|rank| *rank /= length);
    }
}

/// Student's test, and the interval from Fisher's z.
fn with_uncertainty(index: f64, freedom: f64) -> Prcc {
    let Some(student) = StudentsT::new(0.0, 1.0, freedom).ok().filter(|_| freedom > 1.0 && index.is_finite())
    else {
        return Prcc { index: f64::NAN, interval: [f64::NAN; 2], p_value: f64::NAN };
    };
    let index = index.clamp(-1.0, 1.0);
    let margin = Normal::standard().inverse_cdf(0.975) / (freedom - 1.0).sqrt();
    let statistic = index.abs() * (freedom / (1.0 - index * index)).sqrt();
    Prcc {
        index,
        interval: [-margin, margin].map(|shift| (index.atanh() + shift).tanh()),
        p_value: 2.0 * student.sf(statistic),
    }
}

fn sort_until_cancelled(pairs: &mut [(f64, usize)]) {
    let by_value = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
    if pairs.len() <= UNINTERRUPTED_VALUES {
        pairs.sort_unstable_by(by_value);
    } else if !watch::is_cancelled() {
        let (lower, _, upper) = pairs.select_nth_unstable_by(pairs.len() / 2, by_value);
        sort_until_cancelled(lower);
        sort_until_cancelled(upper);
    }
}
