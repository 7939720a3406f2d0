//! A system with other axes, values or members than its own, as fits, sensitivity indices and checks need.

use super::System;
use crate::ensemble::{Axis, Ensemble, REPLICATE, Target};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::model::NamedExpr;

impl System {
    /// The axis that sets `target` to values within `span`, under the name that tables give it.
    pub fn axis(&self, target: Target, span: [f64; 2]) -> Axis {
        let variable = |index: usize| &self.model.variables[index].name;
        let column = match target {
            Target::Parameter(index) => self.model.parameters[index].name.clone(),
            Target::Initial(index) => format!("{}_initial", variable(index)),
            Target::Order => "order".into(),
            Target::OrderOf(index) => format!("order_{}", variable(index)),
            Target::Step => "step".into(),
            Target::Replicate => REPLICATE.into(),
        };
        Axis { column, target, span, logarithmic: false }
    }

    /// The system with another ensemble in place of its own.
    pub fn with_ensemble(&self, ensemble: Ensemble) -> Self {
        Self { model: self.model.clone(), ensemble, ..*self }
    }

    /// The system with these axes in place of its own. `rows` lists the members' coordinates.
    pub fn with_axes(&self, axes: Vec<Axis>, rows: Vec<f64>) -> Self {
        self.with_ensemble(Ensemble::listed(axes, rows))
    }

    /// The system with no axes, whose one member has the values that the axes would replace.
    pub fn without_axes(&self) -> Self {
        self.with_ensemble(Ensemble::default())
    }

    /// The system with only these members.
    pub fn with_members(&self, members: &[u64]) -> Self {
        self.with_ensemble(self.ensemble.subset(members))
    }

    /// The system with these values as its own. A variable's order wins over the common one.
    pub fn with_values(&self, values: impl Iterator<Item = (Target, f64)>) -> Self {
        let mut system = self.clone();
        let mut values: Vec<_> = values.collect();
        values.sort_by_key(|&(target, _)| target != Target::Order);
        for (target, value) in values {
            match target {
                Target::Parameter(index) => {
                    let term = &mut system.model.parameters[index];
                    term.expr = Expr::Number(value);
                    term.typed = None;
                }
                Target::Initial(variable) => system.model.initial[variable] = Expr::Number(value),
                Target::Order => {
                    for variable in
                        (0..self.model.orders.len()).filter(|&variable| self.follows_common_order(variable))
                    {
                        system.model.orders[variable] = value;
                        system.model.order_formulas[variable] = None;
                    }
                }
                Target::OrderOf(variable) => {
                    system.model.orders[variable] = value;
                    system.model.order_formulas[variable] = None;
                }
                Target::Step | Target::Replicate => unreachable!("no fit or index varies these"),
            }
        }
        system
    }

    /// The system with this expression as its only output.
    pub fn with_output(&self, expr: Expr) -> Self {
        let mut variant = self.clone();
        variant.model.outputs = vec![self.model.definitions.len()];
        variant.model.definitions.push(NamedExpr::unnamed(expr));
        variant
    }

    /// The system along `followed_dimension` alone, from its first start.
    pub fn along_followed_axis(&self) -> Self {
        let mut variant = self.clone();
        let Some(dimension) = self.ensemble.followed_dimension().filter(|_| self.ensemble.axes.len() > 1)
        else {
            return variant;
        };
        let first = self.member(0);
        for axis in &self.ensemble.axes {
            if let Target::Initial(variable) = axis.target {
                variant.model.initial[variable] = Expr::Number(first.initial[variable]);
            }
        }
        variant.ensemble.axes.retain(|axis| !axis.is_start());
        variant.ensemble.dimensions = vec![self.ensemble.dimensions[dimension].clone()];
        variant
    }

    /// Refuses a variant of `original` that lacks a value, because only the sweep gave one.
    pub fn expect_values(&self, original: &Self) -> Result<()> {
        let member = self.member(0);
        let lacking = original.ensemble.axes.iter().find_map(|axis| match axis.target {
            Target::Parameter(index) if member.parameters[index].is_nan() => {
                Some((&self.model.parameters[index].name, "parameters"))
            }
            Target::Initial(index) if member.initial[index].is_nan() => {
                Some((&self.model.variables[index].name, "initial"))
            }
            _ => None,
        });
        let Some((name, table)) = lacking else { return Ok(()) };
        Err(Error::input(format!("`{name}` has no value but those of the sweep, which is not used here"))
            .remedy(format!("give it one under [{table}], or with --set")))
    }
}
