//! The steps from which a member's regime is told.

use crate::problem::Solver;

/// The fewest steps that can be divided into two halves and a quarter for the calibration.
const LEAST_LENGTH: u64 = 4;

/// The part of a run from which its regime is told: the last half, or less if the transient is longer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RegimeWindow {
    /// From here to `start`, the size and centre of the motion are measured.
    pub calibration: u64,
    pub start: u64,
    pub middle: u64,
    pub end: u64,
}

impl RegimeWindow {
    /// `None` if the run is too short to divide.
    pub fn of(solver: &Solver) -> Option<Self> {
        let start = solver.transient.max(solver.steps / 2);
        let end = solver.steps;
        let length = end - start;
        (length >= LEAST_LENGTH).then(|| Self {
            calibration: start - length / 4,
            start,
            middle: start + length / 2,
            end,
        })
    }
}
