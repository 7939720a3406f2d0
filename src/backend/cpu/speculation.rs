//! Running a tile in the hope that none of its members diverges.
//!
//! Finding the very step at which a member diverges takes a quarter of a small map's instructions. An
//! *unchecked* step only leaves a trace, in some *witness* slots, of any value that was too large or not a
//! number. If a witness shows one, the tile starts again with the checked steps, so no result changes.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::kernel::gauge::DivergenceLayout;
use crate::kernel::{Body, DIVERGED, Goal, Instruction, Kernel, Op, Operand, Program, Test};

/// A step that does not test for divergence adds the variables' sizes to running sums, which are looked at later. This
/// is the most variables in one such sum. With more, each addition would wait for the last.
const VARIABLES_PER_WITNESS: usize = 8;

/// How to run a kernel's unchecked steps, and how to tell whether that was sound.
pub(super) struct Speculation {
    /// How far the unchecked copy of a step lies behind that step in `Kernel::programs`.
    pub offset: usize,
    /// No member has diverged since the last transition while all of these are at most `DIVERGED` in size.
    pub witnesses: Vec<usize>,
    /// The slot that ends with the step at which the member diverged, or -1.
    pub diverged_at: usize,
    /// Whether the latest tile had a member that diverged. Its neighbours then likely have one too.
    expects_divergence: AtomicBool,
}

impl Speculation {
    /// Gives the kernel an unchecked copy of each body, unless its steps need to know who has diverged.
    pub fn add_to(kernel: &mut Kernel) -> Option<Self> {
        if !matches!(kernel.goal, Goal::Measures(_)) || kernel.unconverged.is_some() {
            return None;
        }
        let diverged_at = kernel.results[kernel.layout.get::<DivergenceLayout>().step];
        let is_kept = slots_without_gauge(kernel, diverged_at);
        let mut witnesses = BTreeSet::new();
        let copy = |body: &Body| {
            let step = unchecked_step(body, kernel, &is_kept, &mut witnesses)?;
            Some(Body { step, ..Body::default() })
        };
        let copies: Vec<_> = kernel.bodies.iter().map(copy).collect::<Option<_>>()?;
        let offset = kernel.bodies.iter().flat_map(Body::programs).count();
        kernel.slots = kernel.slots.max(witnesses.last()? + 1);
        kernel.bodies.extend(copies);
        let witnesses = Vec::from_iter(witnesses);
        Some(Self { offset, witnesses, diverged_at, expects_divergence: AtomicBool::new(false) })
    }

    pub fn is_promising(&self) -> bool {
        !self.expects_divergence.load(Relaxed)
    }

    /// Notes how a tile ended that took the checked steps.
    pub fn learn(&self, has_diverged: bool) {
        self.expects_divergence.store(has_diverged, Relaxed);
    }
}

/// Per slot, false if it belongs to the divergence gauge, which makes `diverged_at` from it. As they are
/// after the first transition, those slots give -1 for a member that began within bounds.
fn slots_without_gauge(kernel: &Kernel, diverged_at: usize) -> Vec<bool> {
    let only_result = Vec::from_iter((0..kernel.slots).map(|slot| slot == diverged_at));
    let mut is_kept = vec![true; kernel.slots];
    for transition in &kernel.transitions {
        for operand in transition.pruned(&only_result).operands() {
            if let Operand::State(slot) = operand {
                is_kept[slot] = false;
            }
        }
    }
    is_kept
}

/// The body's step with its checks replaced. New witnesses take the slots after the kernel's own.
fn unchecked_step(
    body: &Body,
    kernel: &Kernel,
    is_kept: &[bool],
    witnesses: &mut BTreeSet<usize>,
) -> Option<Program> {
    let limit = Operand::Literal(kernel.precision.round(DIVERGED).to_bits());
    let is_check = |instruction: &Instruction| {
        instruction.op == Op::Select(Test::Within) && instruction.operands[1] == limit
    };
    if body.step.pruned(is_kept).instructions.iter().any(is_check) {
        return None;
    }
    let mut step = body.step.clone();
    step.stores.retain(|&(slot, _)| is_kept[slot]);
    let mut unwitnessed = Vec::new();
    for (index, check) in body.step.instructions.iter().enumerate().filter(|(_, check)| is_check(check)) {
        match gathered_anyway(body, check.operands[0]) {
            Some(slots) => witnesses.extend(slots),
            None => unwitnessed.push(index),
        }
    }
    // Rounding never makes a sum of sizes smaller than one of its terms.
    for (witness, checks) in (kernel.slots..).zip(unwitnessed.chunks(VARIABLES_PER_WITNESS)) {
        let mut sum = Operand::State(witness);
        for &index in checks {
            let size = step.instructions[index].operands[0];
            step.instructions[index] = Instruction { op: Op::Add, operands: [sum, size, sum, sum] };
            sum = Operand::Result(index);
        }
        step.stores.push((witness, checks[checks.len() - 1]));
        witnesses.insert(witness);
    }
    Some(step.pruned(&vec![true; kernel.slots + unwitnessed.len()]))
}

/// The slots in which a measure gathers the least, the greatest and the sum of the value that has this
/// size. They are witnesses at no cost: the extremes of what is too large, and the sum of NaN.
fn gathered_anyway(body: &Body, size: Operand) -> Option<[usize; 3]> {
    let Operand::Result(size) = size else { return None };
    let Instruction { op: Op::Abs, operands: [value, ..] } = body.step.instructions[size] else {
        return None;
    };
    let gathering = |op: Op| {
        let gathers = |&&(slot, result): &&(usize, usize)| {
            let instruction = body.step.instructions[result];
            let old = Operand::State(slot);
            instruction.op == op
                && [[value, old], [old, value]].iter().any(|pair| pair == instruction.arguments())
        };
        // Taking something from a sum, as Kahan's compensation does, leaves a NaN in it.
        let is_lasting = |&&(slot, _): &&(usize, usize)| {
            [&body.tick, &body.block].into_iter().all(|program| {
                program.stores.iter().filter(|store| store.0 == slot).all(|&(_, result)| {
                    let change = program.instructions[result];
                    op == Op::Add && change.op == Op::Sub && change.operands[0] == Operand::State(slot)
                })
            })
        };
        body.step.stores.iter().filter(gathers).find(is_lasting).map(|&(slot, _)| slot)
    };
    Some([gathering(Op::Min)?, gathering(Op::Max)?, gathering(Op::Add)?])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{self, Overrides};
    use crate::kernel::{Needs, Precision};

    /// How many instructions each phase's unchecked step saves, for a model of two variables.
    fn savings(method: &str) -> Vec<usize> {
        let problem = fixtures::problem("model = 'cannibalism'", &Overrides::default().set("method", method));
        let mut needs = Needs::default();
        needs.windows.extremes = true;
        needs.windows.means = true;
        let mut kernel = Kernel::new(&problem, &Goal::Measures(needs), Precision::F32).unwrap();
        Speculation::add_to(&mut kernel).expect("nothing else reads the gauge");
        let (checked, unchecked) = kernel.bodies.split_at(kernel.bodies.len() / 2);
        let length = |body: &Body| body.step.instructions.len();
        checked
            .iter()
            .zip(unchecked)
            .map(|(checked, unchecked)| length(checked) - length(unchecked))
            .collect()
    }

    /// The checks take a size and a choice per variable, and one count. A size and a sum replace them
    /// during the transient, and nothing does after it.
    #[test]
    fn steps_lose_their_checks() {
        assert_eq!(savings("pwca"), [1, 5]);
        assert_eq!(savings("pece").last(), Some(&5));
        assert!(savings("adams").last() >= Some(&1));
    }
}
