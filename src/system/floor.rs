//! The variables that noise cannot carry below 0, though a step can.
//!
//! A scheme holds such a variable at 0 while its integral is negative, which is known as full
//! truncation. Otherwise a population that dies out would overshoot, and then often grow without bound below 0.

use super::System;
use crate::ensemble::Target;
use crate::expr::{Expr, Function, Symbol};

/// What is known of an expression, for every member and state.
#[derive(Clone, Copy, PartialEq)]
enum Known {
    Is(f64),
    AtLeast(f64),
}

use Known::{AtLeast, Is};

impl Known {
    /// Stands for an expression that may have any value.
    const NOTHING: Self = AtLeast(f64::NEG_INFINITY);

    fn least(self) -> f64 {
        let (Is(least) | AtLeast(least)) = self;
        least
    }

    fn of(expr: &Expr, of_symbol: &impl Fn(Symbol) -> Self) -> Self {
        match expr {
            Expr::Number(value) => Is(*value),
            Expr::Symbol(symbol) => of_symbol(*symbol),
            Expr::Call(function, arguments) => {
                let mut known = [Is(0.0); 3];
                known.iter_mut().zip(arguments).for_each(|(known, own)| *known = Self::of(own, of_symbol));
                Self::of_call(*function, known)
            }
        }
    }

    fn of_call(function: Function, arguments: [Self; 3]) -> Self {
        use Function::*;
        let [a, b, c] = arguments.map(Self::least);
        match (function, arguments) {
            (_, [Is(_), Is(_), Is(_)]) => Is(function.apply([a, b, c])),
            (Mul | Div, [Is(0.0), ..]) | (Mul, [_, Is(0.0), _]) => Is(0.0),
            (Pow, [Is(0.0), ..]) if b > 0.0 => Is(0.0),
            (If, [Is(0.0), _, otherwise]) => otherwise,
            (If, [Is(_), then, _]) => then,
            (If, [_, then, otherwise]) => {
                if then == otherwise {
                    then
                } else {
                    AtLeast(b.min(c))
                }
            }
            (Min, [Is(0.0), ..] | [_, Is(0.0), _]) if a >= 0.0 && b >= 0.0 => Is(0.0),
            (Add | Min | Max | Exp | Tanh, _) | (Sub, [_, Is(_), _]) => AtLeast(function.apply([a, b, c])),
            (Mul, _) if a >= 0.0 && b >= 0.0 => AtLeast(a * b),
            (Div, _) if a >= 0.0 && b >= 0.0 => AtLeast(0.0),
            (Pow, _) if a >= 0.0 => AtLeast(0.0),
            (Sqrt | Abs | Less | LessEqual, _) => AtLeast(0.0),
            _ => Self::NOTHING,
        }
    }
}

impl System {
    /// The variables of a flow whose bounds start at 0, where their noise vanishes and their equation is not negative.
    /// It reads only the equations and the spans of the axes, so any selection of the members has the same ones.
    pub fn held_at_zero(&self) -> Vec<usize> {
        // Above order 1 a variable has momentum, which does carry it through 0.
        if !self.has_noise() || !self.operator().is_flow() || self.derivative.has_order_above_one {
            return Vec::new();
        }
        let model = self.model.with_delayed_values();
        let parameters = self.known_parameters();
        let size = model.variables.len();
        let is_held = |variable: usize, noise: &Expr| {
            let of_symbol = |definitions: &[Known], symbol| match symbol {
                Symbol::Variable(index) if index == variable => Is(0.0),
                Symbol::Variable(index) => {
                    let owner = index.checked_sub(size).map_or(index, |place| model.delayed[place].variable);
                    // Bounds only say where to look, but one of 0 also says that the variable is a quantity.
                    let is_quantity = model.bounds[owner].is_some_and(|[low, _]| low >= 0.0);
                    if is_quantity { AtLeast(0.0) } else { Known::NOTHING }
                }
                Symbol::Parameter(index) => parameters[index],
                Symbol::Definition(index) => definitions[index],
                Symbol::Time | Symbol::Order(_) => AtLeast(0.0),
                Symbol::Perturbation(_) => Known::NOTHING,
            };
            let mut definitions = Vec::new();
            for term in &model.definitions {
                definitions.push(Known::of(&term.expr, &|symbol| of_symbol(&definitions, symbol)));
            }
            let at_zero = |expr| Known::of(expr, &|symbol| of_symbol(&definitions, symbol));
            at_zero(noise) == Is(0.0) && at_zero(&model.variables[variable].expr).least() >= 0.0
        };
        let bounded =
            model.noise.iter().filter(|(variable, _)| matches!(model.bounds[*variable], Some([0.0, _])));
        bounded
            .filter(|(variable, noise)| is_held(*variable, &noise.expr))
            .map(|(variable, _)| *variable)
            .collect()
    }

    fn known_parameters(&self) -> Vec<Known> {
        let mut known: Vec<Known> = Vec::new();
        for (index, term) in self.model.parameters.iter().enumerate() {
            let of_symbol = |symbol| match symbol {
                Symbol::Parameter(earlier) => known[earlier],
                _ => AtLeast(0.0),
            };
            let axis = self.ensemble.axes.iter().find(|axis| axis.target == Target::Parameter(index));
            known.push(axis.map_or_else(|| Known::of(&term.expr, &of_symbol), |axis| AtLeast(axis.span[0])));
        }
        known
    }
}
