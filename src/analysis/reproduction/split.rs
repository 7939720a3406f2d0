//! An epidemic's equations, compiled with the new infections apart.

use std::collections::BTreeSet;

use nalgebra::{DMatrix, DVector};

use crate::ensemble::Member;
use crate::expr::{Function, Graph, Node, NodeId, Symbol, Tape};
use crate::math::{Complex, eigenvalues};
use crate::model::{Epidemic, NamedExpr};
use crate::system::System;

/// In the work on R0, two rates that differ by at most this share are the same, and a rate below this share of the
/// largest is zero.
pub(super) const ROUNDING: f64 = 1e-9;

/// The equations of a model with `[epidemic]`, compiled with the new infections apart from the other terms,
/// to give F and V for R0.
#[derive(Clone, Debug)]
pub(super) struct Split {
    /// The infected variables.
    pub infected: Vec<usize>,
    /// The uninfected variables that bear on the infected ones, directly or through others.
    pub hosts: Vec<usize>,
    /// At (i, k): whether what infected variable i gains from k may be what k loses. It is not where the gain
    /// has a rate of its own, as when cells shed virus.
    pub may_transfer: DMatrix<bool>,
    pub depends_on_time: bool,
    size: usize,
    /// The rates and the new infections, then their derivatives by each variable in turn.
    tape: Tape,
}

/// The equations at one state. The rates of a map are f(x) - x.
pub(super) struct Linearised {
    pub rates: DVector<f64>,
    pub jacobian: DMatrix<f64>,
    /// One per infected variable.
    pub new: DVector<f64>,
    /// F, the Jacobian of the new infections in the infected variables.
    pub transmission: DMatrix<f64>,
    /// V, such that the Jacobian of the infected variables is F - V.
    pub transition: DMatrix<f64>,
}

impl Split {
    pub fn new(system: &System, epidemic: &Epidemic) -> Self {
        let mut model = system.model.clone();
        model.outputs = (model.definitions.len()..).take(epidemic.infected.len()).collect();
        for compartment in &epidemic.infected {
            model.definitions.push(NamedExpr {
                typed: None,
                name: String::new(),
                expr: compartment.new.clone(),
                text: String::new(),
            });
        }
        let compiled = model.compile();
        let mut graph = compiled.graph;
        let size = compiled.equations.len();
        let mut roots = [compiled.equations, compiled.outputs].concat();
        if system.operator().equilibria_are_fixed_points() {
            for (index, rate) in roots[..size].iter_mut().enumerate() {
                let variable = graph.symbol(Symbol::Variable(index));
                *rate = graph.call(Function::Sub, &[*rate, variable]);
            }
        }
        let one = graph.number(1.0);
        let by = |index| graph.differentiate(&roots, |s| (s == Symbol::Variable(index)).then_some(one));
        let derivatives: Vec<_> = (0..size).map(by).collect();

        let infected: Vec<_> = epidemic.infected.iter().map(|compartment| compartment.variable).collect();
        let mut used: Vec<_> = infected.iter().map(|&variable| roots[variable]).collect();
        used.extend(&roots[size..]);
        let mut hosts = Vec::new();
        let is_new = |index: &usize, hosts: &[usize]| !infected.contains(index) && !hosts.contains(index);
        loop {
            let found = symbols(&graph, &used);
            let next =
                (0..size).find(|index| is_new(index, &hosts) && found.contains(&Symbol::Variable(*index)));
            let Some(host) = next else { break };
            hosts.push(host);
            used.push(roots[host]);
        }

        let rate_parameters = |row: usize, column: usize| {
            parameters(system, &symbols(&graph, &[derivatives[infected[column]][infected[row]]]))
        };
        let may_transfer = DMatrix::from_fn(infected.len(), infected.len(), |to, from| {
            let gain = rate_parameters(to, from);
            gain.is_empty() || !gain.is_disjoint(&rate_parameters(from, from))
        });
        Self {
            depends_on_time: symbols(&graph, &used).contains(&Symbol::Time),
            tape: Tape::new(&graph, &[roots, derivatives.concat()].concat()),
            infected,
            hosts,
            may_transfer,
            size,
        }
    }

    /// Evaluates at t = 0.
    pub fn linearise(&self, member: &Member, state: &[f64]) -> Linearised {
        let size = self.size;
        let count = self.infected.len();
        let value_of = |symbol| match symbol {
            Symbol::Variable(index) => state[index],
            Symbol::Time => 0.0,
            _ => member.constant(symbol),
        };
        let mut values = DMatrix::zeros(size + count, 1 + size);
        self.tape.evaluate(value_of, &mut Vec::new(), values.as_mut_slice());
        let by_infected = |row: usize, column: usize| values[(row, 1 + self.infected[column])];
        let transmission = DMatrix::from_fn(count, count, |row, column| by_infected(size + row, column));
        let growth = DMatrix::from_fn(count, count, |row, column| by_infected(self.infected[row], column));
        Linearised {
            rates: DVector::from_fn(size, |row, _| values[(row, 0)]),
            jacobian: values.view((0, 1), (size, size)).into(),
            new: DVector::from_fn(count, |row, _| values[(size + row, 0)]),
            transition: &transmission - growth,
            transmission,
        }
    }
}

fn symbols(graph: &Graph, roots: &[NodeId]) -> Vec<Symbol> {
    let symbol = |id| if let Node::Symbol(symbol) = graph.node(id) { Some(symbol) } else { None };
    graph.reachable(roots).into_iter().filter_map(symbol).collect()
}

/// The parameters among these symbols, and those that they are worked out from.
fn parameters(system: &System, symbols: &[Symbol]) -> BTreeSet<usize> {
    let terms = &system.model.parameters;
    let mut found = BTreeSet::new();
    // Each parameter uses only those before it.
    for index in (0..terms.len()).rev() {
        let own = Symbol::Parameter(index);
        let uses_it = |&later: &usize| terms[later].expr.mentions(&|symbol| symbol == own);
        if symbols.contains(&own) || found.iter().any(uses_it) {
            found.insert(index);
        }
    }
    found
}

pub(super) fn spectrum(matrix: &DMatrix<f64>) -> Vec<Complex> {
    let mut values = vec![Complex::default(); matrix.nrows()];
    // Read by rows, it is the transpose, which has the same eigenvalues.
    eigenvalues(matrix.clone().as_mut_slice(), &mut values);
    values
}
