//! Keller's pseudo-arclength corrector, for any n equations in n + 1 unknowns.

use crate::math::{Convergence, Elimination, NEGLIGIBLE, Newton, NonlinearSystem};

/// The most iterations of Newton's method in the corrector. It starts close to the curve, so needing more means that
/// the step along the curve is too long.
const MAX_ITERATIONS: usize = 12;
/// A coordinate of a corrected point is set to exactly zero if it is below this share of a negligible Newton step,
/// which is `NEGLIGIBLE` times the coordinate's size.
const ZERO_SHARE: f64 = 0.01;

/// n equations in n + 1 unknowns.
pub(super) trait CurveEquations {
    /// Writes the n residuals, and their row-major Jacobian of n + 1 columns.
    fn evaluate(&mut self, point: &[f64], residuals: &mut [f64], jacobian: &mut [f64]);

    /// Whether a point at which Newton's method has stalled solves them all the same, within rounding.
    fn is_solution(&mut self, _point: &[f64]) -> bool {
        false
    }
}

/// A solution, with the direction of the curve there.
pub(super) struct Corrected {
    pub point: Vec<f64>,
    /// Of any length.
    pub tangent: Vec<f64>,
    /// The sign of the bordered Jacobian.
    pub orientation: f64,
}

/// The work space of the corrector.
#[derive(Default)]
pub(super) struct Corrector {
    newton: Newton,
    elimination: Elimination,
}

impl Corrector {
    /// The solution in the plane through `guess` that is normal to `direction`. `scale` has each unknown's size.
    pub fn solve(
        &mut self,
        equations: &mut impl CurveEquations,
        guess: &[f64],
        direction: &[f64],
        scale: &[f64],
    ) -> Option<Corrected> {
        let count = guess.len();
        let normal = direction.iter().zip(scale).map(|(along, size)| along / size / size).collect();
        let mut system = Bordered { equations, guess, normal };
        let mut point = guess.to_vec();
        let convergence = self.newton.solve(&mut system, &mut point, scale, MAX_ITERATIONS);
        let mut values = vec![0.0; count * (count + 1)];
        system.evaluate(&point, &mut values);

        for (value, size) in point.iter_mut().zip(scale) {
            if value.abs() <= ZERO_SHARE * NEGLIGIBLE * size {
                *value = 0.0;
            }
        }
        let is_reached = convergence == Convergence::Converged || equations.is_solution(&point);
        if !is_reached || !values.iter().all(|value| value.is_finite()) {
            return None;
        }
        self.elimination.factor(&values[count..], scale);
        let orientation = Some(self.elimination.sign()).filter(|&sign| sign != 0.0)?;
        let last: Vec<f64> = (1..=count).map(|row| f64::from(row == count)).collect();
        let mut tangent = vec![0.0; count];
        self.elimination.solve(&last, &mut tangent);
        Some(Corrected { point, tangent, orientation })
    }
}

/// The equations with one more: that the point stays in a plane through the guess.
struct Bordered<'a, E> {
    equations: &'a mut E,
    guess: &'a [f64],
    normal: Vec<f64>,
}

impl<E: CurveEquations> NonlinearSystem for Bordered<'_, E> {
    fn evaluate(&mut self, point: &[f64], out: &mut [f64]) {
        let count = point.len();
        let (residuals, jacobian) = out.split_at_mut(count);
        let (own_rows, border) = jacobian.split_at_mut(count * (count - 1));
        self.equations.evaluate(point, &mut residuals[..count - 1], own_rows);
        residuals[count - 1] = (0..count).map(|k| self.normal[k] * (point[k] - self.guess[k])).sum();
        border.copy_from_slice(&self.normal);
    }

    fn limit_step(&mut self, _: &[f64], _: &mut [f64]) -> bool {
        true
    }
}
