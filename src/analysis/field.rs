//! A system's equations as a function whose zeros are the equilibria, with its exact Jacobian.

use super::delayed_jacobian::{DelayTerm, DelayedJacobian};
use super::rounding::{Rounded, RoundingEvaluator};
use super::totals::Totals;
use crate::ensemble::Member;
use crate::expr::{Function, Graph, Node, Symbol, Tape};
use crate::math::{Convergence, NEGLIGIBLE, Newton, NonlinearSystem};
use crate::system::System;

/// The most iterations in one run of Newton's method for an equilibrium. It is enough for the linear convergence to a
/// triple root.
pub(super) const MAX_NEWTON_ITERATIONS: usize = 120;
/// When Newton's method moves a state to the nearby equilibrium, a variable's size of at most this is treated as
/// unknown and replaced by 1, since products with it would underflow.
const MIN_SCALE: f64 = 1e-200;
/// After Newton's method has moved a state to the nearby equilibrium, a coordinate is set to zero if it is within this
/// many times the step that the method counts as negligible. A multiple root is approached linearly, so it is still
/// several such steps away.
const ZERO_MARGIN: f64 = 8.0;
/// The longest Newton step in moving a state to the nearby equilibrium, relative to each variable's size, so that it
/// does not jump to a distant root.
const MAX_RELATIVE_STEP: f64 = 2.0;

/// A system's equations, compiled for root finding. The residual is f(x) - x for `map`, and f for every other
/// scheme. A conserved total that is kept takes the place of one residual. Each thread needs its own clone.
#[derive(Clone, Debug)]
pub(crate) struct VectorField {
    size: usize,
    depends_on_time: bool,
    has_corners: bool,
    /// The residuals, then their Jacobian.
    linearised: Tape,
    /// The Jacobian of the equations as typed.
    jacobian: Tape,
    rounded_residuals: RoundingEvaluator,
    rounded_jacobian: RoundingEvaluator,
    delayed: Option<DelayedJacobian>,
    scratch: Vec<f64>,
    newton: Newton,
    scale: Vec<f64>,
    totals: Totals,
    evaluations: u64,
}

fn values<'a>(member: &'a Member, time: f64, state: &'a [f64]) -> impl Fn(Symbol) -> f64 + 'a {
    move |symbol| match symbol {
        Symbol::Variable(index) => state[index],
        Symbol::Time => time,
        _ => member.constant(symbol),
    }
}

/// Per node, whether it depends on t. A forcing whose amplitude is 0 in every member does not count.
fn forced_nodes(graph: &Graph, system: &System) -> Vec<bool> {
    let member = system.member(0);
    // Per node, its value if that is always the same, and whether it is forced.
    let mut known: Vec<(Option<f64>, bool)> = Vec::new();
    for node in graph.nodes() {
        known.push(match *node {
            Node::Number(bits) => (Some(f64::from_bits(bits)), false),
            Node::Symbol(symbol) => (
                Some(member.constant(symbol)).filter(|value| !value.is_nan() && !system.varies(symbol)),
                symbol == Symbol::Time,
            ),
            Node::Call(function, arguments) => match arguments.map(|argument| known[argument.index()].0) {
                [Some(a), Some(b), Some(c)] => (Some(function.apply([a, b, c])), false),
                [Some(0.0), ..] | [_, Some(0.0), _] if function == Function::Mul => (Some(0.0), false),
                _ => (None, arguments.iter().any(|argument| known[argument.index()].1)),
            },
        });
    }
    known.into_iter().map(|(_, forced)| forced).collect()
}

impl VectorField {
    pub fn new(system: &System) -> Self {
        let compiled = system.model.compile();
        let mut graph = compiled.graph;
        let equations = compiled.equations;
        let size = equations.len();
        let mut residuals = equations.clone();
        if system.operator().equilibria_are_fixed_points() {
            for (index, residual) in residuals.iter_mut().enumerate() {
                let variable = graph.symbol(Symbol::Variable(index));
                *residual = graph.call(Function::Sub, &[*residual, variable]);
            }
        }
        let one = graph.number(1.0);
        let [jacobian, residual_jacobian] = [&equations, &residuals].map(|roots| {
            let by = |index| graph.differentiate(roots, |s| (s == Symbol::Variable(index)).then_some(one));
            let columns: Vec<_> = (0..size).map(by).collect();
            (0..size * size).map(|entry| columns[entry % size][entry / size]).collect::<Vec<_>>()
        });
        let is_forced = forced_nodes(&graph, system);
        let depends_on_state = graph.dependents(|symbol| matches!(symbol, Symbol::Variable(_)));
        let has_corners = graph.reachable(&equations).into_iter().any(|id| {
            depends_on_state[id.index()]
                && matches!(graph.node(id), Node::Call(function, _) if function.is_non_smooth())
        });
        Self {
            size,
            depends_on_time: equations.iter().any(|root| is_forced[root.index()]),
            has_corners,
            linearised: Tape::new(&graph, &[&residuals[..], &residual_jacobian[..]].concat()),
            jacobian: Tape::new(&graph, &jacobian),
            rounded_residuals: RoundingEvaluator::new(&graph, &residuals),
            rounded_jacobian: RoundingEvaluator::new(&graph, &residual_jacobian),
            delayed: DelayedJacobian::new(&system.model),
            scratch: Vec::new(),
            newton: Newton::default(),
            scale: Vec::new(),
            totals: Totals::default(),
            evaluations: 0,
        }
    }

    /// The number of variables.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn depends_on_time(&self) -> bool {
        self.depends_on_time
    }

    /// Whether an equation reads a delayed value. Everything here but `delay_terms` takes it for the present one.
    pub fn has_delays(&self) -> bool {
        self.delayed.is_some()
    }

    /// Whether there is one delay, and changing it changes nothing else.
    pub(super) fn has_one_free_delay(&self) -> bool {
        self.delayed.as_ref().is_some_and(DelayedJacobian::has_one_free_delay)
    }

    /// The parts of the Jacobian that act through delays.
    pub fn delay_terms(&mut self, member: &Member, time: f64, state: &[f64]) -> Vec<DelayTerm> {
        self.delayed.as_mut().map_or_else(Vec::new, |delayed| delayed.terms(member, time, state))
    }

    /// The same at fixed totals, which were the same a delay ago.
    pub(super) fn delay_terms_at_totals(&mut self, member: &Member, state: &[f64]) -> Vec<DelayTerm> {
        let mut terms = self.delay_terms(member, 0.0, state);
        terms.iter_mut().for_each(|term| self.totals.eliminate(&mut term.jacobian));
        terms
    }

    /// Whether a variable passes through `abs`, `min`, a comparison or the like.
    pub(super) fn has_corners(&self) -> bool {
        self.has_corners
    }

    /// From now on, an equilibrium must have these totals at the member's initial values.
    pub fn keep(&mut self, totals: Totals) {
        self.totals = totals;
    }

    pub fn totals(&self) -> &Totals {
        &self.totals
    }

    /// How often the residuals have been worked out, which is the measure of a search's work.
    pub(super) fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// Writes the row-major Jacobian of the equations.
    pub fn jacobian(&mut self, member: &Member, time: f64, state: &[f64], out: &mut [f64]) {
        self.jacobian.evaluate(values(member, time, state), &mut self.scratch, out);
    }

    /// Writes the residuals, and after them their row-major Jacobian.
    pub(super) fn linearise(&mut self, member: &Member, time: f64, state: &[f64], out: &mut [f64]) {
        self.evaluations += 1;
        self.linearised.evaluate(values(member, time, state), &mut self.scratch, out);
        for row in 0..self.size {
            if let Some((excess, weights)) = self.totals.excess(row, member, state).zip(self.totals.of(row)) {
                out[row] = excess.value;
                out[self.size * (1 + row)..][..self.size].copy_from_slice(weights);
            }
        }
    }

    /// The residuals with their rounding errors.
    pub(super) fn residuals(
        &mut self,
        member: &Member,
        time: f64,
        state: &[f64],
    ) -> impl Iterator<Item = Rounded> {
        self.evaluations += 1;
        let totals = &self.totals;
        let residuals = self.rounded_residuals.evaluate(&values(member, time, state)).enumerate();
        residuals.map(move |(row, residual)| totals.excess(row, member, state).unwrap_or(residual))
    }

    /// The Jacobian of the residuals with its rounding errors.
    pub(super) fn residual_jacobian(
        &mut self,
        member: &Member,
        time: f64,
        state: &[f64],
    ) -> impl Iterator<Item = Rounded> {
        self.evaluations += 1;
        let size = self.size;
        let totals = &self.totals;
        let entries = self.rounded_jacobian.evaluate(&values(member, time, state)).enumerate();
        entries.map(move |(at, entry)| {
            totals.of(at / size).map_or(entry, |row| Rounded::from_input(row[at % size]))
        })
    }

    /// The Jacobian of the residuals at fixed totals, with rounding noise made exactly 0.
    pub(super) fn jacobian_at_totals(&mut self, member: &Member, state: &[f64]) -> Vec<f64> {
        let mut jacobian: Vec<f64> =
            self.residual_jacobian(member, 0.0, state).map(Rounded::cleaned).collect();
        self.totals.eliminate(&mut jacobian);
        jacobian
    }

    /// The rounding error of each equation in f64, which tells the size of the terms in it.
    pub fn rounding_errors(&mut self, member: &Member, time: f64, state: &[f64]) -> Vec<f64> {
        self.residuals(member, time, state).map(Rounded::error).collect()
    }

    /// Whether every residual is zero to rounding.
    pub fn is_at_rest(&mut self, member: &Member, time: f64, state: &[f64]) -> bool {
        self.residuals(member, time, state).all(Rounded::is_zero)
    }

    /// Moves `state` to the equilibrium nearby, or returns false and leaves it anywhere.
    ///
    /// `scale` is each variable's typical size, or 0 if that is unknown. Coordinates that are zero
    /// to rounding come out exactly 0. Nothing is allocated after the first calls.
    pub fn polish(&mut self, member: &Member, time: f64, state: &mut [f64], scale: &[f64]) -> bool {
        let mut newton = std::mem::take(&mut self.newton);
        let mut sizes = std::mem::take(&mut self.scale);
        sizes.clear();
        sizes.extend(state.iter().zip(scale).map(|(value, scale)| match value.abs().max(*scale) {
            size if size > MIN_SCALE => size,
            _ => 1.0,
        }));
        let outcome = newton.solve(
            &mut LocalSystem { field: self, member, time, scale: &sizes },
            state,
            &sizes,
            MAX_NEWTON_ITERATIONS,
        );
        // A multiple root is approached linearly, so it is still several last steps away.
        for (value, size) in state.iter_mut().zip(&sizes) {
            if value.abs() <= ZERO_MARGIN * NEGLIGIBLE * size {
                *value = 0.0;
            }
        }
        self.newton = newton;
        self.scale = sizes;
        match outcome {
            Convergence::Converged => true,
            Convergence::Stalled => self.is_at_rest(member, time, state),
            Convergence::Abandoned => false,
        }
    }
}

/// The residuals as a Newton system with short steps, so that it does not jump to a distant root.
struct LocalSystem<'a> {
    field: &'a mut VectorField,
    member: &'a Member,
    time: f64,
    scale: &'a [f64],
}

impl NonlinearSystem for LocalSystem<'_> {
    fn evaluate(&mut self, point: &[f64], out: &mut [f64]) {
        self.field.linearise(self.member, self.time, point, out);
    }

    fn limit_step(&mut self, point: &[f64], step: &mut [f64]) -> bool {
        let relative_step = |i: usize| step[i].abs() / self.scale[i].max(point[i].abs());
        let longest = (0..step.len()).map(relative_step).fold(0.0, f64::max);
        if longest > MAX_RELATIVE_STEP {
            step.iter_mut().for_each(|change| *change *= MAX_RELATIVE_STEP / longest);
        }
        true
    }
}
