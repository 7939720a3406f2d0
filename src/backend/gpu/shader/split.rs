//! Divides a member among threads: which of them keep each number, and which compute each node.
//!
//! A variable's slots stay in one thread, and so does what is computed from them alone or written to them.
//! Another thread that needs such a value is sent it. Everything else, such as the clock or a term with
//! two variables, is computed by each thread that needs it. So a thread evaluates only its own equations.

use super::dataflow::{Dataflow, Node};
use crate::kernel::Kernel;

/// A set of a member's threads, with a bit for each.
pub(super) type Threads = u64;

/// Where a member's work is split over several GPU threads, the one that keeps the results that belong to no variable,
/// and the flag that says whether an implicit step has yet to converge.
const FIRST_THREAD: Threads = 1;

/// The numbers of the threads in a set.
pub(super) fn each_thread(mut threads: Threads) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (threads != 0).then(|| threads.trailing_zeros() as usize)?;
        threads &= threads - 1;
        Some(lowest)
    })
}

/// A kernel, divided among so many threads.
pub(super) struct Split {
    pub threads: usize,
    /// Per number, the threads that keep it.
    pub keepers: Vec<Threads>,
    /// One for each program.
    pub programs: Vec<ProgramSplit>,
}

/// Per node of a program, the threads that compute it and those that use it.
pub(super) struct ProgramSplit {
    pub computed: Vec<Threads>,
    pub used: Vec<Threads>,
}

impl ProgramSplit {
    pub fn is_sent(&self, node: usize) -> bool {
        self.used[node] & !self.computed[node] != 0
    }
}

impl Split {
    pub fn new(kernel: &Kernel, programs: &[Dataflow], threads: usize) -> Self {
        let inputs = kernel.inputs.count();
        // The first thread has the most other work, so it is the last to get a variable.
        let home = |observed: usize| 1 << (threads - 1 - observed % threads);
        let slot_homes = kernel.owners.iter().map(|owner| owner.map_or(0, |owner| home(owner.observed)));
        let homes: Vec<Threads> = std::iter::repeat_n(0, inputs).chain(slot_homes).collect();
        let mut keepers = homes.clone();
        for slot in kernel.results.iter().chain(&kernel.unconverged) {
            keepers[inputs + slot] =
                if homes[inputs + slot] == 0 { FIRST_THREAD } else { homes[inputs + slot] };
        }

        let mut pins: Vec<_> = programs.iter().map(|program| pins(program, &homes)).collect();
        let first = settle(programs, &pins, &homes, &mut keepers.clone());
        for ((program, pins), split) in programs.iter().zip(&mut pins).zip(&first) {
            unpin_derived(program, split, pins);
        }
        let programs = settle(programs, &pins, &homes, &mut keepers);
        Self { threads, keepers, programs }
    }
}

/// Per node, the only thread that may compute it, or 0 if any may.
fn pins(program: &Dataflow, homes: &[Threads]) -> Vec<Threads> {
    let mut written_to = vec![0; program.nodes.len()];
    for write in program.writes.iter().filter(|write| homes[write.number] != 0) {
        written_to[write.node] = homes[write.number];
    }
    let mut origins: Vec<Threads> = Vec::new();
    for (node, written_to) in program.nodes.iter().zip(written_to) {
        let origin = match node {
            Node::Read(number) => homes[*number],
            _ => node.sources().fold(0, |all, source| all | origins[source]),
        };
        let is_computed_there = origin != 0 && written_to != 0 && !matches!(node, Node::Read(_));
        origins.push(if is_computed_there { written_to } else { origin });
    }
    origins.into_iter().map(|origin| if origin.is_power_of_two() { origin } else { 0 }).collect()
}

/// Lets any thread compute what follows from values that are sent anyway, as x² does from x.
fn unpin_derived(program: &Dataflow, split: &ProgramSplit, pins: &mut [Threads]) {
    let mut is_written = vec![false; program.nodes.len()];
    program.writes.iter().for_each(|write| is_written[write.node] = true);
    let mut is_public = Vec::new();
    let mut has_own_source = Vec::new();
    for (index, node) in program.nodes.iter().enumerate() {
        let is_pinned = pins[index] != 0;
        has_own_source.push(is_pinned || node.sources().any(|source| has_own_source[source]));
        let is_derived = is_pinned
            && !is_written[index]
            && !matches!(node, Node::Read(_))
            && node.sources().all(|source| is_public[source] || !has_own_source[source]);
        if is_derived {
            pins[index] = 0;
        }
        is_public.push(is_derived || is_pinned && split.is_sent(index));
    }
}

/// Follows every write back to what it needs. A thread that reads a number without a home must keep it, and
/// so write it too, which may need more.
fn settle(
    programs: &[Dataflow],
    pins: &[Vec<Threads>],
    homes: &[Threads],
    keepers: &mut [Threads],
) -> Vec<ProgramSplit> {
    loop {
        let before = keepers.to_vec();
        let follow = |(program, pins): (&Dataflow, &Vec<Threads>)| {
            let mut used = vec![0; program.nodes.len()];
            let mut computed = used.clone();
            program.writes.iter().for_each(|write| used[write.node] |= keepers[write.number]);
            for (index, node) in program.nodes.iter().enumerate().rev() {
                computed[index] =
                    if pins[index] != 0 && used[index] != 0 { pins[index] } else { used[index] };
                node.sources().for_each(|source| used[source] |= computed[index]);
                if let Node::Read(number) = *node
                    && homes[number] == 0
                {
                    keepers[number] |= computed[index];
                }
            }
            ProgramSplit { computed, used }
        };
        let splits = programs.iter().zip(pins).map(follow).collect();
        if before == keepers {
            return splits;
        }
    }
}
