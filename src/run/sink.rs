//! Passes finished rows on to the tables' files, the figure and memory, with the axes put in.

use std::ops::Range;
use std::path::Path;

use super::Keep;
use super::plan::Plan;
use super::record::{FileRecord, Record, TableRecord};
use super::schema::schemas;
use crate::ensemble::{Axis, EnsembleCursor, Target};
use crate::error::{Error, Result};
use crate::figure::Figure;
use crate::finding::{AccuracyFinding, Finding};
use crate::output::disk;
use crate::output::table_file::TableWriter;
use crate::study::Study;
use crate::table::{Column, Kind, Table};
use crate::task::fit::FITTED_STUDY;
use crate::task::job::Report;
use crate::{report, task};

/// Finished rows of results are passed to the tables' files and the figure in slices of about this many values, which
/// stay in the cache.
const SLICE_VALUES: usize = 1 << 18;

/// Takes a finishing job's rows, and hands each table's to its [`TableSink`] and to the figure.
pub(super) struct RowSink<'p, 's> {
    plan: &'p Plan<'s>,
    record: &'p mut Record,
    tables: Vec<TableSink>,
    figure: Option<Figure>,
}

/// Where one table's rows go: to a file, to memory, or both.
struct TableSink {
    entry: TableRecord,
    writer: Option<TableWriter>,
    kept: Option<Table>,
}

/// What is left when the tables are whole.
pub(super) struct ClosedTables {
    pub tables: Vec<Table>,
    /// A figure that fails must not cost the tables, so its error waits until they are recorded.
    pub drawn: Result<()>,
}

impl<'p, 's> RowSink<'p, 's> {
    /// Tables whose entry has a file in the plan's format are not written again.
    pub fn new(
        plan: &'p Plan<'s>,
        record: &'p mut Record,
        entries: Vec<TableRecord>,
        keep: Keep,
    ) -> Result<Self> {
        let sink = |entry: TableRecord| {
            let file = plan.table_file(&entry.name);
            let out = plan.out().filter(|_| entry.file.as_ref().is_none_or(|written| written.name != file));
            let writer = out.map(|out| TableWriter::create(&out.join(file), plan.format, &entry.header()));
            let kept = (keep == Keep::Tables).then(|| entry.header());
            Ok(TableSink { writer: writer.transpose()?, kept, entry: TableRecord { rows: 0, ..entry } })
        };
        let tables = entries.into_iter().map(sink).collect::<Result<_>>()?;
        let figure = (plan.figure.is_some() && plan.out().is_some())
            .then(|| Figure::new(plan.study, plan.task, task::overlay));
        Ok(Self { plan, record, tables, figure })
    }

    /// Whether anything waits for the rows.
    pub fn is_wanted(&self) -> bool {
        self.figure.is_some() || self.tables.iter().any(|sink| sink.writer.is_some() || sink.kept.is_some())
    }

    /// Takes rows that have their axes.
    pub fn pass(&mut self, table: &str, rows: &Table) -> Result<()> {
        self.plan.options.watch.advance(0)?;
        let fits = |sink: &&mut TableSink| {
            sink.entry.name == table && sink.entry.columns.len() == rows.columns.len()
        };
        let Some(TableSink { entry, writer, kept }) = self.tables.iter_mut().find(fits) else {
            return Err(Error::failed(format!("the job gave rows that fit no table `{table}`")));
        };
        entry.rows += rows.rows() as u64;
        let write = || writer.as_mut().map_or(Ok(()), |writer| writer.write(rows));
        let gather = || {
            self.figure.iter_mut().for_each(|figure| figure.add(table, rows));
            kept.iter_mut().for_each(|kept| kept.append(rows));
        };
        rayon::join(write, gather).0
    }

    /// Gives the files their names and enters the tables in the record.
    pub fn close(self, durable: bool) -> Result<ClosedTables> {
        let Self { plan, record, tables, figure } = self;
        let publish = || {
            let publish = |TableSink { mut entry, writer, kept }| {
                if let Some(writer) = writer {
                    entry.file =
                        Some(FileRecord::new(plan.table_file(&entry.name), writer.publish(durable)?));
                }
                Ok((entry, kept))
            };
            tables.into_iter().map(publish).collect::<Result<(Vec<_>, Vec<_>)>>()
        };
        let draw = move || match (figure, plan.out()) {
            (Some(figure), Some(out)) => draw(plan, &figure, out),
            _ => Ok(()),
        };
        let (published, drawn) = rayon::join(publish, draw);
        let (entries, kept) = published?;
        record.tables = entries;
        Ok(ClosedTables { tables: kept.into_iter().flatten().collect(), drawn })
    }
}

fn draw(plan: &Plan, figure: &Figure, out: &Path) -> Result<()> {
    let Some((format, file)) = plan.figure.zip(plan.figure_file()) else { return Ok(()) };
    let bytes = figure.render(format)?;
    // Cancelling cuts short the search for the equilibria that a figure marks.
    plan.options.watch.advance(0)?;
    disk::write_whole(&out.join(file), &bytes, false)
}

impl Report for RowSink<'_, '_> {
    fn rows(&mut self, table: &str, rows: &Table) -> Result<()> {
        let slice = (SLICE_VALUES / rows.columns.len().max(1)).max(1);
        for start in (0..rows.rows()).step_by(slice) {
            self.pass(table, &finished(self.plan.study, rows, start..rows.rows().min(start + slice)))?;
        }
        Ok(())
    }

    fn finding(&mut self, finding: Finding) {
        let words = report::words(&finding, self.plan.options.reader);
        if finding.is_warning() {
            self.plan.warn(&words);
            self.record.warn(&words);
        } else if !(matches!(finding, Finding::Accuracy(AccuracyFinding::Failure { .. }))
            && self.record.remarks.contains(&words))
        {
            // A bifurcation's orbit diagram and its scan can each explain the same divergence.
            self.record.remarks.push(words);
        }
    }

    fn fit(&mut self, findings: serde_json::Value) -> Result<()> {
        self.record.fit = Some(findings);
        let text = self
            .record
            .fitted_study()
            .ok_or_else(|| Error::failed("the fitted study cannot be written as TOML"))?;
        self.plan.update(self.record);
        self.plan
            .out()
            .map_or(Ok(()), |out| disk::write_whole(&out.join(FITTED_STUDY), text.as_bytes(), false))
    }
}

/// The entry of a table that has no rows yet.
pub(super) fn entry(study: &Study, name: &str, header: &Table) -> TableRecord {
    TableRecord { name: name.into(), rows: 0, file: None, columns: schemas(&with_axes(study, header)) }
}

pub(super) fn with_axes(study: &Study, header: &Table) -> Table {
    finished(study, header, 0..0)
}

/// Some rows as they will read back from a file: with the axes after `member`, and f32 columns rounded.
fn finished(study: &Study, table: &Table, rows: Range<usize>) -> Table {
    let copy = |column: &Column| {
        let values = &column.values[rows.clone()];
        let values = match column.kind {
            Kind::Single => values.iter().map(|&value| f64::from(value as f32)).collect(),
            _ => values.to_vec(),
        };
        Column { values, ..Column::new(&column.name, column.kind.clone()) }
    };
    let members = table.columns.first().filter(|column| column.name == "member");
    let (mut columns, axes): (Vec<_>, _) = rayon::join(
        || table.columns.iter().map(copy).collect(),
        || members.map(|members| axes(study, &members.values[rows.clone()])),
    );
    if let Some(axes) = axes {
        columns.splice(1..1, axes);
    }
    Table { columns }
}

fn axes(study: &Study, members: &[f64]) -> Vec<Column> {
    let axes = &study.system.ensemble.axes;
    let column = |axis: &Axis| Column {
        values: Vec::with_capacity(members.len()),
        ..Column::new(
            &axis.column,
            if axis.target == Target::Replicate { Kind::Integer } else { Kind::Double },
        )
    };
    let mut columns: Vec<_> = axes.iter().map(column).collect();
    let mut cursor = EnsembleCursor::new(&study.system.ensemble);
    let mut coordinates = vec![0.0; axes.len()];
    for rows in members.chunk_by(|a, b| a == b) {
        cursor.place(rows[0] as u64 - 1, &mut coordinates);
        for (column, &value) in columns.iter_mut().zip(&coordinates) {
            column.values.extend(std::iter::repeat_n(value, rows.len()));
        }
    }
    let count = study.system.ensemble.count();
    columns.extend(study.text_columns.iter().map(|text| Column {
        values: members.iter().map(|&member| text.place(member as u64 - 1, count)).collect(),
        ..Column::new(&text.name, Kind::Label(text.words.clone()))
    }));
    columns
}
