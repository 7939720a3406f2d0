//! Which of a site's clusters a run's jobs are on. Job numbers and dependencies hold only within one.

use std::ffi::OsString;
use std::path::Path;

use crate::Result;
use crate::output::disk;

/// The file, in the folder of Slurm's logs, that holds the name of the cluster that took the latest jobs.
const FILE: &str = "fracscan-cluster.txt";
/// The environment variables that sbatch reads in place of `--clusters`. The first that is set counts.
const VARIABLES: [&str; 2] = ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"];

/// A value of Slurm's `--clusters`: one name, several, or `all`. It is empty for the cluster that we are on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Clusters(pub String);

impl Clusters {
    /// Those that sbatch would choose from, given these options.
    pub fn asked(options: &[OsString]) -> Self {
        let from_variable = || VARIABLES.iter().find_map(|name| std::env::var(name).ok());
        Self(last_in(options).or_else(from_variable).unwrap_or_default())
    }

    /// Where this run's latest jobs went, if any were submitted.
    pub fn recall(logs: &Path) -> Option<Self> {
        std::fs::read_to_string(logs.join(FILE)).ok().map(|name| Self(name.trim().into()))
    }

    pub fn remember(&self, logs: &Path) -> Result<()> {
        disk::write_whole(&logs.join(FILE), format!("{}\n", self.0).as_bytes(), false)
    }

    pub fn is_local(&self) -> bool {
        self.0.is_empty()
    }

    /// What sends sbatch, squeue or scancel there.
    pub fn option(&self) -> Option<String> {
        (!self.is_local()).then(|| format!("--clusters={}", self.0))
    }
}

fn last_in(options: &[OsString]) -> Option<String> {
    let mut words = options.iter().map(|option| option.to_string_lossy());
    let mut last = None;
    while let Some(word) = words.next() {
        if ["--clusters", "--cluster", "-M"].contains(&&*word) {
            last = words.next().map(String::from);
        } else if let Some(names) =
            ["--clusters=", "--cluster=", "-M"].iter().find_map(|name| word.strip_prefix(name))
        {
            last = Some(names.into());
        }
    }
    last
}
