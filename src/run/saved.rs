//! Finished runs: reading them, and drawing or converting them without computing again.

use std::path::Path;

use super::folder::{self, Folder};
use super::plan::{Plan, study_of};
use super::record::{self, Record, TableRecord};
use super::sink::RowSink;
use super::{FinishedRun, Keep, summary};
use crate::chart::FigureFormat;
use crate::error::{Error, Result};
use crate::kernel::numerics_version;
use crate::study::Overrides;
use crate::table::Table;
use crate::task::options::Options;

pub(crate) fn load(folder: &Path) -> Result<FinishedRun> {
    let record = finished_record(folder)?;
    let read = |entry: &TableRecord| {
        let mut table = entry.header();
        let mut append = |rows: Table| {
            table.append(&rows);
            Ok(())
        };
        entry.read(folder, &mut append).map(|()| table)
    };
    Ok(FinishedRun {
        tables: record.tables.iter().map(read).collect::<Result<_>>()?,
        warnings: record.warnings.iter().cloned().chain(changes(&record, folder)).collect(),
        summary: summary::of_run(&record, Some(folder)),
        record,
    })
}

/// Draws the figure of a finished run: in the format of the options, or else as before.
pub(crate) fn plot(folder: &Path, options: &Options) -> Result<FinishedRun> {
    let record = finished_record(folder)?;
    let study = study_of(&record, &Overrides::default())?;
    let mut plan = Plan::recorded(folder, &record, &study, options)?;
    changes(&record, folder).for_each(|warning| plan.warn(&warning));
    plan.figure = plan.figure.or(Some(FigureFormat::default()));
    let (record, tables) = options.on_threads(|| read_into_sink(&plan, folder, Keep::Nothing))?;
    let summary = format!("Drew {}", folder.join(plan.figure_file().unwrap_or_default()).display());
    Ok(FinishedRun { record, tables, warnings: Vec::new(), summary })
}

/// Answers a plan whose run is finished already.
pub(super) fn reopen(plan: &Plan, keep: Keep) -> Result<FinishedRun> {
    let out = plan.out().expect("a finished run has a folder");
    let (record, tables) = match plan.shard {
        Some(_) => (finished_record(out)?, Vec::new()),
        None => read_into_sink(plan, out, keep)?,
    };
    record.warnings.iter().for_each(|warning| plan.warn(warning));
    if record.numerics != numerics_version() {
        plan.warn(&format!(
            "fracscan {} computed these results with other numerical methods; add --force to compute them again",
            record.version
        ));
    }
    let summary = format!(
        "This run was finished before, and is not computed again without --force.\n{}",
        summary::of_run(&record, Some(out))
    );
    Ok(FinishedRun { record, tables, warnings: plan.warnings(), summary })
}

/// Reads the tables through, for the figure, for another format or for memory.
fn read_into_sink(plan: &Plan, out: &Path, keep: Keep) -> Result<(Record, Vec<Table>)> {
    let folder = Folder::exclusive(out)?;
    let mut record = finished_record(out)?;
    if !plan.matches(&record) {
        return Err(Error::failed(format!(
            "another fracscan has just replaced the run in {}",
            out.display()
        )));
    }
    // A run that was killed at its very end leaves its checkpoints.
    folder.remove_checkpoints()?;
    let entries = record.tables.clone();
    let files: Vec<_> =
        entries.iter().map(|entry| plan.table_file(&entry.name)).chain(plan.figure_file()).collect();
    folder::check_unclaimed(out, &files, &record.files)?;

    let mut claimed = record.clone();
    let mut sink = RowSink::new(plan, &mut record, entries.clone(), keep)?;
    if !sink.is_wanted() {
        return Ok((claimed, Vec::new()));
    }
    for entry in &entries {
        entry.read(out, &mut |rows| sink.pass(&entry.name, &rows))?;
    }
    folder::claim(&mut claimed, &files);
    claimed.write(out, false)?;
    let closed = sink.close(false)?;
    plan.update(&mut record);
    // The record names the version that computed the tables.
    record.version = claimed.version;
    record.files = claimed.files;
    record.write(out, false)?;
    closed.drawn.map(|()| (record, closed.tables))
}

/// A warning for each table that is there, but not as it was written.
fn changes(record: &Record, folder: &Path) -> impl Iterator<Item = String> {
    let changed = record.tables.iter().filter(|table| !table.is_intact(folder));
    let paths = changed.filter_map(|table| Some(folder.join(&table.file.as_ref()?.name)));
    paths.filter(|path| path.exists()).map(|path| {
        format!(
            "{} has changed since it was written; run the study into this folder again to restore it",
            path.display()
        )
    })
}

fn finished_record(folder: &Path) -> Result<Record> {
    let record = Record::read(&folder.join(record::FILE))?;
    if record.complete {
        return Ok(record);
    }
    let remedy = match record.shards {
        Some(_) => "join its shards with `fracscan merge`",
        None => "run the same command again to finish it",
    };
    Err(Error::input(format!("the run in {} is not finished", folder.display())).remedy(remedy))
}
