//! The backward differences from which the solution is interpolated between two steps.

use super::builder::{Builder, Slot, Value};
use super::clock::Clock;
use super::context::KernelContext;
use super::gauge::Goal;
use crate::scheme::interpolation::binomial;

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
