//! How a study wants its system solved: with the step that it gives, or to a tolerance.

use crate::ensemble::Member;
use crate::error::{Error, Result};
use crate::limits;
use crate::output::wording::steps_of;
use crate::problem::{Solver, StepChoice, Tolerance};
use crate::scheme::first_step_at;

/// The keys of `[solver]` that concern the method and the length of the run.
#[derive(Clone, Debug)]
pub(crate) enum Stepping {
    Given(Solver),
    /// The choice is made before the first run, and is then kept in `run.json`.
    ToTolerance(Tolerance, Option<StepChoice>),
}

impl Stepping {
    /// `None` until a step is chosen for the tolerance.
    pub fn solver(&self) -> Option<Solver> {
        match self {
            Self::Given(solver) => Some(solver.clone()),
            Self::ToTolerance(tolerance, choice) => {
                choice.map(|choice| Solver::for_tolerance(tolerance.clone(), choice.scheme, choice.steps))
            }
        }
    }

    pub fn tolerance(&self) -> Option<&Tolerance> {
        match self {
            Self::Given(_) => None,
            Self::ToTolerance(tolerance, _) => Some(tolerance),
        }
    }

    pub fn choice(&self) -> Option<StepChoice> {
        match self {
            Self::Given(_) => None,
            Self::ToTolerance(_, choice) => *choice,
        }
    }

    /// The tolerance, if no step has been chosen for it yet.
    pub fn awaiting_choice(&self) -> Option<&Tolerance> {
        self.tolerance().filter(|_| self.choice().is_none())
    }

    /// Sets or clears the choice, if there is a tolerance.
    pub fn choose(&mut self, new: Option<StepChoice>) {
        if let Self::ToTolerance(_, choice) = self {
            *choice = new;
        }
    }

    /// The number of steps in the run. `None` until a step is chosen for the tolerance.
    pub fn steps(&self) -> Option<u64> {
        self.solver().map(|solver| solver.steps)
    }

    /// A member's step. `None` until one is chosen for the tolerance.
    pub fn step_of(&self, member: &Member) -> Option<f64> {
        self.solver().map(|solver| solver.step_of(member))
    }

    /// t at the end of a member's transient.
    pub fn transient_of(&self, member: &Member) -> f64 {
        match (self.solver(), self.tolerance()) {
            (Some(solver), _) => solver.transient as f64 * solver.step_of(member),
            (None, tolerance) => tolerance.map_or(0.0, |tolerance| tolerance.transient),
        }
    }

    /// t at the end of the run, for a member whose step is not swept.
    pub fn end(&self) -> f64 {
        match self {
            Self::Given(solver) => solver.end(),
            Self::ToTolerance(tolerance, _) => tolerance.time,
        }
    }

    /// t at the end of a member's run.
    pub fn end_of(&self, member: &Member) -> f64 {
        match self {
            Self::Given(solver) => solver.time_at(solver.steps, solver.step_of(member)),
            Self::ToTolerance(tolerance, _) => tolerance.time,
        }
    }

    /// The shortest run that reaches `time`. A step for a tolerance is yet to be chosen.
    pub fn lasting(&self, time: f64) -> Result<Self> {
        let solver = match self {
            Self::Given(solver) => solver,
            Self::ToTolerance(tolerance, _) => {
                let tolerance = Tolerance { time, transient: time / 2.0, ..tolerance.clone() };
                return Ok(Self::ToTolerance(tolerance, None));
            }
        };
        let steps = first_step_at(time, solver.step).max(1.0);
        if steps > limits::STEPS as f64 {
            let message =
                format!("t = {time} takes {}, past the limit of {}", steps_of(steps), limits::STEPS);
            return Err(Error::input(message).remedy("use a larger step"));
        }
        let steps = steps as u64;
        Ok(Self::Given(Solver { steps, transient: steps.div_ceil(2).min(steps - 1), ..solver.clone() }))
    }
}
