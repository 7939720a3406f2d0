//! Whether a flow repeats itself.
//!
//! A loop runs from one upward crossing of the section to the next, and is known by its duration
//! and its energy, Σ height². One loop is kept for comparison. When a later one matches it, the loops
//! since then are one repeat, and a cycle shows as a series of repeats with equally many loops. When
//! none matches, a newer loop is kept and the search is made twice as long, as in Brent's cycle
//! detection (1980).

use super::section::Section;
use super::{Gauge, GaugeContext, Sample};
use crate::kernel::builder::{Builder, Slot, Value};
use crate::kernel::{Clock, Interpolant};

/// Two loops of a flow match if their durations and amplitudes differ by less than this share, plus an allowance for
/// the error of sampling them at whole steps.
const MATCH: f64 = 0.005;
/// The factor c in c/n², which is about the relative error of sampling a loop of n steps. That error is added to the
/// share by which two matching loops may differ.
const SAMPLING_ERROR: f64 = 2.0;
/// When loops are compared, one with fewer steps than this is allowed only the sampling error of a loop with this many.
const RESOLVED_STEPS: f64 = 8.0;
/// The most loops that one period of a cycle may have and still be found. The search for a matching loop stops doubling
/// its length here.
const LONGEST_REPEAT: f64 = 32.0;

/// The iterations of the chord method that locate a crossing of the section within a step. With this many, the crossing
/// is as accurate as the interpolant.
const CROSSING_CORRECTIONS: usize = 4;

/// The place of a [`LoopReading`].
pub(crate) struct LoopLayout {
    pub reading: usize,
}

/// What was seen of a flow's loops in the regime's window. The gauge takes durations from the clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LoopReading<T = f64> {
    pub loops: T,
    /// How often the energy changed from rising to falling or back.
    pub reversals: T,
    /// How often two crossings came too close to be told apart.
    pub unresolved: T,
    /// How many loops the search for a match had come to wait.
    pub search_length: T,
    /// The repeats in the final series, and their whole duration.
    pub repeats: T,
    pub repeats_duration: T,
    /// The duration of the whole loops since the last repeat.
    pub since_repeat: T,
    /// The duration of the loop under way.
    pub elapsed: T,
}

impl<T: Copy> LoopReading<T> {
    /// The number of fields in a `LoopReading`, and so of the slots that hold one.
    const COUNT: usize = 8;

    pub fn from(values: &[T]) -> Self {
        let [loops, reversals, unresolved, search_length, repeats, repeats_duration, since_repeat, elapsed] =
            *values.first_chunk().expect("the layout has room");
        Self { loops, reversals, unresolved, search_length, repeats, repeats_duration, since_repeat, elapsed }
    }
}

/// The step in which the section was last crossed.
struct Crossing {
    height_before: Slot,
    height_after: Slot,
    /// The height's backward differences from the second on, if the scheme has high order.
    differences: Vec<Slot>,
    /// The loop's duration and energy up to that step.
    elapsed: Slot,
    energy: Slot,
}

/// Looks for a repeating series of loops.
pub(crate) struct Loops {
    section: Section,
    clock: Clock,
    reading: LoopReading<Slot>,
    /// Of the loop under way.
    energy: Slot,
    /// Since the last tick.
    crossings: Slot,
    crossing: Crossing,
    /// The loop that is kept for comparison.
    kept_duration: Slot,
    kept_energy: Slot,
    /// The last loop's energy, and its change from the one before.
    last_energy: Slot,
    last_change: Slot,
    loops_since_repeat: Slot,
    loops_in_repeat: Slot,
}

impl Loops {
    pub fn boxed(context: &mut GaugeContext) -> Box<dyn Gauge> {
        let kernel = context.kernel;
        let reading = kernel.slots(LoopReading::<Slot>::COUNT);
        context.layout.add(LoopLayout { reading: kernel.report(&reading) });
        Box::new(Self {
            section: Section::new(context),
            clock: kernel.clock,
            reading: LoopReading::from(&reading),
            energy: kernel.slot(),
            crossings: kernel.slot(),
            crossing: Crossing {
                height_before: kernel.slot(),
                height_after: kernel.slot(),
                differences: kernel.slots(kernel.problem.solver.scheme.interpolation_degree() - 1),
                elapsed: kernel.slot(),
                energy: kernel.slot(),
            },
            kept_duration: kernel.slot(),
            kept_energy: kernel.slot(),
            last_energy: kernel.slot(),
            last_change: kernel.slot(),
            loops_since_repeat: kernel.slot(),
            loops_in_repeat: kernel.slot(),
        })
    }

    /// Compares a loop with the one that is kept. With no `crossings` no loop has ended, and nothing changes.
    fn compare<'b>(&self, crossings: Value<'b>, duration: Value<'b>, energy: Value<'b>) {
        let b = crossings.builder;
        let reading = self.reading;
        let allowed = MATCH + SAMPLING_ERROR / (duration * duration).max(RESOLVED_STEPS * RESOLVED_STEPS);
        // The energy goes with the square of the amplitude, so it may differ twice as much.
        let excess = ((duration - b.get(self.kept_duration)).abs() - allowed * duration)
            .max((energy - b.get(self.kept_energy)).abs() - 2.0 * allowed * energy);
        let matched = crossings.above(0.0).choose(excess, 1.0).below(0.0);
        let loops = b.get(self.loops_since_repeat) + crossings;
        let since_repeat = b.get(reading.since_repeat) + duration;
        let given_up = b.get(reading.search_length).at_most(matched.choose(0.0, loops));
        let same_length = loops.equals(b.get(self.loops_in_repeat));
        for (slot, gain) in [(reading.repeats, b.number(1.0)), (reading.repeats_duration, since_repeat)] {
            b.update(slot, |old| {
                matched.choose(same_length.choose(old, 0.0) + gain, given_up.choose(0.0, old))
            });
        }
        matched.then_set(self.loops_in_repeat, loops);

        let replaced = matched.choose(1.0, given_up.count()).above(0.0);
        b.update(reading.search_length, |length| given_up.choose((2.0 * length).min(LONGEST_REPEAT), length));
        b.set(self.loops_since_repeat, replaced.choose(0.0, loops));
        b.set(reading.since_repeat, replaced.choose(0.0, since_repeat));
        replaced.then_set(self.kept_duration, duration);
        replaced.then_set(self.kept_energy, energy);
    }
}

impl Gauge for Loops {
    fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        self.section.at_boundary(b, sample, step);
        if step == self.section.window.start.step_count() {
            // The first loop is only a part of one, so no match is awaited for it, nor before it.
            b.set(self.reading.search_length, 0.5);
        }
    }

    fn after_step(&self, b: &Builder, sample: &Sample, from: u64) {
        if from < self.section.window.start.step_count() {
            return;
        }
        let heights = self.section.advance(b, sample);
        let crosses = heights.crosses_upwards;
        crosses.then_set(self.crossing.height_before, heights.before);
        crosses.then_set(self.crossing.height_after, heights.after);
        for (&slot, difference) in
            self.crossing.differences.iter().zip(self.section.higher_differences(b, sample))
        {
            crosses.then_set(slot, difference);
        }
        crosses.then_set(self.crossing.elapsed, b.get(self.reading.elapsed));
        crosses.then_set(self.crossing.energy, b.get(self.energy));
        b.update(self.crossings, |crossings| crossings + crosses.count());
        b.update(self.reading.elapsed, |elapsed| elapsed + self.clock.span(b));
        b.update(self.energy, |energy| energy + heights.after * self.clock.span(b) * heights.after);
    }

    /// A resolved flow takes more than a tick per loop, so this longer work need not run at every step.
    fn tick(&self, b: &Builder, from: u64) {
        if from < self.section.window.start.step_count() {
            return;
        }
        let reading = self.reading;
        let crossings = b.get(self.crossings);
        let crossed = crossings.above(0.0);
        let before = b.get(self.crossing.height_before);
        let after = b.get(self.crossing.height_after);
        let energy = b.get(self.crossing.energy);
        let share = match b.get_all(&self.crossing.differences)[..] {
            [second, third, fourth] => {
                let height =
                    Interpolant { value: after, differences: [after - before, second, third, fourth] };
                1.0 + height.root(CROSSING_CORRECTIONS)
            }
            _ => before / (before - after),
        };
        let duration = crossed.choose(b.get(self.crossing.elapsed) + share * self.clock.span(b), 0.0);
        b.set(self.crossings, 0.0);
        b.update(reading.elapsed, |elapsed| elapsed - duration);
        b.update(self.energy, |all| all - crossed.choose(energy, 0.0));
        b.update(reading.loops, |loops| loops + crossings);
        b.update(reading.unresolved, |unresolved| unresolved + crossings.above(1.0).count());

        let change = energy - b.get(self.last_energy);
        let reversed = (change * b.get(self.last_change)).below(0.0).count();
        b.update(reading.reversals, |reversals| reversals + crossed.choose(reversed, 0.0));
        crossed.then_set(self.last_energy, energy);
        crossed.then_set(self.last_change, change);
        self.compare(crossings, duration, energy);
    }
}
