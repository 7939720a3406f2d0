//! The check that every run makes of itself: a second opinion on a few members, and why some failed.

use super::discrepancy::{Finding, Reported};
use super::failure::{self, Cause};
use super::outcome::Outcome;
use super::second_opinion::{Opinion, SecondOpinion};
use super::{scatter, statistics, variants};
use crate::analysis::regime::Regime;
use crate::backend::{Backend, Device};
use crate::error::Result;
use crate::kernel::Precision;
use crate::measure::{Measures, lyapunov, mean};
use crate::output::wording::brief;
use crate::problem::Problem;
use crate::table::Table;
use crate::task::job::Report;
use crate::watch::Watch;

/// The members that are taken from the corners of the sweep.
const CORNERS: usize = 4;
/// Those from all over it. With the corners and those that failed, they fill two vectors of f64.
const SPREAD: u64 = 11;
/// The failed members that are examined.
const FAILURES: usize = 3;
/// Results really differ when they are this far apart, relative to the variable's size.
const TOLERANCE: f64 = 0.015;
/// With a loose tolerance, they must also be this many tolerances apart.
const TOLERANCES_APART: f64 = 3.0;

/// What to do about a step that is too long.
pub(super) fn step_remedy(problem: &Problem) -> &'static str {
    match problem.solver.tolerance {
        Some(_) => "ask for a smaller tolerance",
        None => "give a tolerance in place of the step, as in `--set tolerance=1e-4`, or a smaller step",
    }
}

/// Notes a run's failures and a few of its rows as they pass, and then checks those members.
pub(in crate::task) struct SpotCheck<'s> {
    problem: &'s Problem,
    measures: Measures,
    reported: Reported,
    members: Vec<u64>,
    /// The first member that failed, and two later ones from across the rest.
    failed: Vec<u64>,
    failures: u64,
    /// The rows of those of both kinds, under the names of a scan's columns.
    rows: Table,
}

impl<'s> SpotCheck<'s> {
    pub fn new(problem: &'s Problem, measures: &Measures, reported: Reported) -> Self {
        let corners = problem.system.ensemble.corners();
        let mut members = problem.system.ensemble.spread(SPREAD);
        members.extend(corners.iter().step_by((corners.len() / CORNERS) | 1).take(CORNERS));
        members.sort_unstable();
        members.dedup();
        let measures = if reported == Reported::Measures { measures.clone() } else { Measures::default() };
        Self { problem, measures, reported, members, failed: Vec::new(), failures: 0, rows: Table::default() }
    }

    /// Counts a member that diverged, and returns whether it is to be examined, unless a later one replaces it.
    pub fn see_failure(&mut self, member: u64) -> bool {
        self.failures += 1;
        let is_chosen = self.failures.is_power_of_two();
        if is_chosen {
            if self.failed.len() == FAILURES {
                self.failed.remove(1);
            }
            self.failed.push(member);
        }
        is_chosen
    }

    /// Takes what it needs from the next batch of rows, which begin with `member` and `diverged_at`.
    pub fn see(&mut self, rows: &Table) {
        if self.rows.columns.is_empty() {
            self.rows = rows.header();
        }
        let members = &rows.columns[0].values;
        let place =
            |&member: &u64| members.binary_search_by(|number| number.total_cmp(&((member + 1) as f64))).ok();
        let mut places: Vec<_> = self.members.iter().filter_map(place).collect();
        let failed = (0..members.len()).filter(|&row| !rows.columns[1].values[row].is_nan());
        places.extend(failed.filter(|&row| self.see_failure(members[row] as u64 - 1)));
        for place in places {
            self.rows.push_row(&rows.columns.iter().map(|column| column.values[place]).collect::<Vec<_>>());
        }
    }

    pub fn run(mut self, device: &Device, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let watch = &watch.aside();
        if self.explain_failures(device.precision, report, watch)? {
            return Ok(());
        }
        self.members.extend(&self.failed);
        self.members.sort_unstable();
        self.members.dedup();
        let subset = self.problem.with_members(&self.members);
        let tolerance = subset.solver.tolerance.as_ref();
        let allowed =
            tolerance.map_or(TOLERANCE, |tolerance| TOLERANCE.max(TOLERANCES_APART * tolerance.error));
        // `tolerance::Verification` compares the paths closely, but not the labels, nor what follows a horizon.
        let reported = match self.reported {
            Reported::Trajectories if tolerance.is_some() => Reported::Attractors,
            reported => reported,
        };
        let mut check = SecondOpinion::new(&subset, &self.measures, reported, allowed, watch);
        let checks_step = check.applies();
        if !checks_step && device.precision == Precision::F64 && device.backend != Backend::Gpu {
            return Ok(());
        }
        if checks_step
            && tolerance.is_none()
            && let Some(input) = check.examine_inputs()
        {
            report.warn(format!("{input}, so it may be missed; {}", step_remedy(self.problem)));
        }
        if self.problem.system.has_noise() {
            let warning =
                statistics::warning(self.problem, self.failed.first().copied(), device.precision, watch)?;
            warning.into_iter().for_each(|warning| report.warn(warning));
            return Ok(());
        }
        // On the CPU these have the bits of the run itself.
        let mut own = check.own(device.precision)?;
        let numbers = self.rows.columns.first().filter(|_| device.backend == Backend::Gpu);
        for (row, &number) in numbers.iter().flat_map(|column| &column.values).enumerate() {
            if let Ok(place) = self.members.binary_search(&(number as u64 - 1)) {
                own[place].overwrite(&self.rows, row);
            }
        }
        let has_no_exponent = |own: &Outcome| own.diverged_at().is_none() && own.cell("lyapunov").is_nan();
        if let Some(place) =
            own.iter().position(has_no_exponent).filter(|_| self.measures.has(&lyapunov::MEASURE))
        {
            report.warn(format!(
                "{} has no Lyapunov exponent, as happens when it slides along a jump in the equations or meets an \
                 infinite slope; a smooth switch, such as tanh(x/w) for sign(x), gives it one",
                variants::describe(&self.problem.system, self.members[place])
            ));
        }
        let opinions = if checks_step { check.by_other_methods(&own)? } else { check.in_f64(&own)? };
        self.warn(&opinions, device, report);
        if tolerance.is_none() {
            self.remark_on_phase(&opinions, &own, report);
        }
        if checks_step && self.reported == Reported::Measures && self.measures.has(&mean::MEASURE) {
            let irregular = self.irregular(&opinions, &own);
            if let Some(words) =
                scatter::of_means(self.problem, &irregular, allowed, device.precision, watch)?
            {
                report.remark(words);
            }
        }
        Ok(())
    }

    /// Returns whether every member failed for want of a value at the start, so that no step is in question.
    fn explain_failures(&self, precision: Precision, report: &mut dyn Report, watch: &Watch) -> Result<bool> {
        let mut causes = Vec::new();
        let mut never_began = self.failures == self.problem.system.ensemble.count();
        for &member in &self.failed {
            let failure = failure::diagnose(self.problem, member, precision, watch)?;
            never_began &= failure.as_ref().is_some_and(|failure| {
                matches!(failure.cause, Cause::Undefined(..))
                    && failure.time <= self.problem.step_of(&self.problem.system.member(member))
            });
            let Some(failure) = failure.filter(|failure| !causes.contains(&failure.cause)) else { continue };
            let words = failure.describe(&variants::describe(&self.problem.system, member));
            let has_rough_steps = self.problem.system.has_noise() && self.problem.system.operator().is_flow();
            if failure.cause == Cause::Growth && has_rough_steps {
                report.remark(format!("{words} {}", statistics::UNSTABLE_STEP))
            } else if failure.cause == Cause::Growth {
                report.remark(words)
            } else {
                report.warn(words)
            }
            causes.push(failure.cause);
        }
        Ok(never_began)
    }

    /// Warns once of the members that the step spoils, and once of those that the precision or the device does.
    fn warn(&self, opinions: &[Opinion], device: &Device, report: &mut dyn Report) {
        let other_remedy = device.precision.pick("use `--precision f64`", "use `--backend cpu`");
        for (is_right_in_f64, remedy) in [(false, step_remedy(self.problem)), (true, other_remedy)] {
            let alike = opinions
                .iter()
                .zip(&self.members)
                .filter(|(opinion, _)| opinion.is_right_in_f64 == is_right_in_f64);
            let mut differing = alike.filter_map(|(opinion, &member)| match &opinion.finding {
                Finding::Differs(discrepancy) => Some((member, discrepancy, &opinion.source)),
                _ => None,
            });
            let Some((member, discrepancy, source)) = differing.next() else { continue };
            let share = match opinions.len() {
                1 => String::new(),
                all => format!(" ({} of the {all} members checked differ)", 1 + differing.count()),
            };
            let who = variants::describe(&self.problem.system, member);
            report.warn(format!(
                "{who} has {}, but {} {source}{share}; {remedy}",
                discrepancy.own, discrepancy.other
            ));
        }
    }

    /// The members that magnify any error and stay finite.
    fn irregular<'o>(&self, opinions: &[Opinion], own: &'o [Outcome]) -> Vec<(u64, &'o Outcome)> {
        let all = self.members.iter().copied().zip(own).zip(opinions);
        let irregular = all.filter(|((_, own), opinion)| {
            own.diverged_at().is_none()
                && (own.regime() == Regime::Irregular || matches!(opinion.finding, Finding::Sensitive(_)))
        });
        irregular.map(|(member, _)| member).collect()
    }

    fn remark_on_phase(&self, opinions: &[Opinion], own: &[Outcome], report: &mut dyn Report) {
        let whole =
            opinions.iter().zip(&self.members).zip(own).filter(|(_, own)| own.diverged_at().is_none());
        let drifting = whole.map(|(pair, _)| pair).filter_map(|(opinion, &member)| match opinion.finding {
            Finding::Drifts(from) => Some((from, member, "runs a little early or late")),
            Finding::Sensitive(from) => Some((from, member, "magnifies any error, as chaos does")),
            _ => None,
        });
        let start = |from: Option<f64>| from.unwrap_or(f64::INFINITY);
        if let Some((from, member, what)) = drifting.min_by(|a, b| start(a.0).total_cmp(&start(b.0))) {
            let when = from.map_or("at the end".into(), |time| format!("after t = {}", brief(time)));
            report.remark(format!(
                "Trust ranges and periods, but not single values {when}: {} {what}.",
                variants::describe(&self.problem.system, member)
            ));
        }
    }
}
