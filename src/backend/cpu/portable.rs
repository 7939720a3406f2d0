//! An interpreter for any processor. Each instruction is a short loop over a tile's lanes, which the
//! compiler vectorises, so its dispatch is paid once per tile.

use std::collections::HashMap;

use super::tile::{Executor, TileShape};
use crate::kernel::{Kernel, Op, Operand, Program, Real, Test};

/// How many members the interpreter usually integrates together: enough that dispatching an instruction costs little
/// beside its arithmetic.
const WIDE_TILE: usize = 64;
/// How many members the interpreter integrates together when a thread has at most twice this many, so that the lanes of
/// a `WIDE_TILE` would be mostly empty.
const NARROW_TILE: usize = 8;

/// An operation with the tile's rows for its arguments and for its result.
#[derive(Clone, Copy)]
struct RowInstruction {
    op: Op,
    arguments: [u32; 4],
    result: u32,
}

/// A kernel's programs as instructions on the rows of a tile with `LANES` members.
struct Interpreter<R, const LANES: usize> {
    programs: Vec<Vec<RowInstruction>>,
    /// The rows that hold one number in every lane.
    constants: Vec<(usize, R)>,
    rows: usize,
}

pub(super) fn compile<R: Real>(kernel: &Kernel, members_per_thread: u64) -> Box<dyn Executor<R>> {
    if members_per_thread <= 2 * NARROW_TILE as u64 {
        Box::new(Interpreter::<R, NARROW_TILE>::new(kernel))
    } else {
        Box::new(Interpreter::<R, WIDE_TILE>::new(kernel))
    }
}

impl<R: Real, const LANES: usize> Interpreter<R, LANES> {
    fn new(kernel: &Kernel) -> Self {
        let first_constant = kernel.inputs.count() + kernel.slots;
        let mut constants = Vec::new();
        let mut constant_rows = HashMap::new();
        for operand in kernel.programs().flat_map(Program::operands) {
            if let Some(value) = kernel.constant(operand) {
                constant_rows.entry(operand).or_insert_with(|| {
                    constants.push((first_constant + constants.len(), R::of(value)));
                    first_constant + constants.len() - 1
                });
            }
        }
        let first_scratch = first_constant + constants.len();
        let programs: Vec<_> = kernel
            .programs()
            .map(|program| assign_rows(program, kernel, &constant_rows, first_scratch))
            .collect();
        let instructions = programs.iter().flatten();
        let rows =
            instructions.map(|instruction| instruction.result as usize + 1).fold(first_scratch, usize::max);
        Self { programs, constants, rows }
    }
}

/// Gives every result a row: its slot if it can be stored at once, or else a scratch row, which is
/// reused after the result's last use.
fn assign_rows(
    program: &Program,
    kernel: &Kernel,
    constant_rows: &HashMap<Operand, usize>,
    first_scratch: usize,
) -> Vec<RowInstruction> {
    let schedule = program.store_schedule();
    let inputs = kernel.inputs.count();
    let mut last_use = vec![0; program.instructions.len()];
    for (index, (instruction, stores)) in program.instructions.iter().zip(&schedule).enumerate() {
        for operand in instruction.arguments() {
            if let Operand::Result(result) = *operand {
                last_use[result] = index;
            }
        }
        stores.iter().for_each(|&(_, result)| last_use[result] = index);
    }
    let mut instructions = Vec::new();
    let mut result_rows = Vec::new();
    let mut freed_after = vec![Vec::new(); last_use.len()];
    let mut free_rows = Vec::new();
    let mut new_rows = first_scratch..;
    for (index, (instruction, stores)) in program.instructions.iter().zip(&schedule).enumerate() {
        let arguments = instruction.operands.map(|operand| match operand {
            Operand::Input(input) => input,
            Operand::State(slot) => inputs + slot,
            Operand::Result(result) => result_rows[result],
            constant => constant_rows[&constant],
        } as u32);
        let result = match stores.iter().find(|&&(_, result)| result == index) {
            Some((slot, _)) => inputs + slot,
            None => {
                let row = free_rows.pop().or_else(|| new_rows.next()).expect("rows do not run out");
                freed_after[last_use[index]].push(row);
                row
            }
        };
        result_rows.push(result);
        instructions.push(RowInstruction { op: instruction.op, arguments, result: result as u32 });
        for &(slot, result) in stores.iter().filter(|&&(slot, result)| result_rows[result] != inputs + slot) {
            instructions.push(RowInstruction {
                op: Op::Copy,
                arguments: [result_rows[result] as u32; 4],
                result: (inputs + slot) as u32,
            });
        }
        free_rows.append(&mut freed_after[index]);
    }
    instructions
}

impl<R: Real, const LANES: usize> Executor<R> for Interpreter<R, LANES> {
    fn shape(&self) -> TileShape {
        TileShape { groups: 1, rows: self.rows, lanes: LANES }
    }

    fn prepare(&self, tile: &mut [R]) {
        for &(row, value) in &self.constants {
            tile[row * LANES..][..LANES].fill(value);
        }
    }

    fn run(&self, program: usize, tile: &mut [R], times: u64) {
        let program = &self.programs[program];
        let tile = tile.as_chunks_mut::<LANES>().0;
        #[cfg(target_arch = "x86_64")]
        if super::x86::has_avx2() {
            #[target_feature(enable = "avx2,fma")]
            fn with_fma<R: Real, const LANES: usize>(
                program: &[RowInstruction],
                tile: &mut [[R; LANES]],
                times: u64,
            ) {
                interpret(program, tile, times);
            }
            // SAFETY: the processor has both features.
            return unsafe { with_fma(program, tile, times) };
        }
        interpret(program, tile, times);
    }
}

#[inline(always)]
fn interpret<R: Real, const LANES: usize>(program: &[RowInstruction], tile: &mut [[R; LANES]], times: u64) {
    for _ in 0..times {
        for instruction in program {
            let a = &tile[instruction.arguments[0] as usize];
            let b = &tile[instruction.arguments[1] as usize];
            let c = &tile[instruction.arguments[2] as usize];
            let d = &tile[instruction.arguments[3] as usize];
            let mut result = [R::of(0.0); LANES];
            // One loop per operation, so that the choice is made outside it.
            macro_rules! loops {
                ($($op:ident $(($test:ident))?),*) => {
                    match instruction.op {$(
                        Op::$op $((Test::$test))? => for lane in 0..LANES {
                            result[lane] = Op::$op $((Test::$test))?.apply([a[lane], b[lane], c[lane], d[lane]]);
                        }
                    )*}
                };
            }
            loops!(
                Add,
                Sub,
                Mul,
                Div,
                MulAdd,
                MulSub,
                NegMulAdd,
                Neg,
                Abs,
                Sqrt,
                Floor,
                Round,
                Min,
                Max,
                Power2,
                Exponent,
                Mantissa,
                Copy,
                Opaque,
                Select(Less),
                Select(LessEqual),
                Select(Equal),
                Select(Undefined),
                Select(Within)
            );
            tile[instruction.result as usize] = result;
        }
    }
}
