//! Writing programs as ordinary arithmetic on [`Value`]s.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::{Add, Div, Mul, Neg, Sub};

use rustc_hash::FxHashMap;

use super::Precision;
use super::program::{Instruction, Op, Operand, Program, Test};
use crate::watch;

/// While a program is recorded, whether the job has been cancelled is asked once in this many instructions.
const INSTRUCTIONS_PER_CHECK: usize = 4096;

/// A number that a member keeps from one program to the next. It starts at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(pub usize);

/// Records one program. Repeated instructions are merged.
pub(crate) struct Builder {
    pub precision: Precision,
    instructions: RefCell<Vec<Instruction>>,
    known: RefCell<FxHashMap<Instruction, usize>>,
    stores: RefCell<BTreeMap<usize, Operand>>,
    /// The most instructions that the program may have.
    room: usize,
    /// Set once the room is used up, or the job is cancelled. Nothing more is recorded then.
    has_stopped: Cell<bool>,
}

/// A number inside a program that is being recorded. Arithmetic on it adds instructions.
#[derive(Clone, Copy)]
pub(crate) struct Value<'b> {
    pub builder: &'b Builder,
    operand: Operand,
}

/// A value or a plain number.
pub(crate) trait Argument<'b>: Copy {
    fn value(self, builder: &'b Builder) -> Value<'b>;
}

impl<'b> Argument<'b> for Value<'b> {
    fn value(self, _: &'b Builder) -> Self {
        self
    }
}

impl<'b> Argument<'b> for f64 {
    fn value(self, builder: &'b Builder) -> Value<'b> {
        builder.number(self)
    }
}

impl Builder {
    /// `None` if the program needs more instructions than there is `room` for, or the job is cancelled.
    pub fn record(precision: Precision, room: usize, write: impl FnOnce(&Self)) -> Option<Program> {
        let builder = Self {
            precision,
            instructions: RefCell::default(),
            known: RefCell::default(),
            stores: RefCell::default(),
            room,
            has_stopped: Cell::new(false),
        };
        write(&builder);
        let stores =
            builder.stores.take().into_iter().filter(|&(slot, operand)| operand != Operand::State(slot));
        let stores = stores.map(|(slot, operand)| match operand {
            Operand::Result(result) => (slot, result),
            other => (slot, builder.push(Op::Copy, [other; 4])),
        });
        let mut program = Program { stores: stores.collect(), instructions: builder.instructions.take() };
        program.instructions.shrink_to_fit();
        (!builder.has_stopped()).then_some(program)
    }

    /// Whether the program has been given up, so that its values no longer matter.
    pub fn has_stopped(&self) -> bool {
        self.has_stopped.get()
    }

    pub fn read(&self, operand: Operand) -> Value<'_> {
        Value { builder: self, operand }
    }

    pub fn number(&self, value: f64) -> Value<'_> {
        self.read(Operand::Literal(self.precision.round(value).to_bits()))
    }

    /// The slot's value, with what this program has set so far.
    pub fn get(&self, slot: Slot) -> Value<'_> {
        self.read(self.stores.borrow().get(&slot.0).copied().unwrap_or(Operand::State(slot.0)))
    }

    pub fn set<'b>(&'b self, slot: Slot, value: impl Argument<'b>) {
        self.stores.borrow_mut().insert(slot.0, value.value(self).operand);
    }

    pub fn update<'b>(&'b self, slot: Slot, change: impl FnOnce(Value<'b>) -> Value<'b>) {
        self.set(slot, change(self.get(slot)));
    }

    pub fn get_all(&self, slots: &[Slot]) -> Vec<Value<'_>> {
        slots.iter().map(|&slot| self.get(slot)).collect()
    }

    pub fn set_all<'b>(&'b self, slots: &[Slot], values: &[Value<'b>]) {
        slots.iter().zip(values).for_each(|(&slot, &value)| self.set(slot, value));
    }

    fn apply(&self, op: Op, arguments: &[Operand]) -> Value<'_> {
        let operands = std::array::from_fn(|place| *arguments.get(place).unwrap_or(&arguments[0]));
        if let [Some(a), Some(b), Some(c), Some(d)] = operands.map(|operand| self.read(operand).literal()) {
            return self.number(op.apply([a, b, c, d]));
        }
        self.read(Operand::Result(self.push(op, operands)))
    }

    fn push(&self, op: Op, operands: [Operand; 4]) -> usize {
        if self.has_stopped() {
            return 0;
        }
        *self.known.borrow_mut().entry(Instruction { op, operands }).or_insert_with(|| {
            let mut instructions = self.instructions.borrow_mut();
            instructions.push(Instruction { op, operands });
            let count = instructions.len();
            self.has_stopped.set(
                count > self.room || count.is_multiple_of(INSTRUCTIONS_PER_CHECK) && watch::is_cancelled(),
            );
            count - 1
        })
    }
}

/// A comparison, waiting to choose between two values.
#[derive(Clone, Copy)]
pub(crate) struct Condition<'b>(Test, Value<'b>, Value<'b>);

impl<'b> Condition<'b> {
    pub fn choose(self, yes: impl Argument<'b>, no: impl Argument<'b>) -> Value<'b> {
        let Self(test, a, b) = self;
        let yes = yes.value(a.builder);
        let no = no.value(a.builder);
        a.builder.apply(Op::Select(test), &[a.operand, b.operand, yes.operand, no.operand])
    }

    /// 1 if it holds, else 0.
    pub fn count(self) -> Value<'b> {
        self.choose(1.0, 0.0)
    }

    /// Sets the slot only if it holds.
    pub fn then_set(self, slot: Slot, value: impl Argument<'b>) {
        self.1.builder.update(slot, |old| self.choose(value, old));
    }
}

macro_rules! methods {
    (unary $($name:ident $op:ident),*) => {$(
        pub fn $name(self) -> Self {
            self.builder.apply(Op::$op, &[self.operand])
        }
    )*};
    (tests $($name:ident $test:ident),*) => {$(
        pub fn $name(self, other: impl Argument<'b>) -> Condition<'b> {
            Condition(Test::$test, self, other.value(self.builder))
        }
    )*};
}

impl<'b> Value<'b> {
    methods!(unary abs Abs, sqrt Sqrt, floor Floor, round Round, opaque Opaque);
    methods!(unary power2 Power2, exponent Exponent, mantissa Mantissa);
    methods!(tests below Less, at_most LessEqual, equals Equal, undefined_or Undefined, within Within);

    pub fn above(self, other: impl Argument<'b>) -> Condition<'b> {
        other.value(self.builder).below(self)
    }

    pub fn min(self, other: impl Argument<'b>) -> Self {
        self.binary(Op::Min, other.value(self.builder))
    }

    pub fn max(self, other: impl Argument<'b>) -> Self {
        self.binary(Op::Max, other.value(self.builder))
    }

    /// A quotient that a GPU too must round correctly, because a jump depends on it.
    pub fn over_exactly(self, divisor: Self) -> Self {
        (self / divisor).opaque()
    }

    /// Σ terms[k] self^k, by Horner's rule.
    pub fn polynomial<A: Argument<'b>>(self, terms: impl DoubleEndedIterator<Item = A>) -> Self {
        let terms = terms.rev().map(|term| term.value(self.builder));
        terms.reduce(|sum, term| term + sum * self).unwrap_or(self.builder.number(0.0))
    }

    fn literal(self) -> Option<f64> {
        if let Operand::Literal(bits) = self.operand { Some(f64::from_bits(bits)) } else { None }
    }

    fn binary(self, op: Op, other: Self) -> Self {
        self.builder.apply(op, &[self.operand, other.operand])
    }

    /// Fuses `self` with `addend` if it is a product. This never depends on what else uses the
    /// product, so that asking for another measure leaves a trajectory's bits alone.
    fn fused(self, op: Op, addend: Self) -> Option<Self> {
        let Operand::Result(index) = self.operand else { return None };
        let Instruction { op: made_by, operands: [a, b, ..] } = self.builder.instructions.borrow()[index];
        // p - p must be exactly 0.
        (made_by == Op::Mul && self.operand != addend.operand)
            .then(|| self.builder.apply(op, &[a, b, addend.operand]))
    }

    fn plus(self, other: Self) -> Self {
        match (self.literal(), other.literal()) {
            (Some(0.0), _) => other,
            (_, Some(0.0)) => self,
            _ => (other.fused(Op::MulAdd, self).or_else(|| self.fused(Op::MulAdd, other)))
                .unwrap_or_else(|| self.binary(Op::Add, other)),
        }
    }

    fn minus(self, other: Self) -> Self {
        (other.fused(Op::NegMulAdd, self).or_else(|| self.fused(Op::MulSub, other)))
            .unwrap_or_else(|| self.binary(Op::Sub, other))
    }

    fn times(self, other: Self) -> Self {
        match (self.literal(), other.literal()) {
            (Some(1.0), _) => other,
            (_, Some(1.0)) => self,
            _ => self.binary(Op::Mul, other),
        }
    }

    fn over(self, other: Self) -> Self {
        self.binary(Op::Div, other)
    }
}

macro_rules! operator {
    ($($trait:ident $name:ident $method:ident),*) => {$(
        impl<'b, A: Argument<'b>> $trait<A> for Value<'b> {
            type Output = Self;
            fn $name(self, other: A) -> Self {
                self.$method(other.value(self.builder))
            }
        }

        impl<'b> $trait<Value<'b>> for f64 {
            type Output = Value<'b>;
            fn $name(self, other: Value<'b>) -> Value<'b> {
                other.builder.number(self).$method(other)
            }
        }
    )*};
}

operator!(Add add plus, Sub sub minus, Mul mul times, Div div over);

impl Neg for Value<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.builder.apply(Op::Neg, &[self.operand])
    }
}
