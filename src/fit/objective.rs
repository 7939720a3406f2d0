//! What the methods of a fit work on: points in the unit cube, their curves and their scores.

use std::sync::Mutex;

use rayon::prelude::*;

use super::likelihood::{Likelihood, Score};
use crate::ensemble::Axis;
use crate::error::Result;

/// In a fit, a free value's range that begins at 0 has no logarithmic scale. It is searched in equal ratios down to
/// about this share of its upper end, and evenly below that.
const SMALLEST_SHARE: f64 = 1e-3;
/// The most values of the model's curves that a fit holds in memory at once when it only wants to know how well each
/// fits. They take 128 MiB.
const MAX_SCORED_VALUES: usize = 1 << 24;
/// In a fit, the fewest of the model's curves that one thread compares with the data. Fewer are not worth handing to
/// another thread.
const MIN_CURVES_PER_THREAD: usize = 16;

/// For each free value, the share of the way along its range.
pub(crate) type Point = Vec<f64>;

/// The value at a share of the way along a free value's range.
pub(crate) fn value_at(axis: &Axis, share: f64) -> f64 {
    let [low, high] = axis.span;
    if low == 0.0 && share < 1.0 {
        high * libm::expm1(-share * SMALLEST_SHARE.ln()) / (1.0 / SMALLEST_SHARE - 1.0)
    } else {
        axis.at(share).clamp(low, high)
    }
}

/// The inverse of `value_at`. A value outside the range gives its nearest end.
pub(crate) fn share_of(axis: &Axis, value: f64) -> f64 {
    let [low, high] = axis.span;
    let value = value.max(low).min(high);
    let share = if low == 0.0 {
        -(value / high * (1.0 / SMALLEST_SHARE - 1.0)).ln_1p() / SMALLEST_SHARE.ln()
    } else if axis.logarithmic {
        (value / low).ln() / (high / low).ln()
    } else {
        (value - low) / (high - low)
    };
    share.clamp(0.0, 1.0)
}

/// Solves the model for many points at once.
pub(crate) trait Predictor: Sync {
    /// Each point's curve: its value for every observation, and perhaps more. It has NaN where it diverged.
    fn curves(&self, points: &[Point]) -> Result<Vec<Vec<f64>>>;
}

/// A point with its curve and its score.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub point: Point,
    pub curve: Vec<f64>,
    pub score: Score,
}

impl Candidate {
    pub fn deviance(&self) -> f64 {
        self.score.deviance
    }
}

/// A model and the observations that it is compared with.
pub(crate) struct Objective<'a> {
    pub predictor: &'a dyn Predictor,
    pub likelihood: &'a Likelihood,
    best: Mutex<Option<Candidate>>,
}

impl<'a> Objective<'a> {
    pub fn new(predictor: &'a dyn Predictor, likelihood: &'a Likelihood) -> Self {
        Self { predictor, likelihood, best: Mutex::default() }
    }

    /// Solves and scores the points as one ensemble.
    pub fn evaluate(&self, points: Vec<Point>) -> Result<Vec<Candidate>> {
        let curves = self.predictor.curves(&points)?;
        let scored = |(point, curve): (Point, Vec<f64>)| Candidate {
            score: self.likelihood.score(&curve),
            point,
            curve,
        };
        let candidates: Vec<_> =
            points.into_par_iter().zip(curves).with_min_len(MIN_CURVES_PER_THREAD).map(scored).collect();
        let mut best = self.best.lock().expect("nothing panics with the lock in hand");
        *best = least(best.iter().chain(&candidates)).cloned();
        Ok(candidates)
    }

    /// As `evaluate`, without keeping the curves.
    pub fn deviances(&self, points: &[Point]) -> Result<Vec<f64>> {
        let mut deviances = Vec::new();
        for chunk in points.chunks((MAX_SCORED_VALUES / self.likelihood.count()).max(1)) {
            deviances.extend(self.evaluate(chunk.into())?.iter().map(Candidate::deviance));
        }
        Ok(deviances)
    }

    /// The best candidate so far.
    pub fn best(&self) -> Option<Candidate> {
        self.best.lock().expect("nothing panics with the lock in hand").clone()
    }
}

/// The candidate of least deviance, unless they all diverged.
pub(crate) fn least<'c>(candidates: impl IntoIterator<Item = &'c Candidate>) -> Option<&'c Candidate> {
    let finite = candidates.into_iter().filter(|candidate| candidate.deviance().is_finite());
    finite.min_by(|a, b| a.deviance().total_cmp(&b.deviance()))
}

/// The largest difference between two points in any coordinate.
pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// The point a `share` of a step away, kept within the ranges.
pub(crate) fn moved(point: &[f64], step: &[f64], share: f64) -> Point {
    point.iter().zip(step).map(|(from, step)| (from + share * step).clamp(0.0, 1.0)).collect()
}
