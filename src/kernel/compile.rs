//! Writes a kernel: divides the run into phases, and records the programs of each.

use std::cell::Cell;
use std::sync::Arc;

use super::builder::{Builder, Slot};
use super::context::KernelContext;
use super::delays::Delays;
use super::differences::Differences;
use super::equations::Equations;
use super::gauge::{Gauges, Layout, Sample};
use super::noise::Noise;
use super::size::Size;
use super::source::Source;
use super::stepper::{self, ExternalStepper, MemberState, Phase, Stepper};
use super::{Action, Body, Goal, Kernel, Precision, Program};
use crate::error::Result;
use crate::expr::Graph;
use crate::problem::Problem;
use crate::{limits, watch};

impl Kernel {
    /// It fails if the kernel would be too large, or the job is cancelled.
    pub fn new(problem: &Problem, goal: &Goal, precision: Precision) -> Result<Self> {
        let context = KernelContext::new(problem, precision);
        let equations = Equations::new(&context);
        let delays = Delays::new(&context, &equations, goal.tangents());
        let noise = Noise::new(&context, &equations);
        let member = MemberState::new(&context, &equations, &delays, &noise, goal.tangents());
        let phases =
            Phases::record(&context, Some(&equations), &*stepper::open(member), &[&delays, &noise], goal)?;
        phases.into_kernel(context, &equations.graph, goal)
    }

    /// A kernel with the gauges alone, in f64, for a trajectory that is computed elsewhere. Before each
    /// program, set its inputs to the observed values followed by log2 of each tangent's size, and by 1 if an
    /// iteration has failed.
    pub fn gauges_only(problem: &Problem, goal: &Goal) -> Result<Self> {
        let context = KernelContext::new(problem, Precision::F64);
        let phases =
            Phases::record(&context, None, &ExternalStepper::new(&context, goal.tangents()), &[], goal)?;
        phases.into_kernel(context, &Graph::default(), goal)
    }
}

/// Every phase's programs, before the unused parts are removed.
struct Phases {
    /// Phase i runs from point `boundaries[i]` of the grid to `boundaries[i + 1]`.
    boundaries: Vec<u64>,
    /// Per boundary, the indices in `transitions` of the programs that run there.
    transitions_at: Vec<Vec<usize>>,
    transitions: Vec<Program>,
    bodies: Vec<Body>,
    /// Per phase, its place in `bodies`.
    body_of: Vec<usize>,
    unconverged: Option<Slot>,
    array_rows: usize,
    layout: Layout,
}

/// Writes the programs in which a stepper and the gauges work together.
struct Recorder<'a> {
    context: &'a KernelContext<'a>,
    stepper: &'a dyn Stepper,
    sources: &'a [&'a dyn Source],
    gauges: Gauges,
    differences: Differences,
    /// How many more instructions the kernel may have. `None` once a program has been given up.
    room: Cell<Option<usize>>,
}

impl Recorder<'_> {
    fn record(&self, write: impl FnOnce(&Builder)) -> Program {
        let Some(room) = self.room.get() else { return Program::default() };
        let program = Builder::record(self.context.precision, room, write);
        self.room.set(program.as_ref().map(|program| room - program.instructions.len()));
        program.unwrap_or_default()
    }

    fn sample<'b>(&self, b: &'b Builder) -> Sample<'b> {
        Sample { differences: self.differences.get(b), ..self.stepper.sample(b) }
    }

    fn transition(&self, step: u64) -> Program {
        self.record(|b| {
            if step == 0 {
                self.context.clock.start(b);
                self.stepper.start(b);
                self.differences.start(b, &self.stepper.sample(b).observed);
            }
            self.gauges.at_boundary(b, &self.sample(b), step);
        })
    }

    fn doubling(&self) -> Program {
        self.record(|b| {
            self.context.clock.double_step(b);
            self.stepper.double_step(b);
            self.differences.double_step(b);
            self.sources.iter().for_each(|source| source.double_step(b));
        })
    }

    fn body(&self, phase: Phase) -> Body {
        let stepper = self.stepper;
        let finish = |b: &Builder| {
            stepper.finish_step(b, phase);
            self.differences.advance(b, &stepper.sample(b).observed, phase.is_starting);
            self.gauges.after_step(b, &self.sample(b), phase.from);
        };
        let iterates = stepper.unconverged().is_some();

        Body {
            transfers: self.sources.iter().flat_map(|source| source.transfers(phase.is_steady)).collect(),
            step: self.record(|b| {
                stepper.step(b, phase);
                if !iterates {
                    finish(b);
                }
            }),
            iterate: self.record(|b| stepper.iterate(b, phase)),
            finish: if iterates { self.record(finish) } else { Program::default() },
            tick: self.record(|b| {
                stepper.orthogonalise(b);
                self.gauges.tick(b, phase.from);
            }),
            block: self.record(|b| {
                self.context.clock.close_block(b);
                stepper.close_block(b, phase);
                self.gauges.close_block(b, phase.from);
            }),
        }
    }
}

impl Phases {
    /// A stepper that solves nothing itself has no `equations`.
    fn record(
        context: &KernelContext,
        equations: Option<&Equations>,
        stepper: &dyn Stepper,
        sources: &[&dyn Source],
        goal: &Goal,
    ) -> Result<Self> {
        let solver = &context.problem.solver;
        let grid = context.problem.grid();
        let (gauges, layout) = Gauges::new(context, goal);
        let mut steps = vec![0, solver.steps];
        let steady_from = sources.iter().filter_map(|source| source.steady_from()).max();
        steps.extend(
            stepper.boundaries().into_iter().chain(steady_from).filter(|&boundary| boundary < solver.steps),
        );
        steps.extend(gauges.boundaries());
        steps.sort_unstable();
        steps.dedup();
        let doublings: Vec<_> =
            grid.doublings().filter(|&index| index < context.problem.intervals()).collect();
        let mut boundaries: Vec<_> =
            steps.iter().map(|&step| grid.index_of(step)).chain(doublings.clone()).collect();
        boundaries.sort_unstable();
        boundaries.dedup();

        let transitions_at = |index: &u64| {
            let own = steps.iter().position(|&step| grid.index_of(step) == *index);
            own.into_iter().chain(doublings.contains(index).then_some(steps.len())).collect()
        };
        let phase = |&index: &u64| {
            let from = steps[steps.partition_point(|&step| grid.index_of(step) <= index) - 1];
            Phase {
                from,
                is_starting: grid.is_starting(index),
                moves_tangents: from >= goal.tangents_from(),
                is_steady: steady_from.is_some_and(|step| from >= step),
            }
        };
        let phases: Vec<_> = boundaries[..boundaries.len() - 1].iter().map(phase).collect();
        // The levels of the start share one body, which is recorded once.
        let alike: Vec<_> = phases.chunk_by(|a, b| a == b).collect();
        let size = Size::new(context, equations, goal.tangents(), alike.len());
        size.check()?;

        let differences = Differences::new(context, goal);
        let room = Cell::new(Some(limits::INSTRUCTIONS));
        let recorder = Recorder { context, stepper, sources, gauges, differences, room };
        let mut transitions: Vec<_> = steps.iter().map(|&step| recorder.transition(step)).collect();
        transitions.extend((!doublings.is_empty()).then(|| recorder.doubling()));
        let bodies = alike.iter().map(|same| recorder.body(same[0])).collect();
        watch::check()?;
        recorder.room.get().ok_or_else(|| size.refusal())?;
        Ok(Self {
            transitions_at: boundaries.iter().map(transitions_at).collect(),
            bodies,
            body_of: alike.iter().enumerate().flat_map(|(body, same)| vec![body; same.len()]).collect(),
            boundaries,
            transitions,
            unconverged: stepper.unconverged(),
            array_rows: sources.iter().map(|source| source.rows()).max().unwrap_or(0),
            layout,
        })
    }

    fn into_kernel(self, context: KernelContext, graph: &Graph, goal: &Goal) -> Result<Kernel> {
        let problem = context.problem;
        let precision = context.precision;
        let mut transitions = self.transitions;
        let (mut recorded, recorded_in) = distinct(self.bodies);
        let mut storage = context.remove_unused(&mut recorded, &mut transitions, graph, self.unconverged)?;
        let mut shared = vec![0.0; storage.shared.count()];
        storage.shared.evaluate(&problem.system.member(0), |index, value| shared[index] = value);

        // Bodies that differed only in what has been removed are now equal.
        let (bodies, place_of) = distinct(recorded);
        let mut schedule = vec![Action::Transition(0)];
        for (phase, body) in self.body_of.iter().map(|&body| recorded_in[body]).enumerate() {
            schedule.push(Action::Steps(place_of[body], self.boundaries[phase]..self.boundaries[phase + 1]));
            let due = self.transitions_at[phase + 1]
                .iter()
                .filter(|&&transition| !transitions[transition].is_empty());
            schedule.extend(due.map(|&transition| Action::Transition(transition)));
        }
        Ok(Kernel {
            precision,
            goal: goal.clone(),
            steps: problem.intervals(),
            transitions,
            bodies,
            schedule,
            slots: storage.slots,
            owners: storage.owners,
            arrays: storage.arrays,
            array_rows: self.array_rows,
            unconverged: storage.unconverged,
            results: storage.results,
            sampling: goal.sampling(problem),
            shared,
            inputs: storage.inputs,
            layout: Arc::new(self.layout),
        })
    }
}

/// The bodies without those that repeat the one before, and where each of them then is.
fn distinct(bodies: Vec<Body>) -> (Vec<Body>, Vec<usize>) {
    let mut kept = Vec::new();
    let mut places = Vec::new();
    for body in bodies {
        if kept.last() != Some(&body) {
            kept.push(body);
        }
        places.push(kept.len() - 1);
    }
    (kept, places)
}
