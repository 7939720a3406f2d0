//! Whether the results of a fit depend on the solver's step.

use super::fitter::Fitter;
use super::outcome::Outcome;
use super::progress::Progress;
use crate::error::Result;
use crate::fit::{Candidate, Level};
use crate::output::wording::number;
use crate::task::trust::variants::with_half_step;

/// The step is too long if halving it moves the curve by this many standard errors in all, and by this share.
const STEP_ERROR: f64 = 0.5;
const VISIBLE_STEP_ERROR: f64 = 1e-4;
/// An interval may end only because the solver fails there, if halving the step moves that curve by this share.
const FAILED_SOLUTION: f64 = 0.05;

/// A warning if halving the step would move the estimates, or the end of an interval.
pub(super) fn check(fitter: &Fitter, outcome: &Outcome, progress: &Progress) -> Result<Option<String>> {
    let free = &fitter.setup.free;
    let likelihood = &fitter.setup.likelihood;
    if !free.system.operator().is_flow() {
        return Ok(None);
    }
    let best = &outcome.findings.best;
    let level = Level::new(likelihood, best.deviance, best.point.len());
    let mut points = vec![best.point.clone()];
    let mut names = Vec::new();
    for (axis, profile) in free.system.ensemble.axes.iter().zip(&outcome.findings.profiles) {
        let is_inside = |at: usize| profile.get(at).is_some_and(|found| level.root(found.deviance) <= 1.0);
        for at in (0..profile.len())
            .filter(|&at| !is_inside(at) && (is_inside(at + 1) || is_inside(at.wrapping_sub(1))))
        {
            points.push(profile[at].point.clone());
            names.push(&axis.column);
        }
    }
    let coarse = fitter.evaluate(free, points.clone(), progress)?;
    let fine = fitter.evaluate(&with_half_step(free), points, progress)?;

    let step = number(free.solver.step, 6);
    let remedy = format!(
        "fit again with a smaller `{}`",
        if free.solver.tolerance.is_some() { "tolerance" } else { "step" }
    );
    let [before, after] =
        [&coarse[0], &fine[0]].map(|own| likelihood.residuals(&own.curve, coarse[0].score.spread));
    let errors = before.zip(after).map(|(before, after)| (before - after).powi(2)).sum::<f64>().sqrt();
    let share = change(&coarse[0], &fine[0]);
    if errors.is_nan() || (errors > STEP_ERROR && share > VISIBLE_STEP_ERROR) {
        let percent = number(100.0 * share, 2);
        return Ok(Some(format!(
            "the step {step} is too long for these data: halving it moves the curve by {percent}% of its size, which \
             shifts the estimates; {remedy}"
        )));
    }
    let has_failed = |(coarse, fine): &(&Candidate, &Candidate)| {
        fine.deviance().is_finite() && change(coarse, fine) > FAILED_SOLUTION
    };
    let failed = coarse[1..].iter().zip(&fine[1..]).position(|pair| has_failed(&pair));
    Ok(failed.map(|at| {
        format!("the step {step} is too long at an end of the interval of `{}`, which may really be wider; {remedy}", names[at])
    }))
}

/// The largest difference of two curves, as a share of the finer one's size.
fn change(coarse: &Candidate, fine: &Candidate) -> f64 {
    if !coarse.deviance().is_finite() {
        return f64::INFINITY;
    }
    let size = fine.curve.iter().fold(0.0, |size, value| value.abs().max(size));
    coarse.curve.iter().zip(&fine.curve).fold(0.0, |change, (coarse, fine)| (coarse - fine).abs().max(change))
        / size
}
