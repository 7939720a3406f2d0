//! How much the tangents grow after the transient.

use super::{Gauge, GaugeContext, Sample};
use crate::kernel::builder::{Builder, Slot};

/// Per tangent, the place of three sizes as log2: at the end of the transient, half way from there, and at the end.
pub(crate) struct GrowthLayout {
    pub tangents: Vec<usize>,
}

/// Notes each tangent's size at three steps, for its Lyapunov exponent and that exponent's uncertainty.
pub(crate) struct Growth {
    steps: [u64; 3],
    /// Per tangent, a slot for each of the steps.
    sizes: Vec<Vec<Slot>>,
}

impl Growth {
    pub fn boxed(context: &mut GaugeContext) -> Box<dyn Gauge> {
        let kernel = context.kernel;
        let solver = &kernel.problem.solver;
        let steps = [solver.transient, solver.transient.midpoint(solver.steps), solver.steps];
        let sizes: Vec<_> = (0..context.tangents).map(|_| kernel.slots(steps.len())).collect();
        context
            .layout
            .add(GrowthLayout { tangents: sizes.iter().map(|slots| kernel.report(slots)).collect() });
        Box::new(Self { steps, sizes })
    }
}

impl Gauge for Growth {
    fn boundaries(&self) -> Vec<u64> {
        self.steps.into()
    }

    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        for (slots, size) in self.sizes.iter().zip(&sample.tangents) {
            for (&slot, _) in slots.iter().zip(self.steps).filter(|(_, wanted)| *wanted == step) {
                b.set(slot, size.log2);
            }
        }
    }
}
