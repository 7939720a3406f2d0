//! The observations of a fit, and how likely a curve makes them.

use std::f64::consts::{E, TAU};
use std::ops::RangeInclusive;

use libm::lgamma;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::data::Data;
use crate::fit::{FitSettings, Loss};

/// No fitted curve is known better than this share of the data's size. Its square is added to the variance of the
/// residuals, which keeps the likelihood of exact data finite.
const PRECISION: f64 = 1e-8;
/// The losses that take a logarithm need a positive curve, so they raise the curve to at least this share of
/// the smallest positive observation.
const FLOOR: f64 = 1e-12;
/// The range in which the dispersion k of a negative binomial is sought. Its variance is μ + μ²/k, so the
/// largest k is as good as Poisson's distribution.
const DISPERSIONS: RangeInclusive<f64> = 1e-2..=1e6;
/// The steps of the golden-section search for the dispersion of a negative binomial. They are enough to give
/// the least loss to ten digits.
const DISPERSION_ITERATIONS: usize = 30;
/// An observation of a fit may be a value's rise over an interval. If that interval begins before t = 0 by no more than
/// this share of the observation's time, it does so only by rounding, and the observation is kept.
const SAME_TIME: f64 = 1e-9;

/// What a curve is asked for: a series' value at a time, or its rise up to then.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    /// An index into `Data::series`.
    pub series: usize,
    pub time: f64,
    /// When the rise began.
    pub since: Option<f64>,
}

impl Reading {
    /// None for a rise that began before the model starts.
    pub fn new(settings: &FitSettings, data: &Data, series: usize, time: f64) -> Option<Self> {
        let since = settings
            .increment(&data.series[series].observed)
            .map(|spans| time - spans.at(data, series, time));
        let has_begun = since.is_none_or(|since| since >= -SAME_TIME * time);
        has_begun.then(|| Self { series, time, since: since.map(|since| since.max(0.0)) })
    }
}

/// How well a curve fits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Score {
    /// -2 ln L, up to a constant. It is infinite for a curve that diverged.
    pub deviance: f64,
    /// The likeliest σ for this curve, or the likeliest dispersion k.
    pub spread: f64,
}

/// The observations, in order of time, with their loss.
#[derive(Clone, Debug)]
pub(crate) struct Likelihood {
    pub loss: Loss,
    pub readings: Vec<Reading>,
    pub values: Vec<f64>,
    /// What `log` adds to the data and the curve, where the data have zeros.
    pub offset: f64,
    floor: f64,
    least_variance: f64,
}

impl Likelihood {
    pub fn new(settings: &FitSettings, data: &Data) -> Self {
        let cells =
            (0..data.times.len()).flat_map(|row| (0..data.series.len()).map(move |series| (row, series)));
        let observation = |(row, series): (usize, usize)| {
            let value = Some(data.series[series].values[row]).filter(|value| !value.is_nan());
            Reading::new(settings, data, series, data.times[row]).zip(value)
        };
        let (readings, values): (Vec<_>, Vec<f64>) = cells.filter_map(observation).unzip();
        let loss = settings.loss;
        let smallest = values.iter().copied().filter(|&value| value > 0.0).reduce(f64::min).unwrap_or(1.0);
        let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
        let size = if loss == Loss::Squares && largest > 0.0 { largest } else { 1.0 };
        let offset = if loss == Loss::Log && values.contains(&0.0) { smallest / 2.0 } else { 0.0 };
        Self {
            loss,
            readings,
            values,
            offset,
            floor: FLOOR * smallest,
            least_variance: (PRECISION * size).powi(2),
        }
    }

    pub fn count(&self) -> usize {
        self.values.len()
    }

    /// The earliest observations alone.
    pub fn first(&self, count: usize) -> Self {
        Self { readings: self.readings[..count].into(), values: self.values[..count].into(), ..self.clone() }
    }

    /// The residuals, in units whose squares add up to the deviance near a curve with this `spread`. For counts
    /// they are deviance residuals. `curve` may go on past the observations.
    pub fn residuals(&self, curve: &[f64], spread: f64) -> impl Iterator<Item = f64> {
        let pairs = self.values.iter().zip(curve);
        pairs.map(move |(&seen, &fitted)| match self.loss {
            _ if !fitted.is_finite() => f64::NAN,
            Loss::Squares => (seen - fitted) / spread,
            Loss::Log => ((seen + self.offset) / (fitted + self.offset).max(self.floor)).ln() / spread,
            Loss::Poisson | Loss::NegativeBinomial => {
                let mean = fitted.max(self.floor);
                let excess = seen - mean;
                let own = if seen > 0.0 { seen * log_ratio(seen, mean) } else { 0.0 };
                let other = match self.loss {
                    Loss::Poisson => excess,
                    _ => (seen + spread) * log_ratio(seen + spread, mean + spread),
                };
                (2.0 * (own - other)).max(0.0).sqrt().copysign(excess)
            }
        })
    }

    pub fn score(&self, curve: &[f64]) -> Score {
        let squares = |spread| self.residuals(curve, spread).map(|residual| residual * residual).sum::<f64>();
        let count = self.count() as f64;
        let plain = squares(1.0);
        match self.loss {
            _ if !plain.is_finite() => Score { deviance: f64::INFINITY, spread: 1.0 },
            Loss::Squares | Loss::Log => {
                let variance = plain / count + self.least_variance;
                Score { deviance: count * variance.ln(), spread: variance.sqrt() }
            }
            Loss::Poisson => Score { deviance: plain, spread: 1.0 },
            Loss::NegativeBinomial => least_over_dispersions(|k| squares(k) + self.saturated(Some(k))),
        }
    }

    /// -2 ln L of a curve through every count, for a negative binomial with this dispersion, or for Poisson's.
    fn saturated(&self, dispersion: Option<f64>) -> f64 {
        let of_count = |&seen: &f64| match dispersion {
            _ if seen == 0.0 => 0.0,
            None => seen * seen.ln() - seen - lgamma(seen + 1.0),
            Some(k) => {
                lgamma(seen + k)
                    - lgamma(k)
                    - lgamma(seen + 1.0)
                    - k * (seen / k).ln_1p()
                    - seen * (k / seen).ln_1p()
            }
        };
        -2.0 * self.values.iter().map(of_count).sum::<f64>()
    }

    /// The loss that has this deviance: a sum of squares, or for counts -ln L.
    pub fn loss_at(&self, deviance: f64) -> f64 {
        let count = self.count() as f64;
        match self.loss {
            Loss::Squares | Loss::Log => count * ((deviance / count).exp() - self.least_variance).max(0.0),
            Loss::Poisson => (deviance + self.saturated(None)) / 2.0,
            Loss::NegativeBinomial => deviance / 2.0,
        }
    }

    /// The loss whose deviance is `rise` above that of `loss`.
    pub fn raised(&self, loss: f64, rise: f64) -> f64 {
        let count = self.count() as f64;
        match self.loss {
            Loss::Squares | Loss::Log => {
                loss + (loss + count * self.least_variance) * (rise / count).exp_m1()
            }
            Loss::Poisson | Loss::NegativeBinomial => loss + rise / 2.0,
        }
    }

    /// Whether a curve fits as closely as it can be known, as it does to data without noise.
    pub fn is_exact(&self, score: Score) -> bool {
        matches!(self.loss, Loss::Squares | Loss::Log)
            && score.spread.powi(2) < self.least_variance / PRECISION
    }

    /// How far the deviance rises to the ends of a 95% interval. Where the spread is estimated too, it is that
    /// of the F test, which is exact for a linear model.
    pub fn threshold(&self, free: usize) -> f64 {
        let count = self.count() as f64;
        let freedom = count - free as f64;
        match StudentsT::new(0.0, 1.0, freedom) {
            Ok(student) if self.loss != Loss::Poisson => {
                count * (student.inverse_cdf(0.975).powi(2) / freedom).ln_1p()
            }
            _ => Normal::standard().inverse_cdf(0.975).powi(2),
        }
    }

    /// Akaike's criterion, -2 ln L + 2k, where k counts the spread too. It can be compared between losses.
    pub fn aic(&self, deviance: f64, free: usize) -> f64 {
        let normal = deviance + self.count() as f64 * (TAU * E).ln();
        let whole = match self.loss {
            Loss::Squares => normal,
            Loss::Log => {
                normal + 2.0 * self.values.iter().map(|value| (value + self.offset).ln()).sum::<f64>()
            }
            Loss::Poisson => 2.0 * self.loss_at(deviance),
            Loss::NegativeBinomial => deviance,
        };
        whole + 2.0 * self.estimated(free)
    }

    /// AIC with the correction for few observations (Hurvich and Tsai 1989). It is infinite if they are too few.
    pub fn aicc(&self, deviance: f64, free: usize) -> f64 {
        let estimated = self.estimated(free);
        let spare = (self.count() as f64 - estimated - 1.0).max(0.0);
        self.aic(deviance, free) + 2.0 * estimated * (estimated + 1.0) / spare
    }

    /// The free values, and the spread if the loss has one.
    fn estimated(&self, free: usize) -> f64 {
        (free + usize::from(self.loss != Loss::Poisson)) as f64
    }

    pub fn rmse(&self, curve: &[f64]) -> f64 {
        let squares = self.values.iter().zip(curve).map(|(seen, fitted)| (seen - fitted).powi(2));
        (squares.sum::<f64>() / self.count() as f64).sqrt()
    }

    /// The share of the data's variation about each series' mean that the curve leaves unexplained.
    pub fn unexplained(&self, curve: &[f64]) -> f64 {
        let mut sums =
            vec![[0.0; 2]; self.readings.iter().map(|reading| reading.series + 1).max().unwrap_or(0)];
        for (reading, value) in self.readings.iter().zip(&self.values) {
            sums[reading.series][0] += value;
            sums[reading.series][1] += 1.0;
        }
        let means: Vec<_> =
            self.readings.iter().map(|own| sums[own.series][0] / sums[own.series][1]).collect();
        let squares = |curve| self.residuals(curve, 1.0).map(|residual| residual * residual).sum::<f64>();
        squares(curve) / squares(&means)
    }
}

/// ln(a/b), with all its digits where the two are close.
fn log_ratio(a: f64, b: f64) -> f64 {
    if a > b / 2.0 { ((a - b) / b).ln_1p() } else { (a / b).ln() }
}

/// A golden-section search in ln k.
fn least_over_dispersions(deviance: impl Fn(f64) -> f64) -> Score {
    let at = |log: f64| (log, Score { deviance: deviance(log.exp()), spread: log.exp() });
    let mut near = DISPERSIONS.start().ln();
    let mut far = DISPERSIONS.end().ln();
    let mut best = at(far + crate::math::GOLDEN * (near - far));
    for _ in 0..DISPERSION_ITERATIONS {
        let trial = at(far + crate::math::GOLDEN * (best.0 - far));
        if trial.1.deviance < best.1.deviance {
            near = best.0;
            best = trial;
        } else {
            far = near;
            near = trial.0;
        }
    }
    best.1
}
