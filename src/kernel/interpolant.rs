//! The solution between two steps: the polynomial through the latest values.

use super::builder::{Builder, Slot, Value};
use super::clock::Clock;
use super::context::KernelContext;
use super::goal::Goal;
use crate::scheme::interpolation::{DEGREE, binomial};

/// Keeps a divisor from being exactly 0. It is still a normal number in f32.
const TINY: f64 = 1e-30;

/// Keeps the backward differences ∇y, ∇²y, ... of every observed value.
pub(super) struct Differences {
    degree: usize,
    /// Set if the values may jump at t = 0. No difference then reaches back across the first interval.
    clock: Option<Clock>,
    /// Per observed value, itself and then its differences. An output that is not smooth has none.
    tables: Vec<Vec<Slot>>,
}

impl Differences {
    pub fn new(context: &KernelContext, goal: &Goal) -> Self {
        let problem = context.problem;
        let degree = problem.solver.scheme.interpolation_degree();
        // A difference over a doubled step needs those of twice its order.
        let table = |is_smooth| context.slots(if is_smooth && degree > 0 { 1 + 2 * degree } else { 0 });
        let mut smoothness = problem.system.model.smoothness();
        if let Goal::Interpolants { kept, .. } = goal {
            kept.iter().for_each(|&observed| smoothness[observed] = true);
        }
        Self {
            degree,
            clock: problem.system.derivative.jumps().then_some(context.clock),
            tables: context.per_variable(smoothness.len(), |observed| table(smoothness[observed])),
        }
    }

    pub fn start<'b>(&self, b: &'b Builder, observed: &[Value<'b>]) {
        self.tables.iter().zip(observed).for_each(|(table, &value)| b.set_all(table, &[value]));
    }

    pub fn advance<'b>(&self, b: &'b Builder, observed: &[Value<'b>], is_starting: bool) {
        let kept = 1 + if is_starting { 2 * self.degree } else { self.degree };
        for (table, &value) in self.tables.iter().zip(observed) {
            // An output may be a product, which must be rounded before the last value is taken from it.
            table.iter().take(kept).fold(value.opaque(), |newest, &slot| {
                let difference = newest - b.get(slot);
                b.set(slot, newest);
                self.clock
                    .filter(|_| is_starting)
                    .map_or(difference, |clock| clock.choose_first(0.0, difference))
            });
        }
    }

    /// Over twice the step, ∇ becomes 2∇ - ∇².
    pub fn double_step(&self, b: &Builder) {
        for table in self.tables.iter().filter(|table| !table.is_empty()) {
            let old = b.get_all(table);
            for order in 1..=self.degree {
                let term = |j: usize| {
                    old[order + j] * (binomial(order, j) * (-0.5_f64).powi(j as i32) * f64::from(1 << order))
                };
                b.set(table[order], (0..=order).rev().fold(b.number(0.0), |sum, j| sum + term(j)));
            }
        }
    }

    /// Per observed value, as many differences as the scheme's interpolation has, or none.
    pub fn get<'b>(&self, b: &'b Builder) -> Vec<Vec<Value<'b>>> {
        self.tables.iter().map(|table| b.get_all(table.get(1..=self.degree).unwrap_or_default())).collect()
    }
}

/// A quartic over the last interval, in an offset that runs from -1 to 0.
#[derive(Clone, Copy)]
pub(crate) struct Interpolant<'b> {
    pub value: Value<'b>,
    pub differences: [Value<'b>; DEGREE],
}

impl<'b> Interpolant<'b> {
    pub fn at(self, offset: Value<'b>) -> Value<'b> {
        self.value + offset * offset.polynomial(self.terms().into_iter())
    }

    /// Its mean over the interval.
    pub fn mean(self) -> Value<'b> {
        let [first, second, third, fourth] = self.differences;
        self.value - (fourth * (19.0 / 720.0) + third * (1.0 / 24.0) + second * (1.0 / 12.0) + first * 0.5)
    }

    /// The offset at which its slope is 0, or else an end. Each correction gains an order in the step.
    pub fn turning_point(self, corrections: usize) -> Value<'b> {
        let [linear, square, cube, quartic] = self.terms();
        let slope = [linear, 2.0 * square, 3.0 * cube, 4.0 * quartic];
        // The chord method, with the slope's change over the whole interval.
        let reciprocal = 1.0 / (slope[1] - slope[2] + slope[3] + TINY).opaque();
        let inside = |offset: Value<'b>| offset.max(-1.0).min(0.0);
        let correct =
            |offset: Value<'b>, _| inside(offset - offset.polynomial(slope.into_iter()) * reciprocal);
        (0..corrections).fold(inside(-(linear * reciprocal)), correct)
    }

    /// The offset at which it is 0. It must have risen through 0 in the interval.
    pub fn root(self, corrections: usize) -> Value<'b> {
        let reciprocal = 1.0 / self.differences[0];
        let correct = |offset: Value<'b>, _| (offset - self.at(offset) * reciprocal).max(-1.0).min(0.0);
        (0..corrections).fold(-(self.value * reciprocal), correct)
    }

    /// The coefficients of the offset's powers, from the first.
    fn terms(self) -> [Value<'b>; DEGREE] {
        let [first, second, third, fourth] = self.differences;
        let half_second = 0.5 * second;
        [
            first + half_second + third * (1.0 / 3.0) + fourth * 0.25,
            half_second + third * 0.5 + fourth * (11.0 / 24.0),
            third * (1.0 / 6.0) + fourth * 0.25,
            fourth * (1.0 / 24.0),
        ]
    }
}
