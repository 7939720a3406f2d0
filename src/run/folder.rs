//! A run's folder: who may write to it, and which of its files are ours.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::checkpoint;
use super::lock_file::LockFile;
use super::record::{self, Record};
use super::shard::Shard;
use crate::error::{Error, Result};
use crate::output::disk;

/// The file that locks a run's folder. A whole run holds its lock alone, and shards share it. It also marks the folder
/// as one that fracscan has written to.
const RUN_LOCK: &str = ".fracscan.lock";
/// The file that a shard locks while it reads and changes `run.json`, against other processes on its node.
const RECORD_LOCK: &str = ".fracscan-record.lock";
/// The `LockFile` that guards `run.json` against processes on other nodes. It exists only while it is held.
const RECORD_LOCK_FILE: &str = ".fracscan-record.held";
/// A `RECORD_LOCK_FILE` that one process has held for this long is taken over. A change of the record takes
/// milliseconds, so that process must have been killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(20);
/// The subfolder that holds a run's checkpoints.
const CHECKPOINTS: &str = "pieces";
/// The subfolder that holds the script and the logs of a run's Slurm jobs.
pub(crate) const SLURM: &str = "slurm";
/// How long to wait for a lock before the folder or the shard is reported as in use. A process that has just been
/// killed may take a moment to let go.
const LOCK_TIMEOUT: Duration = Duration::from_secs(2);

/// A folder that this process may write to. The system frees its locks however the process ends.
///
/// On some network disks they keep out only the same node's processes. `lock_record` keeps out all.
pub(crate) struct Folder {
    path: PathBuf,
    run_lock: File,
    shard_lock: Option<File>,
    shared: bool,
    /// False on a file system without locks.
    pub has_locks: bool,
}

/// While it lives, no other process changes `run.json`.
pub(crate) struct RecordLock {
    /// Between nodes, and then within this one, which is the order in which they are let go.
    _locks: Option<(LockFile, File)>,
}

impl Folder {
    /// Takes the folder for this process alone, making it if need be.
    pub fn exclusive(path: &Path) -> Result<Self> {
        let mut folder = Self::unlocked(path, false)?;
        folder.has_locks = folder.acquire(|| folder.run_lock.try_lock(), "another fracscan is using")?;
        Ok(folder)
    }

    /// Takes the folder together with shards, and locks its record.
    pub fn shared(path: &Path) -> Result<(Self, RecordLock)> {
        let mut folder = Self::unlocked(path, true)?;
        let record_lock = folder.lock_record()?;
        folder.has_locks =
            folder.acquire(|| folder.run_lock.try_lock_shared(), "another fracscan is using")?;
        Ok((folder, record_lock))
    }

    fn unlocked(path: &Path, shared: bool) -> Result<Self> {
        fs::create_dir_all(path).map_err(|error| {
            Error::input(format!("cannot make the folder {}: {error}", path.display()))
                .remedy("choose another with --out")
        })?;
        let run_lock = open_to_lock(&path.join(RUN_LOCK))?;
        Ok(Self { path: path.into(), run_lock, shard_lock: None, shared, has_locks: true })
    }

    pub fn lock_record(&self) -> Result<RecordLock> {
        let path = self.path.join(RECORD_LOCK);
        // Where no shard has ever been, having the folder alone is enough.
        if !self.shared && !path.exists() {
            return Ok(RecordLock { _locks: None });
        }
        let within_node = open_to_lock(&path)?;
        // A file system without locks shows in `has_locks`.
        let _ = within_node.lock();
        let path = self.path.join(RECORD_LOCK_FILE);
        let between_nodes =
            LockFile::acquire(&path, ABANDONED_AFTER).map_err(|error| disk::cannot_write(&path, &error))?;
        Ok(RecordLock { _locks: Some((between_nodes, within_node)) })
    }

    /// Keeps a second process off this shard.
    pub fn reserve(&mut self, shard: Shard) -> Result<()> {
        let checkpoints = checkpoints(&self.path);
        fs::create_dir_all(&checkpoints).map_err(|error| disk::cannot_write(&checkpoints, &error))?;
        let lock = open_to_lock(&checkpoints.join(format!("shard-{}.lock", shard.number)))?;
        self.acquire(|| lock.try_lock(), &format!("shard {shard} is already running in"))?;
        self.shard_lock = Some(lock);
        Ok(())
    }

    /// Says whether the file system has locks.
    fn acquire(&self, lock: impl Fn() -> std::result::Result<(), TryLockError>, busy: &str) -> Result<bool> {
        let began = Instant::now();
        loop {
            match lock() {
                Ok(()) => return Ok(true),
                Err(TryLockError::Error(_)) => return Ok(false),
                Err(TryLockError::WouldBlock) if began.elapsed() < LOCK_TIMEOUT => {
                    std::thread::sleep(LOCK_TIMEOUT / 100)
                }
                Err(TryLockError::WouldBlock) => {
                    return Err(Error::failed(format!("{busy} {}", self.path.display()))
                        .remedy("wait for it to end, or choose another folder with --out"));
                }
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Removes an earlier run: these files, its checkpoints and what Slurm left. Its record is to be replaced.
    pub fn clear(&self, files: &[String]) -> Result<()> {
        if self.shared {
            let _ = self.run_lock.unlock();
            self.acquire(|| self.run_lock.try_lock(), "another fracscan is using")?;
        }
        files.iter().try_for_each(|name| disk::remove(&self.path.join(name)))?;
        self.remove_partials(files)?;
        self.remove_checkpoints()?;
        let from_slurm = |name: &str| {
            let whole = disk::name_when_whole(name).unwrap_or(name);
            whole.starts_with("fracscan-")
                && [".log", ".sh", "-cluster.txt"].iter().any(|end| whole.ends_with(end))
        };
        remove_within(&self.path.join(SLURM), from_slurm)?;
        if self.shared {
            let _ = self.run_lock.unlock();
            self.acquire(|| self.run_lock.try_lock_shared(), "another fracscan is using")?;
        }
        Ok(())
    }

    /// Removes what a killed process left of these files and of the record.
    pub fn remove_partials(&self, files: &[String]) -> Result<()> {
        disk::remove_partials(&self.path, |name| {
            name == record::FILE || files.iter().any(|file| file == name)
        })
    }

    pub fn remove_checkpoints(&self) -> Result<()> {
        let is_lock = |name: &str| name.starts_with("shard-") && name.ends_with(".lock");
        remove_within(&checkpoints(&self.path), |name| {
            checkpoint::parse_name(name).is_some() || is_lock(name)
        })
    }
}

/// Where a run's folder keeps its checkpoints.
pub(crate) fn checkpoints(folder: &Path) -> PathBuf {
    folder.join(CHECKPOINTS)
}

/// Whether fracscan has written here before, whatever has become of the record.
pub(crate) fn is_marked(folder: &Path) -> bool {
    folder.join(RUN_LOCK).exists()
}

/// Refuses to write over any of these files that is there and is not the record's own.
pub(crate) fn check_unclaimed(folder: &Path, files: &[String], own: &[String]) -> Result<()> {
    match files.iter().find(|name| !own.contains(name) && folder.join(name).symlink_metadata().is_ok()) {
        None => Ok(()),
        Some(name) => Err(Error::input(format!(
            "{} is in the way, and no {} says that fracscan wrote it",
            folder.join(name).display(),
            record::FILE
        ))
        .remedy("move or delete it, or choose another folder with --out")),
    }
}

/// Lists files as the record's own, before they are written.
pub(crate) fn claim(record: &mut Record, files: &[String]) {
    for name in files {
        if !record.files.contains(name) {
            record.files.push(name.clone());
        }
    }
}

fn open_to_lock(path: &Path) -> Result<File> {
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path);
    file.map_err(|error| disk::cannot_write(path, &error))
}

/// Removes our files from a folder, and the folder if that empties it.
fn remove_within(folder: &Path, is_ours: impl Fn(&str) -> bool) -> Result<()> {
    for name in disk::names_in(folder).iter().filter(|name| is_ours(name)) {
        disk::remove(&folder.join(name))?;
    }
    let _ = fs::remove_dir(folder);
    Ok(())
}
