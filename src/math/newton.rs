//! Newton's method with damping, and least-norm steps where the Jacobian is singular.

use super::Elimination;

/// Newton's method ends with a step that changes no unknown by more than this share of it. Convergence is
/// quadratic, so the error that is left is near rounding.
const LAST_STEP: f64 = 1e-9;

/// In Newton's method, the share of its typical size below which an unknown is lost in the rounding of the others. A
/// step this small counts as converged, even for an unknown that is 0.
pub(crate) const NEGLIGIBLE: f64 = 1e-13;
/// The shares of a Newton step that are tried in turn, until one of them makes the next step shorter.
const DAMPING_FACTORS: [f64; 4] = [1.0, 0.4, 0.1, 0.01];

/// A nonlinear system for Newton's method, with as many equations as unknowns.
pub(crate) trait NonlinearSystem {
    /// Writes the residuals, and after them their row-major Jacobian.
    fn evaluate(&mut self, point: &[f64], out: &mut [f64]);

    /// May shorten a step. Returning false gives up.
    fn limit_step(&mut self, point: &[f64], step: &mut [f64]) -> bool;
}

/// How Newton's method ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convergence {
    Converged,
    /// No step helps. The point may be a singular root, or no root at all.
    Stalled,
    /// The residuals are undefined, or the system gave up.
    Abandoned,
}

/// A damped Newton solver. Its work space allocates only when the number of unknowns grows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Newton {
    elimination: Elimination,
    values: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
    next: Vec<f64>,
}

impl Newton {
    /// Moves `point` towards a root. `scale` holds the unknowns' typical sizes, all positive.
    pub fn solve(
        &mut self,
        system: &mut impl NonlinearSystem,
        point: &mut [f64],
        scale: &[f64],
        limit: usize,
    ) -> Convergence {
        let size = point.len();
        self.values.resize(size * (size + 1), 0.0);
        self.step.resize(size, 0.0);
        self.trial.resize(size, 0.0);
        self.next.resize(size, 0.0);
        system.evaluate(point, &mut self.values);
        if !self.values[..size].iter().all(|value| value.is_finite()) {
            return Convergence::Abandoned;
        }
        for _ in 0..limit {
            let (residuals, jacobian) = self.values.split_at(size);
            if !jacobian.iter().all(|entry| entry.is_finite()) {
                break;
            }
            self.elimination.factor(jacobian, scale);
            self.elimination.solve(residuals, &mut self.step);
            self.step.iter_mut().for_each(|change| *change = -*change);
            if (0..size).all(|i| self.step[i].abs() <= LAST_STEP * point[i].abs() + NEGLIGIBLE * scale[i]) {
                point.iter_mut().zip(&self.step).for_each(|(value, change)| *value += change);
                return if self.elimination.nullity() == 0 {
                    Convergence::Converged
                } else {
                    Convergence::Stalled
                };
            }
            let before = length(&self.step, point, scale);
            if !system.limit_step(point, &mut self.step) {
                return Convergence::Abandoned;
            }
            if !self.damped_step(system, point, scale, before) {
                break;
            }
        }
        Convergence::Stalled
    }

    /// Takes as much of the step as shortens the next one, as estimated with the same Jacobian. This is the
    /// natural monotonicity test (Deuflhard 2004). A test on the residuals would force tiny steps when the
    /// equations are badly scaled.
    fn damped_step(
        &mut self,
        system: &mut impl NonlinearSystem,
        point: &mut [f64],
        scale: &[f64],
        before: f64,
    ) -> bool {
        for share in DAMPING_FACTORS {
            for ((trial, value), change) in self.trial.iter_mut().zip(&*point).zip(&self.step) {
                *trial = value + share * change;
            }
            system.evaluate(&self.trial, &mut self.values);
            self.elimination.solve(&self.values, &mut self.next);
            if length(&self.next, point, scale) < before {
                point.copy_from_slice(&self.trial);
                return true;
            }
        }
        false
    }
}

/// The squared length of a step from `point`, relative to the size of each unknown.
fn length(step: &[f64], point: &[f64], scale: &[f64]) -> f64 {
    step.iter().zip(point).zip(scale).map(|((change, x), scale)| (change / scale.max(x.abs())).powi(2)).sum()
}
