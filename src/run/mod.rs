//! A run's life. `plan` resolves what to do, `folder_state` looks at the folder, `attempt` locks it,
//! `worker` computes batches into the `store` and its checkpoints, and `finish` writes the tables, the
//! figure and `run.json`. `execute` does that in order, and `cluster` does it for shards.

pub(crate) mod api;
mod attempt;
mod batch_size;
mod checkpoint;
mod checks;
mod cluster;
mod encoding;
mod execute;
mod finish;
pub(crate) mod folder;
mod folder_state;
mod identity;
mod lock_file;
mod plan;
pub(crate) mod record;
pub(crate) mod result_table;
pub(crate) mod results;
mod saved;
pub(crate) mod schema;
pub(crate) mod shard;
mod sink;
mod store;
mod summary;
pub(crate) mod validate;
mod worker;

pub(crate) use self::cluster::{merge, split};
pub(crate) use self::execute::{check, run};
pub(crate) use self::plan::{Plan, resolve, study_of};
use self::record::Record;
pub(crate) use self::saved::{load, plot};
use crate::table::Table;

/// Whether the caller wants the finished tables in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    Tables,
    Nothing,
}

/// What a successful run returns: its record, any tables kept in memory, its warnings and its summary.
pub(crate) struct FinishedRun {
    pub record: Record,
    /// If they were kept, one for each of the record's.
    pub tables: Vec<Table>,
    /// The record's, and those that concern this attempt alone.
    pub warnings: Vec<String>,
    pub summary: String,
}
