//! How quickly a model's drift f and its noise g act, and the step that resolves its variances.

use crate::analysis::field::VectorField;
use crate::ensemble::Member;
use crate::expr::{Expr, Symbol, Tape};
use crate::math::{Complex, dot, eigenvalues};
use crate::system::System;

/// The a and b in (a + b (1 - α)²) λ h^α, which bounds the relative error that the drift causes in a variance. λ is the
/// size of the Jacobian's largest eigenvalue. For D^α x = -λx with noise of a fixed size, the true factor on λ h^α is
/// 0.03 at order 1, 0.2 at 0.75 and 0.6 at 0.6.
const DRIFT_ERROR: [f64; 2] = [0.15, 3.0];
/// The most e-foldings of a variance that the step is chosen for, since beyond them no number of replicates can
/// estimate it. Noise that grows with its variable makes the variance grow at some rate r, and each e-folding adds an
/// error of about r h/2.
const MAX_E_FOLDINGS: f64 = 3.0;
/// A jump has no slope, so it is measured by a secant. That reaches to each side this many times as far as a variable
/// moves in one step.
const SECANT_REACH: f64 = 2.0;
/// The slope that a jump in the drift gives a secant counts this many times as much as a smooth slope. For
/// dx = -sign(x) dt + dW, the variance then has about the error that `DRIFT_ERROR` predicts.
const JUMP_WEIGHT: f64 = 4.0;

/// The system whose right-hand sides are the factors of this one's noise, for their values and derivatives.
pub(super) fn noise_as_equations(system: &System) -> System {
    let mut factors = system.without_noise();
    factors.model.variables.iter_mut().for_each(|term| term.expr = Expr::Number(0.0));
    for (variable, term) in &system.model.noise {
        factors.model.variables[*variable].expr = term.expr.clone();
    }
    factors
}

/// The drift and the noise of a model, ready to be evaluated.
pub(super) struct Rates {
    drift: Linearised,
    noise: Linearised,
}

/// A system's right-hand sides and their row-major Jacobian, at the latest state.
struct Linearised {
    field: VectorField,
    tape: Tape,
    /// Whether they jump at some state.
    has_switches: bool,
    values: Vec<f64>,
    jacobian: Vec<f64>,
}

/// One variable's sums over some states. The weight g² in each tames the slope of sqrt(x) at 0.
#[derive(Clone, Copy, Default)]
struct NoiseSums {
    /// g².
    weight: f64,
    /// (g ∂g/∂x)²: how the noise changes its own factor.
    feedback: f64,
    /// |g ∇g·f|: how the drift changes it.
    change: f64,
}

impl Linearised {
    fn new(system: &System) -> Self {
        let compiled = system.model.compile();
        let size = compiled.equations.len();
        Self {
            field: VectorField::new(system),
            tape: Tape::new(&compiled.graph, &compiled.equations),
            has_switches: system.model.has_switches(),
            values: vec![0.0; size],
            jacobian: vec![0.0; size * size],
        }
    }

    fn evaluate(&mut self, member: &Member, time: f64, state: &[f64]) {
        self.values = self.values_at(member, time, state);
        self.field.jacobian(member, time, state, &mut self.jacobian);
    }

    fn values_at(&self, member: &Member, time: f64, state: &[f64]) -> Vec<f64> {
        let value_of = |symbol| match symbol {
            Symbol::Time => time,
            Symbol::Variable(index) => state[index],
            constant => member.constant(constant),
        };
        let mut values = vec![0.0; state.len()];
        self.tape.evaluate(value_of, &mut Vec::new(), &mut values);
        values
    }

    /// Adds to the Jacobian, with this weight, what it lacks of the secants that have each variable's `reach`.
    fn add_jumps(&mut self, member: &Member, time: f64, state: &[f64], reach: &[f64], weight: f64) {
        if !self.has_switches {
            return;
        }
        for (column, &reach) in reach.iter().enumerate() {
            let [above, below] = [reach, -reach].map(|change| {
                let mut moved = state.to_vec();
                moved[column] += change;
                self.values_at(member, time, &moved)
            });
            for (row, slopes) in self.jacobian.chunks_exact_mut(state.len()).enumerate() {
                let lacking = (above[row] - below[row]) / (2.0 * reach) - slopes[column];
                slopes[column] += if lacking.is_finite() { weight * lacking } else { 0.0 };
            }
        }
    }
}

impl Rates {
    /// `factors` is from [`noise_as_equations`].
    pub fn new(system: &System, factors: &System) -> Self {
        Self { drift: Linearised::new(system), noise: Linearised::new(factors) }
    }

    /// The step at which a member's variances have about this relative `error`, from its states at some times
    /// of paths that have this `step` and `duration`.
    pub fn longest_step<'a>(
        &mut self,
        member: &Member,
        states: impl Iterator<Item = (f64, &'a [f64])>,
        [step, duration]: [f64; 2],
        error: f64,
    ) -> f64 {
        let Self { drift, noise } = self;
        let size = drift.values.len();
        let mut spectrum = vec![Complex::default(); size];
        let mut drift_rates = Vec::new();
        let mut sums = vec![NoiseSums::default(); size];
        for (time, state) in states {
            drift.evaluate(member, time, state);
            noise.evaluate(member, time, state);
            let movement = |((order, drift), noise): ((&f64, &f64), &f64)| {
                SECANT_REACH * libm::pow(step, *order) * (drift.abs() + noise.abs() / step.sqrt())
            };
            let reach: Vec<_> =
                member.orders.iter().zip(&drift.values).zip(&noise.values).map(movement).collect();
            drift.add_jumps(member, time, state, &reach, JUMP_WEIGHT);
            noise.add_jumps(member, time, state, &reach, 1.0);
            eigenvalues(&mut drift.jacobian, &mut spectrum);
            drift_rates
                .push(spectrum.iter().map(|value| libm::hypot(value.re, value.im)).fold(0.0, f64::max));
            for (variable, gradient) in noise.jacobian.chunks_exact(size).enumerate() {
                let factor = noise.values[variable];
                let feedback = factor * gradient[variable];
                let change = factor * dot(gradient, &drift.values);
                if feedback.is_finite() && change.is_finite() {
                    sums[variable].weight += factor * factor;
                    sums[variable].feedback += feedback * feedback;
                    sums[variable].change += change.abs();
                }
            }
        }
        let drift_rate = drift_rates.iter().sum::<f64>() / drift_rates.len().max(1) as f64;
        let of_variable = |(&order, sums): (&f64, NoiseSums)| {
            let factor = DRIFT_ERROR[0] + DRIFT_ERROR[1] * (1.0 - order) * (1.0 - order);
            let for_drift = libm::pow(error / (factor * drift_rate), 1.0 / order.min(1.0));
            if sums.weight == 0.0 {
                for_drift
            } else {
                for_drift.min(error / sums.error_per_step(order, duration))
            }
        };
        member.orders.iter().zip(sums).map(of_variable).fold(duration, f64::min)
    }
}

impl NoiseSums {
    /// The relative error of the variance over the step. It comes from taking g at each step's beginning.
    fn error_per_step(self, order: f64, duration: f64) -> f64 {
        let by_drift = libm::pow(self.change / self.weight, 1.0 / order);
        // With g = σx and no drift, the mean square is a Mittag-Leffler function of order 2α - 1, with this rate.
        let power = 2.0 * order - 1.0;
        let gain = libm::tgamma(power) / (libm::tgamma(order) * libm::tgamma(order));
        let rate = libm::pow(gain * self.feedback / self.weight, 1.0 / power);
        by_drift + rate * (rate * duration).clamp(1.0, MAX_E_FOLDINGS) / (2.0 * power.min(1.0))
    }
}
