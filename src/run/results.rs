//! A run's tables in memory, with its record, its warnings and its figure.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use ndarray::ArrayD;
use serde::{Deserialize, Serialize};

use super::FinishedRun;
use super::encoding::{Decoder, encode};
use super::plan::{study_of, task_of};
use super::record::Record;
use super::result_table::ResultTable;
use crate::chart::FigureFormat;
use crate::error::{Error, Result};
use crate::figure::Figure;
use crate::output::disk;
use crate::study::{Overrides, Study};
use crate::task;

/// What a job found. It displays as the closing summary.
#[derive(Clone)]
pub struct Results {
    metadata: Metadata,
    study: Arc<Study>,
    tables: Vec<ResultTable>,
}

/// All of the results but the tables.
#[derive(Clone, Serialize, Deserialize)]
struct Metadata {
    record: Record,
    warnings: Vec<String>,
    summary: String,
}

impl Results {
    pub(super) fn new(FinishedRun { record, tables, warnings, summary }: FinishedRun) -> Result<Self> {
        let study = Arc::new(study_of(&record, &Overrides::default())?);
        let tables = (record.tables.iter().zip(tables))
            .map(|(entry, table)| {
                ResultTable::new(&entry.name, table, &study, record.every.unwrap_or(1).max(1))
            })
            .collect();
        Ok(Self { metadata: Metadata { record, warnings, summary }, study, tables })
    }

    /// The study as it was run.
    pub(crate) fn study(&self) -> &Study {
        &self.study
    }

    /// The tables, the main one first. A shard has none.
    pub fn tables(&self) -> &[ResultTable] {
        &self.tables
    }

    /// The table with this name, such as `scan` or `attractors`.
    pub fn table(&self, name: &str) -> Result<&ResultTable> {
        self.main_table()?;
        self.tables.iter().find(|table| table.name() == name).ok_or_else(|| {
            let names: Vec<_> = self.tables.iter().map(ResultTable::name).collect();
            Error::input(format!("there is no table `{name}`"))
                .remedy(format!("the tables are {}", names.join(", ")))
        })
    }

    /// The first table: `trajectories`, or the one named after the job.
    pub fn main_table(&self) -> Result<&ResultTable> {
        self.tables
            .first()
            .ok_or_else(|| Error::input("a shard has no tables").remedy("merge the shards first"))
    }

    /// A column of numbers from the main table, shaped as [`ResultTable::array`] says.
    pub fn array(&self, column: &str) -> Result<ArrayD<f64>> {
        self.main_table()?.array(column)
    }

    /// A column of words from the main table, shaped as [`ResultTable::array`] says.
    pub fn text(&self, column: &str) -> Result<ArrayD<String>> {
        self.main_table()?.text(column)
    }

    /// Whatever puts the results in doubt, each with its remedy.
    pub fn warnings(&self) -> &[String] {
        &self.metadata.warnings
    }

    /// A few lines on the device, the speed, the findings and the files.
    pub fn summary(&self) -> &str {
        &self.metadata.summary
    }

    /// The text of `run.json`.
    pub fn run_json(&self) -> String {
        self.metadata.record.to_json()
    }

    /// For a fit: the study with the estimates, as `fitted.toml` has it, ready for any other job.
    pub fn fitted(&self, overrides: &Overrides) -> Result<Study> {
        let fit = self
            .metadata
            .record
            .fit
            .as_ref()
            .ok_or_else(|| Error::input("these results are not of a fit"))?;
        Study::from_json(&fit["study"].to_string(), overrides)
    }

    /// Draws the figure, as the bytes of a file.
    pub fn figure(&self, format: FigureFormat) -> Result<Vec<u8>> {
        self.main_table()?;
        let mut figure = Figure::new(&self.study, task_of(&self.metadata.record)?, task::overlay);
        for table in &self.tables {
            figure.add(table.name(), table.inner());
        }
        figure.render(format)
    }

    /// Draws the figure to a file whose name ends in `.png`, `.svg` or `.pdf`.
    pub fn plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = path.extension().and_then(|ending| ending.to_str()?.parse().ok()).ok_or_else(|| {
            Error::input(format!("cannot tell a figure's format from the name {}", path.display()))
                .remedy("end it in .png, .svg or .pdf")
        })?;
        disk::write_whole(path, &self.figure(format)?, false)
    }

    /// All of the results, for [`Results::from_bytes`].
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(&self.metadata, &self.tables.iter().map(ResultTable::inner).collect::<Vec<_>>())
    }

    /// Restores what [`Results::to_bytes`] gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let unpacked =
            Decoder::<Metadata>::open(bytes).and_then(|decoder| Some((decoder.tables()?, decoder.metadata)));
        let (tables, Metadata { record, warnings, summary }) =
            unpacked.ok_or_else(|| Error::input("these bytes are damaged, or are not fracscan's results"))?;
        Self::new(FinishedRun { record, tables, warnings, summary })
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.summary())
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Results");
        fields.field("tables", &self.tables).field("warnings", &self.warnings()).finish_non_exhaustive()
    }
}
