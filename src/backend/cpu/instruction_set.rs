//! The list of instruction sets.

use super::jit::Assembler;
use super::{neon, x86};
use crate::kernel::Precision;

/// A way to run kernels on a processor. All give the same bits, except that only the interpreter
/// keeps subnormal numbers.
#[derive(Clone, Copy)]
pub(crate) struct InstructionSet {
    /// What `--device` takes.
    pub name: &'static str,
    /// Whether this processor has it.
    pub(super) is_available: fn() -> bool,
    /// The interpreter has none.
    pub(super) assembler: Option<NewAssembler>,
}

type NewAssembler = fn(Precision) -> Box<dyn Assembler>;

impl InstructionSet {
    /// Every instruction set, the fastest first.
    const ALL: &[Self] = &[
        Self { name: "avx512", is_available: x86::has_avx512, assembler: Some(x86::avx512_assembler) },
        Self { name: "avx2", is_available: x86::has_avx2, assembler: Some(x86::avx2_assembler) },
        Self { name: "neon", is_available: neon::is_available, assembler: Some(neon::assembler) },
        Self::PORTABLE,
    ];

    /// The interpreter, which needs no machine code and runs on any processor.
    pub(super) const PORTABLE: Self = Self { name: "portable", is_available: || true, assembler: None };

    /// The one with this name, whether or not this processor has it.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|set| name.eq_ignore_ascii_case(set.name))
    }

    /// Those that this processor has, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|set| (set.is_available)())
    }
}
