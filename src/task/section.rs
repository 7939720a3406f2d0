//! The table `section` of `simulate`: every upward crossing of the model's section.

use std::ops::Range;

use super::job::{Computed, Cost, Job, Report};
use super::variant_run::VariantRun;
use crate::analysis::section::CrossingFinder;
use crate::backend::{Device, Request};
use crate::error::{Error, Result};
use crate::finding::MeasureFinding;
use crate::kernel::Goal;
use crate::output::wording::size;
use crate::problem::Problem;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The name of the table that has a row for each upward crossing of the Poincaré section.
const TABLE: &str = "section";
/// The most bytes that one member's trajectory may take when the section is sought. All its steps are in memory
/// together, so a longer run is refused.
const MAX_MEMBER_BYTES: f64 = 2e9;
/// About how many steps lie between two crossings of the section. It estimates a member's rows, for sizing batches.
const STEPS_PER_CROSSING: u64 = 100;

/// The job that finds the crossings.
struct Section {
    run: VariantRun,
    finder: CrossingFinder,
}

/// `None` if the model has no section.
pub(super) fn job(problem: &Problem, request: &Request) -> Result<Option<Box<dyn Job>>> {
    let Some(finder) = CrossingFinder::new(problem) else { return Ok(None) };
    let bytes = 8.0 * problem.whole_run().states() as f64 * problem.system.model.observed().count() as f64;
    if bytes > MAX_MEMBER_BYTES {
        let message = format!(
            "the section is found among all of a member's steps, which would take {} of memory; the limit is {}",
            size(bytes),
            size(MAX_MEMBER_BYTES)
        );
        return Err(Error::input(message).remedy("use a shorter run from several starts"));
    }
    let run = VariantRun::open(problem.clone(), &Goal::Trace(problem.all_samples()), request)?;
    Ok(Some(Box::new(Section { run, finder })))
}

impl Job for Section {
    fn device(&self) -> &Device {
        self.run.device()
    }

    fn header(&self) -> Table {
        let kind = self.device().precision.pick(Kind::Single, Kind::Double);
        let variables = self
            .run
            .problem()
            .system
            .model
            .variables
            .iter()
            .map(|term| Column::new(&term.name, kind.clone()));
        let leading = [Column::new("member", Kind::Integer), Column::new("t", Kind::Double)];
        Table { columns: leading.into_iter().chain(variables).collect() }
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        vec![(TABLE, self.header())]
    }

    fn cost(&self) -> Cost {
        let work = self.run.work();
        Cost { work, rows: work / STEPS_PER_CROSSING, least_batch: self.run.least_batch() }
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let problem = self.run.problem();
        let found = self.run.read(
            &problem.system.ensemble,
            members.clone(),
            watch,
            || self.finder.clone(),
            |finder, member, readings, place| {
                finder.find(member, problem.all_samples(), readings.member(place))
            },
        )?;
        let mut table = self.header();
        for (index, crossings) in members.zip(found) {
            for crossing in crossings {
                let state = &crossing.observed[..problem.system.model.variables.len()];
                let state = state.iter().map(|&value| self.device().precision.round(value));
                table.push_row(&Vec::from_iter([(index + 1) as f64, crossing.time].into_iter().chain(state)));
            }
        }
        Ok(table)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, _: &Watch) -> Result<()> {
        let mut crossings = 0;
        computed.each_batch(&mut |rows| {
            crossings += rows.rows() as u64;
            report.rows(TABLE, rows)
        })?;
        if crossings == 0 {
            report.add(MeasureFinding::SectionNeverCrossed);
        } else {
            report.add(MeasureFinding::SectionCrossed { times: crossings });
        }
        Ok(())
    }
}
