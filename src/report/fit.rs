//! The words for what a fit finds.

use super::{accuracy, data};
use crate::finding::{Estimate, FitFinding, FitSummary, FittedColumn, Limit, Support};
use crate::output::wording::{aligned, brief, counted, number};
use crate::task::options::Reader;

pub(super) fn words(finding: &FitFinding, reader: Reader) -> String {
    let fit_again = |has_tolerance: &bool| {
        format!("fit again with a smaller `{}`", if *has_tolerance { "tolerance" } else { "step" })
    };
    match finding {
        FitFinding::Estimates(summary) => estimates(summary),
        FitFinding::Quality { rmse, loss, value, dispersion, aic, aicc } => format!(
            "RMS error {}, {} {}{}, AIC {aic:.2}, AICc {aicc:.2}.",
            number(*rmse, 6),
            loss.noun(),
            number(*value, 6),
            dispersion.map_or(String::new(), |dispersion| format!(", dispersion {}", brief(dispersion)))
        ),
        FitFinding::AtOrderOne { rmse, aic, aicc, support } => {
            let verdict = match support {
                Support::Strong => "the data strongly support the memory",
                Support::Clear => "the data support the memory",
                Support::Unclear => "too close to tell, so the data do not clearly support the memory",
                Support::None => "the data do not support the memory",
            };
            format!("At order 1 the best fit has RMS error {}, AIC {aic:.2} and AICc {aicc:.2}: {verdict}.", number(*rmse, 6))
        }
        FitFinding::Data(note) => data::words(note),
        FitFinding::MissingRows(missing) => data::missing_rows(missing),
        FitFinding::Group { column, name } => format!("Where `{column}` is {name}:"),
        FitFinding::Rows(rows) => data::rows(rows),
        FitFinding::FixedByOverride { name } => format!("`{name}` is fixed by {}, so it is not fitted", reader.set()),
        FitFinding::SweepUnused => format!("`fit` does not use the study's sweep; to fit at another fixed value, give it with {}", reader.set()),
        FitFinding::EarlyObservations { count } => format!(
            "the counting of {} began before the model starts, so the fit leaves that out; an earlier `start` under \
             [fit] takes it in",
            counted(*count, "observation")
        ),
        FitFinding::Offset(offset) => format!(
            "the data have zeros, so {} is added to them and to the curve before logarithms are taken; for counts, \
             loss = \"negative-binomial\" needs no such constant",
            brief(*offset)
        ),
        FitFinding::NotCounts(loss) => format!(
            "the loss `{}` is for counts, and not all the data are whole numbers; for rates or densities use \"log\"",
            loss.name()
        ),
        FitFinding::Limit { name, range, limit } => limited(name, *range, *limit),
        FitFinding::DistantOptimum(values) => format!(
            "a distant optimum fits about equally well ({values}), and the intervals span both; narrow the ranges to \
             the one that makes sense"
        ),
        FitFinding::Unconfirmed => "the rounds of the search ended at different optima, so there may be a better one; \
            narrow the ranges, or add effort = 4 under [fit]".into(),
        FitFinding::Poor => "the curve is hardly closer to the data than their mean is; check the model, the ranges and the units".into(),
        FitFinding::SerialCorrelation { column, correlation } => format!(
            "the residuals of `{column}` come in runs (correlation {correlation:.2} between neighbours), so the \
             intervals are too narrow and AIC too sure; the model misses something, or the data are cumulative and \
             better fitted as `increments`"
        ),
        FitFinding::Overdispersed { factor } => format!(
            "the counts vary {} times as much as Poisson's do, so the intervals are too narrow; use loss = \
             \"negative-binomial\"",
            number(*factor, 2)
        ),
        FitFinding::UnequalScatter { ratio } => format!(
            "the columns scatter {} times as much as one another, so the largest decides the fit and its intervals; \
             loss = \"log\" weighs them alike",
            number(*ratio, 2)
        ),
        FitFinding::StepTooLong { step, other, share, has_tolerance } => format!(
            "the step {} is too long for these data: solving {} moves the curve by {}% of its size, which shifts the \
             estimates; {}",
            number(*step, 6),
            accuracy::by_method(*other),
            number(100.0 * share, 2),
            fit_again(has_tolerance)
        ),
        FitFinding::StepTooLongForInterval { step, name, has_tolerance } => format!(
            "the step {} is too long at an end of the interval of `{name}`, which may really be wider; {}",
            number(*step, 6),
            fit_again(has_tolerance)
        ),
    }
}

fn estimates(summary: &FitSummary) -> String {
    let row = |name: &str, estimate: &Estimate| {
        let end = |value: f64| if value.is_nan() { "no limit".into() } else { number(value, 5) };
        vec![
            name.into(),
            number(estimate.value, 7),
            format!("{} to {}", end(estimate.lower), end(estimate.upper)),
        ]
    };
    let mut rows = vec![["name", "estimate", "95% interval"].map(String::from).to_vec()];
    rows.extend(summary.estimates.iter().map(|(name, estimate)| row(name, estimate)));
    rows.extend(summary.r0.map(|r0| row("R0 (derived)", &r0)));
    let columns = summary.columns.iter().map(|FittedColumn { header, observed, increment }| {
        let rise = match increment.map(|range| range.map(brief)) {
            None => String::new(),
            Some([shortest, longest]) if shortest == longest => format!("the rise over {shortest} of "),
            Some([shortest, longest]) => format!("the rise over {shortest} to {longest} of "),
        };
        format!("{rise}{observed} to `{header}`")
    });
    format!(
        "Fitted {}, on {}{}:\n{}",
        Vec::from_iter(columns).join(", "),
        counted(summary.observations, "observation"),
        summary.first_date.as_ref().map_or(String::new(), |date| format!(", in days from {date}")),
        aligned(&rows)
    )
}

fn limited(name: &str, range: [f64; 2], limit: Limit) -> String {
    let [low, high] = range.map(brief);
    match limit {
        Limit::Unfixed => format!(
            "the data cannot fix `{name}`: any value from {low} to {high} fits about equally well; take it from \
             elsewhere, or observe more"
        ),
        Limit::NoMemory => format!("`{name}` sits on its upper bound, 1, where there is no memory"),
        Limit::OnUpperBound => format!(
            "`{name}` sits on its upper bound, {high}, so the best fit may lie beyond; widen its range"
        ),
        Limit::OnLowerBound => format!(
            "`{name}` sits on its lower bound, {low}, so the best fit may lie beyond; widen its range if you can"
        ),
        Limit::OpenBelow => format!(
            "the data cannot fix `{name}` from below: it may be as low as {low}, where its range ends"
        ),
        Limit::OpenAbove => format!(
            "the data cannot fix `{name}` from above: it may be as high as {high}, where its range ends"
        ),
    }
}
