//! The part of a run from which a member's regime is told.

use super::{Moment, Problem, Window};

/// The fewest steps in the last part of a run, from which a member's regime is told. That part must divide into two
/// halves, and a stretch of a quarter of its length before it measures the size and centre of the motion.
const LEAST_LENGTH: u64 = 4;

/// The part of a run from which its regime is told: the last half, or less if the transient is longer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RegimeWindow {
    /// From here to `start`, the size and centre of the motion are measured.
    pub calibration: Moment,
    pub start: Moment,
    pub middle: Moment,
    pub end: Moment,
}

impl RegimeWindow {
    /// `None` if the run is too short to divide.
    pub fn of(problem: &Problem) -> Option<Self> {
        let end = problem.solver.steps;
        let start = problem.solver.transient.max(end / 2);
        let length = end - start;
        (length >= LEAST_LENGTH).then(|| Self {
            calibration: Moment(start - length / 4),
            start: Moment(start),
            middle: Moment(start + length / 2),
            end: Moment(end),
        })
    }

    pub fn whole(self) -> Window {
        Window { from: self.start, to: self.end }
    }

    pub fn early(self) -> Window {
        Window { from: self.start, to: self.middle }
    }

    pub fn late(self) -> Window {
        Window { from: self.middle, to: self.end }
    }
}
