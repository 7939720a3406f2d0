//! Counts the roots with Re s > 0 by the argument principle.
//!
//! The walk goes down the imaginary axis, and then around s = 0 to the real axis. Each turn of e^(-iωτ) takes
//! several steps, so the delayed terms are left out wherever their loop gain is below 1. By Rouché's theorem
//! that changes no count, if the turn of Δ is followed while they fade in and out.

use std::f64::consts::{FRAC_PI_2, PI};

use super::equation::{DelayEquation, Place};
use crate::math::{Complex, wrapped};
use crate::watch;

/// A delay equation's unstable roots are counted by following its characteristic determinant Δ along a contour. This is
/// the most that ln Δ may change in one step. Steps at most double, so a root near the contour shortens them before it
/// can be stepped over.
const LARGEST_CHANGE: f64 = 0.6;
/// In the count of a delay equation's unstable roots, each step along the contour aims at this share of the change that
/// is allowed in the logarithm of the characteristic determinant, so that few steps are rejected.
const STEP_SAFETY: f64 = 0.7;
/// In the count of a delay equation's unstable roots, the most that the phase ωτ (frequency times delay) may change in
/// one step along the contour, wherever the delayed terms are evaluated.
const LARGEST_PHASE_STEP: f64 = 1.0;
/// In the count of a delay equation's unstable roots, the longest step along the contour, in the logarithm of the
/// frequency ω.
const LONGEST_STEP: f64 = 3.0;
/// In the count of a delay equation's unstable roots, the delayed terms are left out where their loop gain (their size
/// relative to the undelayed terms) is below 1. This is the longest step in ln ω^α there, so that no peak of the gain
/// fits into a step. It is scaled by √(1 - gain).
const LONGEST_GAIN_STEP: f64 = 1.0;
/// In the count of a delay equation's unstable roots, the last step down the imaginary axis may pass the lowest
/// frequency by this much in ln ω, so that it is never tiny.
const OVERSHOOT: f64 = 0.1;
/// In the count of the unstable roots of a map with delays, the first step along the contour is this share of the
/// longest step. It is short since nothing is known there of how much the delayed terms matter.
const CAUTIOUS_SHARE: f64 = 1e-3;
/// In the count of a delay equation's unstable roots, a root is taken to lie on the contour if following the contour
/// needs shorter steps in ln ω than this.
const SHORTEST_STEP: f64 = 1e-12;
/// The count of a delay equation's unstable roots is given up if it needs the delayed terms at a phase ωτ (frequency
/// times delay) beyond this. The steps within one turn of e^(-iωτ) would be too near `SHORTEST_STEP`.
const GREATEST_PHASE: f64 = 1e8;
/// In the count of a delay equation's unstable roots, the evaluations of the characteristic determinant that one pass
/// along the contour may take. They follow about 2,000 turns of the delay's factor e^(-iωτ).
const BUDGET: usize = 40_000;

/// In the count of a delay equation's unstable roots, the delayed terms are included before their loop gain (their size
/// relative to the undelayed terms) reaches this. Below a gain of 1 they change no count.
const GAIN_TO_INCLUDE: f64 = 0.999;
/// In the count of a delay equation's unstable roots, the delayed terms are left out again where their loop gain (their
/// size relative to the undelayed terms) has fallen below this.
const GAIN_TO_OMIT: f64 = 0.95;
/// In the count of a delay equation's unstable roots, whether the delayed terms have become small enough to leave out
/// is checked once in this many steps along the contour.
const GAIN_CHECK_PERIOD: usize = 16;
/// In the count of a delay equation's unstable roots, the delayed terms are never left out where the phase ωτ
/// (frequency times delay) is below this, since they then cost few steps along the contour.
const SMALL_PHASE: f64 = 4.0;

/// In the count of a delay equation's unstable roots, the angle, in radians, by which the contour is tilted from the
/// imaginary axis to pass a root on that axis.
const EDGE_TILT: f64 = 1e-9;
/// Where a delay equation has too many unstable roots to count, the contour is tilted from the imaginary axis by these
/// angles, in radians, for a lower bound. The tilt damps e^(-sτ), so the contour takes few steps, but it encloses only
/// some of those roots.
const PARTIAL_TILTS: [f64; 3] = [1e-1, 1e-2, 1e-3];
/// In the count of a neutral delay equation's unstable roots, a contour that is tilted from the imaginary axis begins
/// where the delayed terms are damped by e to this power.
const NEUTRAL_DAMPING: f64 = 30.0;
/// Counting all of a delay equation's unstable roots takes long if the phase ωτ (frequency times delay) at the
/// contour's highest frequency is beyond this. A partial count is then tried first, if it is enough to know that some
/// root is unstable.
const LONG_PHASE: f64 = 200.0;
/// Beside a root at s = 0, a delay equation's characteristic determinant is mostly rounding error once |s^α|, or its
/// counterpart in a map, is below this share of `rate`, the bound on the equation's eigenvalues. So the contour that
/// counts the unstable roots leaves the imaginary axis there.
const ROUNDING_LEVEL: f64 = 1e-11;
/// If a delay equation has a root at s = 0, another eigenvalue below this share of `rate`, the bound on them all, may
/// have its root outside the contour that counts the unstable roots (see `ROUNDING_LEVEL`). The count then reports a
/// root on the edge of stability.
const UNRESOLVED_MODE: f64 = 1e-9;
/// In the count of a delay equation's unstable roots, a step along the contour is at most this many times the one
/// before.
const MAX_STEP_GROWTH: f64 = 2.0;

/// The least and the greatest tilt, in radians, between which the angle of a growing root from the imaginary axis is
/// sought. A root nearer the axis counts as lying on it.
const GROWTH_TILTS: [f64; 2] = [1e-6, 1.5];
/// The bisections that find the logarithm of a growing root's size or angle, each to about 10%.
const GROWTH_BISECTIONS: usize = 7;

/// Roughly how the growing roots s of a flow behave, per unit of t.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Growth {
    /// Re s of the root that is furthest from the imaginary axis in angle.
    pub rate: f64,
    /// The greatest |s|, which is the pace that a step must follow.
    pub pace: f64,
}

/// What the walk found.
#[derive(Clone, Copy, Debug)]
pub(in crate::analysis::stability) struct RootCount {
    pub growing: usize,
    /// Whether a root is on the axis, as far as can be told.
    pub is_on_edge: bool,
    /// If not, there were too many to count, and `growing` is only a lower bound.
    pub is_complete: bool,
    /// About |Re s|/|s| for the root nearest the axis, and at most 1.
    pub least_angle: f64,
    /// That root's ω.
    pub frequency: f64,
}

/// Why a walk ended without a count.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Obstacle {
    RootOnPath,
    TooLong,
}

/// The walks for one equation.
struct Counter<'e> {
    equation: &'e mut DelayEquation,
    /// The longest delay in Δ.
    delay: f64,
    /// ln |s| where the path leaves the axis.
    bottom: f64,
    evaluations: usize,
    place: Place,
    /// 1 with the delayed terms, and 0 without.
    share: f64,
    /// ln Δ at the present place and share, and how far it has turned since the real axis.
    value: Complex,
    turned: f64,
    /// The greatest |d ln Δ/d ln ω| so far, which is 1 over the angle of the nearest root, and its ln ω.
    steepest: [f64; 2],
}

impl DelayEquation {
    /// `smallest_mode` is the least size of an eigenvalue at rest, apart from any that are 0. If
    /// `needs_number` is false, it may stop once it knows that some root grows.
    pub fn count(&mut self, smallest_mode: Option<f64>, is_singular: bool, needs_number: bool) -> RootCount {
        let none = RootCount {
            growing: 0,
            is_on_edge: false,
            is_complete: true,
            least_angle: 1.0,
            frequency: f64::NAN,
        };
        let unknown = RootCount { is_on_edge: true, is_complete: false, ..none };
        if self.rate == 0.0 {
            return none;
        } else if !self.rate.is_finite() {
            return unknown;
        }
        let Some(top) = (if self.is_discrete { Some(PI.ln()) } else { self.top() }) else { return unknown };
        let smallest_mode = smallest_mode.unwrap_or(self.rate);
        let is_unresolved = is_singular && smallest_mode < UNRESOLVED_MODE * self.rate;
        let delay = self.total_delay();
        let bottom = self.bottom(smallest_mode, delay).min(top - 1.0);
        let above_rounding = bottom.max(self.level(ROUNDING_LEVEL)).min(top - 1.0);
        let is_long = !self.is_neutral() && top.exp() * delay > LONG_PHASE;
        let mut counter = Counter::new(self, top, if is_singular { above_rounding } else { bottom });
        let partial = |counter: &mut Counter, tilts: &[f64]| {
            let mut counts = tilts.iter().filter_map(|&tilt| counter.walk(top, tilt).ok());
            counts.find(|&growing| growing > 0).map(|growing| RootCount { growing, ..unknown })
        };
        if is_long
            && !needs_number
            && let Some(count) = partial(&mut counter, &PARTIAL_TILTS[..1])
        {
            return count;
        }
        let mut found = counter.walk(top, 0.0);
        let is_on_edge = is_unresolved || found.is_err();
        if found == Err(Obstacle::RootOnPath) {
            counter.bottom = above_rounding;
            found = counter.walk(top, EDGE_TILT);
        }
        let [slope, log_frequency] = counter.steepest;
        match found {
            Ok(growing) => RootCount {
                growing,
                is_on_edge,
                least_angle: 1.0 / slope,
                frequency: log_frequency.exp(),
                ..none
            },
            Err(_) => partial(&mut counter, &PARTIAL_TILTS).unwrap_or(unknown),
        }
    }
}

impl DelayEquation {
    /// The growth of a flow by its roots with |s| above `least_pace`, if any of those grows.
    pub fn growth(&mut self, least_pace: f64) -> Option<Growth> {
        let bottom = least_pace.ln();
        let is_within_reach = self.orders.iter().any(|order| self.rate.ln() / order > bottom);
        if !self.rate.is_finite() || !(is_within_reach || self.is_neutral()) {
            return None;
        }
        let top = self.top().filter(|&top| top > bottom)?;
        let mut counter = Counter::new(self, top, bottom);
        let mut has_root = |bottom: f64, log_tilt: f64| {
            counter.bottom = bottom;
            counter.walk(top, log_tilt.exp()).is_ok_and(|roots| roots > 0)
        };
        let log_tilts = GROWTH_TILTS.map(f64::ln);
        if !has_root(bottom, log_tilts[0]) {
            return None;
        }
        let log_tilt = last_where(log_tilts, |log_tilt| has_root(bottom, log_tilt));
        let [own_size, greatest_size] = [log_tilt, log_tilts[0]]
            .map(|log_tilt| last_where([bottom, top], |size| has_root(size, log_tilt)).exp());
        Some(Growth { rate: own_size * log_tilt.exp().sin(), pace: greatest_size })
    }
}

/// About the greatest value of a range that passes a test, which the least does.
fn last_where([mut low, mut high]: [f64; 2], mut passes: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..GROWTH_BISECTIONS {
        let middle = low.midpoint(high);
        *(if passes(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

impl<'e> Counter<'e> {
    fn new(equation: &'e mut DelayEquation, top: f64, bottom: f64) -> Self {
        Self {
            delay: equation.total_delay(),
            equation,
            bottom,
            evaluations: 0,
            place: Place { log_size: top, tilt: 0.0 },
            share: 0.0,
            value: Complex::default(),
            turned: 0.0,
            steepest: [1.0, f64::NAN],
        }
    }

    fn spend(&mut self) -> Result<(), Obstacle> {
        self.evaluations += 1;
        if self.evaluations > BUDGET || watch::is_cancelled() { Err(Obstacle::TooLong) } else { Ok(()) }
    }

    /// ωτ at the present place.
    fn phase(&self) -> f64 {
        self.place.log_size.exp() * self.delay
    }

    /// The number of roots between the real axis and a ray, with their conjugates.
    fn walk(&mut self, top: f64, tilt: f64) -> Result<usize, Obstacle> {
        if watch::is_cancelled() {
            return Err(Obstacle::TooLong);
        }
        self.evaluations = 0;
        let mut gain = self.begin(top, tilt)?;
        let mut step = self.longest_step(gain) * if self.equation.is_discrete { CAUTIOUS_SHARE } else { 1.0 };
        let mut steps_with_delays = 0_usize;
        while self.place.log_size > self.bottom {
            self.spend()?;
            step = step.min(self.longest_step(gain)).min(self.place.log_size - self.bottom + OVERSHOOT);
            let next = Place { log_size: self.place.log_size - step, tilt };
            let (value, next_gain) = match self.share {
                0.0 => self.equation.largest_gain(next),
                _ => (self.equation.logarithm(next, 1.0), 0.0),
            };
            if self.share == 0.0 && (next_gain >= GAIN_TO_INCLUDE || self.phase() < SMALL_PHASE) {
                self.set_share(1.0)?;
                step = step.min(self.longest_step(gain) * (1.0 - gain));
                continue;
            }
            // A peak of the gain between two places is above them by less than the square of this.
            let allowed = LARGEST_CHANGE * (1.0 - next_gain).sqrt();
            let change = wrapped(value - self.value);
            if change.norm() <= allowed {
                if change.norm() > self.steepest[0] * step {
                    self.steepest = [change.norm() / step, next.log_size + 0.5 * step];
                }
                self.place = next;
                self.value = value;
                self.turned += change.im;
                gain = next_gain;
                step *= (STEP_SAFETY * allowed / change.norm()).min(MAX_STEP_GROWTH);
                steps_with_delays += usize::from(self.share == 1.0);
                if self.share == 1.0
                    && steps_with_delays.is_multiple_of(GAIN_CHECK_PERIOD)
                    && self.phase() > SMALL_PHASE
                {
                    gain = self.equation.largest_gain(next).1;
                    if gain < GAIN_TO_OMIT {
                        self.set_share(0.0)?;
                    }
                }
            } else if step > SHORTEST_STEP * next.log_size.abs().max(1.0) {
                step *= 0.5;
            } else {
                return Err(Obstacle::RootOnPath);
            }
        }
        self.set_share(1.0)?;
        let log_size = self.place.log_size;
        self.follow(|part| (Place { log_size, tilt: tilt + part * (FRAC_PI_2 - tilt) }, 1.0))?;
        // Δ is real at both ends of the path, whose mirror image turns it as much again.
        let roots = (self.turned / PI).round();
        if roots >= 0.0 { Ok(roots as usize) } else { Err(Obstacle::RootOnPath) }
    }

    /// Goes from the real axis to the top of the ray, where the turn is known, and returns the gain there.
    fn begin(&mut self, top: f64, tilt: f64) -> Result<f64, Obstacle> {
        let equation = &mut *self.equation;
        let mut log_size = top;
        if equation.is_discrete {
            log_size -= tilt.cos().ln();
        } else if equation.is_neutral() && tilt > EDGE_TILT {
            let shortest = equation.terms.iter().map(|term| term.delay).fold(f64::INFINITY, f64::min);
            log_size = top.max((NEUTRAL_DAMPING / (tilt * shortest)).ln());
        }
        self.place = Place { log_size, tilt };
        self.share = 0.0;
        let (value, gain) = equation.largest_gain(self.place);
        self.value = value;
        if equation.is_discrete {
            // Δ grows like zⁿ, whatever the share of the delayed terms.
            self.turned = PI * equation.orders.len() as f64;
            if gain >= GAIN_TO_INCLUDE {
                self.share = 1.0;
                self.value = equation.logarithm(self.place, 1.0);
            }
        } else if gain < GAIN_TO_INCLUDE {
            // A neutral equation's leading coefficient may be negative.
            let leading = equation.orders.iter().sum::<f64>() * (FRAC_PI_2 - tilt);
            self.turned = value.im - PI * ((value.im - leading) / PI).round();
        } else {
            // The delayed terms of a neutral equation matter at every frequency.
            return Err(Obstacle::TooLong);
        }
        if self.value.is_finite() { Ok(gain) } else { Err(Obstacle::RootOnPath) }
    }

    fn longest_step(&self, gain: f64) -> f64 {
        if self.share == 1.0 {
            return LONGEST_STEP.min(LARGEST_PHASE_STEP / self.phase());
        }
        let order = self.equation.orders.iter().copied().fold(0.0, f64::max);
        LONGEST_STEP.min(LONGEST_GAIN_STEP * (1.0 - gain).sqrt() / order)
    }

    /// Fades the delayed terms in or out, at a place where their gain is below 1.
    fn set_share(&mut self, share: f64) -> Result<(), Obstacle> {
        let place = self.place;
        let old = std::mem::replace(&mut self.share, share);
        if self.phase() > GREATEST_PHASE {
            return Err(Obstacle::TooLong);
        }
        if old == share { Ok(()) } else { self.follow(|part| (place, old + part * (share - old))) }
    }

    /// Follows the turn of Δ along a short path, which gives a place and a share for each part from 0 to 1.
    fn follow(&mut self, path: impl Fn(f64) -> (Place, f64)) -> Result<(), Obstacle> {
        // Each row can turn Δ by about π, so steps of this length cannot hide a whole turn.
        let longest = 1.0 / (1 + self.equation.orders.len()) as f64;
        let mut step = longest;
        let mut done = 0.0;
        while done < 1.0 {
            self.spend()?;
            let part = (done + step).min(1.0);
            let (place, share) = path(part);
            let value = self.equation.logarithm(place, share);
            let change = wrapped(value - self.value);
            if change.norm() <= LARGEST_CHANGE {
                done = part;
                self.value = value;
                self.turned += change.im;
                step = longest.min(2.0 * step);
            } else if step > SHORTEST_STEP {
                step *= 0.5;
            } else {
                return Err(Obstacle::RootOnPath);
            }
        }
        Ok(())
    }
}
