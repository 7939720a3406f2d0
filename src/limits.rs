//! How large a study may be: each constant is the most allowed. `docs/study.md` lists the same numbers.
//!
//! The limits on one expression's shape are the parser's: `MAX_NESTING` and `MAX_DEPTH` in `expr::parse`.

/// The most bytes in a study that is written in TOML.
pub(crate) const STUDY_BYTES: usize = 16 << 20;
/// The most bytes in a member table, or in a study in JSON, which may hold such a table.
pub(crate) const TABLE_BYTES: usize = 256 << 20;
/// The most bytes in the data file of a fit.
pub(crate) const DATA_BYTES: usize = 16 << 20;
/// The most rows under the header of a fit's data.
pub(crate) const DATA_ROWS: usize = 100_000;
/// The most columns of a fit's data that are read. It is as many as a spreadsheet has.
pub(crate) const DATA_COLUMNS: usize = 16_384;
/// The most cells in all the sheets of a workbook together.
pub(crate) const DATA_CELLS: usize = 5_000_000;
/// The most groups into which `by` may divide the data of a fit.
pub(crate) const GROUPS: usize = 1000;
/// The most values that a fit may estimate.
pub(crate) const FREE_VALUES: usize = 32;
/// The greatest `effort` of a fit, which is a factor on the size of its search.
pub(crate) const EFFORT: u64 = 1000;
/// The most bytes in one line of a member table.
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// The greatest depth of tables and lists inside one another in a study.
pub(crate) const NESTING: usize = 16;
/// The most studies in a chain in which each names the next as its `model`.
pub(crate) const MODEL_CHAIN: usize = 16;
/// The most keys in one table of a study, and so also the most parameters and the most definitions.
pub(crate) const KEYS: usize = 4096;
/// The most characters in a name that a study declares.
pub(crate) const NAME_CHARACTERS: usize = 64;
/// The most characters in a study's title.
pub(crate) const TITLE_CHARACTERS: usize = 1000;
/// The most variables in a model. The kernel needs it to be at most 64, the bits of a `u64`.
pub(crate) const VARIABLES: usize = 48;
/// The most outputs in a model.
pub(crate) const OUTPUTS: usize = 48;
/// The most operations in all of a study's expressions together.
pub(crate) const OPERATIONS: usize = 50_000;
/// The most operations that delays may add to a model. A term is copied for each distinct delay at which it is read.
pub(crate) const DELAYED_OPERATIONS: usize = 200_000;
/// The most operations in a model's equations, each counted once for every variable and delayed value that it depends
/// on. The Jacobian takes a few times as many.
pub(crate) const JACOBIAN_OPERATIONS: usize = 500_000;
/// The most instructions in all the programs of a kernel together. Compiling so many takes up to about 2 GB.
pub(crate) const INSTRUCTIONS: usize = 5_000_000;
/// The most steps in the run of one member.
pub(crate) const STEPS: u64 = 500_000_000;
/// The most distinct pairs of a variable and a delay, such as `x(t - tau)`, in a model.
pub(crate) const DELAYED_VALUES: usize = 96;
/// The most past values that one member may keep: the steps in its longest delay, times its delayed variables.
pub(crate) const PAST_VALUES: f64 = 2e6;
/// The most `replicates`, which are the runs of each member with noise.
pub(crate) const REPLICATES: u64 = 10_000_000;
/// The most values in the key `times`.
pub(crate) const TIMES: u64 = 1_000_000;
/// The range allowed for the `time` of a run with a tolerance. Within it, no step that may be chosen underflows.
pub(crate) const TIME_RANGE: std::ops::RangeInclusive<f64> = 1e-270..=1e290;
/// The most axes in a study, and so also the most columns in a member table.
pub(crate) const AXES: usize = 256;
/// The most ranges under `[sample]`. The Sobol sequence has direction numbers for this many axes.
pub(crate) const SAMPLED_AXES: usize = 64;
/// The greatest `count` of base samples under `[sensitivity]`. Each base sample gives up to 66 members.
pub(crate) const BASE_SAMPLES: u64 = 10_000_000_000;
/// The most members in a study, with their replicates.
pub(crate) const MEMBERS: u64 = 1_000_000_000_000;
/// The most values (rows times columns) in a member list, which is kept in memory and in `run.json`.
pub(crate) const LISTED_VALUES: usize = 5_000_000;
/// The greatest `seed`: the largest whole number that every reader of JSON keeps exact.
pub(crate) const SEED: u64 = (1 << 53) - 1;
