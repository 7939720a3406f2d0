//! One member's run, as the gauges recorded it.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::reproduction::NextGeneration;
use crate::ensemble::Member;
use crate::kernel::gauge::{
    DivergenceLayout, EarlySizeLayout, GrowthLayout, LastLayout, LoopLayout, ReturnLayout, WindowLayout,
};
use crate::kernel::{Layout, LoopReading, Precision, Readings, ReturnReading, Statistics};
use crate::problem::{Moment, Problem, Window};

/// The readings of one member, by what they mean.
///
/// Each method needs its gauge to have been asked for. `observed` counts the variables, then the outputs.
#[derive(Clone, Copy)]
pub(crate) struct TrajectorySummary<'a> {
    pub problem: &'a Problem,
    pub member: &'a Member,
    pub precision: Precision,
    /// Where each gauge's numbers are among the readings.
    pub layout: &'a Layout,
    pub readings: &'a [f64],
    /// Set where R0 is measured.
    pub next_generation: Option<&'a NextGeneration>,
    windows: &'a WindowLayout,
    last: &'a LastLayout,
}

impl<'a> TrajectorySummary<'a> {
    /// The summary of the member at this place in the readings.
    pub fn new(problem: &'a Problem, member: &'a Member, readings: &'a Readings, place: usize) -> Self {
        Self {
            problem,
            member,
            precision: readings.precision,
            layout: &readings.layout,
            readings: readings.member(place),
            next_generation: None,
            windows: readings.layout.get(),
            last: readings.layout.get(),
        }
    }

    /// The numbers of the variables and the outputs.
    pub fn observed(&self) -> Range<usize> {
        0..self.last.values.len()
    }

    /// The time between two states that the run computed.
    pub fn resolution(&self) -> f64 {
        self.problem.resolution(self.member)
    }

    pub fn time_of(&self, moment: Moment) -> f64 {
        self.problem.time_of(moment, self.member)
    }

    pub fn duration_of(&self, window: Window) -> f64 {
        self.problem.duration_of(window, self.member)
    }

    /// A reading that a gauge took from the kernel's clock, as a time or a duration.
    pub fn time_reading(&self, place: usize) -> f64 {
        self.in_time(self.readings[place])
    }

    /// The kernel's clock counts steps.
    fn in_time(&self, on_clock: f64) -> f64 {
        on_clock * self.problem.step_of(self.member)
    }

    /// How long the run lasts after its transient.
    pub fn measured_time(&self) -> f64 {
        self.problem.measured_time(self.member)
    }

    pub fn diverged_at(&self) -> Option<f64> {
        let step = self.readings[self.layout.get::<DivergenceLayout>().step];
        (step >= 0.0).then(|| self.in_time(self.problem.grid().step_at(step as u64)))
    }

    /// Whether it ended at `diverged_at` because Newton's method did not converge.
    pub fn iteration_failed(&self) -> bool {
        self.layout.get::<DivergenceLayout>().iteration_failed.is_some_and(|place| self.readings[place] > 0.0)
    }

    pub fn last(&self, observed: usize) -> f64 {
        self.readings[self.last.values.start + observed]
    }

    /// A value's end, and its least, greatest and mean after the transient.
    pub fn summary(&self, observed: usize) -> [f64; 4] {
        let seen = self.settled(observed);
        [self.last(observed), seen.least, seen.greatest, seen.mean]
    }

    /// How large a variable has been before the regime's window. A map has only its initial value.
    pub fn early_size(&self, variable: usize) -> f64 {
        self.readings[self.layout.get::<EarlySizeLayout>().first + variable]
    }

    /// The greatest magnitude among a variable's initial value and its summary.
    pub fn size(&self, variable: usize) -> f64 {
        self.summary(variable).into_iter().map(f64::abs).fold(self.member.initial[variable].abs(), f64::max)
    }

    /// What a value did after the transient.
    pub fn settled(&self, observed: usize) -> Statistics {
        self.statistics(observed, self.problem.measured())
    }

    /// What a value did in a window. Its ends must be the end of the transient or of the run, or a boundary that was
    /// asked for.
    pub fn statistics(&self, observed: usize, window: Window) -> Statistics {
        self.windows.statistics(self.readings, observed, window)
    }

    /// ln of the factors by which the first tangent grew in the two halves of the run after the transient.
    pub fn growth(&self) -> [f64; 2] {
        self.growths().next().expect("there is a tangent")
    }

    /// The same for each tangent, of its part that is orthogonal to those before it.
    pub fn growths(&self) -> impl Iterator<Item = [f64; 2]> {
        self.layout.get::<GrowthLayout>().tangents.iter().map(|&place| {
            let sizes = &self.readings[place..];
            [LN_2 * (sizes[1] - sizes[0]), LN_2 * (sizes[2] - sizes[1])]
        })
    }

    pub fn has_whole_memory(&self) -> bool {
        self.problem.has_whole_memory(self.member)
    }

    /// Its durations are in units of t.
    pub fn loops(&self) -> LoopReading {
        let seen = self.loops_on_clock();
        let [repeats_duration, since_repeat, elapsed] =
            [seen.repeats_duration, seen.since_repeat, seen.elapsed].map(|duration| self.in_time(duration));
        LoopReading { repeats_duration, since_repeat, elapsed, ..seen }
    }

    /// The mean duration of the repeats in `loops`.
    pub fn repeat_period(&self) -> f64 {
        let seen = self.loops_on_clock();
        self.in_time(seen.repeats_duration / seen.repeats)
    }

    fn loops_on_clock(&self) -> LoopReading {
        LoopReading::from(&self.readings[self.layout.get::<LoopLayout>().reading..])
    }

    /// Only a map has these, so they count its iterations.
    pub fn returns(&self) -> ReturnReading {
        ReturnReading::from(&self.readings[self.layout.get::<ReturnLayout>().reading..])
    }
}
