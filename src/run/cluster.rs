//! A run in several processes: which shards are still to do, and joining them when none is.

use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use super::attempt::RunAttempt;
use super::checkpoint::{Defect, describe};
use super::checks::files_of;
use super::finish::finish;
use super::folder::{self, Folder};
use super::folder_state::FolderState;
use super::plan::{Plan, study_of};
use super::record::{self, Record};
use super::shard::{Shard, number_list};
use super::store::{self, Rejected, Store};
use super::{FinishedRun, Keep, execute, saved};
use crate::backend::{Backend, Request};
use crate::error::{Error, Result};
use crate::study::Overrides;
use crate::task::choice::Choice;
use crate::task::job::Job;
use crate::task::options::Options;

/// When a run's shards cannot be joined, the error names at most this many of the checkpoint files that were rejected.
const MAX_NAMED: usize = 10;

/// Readies the folder for the plan's number of shards, to run elsewhere, and calls `launch` with the numbers
/// of those that are not done. No other process changes the record meanwhile. `None` if the run is finished.
///
/// If the run has not been split before, `check_all` is called first, while nothing is written yet.
pub(crate) fn split<T: Send>(
    plan: &Plan,
    check_all: impl FnOnce() -> Result<()> + Send,
    launch: impl FnOnce(&Record, &[u64]) -> Result<T> + Send,
) -> Result<Option<T>> {
    plan.options.on_threads(|| {
        let out = plan.shared_folder()?;
        let state = FolderState::of(plan)?;
        if matches!(state, FolderState::Finished(_)) {
            return Ok(None);
        }
        if state.record().is_none_or(|record| record.shards.is_none()) {
            check_all()?;
        }
        let job = open_here(plan, plan.request.backend.word())?;
        let files = files_of(plan, &*job, &state, Keep::Nothing)?;
        let start = |record: &mut Record| plan.enter_notes(record);
        let Some(RunAttempt { folder: Some(folder), record, .. }) = RunAttempt::begin(plan, &files, start)?
        else {
            return Ok(None);
        };
        record.warnings.iter().for_each(|warning| plan.warn(warning));
        let _record_lock = folder.lock_record()?;
        let (store, _) = open_store(plan, out, &*job);
        launch(&record, &missing(&store, &[], &record)).map(Some)
    })
}

pub(crate) fn merge(out: &Path, options: &Options, keep: Keep) -> Result<FinishedRun> {
    let record = Record::read(&out.join(record::FILE))?;
    let study = study_of(&record, &Overrides::default())?;
    let plan = Plan::recorded(out, &record, &study, options)?;
    options.on_threads(|| {
        let began = Instant::now();
        let folder = Folder::exclusive(out)?;
        let mut record = match FolderState::of(&plan)? {
            FolderState::Unfinished(record) => record,
            _ => {
                drop(folder);
                return saved::reopen(&plan, keep);
            }
        };
        let job = open_here(&plan, record.backend.as_deref().unwrap_or_default())?;
        let (store, rejected) = open_store(&plan, out, &*job);
        let (outdated, rejected) = separate_outdated(rejected);
        let unfinished = missing(&store, &outdated, &record);
        if !unfinished.is_empty() {
            return Err(incomplete(out, &record, &unfinished, &rejected));
        }
        if let stale @ [_, ..] = &missing(&store, &[], &record)[..] {
            plan.warn(&format!(
                "an earlier fracscan computed shards {} with other numerical methods, so they are computed again here",
                number_list(stale)
            ));
            drop(folder);
            return execute::run_on_threads(&plan, keep);
        }
        for (path, defect) in &rejected {
            plan.warn(&format!("{}; it was not needed, and is left out", describe(path, defect)));
        }
        let files = files_of(&plan, &*job, &FolderState::Unfinished(record.clone()), keep)?;
        plan.update(&mut record);
        folder::claim(&mut record, &files);
        record.write(out, false)?;
        record.warnings.iter().for_each(|warning| plan.warn(warning));
        let attempt = RunAttempt { plan: &plan, folder: Some(folder), record };
        finish(attempt, &*job, &store, keep, || store.seconds() + began.elapsed().as_secs_f64())
    })
}

/// The job for work that integrates no batch, on a machine that may lack the shards' GPU.
fn open_here<'s>(plan: &Plan<'s>, backend: &str) -> Result<Box<dyn Job + 's>> {
    let backend = if backend == Backend::Reference.word() { Backend::Reference } else { Backend::Cpu };
    plan.open_job(&Request { backend, device: None, ..plan.request.clone() })
}

fn open_store(plan: &Plan, out: &Path, job: &dyn Job) -> (Store, Rejected) {
    let everything = 0..u64::MAX;
    Store::open(&folder::checkpoints(out), &plan.identity, &job.header(), &[everything])
}

/// The members of the outdated checkpoints, and the other rejected ones.
fn separate_outdated(rejected: Rejected) -> (Vec<Range<u64>>, Rejected) {
    let mut outdated = Vec::new();
    let mut others = Vec::new();
    for (path, defect) in rejected {
        match defect {
            Defect::Outdated(members) => outdated.push(members),
            _ => others.push((path, defect)),
        }
    }
    (outdated, others)
}

/// The numbers of the shards with members that are neither in the store nor among the `excused`.
fn missing(store: &Store, excused: &[Range<u64>], record: &Record) -> Vec<u64> {
    let everyone = 0..record.members;
    let gaps = store::uncovered(&store.gaps(&[everyone]), excused.iter().collect());
    let has_gap = |shard: &Shard| {
        shard.members(record.members).iter().any(|stripe| {
            let next = gaps.partition_point(|gap| gap.end <= stripe.start);
            gaps.get(next).is_some_and(|gap| gap.start < stripe.end)
        })
    };
    Shard::all(record.shards.unwrap_or(1).max(1)).filter(has_gap).map(|shard| shard.number).collect()
}

fn incomplete(out: &Path, record: &Record, missing: &[u64], rejected: &Rejected) -> Error {
    let Some(count) = record.shards else {
        return Error::failed(format!("the run in {} is not finished, and has no shards", out.display()))
            .remedy("run the same command again to finish it");
    };
    let mut message = match missing {
        [one] => format!("shard {one}/{count} is missing or unfinished in {}", out.display()),
        _ => format!(
            "shards {} of {count} are missing or unfinished in {}",
            number_list(missing),
            out.display()
        ),
    };
    for (path, defect) in rejected.iter().take(MAX_NAMED) {
        message += &format!("\n  {}", describe(path, defect));
    }
    if rejected.len() > MAX_NAMED {
        message += &format!("\n  and {} more", rejected.len() - MAX_NAMED);
    }
    Error::failed(message).remedy(format!(
        "run the study with --shard {}/{count}{}, or with --slurm {count} to submit what is missing",
        missing[0],
        if missing.len() > 1 { " and so on" } else { "" }
    ))
}
