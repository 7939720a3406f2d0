//! The formulas that belong to a model's derivative.

use super::NamedExpr;
use crate::ensemble::Member;
use crate::expr::Function::{Add, Div, Gamma, If, Less, Mul, Pow, Sub};
use crate::expr::{Expr, Symbol};

/// All are in parameters and orders.
#[derive(Clone, Debug, Default)]
pub(crate) struct DerivativeFormulas {
    /// B of an operator with an instantaneous term. In it, `order` is each variable's own.
    pub normalisation: Option<NamedExpr>,
    /// β of the fractal-fractional derivative.
    pub dimension: Option<NamedExpr>,
    /// The variables that have an initial slope, each with it.
    pub slopes: Vec<(usize, NamedExpr)>,
}

/// The number 0 as an expression.
const ZERO: Expr = Expr::Number(0.0);
/// The number 1 as an expression.
const ONE: Expr = Expr::Number(1.0);
/// The time t as an expression.
const TIME: Expr = Expr::Symbol(Symbol::Time);

impl DerivativeFormulas {
    /// (1 - α)/B and α/B: the weights of f and of its integral in a variable.
    pub fn weights(&self, variable: usize) -> [Expr; 2] {
        let order = Expr::Symbol(Symbol::Order(variable));
        let own = |symbol| matches!(symbol, Symbol::Order(_)).then(|| order.clone());
        let normalisation = self.normalisation.as_ref().map_or(ONE, |term| term.expr.replacing(&own));
        [Expr::call(Sub, [ONE, order.clone()]), order]
            .map(|share| Expr::call(Div, [share, normalisation.clone()]))
    }

    pub fn normalisation_of(&self, member: &Member, variable: usize) -> f64 {
        let value_of = |symbol| match symbol {
            Symbol::Order(_) => member.orders[variable],
            _ => member.constant(symbol),
        };
        self.normalisation.as_ref().map_or(1.0, |term| term.expr.evaluate(&value_of))
    }

    pub fn dimension_of(&self, member: &Member) -> f64 {
        self.dimension.as_ref().map_or(1.0, |term| term.expr.evaluate(&|symbol| member.constant(symbol)))
    }

    /// Each variable's `weights` in the long run. A dimension below 1 lets the instantaneous term fade.
    pub(crate) fn lasting_weights(&self, member: &Member) -> Vec<[f64; 2]> {
        let lasts = f64::from(self.dimension_of(member) == 1.0);
        let weights = |(variable, &order): (usize, &f64)| {
            [lasts * (1.0 - order), order].map(|share| share / self.normalisation_of(member, variable))
        };
        member.orders.iter().enumerate().map(weights).collect()
    }

    /// β t^(β-1). The value at t = 0 enters only the first interval, which the grid makes too short to matter.
    pub fn fractal_factor(&self) -> Option<Expr> {
        let dimension = &self.dimension.as_ref()?.expr;
        let power = Expr::call(Pow, [TIME, Expr::call(Sub, [dimension.clone(), ONE])]);
        Some(Expr::call(
            If,
            [Expr::call(Less, [ZERO, TIME]), Expr::call(Mul, [dimension.clone(), power]), ONE],
        ))
    }

    /// The derivative of half a variable's order of t y'(0), for an order above 1.
    pub fn slope_term(&self, variable: usize) -> Option<Expr> {
        let (_, slope) = self.slopes.iter().find(|(own, _)| *own == variable)?;
        let order = Expr::Symbol(Symbol::Order(variable));
        let power = Expr::call(Sub, [ONE, Expr::call(Mul, [Expr::Number(0.5), order.clone()])]);
        let factor =
            Expr::call(Div, [slope.expr.clone(), Expr::call(Gamma, [Expr::call(Add, [ONE, power.clone()])])]);
        Some(Expr::call(
            Mul,
            [Expr::call(If, [Expr::call(Less, [ONE, order]), factor, ZERO]), Expr::call(Pow, [TIME, power])],
        ))
    }
}
