//! The part of the Jacobian that acts through each delay.

use super::rounding::{Rounded, RoundingEvaluator};
use crate::ensemble::Member;
use crate::expr::{Expr, Graph, Node, NodeId, Symbol};
use crate::model::{DelayTape, Model};

/// To test a delay equation for a corner (a jump in its slope) at an equilibrium, each present or delayed value is
/// moved by these two shares of itself, a long move and a short one. A smooth slope changes 100 times less in the short
/// move.
const CORNER_PROBES: [f64; 2] = [1e-7, 1e-9];
/// A delay equation has a corner (a jump in its slope) at an equilibrium if a short move of one value changes a slope
/// by more than this share of what a long move does. The moves are `CORNER_PROBES`.
const PERSISTENT_CHANGE: f64 = 0.5;
/// In the test of whether a delay equation's slope jumps at an equilibrium, a change of slope below this many of its
/// rounding errors is ignored.
const CHANGE_MARGIN: f64 = 100.0;

/// One delay, with the derivatives of the equations by the variables of that time ago.
#[derive(Clone, Debug)]
pub(crate) struct DelayTerm {
    pub delay: f64,
    /// Row-major. The Jacobian of the equations at rest includes it.
    pub jacobian: Vec<f64>,
}

/// Works out the delay terms of a state at rest. Each thread needs its own clone.
#[derive(Clone, Debug)]
pub(super) struct DelayedJacobian {
    /// Per variable and then per delayed value, whose value it is.
    owners: Vec<usize>,
    size: usize,
    /// The delayed values that the equations read. Others are only in outputs.
    read: Vec<usize>,
    delays: DelayTape,
    /// For each of `read`, the derivative of every equation.
    slopes: RoundingEvaluator,
    /// β of a fractal-fractional derivative.
    dimension: Option<Expr>,
    has_corners: bool,
    has_one_free_delay: bool,
}

/// Whether anything else in a model is made from the parameters in a delay, as a survival exp(-d*tau) is.
fn shares_parameters(model: &Model, graph: &Graph, equations: &[NodeId], delay: NodeId) -> bool {
    let mut is_shared: Vec<bool> = Vec::new();
    let passes = |is_shared: &[bool], symbol| matches!(symbol, Symbol::Parameter(index) if is_shared[index]);
    let in_delay: Vec<_> = graph.reachable(&[delay]).into_iter().map(|id| graph.node(id)).collect();
    for (index, term) in model.parameters.iter().enumerate() {
        let is_own = in_delay.contains(&Node::Symbol(Symbol::Parameter(index)));
        is_shared.push(is_own || term.expr.mentions(&|symbol| passes(&is_shared, symbol)));
    }
    let depends = graph.dependents(|symbol| passes(&is_shared, symbol));
    let mut formulas = model.order_formulas.iter().chain([&model.derivative.normalisation]).flatten();
    equations.iter().any(|equation| depends[equation.index()])
        || formulas.any(|term| term.expr.mentions(&|symbol| passes(&is_shared, symbol)))
}

impl DelayedJacobian {
    /// `None` if no equation reads a delayed value.
    pub fn new(model: &Model) -> Option<Self> {
        let model = model.has_delays().then(|| model.with_delayed_values())?;
        let compiled = model.compile();
        let mut graph = compiled.graph;
        let equations = compiled.equations;
        let size = equations.len();
        let is_read = |value: &usize| {
            let depends = graph.dependents(|symbol| symbol == Symbol::Variable(size + value));
            equations.iter().any(|equation| depends[equation.index()])
        };
        let read: Vec<_> = (0..model.delayed.len()).filter(is_read).collect();
        let first_delay = compiled.delays[*read.first()?];
        let one = graph.number(1.0);
        let by = |value: &usize| {
            graph
                .differentiate(&equations, |symbol| (symbol == Symbol::Variable(size + value)).then_some(one))
        };
        let slopes: Vec<_> = read.iter().flat_map(by).collect();
        Some(Self {
            owners: (0..size).chain(model.delayed.iter().map(|value| value.variable)).collect(),
            size,
            delays: DelayTape::new(&model),
            slopes: RoundingEvaluator::new(&graph, &slopes),
            dimension: model.derivative.dimension.as_ref().map(|term| term.expr.clone()),
            has_corners: !graph.is_smooth(&equations),
            has_one_free_delay: read.iter().all(|&value| compiled.delays[value] == first_delay)
                && !shares_parameters(&model, &graph, &equations, first_delay),
            read,
        })
    }

    /// Whether there is one delay, and changing it changes nothing else.
    pub fn has_one_free_delay(&self) -> bool {
        self.has_one_free_delay
    }

    /// A term for each distinct delay, even one of 0. It has NaN where the equations have no derivative.
    pub fn terms(&mut self, member: &Member, time: f64, state: &[f64]) -> Vec<DelayTerm> {
        let size = self.size;
        let values: Vec<_> = self.owners.iter().map(|&variable| state[variable]).collect();
        let slopes = self.slopes_at(member, time, &values);
        let is_at_corner = self.has_corners && self.is_at_corner(member, time, &values, &slopes);
        let delays = self.delays.of(member);
        // The factor t^(β-1) slows the model without end, so at large t a fixed delay no longer matters.
        let fades =
            self.dimension.as_ref().is_some_and(|own| own.evaluate(&|symbol| member.constant(symbol)) < 1.0);
        let weight = if is_at_corner { f64::NAN } else { f64::from(!fades) };
        let mut terms: Vec<DelayTerm> = Vec::new();
        for (&value, column) in self.read.iter().zip(slopes.chunks_exact(size)) {
            let delay = delays[value];
            let place = terms.iter().position(|term| term.delay == delay).unwrap_or_else(|| {
                terms.push(DelayTerm { delay, jacobian: vec![0.0; size * size] });
                terms.len() - 1
            });
            for (row, slope) in terms[place].jacobian.chunks_exact_mut(size).zip(column) {
                row[self.owners[size + value]] += weight * slope.cleaned();
            }
        }
        terms
    }

    fn slopes_at(&mut self, member: &Member, time: f64, values: &[f64]) -> Vec<Rounded> {
        let value_of = |symbol| match symbol {
            Symbol::Variable(index) => values[index],
            Symbol::Time => time,
            _ => member.constant(symbol),
        };
        self.slopes.evaluate(&value_of).collect()
    }

    /// Whether a slope jumps when one value moves alone. At rest, abs(x - x(t - tau)) is 0 and looks smooth.
    fn is_at_corner(&mut self, member: &Member, time: f64, values: &[f64], slopes: &[Rounded]) -> bool {
        // A value of 0 only rises, since max(x, 0) is no corner to a population.
        let directions = |value: f64| if value == 0.0 { [1.0; 2] } else { [value, -value] };
        (0..values.len()).any(|index| {
            directions(values[index]).into_iter().any(|direction| {
                let [far, near] = CORNER_PROBES.map(|share| {
                    let mut moved = values.to_vec();
                    moved[index] += share * direction;
                    self.slopes_at(member, time, &moved)
                });
                slopes.iter().zip(far.iter().zip(&near)).any(|(here, (far, near))| {
                    let change = (near.value - here.value).abs();
                    change > PERSISTENT_CHANGE * (far.value - here.value).abs()
                        && change > CHANGE_MARGIN * (near.error() + here.error())
                })
            })
        })
    }
}
