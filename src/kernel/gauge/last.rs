//! The observed values after the last step.

use std::ops::Range;

use super::{Gauge, Layout, Sample};
use crate::kernel::builder::{Builder, Slot};
use crate::kernel::context::KernelContext;

/// The places of the final values.
pub(crate) struct LastLayout {
    pub values: Range<usize>,
}

/// Copies the observed values when the run ends.
pub(super) struct Last {
    end: u64,
    values: Vec<Slot>,
}

impl Last {
    pub fn new(kernel: &KernelContext, layout: &mut Layout) -> Self {
        let values = kernel.observed_slots();
        let first = kernel.report(&values);
        layout.add(LastLayout { values: first..first + values.len() });
        Self { end: kernel.problem.solver.steps, values }
    }
}

impl Gauge for Last {
    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        if step == self.end {
            b.set_all(&self.values, &sample.observed);
        }
    }
}
