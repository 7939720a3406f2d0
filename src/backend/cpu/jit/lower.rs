//! Lowering: a program becomes the operations that an assembler has, on numbered values, with
//! several vectors of members interleaved.

use rustc_hash::FxHashMap;

use super::assembler::{Address, BinaryOp, FusedOp, Predicate, Shift, UnaryOp};
use crate::kernel::{Kernel, Op, Operand, Precision, Program, Test};
use crate::watch;

/// The number of a vector that is computed once and never changed.
pub(super) type ValueId = usize;

/// What an [`Operation`] does with its arguments.
#[derive(Clone, Copy, Debug)]
pub(super) enum VectorOp {
    Unary(UnaryOp),
    Binary(BinaryOp),
    Shift(Shift),
    /// On two factors and an addend.
    Fused(FusedOp),
    /// Compares the first two arguments, and gives the third if that holds, else the fourth.
    Select(Predicate),
    Copy,
    Store(Address),
}

/// One instruction, before it has registers.
pub(super) struct Operation {
    pub op: VectorOp,
    pub arguments: Vec<ValueId>,
    pub result: ValueId,
}

/// A program ready for register allocation.
#[derive(Default)]
pub(super) struct LoweredProgram {
    pub operations: Vec<Operation>,
    /// Per value, where it is in memory when the program begins. A result has no address.
    pub addresses: Vec<Option<Address>>,
}

impl LoweredProgram {
    /// A new value, which is at this address when the program begins.
    pub fn push_input(&mut self, address: Address) -> ValueId {
        self.addresses.push(Some(address));
        self.addresses.len() - 1
    }

    pub fn push(&mut self, op: VectorOp, arguments: &[ValueId]) -> ValueId {
        let result = self.addresses.len();
        self.addresses.push(None);
        self.operations.push(Operation { op, arguments: arguments.to_vec(), result });
        result
    }
}

/// The distinct constants of all of a kernel's programs.
#[derive(Default)]
pub(super) struct ConstantPool {
    pub bits: Vec<u64>,
    indices: FxHashMap<u64, usize>,
}

/// The state of [`lower`] as it goes through a program.
struct Lowering<'a> {
    lowered: LoweredProgram,
    pool: &'a mut ConstantPool,
    in_memory: FxHashMap<Address, ValueId>,
    precision: Precision,
}

/// The program run `repeats` times over. Between repeats the slots are passed on without being stored. It is cut
/// short if the job is cancelled.
pub(super) fn lower(
    program: &Program,
    kernel: &Kernel,
    interleaved: usize,
    repeats: u64,
    pool: &mut ConstantPool,
) -> LoweredProgram {
    let mut lowering = Lowering {
        lowered: LoweredProgram::default(),
        pool,
        in_memory: FxHashMap::default(),
        precision: kernel.precision,
    };
    let row = |row: usize, vector: usize| Address::Group(row * interleaved + vector);
    let schedule = program.store_schedule();
    let length = program.instructions.len();
    // By how many instructions each vector follows the one before it.
    let lag = if repeats > 1 { length / interleaved } else { 0 };
    let mut results = vec![vec![0; length]; interleaved];
    // Per vector, the slots that earlier repeats have set, and those that this one has.
    let mut slots = vec![FxHashMap::default(); interleaved];
    let mut stored = vec![Vec::new(); interleaved];
    let end = length * repeats as usize;
    for turn in (0..end + lag * interleaved).take_while(|_| !watch::is_cancelled()) {
        for vector in 0..interleaved {
            let Some(position) = turn.checked_sub(vector * lag).filter(|&position| position < end) else {
                continue;
            };
            let index = position % length;
            if index == 0 {
                slots[vector].extend(stored[vector].drain(..));
            }
            let slot_row = |slot: usize| row(kernel.inputs.count() + slot, vector);
            let instruction = &program.instructions[index];
            let arguments = instruction.operands.map(|operand| match operand {
                Operand::Input(input) => lowering.value_at(row(input, vector)),
                Operand::State(slot) => {
                    slots[vector].get(&slot).copied().unwrap_or_else(|| lowering.value_at(slot_row(slot)))
                }
                Operand::Result(result) => results[vector][result],
                constant => lowering.number(kernel.constant(constant).expect("the rest are constants")),
            });
            results[vector][index] =
                lowering.instruction(instruction.op, &arguments[..instruction.op.arity()]);
            for &(slot, result) in &schedule[index] {
                let value = results[vector][result];
                if position + length < end {
                    stored[vector].push((slot, value));
                } else {
                    lowering.lowered.push(VectorOp::Store(slot_row(slot)), &[value]);
                }
            }
        }
    }
    lowering.lowered
}

impl Lowering<'_> {
    /// Follows `Op::apply` step by step.
    fn instruction(&mut self, op: Op, arguments: &[ValueId]) -> ValueId {
        let mantissa_bits = self.precision.mantissa_bits();
        let bias = u64::from(self.precision.bias());
        let sign = 1 << (8 * self.precision.bytes() - 1);
        // The bits of 2^mantissa_bits. Added to that number, a small whole number lies in the lowest bits.
        let magic = (bias + u64::from(mantissa_bits)) << mantissa_bits;
        let op = match op {
            Op::Add => VectorOp::Binary(BinaryOp::Add),
            Op::Sub => VectorOp::Binary(BinaryOp::Sub),
            Op::Mul => VectorOp::Binary(BinaryOp::Mul),
            Op::Div => VectorOp::Binary(BinaryOp::Div),
            Op::Min => VectorOp::Binary(BinaryOp::Min),
            Op::Max => VectorOp::Binary(BinaryOp::Max),
            Op::MulAdd => VectorOp::Fused(FusedOp::MulAdd),
            Op::MulSub => VectorOp::Fused(FusedOp::MulSub),
            Op::NegMulAdd => VectorOp::Fused(FusedOp::NegMulAdd),
            Op::Sqrt => VectorOp::Unary(UnaryOp::Sqrt),
            Op::Floor => VectorOp::Unary(UnaryOp::Floor),
            Op::Round => VectorOp::Unary(UnaryOp::Round),
            Op::Copy | Op::Opaque => VectorOp::Copy,
            Op::Select(Test::Equal) => VectorOp::Select(Predicate::Equal),
            Op::Select(Test::Undefined) => VectorOp::Select(Predicate::Unordered),
            Op::Select(Test::Less) => VectorOp::Select(Predicate::Less),
            Op::Select(Test::LessEqual | Test::Within) => VectorOp::Select(Predicate::LessEqual),
            Op::Neg => return self.with_constant(BinaryOp::Xor, arguments[0], sign),
            Op::Abs => return self.with_constant(BinaryOp::And, arguments[0], sign - 1),
            Op::Power2 => {
                let biased = self.with_constant(BinaryOp::Add, arguments[0], magic | bias);
                return self.lowered.push(VectorOp::Shift(Shift::Left), &[biased]);
            }
            Op::Exponent => {
                let biased = self.lowered.push(VectorOp::Shift(Shift::Right), arguments);
                let plus_magic = self.with_constant(BinaryOp::Or, biased, magic);
                return self.with_constant(BinaryOp::Sub, plus_magic, magic | bias);
            }
            Op::Mantissa => {
                let fraction = self.with_constant(BinaryOp::And, arguments[0], (1 << mantissa_bits) - 1);
                return self.with_constant(BinaryOp::Or, fraction, bias << mantissa_bits);
            }
        };
        self.lowered.push(op, arguments)
    }

    fn with_constant(&mut self, op: BinaryOp, value: ValueId, bits: u64) -> ValueId {
        let constant = self.constant(bits);
        self.lowered.push(VectorOp::Binary(op), &[value, constant])
    }

    fn number(&mut self, value: f64) -> ValueId {
        self.constant(self.precision.pick((value as f32).to_bits().into(), value.to_bits()))
    }

    fn constant(&mut self, bits: u64) -> ValueId {
        let index = *self.pool.indices.entry(bits).or_insert_with(|| {
            self.pool.bits.push(bits);
            self.pool.bits.len() - 1
        });
        self.value_at(Address::Constant(index))
    }

    fn value_at(&mut self, address: Address) -> ValueId {
        *self.in_memory.entry(address).or_insert_with(|| self.lowered.push_input(address))
    }
}
