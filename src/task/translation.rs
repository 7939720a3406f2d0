//! The table `translation` of `simulate`: each member's path in the (p, q) plane of the 0-1 test.

use std::ops::Range;

use super::job::{Computed, Cost, Job, Report};
use super::series::SeriesRun;
use crate::analysis::series::zero_one;
use crate::backend::{Device, Request};
use crate::error::Result;
use crate::finding::{MeasureFinding, RunLength};
use crate::measure;
use crate::measure::Measures;
use crate::problem::Problem;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The name of the table that has each member's path in the (p, q) plane of the 0-1 test.
const TABLE: &str = "translation";
/// About how many samples the series of the 0-1 test for chaos has. The table `translation` has a row for each, so this
/// estimates the rows of one member when the size of a batch is chosen.
const TYPICAL_SAMPLES: u64 = 1000;

/// The job that follows the translation variables.
struct Translation(SeriesRun);

/// `None` if `zero-one` is not among the measures.
pub(super) fn job(problem: &Problem, measures: &Measures, request: &Request) -> Result<Option<Box<dyn Job>>> {
    if !measures.has(&measure::zero_one::MEASURE) {
        return Ok(None);
    }
    Ok(Some(Box::new(Translation(SeriesRun::open(problem, request)?))))
}

impl Job for Translation {
    fn device(&self) -> &Device {
        self.0.run.device()
    }

    fn header(&self) -> Table {
        // Not plain p and q, which many models have as parameters.
        let values = ["zero_one_p", "zero_one_q"].map(|name| Column::new(name, Kind::Double));
        Table { columns: [Column::new("member", Kind::Integer)].into_iter().chain(values).collect() }
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        vec![(TABLE, self.header())]
    }

    fn cost(&self) -> Cost {
        Cost { work: self.0.run.work(), rows: TYPICAL_SAMPLES, least_batch: self.0.run.least_batch() }
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let paths = self.0.read(members.clone(), watch, |series, fourier| {
            let (samples, resolution) = series.map(|series| series.for_zero_one()).unwrap_or_default();
            zero_one::translation(&samples, resolution, fourier)
        })?;
        let mut table = self.header();
        for (index, path) in members.zip(paths) {
            path.into_iter().for_each(|[p, q]| table.push_row(&[(index + 1) as f64, p, q]));
        }
        Ok(table)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, _: &Watch) -> Result<()> {
        let mut lacking = self.0.run.problem().system.ensemble.count();
        computed.each_batch(&mut |rows| {
            lacking -= rows.columns[0].values.chunk_by(|a, b| a == b).count() as u64;
            report.rows(TABLE, rows)
        })?;
        report.add(MeasureFinding::ZeroOneSampling(self.0.zero_one_sampling()));
        if lacking > 0 {
            let length = RunLength::new(
                self.0.run.problem(),
                zero_one::MIN_SAMPLES as f64 * self.0.zero_one_interval(),
            );
            report.add(MeasureFinding::NoTranslationPath { members: lacking, length });
        }
        Ok(())
    }
}
