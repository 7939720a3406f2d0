//! The fractional integral of one signal, as `scheme::Multistep` lays it out.

use super::Phase;
use crate::kernel::builder::{Builder, Slot, Value};
use crate::kernel::constants::Constant;
use crate::kernel::context::KernelContext;
use crate::scheme::noise::RECENT_NOISE_TERMS;
use crate::scheme::{Multistep, Weight};

/// What the variables of one order share: their weights, and the scale h^α while the step grows.
#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    context: &'a KernelContext<'a>,
    pub multistep: &'a Multistep,
    /// The first variable with this order.
    variable: usize,
    scale: Slot,
}

impl<'a> Order<'a> {
    /// The order of each variable. Those that have the same share its slot.
    pub fn of_variables(context: &'a KernelContext<'a>) -> Vec<Self> {
        let multistep = context.multistep.as_deref().expect("the scheme has high order");
        let scales = context.slots(context.problem.system.solved_variables());
        let firsts = (0..scales.len()).map(|variable| context.first_with_order_of(variable));
        firsts.map(|variable| Self { context, multistep, variable, scale: scales[variable] }).collect()
    }

    pub fn weight(self, b: &Builder, weight: Weight) -> Value<'_> {
        self.context.constant(
            b,
            Constant::Multistep(self.variable, weight),
            self.context.scheme_varies(self.variable),
        )
    }

    /// h^α for the current interval. After the start it is free of the rounding of all the doublings.
    pub fn scale(self, b: &Builder, phase: Phase) -> Value<'_> {
        if phase.is_starting { self.starting_scale(b) } else { self.weight(b, Weight::Scale) }
    }

    pub fn starting_scale(self, b: &Builder) -> Value<'_> {
        b.get(self.scale)
    }

    pub fn start(orders: &[Self], b: &Builder) {
        orders.iter().for_each(|order| b.set(order.scale, order.weight(b, Weight::FirstScale)));
    }

    pub fn double_step(orders: &[Self], b: &Builder) {
        for (_, order) in orders.iter().enumerate().filter(|(variable, order)| *variable == order.variable) {
            b.update(order.scale, |scale| scale * order.weight(b, Weight::Growth));
        }
    }
}

/// All that one component has to remember of its signal.
pub(super) struct Integral<'a> {
    pub order: Order<'a>,
    /// The latest values, the newest first. Those that only a doubling needs are kept only during the start.
    values: Vec<Slot>,
    /// Per mode, its running sum. A slow mode's is as of the start of the block. At order 1 there are none.
    pub sums: Vec<Slot>,
    /// Σ C(lag, r) g over the block so far, for each r.
    moments: Vec<Slot>,
    /// The slow modes' part from before this block, as a polynomial in the steps since it began.
    past: Vec<Slot>,
    /// The latest noise terms, the newest first, if the component has noise.
    noise_terms: Vec<Slot>,
}

impl<'a> Integral<'a> {
    pub fn new(order: Order<'a>, has_noise_terms: bool) -> Self {
        let context = order.context;
        let modes = &order.multistep.modes;
        let unless_order_one =
            |count| context.slots(if context.has_order_one(order.variable) { 0 } else { count });
        Self {
            order,
            values: context.slots(order.multistep.values_to_double()),
            sums: unless_order_one(modes.all.len()),
            moments: unless_order_one(modes.moments()),
            past: unless_order_one(modes.moments()),
            noise_terms: context.slots(if has_noise_terms { RECENT_NOISE_TERMS } else { 0 }),
        }
    }

    /// Begins with no memory, and with this as all of the latest values.
    pub fn start(&self, value: Value) {
        let b = value.builder;
        self.values.iter().for_each(|&slot| b.set(slot, value));
        for (mode, &sum) in self.sums.iter().enumerate() {
            b.set(sum, value * self.order.multistep.first_sum(mode));
        }
        self.open_block(b);
    }

    /// Returns the integral up to the next point, without the newest value's term and any merged mode.
    /// Then it moves the modes on to that point.
    pub fn advance<'b>(&self, b: &'b Builder) -> Value<'b> {
        let entering = self.entering(b);
        let past = self.order.context.clock.offset(b).polynomial(b.get_all(&self.past).into_iter());
        // The terms go to two sums in turn, so that neither waits for its own last result.
        let mut sums = [b.number(0.0), past];
        let mut add = |weight: Weight, value: Value<'b>| {
            sums = [sums[1], sums[0] + self.order.weight(b, weight) * value]
        };
        for (mode, &slot) in self.fast_sums().iter().enumerate() {
            add(Weight::Mode(mode), b.get(slot));
            b.update(slot, |sum| entering + sum * self.order.multistep.modes.all[mode].decay);
        }
        for (r, &slot) in self.moments.iter().enumerate().rev() {
            add(Weight::Moment(r), b.get(slot));
            b.update(slot, |moment| moment + if r == 0 { entering } else { b.get(self.moments[r - 1]) });
        }
        for (lag, &slot) in self.noise_terms.iter().enumerate().rev() {
            add(Weight::NoiseTerm(lag), b.get(slot));
        }
        let lags = (1..self.order.multistep.signal.points()).rev();
        lags.fold(sums[0] + sums[1], |sum, lag| {
            sum + self.order.weight(b, Weight::Value(lag)) * b.get(self.values[lag - 1])
        })
    }

    /// A guess at the next value.
    pub fn extrapolate<'b>(&self, b: &'b Builder) -> Value<'b> {
        let terms: Vec<_> = self.order.multistep.signal.extrapolation().zip(&self.values).collect();
        terms.into_iter().rev().fold(b.number(0.0), |sum, (weight, &slot)| sum + weight * b.get(slot))
    }

    /// The value that enters the modes with the next `advance`.
    pub fn entering<'b>(&self, b: &'b Builder) -> Value<'b> {
        let value = b.get(self.values[self.order.multistep.signal.points() - 2]);
        let [.., after, before] = self.noise_terms[..] else { return value };
        value + 0.5 * (b.get(after) + b.get(before))
    }

    /// Takes the noise term of the interval that ends at the next point, before `advance`.
    pub fn push_noise_term(&self, newest: Value) {
        let b = newest.builder;
        b.set_all(&self.noise_terms, &[vec![newest], b.get_all(&self.noise_terms)].concat());
    }

    /// Takes the value at the next point, after `advance`.
    pub fn push(&self, newest: Value, phase: Phase) {
        let b = newest.builder;
        let kept = if phase.is_starting { self.values.len() } else { self.order.multistep.signal.points() };
        let shifted: Vec<_> = [newest].into_iter().chain(b.get_all(&self.values[..kept - 1])).collect();
        b.set_all(&self.values, &shifted);
    }

    /// Adds the finished block to the slow modes.
    pub fn close_block(&self, b: &Builder) {
        let moments = b.get_all(&self.moments);
        for (&slot, mode) in
            self.sums.iter().zip(&self.order.multistep.modes.all).skip(self.fast_sums().len())
        {
            let shares = moments.iter().zip(&mode.by_binomial);
            let gain = shares.rev().fold(b.number(0.0), |gain, (&moment, &share)| gain + moment * share);
            b.update(slot, |sum| sum + (gain - sum * mode.block_loss()).opaque());
        }
        self.moments.iter().for_each(|&moment| b.set(moment, 0.0));
        self.open_block(b);
    }

    /// The part of a mode's sum after a doubling that comes from the latest values and noise terms.
    pub fn doubled_values<'b>(&self, b: &'b Builder, mode: usize) -> Value<'b> {
        let terms = self.order.multistep.doubling(mode).values.into_iter().zip(&self.values);
        let terms = terms.chain(self.order.multistep.doubled_noise_terms(mode).zip(&self.noise_terms));
        let terms = terms.filter(|(factor, _)| *factor != 0.0);
        terms.fold(b.number(0.0), |sum, (factor, &slot)| sum + factor * b.get(slot))
    }

    pub fn double_step(&self, b: &Builder) {
        let multistep = self.order.multistep;
        let doubled = |mode: usize| {
            let sources = multistep.doubling(mode).sums.into_iter();
            sources.fold(self.doubled_values(b, mode), |sum, (source, factor)| {
                sum + factor * b.get(self.sums[source])
            })
        };
        b.set_all(&self.sums, &(0..self.sums.len()).map(doubled).collect::<Vec<_>>());
        let coarsened = |lag| {
            multistep.signal.coarsened(lag).fold(b.number(0.0), |sum, old| sum + b.get(self.values[old]))
        };
        b.set_all(&self.values, &(0..multistep.signal.points()).map(coarsened).collect::<Vec<_>>());
        self.noise_terms.iter().for_each(|&slot| b.set(slot, 0.0));
        self.open_block(b);
    }

    /// Every slot that is proportional to the signal.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.values
            .iter()
            .chain(&self.sums)
            .chain(&self.moments)
            .chain(&self.past)
            .chain(&self.noise_terms)
            .copied()
    }

    fn fast_sums(&self) -> &[Slot] {
        &self.sums[..self.sums.len().min(self.order.multistep.modes.fast)]
    }

    /// Sums the slow modes into the polynomial of the block that begins.
    fn open_block(&self, b: &Builder) {
        let multistep = self.order.multistep;
        let mut terms = vec![b.number(0.0); self.past.len()];
        for mode in (self.fast_sums().len()..self.sums.len()).filter(|&mode| !multistep.is_merged(mode)) {
            let amount = self.order.weight(b, Weight::Mode(mode)) * b.get(self.sums[mode]);
            for (term, &share) in terms.iter_mut().zip(&multistep.modes.all[mode].by_power) {
                *term = *term + amount * share;
            }
        }
        b.set_all(&self.past, &terms);
    }
}
