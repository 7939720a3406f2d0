//! The least delay at which a flow with one delay has a root on the imaginary axis.
//!
//! s = iω is a root where a loop gain μ(ω) has μ e^(-iωτ) = 1. So |μ| = 1 gives the frequency, whatever the
//! delay, and then τ = arg μ/ω.

use std::f64::consts::TAU;

use super::equation::{DelayEquation, Place};
use crate::math::{Complex, wrapped};

/// The critical delay is sought at the frequencies ω where a loop gain μ (the delayed term relative to the undelayed
/// ones) has size 1. This is the longest step of that search in ln ω^α, and the most that the logarithm of the
/// undelayed characteristic determinant may change in one step. Where some |ln |μ|| is below 1, both limits shrink with
/// the square root of that, so that a peak of the gain is not stepped over.
const LONGEST_STEP: f64 = 0.6;
/// The critical delay is sought at the frequencies ω where a loop gain μ (the delayed term relative to the undelayed
/// ones) has size 1. The steps in ω shrink as that size nears 1, but no further once |ln |μ|| is below this. A peak of
/// the gain that passes 1 by a tenth of it may be missed.
const LEAST_DISTANCE: f64 = 1e-5;
/// In the search over the frequencies ω for the critical delay, a step in ln ω this short is accepted however much the
/// undelayed characteristic determinant changes. So the search can pass a root of that determinant on the imaginary
/// axis.
const SHORTEST_STEP: f64 = 1e-10;
/// The most steps over the frequencies, rejected ones included, in the search for the critical delay at which an
/// equilibrium loses its stability. After that the critical delay is left unknown.
const MAX_STEPS: usize = 20_000;
/// The critical delay is sought at the frequencies ω where a loop gain μ (the delayed term relative to the undelayed
/// ones) has size 1. That search ends with one step of this length in ln ω^α below its lowest frequency. It finds the
/// low frequency at which a gain crosses 1 if it is barely above 1 at ω = 0.
const LAST_STEP: f64 = 30.0;
/// The critical delay is sought at the frequencies ω where a loop gain μ (the delayed term relative to the undelayed
/// ones) has size 1. A gain counts as above 1 only if ln |μ| exceeds this, since a gain of exactly 1 at ω = 0 is
/// common.
const GAIN_ROUNDING: f64 = 1e-14;
/// The critical delay is sought at the frequencies ω where a loop gain μ (the delayed term relative to the undelayed
/// ones) has size 1. This many bisections locate such a frequency. They narrow a step to about 1e-13.
const BISECTIONS: usize = 42;
/// The critical delay is sought at the frequencies ω where a loop gain μ (the delayed term relative to the undelayed
/// ones) has size 1. At such a frequency, every gain with |ln |μ|| below this is tried for a root. A symmetric model
/// has several.
const SAME_SIZE: f64 = 1e-7;
/// A candidate for the critical delay gives a true root if the characteristic determinant is smaller there, by e to
/// this power, than with the phase ωτ (frequency times delay) moved by `PHASE_OFFSET`.
const ROOT_DEPTH: f64 = 3.0;
/// To confirm a candidate for the critical delay, the size of the characteristic determinant there is compared with its
/// size when the phase ωτ (frequency times delay) is moved by this many radians.
const PHASE_OFFSET: f64 = 1e-3;

/// The delay up to which an equilibrium is stable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CriticalDelay {
    pub delay: f64,
    /// The angular frequency of the oscillation that begins there. NaN if the delay is 0 or infinite.
    pub frequency: f64,
}

impl CriticalDelay {
    /// The critical delay of an equilibrium that is unstable without a delay, or with however short a one.
    pub(in crate::analysis::stability) const ZERO: Self = Self { delay: 0.0, frequency: f64::NAN };
    /// The critical delay of an equilibrium that is stable for every delay.
    pub(in crate::analysis::stability) const NEVER: Self = Self { delay: f64::INFINITY, frequency: f64::NAN };
}

/// The loop gains at one frequency.
#[derive(Clone, Copy)]
struct GainSample {
    log_frequency: f64,
    /// ln Δ₀.
    value: Complex,
    /// How many are above 1 in size.
    above: usize,
    /// The least |ln |μ||.
    distance: f64,
}

impl DelayEquation {
    /// For one delay, and an equilibrium that is stable without it. `None` if it cannot be told.
    pub fn critical_delay(&mut self, smallest_mode: f64) -> Option<CriticalDelay> {
        let order = self.orders.iter().copied().fold(0.0, f64::max);
        let bottom = self.bottom(smallest_mode, 0.0);
        let mut here = self.sample(self.top()?)?;
        if self.is_neutral() && (here.above > 0 || here.distance < LEAST_DISTANCE) {
            // With a gain above 1 at every high frequency, the shortest delay has growing roots.
            return (here.distance >= LEAST_DISTANCE).then_some(CriticalDelay::ZERO);
        }
        let mut least = CriticalDelay::NEVER;
        let mut step = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let is_last = here.log_frequency <= bottom;
            let allowed = LONGEST_STEP * here.distance.clamp(LEAST_DISTANCE, 1.0).sqrt();
            step = if is_last { LAST_STEP / order } else { step.min(allowed / order) };
            let next = self.sample(here.log_frequency - step)?;
            if !is_last && step > SHORTEST_STEP && wrapped(next.value - here.value).norm() > allowed {
                step *= 0.5;
                continue;
            }
            let mut from = here;
            // Each gain can cross within one step.
            for _ in 0..self.orders.len() {
                if from.above == next.above {
                    break;
                }
                from = self.first_change(from, next)?;
                let crossing = self.crossing(from.log_frequency)?;
                least = if crossing.delay < least.delay { crossing } else { least };
            }
            if is_last {
                return Some(least);
            }
            here = next;
            step *= 2.0;
        }
        None
    }

    fn sample(&mut self, log_frequency: f64) -> Option<GainSample> {
        let (value, gains) = self.loop_gains(Place { log_size: log_frequency, tilt: 0.0 });
        let mut sample = GainSample { log_frequency, value, above: 0, distance: f64::INFINITY };
        for gain in gains {
            let size = Some(0.5 * gain.norm_sqr().ln()).filter(|size| !size.is_nan())?;
            sample.above += usize::from(size > GAIN_ROUNDING);
            sample.distance = sample.distance.min(size.abs());
        }
        Some(sample)
    }

    /// The sample just past a frequency, between two, at which a gain passes 1.
    fn first_change(&mut self, mut from: GainSample, mut to: GainSample) -> Option<GainSample> {
        for _ in 0..BISECTIONS {
            let middle = self.sample(from.log_frequency.midpoint(to.log_frequency))?;
            if middle.above == from.above { from = middle } else { to = middle }
        }
        Some(to)
    }

    /// The least delay with a root at a frequency where a gain is 1. Δ tells a gain from its conjugate.
    fn crossing(&mut self, log_frequency: f64) -> Option<CriticalDelay> {
        let place = Place { log_size: log_frequency, tilt: 0.0 };
        let frequency = log_frequency.exp();
        let gains = self.loop_gains(place).1.iter().filter(|gain| gain.norm().ln().abs() < SAME_SIZE);
        let phases: Vec<f64> = gains.map(|gain| gain.arg().rem_euclid(TAU)).collect();
        let is_root = |phase: &f64| {
            let [at, beside] = [0.0, PHASE_OFFSET].map(|offset| {
                self.terms[0].delay = (phase + offset) / frequency;
                self.logarithm(place, 1.0).re
            });
            at < beside - ROOT_DEPTH
        };
        let phase = phases.into_iter().filter(is_root).reduce(f64::min)?;
        Some(CriticalDelay { delay: phase / frequency, frequency })
    }
}
