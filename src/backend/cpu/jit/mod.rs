//! Compiles a kernel to machine code when the back end is opened for a problem. An interpreter passes every
//! intermediate value through memory, which costs three to four times the arithmetic.
//!
//! Each program is lowered to vector operations, which get their registers as an [`Assembler`] writes
//! them. Nothing here knows an opcode.

mod assembler;
mod executable;
mod lower;
mod registers;
#[cfg(test)]
mod tests;

use std::io;

pub(super) use assembler::{
    Addend, Address, Assembler, BinaryOp, FusedOp, Location, Predicate, Register, Shift, Tuning, UnaryOp,
};
pub(super) use executable::ExecutableCode;
use lower::{ConstantPool, lower};

use super::tile::{CacheLine, Executor, TileShape, aligned_zeros};
use crate::kernel::{Action, Body, Kernel, Real};
use crate::watch;

/// The time steps that one pass through an unrolled function of the generated machine code takes. The state is loaded
/// and stored once for them all, and stays in registers between them.
const UNROLLED_STEPS: u64 = 8;
/// A long program is compiled in segments of at most this many operations. Each segment runs on all the members that a
/// thread integrates together before the next one does, since a wide model's whole step would fall out of the
/// instruction caches.
const MAX_SEGMENT: usize = 1500;
/// The layout of the code is tuned only for phases of the run that have at least this share of the longest
/// phase's steps. A shorter one, such as a scheme's start, takes too little time to matter.
const MINOR_PHASE: f64 = 0.1;

/// A kernel's programs in executable memory.
struct MachineCode {
    code: ExecutableCode,
    /// One for each of `Kernel::programs`.
    entry_points: Vec<EntryPoints>,
    /// Every constant, repeated over a whole vector.
    constants: Vec<CacheLine>,
    shape: TileShape,
}

/// Where in the code a program's functions begin. An empty program has none.
struct EntryPoints {
    single: Option<usize>,
    /// Runs the program `UNROLLED_STEPS` times over.
    unrolled: Option<usize>,
}

/// The processor must have the assembler's instruction set. It fails if the system refuses
/// executable memory, the state is too large to address, or the job is cancelled.
pub(super) fn compile<R: Real>(
    kernel: &Kernel,
    assembler: &mut dyn Assembler,
    members_per_thread: u64,
) -> io::Result<Box<dyn Executor<R>>> {
    let vector_lanes = assembler.vector_bytes() / size_of::<R>();
    let tuning = assembler.tuning(typical_step(kernel));
    // A small ensemble gets small tiles, so that every thread has one.
    let vectors_per_thread = members_per_thread.div_ceil(vector_lanes as u64) as usize;
    let interleaved = tuning.interleaved.min(vectors_per_thread).max(1);
    let groups = tuning.groups.min(vectors_per_thread / interleaved).max(1);

    let max_segment = if groups > 1 { MAX_SEGMENT } else { usize::MAX };

    let mut pool = ConstantPool::default();
    let first_spill = (kernel.inputs.count() + kernel.slots) * interleaved;
    let mut group_vectors = first_spill;
    let mut bodies = Vec::new();
    for program in kernel.programs() {
        let unroll = tuning.unroll
            && kernel.unconverged.is_none()
            && assembler.tuning(program.instructions.len()).unroll
            && kernel.bodies.iter().any(|body| body.step == *program);
        let mut assemble = |repeats| {
            let lowered = lower(program, kernel, interleaved, repeats, &mut pool);
            let emitted = registers::emit(&lowered, assembler, first_spill, max_segment);
            group_vectors = group_vectors.max(emitted.group_vectors);
            emitted.segments
        };
        let single = assemble(1);
        let unrolled = if unroll { assemble(UNROLLED_STEPS) } else { Vec::new() };
        if watch::is_cancelled() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        bodies.push((single, unrolled));
    }

    // The functions can be written only now that the room for spilled values is known.
    let shape =
        TileShape { groups, rows: group_vectors.div_ceil(interleaved), lanes: interleaved * vector_lanes };
    let group_bytes = i32::try_from(shape.rows * shape.lanes * size_of::<R>())
        .map_err(|_| io::Error::other("the model's state is too large"))?;
    let mut function = |segments: &[Vec<u8>]| {
        (!segments.is_empty()).then(|| assembler.function(segments, groups as u32, group_bytes))
    };
    let entry_points = bodies
        .iter()
        .map(|(single, unrolled)| EntryPoints { single: function(single), unrolled: function(unrolled) })
        .collect();
    let code = ExecutableCode::new(&assembler.take_code())?;

    let mut constants = aligned_zeros::<R>(pool.bits.len() * vector_lanes);
    for (lanes, &bits) in bytemuck::cast_slice_mut(&mut constants).chunks_mut(vector_lanes).zip(&pool.bits) {
        lanes.fill(R::with_bits(bits));
    }
    Ok(Box::new(MachineCode { code, entry_points, constants, shape }))
}

/// The instructions in a step of the phases that take the time.
fn typical_step(kernel: &Kernel) -> usize {
    let mut steps = vec![0; kernel.bodies.len()];
    for action in &kernel.schedule {
        if let Action::Steps(body, range) = action {
            steps[*body] += range.end - range.start;
        }
    }
    let least = MINOR_PHASE * steps.iter().copied().max().unwrap_or(0) as f64;
    let major = kernel.bodies.iter().zip(steps).filter(|&(_, steps)| steps as f64 >= least);
    let length = |body: &Body| {
        body.step.instructions.len() + body.iterate.instructions.len() + body.finish.instructions.len()
    };
    major.map(|(body, _)| length(body)).max().unwrap_or(0)
}

impl<R: Real> Executor<R> for MachineCode {
    fn shape(&self) -> TileShape {
        self.shape
    }

    fn run(&self, program: usize, tile: &mut [R], times: u64) {
        assert!(tile.len() >= self.shape.members() * self.shape.rows, "the tile has this executor's shape");
        let mut call = |entry: Option<usize>, times: u64| {
            let Some(entry) = entry.filter(|_| times > 0) else { return };
            // SAFETY: `compile` wrote the function for this processor, with these constants and the shape
            // that was just checked.
            unsafe { self.code.call(entry, tile, &self.constants, times) };
        };
        let EntryPoints { single, unrolled } = self.entry_points[program];
        let unrolled_times = if unrolled.is_some() { times / UNROLLED_STEPS } else { 0 };
        call(single, times - unrolled_times * UNROLLED_STEPS);
        call(unrolled, unrolled_times);
    }
}
