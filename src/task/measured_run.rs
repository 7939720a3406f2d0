//! Integrating members and turning each into one row: what `scan` and `basins` have in common.

use std::ops::Range;

use rayon::prelude::*;

use super::job::Cost;
use crate::analysis::regime::RegimeClassifier;
use crate::analysis::trajectory::TrajectorySummary;
use crate::backend::{self, Device, Integrator, Request};
use crate::error::Result;
use crate::measure::Measures;
use crate::problem::Problem;
use crate::system::MemberCursor;
use crate::table::Table;
use crate::watch::Watch;

/// The number of members whose readings one thread turns into rows in one go.
const CHUNK: usize = 256;

/// Integrates a problem's members on a device, and makes one row of each with a function that the caller gives.
pub(super) struct MeasuredRun {
    pub problem: Problem,
    integrator: Box<dyn Integrator>,
    classifier: RegimeClassifier,
}

impl MeasuredRun {
    pub fn open(problem: Problem, measures: &Measures, request: &Request) -> Result<Self> {
        let goal = measures.goal(&problem);
        let integrator = backend::open(&problem, &goal, request)?;
        Ok(Self { classifier: measures.classifier(&problem, &goal), problem, integrator })
    }

    pub fn classifier(&self) -> &RegimeClassifier {
        &self.classifier
    }

    pub fn device(&self) -> &Device {
        self.integrator.device()
    }

    pub fn cost(&self) -> Cost {
        Cost { work: self.problem.intervals(), rows: 1, least_batch: self.integrator.least_batch() }
    }

    /// Fills `table`, whose first column is `member`. `read` adds the rest of a member's row, with
    /// a `workspace` of its thread's own.
    pub fn rows<W>(
        &self,
        members: Range<u64>,
        mut table: Table,
        watch: &Watch,
        workspace: impl Fn() -> W + Sync + Send,
        read: impl Fn(&mut W, &TrajectorySummary, &mut Vec<f64>) + Sync,
    ) -> Result<Table> {
        let width = table.columns.len();
        table
            .columns
            .iter_mut()
            .for_each(|column| column.values.reserve_exact((members.end - members.start) as usize));
        self.integrator.run_in_parts(
            &self.problem.system.ensemble,
            members,
            watch,
            &mut |first, readings| {
                let count = readings.values.len() / readings.width;
                let chunk = |(own, cursor): &mut (W, MemberCursor), start: usize| {
                    let mut rows = Vec::with_capacity(CHUNK * width);
                    for place in start..count.min(start + CHUNK) {
                        let member = cursor.select(first + place as u64);
                        rows.push((first + place as u64 + 1) as f64);
                        read(
                            own,
                            &TrajectorySummary::new(&self.problem, member, &readings, place),
                            &mut rows,
                        );
                    }
                    rows
                };
                let starts = (0..count).into_par_iter().step_by(CHUNK);
                let chunks: Vec<_> = starts
                    .map_init(
                        || {
                            (
                                workspace(),
                                MemberCursor::new(&self.problem.system, &self.problem.system.ensemble),
                            )
                        },
                        chunk,
                    )
                    .collect();
                table.columns.par_iter_mut().enumerate().for_each(|(index, column)| {
                    chunks.iter().for_each(|rows| column.values.extend(rows[index..].iter().step_by(width)));
                });
            },
        )?;
        Ok(table)
    }
}
