//! The end of a run, once every member has its rows.

use std::collections::BTreeSet;

use super::attempt::RunAttempt;
use super::sink::{self, RowSink};
use super::store::Store;
use super::{FinishedRun, Keep, summary};
use crate::backend::Backend;
use crate::error::Result;
use crate::task;
use crate::task::choice::Choice;
use crate::task::job::Job;

/// Turns every member's rows into the tables and the figure, and completes the record.
pub(super) fn finish(
    attempt: RunAttempt,
    job: &dyn Job,
    store: &Store,
    keep: Keep,
    seconds: impl Fn() -> f64,
) -> Result<FinishedRun> {
    let RunAttempt { plan, folder, mut record } = attempt;
    // The CPU's results do not depend on its model.
    let places: BTreeSet<_> = (store.origins())
        .map(|origin| if origin.backend == Backend::Gpu.word() { &origin.device } else { &origin.backend })
        .map(String::as_str)
        .collect();
    if places.len() > 1 {
        let places = Vec::from_iter(places).join("; ");
        let warning =
            format!("members were computed on different devices ({places}), whose last digits may differ");
        plan.warn(&warning);
        record.warn(&warning);
    }

    let entries = job.tables().iter().map(|(name, header)| sink::entry(plan.study, name, header)).collect();
    let mut sink = RowSink::new(plan, &mut record, entries, keep)?;
    let watch = plan.options.watch.aside();
    task::tolerance::finish_and_verify(plan.task, plan.study, job, store, &mut sink, &watch)?;
    // Tables that took long to compute must be on the disk before their checkpoints go.
    let durable = store.is_on_disk();
    let closed = sink.close(durable)?;
    record.complete = true;
    record.seconds = seconds();
    if let Some(folder) = &folder {
        let _record_lock = folder.lock_record()?;
        folder.remove_partials(&record.files)?;
        record.files.retain(|name| folder.path().join(name).exists());
        record.write(folder.path(), durable)?;
        folder.remove_checkpoints()?;
    }
    closed.drawn?;
    let summary = summary::of_run(&record, plan.out());
    Ok(FinishedRun { record, tables: closed.tables, warnings: plan.warnings(), summary })
}
