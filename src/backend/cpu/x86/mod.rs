//! The assembler for AVX-512 and AVX2.
//!
//! We encode these two dozen instructions ourselves because that takes a hundred lines, where iced-x86
//! would add all of x86 to every build; its decoder checks them in the tests.
//!
//! # Calling convention
//!
//! Every function is `extern "sysv64" fn(tile, constants, times)`, on Windows too. It calls nothing, and
//! changes only registers that this convention lets it.
//!
//! | Register | Holds |
//! | --- | --- |
//! | `rdi` | The tile |
//! | `rsi` | The constants, each repeated over a vector |
//! | `rdx` | The times left to run |
//! | `rax` | The current group of the tile, which has the spilled values too |
//! | `ecx` | The groups left |
//! | `zmm0` to `zmm31`, or with AVX2 `ymm0` to `ymm14` | Values |
//! | `k1` to `k7`, or with AVX2 `ymm15` | Comparisons |
//! | `[rsp]` | The caller's MXCSR, which is restored on return |
//! | `[rsp + 4]` | The function's own MXCSR |

mod encode;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use encode::{Encoder, Extension, Opcode};

use super::jit::{
    Addend, Address, Assembler, BinaryOp, FusedOp, Location, Predicate, Register, Shift, Tuning, UnaryOp,
};
use crate::kernel::Precision;

/// The vector register that is kept for comparisons with AVX2, which has no mask registers. All those below
/// it are free for values.
const AVX2_MASK: Register = 15;
/// The floating-point control register while generated code runs: subnormal results and arguments count as
/// zero, rounding is to nearest, and every exception is both masked and already flagged.
const MXCSR: u32 = 0x9fff;
/// Each function begins at a multiple of this many bytes, which is the size of a cache line.
const FUNCTION_ALIGNMENT: usize = 64;

/// A step of at most this many instructions, such as a small map's, has a state that fits the registers. With
/// AVX-512 it is unrolled, to keep the state there.
const SHORT_STEP: usize = 80;
/// A time step of at most this many instructions has little or no state in memory, and mostly waits for its own
/// results. With AVX-512, the code for four vectors of members is interleaved to fill that wait.
const SMALL_STATE_STEP: usize = 128;
/// A time step of at most this many instructions has so small a state that, with AVX2, three vectors of members fit the
/// L1 cache. The code for three is then interleaved.
const MEDIUM_STEP: usize = 300;
/// A time step of more than this many instructions has so large a state that interleaving the code for several vectors
/// of members would only add spills.
const LONG_STEP: usize = 800;
/// With AVX-512, a time step whose instructions number within this range has a state that fits the L1 cache for one
/// vector of members, and not for two. So a thread integrates a single vector of members at a time.
const ONE_VECTOR_STEP: RangeInclusive<usize> = 550..=1200;

pub(super) fn has_avx512() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

pub(super) fn has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

pub(super) fn avx512_assembler(precision: Precision) -> Box<dyn Assembler> {
    Box::new(Encoder::new(Extension::Avx512, precision))
}

pub(super) fn avx2_assembler(precision: Precision) -> Box<dyn Assembler> {
    Box::new(Encoder::new(Extension::Avx2, precision))
}

// SAFETY: the tests decode every form of every instruction, and the function around them.
unsafe impl Assembler for Encoder {
    fn vector_bytes(&self) -> usize {
        self.extension.vector_bytes()
    }

    fn register_count(&self) -> u8 {
        match self.extension {
            Extension::Avx512 => 32,
            Extension::Avx2 => AVX2_MASK,
        }
    }

    fn mask_registers(&self) -> RangeInclusive<Register> {
        match self.extension {
            Extension::Avx512 => 1..=7,
            Extension::Avx2 => AVX2_MASK..=AVX2_MASK,
        }
    }

    fn can_overwrite_factor(&self) -> bool {
        true
    }

    fn tuning(&self, step_instructions: usize) -> Tuning {
        match (self.extension, step_instructions) {
            (Extension::Avx512, ..=SHORT_STEP) => Tuning { interleaved: 4, groups: 2, unroll: true },
            (Extension::Avx512, ..=SMALL_STATE_STEP) => Tuning { interleaved: 4, groups: 1, unroll: false },
            (Extension::Avx2, ..=SHORT_STEP) => Tuning { interleaved: 2, groups: 4, unroll: false },
            (Extension::Avx2, ..=MEDIUM_STEP) => Tuning { interleaved: 3, groups: 1, unroll: false },
            (Extension::Avx512, length) if ONE_VECTOR_STEP.contains(&length) => {
                Tuning { interleaved: 1, groups: 1, unroll: false }
            }
            (_, ..=LONG_STEP) => Tuning { interleaved: 2, groups: 1, unroll: false },
            _ => Tuning { interleaved: 1, groups: 4, unroll: false },
        }
    }

    fn load(&mut self, target: Register, source: Location) {
        self.instruction(Opcode::Map0F(0x10), target, None, source); // vmovups
    }

    fn store(&mut self, target: Address, source: Register) {
        self.instruction(Opcode::Map0F(0x11), source, None, Location::Memory(target)); // vmovups
    }

    fn unary(&mut self, op: UnaryOp, target: Register, source: Location) {
        let rounding_mode = match op {
            UnaryOp::Sqrt => return self.instruction(Opcode::Map0F(0x51), target, None, source),
            UnaryOp::Round => 0,
            UnaryOp::Floor => 1,
        };
        // vroundps, or vrndscaleps. Bit 3 suppresses the exception for an inexact result.
        self.instruction(Opcode::Map0F3A(self.precision.pick(0x08, 0x09)), target, None, source);
        self.code.push(8 | rounding_mode);
    }

    fn binary(&mut self, op: BinaryOp, target: Register, a: Register, b: Location) {
        let opcode = match op {
            BinaryOp::And => 0x54,
            BinaryOp::Or => 0x56,
            BinaryOp::Xor => 0x57,
            BinaryOp::Add => 0x58,
            BinaryOp::Mul => 0x59,
            BinaryOp::Sub => 0x5c,
            BinaryOp::Min => 0x5d,
            BinaryOp::Div => 0x5e,
            BinaryOp::Max => 0x5f,
        };
        self.instruction(Opcode::Map0F(opcode), target, Some(a), b);
    }

    fn shift(&mut self, direction: Shift, target: Register, source: Register) {
        // The field of the first register holds more of the opcode.
        let opcode_extension = match direction {
            Shift::Left => 6,  // vpslld
            Shift::Right => 2, // vpsrld
        };
        let opcode = Opcode::IntegerMap0F(self.precision.pick(0x72, 0x73));
        self.instruction(opcode, opcode_extension, Some(target), Location::Register(source));
        self.code.push(self.precision.mantissa_bits() as u8);
    }

    fn fused(&mut self, op: FusedOp, addend: Addend, target: Register, second: Register, third: Location) {
        let opcode = match op {
            FusedOp::MulAdd => 0x98,    // vfmadd132ps
            FusedOp::MulSub => 0x9a,    // vfmsub132ps
            FusedOp::NegMulAdd => 0x9c, // vfnmadd132ps
        };
        let form = match addend {
            Addend::Second => 0x00, // 132
            Addend::Third => 0x10,  // 213
            Addend::Target => 0x20, // 231
        };
        self.instruction(Opcode::Map0F38(opcode + form), target, Some(second), third);
    }

    fn compare(&mut self, predicate: Predicate, mask: Register, a: Register, b: Location) {
        self.instruction(Opcode::Map0F(0xc2), mask, Some(a), b); // vcmpps
        self.code.push(match predicate {
            Predicate::Equal => 0x00,     // EQ_OQ
            Predicate::Unordered => 0x03, // UNORD_Q
            Predicate::Less => 0x11,      // LT_OQ
            Predicate::LessEqual => 0x12, // LE_OQ
        });
    }

    fn select(&mut self, mask: Register, target: Register, yes: Location, no: Register) {
        match self.extension {
            // vblendmps
            Extension::Avx512 => self.masked_instruction(Opcode::Map0F38(0x65), target, no, yes, mask),
            // vblendvps
            Extension::Avx2 => {
                self.instruction(Opcode::Map0F3A(self.precision.pick(0x4a, 0x4b)), target, Some(no), yes);
                self.code.push(mask << 4);
            }
        }
    }

    fn take_code(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.code)
    }

    fn function(&mut self, segments: &[Vec<u8>], groups: u32, group_bytes: i32) -> usize {
        self.code.resize(self.code.len().next_multiple_of(FUNCTION_ALIGNMENT), 0xcc); // int3
        let entry = self.code.len();
        self.code.extend([0x50]); // push rax
        self.code.extend([0x0f, 0xae, 0x1c, 0x24]); // stmxcsr [rsp]
        self.code.extend([0xc7, 0x44, 0x24, 0x04]); // mov dword [rsp + 4], MXCSR
        self.code.extend(MXCSR.to_le_bytes());
        self.code.extend([0x0f, 0xae, 0x54, 0x24, 0x04]); // ldmxcsr [rsp + 4]
        let each_time = self.code.len();
        for segment in segments {
            self.code.extend([0x48, 0x89, 0xf8]); // mov rax, rdi
            self.code.extend([0xb9]); // mov ecx, groups
            self.code.extend(groups.to_le_bytes());
            let each_group = self.code.len();
            self.code.extend(segment);
            self.code.extend([0x48, 0x05]); // add rax, group_bytes
            self.code.extend(group_bytes.to_le_bytes());
            self.code.extend([0xff, 0xc9]); // dec ecx
            self.jump_unless_zero(each_group);
        }
        self.code.extend([0x48, 0xff, 0xca]); // dec rdx
        self.jump_unless_zero(each_time);
        self.code.extend([0x0f, 0xae, 0x14, 0x24]); // ldmxcsr [rsp]
        self.code.extend([0x58]); // pop rax
        self.code.extend([0xc5, 0xf8, 0x77]); // vzeroupper
        self.code.extend([0xc3]); // ret
        entry
    }
}
