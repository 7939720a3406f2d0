//! The least, greatest and summed values between one boundary and the next.

use super::{Gauge, Layout, Sample};
use crate::kernel::builder::{Builder, Slot, Value};
use crate::kernel::clock::Clock;
use crate::kernel::context::KernelContext;
use crate::kernel::sum::Sum;
use crate::problem::{Moment, Window};

/// What is gathered in each window of a run, and where the windows end.
#[derive(Clone, Debug, Default)]
pub(crate) struct WindowNeeds {
    /// The least and greatest observed values in each window after the transient.
    pub extremes: bool,
    /// The means of the observed values in each window after the transient.
    pub means: bool,
    /// Further moments at which one window ends and the next begins.
    pub boundaries: Vec<Moment>,
}

/// The iterations of the chord method that locate a maximum or minimum within a step. An extreme is flat, so one
/// correction of its place makes its value as accurate as the interpolant.
const TURN_CORRECTIONS: usize = 1;

/// The least, greatest and mean value of one variable or output over some steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Statistics<T = f64> {
    pub least: T,
    pub greatest: T,
    pub mean: T,
}

/// One item for each thing that a window gathers: the least value, the greatest and the sum.
#[derive(Clone, Debug)]
struct MinMaxSum<T, S = T> {
    least: T,
    greatest: T,
    sum: S,
}

/// The windows of a run, and the places of their readings.
#[derive(Clone, Debug)]
pub(crate) struct WindowLayout {
    /// Window i runs from `boundaries[i]` to `boundaries[i + 1]`.
    boundaries: Vec<u64>,
    /// The boundary whose own state is summed too: where the measures begin, unless sums are integrals.
    counted_boundary: Option<u64>,
    /// Per window, the first observed value's places, for what is wanted.
    places: Vec<MinMaxSum<Option<usize>>>,
}

impl WindowLayout {
    /// What one observed value did between two boundaries. What was not gathered is NaN.
    pub fn statistics(&self, readings: &[f64], observed: usize, during: Window) -> Statistics {
        let [from, to] = [during.from, during.to].map(Moment::step_count);
        let read = |place: Option<usize>| place.map_or(f64::NAN, |first| readings[first + observed]);
        let mut all = MinMaxSum { least: f64::NAN, greatest: f64::NAN, sum: 0.0 };
        let mut terms = 0.0;
        for window in self.between(from, to) {
            let places = &self.places[window];
            all.least = all.least.min(read(places.least));
            all.greatest = all.greatest.max(read(places.greatest));
            all.sum += read(places.sum);
            terms += self.terms(window);
        }
        Statistics { least: all.least, greatest: all.greatest, mean: all.sum / terms }
    }

    fn between(&self, from: u64, to: u64) -> impl Iterator<Item = usize> {
        (0..self.places.len())
            .filter(move |&window| from <= self.boundaries[window] && self.boundaries[window + 1] <= to)
    }

    /// What a window's sum is divided by to give its mean.
    fn terms(&self, window: usize) -> f64 {
        (self.boundaries[window + 1] - self.boundaries[window]
            + u64::from(Some(self.boundaries[window]) == self.counted_boundary)) as f64
    }
}

/// Gathers the extremes and the sum of every observed value, window by window.
#[derive(Clone)]
pub(super) struct Windows {
    layout: WindowLayout,
    clock: Clock,
    /// Per observed value, in the window under way.
    running: Vec<MinMaxSum<Slot, Sum>>,
    /// Per window, for every observed value.
    closed: Vec<MinMaxSum<Vec<Slot>>>,
}

impl Windows {
    pub fn new(kernel: &KernelContext, needs: &WindowNeeds, layout: &mut Layout) -> Self {
        let problem = kernel.problem;
        let mut boundaries = Vec::from_iter(needs.boundaries.iter().map(|moment| moment.step_count()));
        if needs.extremes || needs.means {
            boundaries.extend([problem.solver.transient, problem.solver.steps]);
        }
        boundaries.sort_unstable();
        boundaries.dedup();

        let slots = || kernel.observed_slots();
        let closed: Vec<_> = boundaries
            .windows(2)
            .map(|_| MinMaxSum { least: slots(), greatest: slots(), sum: slots() })
            .collect();
        // An output can be undefined while the variables are not, and only its sum shows that.
        let needs_sums = needs.means || !problem.system.model.outputs.is_empty();
        let report = |slots: &MinMaxSum<Vec<Slot>>| MinMaxSum {
            least: needs.extremes.then(|| kernel.report(&slots.least)),
            greatest: needs.extremes.then(|| kernel.report(&slots.greatest)),
            sum: needs_sums.then(|| kernel.report(&slots.sum)),
        };
        let places = closed.iter().map(report).collect();
        let counted_boundary = (!problem.solver.scheme.has_high_order()).then_some(problem.solver.transient);
        let own_layout = WindowLayout { boundaries, counted_boundary, places };
        layout.add(own_layout.clone());
        let running = kernel.per_variable(problem.system.model.observed().count(), |_| MinMaxSum {
            least: kernel.slot(),
            greatest: kernel.slot(),
            sum: Sum::new(kernel),
        });
        Self { layout: own_layout, clock: kernel.clock, running, closed }
    }

    /// As `WindowLayout::statistics`, inside the kernel, over windows that are closed.
    pub fn statistics<'b>(
        &self,
        b: &'b Builder,
        observed: usize,
        from: u64,
        to: u64,
    ) -> Statistics<Value<'b>> {
        let windows = || self.layout.between(from, to);
        let join = |part: fn(&MinMaxSum<Vec<Slot>>) -> &Vec<Slot>,
                    join: fn(Value<'b>, Value<'b>) -> Value<'b>| {
            let values = windows().map(|window| b.get(part(&self.closed[window])[observed]));
            values.reduce(join).expect("a window lies between")
        };
        let terms: f64 = windows().map(|window| self.layout.terms(window)).sum();
        Statistics {
            least: join(|slots| &slots.least, Value::min),
            greatest: join(|slots| &slots.greatest, Value::max),
            mean: join(|slots| &slots.sum, |a, b| a + b) / terms,
        }
    }

    /// The running totals, or none before the first window.
    fn running_at(&self, step: u64) -> &[MinMaxSum<Slot, Sum>] {
        if self.layout.boundaries.first().is_some_and(|&first| first <= step) { &self.running } else { &[] }
    }
}

impl Gauge for Windows {
    fn boundaries(&self) -> Vec<u64> {
        self.layout.boundaries.clone()
    }

    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        let Ok(boundary) = self.layout.boundaries.binary_search(&step) else { return };
        for (index, (running, &value)) in self.running.iter().zip(&sample.observed).enumerate() {
            if let Some(window) = boundary.checked_sub(1) {
                let closed = &self.closed[window];
                b.set(closed.least[index], b.get(running.least));
                b.set(closed.greatest[index], b.get(running.greatest));
                b.set(closed.sum[index], running.sum.value(b));
            }
            b.set(running.least, value);
            b.set(running.greatest, value);
            running.sum.clear(b);
            if Some(step) == self.layout.counted_boundary {
                running.sum.add(value);
            }
        }
    }

    fn after_step(&self, b: &Builder, sample: &Sample, from: u64) {
        for (index, (running, &value)) in self.running_at(from).iter().zip(&sample.observed).enumerate() {
            let interpolant = sample.interpolant(index);
            let turn = interpolant.map(|curve| curve.at(curve.turning_point(TURN_CORRECTIONS)));
            for value in turn.into_iter().chain([value]) {
                b.update(running.least, |least| value.min(least));
                b.update(running.greatest, |greatest| value.max(greatest));
            }
            running.sum.add(self.clock.span(b) * interpolant.map_or(value, |curve| curve.mean()));
        }
    }

    fn close_block(&self, b: &Builder, from: u64) {
        self.running_at(from).iter().for_each(|running| running.sum.close_block(b));
    }
}
