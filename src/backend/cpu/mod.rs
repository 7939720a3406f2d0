//! The CPU back end: tiles of members on all cores, one member per vector lane.

mod instruction_set;
mod jit;
mod neon;
mod portable;
mod speculation;
#[cfg(test)]
mod tests;
mod tile;
mod transfers;
mod unit_factors;
mod x86;

use std::io;
use std::ops::Range;

pub(super) use instruction_set::InstructionSet;
use rayon::prelude::*;
use speculation::Speculation;
use tile::{CacheLine, Executor, aligned_zeros};
use transfers::Arrays;

use super::{Backend, Device, Integrator};
use crate::ensemble::Ensemble;
use crate::error::{Error, Result};
use crate::kernel::{Call, Constants, DIVERGED, Kernel, Precision, Readings, Real};
use crate::problem::Problem;
use crate::system::{MemberCursor, System};
use crate::watch::{self, Watch};

/// The steps between reports of progress: too many for the shared counter to cost time, and few
/// enough that a cancelled run stops at once.
const STEPS_PER_REPORT: u64 = 8192;
/// The steps between reports of progress are fewer than `STEPS_PER_REPORT` if they would take more instructions than
/// this, so that a run of a large kernel stops at once too.
const INSTRUCTIONS_PER_REPORT: u64 = 50_000_000;
/// For speed, the CPU takes steps that do not test for divergence, and only record the sizes of the variables (see
/// `speculation.rs`). Those records are looked at once in this many steps. If one shows a divergence, the members start
/// again with steps that do test, so this is the most steps that they can run on in vain.
const STEPS_PER_INSPECTION: u64 = 2048;
/// The most tiles (sets of members that are integrated together) that a thread takes in one go. Few, so that the
/// threads finish together.
const MAX_TILES_PER_TASK: usize = 8;
/// A thread integrates fewer members together if their arrays, such as the past values for delays, would take more
/// bytes than this.
const MAX_TILE_ARRAY_BYTES: usize = 32 << 20;

/// A problem compiled for the CPU, in the precision `R`.
struct Cpu<R> {
    system: System,
    kernel: Kernel,
    speculation: Option<Speculation>,
    executor: Box<dyn Executor<R>>,
    device: Device,
}

/// What one thread reuses from tile to tile.
struct Workspace<R> {
    tile: Vec<CacheLine>,
    arrays: Arrays<R>,
    inputs: Constants,
}

/// The members that a tile runs, and how far they have come.
struct TileJob<'a> {
    ensemble: &'a Ensemble,
    first: u64,
    members: usize,
    /// The same number of readings for each member.
    readings: &'a mut [f64],
    watch: &'a Watch,
    /// The steps that `watch` has counted.
    reported: u64,
}

/// Why a tile stops before its last step.
enum Stop {
    Error(Error),
    /// A member may have diverged during unchecked steps.
    Suspicion,
}

impl TileJob<'_> {
    /// Tells `watch` that so many steps are done in all. Those of an earlier try count only once.
    fn report(&mut self, steps: u64) -> std::result::Result<(), Stop> {
        let new_steps = steps.saturating_sub(self.reported);
        self.reported += new_steps;
        self.watch.advance(new_steps * self.members as u64).map_err(Stop::Error)
    }
}

/// `requested` is the instruction set that the user named. It is used, or else that is an error.
/// Without one the fastest is used, or else the interpreter, with a warning.
pub(super) fn open(
    problem: &Problem,
    kernel: Kernel,
    requested: Option<InstructionSet>,
) -> Result<Box<dyn Integrator>> {
    Ok(match kernel.precision {
        Precision::F32 => Box::new(Cpu::<f32>::new(problem, kernel, requested)?),
        Precision::F64 => Box::new(Cpu::<f64>::new(problem, kernel, requested)?),
    })
}

fn compile<R: Real>(
    kernel: &Kernel,
    set: InstructionSet,
    members_per_thread: u64,
) -> io::Result<Box<dyn Executor<R>>> {
    assert!((set.is_available)(), "{} would crash this processor", set.name);
    match set.assembler {
        Some(new_assembler) => jit::compile(kernel, &mut *new_assembler(R::PRECISION), members_per_thread),
        None => Ok(portable::compile(kernel, members_per_thread)),
    }
}

impl<R: Real> Cpu<R> {
    fn new(problem: &Problem, mut kernel: Kernel, requested: Option<InstructionSet>) -> Result<Self> {
        let mut set = requested.or(InstructionSet::available().next()).unwrap_or(InstructionSet::PORTABLE);
        if !(set.is_available)() {
            return Err(
                Error::input(format!("this processor has no {}", set.name)).remedy("leave out `--device`")
            );
        }
        unit_factors::remove(&mut kernel);
        let speculation = Speculation::add_to(&mut kernel);
        let members_per_thread =
            problem.system.ensemble.count().div_ceil(rayon::current_num_threads() as u64);
        let with_room = MAX_TILE_ARRAY_BYTES.checked_div(kernel.array_bytes()).unwrap_or(usize::MAX);
        let members_per_thread = members_per_thread.min(with_room as u64).max(1);
        let mut warnings = Vec::new();
        let compiled = compile(&kernel, set, members_per_thread);
        watch::check()?;
        let executor = match compiled {
            Ok(executor) => executor,
            Err(cause) => {
                let problem = format!("cannot run {} machine code: {cause}", set.name);
                if requested.is_some() {
                    return Err(Error::failed(problem).remedy("use `--device portable`, which is slower"));
                }
                warnings.push(format!(
                    "{problem}; the run uses the interpreter (`--device portable`), which is several times slower"
                ));
                set = InstructionSet::PORTABLE;
                portable::compile(&kernel, members_per_thread)
            }
        };
        let name = format!("CPU ({})", set.name);
        let device = Device { backend: Backend::Cpu, name, precision: R::PRECISION, warnings };
        Ok(Self { system: problem.system.clone(), kernel, speculation, executor, device })
    }

    fn workspace(&self) -> Workspace<R> {
        let shape = self.executor.shape();
        let mut tile = aligned_zeros::<R>(shape.members() * shape.rows);
        self.executor.prepare(bytemuck::cast_slice_mut(&mut tile));
        Workspace { tile, arrays: Arrays::new(&self.kernel, shape), inputs: self.kernel.inputs.clone() }
    }

    /// Whether the slot's number passes a test in any of the tile's first `members`.
    fn any(&self, tile: &[R], members: usize, slot: usize, test: impl Fn(R) -> bool) -> bool {
        let shape = self.executor.shape();
        let row = (self.kernel.inputs.count() + slot) * shape.lanes;
        (0..members).step_by(shape.lanes).any(|first| {
            let numbers = &tile[shape.offset(first) + row..][..shape.lanes.min(members - first)];
            // Without an early exit it is vectorised.
            numbers.iter().fold(false, |any, &number| any | test(number))
        })
    }

    /// Takes so many steps with this step program. Only the tile's first `members` can prolong an iteration.
    fn take_steps(&self, program: usize, tile: &mut [R], steps: u64, members: usize) {
        let Some(slot) = self.kernel.unconverged else { return self.executor.run(program, tile, steps) };
        let is_unconverged = |tile: &[R]| self.any(tile, members, slot, |flag| flag.bits() != 0);
        for _ in 0..steps {
            self.executor.run(program, tile, 1);
            self.executor.run(program + 1, tile, 1);
            while is_unconverged(tile) {
                self.executor.run(program + 1, tile, 1);
            }
            self.executor.run(program + 2, tile, 1);
        }
    }

    fn run_tile(&self, workspace: &mut Workspace<R>, job: &mut TileJob) -> Result<()> {
        let promising = self.speculation.as_ref().filter(|speculation| speculation.is_promising());
        let mut outcome = self.try_tile(workspace, job, promising);
        if let Err(Stop::Suspicion) = outcome {
            outcome = self.try_tile(workspace, job, None);
        }
        if let Err(Stop::Error(error)) = outcome {
            return Err(error);
        }
        if let Some(speculation) = &self.speculation {
            let tile = bytemuck::cast_slice(&workspace.tile);
            speculation
                .learn(self.any(tile, job.members, speculation.diverged_at, |step| step >= R::of(0.0)));
        }
        Ok(())
    }

    /// Clears the tile's slots, and sets its members' inputs.
    fn load(&self, workspace: &mut Workspace<R>, job: &TileJob) {
        let shape = self.executor.shape();
        let tile: &mut [R] = bytemuck::cast_slice_mut(&mut workspace.tile);
        for group in tile.chunks_mut(shape.rows * shape.lanes).take(shape.groups) {
            group[..(self.kernel.inputs.count() + self.kernel.slots) * shape.lanes].fill(R::of(0.0));
        }
        let mut cursor = MemberCursor::new(&self.system, job.ensemble);
        for member in 0..job.members {
            let offset = shape.offset(member);
            workspace.inputs.evaluate(cursor.select(job.first + member as u64), |row, value| {
                tile[offset + row * shape.lanes] = R::of(value)
            });
        }
    }

    /// Runs the members from their start, with unchecked steps if there is a `speculation`.
    fn try_tile(
        &self,
        workspace: &mut Workspace<R>,
        job: &mut TileJob,
        speculation: Option<&Speculation>,
    ) -> std::result::Result<(), Stop> {
        let members = job.members;
        self.load(workspace, job);
        let tile: &mut [R] = bytemuck::cast_slice_mut(&mut workspace.tile);
        let arrays = &mut workspace.arrays;
        let offset = speculation.map_or(0, |speculation| speculation.offset);
        let inspect = |tile: &[R]| {
            let is_suspect = |value: R| !(..=R::of(DIVERGED)).contains(&value.abs());
            let mut witnesses = speculation.iter().flat_map(|speculation| &speculation.witnesses);
            if witnesses.any(|&slot| self.any(tile, members, slot, is_suspect)) {
                Err(Stop::Suspicion)
            } else {
                Ok(())
            }
        };
        let mut done = 0;
        let mut inspected = 0;
        let mut told = 0;
        let steps_per_report =
            (INSTRUCTIONS_PER_REPORT / self.kernel.instructions().max(1) as u64).clamp(1, STEPS_PER_REPORT);
        self.kernel.each_call(|call| {
            match call {
                Call::Once(program) => {
                    // A transition may reset the witnesses, and the last one reads the divergence gauge.
                    if program < self.kernel.transitions.len() {
                        inspect(tile)?;
                    }
                    self.executor.run(program, tile, 1);
                }
                Call::Steps(program, steps) => {
                    let transfers = &self.kernel.body_of(program).transfers;
                    if transfers.is_empty() {
                        self.take_steps(program + offset, tile, steps, members);
                    } else {
                        let step = |tile: &mut [R]| self.take_steps(program + offset, tile, 1, members);
                        arrays.run(transfers, tile, done..done + steps, &step);
                    }
                    done += steps;
                    if done >= inspected + STEPS_PER_INSPECTION {
                        inspect(tile)?;
                        inspected = done;
                    }
                    if done >= told + steps_per_report {
                        told = done;
                        job.report(done)?;
                    }
                }
                Call::Read(sample) => self.read(tile, sample, job),
            }
            Ok(())
        })?;
        job.report(done)
    }

    /// Copies out each member's results, as this sample.
    fn read(&self, tile: &[R], sample: usize, job: &mut TileJob) {
        let kernel = &self.kernel;
        let shape = self.executor.shape();
        let width = job.readings.len() / job.members;
        for (member, readings) in job.readings.chunks_mut(width).enumerate() {
            let row = &mut readings[sample * kernel.results.len()..];
            let offset = shape.offset(member);
            for (value, slot) in row.iter_mut().zip(&kernel.results) {
                *value = tile[offset + (kernel.inputs.count() + slot) * shape.lanes].to_f64();
            }
        }
    }
}

impl<R: Real> Integrator for Cpu<R> {
    fn device(&self) -> &Device {
        &self.device
    }

    fn least_batch(&self) -> u64 {
        (self.executor.shape().members() * rayon::current_num_threads()) as u64
    }

    fn run(&self, ensemble: &Ensemble, members: Range<u64>, watch: &Watch) -> Result<Readings> {
        let mut readings = self.kernel.readings((members.end - members.start) as usize);
        let width = readings.width;
        let per_tile = self.executor.shape().members();
        let tiles = readings.values.par_chunks_mut(per_tile * width).enumerate();
        tiles.with_max_len(MAX_TILES_PER_TASK).try_for_each_init(
            || self.workspace(),
            |workspace, (tile, readings)| {
                let first = members.start + (tile * per_tile) as u64;
                let members = readings.len() / width;
                self.run_tile(
                    workspace,
                    &mut TileJob { ensemble, first, members, readings, watch, reported: 0 },
                )
            },
        )?;
        Ok(readings)
    }
}
