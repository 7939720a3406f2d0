//! `run.json`: what was run, where, how far it got, and which files it wrote.

use std::io::ErrorKind;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::schema::{ColumnSchema, empty_table};
use crate::error::{Error, Result};
use crate::output::disk::{self, Digest};
use crate::output::table_file;
use crate::table::Table;

/// The name of the file in a run's folder that records what was run, where, how far it got, and which files it wrote.
pub(crate) const FILE: &str = "run.json";
/// The version of the format of `run.json`, the record of a run. A record with a higher one is refused.
pub(crate) const FORMAT: u32 = 1;

/// The contents of `run.json`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Record {
    pub format: u32,
    pub version: String,
    pub command: String,
    pub study: serde_json::Value,
    /// None until a process begins on a run that was handed to Slurm.
    pub backend: Option<String>,
    pub device: Option<String>,
    pub precision: String,
    pub members: u64,
    pub steps: u64,
    /// Summed over every attempt and shard.
    pub seconds: f64,
    pub complete: bool,
    pub warnings: Vec<String>,
    pub remarks: Vec<String>,
    /// What a fit found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fit: Option<serde_json::Value>,
    pub name: String,
    /// Runs with the same hash may share their rows.
    pub hash: String,
    pub numerics: u32,
    pub every: Option<u64>,
    #[serde(rename = "box")]
    pub box_size: Option<u64>,
    pub shards: Option<u64>,
    /// The `--device` that the run began with.
    pub adapter: Option<String>,
    pub table_format: String,
    pub figure_format: Option<String>,
    /// The files that this run has written or is about to, and that `--force` may remove.
    pub files: Vec<String>,
    /// The finished tables, the main one first.
    pub tables: Vec<TableRecord>,
}

/// A finished table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TableRecord {
    pub name: String,
    pub rows: u64,
    /// None if the run wrote nothing.
    pub file: Option<FileRecord>,
    pub columns: Vec<ColumnSchema>,
}

/// A table's file as it was written, so that a later change shows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FileRecord {
    pub name: String,
    bytes: u64,
    xxh3: String,
}

impl FileRecord {
    pub fn new(name: String, digest: Digest) -> Self {
        Self { name, bytes: digest.bytes, xxh3: format!("{:016x}", digest.checksum) }
    }
}

impl TableRecord {
    pub fn header(&self) -> Table {
        empty_table(&self.columns)
    }

    /// Whether its file is still as it was written.
    pub fn is_intact(&self, folder: &Path) -> bool {
        self.file.as_ref().is_some_and(|file| {
            disk::digest(&folder.join(&file.name))
                .is_ok_and(|now| FileRecord::new(file.name.clone(), now) == *file)
        })
    }

    pub fn read(&self, folder: &Path, visit: &mut dyn FnMut(Table) -> Result<()>) -> Result<()> {
        let unwritten = || Error::input(format!("the table `{}` of this run was never written", self.name));
        let file = self.file.as_ref().ok_or_else(unwritten)?;
        table_file::read(&folder.join(&file.name), self.header(), self.rows, visit)
    }
}

impl Record {
    /// The record in a folder, if it has one.
    pub fn find(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(FILE);
        if path.exists() { Self::read(&path).map(Some) } else { Ok(None) }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let bytes = disk::read_whole(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => {
                Error::input(format!("there is no {}", path.display()))
                    .remedy("give the folder that a run wrote its results to")
            }
            _ => Error::input(format!("cannot read {}: {error}", path.display())),
        })?;
        let foreign =
            |why: String| Error::input(format!("{} is not the record of a run: {why}", path.display()));
        // An editor may have saved it again with a byte-order mark, or as UTF-16.
        let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
        let json: serde_json::Value =
            serde_json::from_str(&text).map_err(|error| foreign(error.to_string()))?;
        if let Some(format) = json["format"].as_u64().filter(|&format| format > u64::from(FORMAT)) {
            return Err(Error::input(format!(
                "{} is in format {format}, and this fracscan reads {FORMAT}",
                path.display()
            ))
            .remedy("install a newer fracscan"));
        }
        let record: Self = serde_json::from_value(json).map_err(|error| foreign(error.to_string()))?;
        let written = record.tables.iter().filter_map(|table| table.file.as_ref()).map(|file| &file.name);
        let names = record.files.iter().chain(written).chain(record.tables.iter().map(|table| &table.name));
        let stray =
            names.into_iter().find(|name| Path::new(name).file_name().is_none_or(|own| own != name.as_str()));
        match stray {
            Some(name) => Err(foreign(format!("it lists {name:?}, which is no file of its folder"))),
            None if record.tables.iter().any(|table| table.columns.is_empty()) => {
                Err(foreign("it lists a table without columns".into()))
            }
            None => Ok(record),
        }
    }

    /// Enters the method and the step that a fit chose for its tolerance where other runs have theirs. They suit
    /// the estimates and not the study's own values, so `chosen` lacks the key `for`, and no other run adopts them.
    pub fn show_fit_choice(&mut self) {
        let solver = &mut self.study["solver"];
        if let Some(fit) = self.fit.as_ref().filter(|_| solver.get("tolerance").is_some()) {
            solver["chosen"] = serde_json::json!({ "method": solver["method"] });
            solver["method"] = fit["method"].clone();
            solver["step"] = fit["step"].clone();
        }
    }

    /// The text of the file with the fitted study, once a fit has finished.
    pub fn fitted_study(&self) -> Option<String> {
        toml::to_string(&self.fit.as_ref()?["study"]).ok()
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data is JSON") + "\n"
    }

    pub fn write(&self, folder: &Path, durable: bool) -> Result<()> {
        disk::write_whole(&folder.join(FILE), self.to_json().as_bytes(), durable)
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.into());
        }
    }
}
