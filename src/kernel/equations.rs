//! A model's expressions as instructions. Whatever stays fixed during a run is left to the host.

use std::f64::consts::LOG10_E;

use super::DIVERGED;
use super::builder::{Builder, Value};
use super::constants::Constant;
use super::context::KernelContext;
use crate::ensemble::Target;
use crate::expr::{Function, Graph, Node, NodeId, Switch, Symbol};
use crate::model::Compiled;
use crate::watch;

/// Where the equations are evaluated.
#[derive(Clone, Copy)]
pub(super) struct Point<'p, 'b> {
    /// The number of the step, from which t follows.
    pub step: Value<'b>,
    /// The variables, then the delayed values.
    pub state: &'p [Value<'b>],
    /// Needed only by the linearised equations.
    pub tangent: &'p [Value<'b>],
}

/// A variable at an earlier time, such as x(t - τ): one of `Model::delayed`, as nodes of the graph.
pub(super) struct Delayed {
    pub variable: usize,
    pub delay: NodeId,
    /// Its value until the run has lasted the delay, unless that is the initial value.
    pub history: Option<NodeId>,
}

/// The factor of one variable's Wiener increment.
pub(super) struct NoiseFactor {
    pub variable: usize,
    pub factor: NodeId,
    pub linearised: NodeId,
}

/// A model's right-hand sides, their linearisation and its outputs, ready to be written into programs.
pub(super) struct Equations {
    pub graph: Graph,
    pub rhs: Vec<NodeId>,
    /// The Jacobian times the tangent.
    pub linearised: Vec<NodeId>,
    pub outputs: Vec<NodeId>,
    pub switches: Vec<Switch>,
    pub delayed: Vec<Delayed>,
    pub noise: Vec<NoiseFactor>,
    /// Per variable, `DerivativeFormulas::weights`, if the operator has an instantaneous term.
    pub instant_weights: Vec<[NodeId; 2]>,
    /// For a scheme that iterates, the entries of the Jacobian that are not always 0, with their rows and columns.
    jacobian: Vec<(usize, usize, NodeId)>,
    /// Per node, the parts that it is computed from when those differ from its arguments.
    rewritten: Vec<Option<Rewrite>>,
    /// Per node, whether it changes during a run, and whether it differs between members.
    changes: Vec<bool>,
    varies: Vec<bool>,
}

/// Another way to compute a node, from parts that the host can work out when they stay fixed.
#[derive(Clone, Copy)]
enum Rewrite {
    /// a/b as a times this node, 1/b.
    Reciprocal(NodeId),
    /// a/b, rounded correctly on every device.
    ExactQuotient,
    /// a^b from ln|a| and (-1)^b.
    Power { log: NodeId, parity: NodeId },
}

fn changing(symbol: Symbol) -> bool {
    matches!(symbol, Symbol::Time | Symbol::Variable(_) | Symbol::Perturbation(_))
}

impl Equations {
    pub fn new(context: &KernelContext) -> Self {
        let model = context.problem.system.solved_model();
        let Compiled { mut graph, equations: rhs, outputs, definitions, delays } = model.compile();
        let delayed = model.delayed.iter().zip(delays).map(|(value, delay)| Delayed {
            variable: value.variable,
            delay,
            history: model.history_of(value).map(|history| graph.insert(&history, &definitions)),
        });
        let delayed: Vec<_> = delayed.collect();
        let width = rhs.len() + delayed.len();
        let weights = |variable| {
            context.problem.system.model.derivative.weights(variable).map(|expr| graph.insert(&expr, &[]))
        };
        let weighted = if context.problem.system.operator().has_instant_term() { rhs.len() } else { 0 };
        let instant_weights = (0..weighted).map(weights).collect();
        let tangents: Vec<_> = (0..width).map(|i| graph.symbol(Symbol::Perturbation(i))).collect();
        let change_of = |symbol| match symbol {
            Symbol::Variable(index) => Some(tangents[index]),
            _ => None,
        };
        let linearised = graph.differentiate(&rhs, change_of);
        let noise = model.noise.iter().map(|&(variable, ref term)| {
            let factor = graph.insert(&term.expr, &definitions);
            NoiseFactor { variable, factor, linearised: graph.differentiate(&[factor], change_of)[0] }
        });
        let noise: Vec<_> = noise.collect();
        let jacobian = if context.problem.solver.scheme.iterates() {
            sparse_jacobian(&mut graph, &rhs, width)
        } else {
            Vec::new()
        };
        let switches = graph.switches(&rhs, width);
        let others =
            noise.iter().map(|noise| noise.factor).chain(delayed.iter().filter_map(|value| value.history));
        let mut rewritten = rewrite(&mut graph, &[&rhs[..], &outputs, &Vec::from_iter(others)].concat());
        rewritten.resize(graph.nodes().len(), None);
        let changes = graph.dependents(changing);
        let varies = graph.dependents(|symbol| context.problem.system.varies(symbol));
        Self {
            graph,
            rhs,
            linearised,
            outputs,
            switches,
            delayed,
            noise,
            instant_weights,
            jacobian,
            rewritten,
            changes,
            varies,
        }
    }

    pub fn evaluate<'b>(
        &self,
        context: &KernelContext,
        roots: &[NodeId],
        point: Point<'_, 'b>,
    ) -> Vec<Value<'b>> {
        let builder = point.step.builder;
        if builder.has_stopped() {
            return vec![point.step; roots.len()];
        }
        let mut values = vec![None; self.graph.nodes().len()];
        // In the graph's order, so that no call goes more than a rewrite deep.
        for node in self.graph.reachable(roots).into_iter().filter(|node| self.changes[node.index()]) {
            self.value(context, builder, node, point, &mut values);
        }
        roots.iter().map(|&root| self.value(context, builder, root, point, &mut values)).collect()
    }

    /// Whether a node that stays fixed differs between members.
    pub fn varies(&self, node: NodeId) -> bool {
        self.varies[node.index()]
    }

    /// The Jacobian, row by row, without the entries that are always 0. The delayed values have columns too.
    pub fn jacobian<'b>(&self, context: &KernelContext, point: Point<'_, 'b>) -> Vec<Vec<Option<Value<'b>>>> {
        let nodes: Vec<_> = self.jacobian.iter().map(|&(.., node)| node).collect();
        let mut has_root = Vec::with_capacity(self.changes.len());
        for (node, &changes) in self.graph.nodes().iter().zip(&self.changes) {
            has_root.push(match node {
                Node::Call(Function::Sqrt | Function::Pow, _) if changes => true,
                Node::Call(_, arguments) => arguments.iter().any(|argument| has_root[argument.index()]),
                _ => false,
            });
        }
        let mut matrix = vec![vec![None; point.state.len()]; self.rhs.len()];
        for (&(row, column, node), value) in self.jacobian.iter().zip(self.evaluate(context, &nodes, point)) {
            // A root has an infinite slope at 0. Newton's method then does without that entry.
            let may_be_infinite = has_root[node.index()];
            matrix[row][column] =
                Some(if may_be_infinite { value.abs().within(DIVERGED).choose(value, 0.0) } else { value });
        }
        matrix
    }

    fn value<'b>(
        &self,
        context: &KernelContext,
        builder: &'b Builder,
        node: NodeId,
        point: Point<'_, 'b>,
        values: &mut [Option<Value<'b>>],
    ) -> Value<'b> {
        if let Some(value) = values[node.index()] {
            return value;
        }
        let mut of = |node| self.value(context, builder, node, point, values);
        let value = match (self.graph.node(node), self.rewritten[node.index()]) {
            (Node::Number(bits), _) => builder.number(f64::from_bits(bits)),
            _ if !self.changes[node.index()] => {
                context.constant(builder, Constant::Term(node), self.varies[node.index()])
            }
            (Node::Symbol(Symbol::Variable(index)), _) => point.state[index],
            (Node::Symbol(Symbol::Perturbation(index)), _) => point.tangent[index],
            // Rounded on its own, so that `t - 1` is 0 exactly when `t > 1` says so.
            (Node::Symbol(_), _) => (point.step
                * context.constant(
                    builder,
                    Constant::Step,
                    context.problem.system.ensemble.sets(Target::Step),
                ))
            .opaque(),
            (Node::Call(_, [a, ..]), Some(Rewrite::Reciprocal(reciprocal))) => of(a) * of(reciprocal),
            (Node::Call(_, [a, b, _]), Some(Rewrite::ExactQuotient)) => of(a).over_exactly(of(b)),
            (Node::Call(_, [a, b, _]), Some(Rewrite::Power { log, parity })) => {
                let parity = if self.changes[b.index()] { of(b).parity() } else { of(parity) };
                let size = of(b).equals(0.0).choose(1.0, (of(b) * of(log)).exp());
                of(a).below(0.0).choose(size * parity, size)
            }
            (Node::Call(function, arguments), None) => lower(function, arguments.map(of)),
        };
        *values[node.index()].insert(value)
    }
}

/// It is cut short if the job is cancelled.
fn sparse_jacobian(graph: &mut Graph, rhs: &[NodeId], columns: usize) -> Vec<(usize, usize, NodeId)> {
    let one = graph.number(1.0);
    let mut entries = Vec::new();
    for column in (0..columns).take_while(|_| !watch::is_cancelled()) {
        let derivatives =
            graph.differentiate(rhs, |symbol| (symbol == Symbol::Variable(column)).then_some(one));
        entries.extend(derivatives.into_iter().enumerate().map(|(row, node)| (row, column, node)));
    }
    entries.retain(|&(.., node)| graph.as_number(node) != Some(0.0));
    entries
}

/// Finds the divisions and powers that are partly fixed during a run.
fn rewrite(graph: &mut Graph, typed: &[NodeId]) -> Vec<Option<Rewrite>> {
    let changes = graph.dependents(changing);
    // A product with a reciprocal is off by a bit, and floor(t/T) would jump a step late.
    let jumps = |node: &NodeId| matches!(graph.node(*node), Node::Call(function, _) if function.jumps());
    let exact = graph.reachable(&graph.reachable(typed).into_iter().filter(jumps).collect::<Vec<_>>());
    let exact: std::collections::HashSet<_> = exact.into_iter().map(NodeId::index).collect();

    let one = graph.number(1.0);
    let minus_one = graph.number(-1.0);
    let rewrite = |index: usize| match graph.nodes()[index] {
        _ if !changes[index] => None,
        Node::Call(Function::Div, _) if exact.contains(&index) => Some(Rewrite::ExactQuotient),
        Node::Call(Function::Div, [_, b, _]) if !changes[b.index()] => {
            Some(Rewrite::Reciprocal(graph.call(Function::Div, &[one, b])))
        }
        Node::Call(Function::Pow, [a, b, _]) => {
            let size = graph.call(Function::Abs, &[a]);
            Some(Rewrite::Power {
                log: graph.call(Function::Log, &[size]),
                parity: graph.call(Function::Pow, &[minus_one, b]),
            })
        }
        _ => None,
    };
    (0..changes.len()).map(rewrite).collect()
}

fn lower<'b>(function: Function, [a, b, c]: [Value<'b>; 3]) -> Value<'b> {
    match function {
        Function::Add => a + b,
        Function::Sub => a - b,
        Function::Mul => a * b,
        Function::Div => a / b,
        Function::Neg => -a,
        Function::Less => a.below(b).count(),
        Function::LessEqual => a.at_most(b).count(),
        Function::If => a.equals(0.0).choose(c, b),
        Function::Sin => a.sin(),
        Function::Cos => a.cos(),
        Function::Tan => a.sin() / a.cos(),
        Function::Asin => a.atan2(a.sqrt_one_minus_square()),
        Function::Acos => a.sqrt_one_minus_square().atan2(a),
        Function::Atan => a.atan2(a.builder.number(1.0)),
        Function::Atan2 => a.atan2(b),
        Function::Sinh => a.sinh(),
        Function::Cosh => a.cosh(),
        Function::Tanh => a.tanh(),
        Function::Exp => a.exp(),
        Function::Expm1 => a.expm1(),
        Function::Exprel => a.exprel(),
        Function::Log => a.log(),
        Function::Log1p => a.log1p(),
        Function::Log10 => a.log() * LOG10_E,
        Function::Sqrt => a.sqrt(),
        Function::Abs => a.abs(),
        Function::Sign => a.above(0.0).choose(1.0, a.below(0.0).choose(-1.0, a)),
        Function::Floor => a.floor(),
        Function::Min => a.undefined_or(b).choose(f64::NAN, a.min(b)),
        Function::Max => a.undefined_or(b).choose(f64::NAN, a.max(b)),
        Function::Mod => a - (b * a.over_exactly(b).floor()).opaque(),
        Function::Pow => unreachable!("powers are rewritten"),
        Function::Delay => unreachable!("the solved model has delayed values in their place"),
        Function::Gamma => unreachable!("a study allows gamma only of what stays fixed"),
    }
}
