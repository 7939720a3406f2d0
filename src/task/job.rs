//! What a task tells the runner: how to compute a run of members, and how to finish its tables.

use std::ops::Range;

use crate::backend::Device;
use crate::error::Result;
use crate::finding::Finding;
use crate::table::Table;
use crate::watch::Watch;

/// A task on one study and device. The runner adds batches, checkpoints, shards, files and figures.
pub(crate) trait Job: Sync {
    fn device(&self) -> &Device;

    /// The columns that `compute` returns. The first is `member`, from 1; the axes are left out.
    fn header(&self) -> Table;

    /// The names and columns of the finished tables, the main one first.
    fn tables(&self) -> Vec<(&'static str, Table)>;

    /// The files that it writes beside its tables.
    fn other_files(&self) -> &'static [&'static str] {
        &[]
    }

    fn cost(&self) -> Cost;

    /// The rows of these members (numbered from 0), in order, whatever batch they come in.
    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table>;

    /// Turns every member's rows into the finished tables.
    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()>;
}

/// What one member takes, for sizing batches, progress and the disk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    /// What `compute` counts on the watch per member.
    pub work: u64,
    /// About how many rows a member gives.
    pub rows: u64,
    /// The fewest members per batch that keep the device busy.
    pub least_batch: u64,
}

/// All that `Job::compute` returned, in the members' order. It may be read more than once.
pub(crate) trait Computed {
    fn each_batch(&self, visit: &mut dyn FnMut(&Table) -> Result<()>) -> Result<()>;
}

/// Where a finishing job sends its tables and its findings.
pub(crate) trait Report {
    /// Adds rows to one of `Job::tables`. If their first column is `member`, the axes are put in after
    /// it, here and in `Job::tables` alike.
    fn rows(&mut self, table: &str, rows: &Table) -> Result<()>;

    fn finding(&mut self, finding: Finding);

    /// The entry `fit` of `run.json`. Its `study` is written as a file too.
    fn fit(&mut self, _findings: serde_json::Value) -> Result<()> {
        Ok(())
    }
}

impl dyn Report + '_ {
    pub fn add(&mut self, finding: impl Into<Finding>) {
        self.finding(finding.into());
    }

    pub fn add_all(&mut self, findings: impl IntoIterator<Item: Into<Finding>>) {
        findings.into_iter().for_each(|finding| self.add(finding));
    }
}
