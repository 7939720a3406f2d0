//! What every scheme keeps of a member: its state, outputs and tangents.

use std::f64::consts::LOG2_E;

use super::Phase;
use super::augmented::Augmented;
use super::saltation::Saltation;
use crate::expr::Symbol;
use crate::kernel::builder::{Builder, Slot, Value};
use crate::kernel::context::KernelContext;
use crate::kernel::delays::Delays;
use crate::kernel::equations::{Equations, Point};
use crate::kernel::gauge::{Sample, TangentSize};
use crate::kernel::noise::Noise;
use crate::kernel::sum::Sum;
use crate::kernel::tangents;

/// In a sweep of orders, a value in a tangent's history is cleared when it exceeds this, with the tangent scaled to
/// about 1. Only a mode without weight, in a member of order 1, grows so large, and it would otherwise overflow.
const MAX_HISTORY: f64 = 1e20;

/// The slots of a member's current values, and the equations that they obey.
pub(in crate::kernel) struct MemberState<'a> {
    pub context: &'a KernelContext<'a>,
    equations: &'a Equations,
    delays: &'a Delays<'a>,
    noise: &'a Noise<'a>,
    pub(super) slots: Augmented<Slot>,
    outputs: Vec<Slot>,
    saltation: Option<Saltation<'a>>,
    /// Each tangent has been divided by 2 to this power.
    exponents: Vec<Sum>,
}

impl<'a> MemberState<'a> {
    pub fn new(
        context: &'a KernelContext<'a>,
        equations: &'a Equations,
        delays: &'a Delays<'a>,
        noise: &'a Noise<'a>,
        tangents: usize,
    ) -> Self {
        let vector = || context.solved_slots();
        Self {
            context,
            equations,
            delays,
            noise,
            slots: Augmented { state: vector(), tangents: (0..tangents).map(|_| vector()).collect() },
            outputs: context.observed_slots().split_off(context.problem.system.model.variables.len()),
            saltation: Saltation::new(context, equations),
            exponents: (0..tangents).map(|_| Sum::new(context)).collect(),
        }
    }

    /// Sets the initial values, and returns them.
    pub(super) fn start<'b>(&self, b: &'b Builder) -> Augmented<Value<'b>> {
        let variables = 0..self.context.problem.system.model.variables.len();
        let direction = |tangent| self.first_direction(tangent).map(|weight| b.number(weight)).collect();
        let mut values = Augmented {
            state: variables.map(|variable| self.context.initial(b, variable)).collect(),
            tangents: (0..self.exponents.len()).map(direction).collect(),
        };
        values.state.resize(self.slots.state.len(), b.number(0.0));
        self.delays.start(b, &values.tangents);
        self.noise.start(b);
        self.set(b, &values);
        values
    }

    /// Moves the clock and the delayed values on to the end of the step.
    pub(super) fn advance(&self, b: &Builder, phase: Phase) {
        self.context.clock.advance(b);
        self.delays.advance(
            b,
            phase.is_steady,
            &Vec::from_iter(self.exponents.iter().map(|sum| sum.value(b))),
        );
    }

    /// The values, each vector followed by its delayed ones.
    fn with_delayed<'b>(&self, values: &Augmented<Value<'b>>) -> Augmented<Value<'b>> {
        Augmented {
            state: self.delays.extend(0, &values.state),
            tangents: (1..)
                .zip(&values.tangents)
                .map(|(vector, tangent)| self.delays.extend(vector, tangent))
                .collect(),
        }
    }

    pub(super) fn has_noise(&self, variable: usize) -> bool {
        self.equations.noise.iter().any(|noise| noise.variable == variable)
    }

    /// g ΔW/Δt over the interval that begins at the clock's time, for each component that has noise.
    pub(super) fn noise_terms<'b>(&self, b: &'b Builder, phase: Phase) -> Augmented<Option<Value<'b>>> {
        let values = self.get(b, phase);
        let mut noise_terms = values.map(|_, _| None);
        let values = self.with_delayed(&values);
        let point = Point { step: self.context.clock.now(b), state: &values.state, tangent: &[] };
        for (process, noise) in self.equations.noise.iter().enumerate() {
            let rate = self.noise.rate(b, process, phase.is_starting);
            let noise_term = |node, point| {
                Some((self.equations.evaluate(self.context, &[node], point)[0] * rate).opaque())
            };
            noise_terms.state[noise.variable] = noise_term(noise.factor, point);
            for (noise_terms, tangent) in noise_terms.tangents.iter_mut().zip(&values.tangents) {
                noise_terms[noise.variable] = noise_term(noise.linearised, Point { tangent, ..point });
            }
        }
        noise_terms
    }

    /// What a map applies in a step: the right-hand sides at the current values, with their noise.
    pub(super) fn rhs_with_noise<'b>(&self, b: &'b Builder, phase: Phase) -> Augmented<Value<'b>> {
        let rhs = self.rhs(b, &self.get(b, phase));
        rhs.zip_map(&self.noise_terms(b, phase), |_, &rhs, noise_term| {
            noise_term.map_or(rhs, |noise_term| rhs + noise_term)
        })
    }

    /// How many tangents move in this phase.
    pub(super) fn moving_tangents(&self, phase: Phase) -> usize {
        if phase.moves_tangents { self.exponents.len() } else { 0 }
    }

    /// The current values, without the tangents that do not move.
    pub(super) fn get<'b>(&self, b: &'b Builder, phase: Phase) -> Augmented<Value<'b>> {
        let mut values = self.slots.map(|_, &slot| b.get(slot));
        values.tangents.truncate(self.moving_tangents(phase));
        values
    }

    /// Makes these the current values, and updates the outputs for the clock's time.
    pub(super) fn set<'b>(&self, b: &'b Builder, values: &Augmented<Value<'b>>) {
        self.slots.iter().zip(values.iter()).for_each(|(&slot, &value)| b.set(slot, value));
        self.delays.remember(0, &values.state, None);
        for (vector, (tangent, exponent)) in (1..).zip(values.tangents.iter().zip(&self.exponents)) {
            self.delays.remember(vector, tangent, Some(exponent.value(b)));
        }
        let state = &self.delays.extend(0, &values.state);
        let point = Point { step: self.context.clock.now(b), state, tangent: &[] };
        b.set_all(&self.outputs, &self.equations.evaluate(self.context, &self.equations.outputs, point));
    }

    /// The right-hand sides at the clock's time: f for the state, and J times each tangent.
    pub(super) fn rhs<'b>(&self, b: &'b Builder, values: &Augmented<Value<'b>>) -> Augmented<Value<'b>> {
        let values = self.with_delayed(values);
        let point = Point { step: self.context.clock.now(b), state: &values.state, tangent: &[] };
        let linearised = |tangent: &Vec<_>| {
            self.equations.evaluate(self.context, &self.equations.linearised, Point { tangent, ..point })
        };
        Augmented {
            state: self.equations.evaluate(self.context, &self.equations.rhs, point),
            tangents: values.tangents.iter().map(linearised).collect(),
        }
    }

    /// As `rhs`, once in each step, at its end. A jump that it has crossed then moves the tangents.
    pub(super) fn final_rhs<'b>(
        &self,
        b: &'b Builder,
        values: &Augmented<Value<'b>>,
    ) -> Augmented<Value<'b>> {
        let mut rhs = self.rhs(b, values);
        self.saltation.iter().for_each(|saltation| saltation.apply(b, &self.with_delayed(values), &mut rhs));
        rhs
    }

    /// The weights of f and of its integral in a variable, if the operator has an instantaneous term.
    pub(super) fn instant_weights<'b>(&self, b: &'b Builder, variable: usize) -> Option<[Value<'b>; 2]> {
        let point = Point { step: b.number(0.0), state: &[], tangent: &[] };
        let nodes = self.equations.instant_weights.get(variable)?;
        Some(nodes.map(|node| self.equations.evaluate(self.context, &[node], point)[0]))
    }

    /// The Jacobian at the clock's time, row by row, without the entries that are always 0.
    pub(super) fn jacobian<'b>(&self, b: &'b Builder, state: &[Value<'b>]) -> Vec<Vec<Option<Value<'b>>>> {
        let point =
            Point { step: self.context.clock.now(b), state: &self.delays.extend(0, state), tangent: &[] };
        let mut matrix = self.equations.jacobian(self.context, point);
        for row in &mut matrix {
            for (entry, (variable, share)) in
                row.split_off(state.len()).into_iter().zip(self.delays.shares(b))
            {
                if let Some(entry) = entry {
                    row[variable] = Some(row[variable].unwrap_or(b.number(0.0)) + share * entry);
                }
            }
        }
        matrix
    }

    /// Brings a tangent back to a size from 1 to 2, and returns the factor. That is a power of two,
    /// which rounds nothing.
    pub(super) fn normalise<'b>(&self, b: &'b Builder, tangent: usize) -> Value<'b> {
        let least = b.precision.extremes()[0];
        let exponent = self.size(b, tangent).max(least).min(1.0 / least).exponent();
        let factor = (-exponent).power2();
        self.exponents[tangent].add(exponent);
        let slots = self.slots.tangents[tangent].iter().copied().chain(self.delays.slots_of(1 + tangent));
        slots.for_each(|slot| b.update(slot, |value| value * factor));
        factor
    }

    /// Multiplies a tangent's history by the factor that `normalise` returned.
    ///
    /// A member of order 1 in a sweep of orders has modes without weight. They do not shrink with the tangent,
    /// so they are cleared before they overflow.
    pub(super) fn scale_history(&self, history: impl Iterator<Item = Slot>, factor: Value) {
        let b = factor.builder;
        let has_swept_order = (0..self.context.problem.system.model.variables.len())
            .any(|i| self.context.problem.system.varies(Symbol::Order(i)));
        for slot in history {
            let scaled = b.get(slot) * factor;
            b.set(
                slot,
                if has_swept_order { scaled.abs().within(MAX_HISTORY).choose(scaled, 0.0) } else { scaled },
            );
        }
    }

    /// Takes from each tangent its parts along those before it. The equations are linear, so the same
    /// combination applies to `history`, the other slots that are proportional to a tangent.
    pub(super) fn orthogonalise(&self, b: &Builder, history: impl Fn(usize) -> Vec<Slot>) {
        let all = |(tangent, values): (usize, &Vec<Slot>)| [values.clone(), history(tangent)].concat();
        let slots: Vec<_> = self.slots.tangents.iter().enumerate().map(all).collect();
        let mut vectors: Vec<_> = slots.iter().map(|slots| b.get_all(slots)).collect();
        tangents::orthogonalise(b, &mut vectors, self.slots.state.len());
        slots.iter().zip(&vectors).for_each(|(slots, values)| b.set_all(slots, values));
    }

    /// Ends a step of a map at these values.
    ///
    /// A map can stretch or flatten a tangent without limit in one step. So each is normalised at
    /// once, and begins again if it has overflowed or nothing is left of it.
    pub(super) fn finish_iteration<'b>(&self, b: &'b Builder, next: &Augmented<Value<'b>>, phase: Phase) {
        self.advance(b, phase);
        self.set(b, next);
        self.orthogonalise(b, |_| Vec::new());
        let least = b.precision.extremes()[0];
        for tangent in 0..next.tangents.len() {
            let size = self.size(b, tangent);
            self.normalise(b, tangent);
            let usable = size.max(least).within(1.0 / least).choose(size, 0.0).above(least);
            for (&slot, weight) in self.slots.tangents[tangent].iter().zip(self.first_direction(tangent)) {
                b.update(slot, |value| usable.choose(value, weight));
            }
        }
    }

    pub(super) fn close_block(&self, b: &Builder, phase: Phase) {
        self.exponents[..self.moving_tangents(phase)].iter().for_each(|sum| sum.close_block(b));
    }

    pub(super) fn sample<'b>(&self, b: &'b Builder) -> Sample<'b> {
        let mut vectors: Vec<_> = self.slots.tangents.iter().map(|slots| b.get_all(slots)).collect();
        let lengths = tangents::orthogonalise(b, &mut vectors, self.slots.state.len());
        let tangent_size = |(tangent, exponent): (usize, &Sum)| {
            let size = self.size(b, tangent);
            // Several tangents span a volume, which is the product of their Euclidean lengths.
            let length = if lengths.len() > 1 { lengths[tangent].sqrt() } else { size };
            let log2 = exponent.value(b) + length.log() * LOG2_E;
            TangentSize {
                log2: self.saltation.as_ref().map_or(log2, |saltation| saltation.unless_sliding(log2)),
                // Between 1 and 2, log2 x is near x - 1.
                rough_log2: exponent.value(b) + (size - 1.0),
            }
        };
        Sample::new(
            b.get_all(
                &[&self.slots.state[..self.context.problem.system.model.variables.len()], &self.outputs]
                    .concat(),
            ),
            self.exponents.iter().enumerate().map(tangent_size).collect(),
        )
    }

    fn first_direction(&self, tangent: usize) -> impl Iterator<Item = f64> {
        tangents::first_direction(self.context.problem, self.exponents.len(), tangent)
    }

    /// A tangent's 1-norm. With its delayed values in it, that of a single variable does not pass through 0.
    fn size<'b>(&self, b: &'b Builder, tangent: usize) -> Value<'b> {
        let slots = self.slots.tangents[tangent].iter().copied().chain(self.delays.pasts(1 + tangent));
        slots.fold(b.number(0.0), |size, slot| size + b.get(slot).abs())
    }
}
