//! How large a study may be: each constant is the most allowed. `docs/study.md` lists the same numbers.
//!
//! The limits on one expression's shape are the parser's: `MAX_NESTING` and `MAX_DEPTH` in `expr::parse`.

pub(crate) const STUDY_BYTES: usize = 16 << 20;
/// A member table, or a study in JSON, which may hold one.
pub(crate) const TABLE_BYTES: usize = 256 << 20;
/// The data of a fit: the file, its rows, and the columns that are looked at.
pub(crate) const DATA_BYTES: usize = 16 << 20;
pub(crate) const DATA_ROWS: usize = 100_000;
pub(crate) const DATA_COLUMNS: usize = 1024;
/// In all the sheets of a workbook.
pub(crate) const DATA_CELLS: usize = 5_000_000;
pub(crate) const FREE_VALUES: usize = 32;
pub(crate) const EFFORT: u64 = 1000;
/// One line of a member table.
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// Tables and lists inside one another.
pub(crate) const NESTING: usize = 16;
/// Studies in a chain of `model` keys.
pub(crate) const MODEL_CHAIN: usize = 16;
/// Keys of one table, and so also parameters and definitions.
pub(crate) const KEYS: usize = 4096;
pub(crate) const NAME_CHARACTERS: usize = 64;
pub(crate) const TITLE_CHARACTERS: usize = 1000;
pub(crate) const VARIABLES: usize = 48;
pub(crate) const OUTPUTS: usize = 48;
/// In all of a study's expressions together.
pub(crate) const OPERATIONS: usize = 50_000;
pub(crate) const STEPS: u64 = 500_000_000;
/// Distinct pairs of a variable and a delay.
pub(crate) const DELAYED_VALUES: usize = 96;
/// Of one member: the steps in its longest delay, times its delayed variables.
pub(crate) const PAST_VALUES: f64 = 2e6;
pub(crate) const REPLICATES: u64 = 10_000_000;
/// The values of `times`.
pub(crate) const TIMES: u64 = 1_000_000;
/// The `time` of a run with a tolerance. Within it, no step that may be chosen underflows.
pub(crate) const TIME_RANGE: std::ops::RangeInclusive<f64> = 1e-270..=1e290;
pub(crate) const AXES: usize = 256;
pub(crate) const SAMPLED_AXES: usize = 64;
/// Of `[sensitivity]`. Each gives up to 66 members.
pub(crate) const BASE_SAMPLES: u64 = 10_000_000_000;
pub(crate) const MEMBERS: u64 = 1_000_000_000_000;
/// Rows times columns of a member list, which is kept in memory and in `run.json`.
pub(crate) const LISTED_VALUES: usize = 5_000_000;
/// The largest whole number that every reader of JSON keeps exact.
pub(crate) const SEED: u64 = (1 << 53) - 1;
