//! Points and stretches of a run, by which the layers above the kernel speak of it without counting steps.

use super::Problem;
use crate::ensemble::Member;
use crate::limits;

/// A point of a run. It is the same for all members, though a swept step gives each its own t there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment(pub(super) u64);

/// The stretch of a run between two moments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub from: Moment,
    pub to: Moment,
}

impl Moment {
    /// The moment at which a run begins, t = 0.
    pub const START: Self = Self(0);

    /// The steps that a fixed-step scheme has taken there. Only the kernel asks, and the choice of a step.
    pub fn step_count(self) -> u64 {
        self.0
    }
}

impl Window {
    /// The states that a run computes within it. For a map, these are its iterations.
    pub fn states(self) -> u64 {
        self.to.0 - self.from.0
    }

    /// The time of its beginning over that of its end, which is the same for all members.
    pub fn time_ratio(self) -> f64 {
        self.from.0 as f64 / self.to.0 as f64
    }
}

impl Problem {
    pub fn whole_run(&self) -> Window {
        Window { from: Moment::START, to: Moment(self.solver.steps) }
    }

    /// The part of the run after its transient.
    pub fn measured(&self) -> Window {
        Window { from: Moment(self.solver.transient), ..self.whole_run() }
    }

    pub fn time_of(&self, moment: Moment, member: &Member) -> f64 {
        moment.0 as f64 * self.step_of(member)
    }

    pub fn duration_of(&self, window: Window, member: &Member) -> f64 {
        window.states() as f64 * self.step_of(member)
    }

    /// t at the end of a member's run.
    pub fn end_of(&self, member: &Member) -> f64 {
        self.time_of(self.whole_run().to, member)
    }

    /// How long a member's run lasts after its transient.
    pub fn measured_time(&self, member: &Member) -> f64 {
        self.duration_of(self.measured(), member)
    }

    /// The time between two states that the run computes, which limits how finely it can be read.
    pub fn resolution(&self, member: &Member) -> f64 {
        self.step_of(member)
    }

    /// The run with at most so many states in its transient, and at most so many after it.
    pub fn shortened(mut self, transient: u64, measured: u64) -> Self {
        let measured = self.measured().states().min(measured);
        self.solver.transient = self.solver.transient.min(transient);
        self.solver.steps = self.solver.transient + measured;
        self
    }

    /// The run followed by another as long, with a transient of at least half of that. `None` if it is too long.
    pub fn doubled(mut self) -> Option<Self> {
        let solver = &mut self.solver;
        solver.transient = solver.steps + solver.transient.max(solver.steps / 2);
        solver.steps = Some(2 * solver.steps).filter(|&steps| steps <= limits::STEPS)?;
        if let Some(tolerance) = &mut solver.tolerance {
            tolerance.time *= 2.0;
            tolerance.transient = solver.transient as f64 * solver.step;
        }
        Some(self)
    }
}
