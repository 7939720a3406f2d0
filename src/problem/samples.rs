//! The evenly spaced moments at which a trajectory is kept.

use super::{Moment, Problem, Window};
use crate::ensemble::Member;

/// Moments from a first one on, evenly spaced, and then the end of the run if that is not among them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Samples {
    window: Window,
    stride: u64,
}

impl Samples {
    /// One in every so many of these.
    pub fn thinned(self, factor: u64) -> Self {
        Self { stride: self.stride.saturating_mul(factor), ..self }
    }

    /// Thinned as little as leaves at most so many intervals.
    pub fn within(self, intervals: u64) -> Self {
        self.thinned((self.count() - 1).div_ceil(intervals).max(1))
    }

    /// The last `count` of those that are evenly spaced, or all if they are fewer.
    pub fn latest(self, count: u64) -> Self {
        self.skipping(self.evenly_spaced().saturating_sub(count))
    }

    /// Without the first so many.
    pub fn skipping(self, count: u64) -> Self {
        let from = Moment(self.window.from.0 + count * self.stride);
        Self { window: Window { from, ..self.window }, ..self }
    }

    pub fn count(self) -> u64 {
        self.window.states().div_ceil(self.stride) + 1
    }

    /// How many of them are evenly spaced: all, or all but the last.
    pub fn evenly_spaced(self) -> u64 {
        self.window.states() / self.stride + 1
    }

    /// The moment of one of them, counted from 0.
    pub fn moment(self, index: u64) -> Moment {
        Moment(self.window.from.0.saturating_add(index.saturating_mul(self.stride))).min(self.window.to)
    }

    /// The steps of a fixed-step scheme between two of them. Only the kernel asks.
    pub fn step_stride(self) -> u64 {
        self.stride
    }
}

impl Problem {
    /// Every state that the run computes.
    pub fn all_samples(&self) -> Samples {
        Samples { window: self.whole_run(), stride: 1 }
    }

    /// Every state from the end of the transient on.
    pub fn measured_samples(&self) -> Samples {
        Samples { window: self.measured(), stride: 1 }
    }

    /// The time between two of a member's samples.
    pub fn interval_of(&self, samples: Samples, member: &Member) -> f64 {
        samples.stride as f64 * self.step_of(member)
    }

    /// t at a place among a member's samples, which may lie between two.
    pub fn time_among(&self, samples: Samples, place: f64, member: &Member) -> f64 {
        (samples.window.from.0 as f64 + place * samples.stride as f64) * self.step_of(member)
    }
}
