//! A plane through the middle of a member's motion, which a cycle must keep crossing.

use super::windows::Windows;
use super::{GaugeContext, Sample, Statistics};
use crate::kernel::builder::{Builder, Condition, Slot, Value};
use crate::kernel::generic_weight;
use crate::problem::RegimeWindow;

/// A positive number that is negligible beside any value, and still normal in f32. It is the least size of a variable,
/// by which the section's normal is divided, and it makes the test for a height below 0 strict.
const TINY: f64 = 1e-30;

/// A Poincaré section that each member places for itself, when the regime's window begins.
pub(super) struct Section {
    pub window: RegimeWindow,
    windows: Windows,
    early_sizes: Vec<Slot>,
    /// The plane is Σ normal × variable = level.
    normal: Vec<Slot>,
    level: Slot,
    height: Slot,
}

/// The member's height above the plane before and after one step.
pub(super) struct Heights<'b> {
    pub before: Value<'b>,
    pub after: Value<'b>,
    pub crosses_upwards: Condition<'b>,
}

impl Section {
    pub fn new(context: &GaugeContext) -> Self {
        let kernel = context.kernel;
        let variables = kernel.problem.system.model.variables.len();
        Self {
            window: RegimeWindow::of(kernel.problem).expect("a run without a window needs no section"),
            windows: context.windows.clone(),
            early_sizes: context.early_sizes.into(),
            normal: kernel.slots(variables),
            level: kernel.slot(),
            height: kernel.slot(),
        }
    }

    pub fn variables(&self) -> usize {
        self.normal.len()
    }

    /// What a variable did between two boundaries, and its size. The size counts earlier values, so
    /// that a variable on its way to zero has little weight.
    pub fn statistics_and_size<'b>(
        &self,
        b: &'b Builder,
        variable: usize,
        from: u64,
        to: u64,
    ) -> (Statistics<Value<'b>>, Value<'b>) {
        let seen = self.windows.statistics(b, variable, from, to);
        let size = seen.least.abs().max(seen.greatest.abs()).max(b.get(self.early_sizes[variable]));
        (seen, size.max(TINY))
    }

    pub fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        if step == self.window.start.step_count() {
            for (variable, &normal) in self.normal.iter().enumerate() {
                let (seen, size) =
                    self.statistics_and_size(b, variable, self.window.calibration.step_count(), step);
                b.set(normal, generic_weight(variable) / size);
                b.update(self.level, |level| level + b.get(normal) * seen.mean);
            }
            self.advance(b, sample);
        }
    }

    /// The height's backward differences from the second on, if the scheme has high order.
    pub fn higher_differences<'b>(&self, b: &'b Builder, sample: &Sample<'b>) -> Vec<Value<'b>> {
        let of_order = |order: usize| {
            let terms = self.normal.iter().zip(&sample.differences);
            terms.fold(b.number(0.0), |sum, (&normal, differences)| sum + b.get(normal) * differences[order])
        };
        (1..sample.differences[0].len()).map(of_order).collect()
    }

    /// Updates the height for a new step.
    pub fn advance<'b>(&self, b: &'b Builder, sample: &Sample<'b>) -> Heights<'b> {
        let terms = self.normal.iter().zip(&sample.observed);
        let after =
            terms.fold(-b.get(self.level), |height, (&normal, &value)| height + b.get(normal) * value);
        let before = b.get(self.height);
        b.set(self.height, after);
        // before < 0 <= after, in one comparison.
        Heights { before, after, crosses_upwards: (before + TINY).max(-after).at_most(0.0) }
    }
}
