//! The check after a run with a tolerance: the pilots again, with the members whose results are extreme.

use super::horizon::Horizon;
use super::noise;
use super::pilots::Pilots;
use super::search::affordable_steps;
use super::trial::{self, PilotError, Trials};
use crate::error::Result;
use crate::kernel::Precision;
use crate::output::wording::{brief, grouped, number};
use crate::problem::{Problem, Tolerance};
use crate::scheme::is_whole;
use crate::table::Table;
use crate::task::job::Report;
use crate::task::trust::variants;
use crate::watch::Watch;

/// An estimate above this many tolerances gets a warning. Below it, the true error is within two.
const WARNING_FACTOR: f64 = 1.5;
/// The most members that are checked for their results.
const MAX_EXTREMES: usize = 24;

/// Passes a job's rows on to a report, and notes the members with the extreme values.
pub(crate) struct Verification<'a> {
    problem: &'a Problem,
    tolerance: &'a Tolerance,
    /// Whether the choice found that f32 would not do.
    needs_f64: bool,
    report: &'a mut dyn Report,
    /// Per column of the first table that has members.
    extremes: Vec<ColumnExtremes>,
    table: Option<String>,
}

/// The members with a column's least and greatest value, and the first with none.
#[derive(Clone, Copy, Default)]
struct ColumnExtremes {
    least: Option<(f64, u64)>,
    greatest: Option<(f64, u64)>,
    missing: Option<u64>,
}

impl Report for Verification<'_> {
    fn rows(&mut self, table: &str, rows: &Table) -> Result<()> {
        if let Some((members, columns)) =
            rows.columns.split_first().filter(|(first, _)| first.name == "member")
            && self.table.get_or_insert_with(|| table.into()) == table
        {
            self.extremes.resize(columns.len(), ColumnExtremes::default());
            for (extremes, column) in self.extremes.iter_mut().zip(columns) {
                column
                    .values
                    .iter()
                    .zip(&members.values)
                    .for_each(|(&value, &member)| extremes.see(value, member as u64 - 1));
            }
        }
        self.report.rows(table, rows)
    }

    fn warn(&mut self, warning: String) {
        self.report.warn(warning);
    }

    fn remark(&mut self, remark: String) {
        self.report.remark(remark);
    }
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

impl<'a> Verification<'a> {
    /// Begins the summary with the choice.
    pub fn new(problem: &'a Problem, needs_f64: bool, report: &'a mut dyn Report) -> Self {
        let solver = &problem.solver;
        let tolerance = solver.tolerance.as_ref().expect("the study has a tolerance");
        let mut remark = format!(
            "For the tolerance {:e}: method {}, step {}.",
            tolerance.error,
            solver.scheme.name(),
            number(solver.step, 6)
        );
        if tolerance.transient > 0.0 && !is_whole(tolerance.transient / solver.step) {
            remark += &format!(
                " The transient ends at t = {}.",
                number(solver.time_at(solver.transient, solver.step), 6)
            );
        }
        report.remark(remark);
        if problem.system.has_noise() {
            report.remark(noise::remark(tolerance));
        }
        Self { problem, tolerance, needs_f64, report, extremes: Vec::new(), table: None }
    }

    /// Warns of each way in which a run in this precision misses its tolerance.
    pub fn run(self, precision: Precision, watch: &Watch) -> Result<()> {
        let solver = &self.problem.solver;
        let allowed = WARNING_FACTOR * self.tolerance.error;
        if self.problem.system.has_noise() {
            // The choice has made sure of f64, and of f32 where it took that.
            if precision == Precision::F64 || !self.needs_f64 {
                return Ok(());
            }
            let warning = noise::warning(self.problem, self.tolerance, precision, allowed, watch)?;
            warning.into_iter().for_each(|warning| self.report.warn(warning));
            return Ok(());
        }
        let mut trials = Trials::new(Pilots::of(&self.problem.system, self.tolerance, self.members()), watch);
        let mut errors = trials.errors(solver.scheme, solver.steps, precision)?;
        if trial::worst(&errors).1 > allowed
            && trials.find_horizons(solver.steps, affordable_steps(&trials.pilots))?
        {
            errors = trials.errors(solver.scheme, solver.steps, precision)?;
        }
        let describe = |pilot: usize| variants::describe(&self.problem.system, trials.pilots.members[pilot]);
        let share = |count: usize| match errors.len() {
            1 => String::new(),
            all => format!(" ({} of the {} members checked)", grouped(count as u64), grouped(all as u64)),
        };

        let (pilot, error) = trial::worst(&errors);
        if error > allowed {
            let in_f64 = || {
                trials
                    .errors(solver.scheme, solver.steps, Precision::F64)
                    .map(|errors| trial::worst(&errors).1)
            };
            let remedy = if precision == Precision::F32 && in_f64()? <= allowed {
                "f32 cannot meet it: use `--precision f64`"
            } else if error.is_finite() {
                "ask for a smaller tolerance"
            } else {
                "ask for a smaller tolerance, or set method = \"implicit\""
            };
            let what = if error.is_finite() {
                format!("has an error of about {}", number(error, 2))
            } else {
                "diverges only at this step".into()
            };
            let missed = share(errors.iter().filter(|error| error.overall > allowed).count());
            self.report
                .warn(format!("the tolerance is missed{missed}: {} {what}; {remedy}", describe(pilot)));
        }

        let sensitive = trials
            .horizons
            .iter()
            .enumerate()
            .filter(|(_, horizon)| matches!(horizon, Horizon::Sensitive { .. }));
        if let Some((pilot, horizon)) = sensitive.clone().min_by(|a, b| a.1.until().total_cmp(&b.1.until())) {
            self.report.warn(format!(
                "{} magnifies any error, as chaos does{}, so the tolerance holds only until t = {}; after that trust its \
                 range, not its single values, and its mean only over a long run",
                describe(pilot),
                share(sensitive.count()),
                number(horizon.until(), 3)
            ));
        }

        let at_switches = errors.iter().filter_map(|error: &PilotError| error.at_switch);
        if let Some((error, time)) =
            at_switches.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(error, _)| *error > allowed)
        {
            self.report.warn(format!(
                "the equations jump at t = {}, and just after such a jump the error may reach {}; the tolerance holds \
                 elsewhere. A smooth switch, such as (1 + tanh((t - t0)/w))/2, avoids that",
                brief(time),
                number(error.min(1.0), 2)
            ));
        }
        Ok(())
    }

    fn members(&self) -> Vec<u64> {
        let mut members = Pilots::spanning(&self.problem.system, self.tolerance).members;
        let limit = members.len() + MAX_EXTREMES;
        let of_column = |extremes: &ColumnExtremes| {
            [
                extremes.missing,
                extremes.least.map(|(_, member)| member),
                extremes.greatest.map(|(_, member)| member),
            ]
        };
        for member in self.extremes.iter().flat_map(of_column).flatten() {
            if members.len() < limit && !members.contains(&member) {
                members.push(member);
            }
        }
        members
    }
}
