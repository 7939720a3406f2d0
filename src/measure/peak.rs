//! `peak`: each value's greatest over the whole run, and the time at which it is first reached.

use super::Measure;
use crate::analysis::trajectory::TrajectorySummary;
use crate::kernel::gauge::{Gauge, GaugeContext, Sample};
use crate::kernel::{Builder, Clock, Slot};
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};

/// How often the time of a peak between two steps is corrected. Each correction gains an order in the step, and this
/// many make the time as accurate as the interpolant allows.
const TURN_CORRECTIONS: usize = 3;

/// The measure `peak`: the greatest value of each variable and output, and its time.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "peak",
        is_default: false,
        per_value: &[
            MeasureColumn { name: "peak", label: "peak of", quantity: Quantity::Level },
            MeasureColumn { name: "peak_at", label: "time of the peak of", quantity: Quantity::Time },
        ],
        per_member: &[],
    },
    needs: |_, needs| needs.gauges.push(Peaks::boxed),
    read: |trajectory, _, row| row.extend(trajectory.observed().flat_map(|value| read(trajectory, value))),
};

fn read(trajectory: &TrajectorySummary, observed: usize) -> [f64; 2] {
    let layout: &PeakLayout = trajectory.layout.get();
    let value = trajectory.readings[layout.values + observed];
    if value == f64::NEG_INFINITY {
        [f64::NAN; 2]
    } else {
        [value, trajectory.time_reading(layout.steps + observed)]
    }
}

/// The places of the first observed value's peak and of its step. The other values' follow them.
struct PeakLayout {
    values: usize,
    steps: usize,
}

/// Keeps each observed value's greatest so far, and its step.
struct Peaks {
    clock: Clock,
    values: Vec<Slot>,
    steps: Vec<Slot>,
}

impl Peaks {
    fn boxed(context: &mut GaugeContext) -> Box<dyn Gauge> {
        let kernel = context.kernel;
        let values = kernel.observed_slots();
        let steps = kernel.observed_slots();
        context.layout.add(PeakLayout { values: kernel.report(&values), steps: kernel.report(&steps) });
        Box::new(Self { clock: kernel.clock, values, steps })
    }
}

impl Gauge for Peaks {
    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        if step == 0 {
            // An output may be undefined at the start, as a ratio of two zeros is.
            for (&peak, &value) in self.values.iter().zip(&sample.observed) {
                b.set(peak, value.undefined_or(value).choose(f64::NEG_INFINITY, value));
            }
        }
    }

    fn after_step(&self, b: &Builder, sample: &Sample, _: u64) {
        for (index, (&peak, &step)) in self.values.iter().zip(&self.steps).enumerate() {
            let now = self.clock.now(b);
            let turn = sample.interpolant(index).map(|curve| {
                let offset = curve.turning_point(TURN_CORRECTIONS);
                (curve.at(offset), now + offset * self.clock.span(b))
            });
            for (value, time) in turn.into_iter().chain([(sample.observed[index], now)]) {
                let higher = value.above(b.get(peak));
                higher.then_set(step, time);
                higher.then_set(peak, value);
            }
        }
    }
}
