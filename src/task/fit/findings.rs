//! What a fit found, and whatever puts that in doubt.

use super::model::values;
use super::result::FitResult;
use super::setup::Setup;
use crate::analysis::sensitivity::SensitivityMethod;
use crate::data::Spans;
use crate::ensemble::Axis;
use crate::finding::{Estimate, FitFinding, FitSummary, FittedColumn, Limit, NamedValues, Support};
use crate::fit::{Candidate, Level, Loss};
use crate::math::dot;
use crate::problem::Problem;

/// An estimate is reported as sitting on a bound of its range if it is within this share of the range from that bound.
const ON_THE_BOUND: f64 = 1e-6;
/// A fit warns that a column's residuals come in runs if the correlation between neighbouring residuals is above this,
/// and is also statistically significant.
const SERIAL_CORRELATION: f64 = 0.4;
/// The serial correlation or the overdispersion of a fit's residuals is significant if it is this many standard errors
/// above what chance would give.
const SIGNIFICANT: f64 = 3.0;
/// A fit with the Poisson loss warns of overdispersed counts if the deviance per degree of freedom, which estimates
/// their variance over their mean, is above this and also significantly above 1.
const OVERDISPERSION: f64 = 1.5;
/// A least-squares fit warns if the RMS residuals of two columns of the data differ by more than this factor, since
/// that loss assumes one variance for all columns.
const UNEQUAL_SCATTER: f64 = 4.0;
/// A fit warns that its curve hardly describes the data if it leaves more than this share of their variation about the
/// mean unexplained.
const POOR_FIT: f64 = 0.8;
/// The data support the memory if it lowers AICc by this much (Burnham and Anderson 2002).
const CLEAR_AICC: f64 = 2.0;
/// The data support the memory strongly if it lowers AICc by this much.
const STRONG_AICC: f64 = 10.0;

/// The free values at a point of the search.
pub(super) fn named_values(problem: &Problem, point: &[f64]) -> NamedValues {
    NamedValues(
        problem
            .system
            .ensemble
            .axes
            .iter()
            .map(|axis| axis.column.clone())
            .zip(values(problem, point))
            .collect(),
    )
}

/// What is doubtful about the data and the settings.
pub(super) fn about_input(setup: &Setup) -> Vec<FitFinding> {
    let Setup { study, settings, data, likelihood, .. } = setup;
    let mut warnings = Vec::from_iter(data.notes.iter().cloned().map(FitFinding::Data));
    warnings.extend(settings.missing_rows.iter().cloned().map(FitFinding::MissingRows));
    warnings.extend(settings.fixed.iter().map(|name| FitFinding::FixedByOverride { name: name.clone() }));
    if !study.system.ensemble.axes.is_empty() && study.sensitivity.method == SensitivityMethod::Local {
        warnings.push(FitFinding::SweepUnused);
    }
    let given = data.series.iter().flat_map(|series| &series.values).filter(|value| !value.is_nan()).count();
    if given > likelihood.count() {
        warnings.push(FitFinding::EarlyObservations { count: (given - likelihood.count()) as u64 });
    }
    if likelihood.offset > 0.0 {
        warnings.push(FitFinding::Offset(likelihood.offset));
    }
    let takes_counts = matches!(settings.loss, Loss::Poisson | Loss::NegativeBinomial);
    if takes_counts && likelihood.values.iter().any(|value| value.fract() != 0.0) {
        warnings.push(FitFinding::NotCounts(settings.loss));
    }
    warnings
}

/// The estimates, how well they fit, and how well the model does without memory.
pub(super) fn summary(result: &FitResult) -> Vec<FitFinding> {
    let Setup { data, likelihood, free, settings, .. } = result.setup;
    let best = &result.best;
    let columns = data.series.iter().map(|series| FittedColumn {
        header: series.header.clone(),
        observed: series.observed.clone(),
        increment: settings.increment(&series.observed).map(Spans::range),
    });
    let names = free.system.ensemble.axes.iter().map(|axis| axis.column.clone());
    let estimates = FitFinding::Estimates(FitSummary {
        columns: columns.collect(),
        observations: likelihood.count() as u64,
        first_date: data.first_date(),
        estimates: names.zip(result.estimates.iter().copied()).chain(result.joint_r0()).collect(),
        r0: result.r0(),
    });
    let quality = FitFinding::Quality {
        rmse: likelihood.rmse(&best.curve),
        loss: likelihood.loss,
        value: likelihood.loss_at(best.deviance()),
        dispersion: (likelihood.loss == Loss::NegativeBinomial).then_some(best.score.spread),
        aic: result.aic(best),
        aicc: result.aicc(best),
    };
    let at_order_one = result.order_one.as_ref().map(|own| FitFinding::AtOrderOne {
        rmse: likelihood.rmse(&own.best.curve),
        aic: result.aic(&own.best),
        aicc: result.aicc(&own.best),
        support: support(result, &own.best),
    });
    [estimates, quality].into_iter().chain(at_order_one).collect()
}

/// What is doubtful about the estimates.
pub(super) fn about_estimates(result: &FitResult) -> Vec<FitFinding> {
    let free = &result.setup.free;
    let named = free.system.ensemble.axes.iter().zip(&result.best.point).zip(&result.estimates);
    let mut warnings: Vec<_> = named
        .filter_map(|((axis, &share), estimate)| about_limits(result.setup, axis, share, estimate))
        .collect();
    warnings.extend(
        result
            .found_points
            .rivals
            .iter()
            .map(|rival| FitFinding::DistantOptimum(named_values(free, &rival.point))),
    );
    if !result.found_points.is_confirmed {
        warnings.push(FitFinding::Unconfirmed);
    }
    if !result.setup.likelihood.is_exact(result.best.score) {
        warnings.extend(about_residuals(result));
    }
    warnings
}

fn about_limits(setup: &Setup, axis: &Axis, share: f64, estimate: &Estimate) -> Option<FitFinding> {
    // An interval that reaches order 1 says only that the memory may be absent.
    let ends_at_one = axis.span[1] == 1.0 && setup.is_order(axis);
    let limit = match [estimate.lower, estimate.upper].map(f64::is_nan) {
        [true, true] => Limit::Unfixed,
        [_, true] if share >= 1.0 - ON_THE_BOUND && ends_at_one => Limit::NoMemory,
        [_, true] if share >= 1.0 - ON_THE_BOUND => Limit::OnUpperBound,
        [true, _] if share <= ON_THE_BOUND => Limit::OnLowerBound,
        [true, _] => Limit::OpenBelow,
        [_, true] if !ends_at_one => Limit::OpenAbove,
        _ => return None,
    };
    Some(FitFinding::Limit { name: axis.column.clone(), range: axis.span, limit })
}

/// The ways in which the residuals are not what the intervals assume.
fn about_residuals(result: &FitResult) -> Vec<FitFinding> {
    let Setup { data, likelihood, .. } = result.setup;
    let best = &result.best;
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
        warnings.push(FitFinding::Poor);
    }
    for (name, residuals) in columns() {
        let correlation = dot(residuals, &residuals[1..]) / dot(residuals, residuals);
        if correlation > SERIAL_CORRELATION.max(SIGNIFICANT / (residuals.len() as f64).sqrt()) {
            warnings.push(FitFinding::SerialCorrelation { column: name.clone(), correlation });
        }
    }
    let freedom = (likelihood.count() - best.point.len()) as f64;
    let dispersion = best.deviance() / freedom;
    if likelihood.loss == Loss::Poisson
        && dispersion > OVERDISPERSION.max(1.0 + SIGNIFICANT * (2.0 / freedom).sqrt())
    {
        warnings.push(FitFinding::Overdispersed { factor: dispersion });
    }
    let scatters =
        || columns().map(|(_, residuals)| (dot(residuals, residuals) / residuals.len() as f64).sqrt());
    let ratio = scatters().fold(0.0, f64::max) / scatters().fold(f64::INFINITY, f64::min);
    if likelihood.loss == Loss::Squares && ratio > UNEQUAL_SCATTER {
        warnings.push(FitFinding::UnequalScatter { ratio });
    }
    warnings
}

/// Whether the data support the memory. AICc decides, but never against the interval of the order.
fn support(result: &FitResult, at_order_one: &Candidate) -> Support {
    let best = &result.best;
    let level = Level::new(&result.setup.likelihood, best.deviance(), best.point.len());
    let excludes_one = level.root(at_order_one.deviance()) > 1.0;
    match result.aicc(at_order_one) - result.aicc(best) {
        STRONG_AICC.. if excludes_one => Support::Strong,
        CLEAR_AICC.. if excludes_one => Support::Clear,
        ..0.0 if !excludes_one => Support::None,
        _ => Support::Unclear,
    }
}
