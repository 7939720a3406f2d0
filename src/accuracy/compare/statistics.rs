//! Whether two sets of replicates of a member differ beyond sampling error.
//!
//! Each replicate gives its mean, and its mean squared deviation, over a few parts of the run. Replicates are
//! independent, so Welch's test tells a difference from chance.

use crate::analysis::replicates::mean_and_variance;
use crate::finding::{Compared, Statistic};
use crate::kernel::Readings;

/// When a noisy member's replicates at two steps are compared, the run is divided into this many parts, and the
/// statistics are averaged and compared over each.
const PARTS: usize = 4;
/// When a noisy member's replicates at two steps are compared, a difference between two statistics is real beyond this
/// many standard errors. Chance gives that once in 1.7 million comparisons.
const STANDARD_ERRORS: f64 = 5.0;
/// When a noisy member's replicates at two steps are compared, a difference of means matters beyond this share of the
/// variable's size, as in a run without noise.
const MEAN_TOLERANCE: f64 = 0.015;
/// When a noisy member's replicates at two steps are compared, a difference of standard deviations matters beyond this
/// share of the greatest that the variable has.
const SPREAD_TOLERANCE: f64 = 0.025;
/// When a noisy member's replicates at two steps are compared, a difference of standard deviations below this share of
/// the variable's size is ignored, since it may be rounding.
const LEAST_SPREAD: f64 = 1e-5;
/// When a noisy member's replicates at two steps are compared, a part of the run is compared only if this many
/// replicates have not diverged by its end. Fewer give no standard error to rely on.
const LEAST_SURVIVORS: usize = 32;

/// One replicate after another, each with its variables at the same times. They are NaN once it has diverged.
pub(in crate::accuracy) struct Replicates<'a> {
    pub readings: &'a Readings,
    /// The place of the first among the readings.
    pub first: usize,
    pub count: usize,
    pub observed: usize,
}

/// The mean of some replicates' numbers, and the square of its standard error.
#[derive(Clone, Copy)]
struct Estimate {
    value: f64,
    variance: f64,
}

/// The first statistic in which the two differ. `time_after` gives t after so many of their samples.
pub(in crate::accuracy) fn compare_replicates(
    runs: &[Replicates; 2],
    variables: &[String],
    time_after: impl Fn(usize) -> f64,
) -> Option<(Statistic, Compared<f64>)> {
    let [own, other] = runs.each_ref().map(Replicates::diverged);
    if own.differs_from(other) {
        return Some((Statistic::DivergedShare, Compared { own: own.value, other: other.value }));
    }
    let samples = runs[0].samples();
    let length = samples.div_ceil(PARTS);
    let parts: Vec<_> =
        (0..samples).step_by(length).map(|first| first..samples.min(first + length)).collect();
    variables.iter().enumerate().find_map(|(variable, name)| {
        let moments = |part: &std::ops::Range<usize>| {
            let [own, other] = runs.each_ref().map(|run| run.moments(variable, part.clone()));
            own.zip(other)
        };
        let found: Vec<_> = parts.iter().map_while(moments).collect();
        let spread = found.iter().map(|(_, [_, variance])| variance.value.sqrt()).fold(0.0, f64::max);
        let size = found.iter().map(|(_, [mean, _])| mean.value.abs()).fold(spread, f64::max);
        found.iter().zip(&parts).find_map(|((own, other), part)| {
            let means = Compared { own: own[0].value, other: other[0].value };
            let spreads = Compared { own: own[1].value.sqrt(), other: other[1].value.sqrt() };
            let is_apart = |values: Compared<f64>, allowed: f64| (values.own - values.other).abs() > allowed;
            let allowed_spread = (SPREAD_TOLERANCE * spread).max(LEAST_SPREAD * size);
            let during = [part.start, part.end].map(&time_after);
            if own[0].differs_from(other[0]) && is_apart(means, MEAN_TOLERANCE * size) {
                Some((Statistic::Mean { variable: name.clone(), during }, means))
            } else if own[1].differs_from(other[1]) && is_apart(spreads, allowed_spread) {
                Some((Statistic::StandardDeviation { variable: name.clone(), during }, spreads))
            } else {
                None
            }
        })
    })
}

impl Replicates<'_> {
    fn samples(&self) -> usize {
        self.readings.width / self.observed
    }

    fn value(&self, replicate: usize, sample: usize, variable: usize) -> f64 {
        self.readings.member(self.first + replicate)[sample * self.observed + variable]
    }

    fn reaches(&self, replicate: usize, sample: usize) -> bool {
        (0..self.observed).all(|variable| self.value(replicate, sample, variable).is_finite())
    }

    /// The share that does not reach the end.
    fn diverged(&self) -> Estimate {
        Estimate::of((0..self.count).map(|replicate| f64::from(!self.reaches(replicate, self.samples() - 1))))
    }

    /// A variable's mean and variance over the replicates that outlast these samples, each averaged over the samples.
    fn moments(&self, variable: usize, samples: std::ops::Range<usize>) -> Option<[Estimate; 2]> {
        let survivors: Vec<_> =
            (0..self.count).filter(|&replicate| self.reaches(replicate, samples.end - 1)).collect();
        if survivors.len() < LEAST_SURVIVORS {
            return None;
        }
        let mut sums = vec![[0.0; 2]; survivors.len()];
        for sample in samples.clone() {
            let values: Vec<_> =
                survivors.iter().map(|&replicate| self.value(replicate, sample, variable)).collect();
            let [mean, _] = mean_and_variance(&values);
            for (sums, value) in sums.iter_mut().zip(values) {
                sums[0] += value;
                sums[1] += (value - mean) * (value - mean);
            }
        }
        Some([0, 1].map(|moment| Estimate::of(sums.iter().map(|sums| sums[moment] / samples.len() as f64))))
    }
}

impl Estimate {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let values: Vec<_> = values.collect();
        let [value, variance] = mean_and_variance(&values);
        Self { value, variance: variance / values.len() as f64 }
    }

    fn differs_from(self, other: Self) -> bool {
        (self.value - other.value).abs() > STANDARD_ERRORS * (self.variance + other.variance).sqrt()
    }
}
