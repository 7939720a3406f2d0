//! The only way from a study to a file. A study that came over the network is given one that has no disk.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::text;
use crate::error::{Error, Result};

/// Where the files that a study names come from.
#[derive(Clone, Debug, Default)]
pub(crate) enum Files {
    #[default]
    Disk,
    /// The disk, with a copy of each file that is read.
    Recording(Arc<Mutex<Contents>>),
    /// Only these copies. The disk is not even asked whether a path exists.
    Recorded(Arc<Contents>),
}

/// The bytes of some files, by the paths that they were read under.
type Contents = HashMap<PathBuf, Vec<u8>>;

impl Files {
    pub fn recording() -> Self {
        Self::Recording(Arc::default())
    }

    /// The files that were recorded, these `others`, and no more.
    pub fn recorded(&self, others: impl IntoIterator<Item = (PathBuf, Vec<u8>)>) -> Self {
        let mut contents = Contents::from_iter(others);
        match self {
            Self::Disk => {}
            Self::Recording(read) => contents.extend(read.lock().expect("copying does not panic").clone()),
            Self::Recorded(read) => contents.extend(Contents::clone(read)),
        }
        Self::Recorded(Arc::new(contents))
    }

    /// A path from a study file in `folder`. One saved on Windows may be written with backslashes.
    pub fn locate(&self, folder: &Path, path: &str) -> PathBuf {
        let exact = folder.join(path);
        if self.has(&exact) { exact } else { folder.join(path.replace('\\', "/")) }
    }

    pub fn has(&self, path: &Path) -> bool {
        match self {
            Self::Disk | Self::Recording(_) => path.is_file(),
            Self::Recorded(contents) => contents.contains_key(path),
        }
    }

    /// Whether the disk says that there is nothing at this path.
    pub fn is_known_missing(&self, path: &Path) -> bool {
        match self {
            Self::Disk | Self::Recording(_) => path.try_exists().is_ok_and(|exists| !exists),
            Self::Recorded(_) => false,
        }
    }

    /// The same for all paths to one file, as far as that can be told.
    pub fn identity(&self, path: &Path) -> PathBuf {
        match self {
            Self::Disk | Self::Recording(_) => path.canonicalize().unwrap_or(path.into()),
            Self::Recorded(_) => path.into(),
        }
    }

    /// The file's text, with `\n` for line ends. A guess at its encoding is added to `notes`.
    pub fn read(
        &self,
        path: &Path,
        max_bytes: usize,
        notes: &mut Vec<impl From<text::GuessedEncoding>>,
    ) -> Result<String> {
        text::decode_file(path, &self.read_bytes(path, max_bytes)?, notes)
    }

    pub fn read_bytes(&self, path: &Path, max_bytes: usize) -> Result<Vec<u8>> {
        match self {
            Self::Disk => read_from_disk(path, max_bytes),
            Self::Recording(contents) => {
                let bytes = read_from_disk(path, max_bytes)?;
                contents.lock().expect("copying does not panic").insert(path.into(), bytes.clone());
                Ok(bytes)
            }
            Self::Recorded(contents) => {
                let refusal = || {
                    let name = path.to_string_lossy().replace(char::is_control, " ");
                    Error::input(format!("the page cannot open files, such as `{name}`")).remedy(
                        "write its contents here, or start `fracscan explore` with a study that names it",
                    )
                };
                contents.get(path).cloned().ok_or_else(refusal)
            }
        }
    }
}

fn read_from_disk(path: &Path, max_bytes: usize) -> Result<Vec<u8>> {
    let name = path.display();
    let mut bytes = Vec::new();
    // A pipe or a device has no length to ask for.
    let reading = File::open(path).and_then(|file| file.take(max_bytes as u64 + 1).read_to_end(&mut bytes));
    reading.map_err(|error| {
        let (cause, remedy) = match error.kind() {
            io::ErrorKind::NotFound => ("there is no such file".into(), "check the path"),
            _ if path.is_dir() => ("it is a folder".into(), "name a file inside it"),
            _ => (error.to_string(), "check the path and the file's permissions"),
        };
        Error::input(format!("cannot read {name}: {cause}")).remedy(remedy)
    })?;
    if bytes.len() > max_bytes {
        return Err(Error::input(format!("{name} is larger than {} MiB, the limit", max_bytes >> 20))
            .remedy(
                "check that it is the right file; thin out long data, and draw many members by [sweep] or [sample]",
            ));
    }
    Ok(bytes)
}
