//! How large each variable has been before the regime's window.

use super::{Gauge, Layout, Needs, Sample};
use crate::kernel::builder::{Builder, Slot};
use crate::kernel::context::KernelContext;
use crate::problem::RegimeWindow;

/// The place of the first variable's size. The others' follow it.
pub(crate) struct EarlySizeLayout {
    pub first: usize,
}

/// Keeps each variable's greatest magnitude. With memory, rounding leaves errors of that size times ε for good,
/// even in a variable that starts and ends at 0. Without memory they fade, and only the initial value counts.
#[derive(Clone)]
pub(super) struct EarlySizes {
    pub sizes: Vec<Slot>,
    until: u64,
}

impl EarlySizes {
    pub fn new(kernel: &KernelContext, needs: &Needs, layout: &mut Layout) -> Self {
        let solver = &kernel.problem.solver;
        let sizes = kernel.per_variable(kernel.problem.system.model.variables.len(), |_| kernel.slot());
        if needs.early_sizes {
            layout.add(EarlySizeLayout { first: kernel.report(&sizes) });
        }
        let end = RegimeWindow::of(kernel.problem).map_or(solver.steps, |window| window.start.step_count());
        Self { sizes, until: if kernel.problem.system.operator().has_memory() { end } else { 0 } }
    }
}

impl Gauge for EarlySizes {
    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        if step == 0 {
            self.sizes.iter().zip(&sample.observed).for_each(|(&size, value)| b.set(size, value.abs()));
        }
    }

    fn after_step(&self, b: &Builder, sample: &Sample, from: u64) {
        for (&size, value) in self.sizes.iter().zip(&sample.observed).filter(|_| from < self.until) {
            b.update(size, |size| value.abs().max(size));
        }
    }
}
