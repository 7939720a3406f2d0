//! Whether a map repeats itself.
//!
//! A periodic orbit keeps coming back to a marked state. An invariant curve need not, but unlike
//! chaos it does not stretch a tangent, and its crossings of the section give its period.

use super::section::Section;
use super::{Gauge, GaugeContext, Sample};
use crate::kernel::builder::{Builder, Slot};
use crate::kernel::clock::Clock;

/// The share of a variable's range in the tolerance within which a map's orbit has returned to its marked state. The
/// tolerance is `OF_RANGE` × range + `OF_SIZE` × size.
const OF_RANGE: f64 = 1e-4;
/// The share of a variable's size in the tolerance within which a map's orbit has returned to its marked state. It
/// leaves a tolerance for a variable that has no range.
const OF_SIZE: f64 = 1e-6;

/// The place of a [`ReturnReading`].
pub(crate) struct ReturnLayout {
    pub reading: usize,
}

/// What was seen of a map's orbit in the regime's window.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReturnReading<T = f64> {
    /// The returns to the state at the middle of the window, and the steps before the first.
    pub returns: T,
    pub wait: T,
    /// The upward crossings of the section, and the steps of the first and the last.
    pub crossings: T,
    pub first_crossing: T,
    pub last_crossing: T,
    /// log2 of the tangent's greatest size in each half of the window.
    pub early_growth: T,
    pub late_growth: T,
}

impl<T: Copy> ReturnReading<T> {
    /// The number of fields in a `ReturnReading`, and so of the slots that hold one.
    const COUNT: usize = 7;

    pub fn from(values: &[T]) -> Self {
        let [returns, wait, crossings, first_crossing, last_crossing, early_growth, late_growth] =
            *values.first_chunk().expect("the layout has room");
        Self { returns, wait, crossings, first_crossing, last_crossing, early_growth, late_growth }
    }
}

/// Counts a map's returns and crossings. It needs one tangent.
pub(crate) struct Returns {
    section: Section,
    clock: Clock,
    reading: ReturnReading<Slot>,
    /// Per variable, its value at the middle of the window, and how near to that a return must come.
    mark: Vec<Slot>,
    tolerance: Vec<Slot>,
    /// With memory an orbit nears its cycle only like t^-α, so each return becomes the mark for the next.
    moves_mark: bool,
}

impl Returns {
    pub fn boxed(context: &mut GaugeContext) -> Box<dyn Gauge> {
        let kernel = context.kernel;
        let reading = kernel.slots(ReturnReading::<Slot>::COUNT);
        context.layout.add(ReturnLayout { reading: kernel.report(&reading) });
        let section = Section::new(context);
        Box::new(Self {
            clock: kernel.clock,
            reading: ReturnReading::from(&reading),
            mark: kernel.slots(section.variables()),
            tolerance: kernel.slots(section.variables()),
            moves_mark: kernel.problem.system.operator().has_memory(),
            section,
        })
    }
}

impl Gauge for Returns {
    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        self.section.at_boundary(b, sample, step);
        let window = self.section.window;
        if step == window.middle.step_count() {
            b.set(self.reading.early_growth, b.get(self.reading.late_growth));
            b.set_all(&self.mark, &sample.observed);
            for (variable, &tolerance) in self.tolerance.iter().enumerate() {
                let (seen, size) =
                    self.section.statistics_and_size(b, variable, window.start.step_count(), step);
                b.set(tolerance, OF_RANGE * (seen.greatest - seen.least) + OF_SIZE * size);
            }
        }
        if step == window.start.step_count() || step == window.middle.step_count() {
            b.set(self.reading.late_growth, sample.tangents[0].rough_log2);
        }
    }

    fn after_step(&self, b: &Builder, sample: &Sample, from: u64) {
        let reading = self.reading;
        if from >= self.section.window.start.step_count() {
            let crosses = self.section.advance(b, sample).crosses_upwards;
            let now = self.clock.now(b);
            b.get(reading.crossings).equals(0.0).then_set(reading.first_crossing, now);
            crosses.then_set(reading.last_crossing, now);
            b.update(reading.crossings, |crossings| crossings + crosses.count());
            b.update(reading.late_growth, |growth| sample.tangents[0].rough_log2.max(growth));
        }
        if from >= self.section.window.middle.step_count() {
            let marks = self.mark.iter().zip(&self.tolerance).zip(&sample.observed);
            let back = marks.fold(b.number(1.0), |back, ((&mark, &tolerance), &value)| {
                (value - b.get(mark)).abs().at_most(b.get(tolerance)).choose(back, 0.0)
            });
            b.update(reading.wait, |wait| wait + b.get(reading.returns).equals(0.0).count());
            b.update(reading.returns, |returns| returns + back);
            for (&mark, &value) in self.mark.iter().zip(&sample.observed).filter(|_| self.moves_mark) {
                back.above(0.0).then_set(mark, value);
            }
        }
    }
}
