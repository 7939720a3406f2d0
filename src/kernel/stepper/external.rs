//! A stand-in for a scheme, so that the gauges can follow the reference's trajectory.

use super::{Phase, Stepper};
use crate::kernel::builder::Builder;
use crate::kernel::clock::Clock;
use crate::kernel::context::KernelContext;
use crate::kernel::gauge::{Sample, TangentSize};
use crate::kernel::program::Operand;

/// Reads a member that is advanced elsewhere from the kernel's inputs: the observed values, then log2
/// of each tangent's size, then whether an iteration has failed.
pub(in crate::kernel) struct ExternalStepper {
    clock: Clock,
    observed: usize,
    tangents: usize,
}

impl ExternalStepper {
    pub fn new(context: &KernelContext, tangents: usize) -> Self {
        Self { clock: context.clock, observed: context.problem.system.model.observed().count(), tangents }
    }
}

impl Stepper for ExternalStepper {
    fn start(&self, _: &Builder) {}

    fn step(&self, b: &Builder, _: Phase) {
        self.clock.advance(b);
    }

    /// It is done where the member is advanced.
    fn orthogonalise(&self, _: &Builder) {}

    fn close_block(&self, _: &Builder, _: Phase) {}

    fn sample<'b>(&self, b: &'b Builder) -> Sample<'b> {
        let input = |index| b.read(Operand::Input(index));
        let sizes = (self.observed..self.observed + self.tangents).map(input);
        let tangents = sizes.map(|log2| TangentSize { log2, rough_log2: log2 }).collect();
        Sample {
            iteration_failed: Some(input(self.observed + self.tangents)),
            ..Sample::new((0..self.observed).map(input).collect(), tangents)
        }
    }
}
