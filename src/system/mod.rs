//! What is solved: a model under its operator, for each member of an ensemble.

mod cursor;
mod floor;
mod members;
mod noise;
mod settable;
mod solved;
mod term;
mod variation;

pub(crate) use cursor::MemberCursor;
pub(crate) use noise::NoiseKeys;
pub(crate) use term::Feature;

use crate::ensemble::{Ensemble, Target};
use crate::expr::Symbol;
use crate::model::{Model, NamedExpr};
use crate::scheme::{Derivative, Operator};

/// All that decides the exact solutions, and so the equilibria and their stability. It knows no method.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub model: Model,
    pub derivative: Derivative,
    /// The step of a map, which is part of its equations. A flow has none.
    pub map_step: Option<f64>,
    pub ensemble: Ensemble,
}

impl System {
    pub fn operator(&self) -> Operator {
        self.derivative.operator
    }

    /// Whether a parameter or an order can differ between members.
    pub fn varies(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Order(variable) => {
                // An order's own parameters do not depend on any order.
                let inherits =
                    |term: &NamedExpr| term.expr.mentions(&|used| self.parameter_varies(used, &|_| false));
                self.ensemble.sets(Target::Order) && self.follows_common_order(variable)
                    || self.ensemble.sets(Target::OrderOf(variable))
                    || self.model.order_formulas[variable].as_ref().is_some_and(inherits)
            }
            _ => self.parameter_varies(symbol, &|order| self.varies(order)),
        }
    }

    /// Whether an axis `order` sets this variable's.
    fn follows_common_order(&self, variable: usize) -> bool {
        !self.model.kept_orders.contains(&variable)
    }

    /// Whether two variables have the same order in every member.
    pub fn share_order(&self, one: usize, other: usize) -> bool {
        let has_axis = |variable| self.ensemble.sets(Target::OrderOf(variable));
        let formula = |variable: usize| self.model.order_formulas[variable].as_ref().map(|term| &term.expr);
        let are_equal = self.model.orders[one] == self.model.orders[other] && formula(one) == formula(other);
        let is_swept = [one, other]
            .map(|variable| self.ensemble.sets(Target::Order) && self.follows_common_order(variable));
        !has_axis(one) && !has_axis(other) && (is_swept == [true; 2] || is_swept == [false; 2] && are_equal)
    }

    fn parameter_varies(&self, symbol: Symbol, order_varies: &dyn Fn(Symbol) -> bool) -> bool {
        let Symbol::Parameter(index) = symbol else { return false };
        // One pass in order of dependence: following each use would revisit shared parameters.
        let mut varying = Vec::with_capacity(index + 1);
        for (at, term) in self.model.parameters[..=index].iter().enumerate() {
            let inherits = term.expr.mentions(&|used| match used {
                Symbol::Parameter(earlier) => varying[earlier],
                other => order_varies(other),
            });
            varying.push(inherits || self.ensemble.sets(Target::Parameter(at)));
        }
        varying[index]
    }
}
