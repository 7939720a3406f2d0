//! What the equations and their noise do in t alone. Two runs can both step over a short pulse, so it is sought directly.

use crate::ensemble::Member;
use crate::expr::{Function, Graph, Node, NodeId, Symbol, Tape};
use crate::system::System;

/// To find forcing that is too quick for the step, the terms that depend on t alone are evaluated at the ends of this
/// many equal intervals of the run. A smooth pulse that is shorter than one interval can be missed.
const SAMPLES: usize = 1 << 16;
/// A grid resolves a forcing if straight lines between its points miss by less than this share of its range.
const RESOLVED: f64 = 0.3;
/// The most jumps in t that are listed for one member.
const MAX_SWITCHES: usize = 1 << 16;
/// Two switches in t that are closer than this share of the run are one, as in `t < 5` and `t > 5`.
pub(super) const SAME_SWITCH: f64 = 1e-12;

/// One member's forcing.
#[derive(Clone, Debug, Default)]
pub(super) struct Forcing {
    /// The fewest steps that resolve its smooth parts.
    pub least_steps: u64,
    /// The times just before and just after each of its jumps.
    pub switches: Vec<[f64; 2]>,
}

impl Forcing {
    /// That of each member of the system, in a run of this length.
    pub fn of_members(system: &System, time: f64) -> Vec<Self> {
        let model = system.model.with_delayed_values();
        let compiled = model.compile();
        let mut graph = compiled.graph;
        let mut terms = compiled.equations;
        terms.extend(model.noise.iter().map(|(_, term)| graph.insert(&term.expr, &compiled.definitions)));
        let (smooth, switching) = parts(&mut graph, &terms);
        let varies = graph.dependents(|symbol| system.varies(symbol));
        let is_shared = !smooth.iter().chain(&switching).any(|node| varies[node.index()]);
        let smooth = Sampler::new(&graph, &smooth, time);
        let switching = Sampler::new(&graph, &switching, time);
        let of_member = |number| {
            let member = system.member(number);
            Self { least_steps: smooth.least_steps(&member), switches: switching.switches(&member) }
        };
        let members = system.ensemble.count();
        if is_shared { vec![of_member(0); members as usize] } else { (0..members).map(of_member).collect() }
    }

    /// The shortest time for which nothing jumps, in a run of this length.
    pub fn shortest_stretch(&self, time: f64) -> f64 {
        let ends: Vec<_> =
            [0.0].into_iter().chain(self.switches.iter().map(|[_, after]| *after)).chain([time]).collect();
        let lengths = ends.windows(2).map(|pair| pair[1] - pair[0]);
        lengths.filter(|&length| length > SAME_SWITCH * time).fold(time, f64::min)
    }
}

/// The largest smooth terms in t alone, and the terms in t alone that count its jumps.
fn parts(graph: &mut Graph, equations: &[NodeId]) -> (Vec<NodeId>, Vec<NodeId>) {
    let has_time = graph.dependents(|symbol| symbol == Symbol::Time);
    let has_state = graph.dependents(|symbol| matches!(symbol, Symbol::Variable(_)));
    let is_forcing = |node: NodeId| has_time[node.index()] && !has_state[node.index()];
    let mut jumps = vec![false; has_time.len()];
    let mut smooth = equations.to_vec();
    let mut switching = Vec::new();
    for node in graph.reachable(equations) {
        let Node::Call(function, arguments) = graph.node(node) else { continue };
        jumps[node.index()] = function.jumps() && has_time[node.index()]
            || arguments.iter().any(|argument| jumps[argument.index()]);
        if !is_forcing(node) || jumps[node.index()] {
            smooth.extend(arguments);
        }
        if is_forcing(node) && function == Function::Mod {
            let quotient = graph.call(Function::Div, &arguments[..2]);
            switching.push(graph.call(Function::Floor, &[quotient]));
        } else if is_forcing(node) && function.jumps() {
            switching.push(node);
        }
    }
    smooth.retain(|&node| {
        is_forcing(node) && !jumps[node.index()] && matches!(graph.node(node), Node::Call(..))
    });
    smooth.sort_unstable();
    smooth.dedup();
    (smooth, switching)
}

/// Evaluates some terms in t alone.
struct Sampler {
    tape: Tape,
    width: usize,
    time: f64,
}

impl Sampler {
    fn new(graph: &Graph, nodes: &[NodeId], time: f64) -> Self {
        Self { tape: Tape::new(graph, nodes), width: nodes.len(), time }
    }

    fn evaluate(&self, member: &Member, time: f64, scratch: &mut Vec<f64>, out: &mut [f64]) {
        self.tape.evaluate(
            |symbol| if symbol == Symbol::Time { time } else { member.constant(symbol) },
            scratch,
            out,
        );
    }

    fn time_of(&self, sample: usize) -> f64 {
        self.time * sample as f64 / SAMPLES as f64
    }

    /// A row of the terms for each sample.
    fn sample(&self, member: &Member) -> Vec<f64> {
        let mut values = vec![0.0; (SAMPLES + 1) * self.width];
        let mut scratch = Vec::new();
        for (sample, row) in values.chunks_mut(self.width.max(1)).enumerate() {
            self.evaluate(member, self.time_of(sample), &mut scratch, row);
        }
        values
    }

    fn least_steps(&self, member: &Member) -> u64 {
        let values = self.sample(member);
        let of_term = |term: usize| {
            let value = |sample: usize| values[sample * self.width + term];
            let [low, high] = [f64::min, f64::max].map(|pick| (1..=SAMPLES).map(value).fold(f64::NAN, pick));
            // The first interval is left out: the start resolves it, and t^-β is infinite there.
            let misses = |stride: usize| {
                (stride..SAMPLES).any(|sample| {
                    let left = sample - sample % stride;
                    let share = (sample - left) as f64 / stride as f64;
                    (value(left) + share * (value(left + stride) - value(left)) - value(sample)).abs()
                        > RESOLVED * (high - low)
                })
            };
            let strides = (1..SAMPLES.ilog2()).map(|power| 1 << power);
            SAMPLES / strides.take_while(|&stride| !misses(stride)).last().unwrap_or(1)
        };
        (0..self.width).map(of_term).max().unwrap_or(0) as u64
    }

    /// Bisects every interval at whose ends a term differs, so it finds several switches between two samples.
    fn switches(&self, member: &Member) -> Vec<[f64; 2]> {
        let values = self.sample(member);
        let rows: Vec<_> = values.chunks(self.width.max(1)).collect();
        let differ = |one: &[f64], other: &[f64]| {
            one.iter().zip(other).any(|(a, b)| a.to_bits() != b.to_bits() && a != b)
        };
        let changes = (1..rows.len()).rev().filter(|&sample| differ(rows[sample - 1], rows[sample]));
        let point = |sample: usize| (self.time_of(sample), rows[sample].to_vec());
        let mut pending: Vec<_> = changes.map(|sample| [point(sample - 1), point(sample)]).collect();
        let mut switches = Vec::new();
        let mut scratch = Vec::new();
        while let Some([left, right]) = pending.pop().filter(|_| switches.len() < MAX_SWITCHES) {
            if right.0 - left.0 <= f64::EPSILON * self.time {
                // At the very start and end of the run a switch has no effect.
                switches.extend((left.0 > 0.0 && right.0 < self.time).then_some([left.0, right.0]));
                continue;
            }
            let mut middle = (left.0.midpoint(right.0), vec![0.0; self.width]);
            self.evaluate(member, middle.0, &mut scratch, &mut middle.1);
            pending.extend(
                [[middle.clone(), right], [left, middle]].into_iter().filter(|[a, b]| differ(&a.1, &b.1)),
            );
        }
        switches
    }
}
