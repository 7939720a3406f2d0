//! The weights of a fractional integral of piecewise polynomials, held in exponential modes.
//!
//! On each interval the signal g is the polynomial through its latest P values (product integration).
//! The last interval is integrated exactly. Before it the kernel is Σ w e^(-sτ), and each mode's memory
//! M = ∫ e^(-s(t-τ)) g dτ is a plain geometric sum U, apart from the newest values:
//!
//! ```text
//! M_n = ψ U_n + Σ_{m<P-1} d_m g_{n-m}        U_n = e^-s U_{n-1} + g_{n-P+1}
//! ```
//!
//! Half of a noise term enters U with the value at each end of its interval.
//!
//! The rates are a whole fraction of ln 2 apart, so that doubling the step turns each mode into another.

use std::sync::Arc;

use super::Derivative;
use super::interpolation::{Signal, integrate, power_moment};
use super::modes::Modes;
use super::noise::{RECENT_NOISE_TERMS, noise_term_weight};

/// A number that depends on the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Weight {
    /// h^α
    Scale,
    /// h^α for the first, finest step.
    FirstScale,
    /// 2^α, by which the scale grows at a doubling.
    Growth,
    /// The weight of the value at this lag, where 0 is the one being computed.
    Value(usize),
    /// The weight of a mode's sum.
    Mode(usize),
    /// The weight of a moment of the current block.
    Moment(usize),
    /// The weight of the noise term at this lag, apart from what is in the modes.
    NoiseTerm(usize),
}

/// A mode's sum after a doubling, as a combination of what was known before it.
#[derive(Clone, Debug)]
pub(crate) struct Doubling {
    /// Modes, each with the factor of its sum.
    pub sums: Vec<(usize, f64)>,
    /// The factors of the signal's values, the newest first.
    pub values: Vec<f64>,
}

/// All that a scheme of high order needs to know of its modes.
#[derive(Clone, Debug)]
pub(crate) struct Multistep {
    pub signal: Signal,
    pub modes: Arc<Modes>,
    basis: Vec<Vec<f64>>,
    /// Per mode: d_0 to d_{P-2}, then ψ.
    shares: Vec<Vec<f64>>,
    first_span: f64,
    derivative: Derivative,
    has_noise: bool,
}

impl Multistep {
    /// `first_span` is the first step as a share of a whole step.
    pub fn new(
        signal: Signal,
        modes: Arc<Modes>,
        first_span: f64,
        derivative: Derivative,
        has_noise: bool,
    ) -> Self {
        let basis = signal.basis();
        let shares = modes.all.iter().map(|mode| {
            if signal == Signal::Summand {
                return vec![0.0, 1.0];
            }
            let mut shares = integrate(&basis, |j| exponential_moment(mode.rate, j));
            (1..shares.len()).for_each(|m| shares[m] += mode.decay * shares[m - 1]);
            shares
        });
        Self { signal, shares: shares.collect(), modes, basis, first_span, derivative, has_noise }
    }

    /// How many values a doubling needs.
    pub fn values_to_double(&self) -> usize {
        self.signal.coarsened(self.signal.points() - 1).end
    }

    /// A mode's first sum, per unit of a signal that is taken to have been constant. Its memory is then 0.
    pub fn first_sum(&self, mode: usize) -> f64 {
        let (psi, newest) = self.split_shares(mode);
        -newest.iter().sum::<f64>() / psi
    }

    pub fn doubling(&self, mode: usize) -> Doubling {
        let (psi, newest) = self.split_shares(mode);
        // The memory of f is an integral over time, which is now counted in longer steps.
        let unit = match self.signal {
            Signal::Rhs => 0.5,
            Signal::Increment | Signal::Summand => 1.0,
        };
        let mut doubling = Doubling { sums: Vec::new(), values: vec![0.0; self.values_to_double()] };
        for (source, share) in self.modes.at_half_rate(mode) {
            let (source_psi, source_newest) = self.split_shares(source);
            let factor = unit * share / psi;
            doubling.sums.push((source, factor * source_psi));
            doubling.values.iter_mut().zip(source_newest).for_each(|(value, d)| *value += factor * d);
        }
        for (lag, d) in newest.iter().enumerate() {
            self.signal.coarsened(lag).for_each(|old| doubling.values[old] -= d / psi);
        }
        doubling
    }

    /// What a mode's sum takes, at a doubling, of each noise term that is not yet wholly in it, the newest first.
    pub fn doubled_noise_terms(&self, mode: usize) -> impl Iterator<Item = f64> {
        let (psi, _) = self.split_shares(mode);
        let old_rate = 0.5 * self.modes.all[mode].rate;
        let half_entered = RECENT_NOISE_TERMS - 2;
        (0..=half_entered).map(move |lag| {
            let share = if lag == half_entered { 0.5 } else { exponential_moment(old_rate, 0) };
            0.5 * share * libm::exp(-old_rate * lag as f64) / psi
        })
    }

    /// Where `weights` puts this one.
    pub fn place(&self, weight: Weight) -> usize {
        match weight {
            Weight::Scale => 0,
            Weight::FirstScale => 1,
            Weight::Growth => 2,
            Weight::Value(lag) => 3 + lag,
            Weight::Mode(mode) => 3 + self.basis.len() + mode,
            Weight::Moment(moment) => 3 + self.basis.len() + self.shares.len() + moment,
            Weight::NoiseTerm(lag) => self.place(Weight::Moment(self.modes.moments())) + lag,
        }
    }

    /// Replaces `out` with every weight for an equation of this order, and this step.
    pub fn weights(&self, order: f64, step: f64, out: &mut Vec<f64>) {
        let order = self.derivative.memory_order(order);
        let integral_order = self.signal.integral_order(order);
        out.clear();
        out.extend([step, step * self.first_span, 2.0].map(|base| libm::pow(base, order)));
        let is_sum = self.signal == Signal::Summand;
        out.extend(integrate(&self.basis, |j| if is_sum { 1.0 } else { power_moment(integral_order, j) }));
        out.resize(self.place(Weight::Moment(self.modes.moments())), 0.0);
        for (index, (mode, weight)) in
            self.modes.all.iter().zip(self.modes.weights(integral_order)).enumerate()
        {
            let (psi, newest) = self.split_shares(index);
            // A sum's weights are sin(πα)/π ∫ e^(-sk) (e^s - 1)^-α ds, where an integral's have s^-α.
            let weight =
                weight * mode.decay * if is_sum { libm::pow(mode.decay / mode.mean, order) } else { 1.0 };
            for (lag, d) in newest.iter().enumerate() {
                out[self.place(Weight::Value(lag + 1))] += weight * d;
            }
            out[self.place(Weight::Mode(index))] = weight * psi;
            if !self.is_merged(index) {
                for (moment, share) in mode.by_binomial.iter().enumerate() {
                    out[self.place(Weight::Moment(moment))] += weight * psi * share;
                }
            }
        }
        if self.has_noise {
            let in_modes: f64 = (0..self.shares.len()).map(|mode| out[self.place(Weight::Mode(mode))]).sum();
            out.extend(
                (0..RECENT_NOISE_TERMS)
                    .map(|lag| noise_term_weight(order, lag, self.derivative.has_order_above_one)),
            );
            out[self.place(Weight::NoiseTerm(RECENT_NOISE_TERMS - 1))] -= 0.5 * in_modes;
        }
    }

    /// Whether a mode is kept in one number with the initial value. In the integral of f that of rate 0 is,
    /// so that at order 1 a variable can fall far below its start and keep its digits.
    pub fn is_merged(&self, mode: usize) -> bool {
        self.signal != Signal::Increment && mode == self.modes.constant_mode()
    }

    fn split_shares(&self, mode: usize) -> (f64, &[f64]) {
        let (psi, newest) = self.shares[mode].split_last().expect("there are several points");
        (*psi, newest)
    }
}

/// ∫ e^(-su) u^j du over [0, 1], as e^-s Σ s^k j!/(j + k + 1)!, whose terms are all positive.
fn exponential_moment(rate: f64, j: usize) -> f64 {
    let mut term = 1.0 / (j + 1) as f64;
    let mut sum = 0.0;
    for k in j + 2.. {
        if sum + term == sum {
            break;
        }
        sum += term;
        term *= rate / k as f64;
    }
    libm::exp(-rate) * sum
}
