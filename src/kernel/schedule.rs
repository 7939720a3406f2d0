//! The order in which a back end runs a kernel's programs.

use std::ops::Range;

use super::{Kernel, Program, Transfer};
use crate::scheme::BLOCK;

/// The steps between two runs of `Body::tick`, which does the work that need not follow every step, such as making the
/// tangents orthogonal.
pub(crate) const TICK: u64 = 8;
/// The most iterations of Newton's method, which are runs of `Body::iterate`, in one step of `implicit`. A member that
/// has not converged by then is ended.
pub(crate) const MAX_ITERATIONS: u64 = 24;

/// The programs that repeat during a phase.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Body {
    /// These come before each step, in order.
    pub transfers: Vec<Transfer>,
    pub step: Program,
    /// In a scheme that iterates, this follows `step`, and repeats while `Kernel::unconverged` is not 0.
    /// It changes nothing in a member that has converged, so members may repeat it together.
    pub iterate: Program,
    /// Ends a step that has iterated.
    pub finish: Program,
    /// Runs when the step count reaches a multiple of `TICK`.
    pub tick: Program,
    /// Runs after that when it reaches a multiple of `BLOCK`.
    pub block: Program,
}

impl Body {
    /// In the order in which they run.
    pub fn programs(&self) -> [&Program; 5] {
        [&self.step, &self.iterate, &self.finish, &self.tick, &self.block]
    }

    pub(super) fn programs_mut(&mut self) -> [&mut Program; 5] {
        [&mut self.step, &mut self.iterate, &mut self.finish, &mut self.tick, &mut self.block]
    }
}

/// One entry of a kernel's schedule: a transition to run once, or a body to repeat over a range of steps.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    /// Run this one of `Kernel::transitions`.
    Transition(usize),
    /// Run this one of `Kernel::bodies` over these steps.
    Steps(usize, Range<u64>),
}

/// One thing for a back end to do, when it calls every program itself.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Call {
    /// Run this one of `Kernel::programs`, once.
    Once(usize),
    /// Take so many steps with this step program, each after its body's transfers. In a scheme that iterates, its
    /// `iterate` and `finish` are the next two programs.
    Steps(usize, u64),
    /// Copy out the results, as this sample.
    Read(usize),
}

impl Kernel {
    /// The transitions, then each body's programs.
    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.transitions.iter().chain(self.bodies.iter().flat_map(Body::programs))
    }

    /// The body that has this one of `programs`.
    pub fn body_of(&self, program: usize) -> &Body {
        &self.bodies[(program - self.transitions.len()) / self.bodies[0].programs().len()]
    }

    /// Visits every call of a program, and every reading of the results, in order.
    #[inline]
    pub fn each_call<E>(&self, mut visit: impl FnMut(Call) -> Result<(), E>) -> Result<(), E> {
        let mut sampled_steps = self.sampling.steps();
        let mut due = sampled_steps.next().unwrap_or(u64::MAX);
        let mut sample = 0;
        for action in &self.schedule {
            let (index, steps) = match action {
                Action::Transition(transition) => {
                    visit(Call::Once(*transition))?;
                    continue;
                }
                Action::Steps(index, steps) => (*index, steps),
            };
            let body = &self.bodies[index];
            let [step, _, _, tick, block] =
                std::array::from_fn(|place| self.transitions.len() + body.programs().len() * index + place);
            let stride = if body.tick.is_empty() { BLOCK } else { TICK };
            let mut now = steps.start;
            while now < steps.end {
                if now == due {
                    visit(Call::Read(sample))?;
                    due = sampled_steps.next().unwrap_or(u64::MAX);
                    sample += 1;
                }
                let stop = ((now | (stride - 1)) + 1).min(steps.end).min(due);
                visit(Call::Steps(step, stop - now))?;
                now = stop;
                if stride == TICK && now % TICK == 0 {
                    visit(Call::Once(tick))?;
                }
                if now % BLOCK == 0 {
                    visit(Call::Once(block))?;
                }
            }
        }
        visit(Call::Read(sample))
    }
}
