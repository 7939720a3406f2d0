//! What feeds a step with values that no program can compute, such as past states and random numbers.

use super::builder::Builder;
use super::transfer::Transfer;

/// Sets some slots before each step, through `Transfer`s.
pub(super) trait Source {
    /// `is_steady` says whether the step lies beyond every source's `steady_from`.
    fn transfers(&self, is_steady: bool) -> Vec<Transfer>;

    /// The step from which simpler transfers will do, if there is one.
    fn steady_from(&self) -> Option<u64> {
        None
    }

    /// The rows that each of its arrays needs.
    fn rows(&self) -> usize {
        0
    }

    /// Adapts its slots after the step has been doubled.
    fn double_step(&self, _b: &Builder) {}
}
