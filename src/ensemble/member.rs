//! One member of an ensemble, with all its numbers worked out.

use super::Target;
use crate::expr::Symbol;

/// One system of the ensemble: the parameters, orders and initial values at one point of its axes.
///
/// In hot loops, keep one and refill it with `System::select`, which allocates nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Member {
    /// Its value on every axis.
    pub coordinates: Vec<f64>,
    pub parameters: Vec<f64>,
    pub orders: Vec<f64>,
    pub initial: Vec<f64>,
    /// The step of a map, or a swept one. The other members of a flow take the step of their `Solver`.
    pub step: Option<f64>,
    /// Per variable, for an operator with an instantaneous term: the weights of f and of its integral as t
    /// grows without end. They decide stability.
    pub lasting_weights: Vec<[f64; 2]>,
}

impl Member {
    /// Its value of what an axis would set. For `Order`, that of the first variable. A new target that
    /// users may set belongs in `System::settable` too.
    pub fn value(&self, target: Target) -> f64 {
        match target {
            Target::Parameter(index) => self.parameters[index],
            Target::Initial(variable) => self.initial[variable],
            Target::Order => self.orders[0],
            Target::OrderOf(variable) => self.orders[variable],
            Target::Step => self.map_step(),
            Target::Replicate => self.coordinates[self.coordinates.len() - 1],
        }
    }

    /// The step of a member of a map. It is NaN for a flow, whose equations have none, unless it is swept.
    pub fn map_step(&self) -> f64 {
        self.step.unwrap_or(f64::NAN)
    }

    /// The value of a parameter or an order; NaN for what changes during a run.
    #[inline]
    pub fn constant(&self, symbol: Symbol) -> f64 {
        match symbol {
            Symbol::Parameter(index) => self.parameters[index],
            Symbol::Order(variable) => self.orders[variable],
            _ => f64::NAN,
        }
    }
}
