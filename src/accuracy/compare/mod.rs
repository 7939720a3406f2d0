//! Whether two runs of a member agree. No other module takes a difference between runs.
//!
//! `distance` measures it. The other files judge it, each for what is at hand of the two runs: their trajectories
//! on one grid, their results on different grids, or the statistics of their replicates.

mod distance;
mod outputs;
mod results;
mod statistics;
mod trajectories;
mod variation;
mod verdict;

pub(crate) use distance::curve_distance;
pub(super) use distance::{distance, gaps, sizes, states, summary_distance};
pub(super) use outputs::output_distance;
pub(super) use results::{Discrepancy, Pair};
pub(crate) use results::{Judgement, Reported};
pub(super) use statistics::{Replicates, compare_replicates};
pub(super) use trajectories::compare_trajectories;
pub(crate) use variation::{Spread, error_hiding_variation};
pub(super) use verdict::is_same_divergence;
pub(crate) use verdict::{Comparison, Verdict};
