//! The assembler for NEON, the vectors of 64-bit ARM.
//!
//! Each instruction is one word with its registers in fixed places, so a table of thirty words does what
//! an assembler crate would. `cpu/tests.rs` runs every form of each, which `.ci/full` does under qemu.
//!
//! # Calling convention
//!
//! Every function is `extern "C" fn(tile, constants, times)`. It calls nothing, and leaves alone `x18`,
//! which macOS reserves.
//!
//! | Register | Holds |
//! | --- | --- |
//! | `x0` | The tile |
//! | `x1` | The constants, each repeated over a vector |
//! | `x2` | The times left to run |
//! | `x3` | The current group of the tile, which has the spilled values too |
//! | `x4` | The groups left |
//! | `x5` | The caller's FPCR, which is restored on return |
//! | `x6` | A number too large for its instruction |
//! | `v0` to `v27` | Values. The caller's `d8` to `d15` wait on the stack. |
//! | `v28`, `v29` | Comparisons |
//! | `v30` | A result on the way, where an operation takes several instructions |
//! | `v31` | An argument from memory |

mod encode;

use std::ops::RangeInclusive;

use encode::{Bitwise, CALLER_FPCR, Encoder, Float, GROUP, GROUPS_LEFT, SCRATCH, TILE, TIMES_LEFT, Transfer};

use super::jit::{
    Addend, Address, Assembler, BinaryOp, FusedOp, Location, Predicate, Register, Shift, Tuning, UnaryOp,
};
use crate::kernel::Precision;

/// The vector registers that are kept for comparisons, since NEON has no mask registers. All those below them
/// are free for values.
const MASKS: RangeInclusive<Register> = 28..=29;
/// The vector register that is kept for a partial result, where one operation takes several instructions.
const INTERMEDIATE: Register = 30;
/// The vector register that an argument in memory is loaded into, since NEON's arithmetic reads only
/// registers.
const FROM_MEMORY: Register = 31;
/// The floating-point control register while generated code runs: flush subnormal numbers to zero (bit 24),
/// round to nearest, and trap on nothing.
const FPCR: u32 = 1 << 24;

/// The instructions that push `d8` to `d15` when a function begins. Arm's calling convention has a function
/// preserve those registers.
const SAVE_REGISTERS: [u32; 4] = [
    0x6dbc_27e8, // stp d8, d9, [sp, #-64]!
    0x6d01_2fea, // stp d10, d11, [sp, #16]
    0x6d02_37ec, // stp d12, d13, [sp, #32]
    0x6d03_3fee, // stp d14, d15, [sp, #48]
];
/// The instructions that pop the caller's `d8` to `d15` before a function returns.
const RESTORE_REGISTERS: [u32; 4] = [
    0x6d43_3fee, // ldp d14, d15, [sp, #48]
    0x6d42_37ec, // ldp d12, d13, [sp, #32]
    0x6d41_2fea, // ldp d10, d11, [sp, #16]
    0x6cc4_27e8, // ldp d8, d9, [sp], #64
];

/// A time step of at most this many instructions, such as a small map's, has a state that fits the registers, so it is
/// unrolled. The number is that of AVX-512, since no ARM processor has been timed.
const SHORT_STEP: usize = 80;
/// A time step of more than this many instructions has so large a state that interleaving the code for several vectors
/// of members adds spills, so fewer vectors are interleaved. The number is that of x86, since no ARM processor has been
/// timed.
const LONG_STEP: usize = 800;

/// Every such processor has NEON. On other systems we cannot make new code visible to it.
pub(super) fn is_available() -> bool {
    cfg!(all(
        target_arch = "aarch64",
        target_endian = "little",
        any(target_os = "linux", target_os = "macos")
    ))
}

pub(super) fn assembler(precision: Precision) -> Box<dyn Assembler> {
    Box::new(Encoder { precision, code: Vec::new() })
}

impl Encoder {
    fn in_register(&mut self, location: Location) -> Register {
        match location {
            Location::Register(register) => register,
            Location::Memory(address) => {
                self.transfer(Transfer::Ldr, FROM_MEMORY, address);
                FROM_MEMORY
            }
        }
    }

    /// Takes `yes` where `mask` is set, else `no`. Each of NEON's forms overwrites one of the three.
    fn blend(&mut self, mask: Register, target: Register, yes: Register, no: Register) {
        if target == no {
            self.bitwise(Bitwise::Bit, target, yes, mask);
        } else if target == yes {
            self.bitwise(Bitwise::Bif, target, no, mask);
        } else {
            self.mov(target, mask);
            self.bitwise(Bitwise::Bsl, target, yes, no);
        }
    }

    /// `fmin` and `fmax` treat NaN and -0 otherwise than `BinaryOp` says, so this compares and chooses.
    fn extreme(&mut self, [greater, lesser]: [Register; 2], target: Register, a: Register, b: Register) {
        let mask = if target == a || target == b { INTERMEDIATE } else { target };
        self.float(Float::Fcmgt, mask, greater, lesser);
        self.blend(mask, target, a, b);
    }
}

// SAFETY: the tests run every form of every instruction, and the function around them.
unsafe impl Assembler for Encoder {
    fn vector_bytes(&self) -> usize {
        16
    }

    fn register_count(&self) -> u8 {
        *MASKS.start()
    }

    fn mask_registers(&self) -> RangeInclusive<Register> {
        MASKS
    }

    fn can_overwrite_factor(&self) -> bool {
        false
    }

    /// No ARM processor has been timed. This follows AVX-512, which has as many registers, but interleaves
    /// more: the vectors are a quarter of the size, and each constant has to be loaded.
    fn tuning(&self, step_instructions: usize) -> Tuning {
        if step_instructions <= SHORT_STEP {
            Tuning { interleaved: 4, groups: 2, unroll: true }
        } else if step_instructions <= LONG_STEP {
            Tuning { interleaved: 4, groups: 1, unroll: false }
        } else {
            Tuning { interleaved: 2, groups: 4, unroll: false }
        }
    }

    fn load(&mut self, target: Register, source: Location) {
        match source {
            Location::Register(source) => self.mov(target, source),
            Location::Memory(address) => self.transfer(Transfer::Ldr, target, address),
        }
    }

    fn store(&mut self, target: Address, source: Register) {
        self.transfer(Transfer::Str, source, target);
    }

    fn unary(&mut self, op: UnaryOp, target: Register, source: Location) {
        let source = self.in_register(source);
        let opcode = match op {
            UnaryOp::Sqrt => Float::Fsqrt,
            UnaryOp::Floor => Float::Frintm,
            UnaryOp::Round => Float::Frintn,
        };
        self.float(opcode, target, source, 0);
    }

    fn binary(&mut self, op: BinaryOp, target: Register, a: Register, b: Location) {
        let b = self.in_register(b);
        match op {
            BinaryOp::Add => self.float(Float::Fadd, target, a, b),
            BinaryOp::Sub => self.float(Float::Fsub, target, a, b),
            BinaryOp::Mul => self.float(Float::Fmul, target, a, b),
            BinaryOp::Div => self.float(Float::Fdiv, target, a, b),
            BinaryOp::Min => self.extreme([b, a], target, a, b),
            BinaryOp::Max => self.extreme([a, b], target, a, b),
            BinaryOp::And => self.bitwise(Bitwise::And, target, a, b),
            BinaryOp::Or => self.bitwise(Bitwise::Orr, target, a, b),
            BinaryOp::Xor => self.bitwise(Bitwise::Eor, target, a, b),
        }
    }

    fn shift(&mut self, direction: Shift, target: Register, source: Register) {
        match direction {
            Shift::Left => self.shl(target, source, self.precision.mantissa_bits()),
            Shift::Right => self.ushr(target, source, self.precision.mantissa_bits()),
        }
    }

    fn fused(&mut self, op: FusedOp, addend: Addend, target: Register, second: Register, third: Location) {
        assert!(matches!(addend, Addend::Target), "NEON overwrites the addend");
        let third = self.in_register(third);
        match op {
            FusedOp::MulAdd => self.float(Float::Fmla, target, second, third),
            FusedOp::NegMulAdd => self.float(Float::Fmls, target, second, third),
            // Negating the result of `fmls` would give a zero the wrong sign.
            FusedOp::MulSub => {
                let sum = if target == second || target == third { INTERMEDIATE } else { target };
                self.float(Float::Fneg, sum, target, 0);
                self.float(Float::Fmla, sum, second, third);
                self.mov(target, sum);
            }
        }
    }

    fn compare(&mut self, predicate: Predicate, mask: Register, a: Register, b: Location) {
        let b = self.in_register(b);
        match predicate {
            Predicate::Equal => self.float(Float::Fcmeq, mask, a, b),
            Predicate::Less => self.float(Float::Fcmgt, mask, b, a),
            Predicate::LessEqual => self.float(Float::Fcmge, mask, b, a),
            Predicate::Unordered => {
                self.float(Float::Fcmeq, mask, a, a);
                self.float(Float::Fcmeq, INTERMEDIATE, b, b);
                self.bitwise(Bitwise::And, mask, mask, INTERMEDIATE);
                self.bitwise(Bitwise::Not, mask, mask, 0);
            }
        }
    }

    fn select(&mut self, mask: Register, target: Register, yes: Location, no: Register) {
        let yes = self.in_register(yes);
        self.blend(mask, target, yes, no);
    }

    fn take_code(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.code)
    }

    fn function(&mut self, segments: &[Vec<u8>], groups: u32, group_bytes: i32) -> usize {
        let entry = self.code.len();
        SAVE_REGISTERS.into_iter().for_each(|word| self.word(word));
        self.word(0xd53b_4400 | CALLER_FPCR); // mrs caller_fpcr, fpcr
        self.set(SCRATCH, FPCR);
        self.word(0xd51b_4400 | SCRATCH); // msr fpcr, scratch
        let each_time = self.code.len();
        for segment in segments {
            self.word(0xaa00_03e0 | TILE << 16 | GROUP); // mov group, tile
            self.set(GROUPS_LEFT, groups);
            let each_group = self.code.len();
            self.code.extend(segment);
            self.set(SCRATCH, group_bytes as u32);
            self.word(0x8b00_0000 | SCRATCH << 16 | GROUP << 5 | GROUP); // add group, group, scratch
            self.count_down(GROUPS_LEFT, each_group);
        }
        self.count_down(TIMES_LEFT, each_time);
        self.word(0xd51b_4400 | CALLER_FPCR); // msr fpcr, caller_fpcr
        RESTORE_REGISTERS.into_iter().for_each(|word| self.word(word));
        self.word(0xd65f_03c0); // ret
        entry
    }
}
