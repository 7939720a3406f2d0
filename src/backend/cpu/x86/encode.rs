//! The bytes of a vector instruction, in VEX (AVX2) or EVEX (AVX-512) form. The fields have their names
//! from Intel's Software Developer's Manual, volume 2.

use crate::backend::cpu::jit::{Address, Location, Register};
use crate::kernel::Precision;

/// The number of the register `rax`, which points to the memory of the group of members that the generated code is
/// working on.
const RAX: u8 = 0;
/// The number of the register `rsi`, which points to the constants.
const RSI: u8 = 6;

/// The vector extension to write code for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extension {
    Avx2,
    Avx512,
}

impl Extension {
    pub fn vector_bytes(self) -> usize {
        match self {
            Self::Avx2 => 32,
            Self::Avx512 => 64,
        }
    }
}

/// An opcode byte, with the map that it is in.
#[derive(Clone, Copy)]
pub(super) enum Opcode {
    /// An opcode of this kind has the prefix 66 in f64 only. The other kinds always have it.
    Map0F(u8),
    IntegerMap0F(u8),
    Map0F38(u8),
    Map0F3A(u8),
}

/// A buffer of x86 code, for one extension and precision.
pub(super) struct Encoder {
    pub extension: Extension,
    pub precision: Precision,
    pub code: Vec<u8>,
}

impl Encoder {
    pub fn new(extension: Extension, precision: Precision) -> Self {
        Self { extension, precision, code: Vec::new() }
    }

    /// Appends all of an instruction but its immediate byte. The operands are named after their fields.
    pub fn instruction(&mut self, opcode: Opcode, reg: Register, vvvv: Option<Register>, rm: Location) {
        // An unused `vvvv` is encoded like register 0, and mask 0 means no mask.
        self.masked_instruction(opcode, reg, vvvv.unwrap_or(0), rm, 0);
    }

    /// As `instruction`, under a mask register, which only AVX-512 has.
    pub fn masked_instruction(
        &mut self,
        opcode: Opcode,
        reg: Register,
        vvvv: Register,
        rm: Location,
        mask: Register,
    ) {
        let is_evex = self.extension == Extension::Avx512;
        let is_f64 = self.precision == Precision::F64;
        let (map, opcode_byte) = match opcode {
            Opcode::Map0F(byte) | Opcode::IntegerMap0F(byte) => (1, byte),
            Opcode::Map0F38(byte) => (2, byte),
            Opcode::Map0F3A(byte) => (3, byte),
        };
        let (base, displacement) = match rm {
            Location::Register(register) => (register, None),
            Location::Memory(Address::Group(vectors)) => (RAX, Some(vectors)),
            Location::Memory(Address::Constant(vectors)) => (RSI, Some(vectors)),
        };

        // The prefix holds the registers' high bits, inverted.
        let high = |register: u8, bit: u8| !register >> bit & 1;
        let rxb_map = high(reg, 3) << 7 | high(base, 4) << 6 | high(base, 3) << 5 | map;
        let w = is_f64 && (is_evex || matches!(opcode, Opcode::Map0F38(_)));
        let has_66 = is_f64 || !matches!(opcode, Opcode::Map0F(_));
        // Bit 2 asks for 256 bits in VEX, and is always set in EVEX.
        let w_vvvv_pp = u8::from(w) << 7 | (!vvvv & 15) << 3 | 4 | u8::from(has_66);
        if is_evex {
            // 0x40 asks for 512 bits.
            self.code.extend([
                0x62,
                rxb_map | high(reg, 4) << 4,
                w_vvvv_pp,
                0x40 | high(vvvv, 4) << 3 | mask,
            ]);
        } else {
            self.code.extend([0xc4, rxb_map, w_vvvv_pp]);
        }
        self.code.push(opcode_byte);

        let mod_rm = (reg & 7) << 3 | base & 7;
        match displacement {
            None => self.code.push(0xc0 | mod_rm),
            // EVEX scales a displacement of one signed byte by the vector's size.
            Some(vectors @ ..128) if is_evex => self.code.extend([0x40 | mod_rm, vectors as u8]),
            Some(vectors) => {
                self.code.push(0x80 | mod_rm);
                self.code.extend(((vectors * self.extension.vector_bytes()) as u32).to_le_bytes());
            }
        }
    }

    /// Appends `jnz` to this place in the code.
    pub fn jump_unless_zero(&mut self, target: usize) {
        self.code.extend([0x0f, 0x85]);
        let next_instruction = self.code.len() + size_of::<i32>();
        self.code.extend((target as i32 - next_instruction as i32).to_le_bytes());
    }
}
