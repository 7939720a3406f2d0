//! The method and the steps with which a system is solved.

use super::Tolerance;
use crate::ensemble::Member;
use crate::scheme::{Scheme, first_step_at};

/// A scheme and its steps. A swept step replaces the one given here, member by member.
#[derive(Clone, Debug)]
pub(crate) struct Solver {
    pub scheme: Scheme,
    /// 1 for the method `map`.
    pub step: f64,
    pub steps: u64,
    /// The first step whose state is measured, less than `steps`.
    pub transient: u64,
    /// The steps after which `pece` forgets its memory. Only the run that `[lyapunov] restart` adds has any.
    pub memory: Option<u64>,
    /// What the steps were chosen for, if the study did not give them.
    pub tolerance: Option<Tolerance>,
}

impl Solver {
    /// Divides the time of a tolerance into so many steps.
    pub fn for_tolerance(tolerance: Tolerance, scheme: Scheme, steps: u64) -> Self {
        let step = tolerance.time / steps as f64;
        let transient = (first_step_at(tolerance.transient, step) as u64).min(steps - 1);
        Self { scheme, step, steps, transient, memory: None, tolerance: Some(tolerance) }
    }

    /// The same span of time with another scheme and number of steps. It is made for no tolerance.
    pub fn over_same_span(&self, scheme: Scheme, steps: u64) -> Self {
        let ratio = self.steps as f64 / steps as f64;
        let transient = ((self.transient as f64 / ratio).round() as u64).min(steps - 1);
        Self { scheme, step: self.step * ratio, steps, transient, memory: self.memory, tolerance: None }
    }

    pub fn step_of(&self, member: &Member) -> f64 {
        member.step.unwrap_or(self.step)
    }

    /// t after so many steps of this length. A run with a tolerance ends exactly at its time.
    pub fn time_at(&self, steps: u64, step: f64) -> f64 {
        match &self.tolerance {
            Some(tolerance) if steps == self.steps => tolerance.time,
            Some(tolerance) => steps as f64 * tolerance.time / self.steps as f64,
            None => steps as f64 * step,
        }
    }

    /// t at the end of the run, for a member whose step is not swept.
    pub fn end(&self) -> f64 {
        self.time_at(self.steps, self.step)
    }
}
