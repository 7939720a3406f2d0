//! A lock that holds between the nodes of a cluster: it belongs to whoever made its file.
//!
//! `flock` succeeds on every node at once on GPFS, on Lustre with `localflock` and on NFS with
//! `local_lock`, and nothing shows that it has. Making a new file is atomic on all of them.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::output::disk;

/// The pause after the first failed try to take a lock file. It doubles after each try, to spare the file server.
const SHORTEST_PAUSE: Duration = Duration::from_millis(2);
/// The longest pause between two tries to take a lock file.
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

/// A lock for short work. Dropping it lets go.
pub(super) struct LockFile {
    path: PathBuf,
    /// The file's content, which tells one holder from the next.
    token: String,
}

impl LockFile {
    /// Waits for its turn. One holder that keeps it waiting for `abandoned_after` is taken to have been
    /// killed. That is timed here, since the nodes' clocks may differ.
    pub fn acquire(path: &Path, abandoned_after: Duration) -> io::Result<Self> {
        let mut holder = None;
        let mut since = Instant::now();
        let mut pause = SHORTEST_PAUSE;
        loop {
            let refusal = match File::create_new(path) {
                Ok(file) => return Self::sign(path, file),
                Err(error) => error,
            };
            // Windows denies access to a name while its file is being removed.
            let is_taken = refusal.kind() == ErrorKind::AlreadyExists
                || cfg!(windows) && refusal.kind() == ErrorKind::PermissionDenied;
            if !is_taken {
                return Err(refusal);
            }
            let found = fs::read(path).ok();
            if found != holder {
                holder = found;
                since = Instant::now();
            } else if since.elapsed() >= abandoned_after {
                match fs::remove_file(path) {
                    Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                    Err(_) if refusal.kind() != ErrorKind::AlreadyExists => return Err(refusal),
                    _ => since = Instant::now(),
                }
            }
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    fn sign(path: &Path, mut file: File) -> io::Result<Self> {
        let token = disk::random_tag();
        let written = file.write_all(token.as_bytes());
        drop(file);
        if written.is_err() {
            let _ = fs::remove_file(path);
        }
        written.map(|()| Self { path: path.into(), token })
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        // If this process was slow enough to be taken for dead, the file is another's by now.
        if fs::read(&self.path).is_ok_and(|token| token == self.token.as_bytes()) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NEVER: Duration = Duration::MAX;

    #[test]
    fn no_update_under_the_lock_is_lost() {
        let folder = tempfile::tempdir().unwrap();
        let tally = folder.path().join("tally");
        let add_a_mark = || {
            let _lock = LockFile::acquire(&folder.path().join("lock"), NEVER).unwrap();
            let marks = fs::read_to_string(&tally).unwrap_or_default();
            std::thread::sleep(SHORTEST_PAUSE);
            fs::write(&tally, marks + "|").unwrap();
        };
        std::thread::scope(|scope| (0..8).for_each(|_| drop(scope.spawn(add_a_mark))));
        assert_eq!(fs::read_to_string(&tally).unwrap(), "||||||||");
        assert_eq!(disk::names_in(folder.path()), ["tally"]);
    }

    #[test]
    fn an_abandoned_lock_is_taken_over_and_its_holder_cannot_free_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lock");
        let stalled = LockFile::acquire(&path, NEVER).unwrap();
        let successor = LockFile::acquire(&path, 5 * SHORTEST_PAUSE).unwrap();
        drop(stalled);
        assert!(path.exists());
        drop(successor);
        assert!(!path.exists());
    }
}
