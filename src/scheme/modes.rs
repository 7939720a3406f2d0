//! The whole memory, held in a few exponential modes, with their weights in the predictor-corrector.
//!
//! The trapezoid rule in log s turns τ^(α-1)/Γ(α) = sin(πα)/π ∫ s^-α e^(-sτ) ds into Σ w e^(-sτ).
//! With φ = (1 - e^-s)/s the weights at lag k >= 1 are then B_k = Σ w φ e^(-sk) and
//! A_k = Σ w φ² e^(-sk), so each mode needs only the running sum u_n = Σ_{j<n} e^(-s(n-1-j)) f_j.
//! The quadrature is that of Beylkin and Monzón (2010), who also replace the slowest terms by a few.
//!
//! Fast modes are updated at every step. Over a block of steps a slow mode's decay is a short
//! polynomial, so the slow modes are all fed from a few moments of f and read as one polynomial,
//! once per block. Adding a block at a time also keeps f32 sums from swallowing small increments.

use std::f64::consts::{LN_2, PI};

use nalgebra::{DMatrix, DVector};

use super::Weights;

/// The memory of the fractional integral is held as a sum of decaying exponentials, or modes. The slowly decaying ones
/// are updated only once in a block of this many steps.
pub(crate) const BLOCK: u64 = 32;

/// The memory of the fractional integral is held as a sum of decaying exponentials, or modes. For one whose decay rate
/// s per step is at most this, the closed form (s - 1 + e^-s)/s² of `Mode::ramp` cancels, so its series is used.
const SERIES_RATE: f64 = 0.1;
/// The memory of the fractional integral is held as a sum of decaying exponentials, or modes. A slow mode's decay over
/// a block of steps is replaced by a polynomial, and a term of that is dropped if it is below this share of the
/// tolerance. The share is small since the errors of many modes add up.
const NEGLIGIBLE_TERM: f64 = 1e-2;

/// How finely the modes resolve the power law. The test below holds each set to its `tolerance`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    /// The weights' relative error.
    tolerance: f64,
    /// The greatest rate. The first one left out has decayed below the tolerance by lag 1.
    fastest: f64,
    /// The distance between rates in log s. The rule's error is about 20 e^(-π²/spacing).
    spacing: f64,
    /// A mode is slow if its rate is at most this, so that `moments` terms fit its decay over a block.
    slow_rate: f64,
    /// How many modes stand for all those too slow to decay within the run.
    lumped: usize,
    /// The terms in a block's polynomials.
    moments: usize,
}

impl Accuracy {
    /// The accuracy, for a run in f32, of the sum of exponentials that holds the fractional integral's memory. The
    /// weights that it gives have a relative error of at most 2e-5.
    pub const SINGLE: Self =
        Self { tolerance: 2e-5, fastest: 6.0, spacing: 0.70, slow_rate: 0.015, lumped: 5, moments: 4 };
    /// The accuracy, for a run in f64, of the sum of exponentials that holds the fractional integral's memory. The
    /// weights that it gives have a relative error of at most 5e-10.
    pub const DOUBLE: Self =
        Self { tolerance: 5e-10, fastest: 16.0, spacing: 0.38, slow_rate: 0.01, lumped: 8, moments: 6 };

    /// The same with rates that a doubling of the step turns into one another.
    pub fn for_doubling(self) -> Self {
        Self { spacing: LN_2 / (LN_2 / self.spacing).round(), ..self }
    }
}

/// One of the two sums of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stage {
    Predictor,
    Corrector,
}

/// A number that depends on the order and includes the factor h^α.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Coefficient {
    /// The corrector's weight of f(t_{n+1}, guess).
    Newest,
    /// The weight of f_n.
    Latest(Stage),
    /// A mode's weight.
    Mode(usize, Stage),
    /// The weight of a moment of the current block.
    Moment(usize, Stage),
    /// A mode's share of the start term S_n - A_n at n = 0. It decays at the mode's rate.
    Start(usize),
}

/// What is known of a mode without the order.
#[derive(Clone, Debug)]
pub(crate) struct Mode {
    pub rate: f64,
    /// e^-s
    pub decay: f64,
    /// φ, the mean of e^(-sτ) over one step.
    pub mean: f64,
    /// The mean of (1 - τ) e^(-sτ) over one step.
    ramp: f64,
    /// For a slow mode, e^(-sk) ≈ Σ by_binomial[r] C(k, r) = Σ by_power[r] k^r within a block.
    pub by_binomial: Vec<f64>,
    pub by_power: Vec<f64>,
}

/// The decay rates whose exponentials add up to the power law over a run.
#[derive(Clone, Debug)]
pub(crate) struct Modes {
    accuracy: Accuracy,
    /// The fast modes, then the slow ones, then the lumped ones, the first of which has rate 0.
    pub all: Vec<Mode>,
    pub fast: usize,
    /// The greatest lumped rate.
    lumped_rate: f64,
    /// Turns the lumped modes' moments into their weights.
    lumping: DMatrix<f64>,
}

impl Modes {
    /// Modes that cover `steps` steps. The rates suit every order.
    pub fn new(steps: u64, accuracy: Accuracy) -> Self {
        let rate_at = |index: usize| accuracy.fastest * libm::exp(-accuracy.spacing * index as f64);
        let least = accuracy.slow_rate.min(1.0 / (steps + 1) as f64);
        let mut rates: Vec<_> = (0..).map(rate_at).take_while(|&rate| rate > least).collect();
        let fast = rates.iter().filter(|&&rate| rate > accuracy.slow_rate).count();

        let lumped = accuracy.lumped;
        let lumped_rate = rate_at(rates.len());
        let node = |index: usize| (1.0 - libm::cos(PI * index as f64 / (lumped - 1) as f64)) / 2.0;
        rates.extend((0..lumped).map(|index| node(index) * lumped_rate));
        let powers = DMatrix::from_fn(lumped, lumped, |power, index| libm::pow(node(index), power as f64));
        let lumping = powers.try_inverse().expect("the nodes differ");

        let all = rates.into_iter().map(|rate| Mode::new(rate, accuracy)).collect();
        Self { accuracy, all, fast, lumped_rate, lumping }
    }

    pub fn moments(&self) -> usize {
        self.accuracy.moments
    }

    /// The mode of rate 0. At order 1 no other has any weight.
    pub fn constant_mode(&self) -> usize {
        self.all.len() - self.accuracy.lumped
    }

    /// The modes, each with its share, that stand for half this one's rate over at most two blocks.
    /// The modes must be `for_doubling`.
    pub(super) fn at_half_rate(&self, mode: usize) -> Vec<(usize, f64)> {
        let first_lumped = self.constant_mode();
        let spaced = mode + (LN_2 / self.accuracy.spacing).round() as usize;
        if mode == first_lumped {
            return vec![(mode, 1.0)];
        } else if spaced < first_lumped {
            return vec![(spaced, 1.0)];
        }
        // So slow a mode has hardly decayed, and is a polynomial in its rate.
        let rate = |index: usize| self.all[index].rate;
        let lumped = first_lumped..self.all.len();
        let share = |node: usize| {
            let others = lumped.clone().filter(|&other| other != node);
            others.map(|other| (rate(mode) / 2.0 - rate(other)) / (rate(node) - rate(other))).product()
        };
        lumped.clone().map(|node| (node, share(node))).collect()
    }

    /// After this many steps the fast modes' share of the start term has decayed to the tolerance.
    pub fn start_term_steps(&self) -> u64 {
        let steps = -libm::log(self.accuracy.tolerance) / self.all[self.fast - 1].rate;
        (steps as u64).next_multiple_of(BLOCK)
    }

    /// Where `coefficients` puts this one.
    pub fn place(&self, coefficient: Coefficient) -> usize {
        match coefficient {
            Coefficient::Newest => 0,
            Coefficient::Latest(stage) => 1 + stage as usize,
            Coefficient::Mode(mode, stage) => 3 + 3 * mode + stage as usize,
            Coefficient::Start(mode) => 5 + 3 * mode,
            Coefficient::Moment(moment, stage) => 3 + 3 * self.all.len() + 2 * moment + stage as usize,
        }
    }

    /// Replaces `out` with every coefficient for this order and step.
    pub fn coefficients(&self, order: f64, step: f64, out: &mut Vec<f64>) {
        let scale = libm::pow(step, order);
        let exact = Weights::new(order);
        out.clear();
        out.extend([exact.newest(), exact.predictor(0), exact.corrector(0)].map(|weight| scale * weight));
        out.resize(self.place(Coefficient::Moment(self.moments(), Stage::Predictor)), 0.0);
        for (index, (mode, weight)) in self.all.iter().zip(self.weights(order)).enumerate() {
            let weight = scale * weight * mode.decay;
            out[self.place(Coefficient::Start(index))] = -weight * mode.ramp;
            for (stage, weight) in
                [(Stage::Predictor, weight * mode.mean), (Stage::Corrector, weight * mode.mean * mode.mean)]
            {
                out[self.place(Coefficient::Mode(index, stage))] = weight;
                for (moment, share) in mode.by_binomial.iter().enumerate() {
                    out[self.place(Coefficient::Moment(moment, stage))] += weight * share;
                }
            }
        }
    }

    /// The weights w of the kernel's expansion.
    pub(super) fn weights(&self, order: f64) -> impl Iterator<Item = f64> {
        let Accuracy { spacing, fastest, lumped, .. } = self.accuracy;
        let gap = 1.0 - order;
        let density = spacing * libm::sin(PI * gap.min(order)) / PI;
        let ratio = libm::exp(-spacing * gap);
        let spaced = std::iter::successors(Some(density * libm::pow(fastest, gap)), move |w| Some(w * ratio));

        // The rule has infinitely many nodes from `lumped_rate` down. Their moments are geometric sums.
        let greatest = density * libm::pow(self.lumped_rate, gap);
        let moments =
            DVector::from_fn(lumped, |power, _| greatest / -libm::expm1(-spacing * (gap + power as f64)));
        let lumps = if gap > 0.0 { &self.lumping * moments } else { DVector::identity(lumped) };
        spaced.take(self.constant_mode()).chain((0..lumped).map(move |index| lumps[index]))
    }
}

impl Mode {
    /// The share that it loses over a block. Storing what it keeps would round the slowest rates away.
    pub fn block_loss(&self) -> f64 {
        -libm::expm1(-self.rate * BLOCK as f64)
    }

    fn new(rate: f64, accuracy: Accuracy) -> Self {
        let loss = -libm::expm1(-rate);
        let ramp = if rate > SERIES_RATE {
            (rate - loss) / (rate * rate)
        } else {
            (3..14).rev().fold(1.0, |rest, k| 1.0 - rate / f64::from(k) * rest) / 2.0
        };
        let fit =
            |basis| if rate > accuracy.slow_rate { Vec::new() } else { fit_decay(rate, accuracy, basis) };
        Self {
            rate,
            decay: libm::exp(-rate),
            mean: if rate > 0.0 { loss / rate } else { 1.0 },
            ramp,
            by_binomial: fit(|k, r| (0..r).map(|i| (k - i as f64) / (i + 1) as f64).product()),
            by_power: fit(|k, r| (0..r).map(|_| k).product()),
        }
    }
}

/// Interpolates e^(-sk) at a block's Chebyshev points, and drops the terms too small to matter.
fn fit_decay(rate: f64, accuracy: Accuracy, basis: fn(f64, usize) -> f64) -> Vec<f64> {
    let block = BLOCK as f64;
    let count = accuracy.moments;
    let node = |index: usize| block * (1.0 - libm::cos(PI * (index as f64 + 0.5) / count as f64)) / 2.0;
    let matrix = DMatrix::from_fn(count, count, |index, r| basis(node(index), r));
    let decay = DVector::from_fn(count, |index, _| libm::expm1(-rate * node(index)));
    let mut terms: Vec<f64> = matrix.lu().solve(&decay).expect("the nodes differ").iter().copied().collect();
    terms[0] += 1.0;
    // The first-order term always stays: it is the whole of the decay.
    let matters = |r: usize| {
        r == 1 && rate > 0.0 || (terms[r] * basis(block, r)).abs() > accuracy.tolerance * NEGLIGIBLE_TERM
    };
    let kept = (0..count).rfind(|&r| matters(r)).map_or(1, |r| r + 1);
    terms.truncate(kept);
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The weight that the blocked scheme gives to f_from at step `at`.
    fn blocked_weight(modes: &Modes, coefficients: &[f64], stage: Stage, from: u64, at: u64) -> f64 {
        let binomial =
            |k: u64, r: usize| (0..r).map(|i| (k as f64 - i as f64) / (i + 1) as f64).product::<f64>();
        let fed = |mode: &Mode, k| {
            mode.by_binomial.iter().enumerate().map(|(r, c)| c * binomial(k, r)).sum::<f64>()
        };
        let decay = |(index, mode): (usize, &Mode)| {
            if index < modes.fast {
                return (-mode.rate * (at - 1 - from) as f64).exp();
            } else if at / BLOCK == from / BLOCK {
                return fed(mode, at - 1 - from);
            }
            let read = mode.by_power.iter().rev().fold(0.0, |sum, c| sum * (at % BLOCK) as f64 + c);
            let between = (at / BLOCK - from / BLOCK - 1) * BLOCK;
            fed(mode, BLOCK - 1 - from % BLOCK) * (-mode.rate * between as f64).exp() * read
        };
        let weight = |index| coefficients[modes.place(Coefficient::Mode(index, stage))];
        modes.all.iter().enumerate().map(|mode| weight(mode.0) * decay(mode)).sum()
    }

    #[test]
    fn modes_give_the_exact_weights_to_their_tolerance() {
        for accuracy in [Accuracy::SINGLE, Accuracy::DOUBLE] {
            for steps in [10, 1_000, 32_000, 10_000_000] {
                let modes = Modes::new(steps, accuracy);
                for order in [0.01, 0.3, 0.5, 0.8, 0.95, 0.999, 1.0] {
                    let exact = Weights::new(order);
                    let mut coefficients = Vec::new();
                    modes.coefficients(order, 1.0, &mut coefficients);
                    let lags = std::iter::successors(Some(1), |lag| Some(lag + 1 + lag / 8));
                    for lag in lags.take_while(|&lag| lag <= steps) {
                        for from in [0, 13, 31] {
                            for (stage, exact) in [
                                (Stage::Predictor, exact.predictor(lag)),
                                (Stage::Corrector, exact.corrector(lag)),
                            ] {
                                let error = blocked_weight(&modes, &coefficients, stage, from, from + lag)
                                    / exact
                                    - 1.0;
                                assert!(error.abs() < accuracy.tolerance, "{steps} {order} {lag}: {error:e}");
                            }
                        }
                    }
                }
            }
        }
    }
}
