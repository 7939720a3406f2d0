//! How often, and when last, a value rises through 0 after the transient.

use super::{Gauge, GaugeContext, Sample};
use crate::kernel::builder::{Builder, Slot};
use crate::kernel::clock::Clock;
use crate::kernel::sum::Sum;

/// The places of the number of crossings, and of the last one's time in steps, which is 0 if there is none.
pub(crate) struct CrossingLayout {
    pub count: usize,
    pub last: usize,
}

/// The gauge that counts how often the last observed value rises through 0, and notes when it last did.
pub(crate) struct Crossings {
    clock: Clock,
    transient: u64,
    is_flow: bool,
    height: Slot,
    running: Sum,
    count: Slot,
    last: Slot,
}

impl Crossings {
    pub fn boxed(context: &mut GaugeContext) -> Box<dyn Gauge> {
        let kernel = context.kernel;
        let count = kernel.slot();
        let last = kernel.slot();
        context.layout.add(CrossingLayout { count: kernel.report(&[count]), last: kernel.report(&[last]) });
        Box::new(Self {
            clock: kernel.clock,
            transient: kernel.problem.solver.transient,
            is_flow: kernel.problem.system.operator().is_flow(),
            height: kernel.slot(),
            running: Sum::new(kernel),
            count,
            last,
        })
    }
}

impl Gauge for Crossings {
    fn boundaries(&self) -> Vec<u64> {
        vec![self.transient]
    }

    fn at_boundary(&self, b: &Builder, sample: &Sample, _: u64) {
        b.set(self.height, sample.observed[sample.observed.len() - 1]);
        b.set(self.count, self.running.value(b));
    }

    fn after_step(&self, b: &Builder, sample: &Sample, from: u64) {
        if from < self.transient {
            return;
        }
        let before = b.get(self.height);
        let after = sample.observed[sample.observed.len() - 1];
        let crosses = before.below(0.0).choose(after, -1.0).above(-b.precision.extremes()[0]);
        let since = if self.is_flow { self.clock.span(b) * after / (after - before) } else { b.number(0.0) };
        crosses.then_set(self.last, self.clock.now(b) - since);
        self.running.add(crosses.count());
        b.set(self.height, after);
    }

    fn close_block(&self, b: &Builder, _: u64) {
        self.running.close_block(b);
    }
}
