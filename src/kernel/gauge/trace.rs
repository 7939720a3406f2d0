//! The observed values at every step, for the back end to copy out.

use super::divergence::Divergence;
use super::{Gauge, Sample};
use crate::kernel::builder::{Builder, Slot};
use crate::kernel::context::KernelContext;

/// Keeps the current observed values in the results. They are NaN from divergence on.
pub(super) struct Trace {
    bounded: Slot,
    differences: bool,
    /// The observed values that are kept.
    kept: Vec<usize>,
    values: Vec<Slot>,
}

impl Trace {
    /// With `differences`, each value is followed by its differences.
    pub fn new(kernel: &KernelContext, divergence: Divergence, kept: Vec<usize>, differences: bool) -> Self {
        let each = 1 + if differences { kernel.problem.solver.scheme.interpolation_degree() } else { 0 };
        let values: Vec<_> =
            kept.iter().flat_map(|&observed| kernel.owned_by(observed, || kernel.slots(each))).collect();
        kernel.report(&values);
        Self { bounded: divergence.bounded, differences, kept, values }
    }
}

impl Gauge for Trace {
    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        if step == 0 {
            self.after_step(b, sample, 0);
        }
    }

    fn after_step(&self, b: &Builder, sample: &Sample, _: u64) {
        let with_differences = |&index: &usize| {
            let differences: &[_] = if self.differences { &sample.differences[index] } else { &[] };
            std::iter::once(&sample.observed[index]).chain(differences)
        };
        for (&slot, &value) in self.values.iter().zip(self.kept.iter().flat_map(with_differences)) {
            b.set(slot, b.get(self.bounded).equals(1.0).choose(value, f64::NAN));
        }
    }
}
