//! Files that appear under their name only when whole, and the room that they need.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use crate::error::{Error, Result};

/// The ending of a file that is still being written, whose name is `NAME.TAG.partial`. The tag keeps apart
/// processes that write the same file, which locks cannot do on every network disk. The first release had no
/// tag.
const PARTIAL: &str = ".partial";
/// The hexadecimal digits in the tag of a half-written file's name, which is a random 32-bit number.
const TAG_DIGITS: usize = 8;
/// The most tries at reading a file. On NFS a read fails if another node replaces the file meanwhile.
const MAX_READS: usize = 10;

/// A file being written. Dropping it before `publish` removes it.
pub(crate) struct AtomicFile {
    // Fields drop in this order, and Windows cannot remove an open file.
    file: File,
    partial: Partial,
    path: PathBuf,
    bytes: u64,
    hash: Box<Xxh3>,
}

/// The temporary name of a file being written. Dropping it removes the file.
struct Partial(PathBuf);

impl Drop for Partial {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

/// A file's length and XXH3 checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digest {
    pub bytes: u64,
    pub checksum: u64,
}

impl AtomicFile {
    /// For a file that only this process writes. It first frees the room of earlier tries that were killed.
    pub fn create(path: &Path) -> Result<Self> {
        if let (Some(folder), Some(name)) = (path.parent(), path.file_name()) {
            remove_partials(folder, |whole| name == whole)?;
        }
        Self::beside_others(path)
    }

    fn beside_others(path: &Path) -> Result<Self> {
        let mut partial = path.as_os_str().to_owned();
        partial.push(format!(".{}{PARTIAL}", random_tag()));
        let file = File::create_new(&partial).map_err(|error| cannot_write(path, &error))?;
        Ok(Self { file, partial: Partial(partial.into()), path: path.into(), bytes: 0, hash: Box::default() })
    }

    /// Gives the file its name. A `durable` one reaches the disk first, so it survives a power cut.
    pub fn publish(self, durable: bool) -> Result<Digest> {
        let Self { file, partial, path, bytes, hash } = self;
        let synced = if durable { file.sync_all() } else { Ok(()) };
        drop(file);
        synced.and_then(|()| fs::rename(&partial.0, &path)).map_err(|error| cannot_write(&path, &error))?;
        Ok(Digest { bytes, checksum: hash.digest() })
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.hash.update(&bytes[..written]);
        self.bytes += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Writes a file that appears only when whole. If several processes do so at once, the last one's file stays.
pub(crate) fn write_whole(path: &Path, bytes: &[u8], durable: bool) -> Result<()> {
    let mut file = AtomicFile::beside_others(path)?;
    file.file.write_all(bytes).map_err(|error| cannot_write(path, &error))?;
    file.publish(durable).map(drop)
}

/// Reads a file that another node may replace meanwhile, which on NFS fails the read.
pub(crate) fn read_whole(path: &Path) -> io::Result<Vec<u8>> {
    for _ in 1..MAX_READS {
        match fs::read(path) {
            Err(error) if error.kind() == ErrorKind::StaleNetworkFileHandle => {}
            outcome => return outcome,
        }
    }
    fs::read(path)
}

/// Digits that differ from call to call. A process's number would repeat on another node.
pub(crate) fn random_tag() -> String {
    format!("{:0TAG_DIGITS$x}", RandomState::new().hash_one(std::process::id()) as u32)
}

/// If this is the name of a half-written file, the name that it was to get.
pub(crate) fn name_when_whole(name: &str) -> Option<&str> {
    let tagged = name.strip_suffix(PARTIAL)?;
    let is_tag = |tag: &str| tag.len() == TAG_DIGITS && tag.bytes().all(|digit| digit.is_ascii_hexdigit());
    Some(tagged.rsplit_once('.').filter(|(_, tag)| is_tag(tag)).map_or(tagged, |(whole, _)| whole))
}

/// Removes what killed processes left of the files whose names are `ours`.
pub(crate) fn remove_partials(folder: &Path, ours: impl Fn(&str) -> bool) -> Result<()> {
    let names = names_in(folder).into_iter();
    let mut partials = names.filter(|name| name_when_whole(name).is_some_and(&ours));
    partials.try_for_each(|name| remove(&folder.join(name)))
}

pub(crate) fn digest(path: &Path) -> io::Result<Digest> {
    let mut hash = Xxh3::new();
    let mut file = io::BufReader::with_capacity(1 << 20, File::open(path)?);
    let mut bytes = 0;
    loop {
        let block = io::BufRead::fill_buf(&mut file)?;
        let length = block.len();
        if length == 0 {
            return Ok(Digest { bytes, checksum: hash.digest() });
        }
        hash.update(block);
        bytes += length as u64;
        io::BufRead::consume(&mut file, length);
    }
}

/// Removes a file if it is there.
pub(crate) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(Error::failed(format!("cannot remove {}: {error}", path.display())))
        }
        _ => Ok(()),
    }
}

/// The names in a folder, sorted; none if there is no such folder.
pub(crate) fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// The free bytes on the disk that holds `path`, which need not exist yet.
pub(crate) fn free_space(path: &Path) -> Option<u64> {
    let path = std::path::absolute(path).ok()?;
    let disk = fs4::statvfs(path.ancestors().find(|folder| folder.exists())?).ok()?;
    // Some network file systems report no size at all.
    (disk.total_space() > 0).then(|| disk.available_space())
}

pub(crate) fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    let remedy = match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            "make room, then run the same command again: it goes on from the batches that were saved"
        }
        _ => "check that the folder exists and that you may write to it",
    };
    Error::failed(format!("cannot write {}: {cause}", path.display())).remedy(remedy)
}
