//! The equations as they were typed, with every name resolved.

mod chaos;
mod delay;
mod derivative;
mod epidemic;
mod size;

use std::cell::RefCell;

use rustc_hash::FxHashSet;

pub(crate) use self::chaos::{ChaosSettings, PoincareSection};
pub(crate) use self::delay::{DelayTape, DelayedValue};
pub(crate) use self::derivative::DerivativeFormulas;
pub(crate) use self::epidemic::{Compartment, Epidemic};
use crate::expr::{Expr, Graph, NodeId, Symbol, without_removable_zeros};

/// A named expression: an equation, a definition or a parameter.
#[derive(Clone, Debug)]
pub(crate) struct NamedExpr {
    pub name: String,
    pub expr: Expr,
    /// The expression as it was typed; empty for a plain number.
    pub text: String,
    /// The tree as it was typed, if `expr` is a safer form of it.
    pub typed: Option<Expr>,
}

impl NamedExpr {
    /// One that the program makes, and that no table or message shows.
    pub fn unnamed(expr: Expr) -> Self {
        Self { name: String::new(), expr, text: String::new(), typed: None }
    }

    pub fn as_typed(&self) -> &Expr {
        self.typed.as_ref().unwrap_or(&self.expr)
    }
}

/// The equations, definitions, parameters, initial values, orders and bounds.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    /// Each variable's name and right-hand side.
    pub variables: Vec<NamedExpr>,
    /// Each uses only the definitions before it.
    pub definitions: Vec<NamedExpr>,
    /// The definitions that are recorded and measured like variables.
    pub outputs: Vec<usize>,
    /// Each uses only orders and the parameters before it. A swept one's expression is not used, and
    /// is NaN if it has none.
    pub parameters: Vec<NamedExpr>,
    /// Per variable, in parameters and orders. A swept one's expression is not used.
    pub initial: Vec<Expr>,
    /// The initial values as they were typed.
    pub initial_text: Vec<String>,
    /// One per variable; 1 for a map. For an order that is a formula, that of the first member.
    pub orders: Vec<f64>,
    /// Per variable, its order if that is given in terms of parameters.
    pub order_formulas: Vec<Option<NamedExpr>>,
    /// The variables that keep their own order where `order` is swept or fitted.
    pub kept_orders: Vec<usize>,
    /// Per variable, where equilibria are sought.
    pub bounds: Vec<Option<[f64; 2]>>,
    pub derivative: DerivativeFormulas,
    /// The variables that have a `[history]`, each with it, in t, parameters and orders.
    pub history: Vec<(usize, NamedExpr)>,
    /// Only `with_delayed_values` lists any. Its expressions number them on from the last variable.
    pub delayed: Vec<DelayedValue>,
    /// The variables that have `[noise]`, each with the factor of its Wiener increment.
    pub noise: Vec<(usize, NamedExpr)>,
    pub seed: u64,
    pub epidemic: Option<Epidemic>,
    pub chaos: ChaosSettings,
}

/// A model's expressions in one graph, with the nodes of its right-hand sides and its outputs.
#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    pub graph: Graph,
    pub equations: Vec<NodeId>,
    pub outputs: Vec<NodeId>,
    pub definitions: Vec<NodeId>,
    /// The delay of each of `Model::delayed`.
    pub delays: Vec<NodeId>,
}

impl Model {
    pub fn variable_names(&self) -> Vec<String> {
        self.variables.iter().map(|term| term.name.clone()).collect()
    }

    /// Whether the equations jump at some value of the variables.
    pub fn has_switches(&self) -> bool {
        let mut compiled = self.compile();
        !compiled.graph.switches(&compiled.equations, compiled.equations.len()).is_empty()
    }

    /// The names of what is recorded and measured: the variables, then the outputs.
    pub fn observed(&self) -> impl Iterator<Item = &str> {
        let outputs = self.outputs.iter().map(|&index| &self.definitions[index]);
        self.variables.iter().chain(outputs).map(|term| term.name.as_str())
    }

    /// How many Lyapunov exponents its spectrum has.
    pub fn exponents(&self) -> usize {
        self.chaos.exponents.unwrap_or(self.variables.len())
    }

    /// Per observed value, whether it is as smooth as the variables: an output with a jump or a corner is not.
    pub fn smoothness(&self) -> Vec<bool> {
        let Compiled { graph, outputs, .. } = self.compile();
        self.variables
            .iter()
            .map(|_| true)
            .chain(outputs.iter().map(|&output| graph.is_smooth(&[output])))
            .collect()
    }

    /// The observed values that are interpolated between steps: the variables, and the outputs with a delay.
    /// The other outputs follow from the variables.
    pub fn interpolated(&self) -> Vec<usize> {
        let has_delay = self.delayed_definitions();
        let outputs = (self.variables.len()..).zip(&self.outputs).filter(|(_, output)| has_delay[**output]);
        (0..self.variables.len()).chain(outputs.map(|(observed, _)| observed)).collect()
    }

    /// Per observed value, whether it is one of `wanted`, or a variable that acts on one, however indirectly.
    pub fn needed_for(&self, wanted: &[usize]) -> Vec<bool> {
        let size = self.variables.len();
        let symbol_of = |observed: usize| match observed.checked_sub(size) {
            None => Symbol::Variable(observed),
            Some(output) => Symbol::Definition(self.outputs[output]),
        };
        let pending = RefCell::new(Vec::from_iter(wanted.iter().copied().map(symbol_of)));
        let next = || pending.borrow_mut().pop();
        let follow = |term: &NamedExpr| {
            term.expr.mentions(&|symbol| {
                pending.borrow_mut().push(symbol);
                false
            });
        };
        let mut reached = FxHashSet::default();
        while let Some(symbol) = next() {
            match symbol {
                _ if !reached.insert(symbol) => {}
                Symbol::Definition(index) => follow(&self.definitions[index]),
                Symbol::Variable(index) => {
                    follow(&self.variables[index]);
                    self.noise.iter().filter(|(own, _)| *own == index).for_each(|(_, term)| follow(term));
                }
                _ => {}
            }
        }
        (0..size + self.outputs.len()).map(|observed| reached.contains(&symbol_of(observed))).collect()
    }

    /// Gives each quotient that is 0/0 at a point its limit there.
    pub(crate) fn remove_zeros_over_zeros(&mut self) {
        let definitions: Vec<_> = self.definitions.iter().map(|term| term.expr.clone()).collect();
        for term in self.variables.iter_mut().chain(&mut self.definitions).chain(&mut self.parameters) {
            if let Some(safe) = without_removable_zeros(&term.expr, &definitions) {
                term.typed = Some(std::mem::replace(&mut term.expr, safe));
            }
        }
    }

    /// Merges the equations and the outputs into one graph.
    pub fn compile(&self) -> Compiled {
        let mut graph = Graph::default();
        let mut definitions = Vec::new();
        for term in &self.definitions {
            definitions.push(graph.insert(&term.expr, &definitions));
        }
        let equations = self.variables.iter().map(|term| graph.insert(&term.expr, &definitions)).collect();
        let outputs = self.outputs.iter().map(|&index| definitions[index]).collect();
        let delays = self.delayed.iter().map(|value| graph.insert(&value.delay, &definitions)).collect();
        Compiled { graph, equations, outputs, definitions, delays }
    }
}
