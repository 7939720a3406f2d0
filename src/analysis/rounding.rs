//! How much rounding error an expression's value carries.
//!
//! This is what lets "zero" mean the same at every scale: a value is zero when it is no larger
//! than the error of the terms that cancelled to make it.

use crate::expr::{Function, Graph, Node, NodeId, Symbol};

/// The rounding error that a value is allowed, relative to the size of the terms that made it.
const ERROR_PER_TERM: f64 = 4.0 * f64::EPSILON;
/// An expression counts as zero if its terms cancel to within rounding, but not if their size is below this. Such terms
/// may have underflowed, so their cancellation proves nothing.
const UNDERFLOW_LIMIT: f64 = 1e-250;
/// A divisor within this many of its rounding errors of zero is at a pole.
const POLE_MARGIN: f64 = 1e3;

/// A computed value with a running error bound (Higham 2002, section 3.3). `terms` is the size of the terms
/// that made it: to first order, its error in units of ε.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rounded {
    pub value: f64,
    terms: f64,
}

impl Rounded {
    pub(super) fn from_input(value: f64) -> Self {
        Self { value, terms: value.abs() }
    }

    pub(super) fn with_terms(value: f64, terms: f64) -> Self {
        Self { value, terms }
    }

    pub fn error(self) -> f64 {
        ERROR_PER_TERM * self.terms
    }

    /// Whether its terms cancel. A value that has merely underflowed is not zero.
    pub fn is_zero(self) -> bool {
        let underflowed = self.terms > 0.0 && self.terms < UNDERFLOW_LIMIT;
        self.terms.is_finite() && self.value.abs() <= self.error() && !underflowed
    }

    /// The value, or exactly 0 if it is zero to rounding.
    pub fn cleaned(self) -> f64 {
        if self.is_zero() { 0.0 } else { self.value }
    }

    fn call(function: Function, arguments @ [a, b, c]: [Self; 3]) -> Self {
        use Function::*;
        let values = arguments.map(|argument| argument.value);
        let value = function.apply(values);
        let inherited = match function {
            Neg | Abs => return Self { value, terms: a.terms },
            If => return if a.value == 0.0 { c } else { b },
            Min | Max => return Self { value, terms: if value == a.value { a.terms } else { b.terms } },
            Less | LessEqual | Sign | Floor => 0.0,
            Add | Sub | Mod => a.terms + b.terms,
            Mul if value == 0.0 && a.value != 0.0 && b.value != 0.0 => f64::MIN_POSITIVE,
            Mul => a.terms * b.value.abs() + (a.value.abs() + a.error()) * b.terms,
            // At a pole the error is so large that any value would count as zero.
            Div if b.value.abs() < POLE_MARGIN * b.error() => f64::NAN,
            Div => (a.terms + value.abs() * b.terms) / b.value.abs(),
            Exp => (value * a.terms).max(f64::MIN_POSITIVE),
            _ => (0..function.arity())
                .map(|index| {
                    let mut moved = values;
                    moved[index] += arguments[index].error();
                    // `max` drops the NaN of a move off the function's domain.
                    ((function.apply(moved) - value).abs() / ERROR_PER_TERM).max(0.0)
                })
                .sum(),
        };
        Self { value, terms: inherited + value.abs() }
    }
}

/// Evaluates expressions together with their rounding errors.
#[derive(Clone, Debug)]
pub(super) struct RoundingEvaluator {
    nodes: Vec<(NodeId, Node)>,
    roots: Vec<NodeId>,
    values: Vec<Rounded>,
}

impl RoundingEvaluator {
    pub fn new(graph: &Graph, roots: &[NodeId]) -> Self {
        Self {
            nodes: graph.reachable(roots).into_iter().map(|id| (id, graph.node(id))).collect(),
            roots: roots.to_vec(),
            values: vec![Rounded::default(); graph.nodes().len()],
        }
    }

    pub fn evaluate(&mut self, value_of: &dyn Fn(Symbol) -> f64) -> impl Iterator<Item = Rounded> + use<'_> {
        for &(id, node) in &self.nodes {
            self.values[id.index()] = match node {
                Node::Number(bits) => Rounded::from_input(f64::from_bits(bits)),
                Node::Symbol(symbol) => Rounded::from_input(value_of(symbol)),
                Node::Call(function, ids) => Rounded::call(function, ids.map(|id| self.values[id.index()])),
            };
        }
        self.roots.iter().map(|root| self.values[root.index()])
    }
}
