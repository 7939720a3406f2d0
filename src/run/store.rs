//! The batches computed so far: in memory at first, and in checkpoints on disk once they are worth keeping.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::batch_size::fixed_batch;
use super::checkpoint::{self, Checkpoint, CheckpointHeader, Defect, Origin};
use super::identity::RunIdentity;
use crate::error::Result;
use crate::output::disk;
use crate::table::Table;
use crate::task::job::Computed;

/// The batches in memory are saved as checkpoints, if the run has a folder, as soon as they take this many bytes.
const MAX_HELD_BYTES: usize = 128 << 20;
/// A checkpoint takes no more batches once it has this many bytes, since it is read whole.
const CHECKPOINT_BYTES: usize = 16 << 20;

/// The interval between saves of checkpoints is the run's time so far divided by this. So a kill loses only a small
/// share of a long run, and the run still leaves few files.
const SAVES_PER_RUN: u32 = 100;
/// The shortest interval between two saves of checkpoints that are due by time, which applies early in a run.
const MIN_SAVE_INTERVAL: Duration = Duration::from_millis(500);
/// The longest interval after which a save of checkpoints is due, however long the run has lasted.
const MAX_SAVE_INTERVAL: Duration = Duration::from_secs(60);

/// The rows of consecutive members.
struct Batch {
    header: CheckpointHeader,
    rows: Table,
}

impl Batch {
    fn bytes(&self) -> usize {
        8 * self.rows.rows() * self.rows.columns.len()
    }
}

/// The rows that a run has computed so far.
pub(crate) struct Store {
    /// Without a folder, everything stays in memory.
    folder: Option<PathBuf>,
    checkpoints: Vec<Checkpoint>,
    held: Vec<Batch>,
    began: Instant,
    saved: Instant,
}

/// The files in a folder of checkpoints that could not be used.
pub(crate) type Rejected = Vec<(PathBuf, Defect)>;

impl Store {
    pub fn in_memory() -> Self {
        let now = Instant::now();
        Self { folder: None, checkpoints: Vec::new(), held: Vec::new(), began: now, saved: now }
    }

    /// Checks the checkpoints that touch the `wanted` members, and takes the sound ones. Changes nothing on disk.
    pub fn open(folder: &Path, run: &RunIdentity, header: &Table, wanted: &[Range<u64>]) -> (Self, Rejected) {
        let touches = |named: &Range<u64>| wanted.iter().any(|w| named.start < w.end && w.start < named.end);
        let checked: Vec<_> = disk::names_in(folder)
            .into_par_iter()
            .filter(|name| {
                checkpoint::parse_name(name).is_some_and(|(named, partial)| !partial && touches(&named))
            })
            .map(|name| folder.join(name))
            .map(|path| Checkpoint::check(&path, run, header).map_err(|defect| (path, defect)))
            .collect();
        let mut store = Self { folder: Some(folder.into()), ..Self::in_memory() };
        let mut rejected = Vec::new();
        for outcome in checked {
            match outcome {
                Ok(checkpoint) => store.checkpoints.push(checkpoint),
                Err(reject) => rejected.push(reject),
            }
        }
        store.checkpoints.sort_by_key(|checkpoint| checkpoint.header.members.start);
        (store, rejected)
    }

    fn headers(&self) -> impl Iterator<Item = &CheckpointHeader> {
        self.checkpoints
            .iter()
            .map(|checkpoint| &checkpoint.header)
            .chain(self.held.iter().map(|batch| &batch.header))
    }

    /// The time that went into what is here.
    pub fn seconds(&self) -> f64 {
        self.headers().fold(0.0, |sum, header| sum + header.seconds)
    }

    pub fn origins(&self) -> impl Iterator<Item = &Origin> {
        self.headers().map(|header| &header.origin)
    }

    pub fn is_on_disk(&self) -> bool {
        !self.checkpoints.is_empty()
    }

    /// The `wanted` members that have no rows yet.
    pub fn gaps(&self, wanted: &[Range<u64>]) -> Vec<Range<u64>> {
        uncovered(wanted, self.headers().map(|header| &header.members).collect())
    }

    pub fn add(&mut self, header: CheckpointHeader, rows: Table) {
        self.held.push(Batch { header, rows });
    }

    /// Does `work`, and meanwhile saves the batches in memory if that is due.
    pub fn save_during<T>(&mut self, work: impl FnOnce() -> T) -> (T, Result<()>) {
        if !self.is_due() {
            return (work(), Ok(()));
        }
        thread::scope(|scope| {
            let saving = scope.spawn(|| self.save());
            (work(), saving.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    fn is_due(&self) -> bool {
        let interval = (self.began.elapsed() / SAVES_PER_RUN).clamp(MIN_SAVE_INTERVAL, MAX_SAVE_INTERVAL);
        let held: usize = self.held.iter().map(Batch::bytes).sum();
        self.folder.is_some()
            && (self.saved.elapsed() >= interval || held >= MAX_HELD_BYTES || fixed_batch().is_some())
    }

    /// Moves the batches in memory to disk, if there is a folder.
    pub fn save(&mut self) -> Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        while let Some((first, rest)) = self.held.split_first() {
            let mut header = first.header.clone();
            let mut rows = vec![&first.rows];
            let mut bytes = first.bytes();
            for Batch { header: next, rows: more } in rest {
                if bytes >= CHECKPOINT_BYTES
                    || next.members.start != header.members.end
                    || next.origin != header.origin
                {
                    break;
                }
                header.members.end = next.members.end;
                header.seconds += next.seconds;
                bytes += 8 * more.rows() * more.columns.len();
                rows.push(more);
            }
            self.checkpoints.push(Checkpoint::write(folder, header, &rows)?);
            self.held.drain(..rows.len());
        }
        self.saved = Instant::now();
        Ok(())
    }
}

impl Computed for Store {
    /// The next checkpoint is read during each visit.
    fn each_batch(&self, visit: &mut dyn FnMut(&Table) -> Result<()>) -> Result<()> {
        /// Where the rows of some consecutive members are: in a checkpoint, or still in memory.
        enum StoredRows<'s> {
            Disk(&'s Checkpoint),
            Memory(&'s Table),
        }
        let on_disk = self
            .checkpoints
            .iter()
            .map(|checkpoint| (&checkpoint.header.members, StoredRows::Disk(checkpoint)));
        let in_memory =
            self.held.iter().map(|batch| (&batch.header.members, StoredRows::Memory(&batch.rows)));
        let mut stored: Vec<_> = on_disk.chain(in_memory).collect();
        stored.sort_by_key(|(members, _)| members.start);

        thread::scope(|scope| {
            let (sender, read) = mpsc::sync_channel(0);
            let stored = &stored;
            scope.spawn(move || {
                stored.iter().try_for_each(|(_, source)| match source {
                    StoredRows::Disk(checkpoint) => sender.send(checkpoint.read()).ok(),
                    StoredRows::Memory(_) => Some(()),
                })
            });
            let mut seen = 0;
            for (members, source) in stored {
                match source {
                    StoredRows::Memory(rows) => visit(rows)?,
                    StoredRows::Disk(_) => {
                        for mut rows in read.recv().expect("every checkpoint is sent")? {
                            // Pieces gathered from several folders may overlap.
                            drop_members_up_to(seen, &mut rows);
                            if rows.rows() > 0 {
                                visit(&rows)?;
                            }
                        }
                    }
                }
                seen = seen.max(members.end);
            }
            Ok(())
        })
    }
}

/// The parts of the `wanted` ranges that no `present` one covers.
pub(super) fn uncovered(wanted: &[Range<u64>], mut present: Vec<&Range<u64>>) -> Vec<Range<u64>> {
    present.sort_by_key(|members| members.start);
    let mut gaps = Vec::new();
    for wanted in wanted {
        let mut next = wanted.start;
        for members in present.iter().take_while(|members| members.start < wanted.end) {
            gaps.push(next..members.start);
            next = next.max(members.end);
        }
        gaps.push(next..wanted.end);
    }
    gaps.retain(|gap| !gap.is_empty());
    gaps
}

fn drop_members_up_to(last: u64, rows: &mut Table) {
    let repeated = rows.columns[0].values.partition_point(|&member| member <= last as f64);
    for column in &mut rows.columns {
        column.values.drain(..repeated);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Precision;
    use crate::table::{Column, Kind};

    fn header() -> Table {
        Table { columns: vec![Column::new("member", Kind::Integer)] }
    }

    fn add(store: &mut Store, run: &str, members: Range<u64>) {
        let mut rows = header();
        members.clone().for_each(|member| rows.push_row(&[member as f64 + 1.0]));
        let origin = Origin { run: run.into(), shard: None, backend: "cpu".into(), device: "test".into() };
        store.add(CheckpointHeader { origin, members, seconds: 1.0 }, rows);
    }

    #[test]
    fn overlapping_pieces_give_each_member_once_and_foreign_ones_none() {
        let folder = tempfile::tempdir().unwrap();
        let everything = [0..20, 20..30];
        let identity = RunIdentity::new("scan", 0, Precision::F32, 1, 5);
        let ours = &*identity.hash();
        let open = || Store::open(folder.path(), &identity, &header(), &everything);
        let (mut store, _) = open();
        for (run, members) in [(ours, 0..4), (ours, 4..10), (ours, 7..15), (ours, 8..9), ("other", 15..25)] {
            add(&mut store, run, members);
        }
        store.save().unwrap();

        let (mut store, rejected) = open();
        assert!(matches!(&rejected[..], [(_, Defect::Foreign(origin))] if origin.run == "other"));
        assert_eq!(store.gaps(&everything), [15..20, 20..30]);
        add(&mut store, ours, 15..30);
        let mut members = Vec::<f64>::new();
        let mut collect = |rows: &Table| {
            members.extend(&rows.columns[0].values);
            Ok(())
        };
        store.each_batch(&mut collect).unwrap();
        assert_eq!(members, (1..=30).map(f64::from).collect::<Vec<_>>());
    }
}
