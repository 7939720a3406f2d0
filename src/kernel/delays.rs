//! The past values that delays read.
//!
//! Each delayed variable has a *ring*: an array with its value at the latest points of the grid. A delayed value
//! lies on the quartic through five of them. If the delay is shorter than a step, the newest of those is the
//! value being computed, so a delayed value is `past` + `share` × the variable.
//!
//! At first each step works out which rows it needs. Once every delay reads only whole steps, the run is *steady*:
//! the weights stay as they are, and a step loads one row.

use super::builder::{Builder, Slot, Value};
use super::constants::Constant;
use super::context::KernelContext;
use super::equations::{Delayed, Equations, Point};
use super::source::Source;
use super::transfer::Transfer;
use crate::ensemble::Target;
use crate::scheme::Grid;
use crate::scheme::interpolation::DEGREE;

/// The number of points of the grid through which a delayed value is interpolated: five, for a quartic.
const POINTS: usize = DEGREE + 1;
/// The number of intervals in one level of the grid's start, between two doublings of the step. Counted in its own
/// intervals from t = 0, a level runs from this number to twice this number.
const LEVEL: f64 = Grid::FIRST_UNIFORM_STEP as f64;
/// A tangent's stored past value is brought to the tangent's current scale by a power of two. The exponent is limited
/// to plus or minus this, which keeps the factor finite in f32.
const MAX_RESCALING: f64 = 100.0;

/// Writes the instructions that store past values in ring buffers, and interpolate delayed values from them.
pub(super) struct Delays<'a> {
    context: &'a KernelContext<'a>,
    equations: &'a Equations,
    rings: Vec<Ring>,
    /// One for each of `Equations::delayed`.
    readers: Vec<Reader>,
    /// No delay has more steps.
    lag_bound: u64,
}

/// The ring buffers of one delayed variable: one for its state, and two for each tangent, which hold its
/// value and the power of two that it had been divided by. Rescaling a tangent thus leaves the buffers alone.
struct Ring {
    variable: usize,
    first_array: usize,
    row: Slot,
    /// Per array, what is stored before the next step.
    newest: Vec<Slot>,
}

/// The slots that interpolate one delayed value, such as x(t - τ), from its variable's ring buffers.
struct Reader {
    ring: usize,
    /// For the next step, the newest first: the rows that it reads and their weights, and its `share`.
    rows: Vec<Slot>,
    weights: Vec<Slot>,
    next_share: Slot,
    /// Per array of the ring, the values in those rows.
    loaded: Vec<Vec<Slot>>,
    /// For the clock's time. `past` is that of the state, and then of each tangent.
    share: Slot,
    past: Vec<Slot>,
}

/// The place in a ring of the values of the state, which is vector 0, or of a tangent, which follow it.
fn values_of(vector: usize) -> usize {
    (2 * vector).saturating_sub(1)
}

fn exponents_of(vector: usize) -> usize {
    2 * vector
}

impl<'a> Delays<'a> {
    pub fn new(context: &'a KernelContext<'a>, equations: &'a Equations, tangents: usize) -> Self {
        let arrays = 1 + 2 * tangents;
        let mut rings: Vec<Ring> = Vec::new();
        let mut reader = |variable: usize| {
            let ring = rings.iter().position(|ring| ring.variable == variable).unwrap_or_else(|| {
                let first_array = arrays * rings.len();
                rings.push(Ring {
                    variable,
                    first_array,
                    row: context.slot(),
                    newest: context.slots(arrays),
                });
                rings.len() - 1
            });
            Reader {
                ring,
                rows: context.slots(POINTS),
                weights: context.slots(POINTS),
                next_share: context.slot(),
                loaded: (0..arrays).map(|_| context.slots(POINTS)).collect(),
                share: context.slot(),
                past: context.slots(1 + tangents),
            }
        };
        let readers =
            equations.delayed.iter().map(|value| context.owned_by(value.variable, || reader(value.variable)));
        let readers = readers.collect();
        Self { context, equations, rings, readers, lag_bound: context.problem.lag_bound() as u64 }
    }

    /// Gives the delayed values at t = 0. Before it, a tangent is as it begins.
    pub fn start<'b>(&self, b: &'b Builder, tangents: &[Vec<Value<'b>>]) {
        for (reader, delayed) in self.readers.iter().zip(&self.equations.delayed) {
            let [whole, fraction] = self.lag(b, delayed);
            let is_delayed = (whole + fraction).above(0.0);
            b.set(reader.share, is_delayed.choose(0.0, 1.0));
            let earlier = tangents.iter().map(|tangent| tangent[delayed.variable]);
            for (&slot, value) in
                reader.past.iter().zip([self.history(b, delayed)].into_iter().chain(earlier))
            {
                b.set(slot, is_delayed.choose(value, 0.0));
            }
        }
        self.locate(b);
    }

    /// Notes the current values of the state, or of a tangent with its exponent, for the rings.
    pub fn remember<'b>(&self, vector: usize, values: &[Value<'b>], exponent: Option<Value<'b>>) {
        for ring in &self.rings {
            let b = values[0].builder;
            b.set(ring.newest[values_of(vector)], values[ring.variable]);
            exponent.into_iter().for_each(|exponent| b.set(ring.newest[exponents_of(vector)], exponent));
        }
    }

    /// Gives the delayed values for the time that the clock has just reached. Each tangent has been divided by 2 to
    /// its exponent.
    pub fn advance<'b>(&self, b: &'b Builder, is_steady: bool, exponents: &[Value<'b>]) {
        let rows = self.rows() as f64;
        let next_row = |row: Value<'b>| row.below(rows - 1.0).choose(row + 1.0, 0.0);
        self.rings.iter().for_each(|ring| b.update(ring.row, next_row));
        for (reader, delayed) in self.readers.iter().zip(&self.equations.delayed) {
            for (vector, &past) in reader.past.iter().enumerate() {
                let slots = &reader.loaded[values_of(vector)];
                let mut values = b.get_all(slots);
                if let Some(tangent) = vector.checked_sub(1) {
                    let then = &reader.loaded[exponents_of(vector)][..rows_loaded(is_steady)];
                    for (value, &then) in values.iter_mut().zip(then) {
                        *value = *value
                            * (b.get(then) - exponents[tangent])
                                .min(MAX_RESCALING)
                                .max(-MAX_RESCALING)
                                .power2();
                    }
                }
                let terms = values.iter().zip(&reader.weights).rev();
                b.set(
                    past,
                    terms
                        .fold(b.number(0.0), |sum, (&value, &weight)| sum + (b.get(weight) * value))
                        .opaque(),
                );
                b.set_all(&slots[1..], &values);
            }
            if is_steady {
                b.update(reader.rows[0], next_row);
                continue;
            }
            let [whole, fraction] = self.lag(b, delayed);
            let is_before_start = (self.context.clock.now(b) - whole).below(fraction);
            is_before_start.then_set(reader.past[0], self.history(b, delayed));
            whole.undefined_or(whole).then_set(reader.past[0], f64::NAN);
            b.set(reader.share, b.get(reader.next_share));
        }
        if !is_steady {
            self.locate(b);
        }
    }

    /// Finds the rows and weights for the end of the interval that begins at the clock's time.
    pub fn locate(&self, b: &Builder) {
        let clock = self.context.clock;
        let levels = f64::from(self.context.problem.grid().levels);
        for (reader, delayed) in self.readers.iter().zip(&self.equations.delayed) {
            // The whole steps and the fraction stay apart, so that the weights lose no digits as time goes on.
            let [whole, fraction] = self.lag(b, delayed);
            let then = (clock.now(b) + clock.span(b) - whole).opaque();
            let is_before_start = then.below(fraction);
            let [then, fraction] = [then, fraction].map(|part| is_before_start.choose(0.0, part));
            let exponent = (then - fraction).max(b.precision.extremes()[0]).exponent();
            let level = (LEVEL.log2() - exponent).max(0.0).min(levels);

            // These count the level's intervals from t = 0.
            let [then, fraction, now] =
                [then, fraction, clock.now(b)].map(|steps| (steps * level.power2()).opaque());
            let above = then - fraction.floor();
            let newest = (above + 1.0).min(above.max(now));
            let newest = level.above(0.0).choose(newest.min(2.0 * LEVEL), newest);
            let weights = lagrange_weights((newest - then).opaque() + fraction);

            let is_in_hand = newest.above(now);
            b.set(reader.next_share, is_in_hand.choose(weights[0], 0.0));
            for (lag, (&row, &weight)) in reader.rows.iter().zip(&reader.weights).enumerate() {
                b.set(
                    weight,
                    is_in_hand.choose(*weights.get(lag + 1).unwrap_or(&b.number(0.0)), weights[lag]),
                );
                // As `Grid::index_on_level`. Before t = 0 the finest level repeats the initial value.
                let position = newest - is_in_hand.count() - lag as f64;
                let index = LEVEL * (levels - level) + position + (position - LEVEL).min(0.0);
                b.set(row, level.below(levels).choose(index, position.max(0.0)));
            }
        }
    }

    /// The values of the state, which is vector 0, or of a tangent, followed by their delayed values.
    pub fn extend<'b>(&self, vector: usize, values: &[Value<'b>]) -> Vec<Value<'b>> {
        let delayed = |reader: &Reader| {
            let value = values[self.rings[reader.ring].variable];
            value.builder.get(reader.past[vector]) + value.builder.get(reader.share) * value
        };
        values.iter().copied().chain(self.readers.iter().map(delayed)).collect()
    }

    /// Per delayed value, its variable and its slope by that.
    pub fn shares<'b>(&self, b: &'b Builder) -> impl Iterator<Item = (usize, Value<'b>)> {
        self.readers.iter().map(|reader| (self.rings[reader.ring].variable, b.get(reader.share)))
    }

    /// The `past` of each of a vector's delayed values.
    pub fn pasts(&self, vector: usize) -> impl Iterator<Item = Slot> {
        self.readers.iter().map(move |reader| reader.past[vector])
    }

    /// Every slot that is proportional to a vector.
    pub fn slots_of(&self, vector: usize) -> impl Iterator<Item = Slot> {
        let loaded = self.readers.iter().flat_map(move |reader| &reader.loaded[values_of(vector)][1..]);
        self.pasts(vector).chain(loaded.copied())
    }

    /// A delay in steps: the whole ones, and the rest.
    fn lag<'b>(&self, b: &'b Builder, delayed: &Delayed) -> [Value<'b>; 2] {
        let varies = self.lag_varies(delayed);
        [Constant::WholeLag(delayed.delay, self.lag_bound), Constant::LagFraction(delayed.delay)]
            .map(|constant| self.context.constant(b, constant, varies))
    }

    fn lag_varies(&self, delayed: &Delayed) -> bool {
        self.equations.varies(delayed.delay) || self.context.problem.system.ensemble.sets(Target::Step)
    }

    fn history<'b>(&self, b: &'b Builder, delayed: &Delayed) -> Value<'b> {
        let point = Point { step: self.context.clock.now(b), state: &[], tangent: &[] };
        match delayed.history {
            Some(node) => self.equations.evaluate(self.context, &[node], point)[0],
            None => self.context.initial(b, delayed.variable),
        }
    }
}

fn rows_loaded(is_steady: bool) -> usize {
    if is_steady { 1 } else { POINTS }
}

/// The weights of the values at the lags 0 to `DEGREE` in the value at this lag.
fn lagrange_weights(lag: Value<'_>) -> Vec<Value<'_>> {
    let weight = |own: usize| {
        let others = || (0..POINTS).filter(|&other| other != own).map(|other| other as f64);
        let product =
            others().fold(lag.builder.number(1.0), |product, other| product * (lag - other).opaque());
        (product.opaque() * others().map(|other| own as f64 - other).product::<f64>().recip()).opaque()
    };
    (0..POINTS).map(weight).collect()
}

impl Source for Delays<'_> {
    fn transfers(&self, is_steady: bool) -> Vec<Transfer> {
        let mut transfers = Vec::new();
        for ring in &self.rings {
            let store =
                |(array, value): (usize, &Slot)| Transfer::Store { array, row: ring.row.0, value: value.0 };
            transfers.extend((ring.first_array..).zip(&ring.newest).map(store));
        }
        for (reader, delayed) in self.readers.iter().zip(&self.equations.delayed) {
            let varies = self.lag_varies(delayed);
            for (array, loaded) in (self.rings[reader.ring].first_array..).zip(&reader.loaded) {
                let load = |(row, value): (&Slot, &Slot)| Transfer::Load {
                    array,
                    row: row.0,
                    value: value.0,
                    varies,
                };
                transfers.extend(reader.rows.iter().zip(loaded).take(rows_loaded(is_steady)).map(load));
            }
        }
        transfers
    }

    /// The step from which the run is steady. It may lie past the end.
    fn steady_from(&self) -> Option<u64> {
        (!self.readers.is_empty())
            .then(|| self.lag_bound.saturating_add(Grid::FIRST_UNIFORM_STEP + POINTS as u64 + 1))
    }

    /// The rows of a ring. Until the run is steady, a point's row is its index.
    fn rows(&self) -> usize {
        let problem = self.context.problem;
        self.steady_from()
            .map_or(0, |step| problem.grid().index_of(step.min(problem.solver.steps)) as usize + 1)
    }

    fn double_step(&self, b: &Builder) {
        self.locate(b);
    }
}
