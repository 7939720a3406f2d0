//! One member's equations, evaluated straight from the typed expressions, and what a scheme does with them.

use std::borrow::Cow;
use std::ops::Range;

use crate::ensemble::Member;
use crate::expr::Symbol;
use crate::model::{DelayedValue, Model, NamedExpr};
use crate::scheme::Derivative;

/// The reference back end multiplies a tangent by the Jacobian with a central difference, which moves each variable by
/// at most this share of its size. Its error is then about 1e-9.
const DIFFERENCE_STEP: f64 = 1e-7;
/// The least relative size that a tangent is taken to have in the central difference that multiplies it by the
/// Jacobian. It keeps the difference's step finite for a tangent that is zero.
const LEAST_TANGENT: f64 = 1e-100;

/// A scheme as the textbook gives it, with whatever it has to remember.
pub(super) trait TextbookScheme {
    /// The components at point n + 1 of the grid, from those at point n.
    fn step(&mut self, equations: &Equations, n: usize, components: &[f64]) -> Vec<f64>;

    /// Divides all that it remembers of these components, which are a tangent's.
    fn divide(&mut self, _components: Range<usize>, _divisor: f64) {}

    /// Takes from all that it remembers of one tangent's components a share of another's, which begin at `source`.
    fn subtract(&mut self, _components: Range<usize>, _source: usize, _share: f64) {}

    /// Whether an iteration has failed to converge.
    fn has_failed(&self) -> bool {
        false
    }
}

/// A delayed value of the state and of each tangent, as `past` + `share` × the value being computed.
pub(super) struct Delayed {
    pub past: Vec<f64>,
    pub share: f64,
}

/// The equations of the state and its tangents. Their components lie in one vector: the variables,
/// then as many for each tangent.
pub(super) struct Equations<'a> {
    /// The system's `solved_model`. The member has an order and an initial value for each of its variables.
    pub model: Cow<'a, Model>,
    pub derivative: Derivative,
    pub member: Member,
    pub step: f64,
    /// What a jump adds to the tangents' right-hand sides, and after how many steps.
    pub jump: Option<(f64, Vec<f64>)>,
    /// One for each of `Model::delayed`, at the time for which the equations are evaluated.
    pub delayed: Vec<Delayed>,
    /// Per component, g ΔW/Δt in the step in hand. It is empty without noise.
    pub noise_terms: Vec<f64>,
}

impl Equations<'_> {
    pub fn variables(&self) -> usize {
        self.member.initial.len()
    }

    pub fn is_tangent(&self, component: usize) -> bool {
        component >= self.variables()
    }

    /// The order of a component's integral.
    pub fn order(&self, component: usize) -> f64 {
        self.derivative.memory_order(self.member.orders[component % self.variables()])
    }

    /// The weights of f and of its integral in a component.
    pub fn weights(&self, component: usize) -> [f64; 2] {
        if !self.derivative.operator.has_instant_term() {
            return [0.0, 1.0];
        }
        let variable = component % self.variables();
        let order = self.member.orders[variable];
        [1.0 - order, order]
            .map(|share| share / self.model.derivative.normalisation_of(&self.member, variable))
    }

    /// f after so many steps, followed by its change along each tangent.
    pub fn rhs(&self, steps: f64, components: &[f64]) -> Vec<f64> {
        let mut rhs = self.evaluate(&Vec::from_iter(&self.model.variables), steps, components);
        if let Some((_, jump)) = self.jump.as_ref().filter(|(when, _)| *when == steps) {
            rhs[self.variables()..].iter_mut().zip(jump).for_each(|(rhs, jump)| *rhs += jump);
        }
        rhs
    }

    /// What a map applies in a step.
    pub fn rhs_with_noise(&self, steps: f64, components: &[f64]) -> Vec<f64> {
        let mut rhs = self.rhs(steps, components);
        rhs.iter_mut().zip(&self.noise_terms).for_each(|(rhs, noise_term)| *rhs += noise_term);
        rhs
    }

    /// Sets `noise_terms` for a step from these components, in which each Wiener process has this ΔW/Δt.
    pub fn set_noise_terms(&mut self, steps: f64, components: &[f64], rates: &[f64]) {
        let noise = &self.model.noise;
        let factors = self.evaluate(&Vec::from_iter(noise.iter().map(|(_, term)| term)), steps, components);
        let mut noise_terms = vec![0.0; components.len()];
        for (noise_terms, factors) in
            noise_terms.chunks_mut(self.variables()).zip(factors.chunks(noise.len()))
        {
            for (process, &(variable, _)) in noise.iter().enumerate() {
                noise_terms[variable] = factors[process] * rates[process];
            }
        }
        self.noise_terms = noise_terms;
    }

    /// The values of the state, which is vector 0, or of a tangent, followed by their delayed values.
    pub fn with_delayed(&self, vector: usize, values: &[f64]) -> Vec<f64> {
        let delayed = self.model.delayed.iter().zip(&self.delayed);
        let delayed = delayed.map(|(value, found)| found.past[vector] + found.share * values[value.variable]);
        values.iter().copied().chain(delayed).collect()
    }

    /// A delayed value at a time before the run has lasted its delay.
    pub fn history(&self, value: &DelayedValue, steps: f64) -> f64 {
        let Some(history) = self.model.history_of(value) else { return self.member.initial[value.variable] };
        let unknown = vec![f64::NAN; self.variables() + self.model.delayed.len()];
        let definitions = self.definitions(steps, &unknown);
        history.evaluate(&|symbol| self.value(symbol, steps, &unknown, &definitions))
    }

    pub fn outputs(&self, steps: f64, state: &[f64]) -> impl Iterator<Item = f64> {
        let definitions = self.definitions(steps, &self.with_delayed(0, state));
        self.model.outputs.iter().map(move |&index| definitions[index])
    }

    /// The Jacobian, column by column. An entry with no finite value is 0.
    pub fn jacobian(&self, steps: f64, state: &[f64]) -> Vec<Vec<f64>> {
        let equations = Vec::from_iter(&self.model.variables);
        let point = self.with_delayed(0, state);
        let column = |j: usize| {
            let delayed = self.model.delayed.iter().zip(&self.delayed);
            let shares = delayed.map(|(value, found)| f64::from(value.variable == j) * found.share);
            let direction: Vec<_> = (0..state.len()).map(|i| f64::from(i == j)).chain(shares).collect();
            let entries = self.derivative_along(&equations, steps, &point, &direction).into_iter();
            entries.map(|entry| if entry.is_finite() { entry } else { 0.0 }).collect()
        };
        (0..state.len()).map(column).collect()
    }

    /// The values of some terms, followed by their change along each tangent.
    fn evaluate(&self, terms: &[&NamedExpr], steps: f64, components: &[f64]) -> Vec<f64> {
        let (state, tangents) = components.split_at(self.variables());
        let point = self.with_delayed(0, state);
        let mut values = self.values_at(terms, steps, &point);
        for (vector, tangent) in (1..).zip(tangents.chunks(self.variables())) {
            values.extend(self.derivative_along(terms, steps, &point, &self.with_delayed(vector, tangent)));
        }
        values
    }

    /// The terms' Jacobian times a direction, from central differences. The point has its delayed values.
    fn derivative_along(
        &self,
        terms: &[&NamedExpr],
        steps: f64,
        point: &[f64],
        direction: &[f64],
    ) -> Vec<f64> {
        let size = |i: usize| {
            let variable =
                i.checked_sub(self.variables()).map_or(i, |place| self.model.delayed[place].variable);
            Some(point[i].abs().max(self.member.initial[variable].abs()))
                .filter(|&size| size > 0.0)
                .unwrap_or(1.0)
        };
        let longest = (0..point.len()).map(|i| direction[i].abs() / size(i)).fold(LEAST_TANGENT, f64::max);
        let distance = DIFFERENCE_STEP / longest;
        let moved_by = |by: f64| {
            self.values_at(
                terms,
                steps,
                &point.iter().zip(direction).map(|(y, d)| y + by * d).collect::<Vec<_>>(),
            )
        };
        let pairs = moved_by(distance).into_iter().zip(moved_by(-distance));
        pairs.map(|(ahead, behind)| (ahead - behind) / (2.0 * distance)).collect()
    }

    fn values_at(&self, terms: &[&NamedExpr], steps: f64, point: &[f64]) -> Vec<f64> {
        let definitions = self.definitions(steps, point);
        let value_of = |symbol| self.value(symbol, steps, point, &definitions);
        terms.iter().map(|term| term.expr.evaluate(&value_of)).collect()
    }

    fn definitions(&self, steps: f64, state: &[f64]) -> Vec<f64> {
        let mut definitions = Vec::new();
        for term in &self.model.definitions {
            definitions.push(term.expr.evaluate(&|symbol| self.value(symbol, steps, state, &definitions)));
        }
        definitions
    }

    fn value(&self, symbol: Symbol, steps: f64, state: &[f64], definitions: &[f64]) -> f64 {
        match symbol {
            Symbol::Time => steps * self.step,
            Symbol::Variable(index) => state[index],
            Symbol::Definition(index) => definitions[index],
            constant => self.member.constant(constant),
        }
    }
}

/// Takes from these values a share of as many others, which begin at `source` and come before them.
pub(super) fn subtract_earlier(values: &mut [f64], components: Range<usize>, source: usize, share: f64) {
    let (earlier, later) = values.split_at_mut(components.start);
    subtract(&mut later[..components.len()], &earlier[source..], share);
}

pub(super) fn subtract(values: &mut [f64], others: &[f64], share: f64) {
    values.iter_mut().zip(others).for_each(|(value, other)| *value -= share * other);
}
