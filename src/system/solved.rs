//! The equations that a scheme solves in place of the typed ones.

use std::borrow::Cow;

use super::System;
use crate::expr::Function::{Add, Mul};
use crate::expr::{Expr, Symbol};
use crate::model::Model;

impl System {
    /// The equations that a scheme solves, each of order `Derivative::memory_order`.
    ///
    /// A dimension β puts β t^(β-1) before each right-hand side. With an order above 1, D^α y = f becomes
    /// D^(α/2) (y - t y'(0)) = z and D^(α/2) z = f. The variables z start at 0, and follow all the others.
    /// After them come the delayed values.
    pub fn solved_model(&self) -> Cow<'_, Model> {
        let terms = &self.model.derivative;
        let mut model = Cow::Borrowed(&self.model);
        if let Some(factor) = terms.fractal_factor() {
            let Model { variables, noise, .. } = model.to_mut();
            for term in variables.iter_mut().chain(noise.iter_mut().map(|(_, term)| term)) {
                term.expr = Expr::call(Mul, [factor.clone(), term.expr.clone()]);
            }
        }
        if self.derivative.has_order_above_one {
            let model = model.to_mut();
            let count = model.variables.len();
            model.variables.extend_from_within(..);
            model.initial.resize(2 * count, Expr::Number(0.0));
            model.noise.iter_mut().for_each(|(variable, _)| *variable += count);
            for (variable, term) in model.variables[..count].iter_mut().enumerate() {
                let half = Expr::Symbol(Symbol::Variable(count + variable));
                term.expr = terms
                    .slope_term(variable)
                    .into_iter()
                    .fold(half, |sum, slope| Expr::call(Add, [sum, slope]));
            }
        }
        if model.has_delays() {
            model = Cow::Owned(model.with_delayed_values().into_owned());
        }
        model
    }

    /// How many variables `solved_model` has.
    pub fn solved_variables(&self) -> usize {
        self.model.variables.len() * (1 + usize::from(self.derivative.has_order_above_one))
    }
}
