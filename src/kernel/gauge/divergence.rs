//! When a member diverges.

use super::{Gauge, Goal, Layout, Sample};
use crate::kernel::DIVERGED;
use crate::kernel::builder::{Builder, Slot};
use crate::kernel::context::KernelContext;
use crate::kernel::sum::Sum;
use crate::limits;

/// The places of what is known of a member's divergence.
pub(crate) struct DivergenceLayout {
    /// The index of the point at which it diverged, or -1.
    pub step: usize,
    /// In a scheme that iterates: 1 if a failed iteration was the cause.
    pub iteration_failed: Option<usize>,
}

/// Counts a member's states until one is too large or not a number. Later states cannot undo that.
#[derive(Clone, Copy)]
pub(super) struct Divergence {
    /// A bit for each variable that can make the member diverge.
    watched: u64,
    end: u64,
    /// 1 until the member diverges, and then 0.
    pub bounded: Slot,
    count: Sum,
    step: Slot,
    iteration_failed: Slot,
}

impl Divergence {
    pub fn new(kernel: &KernelContext, goal: &Goal) -> Self {
        const { assert!(limits::VARIABLES <= u64::BITS as usize) };
        let is_watched = |variable: &usize| match goal {
            Goal::Interpolants { kept, .. } => kept.contains(variable),
            Goal::Measures(_) | Goal::Trace(_) | Goal::Series { .. } => true,
        };
        let variables = 0..kernel.problem.system.model.variables.len();
        Self {
            watched: variables.filter(is_watched).map(|variable| 1_u64 << variable).sum(),
            end: kernel.problem.solver.steps,
            bounded: kernel.slot(),
            count: Sum::new(kernel),
            step: kernel.slot(),
            iteration_failed: kernel.slot(),
        }
    }

    pub fn report(self, kernel: &KernelContext, layout: &mut Layout) {
        let step = kernel.report(&[self.step]);
        let iteration_failed =
            kernel.problem.solver.scheme.iterates().then(|| kernel.report(&[self.iteration_failed]));
        layout.add(DivergenceLayout { step, iteration_failed });
    }
}

impl Gauge for Divergence {
    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        if step == 0 {
            b.set(self.bounded, 1.0);
            self.after_step(b, sample, 0);
        } else if step == self.end {
            b.set(self.step, b.get(self.bounded).equals(1.0).choose(-1.0, self.count.value(b)));
            sample.iteration_failed.into_iter().for_each(|failed| b.set(self.iteration_failed, failed));
        }
    }

    fn after_step(&self, b: &Builder, sample: &Sample, _: u64) {
        let watched = (0..u64::BITS).zip(&sample.observed).filter(|(bit, _)| self.watched >> bit & 1 == 1);
        for (_, value) in watched {
            b.update(self.bounded, |bounded| value.abs().within(DIVERGED).choose(bounded, 0.0));
        }
        self.count.add(b.get(self.bounded));
    }

    fn close_block(&self, b: &Builder, _: u64) {
        self.count.close_block(b);
    }
}
