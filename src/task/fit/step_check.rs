//! Whether the results of a fit depend on the solver's step.

use super::fitter::Fitter;
use super::progress::Progress;
use super::result::FitResult;
use crate::accuracy::{by_independent_method, curve_distance};
use crate::error::Result;
use crate::finding::{FitFinding, Method};
use crate::fit::{Candidate, Level};

/// A fit's step is too long if solving by another method moves the fitted curve by more than this many standard errors,
/// taken as the root of the sum of squares over all observations.
const STEP_ERROR: f64 = 0.5;
/// A fit's step is not called too long while another method moves the fitted curve by at most this share of its size,
/// however exact the data are.
const VISIBLE_STEP_ERROR: f64 = 1e-4;
/// If another method moves the curve just outside a confidence interval by more than this share of its size, the
/// interval may end there only because the solver fails, and the fit warns of that.
const FAILED_SOLUTION: f64 = 0.05;

/// A finding if another method on another grid would move the estimates, or the end of an interval.
pub(super) fn check(fitter: &Fitter, result: &FitResult, progress: &Progress) -> Result<Option<FitFinding>> {
    let free = &fitter.setup.free;
    let likelihood = &fitter.setup.likelihood;
    if !free.system.operator().is_flow() {
        return Ok(None);
    }
    let best = &result.found_points.best;
    let level = Level::new(likelihood, best.deviance, best.point.len());
    let mut points = vec![best.point.clone()];
    let mut names = Vec::new();
    for (axis, profile) in free.system.ensemble.axes.iter().zip(&result.found_points.profiles) {
        let is_inside = |at: usize| profile.get(at).is_some_and(|found| level.root(found.deviance) <= 1.0);
        for at in (0..profile.len())
            .filter(|&at| !is_inside(at) && (is_inside(at + 1) || is_inside(at.wrapping_sub(1))))
        {
            points.push(profile[at].point.clone());
            names.push(&axis.column);
        }
    }
    let coarse = fitter.evaluate(free, points.clone(), progress)?;
    let checking = by_independent_method(free);
    let fine = fitter.evaluate(&checking, points, progress)?;

    let step = free.solver.step;
    let has_tolerance = free.solver.tolerance.is_some();
    let [before, after] =
        [&coarse[0], &fine[0]].map(|own| likelihood.residuals(&own.curve, coarse[0].score.spread));
    let errors = before.zip(after).map(|(before, after)| (before - after).powi(2)).sum::<f64>().sqrt();
    let share = change(&coarse[0], &fine[0]);
    if errors.is_nan() || (errors > STEP_ERROR && share > VISIBLE_STEP_ERROR) {
        let other = Method { scheme: checking.solver.scheme, step: checking.solver.step };
        return Ok(Some(FitFinding::StepTooLong { step, other, share, has_tolerance }));
    }
    let has_failed = |(coarse, fine): &(&Candidate, &Candidate)| {
        fine.deviance().is_finite() && change(coarse, fine) > FAILED_SOLUTION
    };
    let failed = coarse[1..].iter().zip(&fine[1..]).position(|pair| has_failed(&pair));
    Ok(failed.map(|at| FitFinding::StepTooLongForInterval { step, name: names[at].clone(), has_tolerance }))
}

/// The largest difference of two curves, as a share of the finer one's size.
fn change(coarse: &Candidate, fine: &Candidate) -> f64 {
    if coarse.deviance().is_finite() { curve_distance(&fine.curve, &coarse.curve) } else { f64::INFINITY }
}
