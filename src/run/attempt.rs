//! One process's work on a run: its lock on the folder, and its changes to the record.

use std::ops::Range;
use std::path::Path;

use super::checkpoint::{self, Defect, describe};
use super::folder::{self, Folder};
use super::folder_state::FolderState;
use super::plan::Plan;
use super::record::Record;
use super::store::Store;
use crate::error::Result;
use crate::kernel::numerics_version;
use crate::output::{disk, wording};
use crate::table::Table;
use crate::task::fit::FITTED_STUDY;

/// A run as one process sees it. A run that is resumed or split into shards has several attempts.
pub(super) struct RunAttempt<'p, 's> {
    pub plan: &'p Plan<'s>,
    pub folder: Option<Folder>,
    pub record: Record,
}

impl<'p, 's> RunAttempt<'p, 's> {
    /// Takes the folder, if the plan has one, in order to write `files`, and lets `start` add to the record.
    /// `None` if another process has finished the run meanwhile.
    pub fn begin(
        plan: &'p Plan<'s>,
        files: &[String],
        start: impl FnOnce(&mut Record),
    ) -> Result<Option<Self>> {
        let Some(out) = plan.out() else {
            let mut record = plan.record();
            start(&mut record);
            return Ok(Some(Self { plan, folder: None, record }));
        };
        let (folder, _record_lock) = match plan.shard {
            Some(_) => Folder::shared(out).map(|(folder, lock)| (folder, Some(lock)))?,
            None => (Folder::exclusive(out)?, None),
        };
        let state = FolderState::of(plan)?;
        folder::check_unclaimed(out, files, state.own_files())?;
        let mut record = match state {
            FolderState::Finished(_) => return Ok(None),
            FolderState::Unfinished(record) => {
                set_aside_changed_tables(plan, out)?;
                set_aside_changed_study(plan, out, &record.files).map(|()| record)?
            }
            FolderState::Empty => plan.record(),
            FolderState::Replace(mut old) => {
                set_aside_changed_study(plan, out, &old)?;
                // The fitted study may be the one that is being run.
                old.retain(|name| name != FITTED_STUDY || *name != format!("{}.toml", plan.study.name));
                folder.clear(&old).map(|()| plan.record())?
            }
        };
        if record.numerics != numerics_version() {
            plan.warn(&format!(
                "fracscan {} began the run in {} with other numerical methods, so the members that it finished \
                 are computed again",
                record.version,
                out.display()
            ));
            record.numerics = numerics_version();
            record.hash = plan.identity.hash();
            record.seconds = 0.0;
        }
        plan.update(&mut record);
        record.shards = plan.shard.map(|shard| shard.count).or(record.shards);
        folder::claim(&mut record, files);
        start(&mut record);
        record.write(out, false)?;
        if !folder.has_locks {
            plan.warn(
                "this file system has no locks: take care that no other process writes the same results",
            );
        }
        Ok(Some(Self { plan, folder: Some(folder), record }))
    }

    /// Changes the record, here and on disk.
    pub fn amend(&mut self, change: impl FnOnce(&mut Record)) -> Result<()> {
        let Some(folder) = &self.folder else {
            change(&mut self.record);
            return Ok(());
        };
        let _record_lock = folder.lock_record()?;
        if self.plan.shard.is_some() {
            self.record = Record::find(folder.path())?.unwrap_or_else(|| self.record.clone());
        }
        change(&mut self.record);
        self.record.write(folder.path(), false)
    }

    /// The checkpoints of the `wanted` members that earlier attempts left. Unsound ones are removed.
    pub fn restore(&self, header: &Table, wanted: &[Range<u64>]) -> Result<Store> {
        let Some(folder) = &self.folder else { return Ok(Store::in_memory()) };
        let checkpoints = folder::checkpoints(folder.path());
        let (store, rejected) = Store::open(&checkpoints, &self.plan.identity, header, wanted);
        for (path, _) in &rejected {
            disk::remove(path)?;
        }
        // `begin` has told of the outdated ones.
        let rejected: Vec<_> =
            rejected.iter().filter(|(_, defect)| !matches!(defect, Defect::Outdated(_))).collect();
        if let Some((path, defect)) = rejected.first() {
            let more = match rejected.len() as u64 - 1 {
                0 => String::new(),
                others => format!(", like those of {}", wording::counted(others, "other unsound checkpoint")),
            };
            self.plan.warn(&format!("{}, so its members are computed again{more}", describe(path, defect)));
        }
        let within = |named: &Range<u64>| wanted.iter().any(|w| w.start <= named.start && named.end <= w.end);
        for name in disk::names_in(&checkpoints) {
            if checkpoint::parse_name(&name).is_some_and(|(named, partial)| partial && within(&named)) {
                disk::remove(&checkpoints.join(name))?;
            }
        }
        Ok(store)
    }
}

/// A finished table that no longer matches its record may hold the user's own work, so it is not written over.
fn set_aside_changed_tables(plan: &Plan, out: &Path) -> Result<()> {
    let tables =
        Record::find(out)?.filter(|record| record.complete).map(|record| record.tables).unwrap_or_default();
    let changed = tables.iter().filter(|table| !table.is_intact(out)).filter_map(|table| table.file.as_ref());
    changed
        .map(|file| &file.name)
        .filter(|name| out.join(name).exists())
        .try_for_each(|name| set_aside(plan, out, name))
}

/// The fitted study is meant to be edited, so not even `--force` loses a change to it. `own` are the run's files.
fn set_aside_changed_study(plan: &Plan, out: &Path, own: &[String]) -> Result<()> {
    let Ok(found) = disk::read_whole(&out.join(FITTED_STUDY)) else { return Ok(()) };
    let written = Record::find(out).ok().flatten().and_then(|record| record.fitted_study());
    if !own.iter().any(|name| name == FITTED_STUDY) || written.is_some_and(|text| text.as_bytes() == found) {
        return Ok(());
    }
    set_aside(plan, out, FITTED_STUDY)
}

fn set_aside(plan: &Plan, out: &Path, name: &str) -> Result<()> {
    let mut paths = (1..).map(|number| out.join(format!("changed-{number}-{name}")));
    let aside = paths.find(|path| path.symlink_metadata().is_err()).expect("the names are endless");
    std::fs::rename(out.join(name), &aside).map_err(|error| disk::cannot_write(&aside, &error))?;
    plan.warn(&format!("the changed {name} is kept as {}", aside.display()));
    Ok(())
}
