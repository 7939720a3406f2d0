//! A fit in words: what it found, and whatever puts that in doubt.

use super::model::values;
use super::outcome::{Estimate, Outcome};
use super::setup::Setup;
use crate::analysis::sensitivity::SensitivityMethod;
use crate::ensemble::Axis;
use crate::fit::Loss;
use crate::math::dot;
use crate::output::wording::{aligned, brief, counted, number};
use crate::problem::Problem;

/// A difference in AIC that is worth a verdict, and one that is beyond doubt (Burnham and Anderson).
const CLEAR_AIC: f64 = 2.0;
const STRONG_AIC: f64 = 10.0;
/// An estimate within this share of its range of an end is on it.
const ON_THE_BOUND: f64 = 1e-6;
/// Neighbouring residuals are alike if their correlation is above this, and this many standard errors from 0.
const SERIAL_CORRELATION: f64 = 0.4;
const SIGNIFICANT: f64 = 3.0;
/// Poisson counts are overdispersed if their variance is this many times their mean, and significantly so.
const OVERDISPERSION: f64 = 1.5;
/// Columns whose residuals differ by this factor cannot share one variance.
const UNEQUAL_SCATTER: f64 = 4.0;
/// A curve that leaves this share of the variation unexplained hardly describes the data.
const POOR_FIT: f64 = 0.8;

/// `beta = 1.67, gamma = 0.443`.
pub(super) fn describe(problem: &Problem, point: &[f64]) -> String {
    let named = problem.system.ensemble.axes.iter().zip(values(problem, point));
    named
        .map(|(axis, value)| format!("{} = {}", axis.column, number(value, 6)))
        .collect::<Vec<_>>()
        .join(", ")
}

/// What is doubtful about the data and the settings.
pub(super) fn about_input(setup: &Setup) -> Vec<String> {
    let Setup { study, settings, data, likelihood, .. } = setup;
    let mut warnings = data.notes.clone();
    warnings
        .extend(settings.fixed.iter().map(|name| format!("`{name}` is fixed by --set, so it is not fitted")));
    if !study.system.ensemble.axes.is_empty() && study.sensitivity.method == SensitivityMethod::Local {
        warnings.push(
            "`fit` does not use the study's sweep; to fit at another fixed value, give it with --set".into(),
        );
    }
    let given = data.series.iter().flat_map(|series| &series.values).filter(|value| !value.is_nan()).count();
    if given > likelihood.count() {
        warnings.push(format!(
            "the counting of {} began before the model starts, so the fit leaves that out; an earlier `start` under \
             [fit] takes it in",
            counted((given - likelihood.count()) as u64, "observation")
        ));
    }
    if likelihood.offset > 0.0 {
        warnings.push(format!(
            "the data have zeros, so {} is added to them and to the curve before logarithms are taken; for counts, \
             loss = \"negative-binomial\" needs no such constant",
            brief(likelihood.offset)
        ));
    }
    let takes_counts = matches!(settings.loss, Loss::Poisson | Loss::NegativeBinomial);
    if takes_counts && likelihood.values.iter().any(|value| value.fract() != 0.0) {
        let loss = settings.loss.name();
        warnings.push(format!("the loss `{loss}` is for counts, and not all the data are whole numbers; for rates or densities use \"log\""));
    }
    warnings
}

/// The closing summary.
pub(super) fn remarks(outcome: &Outcome) -> Vec<String> {
    let Setup { data, likelihood, free, settings, .. } = outcome.setup;
    let best = &outcome.best;
    let row = |name: &str, estimate: &Estimate| {
        let end = |value: f64| if value.is_nan() { "no limit".into() } else { number(value, 5) };
        vec![
            name.into(),
            number(estimate.value, 7),
            format!("{} to {}", end(estimate.lower), end(estimate.upper)),
        ]
    };
    let mut rows = vec![["name", "estimate", "95% interval"].map(String::from).to_vec()];
    rows.extend(
        free.system
            .ensemble
            .axes
            .iter()
            .zip(&outcome.estimates)
            .map(|(axis, estimate)| row(&axis.column, estimate)),
    );
    rows.extend(outcome.r0().map(|r0| row("R0 (derived)", &r0)));

    let columns = data.series.iter().map(|series| {
        let rise = settings
            .increment(&series.observed)
            .map_or(String::new(), |time| format!("the rise over {} of ", brief(time)));
        format!("{rise}{} to `{}`", series.observed, series.header)
    });
    let start = data.first_date.as_ref().map_or(String::new(), |date| format!(", in days from {date}"));
    let dispersion = match likelihood.loss {
        Loss::NegativeBinomial => format!(", dispersion {}", brief(best.score.spread)),
        _ => String::new(),
    };
    let mut remarks = vec![
        format!(
            "Fitted {}, on {}{start}:\n{}",
            columns.collect::<Vec<_>>().join(", "),
            counted(likelihood.count() as u64, "observation"),
            aligned(&rows)
        ),
        format!(
            "RMS error {}, {} {}{dispersion}, AIC {:.2}.",
            number(likelihood.rmse(&best.curve), 6),
            likelihood.loss.noun(),
            number(likelihood.loss_at(best.deviance()), 6),
            outcome.aic(best)
        ),
    ];
    if let Some(tolerance) = &free.solver.tolerance {
        let method = free.solver.scheme.name();
        remarks.insert(
            0,
            format!(
                "For the tolerance {:e}: method {method}, step {}.",
                tolerance.error,
                number(free.solver.step, 6)
            ),
        );
    }
    remarks.extend(outcome.order_one.as_ref().map(|own| {
        let aic = outcome.aic(&own.best);
        let verdict = match aic - outcome.aic(best) {
            STRONG_AIC.. => "the data strongly support the memory",
            CLEAR_AIC.. => "the data support the memory",
            0.0.. => "too close to tell, so the data do not clearly support the memory",
            _ => "the data do not support the memory",
        };
        format!(
            "At order 1 the best fit has RMS error {} and AIC {aic:.2}: {verdict}.",
            number(likelihood.rmse(&own.best.curve), 6)
        )
    }));
    remarks
}

/// What is doubtful about the estimates.
pub(super) fn warnings(outcome: &Outcome) -> Vec<String> {
    let free = &outcome.setup.free;
    let named = free.system.ensemble.axes.iter().zip(&outcome.best.point).zip(&outcome.estimates);
    let mut warnings: Vec<_> = named
        .filter_map(|((axis, &share), estimate)| about_limits(outcome.setup, axis, share, estimate))
        .collect();
    warnings.extend(outcome.findings.rivals.iter().map(|rival| {
        format!(
            "a distant optimum fits about equally well ({}), and the intervals span both; narrow the ranges to the one \
             that makes sense",
            describe(free, &rival.point)
        )
    }));
    if !outcome.findings.is_confirmed {
        warnings.push(
            "the rounds of the search ended at different optima, so there may be a better one; narrow the ranges, or \
             add effort = 4 under [fit]"
                .into(),
        );
    }
    if !outcome.setup.likelihood.is_exact(outcome.best.score) {
        warnings.extend(about_residuals(outcome));
    }
    warnings
}

fn about_limits(setup: &Setup, axis: &Axis, share: f64, estimate: &Estimate) -> Option<String> {
    let name = &axis.column;
    let [low, high] = axis.span.map(brief);
    // An interval that reaches order 1 says only that the memory may be absent.
    let ends_at_one = axis.span[1] == 1.0 && setup.is_order(axis);
    Some(match [estimate.lower, estimate.upper].map(f64::is_nan) {
        [true, true] => format!(
            "the data cannot fix `{name}`: any value from {low} to {high} fits about equally well; take it from \
             elsewhere, or observe more"
        ),
        _ if share >= 1.0 - ON_THE_BOUND && ends_at_one => {
            format!("`{name}` sits on its upper bound, 1, where there is no memory")
        }
        _ if share >= 1.0 - ON_THE_BOUND => format!(
            "`{name}` sits on its upper bound, {high}, so the best fit may lie beyond; widen its range"
        ),
        _ if share <= ON_THE_BOUND => format!(
            "`{name}` sits on its lower bound, {low}, so the best fit may lie beyond; widen its range if you can"
        ),
        [true, _] => format!(
            "the data cannot fix `{name}` from below: it may be as low as {low}, where its range ends"
        ),
        [_, true] if !ends_at_one => format!(
            "the data cannot fix `{name}` from above: it may be as high as {high}, where its range ends"
        ),
        _ => return None,
    })
}

/// The ways in which the residuals are not what the intervals assume.
fn about_residuals(outcome: &Outcome) -> Vec<String> {
    let Setup { data, likelihood, .. } = outcome.setup;
    let best = &outcome.best;
    let mut by_series = vec![Vec::new(); data.series.len()];
    for (reading, residual) in
        likelihood.readings.iter().zip(likelihood.residuals(&best.curve, best.score.spread))
    {
        by_series[reading.series].push(residual);
    }
    let columns =
        || data.series.iter().map(|series| &series.header).zip(&by_series).filter(|(_, own)| own.len() > 1);
    let mut warnings = Vec::new();
    if likelihood.unexplained(&best.curve) > POOR_FIT {
        warnings.push("the curve is hardly closer to the data than their mean is; check the model, the ranges and the units".into());
    }
    for (name, residuals) in columns() {
        let correlation = dot(residuals, &residuals[1..]) / dot(residuals, residuals);
        if correlation > SERIAL_CORRELATION.max(SIGNIFICANT / (residuals.len() as f64).sqrt()) {
            warnings.push(format!(
                "the residuals of `{name}` come in runs (correlation {correlation:.2} between neighbours), so the \
                 intervals are too narrow and AIC too sure; the model misses something, or the data are cumulative and \
                 better fitted as `increments`"
            ));
        }
    }
    let freedom = (likelihood.count() - best.point.len()) as f64;
    let dispersion = best.deviance() / freedom;
    if likelihood.loss == Loss::Poisson
        && dispersion > OVERDISPERSION.max(1.0 + SIGNIFICANT * (2.0 / freedom).sqrt())
    {
        warnings.push(format!(
            "the counts vary {} times as much as Poisson's do, so the intervals are too narrow; use loss = \
             \"negative-binomial\"",
            number(dispersion, 2)
        ));
    }
    let scatters =
        || columns().map(|(_, residuals)| (dot(residuals, residuals) / residuals.len() as f64).sqrt());
    let ratio = scatters().fold(0.0, f64::max) / scatters().fold(f64::INFINITY, f64::min);
    if likelihood.loss == Loss::Squares && ratio > UNEQUAL_SCATTER {
        warnings.push(format!(
            "the columns scatter {} times as much as one another, so the largest decides the fit and its intervals; \
             loss = \"log\" weighs them alike",
            number(ratio, 2)
        ));
    }
    warnings
}
