//! How each scheme takes a step, written as instructions. Each has a file of its own.

mod adams;
mod augmented;
mod difference;
mod external;
mod history;
mod implicit;
mod integral;
mod map;
mod pece;
mod pece_history;
mod pwca;
mod restarted;
mod saltation;
mod sparse;
mod state;

pub(super) use external::ExternalStepper;
pub(super) use state::MemberState;

use super::builder::{Builder, Slot};
use super::gauge::Sample;
use crate::scheme::Scheme;

/// Writes the instructions that advance a member. Whatever no gauge reads is removed later.
pub(super) trait Stepper {
    /// The steps at which its instructions change, so that a new phase must begin.
    fn boundaries(&self) -> Vec<u64> {
        Vec::new()
    }

    /// Sets the member to its initial values.
    fn start(&self, b: &Builder);

    /// Takes one step, and advances the clock.
    fn step(&self, b: &Builder, phase: Phase);

    /// If each step is an iteration, the flag that is not 0 while `iterate` must run again.
    fn unconverged(&self) -> Option<Slot> {
        None
    }

    /// Improves the step that `step` began, unless the member has converged.
    fn iterate(&self, _b: &Builder, _phase: Phase) {}

    /// Ends a step that has iterated.
    fn finish_step(&self, _b: &Builder, _phase: Phase) {}

    /// Converts all that it remembers to a step twice as long. A block has just been closed.
    fn double_step(&self, _b: &Builder) {}

    /// Makes the tangents orthogonal, by `MemberState::orthogonalise`. It runs once in `TICK` steps.
    fn orthogonalise(&self, b: &Builder);

    /// The work that is done once in `BLOCK` steps.
    fn close_block(&self, b: &Builder, phase: Phase);

    /// The member as the gauges see it now.
    fn sample<'b>(&self, b: &'b Builder) -> Sample<'b>;
}

/// A part of the run in which every step has the same instructions.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Phase {
    /// The step at which it begins.
    pub from: u64,
    /// Whether the step is still to be doubled.
    pub is_starting: bool,
    /// Tangents stay as they began until a gauge needs them.
    pub moves_tangents: bool,
    /// Whether every delay reads only whole steps of the run.
    pub is_steady: bool,
}

/// The stepper of the problem's scheme.
pub(super) fn open<'a>(member: MemberState<'a>) -> Box<dyn Stepper + 'a> {
    let context = member.context;
    match context.problem.solver.scheme {
        Scheme::Pece if context.problem.solver.memory.is_some() => {
            Box::new(restarted::Restarted::new(member))
        }
        Scheme::Pece => Box::new(pece::Pece::new(member)),
        Scheme::Adams => Box::new(adams::Adams::new(member)),
        Scheme::Implicit => Box::new(implicit::Implicit::new(member)),
        Scheme::Difference => Box::new(difference::Difference::new(member)),
        Scheme::Pwca => Box::new(pwca::Pwca(member)),
        Scheme::Map => Box::new(map::Map(member)),
    }
}
