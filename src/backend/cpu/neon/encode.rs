//! The words of the A64 instructions that we use. The fields have Arm's names: the register `d` is
//! written, and `n` and `m` are read.

use crate::backend::cpu::jit::{Address, Register};
use crate::kernel::Precision;

/// The general register `x0`, which points to the tile, which is the memory of the members that are integrated
/// together. It is the generated function's first argument.
pub(super) const TILE: u32 = 0;
/// The general register `x1`, which points to the constants. It is the function's second argument.
pub(super) const CONSTANTS: u32 = 1;
/// The general register `x2`, which counts down how often the generated function is still to run its program. It is
/// that function's third argument.
pub(super) const TIMES_LEFT: u32 = 2;
/// The general register `x3`, which points to the memory of the group of members that the generated code is working on.
pub(super) const GROUP: u32 = 3;
/// The general register `x4`, which counts down the groups of members that the generated code has yet to work on.
pub(super) const GROUPS_LEFT: u32 = 4;
/// The general register `x5`, which keeps the caller's floating-point control register until the return.
pub(super) const CALLER_FPCR: u32 = 5;
/// The general register `x6`, which holds a number that is too large for its instruction's word.
pub(super) const SCRATCH: u32 = 6;

/// How many vectors `ldr` and `str` reach with the 12-bit offset in their word. A farther vector needs its
/// offset in a register.
const NEAR_VECTORS: usize = 1 << 12;
/// How many instructions the branch `b` reaches in either direction, with its signed 26-bit offset.
const BRANCH_REACH: u32 = 1 << 25;

/// An instruction on vectors of numbers. Each is given for `.4s`, and bit 22 makes that `.2d`.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Float {
    Fadd = 0x4e20_d400,
    Fsub = 0x4ea0_d400,
    Fmul = 0x6e20_dc00,
    Fdiv = 0x6e20_fc00,
    /// d + n m
    Fmla = 0x4e20_cc00,
    /// d - n m
    Fmls = 0x4ea0_cc00,
    Fcmeq = 0x4e20_e400,
    Fcmge = 0x6e20_e400,
    Fcmgt = 0x6ea0_e400,
    Fneg = 0x6ea0_f800,
    Fsqrt = 0x6ea1_f800,
    Frintm = 0x4e21_9800,
    Frintn = 0x4e21_8800,
}

/// An instruction on the bits of vectors.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Bitwise {
    And = 0x4e20_1c00,
    Orr = 0x4ea0_1c00,
    Eor = 0x6e20_1c00,
    Not = 0x6e20_5800,
    /// n where d is set, else m
    Bsl = 0x6e60_1c00,
    /// n where m is set, else d
    Bit = 0x6ea0_1c00,
    /// d where m is set, else n
    Bif = 0x6ee0_1c00,
}

/// The direction in which a vector moves between a register and memory.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Transfer {
    Ldr = 1 << 22,
    Str = 0,
}

/// A buffer of A64 code, for one precision.
pub(super) struct Encoder {
    pub precision: Precision,
    pub code: Vec<u8>,
}

impl Encoder {
    pub fn word(&mut self, word: u32) {
        self.code.extend(word.to_le_bytes());
    }

    /// An instruction with one argument has 0 for `m`.
    fn vector(&mut self, opcode: u32, d: Register, n: Register, m: Register) {
        self.word(opcode | u32::from(m) << 16 | u32::from(n) << 5 | u32::from(d));
    }

    pub fn float(&mut self, opcode: Float, d: Register, n: Register, m: Register) {
        self.vector(opcode as u32 | self.precision.pick(0, 1 << 22), d, n, m);
    }

    pub fn bitwise(&mut self, opcode: Bitwise, d: Register, n: Register, m: Register) {
        self.vector(opcode as u32, d, n, m);
    }

    pub fn mov(&mut self, d: Register, n: Register) {
        if d != n {
            self.bitwise(Bitwise::Orr, d, n, n);
        }
    }

    /// One field holds both a number's width and the distance.
    pub fn shl(&mut self, d: Register, n: Register, distance: u32) {
        self.vector(0x4f00_5400 | (self.precision.pick(32, 64) + distance) << 16, d, n, 0);
    }

    pub fn ushr(&mut self, d: Register, n: Register, distance: u32) {
        self.vector(0x6f00_0400 | (self.precision.pick(64, 128) - distance) << 16, d, n, 0);
    }

    pub fn transfer(&mut self, direction: Transfer, register: Register, address: Address) {
        let (base, vectors) = match address {
            Address::Group(vectors) => (GROUP, vectors),
            Address::Constant(vectors) => (CONSTANTS, vectors),
        };
        let fields = direction as u32 | base << 5 | u32::from(register);
        if vectors < NEAR_VECTORS {
            self.word(0x3d80_0000 | (vectors as u32) << 10 | fields); // [base, #16 * vectors]
        } else {
            self.set(SCRATCH, vectors as u32);
            self.word(0x3ca0_7800 | SCRATCH << 16 | fields); // [base, scratch, lsl #4]
        }
    }

    /// Puts a number into a general register.
    pub fn set(&mut self, d: u32, value: u32) {
        self.word(0xd280_0000 | (value & 0xffff) << 5 | d); // movz
        if value > 0xffff {
            self.word(0xf2a0_0000 | value >> 16 << 5 | d); // movk, lsl #16
        }
    }

    /// Takes 1 from a general register, and goes back to this place in the code unless that leaves 0.
    pub fn count_down(&mut self, counter: u32, target: usize) {
        self.word(0xf100_0400 | counter << 5 | counter); // subs #1
        // A conditional branch reaches only 1 MiB, so it skips one that reaches further.
        self.word(0x5400_0040); // b.eq
        let distance = ((self.code.len() - target) / size_of::<u32>()) as u32;
        assert!(distance <= BRANCH_REACH, "the limits of a study keep a program far shorter");
        self.word(0x1400_0000 | distance.wrapping_neg() & (2 * BRANCH_REACH - 1)); // b
    }
}
