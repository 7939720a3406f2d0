//! The check after a run with a tolerance: the pilots again, with the members whose results are extreme.

use super::noise;
use super::pilots::Pilots;
use super::search::affordable_steps;
use super::span::Span;
use super::trial::{self, OUTPUT_FACTOR, PilotError, Trials};
use crate::error::Result;
use crate::finding::{AccuracyFinding, MemberName, Method, Remedy, Share};
use crate::kernel::Precision;
use crate::problem::{Problem, Tolerance};
use crate::scheme::is_whole;
use crate::table::Table;
use crate::watch::Watch;

/// After a run, an estimated error above this many tolerances gets a warning. Below it, the true error is within two
/// tolerances.
const WARNING_FACTOR: f64 = 1.5;
/// In the check of the error after a run with a tolerance, the most members that are added because their results are
/// extreme.
const MAX_EXTREMES: usize = 24;

/// The members with the extreme values of each column of a table.
#[derive(Default)]
pub(crate) struct Extremes(Vec<ColumnExtremes>);

/// The members with a column's least and greatest value, and the first with none.
#[derive(Clone, Copy, Default)]
struct ColumnExtremes {
    least: Option<(f64, u64)>,
    greatest: Option<(f64, u64)>,
    missing: Option<u64>,
}

impl ColumnExtremes {
    fn see(&mut self, value: f64, member: u64) {
        if value.is_nan() {
            self.missing.get_or_insert(member);
            return;
        }
        if self.least.is_none_or(|(least, _)| value < least) {
            self.least = Some((value, member));
        }
        if self.greatest.is_none_or(|(greatest, _)| value > greatest) {
            self.greatest = Some((value, member));
        }
    }
}

impl Extremes {
    /// Takes the next rows of the table, whose first column is `member`.
    pub fn see(&mut self, rows: &Table) {
        let Some((members, columns)) = rows.columns.split_first() else { return };
        self.0.resize(columns.len(), ColumnExtremes::default());
        for (extremes, column) in self.0.iter_mut().zip(columns) {
            column
                .values
                .iter()
                .zip(&members.values)
                .for_each(|(&value, &member)| extremes.see(value, member as u64 - 1));
        }
    }

    fn added_to(&self, mut members: Vec<u64>) -> Vec<u64> {
        let limit = members.len() + MAX_EXTREMES;
        let of_column = |extremes: &ColumnExtremes| {
            [
                extremes.missing,
                extremes.least.map(|(_, member)| member),
                extremes.greatest.map(|(_, member)| member),
            ]
        };
        for member in self.0.iter().flat_map(of_column).flatten() {
            if members.len() < limit && !members.contains(&member) {
                members.push(member);
            }
        }
        members
    }
}

/// What was chosen for the tolerance, and what that covers.
pub(crate) fn about_choice(problem: &Problem, tolerance: &Tolerance) -> Vec<AccuracyFinding> {
    let solver = &problem.solver;
    let is_between_steps = tolerance.transient > 0.0 && !is_whole(tolerance.transient / solver.step);
    let chosen = AccuracyFinding::StepChosen {
        tolerance: tolerance.error,
        method: Method { scheme: solver.scheme, step: solver.step },
        transient_end: is_between_steps.then(|| solver.time_at(solver.transient, solver.step)),
    };
    let with_noise = AccuracyFinding::ToleranceWithNoise { variance_error: noise::variance_error(tolerance) };
    [chosen].into_iter().chain(problem.system.has_noise().then_some(with_noise)).collect()
}

/// Each way in which a run in this precision misses its tolerance. `needs_f64` is what the choice of the step found.
pub(crate) fn verify(
    problem: &Problem,
    tolerance: &Tolerance,
    extremes: &Extremes,
    precision: (Precision, bool),
    watch: &Watch,
) -> Result<Vec<AccuracyFinding>> {
    misses(problem, tolerance, extremes, precision, watch)
        .or_else(|error| Ok(vec![AccuracyFinding::of_refused_check(error)?]))
}

fn misses(
    problem: &Problem,
    tolerance: &Tolerance,
    extremes: &Extremes,
    (precision, needs_f64): (Precision, bool),
    watch: &Watch,
) -> Result<Vec<AccuracyFinding>> {
    let Problem { system, solver } = problem;
    let allowed = WARNING_FACTOR * tolerance.error;
    if system.has_noise() {
        // The choice has made sure of f64, and of f32 where it took that.
        if precision == Precision::F64 || !needs_f64 {
            return Ok(Vec::new());
        }
        return noise::verify(problem, tolerance, precision, allowed, watch).map(Vec::from_iter);
    }

    let members = extremes.added_to(Pilots::spanning(system, tolerance).members);
    let mut trials = Trials::new(Pilots::of(system, tolerance, members), watch);
    trials.include_outputs(system);
    let mut errors = trials.errors(solver.scheme, solver.steps, precision)?;
    if trial::worst_by(&errors, PilotError::with_outputs).1 > allowed
        && trials.find_spans(solver.steps, affordable_steps(&trials.pilots))?
    {
        errors = trials.errors(solver.scheme, solver.steps, precision)?;
    }
    let name = |pilot: usize| MemberName::new(system, trials.pilots.members[pilot]);
    let share = |found: usize| Share { found, checked: errors.len() };
    let mut findings = Vec::new();

    let (pilot, error) = trial::worst(&errors);
    if error > allowed {
        let in_f64 = || {
            trials.errors(solver.scheme, solver.steps, Precision::F64).map(|errors| trial::worst(&errors).1)
        };
        let remedy = if precision == Precision::F32 && in_f64()? <= allowed {
            Remedy::F64
        } else if error.is_finite() {
            Remedy::SmallerTolerance
        } else {
            Remedy::SmallerToleranceOrImplicit
        };
        let share = share(errors.iter().filter(|error| error.overall > allowed).count());
        findings.push(AccuracyFinding::ToleranceMissed { member: name(pilot), error, share, remedy });
    }

    let worst_output = |errors: &[PilotError]| trial::worst_by(errors, |error| error.of_output.0);
    let (pilot, error) = worst_output(&errors);
    if findings.is_empty() && error > OUTPUT_FACTOR * allowed {
        let is_right_in_f64 = precision == Precision::F32
            && worst_output(&trials.errors(solver.scheme, solver.steps, Precision::F64)?).1
                <= OUTPUT_FACTOR * allowed;
        findings.push(AccuracyFinding::OutputInexact {
            member: name(pilot),
            output: system.model.observed().nth(errors[pilot].of_output.1).expect("it is observed").into(),
            error,
            remedy: if is_right_in_f64 { Remedy::F64 } else { Remedy::SmallerTolerance },
        });
    }

    let sensitive =
        trials.spans.iter().enumerate().filter(|(_, span)| matches!(span, Span::Sensitive { .. }));
    if let Some((pilot, span)) = sensitive.clone().min_by(|a, b| a.1.until().total_cmp(&b.1.until())) {
        findings.push(AccuracyFinding::ToleranceEnds {
            member: name(pilot),
            until: span.until(),
            share: share(sensitive.count()),
        });
    }

    let worst_switch = errors.iter().filter_map(|error| error.at_switch).max_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((error, time)) = worst_switch.filter(|(error, _)| *error > allowed) {
        findings.push(AccuracyFinding::ErrorAfterSwitch { time, error });
    }
    Ok(findings)
}
