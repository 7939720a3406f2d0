//! A system with its method and the span of its run: all that a back end needs.

mod delay;
mod regime_window;
mod samples;
mod solver;
mod tolerance;
mod window;

pub(crate) use regime_window::RegimeWindow;
pub(crate) use samples::Samples;
pub(crate) use solver::Solver;
pub(crate) use tolerance::{StepChoice, Tolerance};
pub(crate) use window::{Moment, Window};

use crate::ensemble::Member;
use crate::scheme::Grid;
use crate::system::System;

/// The relative error for which the short first intervals of the grid are chosen, if the problem has a fixed step and
/// no tolerance.
const START_ERROR: f64 = 1e-8;
/// If the first of `times` lies within the first step, the start of the grid is made finer in proportion. A time
/// earlier than this share of a step counts as this share.
const EARLIEST_TIME: f64 = 1e-12;

/// A system that is ready to be integrated.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub system: System,
    pub solver: Solver,
}

impl Problem {
    /// Another system, solved in the same way.
    pub fn with_system(&self, system: System) -> Self {
        Self { system, solver: self.solver.clone() }
    }

    /// The problem with only these members.
    pub fn with_members(&self, members: &[u64]) -> Self {
        self.with_system(self.system.with_members(members))
    }

    /// The problem with one run for each member.
    pub fn without_replicates(&self) -> Self {
        self.with_system(self.system.without_replicates())
    }

    pub fn step_of(&self, member: &Member) -> f64 {
        self.solver.step_of(member)
    }

    /// Whether the next state depends on the whole past: the operator has memory, and the solver never forgets it.
    pub fn keeps_memory(&self) -> bool {
        self.system.operator().has_memory() && self.solver.memory.is_none()
    }

    /// Whether a member remembers its whole past, so that no perturbation shrinks exponentially.
    pub fn has_whole_memory(&self, member: &Member) -> bool {
        self.keeps_memory() && member.orders.iter().any(|&order| order != 1.0)
    }

    pub fn grid(&self) -> Grid {
        let solver = &self.solver;
        // A time within the first step needs a start as fine beside that time as it is otherwise beside the step.
        let refined = |own: &Tolerance| own.error * (own.first_time / solver.step).clamp(EARLIEST_TIME, 1.0);
        let error = solver.tolerance.as_ref().map_or(START_ERROR, refined);
        solver.scheme.grid(self.system.derivative.start_error(error))
    }

    /// The steps that are really taken, with the shorter ones of the start.
    pub fn intervals(&self) -> u64 {
        self.grid().index_of(self.solver.steps)
    }
}
