//! The parts that a kernel's programs have in common while they are written: slots and constants.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builder::{Builder, Slot, Value};
use super::clock::Clock;
use super::constants::{Constant, Constants};
use super::program::{Operand, Program};
use super::real::Precision;
use super::schedule::Body;
use crate::ensemble::Target;
use crate::error::Result;
use crate::expr::{Graph, Symbol};
use crate::problem::Problem;
use crate::scheme::{Accuracy, Modes, Multistep};
use crate::watch;

/// What a kernel's programs share while they are written: the problem, the slots and the constants.
pub(crate) struct KernelContext<'s> {
    pub problem: &'s Problem,
    pub precision: Precision,
    pub clock: Clock,
    pub(super) modes: Arc<Modes>,
    /// For a scheme of high order.
    pub(super) multistep: Option<Arc<Multistep>>,
    /// The owner of each slot so far, and of the next.
    owners: RefCell<Vec<Option<usize>>>,
    owner: Cell<Option<usize>>,
    results: RefCell<Vec<Slot>>,
    constants: RefCell<FxHashMap<Constant, usize>>,
}

/// The variable or output that a slot belongs to. A GPU keeps a variable's slots in one thread, and a slot
/// without an owner in every thread that needs it. No result depends on owners.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Owner {
    /// Its place among the observed values.
    pub observed: usize,
    /// Puts the slots of every owner in the same order: that in which they were made.
    pub rank: usize,
}

/// The slots and constants that are left once everything unused is gone.
pub(super) struct Storage {
    pub slots: usize,
    pub owners: Vec<Option<Owner>>,
    pub arrays: usize,
    pub results: Vec<usize>,
    pub unconverged: Option<usize>,
    pub shared: Constants,
    pub inputs: Constants,
}

impl<'s> KernelContext<'s> {
    pub(super) fn new(problem: &'s Problem, precision: Precision) -> Self {
        let accuracy = precision.pick(Accuracy::SINGLE, Accuracy::DOUBLE);
        let solver = &problem.solver;
        let accuracy = if solver.scheme.has_high_order() { accuracy.for_doubling() } else { accuracy };
        let modes = Arc::new(Modes::new(solver.memory.unwrap_or(solver.steps), accuracy));
        let first_span = problem.grid().span_before(1);
        let multistep = |signal| {
            let system = &problem.system;
            Arc::new(Multistep::new(
                signal,
                Arc::clone(&modes),
                first_span,
                system.derivative,
                system.has_noise(),
            ))
        };
        Self {
            problem,
            precision,
            clock: Clock::new(problem.grid()),
            multistep: solver.scheme.signal().map(multistep),
            modes,
            owners: RefCell::new(vec![None; Clock::SLOTS]),
            owner: Cell::new(None),
            results: RefCell::default(),
            constants: RefCell::default(),
        }
    }

    pub fn slot(&self) -> Slot {
        let mut owners = self.owners.borrow_mut();
        owners.push(self.owner.get());
        Slot(owners.len() - 1)
    }

    /// How many slots have been taken.
    pub(super) fn slot_count(&self) -> usize {
        self.owners.borrow().len()
    }

    pub fn slots(&self, count: usize) -> Vec<Slot> {
        (0..count).map(|_| self.slot()).collect()
    }

    /// Makes something whose slots belong to this variable or output.
    pub fn owned_by<T>(&self, observed: usize, make: impl FnOnce() -> T) -> T {
        let outer = self.owner.replace(Some(observed));
        let made = make();
        self.owner.set(outer);
        made
    }

    /// Makes something for each of the first `count` observed values, which owns the slots that it takes.
    pub fn per_variable<T>(&self, count: usize, mut make: impl FnMut(usize) -> T) -> Vec<T> {
        (0..count).map(|observed| self.owned_by(observed, || make(observed))).collect()
    }

    /// As `owned_by`, for a variable of the solved model. The two halves of an equation have one owner.
    pub fn owned_by_solved<T>(&self, variable: usize, make: impl FnOnce() -> T) -> T {
        self.owned_by(variable % self.problem.system.model.variables.len(), make)
    }

    /// A slot for each variable of the solved model.
    pub fn solved_slots(&self) -> Vec<Slot> {
        (0..self.problem.system.solved_variables())
            .map(|variable| self.owned_by_solved(variable, || self.slot()))
            .collect()
    }

    /// A slot for each variable and output.
    pub fn observed_slots(&self) -> Vec<Slot> {
        self.per_variable(self.problem.system.model.observed().count(), |_| self.slot())
    }

    /// Has the slots read back side by side, and returns the first one's place among a member's readings.
    pub fn report(&self, slots: &[Slot]) -> usize {
        let first = self.results.borrow().len();
        self.results.borrow_mut().extend(slots);
        first
    }

    /// A number from the host. It `varies` if members may differ in it.
    pub(super) fn constant<'b>(&self, builder: &'b Builder, constant: Constant, varies: bool) -> Value<'b> {
        let mut constants = self.constants.borrow_mut();
        let next = constants.len();
        let index = *constants.entry(constant).or_insert(next);
        builder.read(if varies { Operand::Input(index) } else { Operand::Shared(index) })
    }

    /// A variable's initial value.
    pub(super) fn initial<'b>(&self, b: &'b Builder, variable: usize) -> Value<'b> {
        let problem = self.problem;
        let varies = problem.system.ensemble.sets(Target::Initial(variable))
            || problem.system.model.initial[variable].mentions(&|symbol| problem.system.varies(symbol));
        self.constant(b, Constant::Initial(variable), varies)
    }

    /// The first variable whose order is this one's in every member. It may be any of the solved model's.
    pub fn first_with_order_of(&self, variable: usize) -> usize {
        let variable = variable % self.problem.system.model.variables.len();
        (0..variable).find(|&other| self.problem.system.share_order(variable, other)).unwrap_or(variable)
    }

    /// Whether what depends on this variable's order and on the step differs between members.
    pub fn scheme_varies(&self, variable: usize) -> bool {
        self.problem.system.varies(Symbol::Order(variable)) || self.problem.system.ensemble.sets(Target::Step)
    }

    /// Whether this variable's integral is of order 1 in every member, so that it has no memory.
    pub fn has_order_one(&self, variable: usize) -> bool {
        let system = &self.problem.system;
        // A varying order could be any, such as 1/2.
        let order = if system.varies(Symbol::Order(variable)) { 0.5 } else { system.model.orders[variable] };
        system.derivative.memory_order(order) == 1.0
    }

    /// Removes from the programs all that no result needs, and numbers the rest without gaps. It fails if the job is
    /// cancelled.
    pub(super) fn remove_unused(
        self,
        bodies: &mut [Body],
        transitions: &mut [Program],
        graph: &Graph,
        unconverged: Option<Slot>,
    ) -> Result<Storage> {
        let results = self.results.into_inner();
        let owners = self.owners.into_inner();
        let mut live = vec![false; owners.len()];
        results.iter().chain(&unconverged).for_each(|slot| live[slot.0] = true);
        let transfers: Vec<_> = bodies.iter().flat_map(|body| &body.transfers).copied().collect();
        // Slots are numbered as they are met, and a processor reads those of a step fastest side by side.
        let programs: Vec<&mut Program> =
            bodies.iter_mut().rev().flat_map(Body::programs_mut).chain(transitions).collect();
        let mut growing = true;
        while std::mem::take(&mut growing) {
            for transfer in &transfers {
                if transfer.is_needed(&live, &transfers) {
                    transfer
                        .slots()
                        .into_iter()
                        .for_each(|slot| growing |= !std::mem::replace(&mut live[slot], true));
                }
            }
            for program in programs.iter() {
                watch::check()?;
                for operand in program.pruned(&live).operands() {
                    if let Operand::State(slot) = operand {
                        growing |= !std::mem::replace(&mut live[slot], true);
                    }
                }
            }
        }

        let by_index: FxHashMap<usize, Constant> =
            self.constants.into_inner().into_iter().map(|(constant, index)| (index, constant)).collect();
        let mut slots = Numbering::default();
        let mut shared = Numbering::default();
        let mut inputs = Numbering::default();
        for program in programs {
            watch::check()?;
            *program = program.pruned(&live);
            for operand in program.instructions.iter_mut().flat_map(|instruction| &mut instruction.operands) {
                match operand {
                    Operand::State(slot) => *slot = slots.number(*slot),
                    // An external stepper's inputs are no constants, and keep their places.
                    Operand::Input(index) if !by_index.is_empty() => *index = inputs.number(*index),
                    Operand::Shared(index) => *index = shared.number(*index),
                    _ => {}
                }
            }
            program.stores.iter_mut().for_each(|(slot, _)| *slot = slots.number(*slot));
        }
        let mut arrays = Numbering::default();
        for body in bodies {
            body.transfers.retain(|transfer| transfer.is_needed(&live, &transfers));
            for transfer in &mut body.transfers {
                transfer.slots_mut().into_iter().for_each(|slot| *slot = slots.number(*slot));
                transfer.array_mut().into_iter().for_each(|array| *array = arrays.number(*array));
            }
        }
        let results = results.iter().map(|slot| slots.number(slot.0)).collect();
        let unconverged = unconverged.map(|slot| slots.number(slot.0));
        let list = |used: Numbering| {
            Constants::new(
                used.order.iter().map(|index| by_index[index]).collect(),
                graph,
                Arc::clone(&self.modes),
                self.multistep.clone(),
                self.problem,
            )
        };
        let owner = |&rank: &usize| owners[rank].map(|observed| Owner { observed, rank });
        let owners = slots.order.iter().map(owner).collect();
        Ok(Storage {
            slots: slots.order.len(),
            owners,
            arrays: arrays.order.len(),
            results,
            unconverged,
            shared: list(shared),
            inputs: list(inputs),
        })
    }
}

/// Numbers things in the order in which they are first met.
#[derive(Default)]
struct Numbering {
    order: Vec<usize>,
    numbers: FxHashMap<usize, usize>,
}

impl Numbering {
    fn number(&mut self, old: usize) -> usize {
        *self.numbers.entry(old).or_insert_with(|| {
            self.order.push(old);
            self.order.len() - 1
        })
    }
}
