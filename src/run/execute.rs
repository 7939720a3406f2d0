//! One process's way through a run, or through one shard of it.

use std::time::Instant;

use super::attempt::RunAttempt;
use super::checks::files_of;
use super::finish::finish;
use super::folder_state::FolderState;
use super::plan::Plan;
use super::record::Record;
use super::worker::{self, Worker};
use super::{FinishedRun, Keep, saved, summary};
use crate::backend::Backend;
use crate::error::Result;
use crate::task::choice::Choice;

/// Finds the bad input that `run` would, and changes nothing.
pub(crate) fn check(plan: &Plan) -> Result<()> {
    plan.options.on_threads(|| match FolderState::of(plan)? {
        FolderState::Finished(_) => Ok(()),
        state => files_of(plan, &*Worker::open(plan, state.record())?.job, &state, Keep::Nothing).map(drop),
    })
}

pub(crate) fn run(plan: &Plan, keep: Keep) -> Result<FinishedRun> {
    plan.options.on_threads(|| run_on_threads(plan, keep))
}

pub(super) fn run_on_threads(plan: &Plan, keep: Keep) -> Result<FinishedRun> {
    let began = Instant::now();
    if plan.shard.is_some() {
        plan.shared_folder()?;
    }
    let state = FolderState::of(plan)?;
    if let FolderState::Finished(record) = &state {
        warn_at_start(plan, record);
        return saved::reopen(plan, keep);
    }
    let mut worker = Worker::open(plan, state.record())?;
    let files = files_of(plan, &*worker.job, &state, keep)?;
    let start = |record: &mut Record| {
        plan.enter_notes(record);
        worker.record_device(record);
    };
    let Some(mut attempt) = RunAttempt::begin(plan, &files, start)? else { return saved::reopen(plan, keep) };
    if worker.differs_from(&attempt.record) {
        worker = Worker::open(plan, Some(&attempt.record))?;
        attempt.amend(|record| worker.record_device(record))?;
    }
    if let (Some(shard), Some(folder)) = (plan.shard, &mut attempt.folder) {
        folder.reserve(shard)?;
    }
    warn_at_start(plan, &attempt.record);

    let everyone = 0..plan.members();
    let wanted = plan.shard.map_or(vec![everyone], |shard| shard.members(plan.members()));
    let mut store = attempt.restore(&worker.job.header(), &wanted)?;
    let earlier = store.seconds();
    let missing = worker::count(&store.gaps(&wanted));
    let restored = worker::count(&wanted) - missing;
    let outcome = worker.compute(&mut attempt, &mut store, &wanted).and_then(|worker| {
        if let Some(shard) = plan.shard {
            store.save()?;
            let seconds = began.elapsed().as_secs_f64();
            attempt.amend(|record| record.seconds += seconds)?;
            let summary = summary::of_shard(plan, shard, worker.job.device(), restored, missing, seconds);
            return Ok(FinishedRun {
                record: attempt.record,
                tables: Vec::new(),
                warnings: plan.warnings(),
                summary,
            });
        }
        let mut outcome =
            finish(attempt, &*worker.job, &store, keep, || earlier + began.elapsed().as_secs_f64())?;
        outcome.summary.insert_str(0, &summary::of_resuming(restored));
        Ok(outcome)
    });
    if outcome.is_err() {
        // Only the first error is worth reporting, and a full disk fails here too.
        let _ = store.save();
    }
    outcome
}

fn warn_at_start(plan: &Plan, record: &Record) {
    record.warnings.iter().for_each(|warning| plan.warn(warning));
    if plan.options.precision.is_some_and(|asked| asked != plan.request.precision) {
        plan.warn("the reference, `equilibria` and R0 always work in f64, so --precision f32 has no effect");
    }
    let asked = plan.request.backend;
    let begun = record.backend.as_deref().filter(|&word| asked != Backend::Auto && word != asked.word());
    if let Some(begun) = begun.filter(|_| plan.task.integrates()) {
        plan.warn(&format!(
            "this run began on the back end `{begun}` and stays on it; to compute it on `{}`, add --force \
             or choose another folder with --out",
            asked.word()
        ));
    }
}
