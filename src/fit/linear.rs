//! The fit near one point, as a linear least-squares problem within the ranges.

use nalgebra::{DMatrix, DVector};

use super::likelihood::Likelihood;
use super::objective::{Candidate, Objective, Point};
use crate::error::Result;

/// The step of the forward differences that give a fit's Jacobian, as a share of the free value's coordinate in its
/// range. It is near the square root of f64's precision, where the errors of rounding and of truncation balance.
const DIFFERENCE: f64 = 1e-7;
/// In a fit's Jacobian, a free value whose coordinate in its range is smaller than this takes the forward difference of
/// a coordinate of this size, so that the step does not vanish at the low end of a range.
const NEAR_ZERO: f64 = 1e-2;

/// With residuals r + J d after a step d, the deviance rises by 2 d·Jᵀr + d·JᵀJ d.
#[derive(Clone, Debug)]
pub(super) struct LinearModel {
    point: Point,
    held: Option<usize>,
    spread: f64,
    residuals: DVector<f64>,
    jacobian: DMatrix<f64>,
    /// JᵀJ.
    pub curvature: DMatrix<f64>,
    /// Jᵀr.
    pub gradient: DVector<f64>,
    /// The derivatives of the curve itself, a row for each of its values.
    pub slopes: DMatrix<f64>,
}

/// Linearises at each candidate, in one ensemble. A coordinate that is given with it is held fixed.
pub(super) fn linearise(
    objective: &Objective,
    at: &[(&Candidate, Option<usize>)],
) -> Result<Vec<LinearModel>> {
    let moving = |&(candidate, held): &(&Candidate, Option<usize>)| {
        let coordinates = (0..candidate.point.len()).filter(|&index| Some(index) != held);
        coordinates.map(|index| (index, difference(candidate.point[index]))).collect::<Vec<_>>()
    };
    let mut points = Vec::new();
    for place in at {
        for (index, change) in moving(place) {
            let mut point = place.0.point.clone();
            point[index] += change;
            points.push(point);
        }
    }
    let mut curves = objective.predictor.curves(&points)?.into_iter();
    let model = |place: &(&Candidate, Option<usize>)| {
        let &(Candidate { point, curve, score }, held) = place;
        let residuals = residuals_of(objective.likelihood, curve, score.spread);
        let mut jacobian = DMatrix::zeros(residuals.len(), point.len());
        let mut slopes = DMatrix::zeros(curve.len(), point.len());
        for ((index, change), nearby) in moving(place).into_iter().zip(curves.by_ref()) {
            // A neighbour that diverged gives no direction.
            let slope =
                |before: f64, after: f64| Some((after - before) / change).filter(|slope| slope.is_finite());
            for (row, residual) in objective.likelihood.residuals(&nearby, score.spread).enumerate() {
                jacobian[(row, index)] = slope(residuals[row], residual).unwrap_or(0.0);
            }
            for (row, (&before, after)) in curve.iter().zip(nearby).enumerate() {
                slopes[(row, index)] = slope(before, after).unwrap_or(0.0);
            }
        }
        let curvature = jacobian.tr_mul(&jacobian);
        let gradient = jacobian.tr_mul(&residuals);
        LinearModel {
            point: point.clone(),
            held,
            spread: score.spread,
            residuals,
            jacobian,
            curvature,
            gradient,
            slopes,
        }
    };
    Ok(at.iter().map(model).collect())
}

/// The step of the forward difference in a coordinate. It points to the middle of the range, to stay inside.
fn difference(coordinate: f64) -> f64 {
    (DIFFERENCE * coordinate.max(NEAR_ZERO)).copysign(0.5 - coordinate)
}

fn residuals_of(likelihood: &Likelihood, curve: &[f64], spread: f64) -> DVector<f64> {
    DVector::from_iterator(likelihood.count(), likelihood.residuals(curve, spread))
}

impl LinearModel {
    /// The rise of the deviance that a step would bring.
    pub fn rise(&self, step: &DVector<f64>) -> f64 {
        step.dot(&(2.0 * &self.gradient + &self.curvature * step))
    }

    /// The step within the ranges that minimises 2 d·`gradient` + d·(JᵀJ + `damping`) d. Coordinates that meet
    /// an end of their range stay there, one by one.
    pub fn step(&self, gradient: &DVector<f64>, damping: f64) -> DVector<f64> {
        let point = &self.point;
        let size = point.len();
        let is_pressed =
            |i: usize| (point[i] == 0.0 && gradient[i] > 0.0) || (point[i] == 1.0 && gradient[i] < 0.0);
        let mut moving: Vec<_> = (0..size).filter(|&i| Some(i) != self.held && !is_pressed(i)).collect();
        let mut step = DVector::zeros(size);
        loop {
            let remaining = gradient + &self.curvature * &step;
            let entry = |row: usize, column: usize| {
                self.curvature[(moving[row], moving[column])] + if row == column { damping } else { 0.0 }
            };
            let Some(factors) = DMatrix::from_fn(moving.len(), moving.len(), entry).cholesky() else {
                return step;
            };
            let changes = factors.solve(&-remaining.select_rows(&moving));
            // The way to the end that a change heads for, and the share of the change that fits into it.
            let room = |at: usize| f64::from(changes[at] > 0.0) - point[moving[at]];
            let fits = |at: usize| room(at).abs() / changes[at].abs();
            let leaving =
                (0..moving.len()).filter(|&at| fits(at) < 1.0).min_by(|&a, &b| fits(a).total_cmp(&fits(b)));
            let Some(at) = leaving else {
                moving
                    .iter()
                    .zip(&changes)
                    .filter(|(_, change)| change.is_finite())
                    .for_each(|(&i, &change)| step[i] = change);
                return step;
            };
            step[moving[at]] = room(at);
            moving.remove(at);
        }
    }

    /// A step that takes in what the linear model missed of a `trial`, and so follows a curved valley. It is a
    /// second-order correction, like the geodesic acceleration of Transtrum and Sethna.
    pub fn corrected(&self, likelihood: &Likelihood, trial: &Candidate, damping: f64) -> DVector<f64> {
        let taken = DVector::from_fn(self.point.len(), |i, _| trial.point[i] - self.point[i]);
        let bent = residuals_of(likelihood, &trial.curve, self.spread) - &self.jacobian * taken;
        let residuals = if bent.iter().all(|value| value.is_finite()) { &bent } else { &self.residuals };
        self.step(&self.jacobian.tr_mul(residuals), damping)
    }
}
