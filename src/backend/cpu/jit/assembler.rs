//! What the compiler asks of an instruction set.

use std::ops::RangeInclusive;

/// The number of a vector register, or of a mask register.
pub(crate) type Register = u8;

/// A vector in memory, counted in vectors. It is aligned to its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Address {
    /// From the start of the tile's current group.
    Group(usize),
    /// From the start of the constants.
    Constant(usize),
}

/// An argument that need not be in a register. An instruction set without memory operands loads it
/// into a scratch register, which it leaves out of [`Assembler::register_count`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Location {
    Register(Register),
    Memory(Address),
}

/// An operation on one number.
#[derive(Clone, Copy, Debug)]
pub(crate) enum UnaryOp {
    Sqrt,
    Floor,
    /// To the nearest whole number, and from a tie to the even one.
    Round,
}

/// An operation on two numbers `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    /// `a` if a < b, else `b`: so `b` if either is NaN.
    Min,
    /// `a` if a > b, else `b`.
    Max,
    /// This and the next two work on the numbers' bits.
    And,
    Or,
    Xor,
}

impl BinaryOp {
    /// Whether the register allocator may swap the arguments.
    pub fn may_swap(self) -> bool {
        matches!(self, Self::Add | Self::Mul)
    }
}

/// The direction in which a number's bits move. Zeros come in at the other end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shift {
    Left,
    Right,
}

/// A product and an addend, combined with one rounding.
#[derive(Clone, Copy, Debug)]
pub(crate) enum FusedOp {
    /// product + addend
    MulAdd,
    /// product - addend
    MulSub,
    /// addend - product
    NegMulAdd,
}

/// Which of the three arguments of [`Assembler::fused`] is the addend. The other two are the factors.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Addend {
    Target,
    Second,
    Third,
}

/// A comparison of two numbers. Only `Unordered` holds if either is NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Predicate {
    Equal,
    Less,
    LessEqual,
    Unordered,
}

/// The layout of code that suits an instruction set, for a step of some length. It changes no result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// How many vectors of members make a group, whose instructions alternate. One vector alone would
    /// wait for its own results, and too many would not fit the registers.
    pub interleaved: usize,
    /// How many groups make a tile. Those of a short step should fit the L1 cache together. Those of a long
    /// one share the cost of fetching each segment of its code.
    pub groups: usize,
    /// Whether the state fits the registers, so that it pays to keep it there over several steps.
    /// The vectors then run out of step with each other, so that their divisions do not come all at once.
    pub unroll: bool,
}

/// Writes the machine code of one instruction set, in one precision.
///
/// Every operation works on all lanes of a vector, and changes no register or memory but its `target`,
/// which may also be one of its arguments.
///
/// # Safety
///
/// The code is executed. It must do what each method says and nothing more.
pub(crate) unsafe trait Assembler {
    fn vector_bytes(&self) -> usize;

    /// The registers below this number are free for values. It must be from 5 to 32.
    fn register_count(&self) -> u8;

    /// The registers that can hold a comparison: mask registers, or vector registers not free for values.
    fn mask_registers(&self) -> RangeInclusive<Register>;

    /// Whether [`Assembler::fused`] takes every [`Addend`], and not only `Target`.
    fn can_overwrite_factor(&self) -> bool;

    fn tuning(&self, step_instructions: usize) -> Tuning;

    fn load(&mut self, target: Register, source: Location);

    fn store(&mut self, target: Address, source: Register);

    fn unary(&mut self, op: UnaryOp, target: Register, source: Location);

    fn binary(&mut self, op: BinaryOp, target: Register, a: Register, b: Location);

    /// Shifts each number by the count of its mantissa's stored bits.
    fn shift(&mut self, direction: Shift, target: Register, source: Register);

    /// `target` is the first argument, and takes the result.
    fn fused(&mut self, op: FusedOp, addend: Addend, target: Register, second: Register, third: Location);

    fn compare(&mut self, predicate: Predicate, mask: Register, a: Register, b: Location);

    /// Takes `yes` in the lanes where the comparison in `mask` held, and `no` in the others.
    fn select(&mut self, mask: Register, target: Register, yes: Location, no: Register);

    /// Returns the code written so far, and starts anew.
    fn take_code(&mut self) -> Vec<u8>;

    /// Appends `fn(tile, constants, times)`, and returns where it begins. The function runs the first of the
    /// `segments` on each of the tile's `groups`, which are `group_bytes` apart, then the second, and so on.
    /// It does all that `times` times, which must be at least 1.
    ///
    /// It has the System V calling convention on x86-64, and that of C elsewhere. While it runs,
    /// subnormal numbers count as zero: they are slow, and populations that die out are full of them.
    fn function(&mut self, segments: &[Vec<u8>], groups: u32, group_bytes: i32) -> usize;
}
