//! The Wiener increments of a member, as `scheme::noise` defines them.

use super::builder::{Builder, Slot, Value};
use super::constants::Constant;
use super::context::KernelContext;
use super::equations::Equations;
use super::source::Source;
use super::transfer::Transfer;
use crate::ensemble::Target;
use crate::scheme::noise::{DRAW_CENTRE, LOG2_TERMS, QUANTILE_SHIFT, QUANTILE_TERMS};

/// The slots through which a member gets its random numbers.
pub(super) struct Noise<'a> {
    context: &'a KernelContext<'a>,
    /// One for each of `Equations::noise`.
    processes: Vec<Process>,
}

/// The key of one Wiener process, and its draw for the step in hand.
struct Process {
    key: [Slot; 2],
    draw: Slot,
}

impl<'a> Noise<'a> {
    pub fn new(context: &'a KernelContext<'a>, equations: &Equations) -> Self {
        let new = || Process { key: [context.slot(), context.slot()], draw: context.slot() };
        let processes = equations.noise.iter().map(|noise| context.owned_by_solved(noise.variable, new));
        Self { context, processes: processes.collect() }
    }

    pub fn start(&self, b: &Builder) {
        for (index, process) in self.processes.iter().enumerate() {
            for (part, &slot) in process.key.iter().enumerate() {
                b.set(slot, self.context.constant(b, Constant::NoiseKey(index, part), true));
            }
        }
    }

    /// ΔW/Δt of one process, over the interval that begins at the clock's time.
    pub fn rate<'b>(&self, b: &'b Builder, process: usize, is_starting: bool) -> Value<'b> {
        let context = self.context;
        let x = 2.0 * b.get(self.processes[process].draw) - 3.0;
        // In one step, f32 would round the last bit of the centre away.
        let x = x.opaque() + (3.0 - DRAW_CENTRE);
        let rest = ((1.0 - x).opaque() * (1.0 + x).opaque()).opaque();
        let shifted = rest.mantissa().polynomial(LOG2_TERMS.into_iter().map(|term| -term))
            + (QUANTILE_SHIFT - rest.exponent());
        let normal = x * shifted.sqrt().polynomial(QUANTILE_TERMS.into_iter());
        let rate = normal
            * context.constant(
                b,
                Constant::InverseRootOfStep,
                context.problem.system.ensemble.sets(Target::Step),
            );
        if is_starting { rate / context.clock.span(b).sqrt() } else { rate }
    }
}

impl Source for Noise<'_> {
    fn transfers(&self, _: bool) -> Vec<Transfer> {
        let draw =
            |process: &Process| Transfer::Draw { key: process.key.map(|slot| slot.0), value: process.draw.0 };
        self.processes.iter().map(draw).collect()
    }
}
