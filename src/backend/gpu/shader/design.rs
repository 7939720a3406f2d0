//! Chooses how many threads share a member, and what each shader holds in registers.

use super::dataflow::Dataflow;
use super::listing::Listing;
use super::places::Places;
use super::split::{Split, Threads};
use crate::kernel::{Body, Kernel};

/// A member's work is split over more GPU threads until each needs at most this many 32-bit registers, by our count.
/// AMD and NVIDIA give a thread 256, and their compilers need some more than we count.
const MAX_REGISTERS: usize = 208;
/// A split of a member's work over more GPU threads that still exceeds `MAX_REGISTERS` in each is taken only if it
/// saves this share of the registers, which makes it worth its barriers.
const MIN_SAVING: f64 = 0.1;
/// The most bytes of state that a thread holds in private variables. WGSL promises 8,192 bytes, and Apple's GPUs have
/// no more.
const MAX_HELD_BYTES: usize = 4096;
/// The most members in a workgroup. They make two warps on NVIDIA and one wave on AMD, so that all the threads of a
/// warp or wave take the same branch.
const MAX_WORKGROUP_MEMBERS: usize = 64;
/// The most threads in a workgroup, which is what every device allows. More threads would each get fewer registers.
const MAX_WORKGROUP_THREADS: usize = 256;
/// The most bytes of workgroup memory for the messages between threads: the 16 KiB that every device allows, less the
/// one word that `shaders/exchange.wgsl` needs besides.
const MAX_WORKGROUP_BYTES: usize = 16_384 - size_of::<u32>();

/// The kind of device that shaders are written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// It has few registers, and fast barriers and buffers.
    Hardware,
    /// A driver on the CPU. Its registers spill to the cache, and each access to a buffer is a slow loop.
    /// So one thread holds a whole member.
    Software,
}

/// A kernel, arranged for a device.
pub(super) struct Design {
    pub places: Places,
    /// One for each of `Kernel::programs`.
    pub listings: Vec<Listing>,
    /// Per body, and last for the transitions: whether each place is held in a private variable.
    pub held: Vec<Vec<bool>>,
    pub workgroup_members: usize,
    /// Our count of the 32-bit registers that a thread needs.
    registers: usize,
}

impl Design {
    pub fn new(kernel: &Kernel, target: Target) -> Self {
        let arranger = Arranger::new(kernel);
        let mut best = arranger.arrange(1);
        if target == Target::Software {
            best.held.iter_mut().for_each(|held| held.fill(true));
            return best;
        }
        let owners = kernel.owners.iter().flatten().map(|owner| owner.observed + 1).max().unwrap_or(1);
        let mut counts: Vec<_> = (1..owners).rev().map(|each| owners.div_ceil(each)).collect();
        counts.dedup();
        for threads in counts.into_iter().filter(|&threads| threads <= Threads::BITS as usize) {
            if best.registers <= MAX_REGISTERS {
                break;
            }
            let design = arranger.arrange(threads);
            let is_better = design.registers <= MAX_REGISTERS
                || (design.registers as f64) < (1.0 - MIN_SAVING) * best.registers as f64;
            if is_better && design.workgroup_members > 0 {
                best = design;
            }
        }
        best
    }

    #[cfg(test)]
    pub fn with_threads(kernel: &Kernel, threads: usize) -> Self {
        Arranger::new(kernel).arrange(threads)
    }
}

/// What is the same for any number of threads.
struct Arranger<'k> {
    kernel: &'k Kernel,
    programs: Vec<Dataflow>,
    /// Per number and body, whether it is touched more often than once in a block.
    touched: Vec<Vec<bool>>,
}

impl<'k> Arranger<'k> {
    fn new(kernel: &'k Kernel) -> Self {
        let inputs = kernel.inputs.count();
        let mut touched = vec![vec![false; kernel.bodies.len()]; inputs + kernel.slots];
        for (index, Body { transfers, step, iterate, finish, tick, block: _ }) in
            kernel.bodies.iter().enumerate()
        {
            transfers
                .iter()
                .flat_map(|transfer| transfer.slots())
                .for_each(|slot| touched[inputs + slot][index] = true);
            for program in [step, iterate, finish, tick] {
                Dataflow::new(kernel, program).numbers().for_each(|number| touched[number][index] = true);
            }
        }
        let programs = kernel.programs().map(|program| Dataflow::new(kernel, program)).collect();
        Self { kernel, programs, touched }
    }

    fn arrange(&self, threads: usize) -> Design {
        let kernel = self.kernel;
        let bytes = kernel.precision.pick(size_of::<f32>(), size_of::<f64>());
        let split = Split::new(kernel, &self.programs, threads);
        let places = Places::new(kernel, &split, &self.touched);
        let listing = |(program, split)| Listing::new(program, split, &places);
        let listings: Vec<_> = self.programs.iter().zip(&split.programs).map(listing).collect();

        let mut held = Vec::new();
        let mut values = 0;
        let in_bodies = &listings[kernel.transitions.len()..];
        for (body, listings) in in_bodies.chunks(kernel.bodies[0].programs().len()).enumerate() {
            let mut is_held = vec![false; places.count()];
            for (number, touched) in self.touched.iter().enumerate() {
                is_held[places.of_number[number]] |= touched[body] && places.keepers[number] != 0;
            }
            let peak = listings.iter().map(|listing| listing.peak_values(threads, &is_held)).max();
            values = values.max(is_held.iter().filter(|held| **held).count() + peak.unwrap_or(0));
            is_held
                .iter_mut()
                .filter(|held| **held)
                .skip(MAX_HELD_BYTES / bytes)
                .for_each(|held| *held = false);
            held.push(is_held);
        }
        held.push(vec![false; places.count()]);

        let mailboxes = listings.iter().map(|listing| listing.mailboxes).max().unwrap_or(0);
        let room = MAX_WORKGROUP_MEMBERS
            .min(MAX_WORKGROUP_THREADS / threads)
            .min(MAX_WORKGROUP_BYTES / (mailboxes * threads * bytes).max(1));
        let workgroup_members = room.checked_ilog2().map_or(0, |power| 1 << power);
        Design { places, listings, held, workgroup_members, registers: values * bytes / size_of::<u32>() }
    }
}
