//! The table `summary`: the statistics of `scan` or `simulate` over each member's replicates.

use std::ops::Range;

use rayon::prelude::*;

use super::job::{Computed, Cost, Job, Report};
use super::simulate::{row_count, row_times};
use crate::analysis::replicates::{STATISTICS, statistics};
use crate::backend::Device;
use crate::error::{Error, Result};
use crate::finding::{Finding, MeasureFinding};
use crate::kernel::Precision;
use crate::output::wording::{counted, size};
use crate::study::Study;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The name of the table that has the statistics over each member's replicates.
pub(crate) const TABLE: &str = "summary";

/// The most bytes that the values of one member's replicates may take. Exact quantiles need them all in memory
/// together, so a larger summary is refused.
const MAX_MEMBER_BYTES: f64 = 2e9;
/// The number of rows of the table `summary` that are computed together, and gathered before they go to the report.
const ROWS_AT_ONCE: usize = 4096;
/// The fewest values of replicates that one thread sorts for their quantiles. Fewer are not worth a thread.
const VALUES_PER_THREAD: usize = 1 << 14;
/// The most columns whose statistics over the replicates the closing summary lists.
const MAX_LISTED: usize = 12;

/// A job whose main table is summarised.
struct Summarised<'s> {
    job: Box<dyn Job + 's>,
    study: &'s Study,
    /// The study whose members are those of the summary.
    single: Study,
    replicates: usize,
    /// The steps between the rows of `simulate`. A scan has none.
    every: Option<u64>,
    /// The name of the main table, and the places of its numeric columns.
    main: &'static str,
    numeric: Vec<usize>,
    header: Table,
}

/// The job with the table `summary` added, if the study has replicates. `every` is given for `simulate`.
pub(super) fn added_to<'s>(
    job: Box<dyn Job + 's>,
    study: &'s Study,
    every: Option<u64>,
) -> Result<Box<dyn Job + 's>> {
    let Some(replicates) = study.system.ensemble.replicates() else { return Ok(job) };
    let (main, own) = job.tables().swap_remove(0);
    let leading = if every.is_some() { ["member", "t"].len() } else { ["member"].len() };
    let is_numeric = |&place: &usize| matches!(own.columns[place].kind, Kind::Single | Kind::Double);
    let numeric: Vec<_> = (leading..own.columns.len()).filter(is_numeric).collect();
    check_memory(replicates, every.map(|every| row_count(study, every)), numeric.len())?;

    let single = study.without_replicates();
    let double = |name: &str| Column::new(name, Kind::Double);
    let mut columns: Vec<_> = single.system.ensemble.axes.iter().map(|axis| double(&axis.column)).collect();
    columns.extend(
        single.text_columns.iter().map(|text| Column::new(&text.name, Kind::Label(text.words.clone()))),
    );
    columns.extend(every.map(|_| double("t")));
    for &place in &numeric {
        columns.extend(STATISTICS.map(|ending| double(&format!("{}_{ending}", own.columns[place].name))));
    }
    columns.push(double("diverged_share"));
    let header = Table { columns };
    Ok(Box::new(Summarised {
        job,
        study,
        single,
        replicates: replicates as usize,
        every,
        main,
        numeric,
        header,
    }))
}

fn check_memory(replicates: u64, times: Option<u64>, columns: usize) -> Result<()> {
    let bytes = 8.0 * replicates as f64 * times.unwrap_or(1) as f64 * columns as f64;
    if bytes <= MAX_MEMBER_BYTES {
        return Ok(());
    }
    let (each, remedy) = match times {
        Some(times) => {
            (counted(times, "row"), "keep fewer rows with `times` or --every, or use fewer replicates")
        }
        None => (counted(columns as u64, "column"), "take fewer measures, or use fewer replicates"),
    };
    let message = format!(
        "the summary of {} with {each} each would take {} of memory; the limit is {}",
        counted(replicates, "replicate"),
        size(bytes),
        size(MAX_MEMBER_BYTES)
    );
    Err(Error::input(message).remedy(remedy))
}

impl Job for Summarised<'_> {
    fn device(&self) -> &Device {
        self.job.device()
    }

    fn header(&self) -> Table {
        self.job.header()
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        let mut tables = self.job.tables();
        tables.insert(1, (TABLE, self.header.clone()));
        tables
    }

    fn cost(&self) -> Cost {
        self.job.cost()
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        self.job.compute(members, watch)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let rows = self.every.map_or(1, |every| row_count(self.study, every)) as usize;
        let mut gatherer = Gatherer {
            job: self,
            report,
            member: 0,
            rows,
            values: vec![f64::NAN; self.numeric.len() * self.replicates * rows],
            lengths: vec![0; self.replicates],
            ended: 0,
            pending: self.header.clone(),
            last_row: Vec::new(),
            has_diverged: false,
        };
        self.job.finish(computed, &mut gatherer, watch)?;
        gatherer.conclude()
    }
}

/// Passes a job's rows on, and keeps those of one member's replicates until the last has come.
struct Gatherer<'a> {
    job: &'a Summarised<'a>,
    report: &'a mut dyn Report,
    /// The member in hand, among those of `Summarised::single`.
    member: u64,
    /// The rows of a replicate that does not diverge.
    rows: usize,
    /// By column, then replicate, then row.
    values: Vec<f64>,
    /// The rows that each replicate has had.
    lengths: Vec<usize>,
    /// The replicates of a scan that have a `diverged_at`.
    ended: usize,
    pending: Table,
    last_row: Vec<f64>,
    has_diverged: bool,
}

impl Report for Gatherer<'_> {
    fn rows(&mut self, table: &str, rows: &Table) -> Result<()> {
        if table == self.job.main {
            self.gather(rows)?;
        }
        self.report.rows(table, rows)
    }

    fn finding(&mut self, finding: Finding) {
        self.report.finding(finding);
    }
}

impl Gatherer<'_> {
    fn gather(&mut self, rows: &Table) -> Result<()> {
        let job = self.job;
        let diverged_at = rows.column("diverged_at").filter(|_| job.every.is_none());
        let mut start = 0;
        for run in rows.columns[0].values.chunk_by(|a, b| a == b) {
            let index = run[0] as u64 - 1;
            self.close_members_before(index / job.replicates as u64)?;
            let replicate = (index % job.replicates as u64) as usize;
            for (own, &place) in job.numeric.iter().enumerate() {
                let column = &rows.columns[place];
                // A checkpoint has only f32's digits of such a column, and a resumed run must give the same bits.
                let precision = if column.kind == Kind::Single { Precision::F32 } else { Precision::F64 };
                let first = (own * job.replicates + replicate) * self.rows + self.lengths[replicate];
                for (kept, &value) in
                    self.values[first..].iter_mut().zip(&column.values[start..][..run.len()])
                {
                    *kept = precision.round(value);
                }
            }
            self.lengths[replicate] += run.len();
            self.ended += usize::from(diverged_at.is_some_and(|times| !times.values[start].is_nan()));
            start += run.len();
        }
        Ok(())
    }

    /// A member whose replicates all diverged before the first of `times` has had no rows, and is closed too.
    fn close_members_before(&mut self, next: u64) -> Result<()> {
        while self.member < next {
            self.close_member()?;
            self.lengths.fill(0);
            self.ended = 0;
            self.member += 1;
        }
        Ok(())
    }

    fn close_member(&mut self) -> Result<()> {
        let job = self.job;
        let member = job.single.system.member(self.member);
        let members = job.single.system.ensemble.count();
        let texts = job.single.text_columns.iter().map(|text| text.place(self.member, members));
        let leading: Vec<_> = member.coordinates.iter().copied().chain(texts).collect();
        let times = job.every.map(|every| row_times(job.study, every, member.step));
        for first in (0..self.rows).step_by(ROWS_AT_ONCE) {
            let rows = first..self.rows.min(first + ROWS_AT_ONCE);
            let found = self.statistics(rows.clone());
            for (row, found) in rows.zip(found.chunks(job.numeric.len())) {
                let diverged = self.ended + self.lengths.iter().filter(|&&length| length <= row).count();
                self.has_diverged |= diverged > 0 && diverged < job.replicates;
                self.last_row.clone_from(&leading);
                self.last_row.extend(times.as_ref().map(|times| times[row]));
                self.last_row.extend(found.as_flattened());
                self.last_row.push(diverged as f64 / job.replicates as f64);
                self.pending.push_row(&self.last_row);
            }
            if self.pending.rows() >= ROWS_AT_ONCE {
                self.report.rows(TABLE, &std::mem::replace(&mut self.pending, job.header.clone()))?;
            }
        }
        Ok(())
    }

    /// Row by row, those of each numeric column.
    fn statistics(&self, rows: Range<usize>) -> Vec<[f64; 5]> {
        let Self { values, lengths, rows: stride, .. } = self;
        let columns = self.job.numeric.len();
        let of_cell = |sample: &mut Vec<f64>, cell: usize| {
            let row = cell / columns;
            let first = cell % columns * lengths.len();
            let reached = lengths.iter().zip(first..).filter(|(length, _)| **length > row);
            sample.clear();
            sample.extend(reached.map(|(_, replicate)| values[replicate * stride + row]));
            statistics(sample)
        };
        let cells = (rows.start * columns..rows.end * columns).into_par_iter();
        cells.with_min_len(VALUES_PER_THREAD.div_ceil(lengths.len())).map_init(Vec::new, of_cell).collect()
    }

    fn conclude(mut self) -> Result<()> {
        let members = self.job.single.system.ensemble.count();
        self.close_members_before(members)?;
        self.report.rows(TABLE, &self.pending)?;
        if members == 1 {
            let list = self.list();
            self.report.add_all(list);
        }
        if self.has_diverged {
            self.report.add(MeasureFinding::ReplicatesDiverged);
        }
        Ok(())
    }

    /// The last row of the table, with a line for each numeric column that has values.
    fn list(&self) -> Option<MeasureFinding> {
        let job = self.job;
        let first = self.last_row.len() - 1 - STATISTICS.len() * job.numeric.len();
        let own = job.job.tables().swap_remove(0).1;
        let found = job.numeric.iter().zip(self.last_row[first..].chunks(STATISTICS.len()));
        let found = found.filter(|(_, found)| !found[0].is_nan()).take(MAX_LISTED);
        let columns: Vec<_> =
            found.map(|(&place, found)| (own.columns[place].name.clone(), found.to_vec())).collect();
        let time = job.every.map(|_| self.last_row[first - 1]);
        (!columns.is_empty()).then_some(MeasureFinding::Replicates {
            replicates: job.replicates as u64,
            time,
            columns,
        })
    }
}
