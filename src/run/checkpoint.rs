//! A checkpoint: the computed rows of consecutive members, in one file that says whose they are.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::encoding::{Decoder, encode};
use super::identity::RunIdentity;
use crate::error::{Error, Result};
use crate::output::disk;
use crate::table::Table;

/// The ending of a checkpoint's file name.
const EXTENSION: &str = ".piece";

/// Where some rows come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin {
    /// The hash of the run.
    pub run: String,
    /// Such as `2/8`.
    pub shard: Option<String>,
    pub backend: String,
    pub device: String,
}

/// Which members some rows belong to, where they come from, and how long they took.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CheckpointHeader {
    #[serde(flatten)]
    pub origin: Origin,
    /// Numbered from 0.
    pub members: Range<u64>,
    pub seconds: f64,
}

/// A checkpoint's file that is known to be sound. Its rows are read when they are needed.
#[derive(Clone, Debug)]
pub(crate) struct Checkpoint {
    pub path: PathBuf,
    pub header: CheckpointHeader,
}

/// Why a file cannot be used.
#[derive(Clone, Debug)]
pub(crate) enum Defect {
    Damaged,
    /// It is sound, but belongs to another run.
    Foreign(Origin),
    /// It has these members of this run, but from another `NUMERICS_VERSION`.
    Outdated(Range<u64>),
}

impl Checkpoint {
    pub fn write(folder: &Path, header: CheckpointHeader, rows: &[&Table]) -> Result<Self> {
        let Range { start, end } = header.members;
        let path = folder.join(format!("{:012}-{end:012}{EXTENSION}", start + 1));
        fs::create_dir_all(folder).map_err(|error| disk::cannot_write(folder, &error))?;
        // No need to wait for the disk: what a power cut spoils fails its checksum and is redone.
        disk::write_whole(&path, &encode(&header, rows), false)?;
        Ok(Self { path, header })
    }

    /// Reads a file through, to see that it is whole and holds these columns of this run.
    pub fn check(path: &Path, run: &RunIdentity, header: &Table) -> std::result::Result<Self, Defect> {
        let bytes = fs::read(path).map_err(|_| Defect::Damaged)?;
        let decoder = Decoder::<CheckpointHeader>::open(&bytes).ok_or(Defect::Damaged)?;
        let found = &decoder.metadata.origin.run;
        if *found == run.hash() && decoder.has_columns_of(header) {
            Ok(Self { path: path.into(), header: decoder.metadata })
        } else if run.is_earlier_hash(found) {
            Err(Defect::Outdated(decoder.metadata.members))
        } else {
            Err(Defect::Foreign(decoder.metadata.origin))
        }
    }

    pub fn read(&self) -> Result<Vec<Table>> {
        let bytes = fs::read(&self.path).unwrap_or_default();
        let same = |decoder: &Decoder<CheckpointHeader>| {
            decoder.metadata.origin.run == self.header.origin.run
                && decoder.metadata.members == self.header.members
        };
        Decoder::open(&bytes).filter(same).and_then(|decoder| decoder.tables()).ok_or_else(|| {
            Error::failed(format!("{} was damaged or removed during the run", self.path.display()))
                .remedy("run the same command again to redo it")
        })
    }
}

/// The members that a checkpoint's file is named after, and whether it was left half-written.
pub(crate) fn parse_name(name: &str) -> Option<(Range<u64>, bool)> {
    let whole = disk::name_when_whole(name).unwrap_or(name);
    let (first, last) = whole.strip_suffix(EXTENSION)?.split_once('-')?;
    Some((first.parse::<u64>().ok()?.checked_sub(1)?..last.parse().ok()?, whole != name))
}

/// What is wrong with the checkpoint at `path`, as part of a sentence.
pub(super) fn describe(path: &Path, defect: &Defect) -> String {
    match defect {
        Defect::Damaged => format!("{} is damaged", path.display()),
        Defect::Outdated(_) => {
            format!("{} comes from a fracscan with other numerical methods", path.display())
        }
        Defect::Foreign(origin) => {
            let shard = origin.shard.as_ref().map_or(String::new(), |shard| format!("shard {shard} of "));
            format!("{} is foreign: it comes from {shard}a different run ({})", path.display(), origin.run)
        }
    }
}
