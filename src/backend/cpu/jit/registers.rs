//! Register allocation, in one pass as the instructions are written. When no register is free, the
//! value whose next use is furthest away is spilled (Belady's rule).

use std::collections::VecDeque;

use super::assembler::{Addend, Address, Assembler, FusedOp, Location, Predicate, Register};
use super::lower::{LoweredProgram, Operation, ValueId, VectorOp};
use crate::watch;

/// A value in memory is loaded into a register if it is used again within this many operations. One that is
/// needed later would likely be evicted first, so it is usually read from memory each time.
const REUSE_DISTANCE: usize = 40;
/// A value in memory is loaded into a register, however distant its next use, if at least this many registers
/// are free or hold values that are needed later still. It is then unlikely to be evicted.
const SPARE_REGISTERS: usize = 4;

/// A predicate, and the two values that it compares.
type Comparison = (Predicate, ValueId, ValueId);

/// Where every value is, at the operation that is being written.
struct Allocator<'a> {
    assembler: &'a mut dyn Assembler,
    /// The index of the current operation.
    position: usize,
    /// Per value, the later operations that use it.
    uses: Vec<VecDeque<usize>>,
    register_of: Vec<Option<Register>>,
    address_of: Vec<Option<Address>>,
    /// The value that each register holds.
    value_in: Vec<Option<ValueId>>,
    /// A bit for each register that the current operation needs.
    pinned: u32,
    /// The mask registers with their comparisons, the oldest first.
    masks: VecDeque<(Register, Option<Comparison>)>,
    first_spill: usize,
    free_spills: Vec<Address>,
    group_vectors: usize,
}

/// A program's machine code.
pub(super) struct Emitted {
    /// They run in order, and pass on values only through the group's memory.
    pub segments: Vec<Vec<u8>>,
    /// How many vectors a group needs, with the spilled values.
    pub group_vectors: usize,
}

/// Writes the operations, in segments of at most `max_segment` of them. Spilled values go to the group's
/// vectors from `first_spill` on. The code is cut short if the job is cancelled.
pub(super) fn emit(
    lowered: &LoweredProgram,
    assembler: &mut dyn Assembler,
    first_spill: usize,
    max_segment: usize,
) -> Emitted {
    let mut uses = vec![VecDeque::new(); lowered.addresses.len()];
    for (index, operation) in lowered.operations.iter().enumerate() {
        operation.arguments.iter().for_each(|&value| uses[value].push_back(index));
    }
    let mut allocator = Allocator {
        position: 0,
        uses,
        register_of: vec![None; lowered.addresses.len()],
        address_of: lowered.addresses.clone(),
        value_in: vec![None; assembler.register_count().into()],
        pinned: 0,
        masks: assembler.mask_registers().map(|mask| (mask, None)).collect(),
        first_spill,
        free_spills: Vec::new(),
        group_vectors: first_spill,
        assembler,
    };
    let count = lowered.operations.len().div_ceil(max_segment);
    let operations = lowered.operations.chunks(lowered.operations.len().div_ceil(count.max(1)).max(1));
    let segments = operations.map(|segment| allocator.write_segment(segment)).collect();
    Emitted { segments, group_vectors: allocator.group_vectors }
}

impl Allocator<'_> {
    fn write_segment(&mut self, operations: &[Operation]) -> Vec<u8> {
        operations.iter().take_while(|_| !watch::is_cancelled()).for_each(|operation| self.write(operation));
        (0..self.value_in.len() as u8).for_each(|register| self.evict(register));
        self.masks.iter_mut().for_each(|(_, comparison)| *comparison = None);
        self.assembler.take_code()
    }

    fn write(&mut self, operation: &Operation) {
        let arguments = &operation.arguments[..];
        self.pinned = 0;
        for &value in arguments {
            self.uses[value].pop_front();
            self.pinned |= self.register_of[value].map_or(0, |register| 1 << register);
        }
        let target = self.instruction(operation.op, arguments);
        for &value in arguments {
            if self.is_dead(value) {
                self.release(value);
            }
        }
        // An unrolled step has results that the next repeat replaces unread.
        if let Some(target) = target.filter(|_| !self.is_dead(operation.result)) {
            self.assign(target, operation.result);
        }
        self.position += 1;
    }

    /// Returns the register of the result.
    fn instruction(&mut self, op: VectorOp, arguments: &[ValueId]) -> Option<Register> {
        let a = arguments[0];
        let target;
        match op {
            VectorOp::Unary(op) => {
                let source = self.operand(a);
                target = self.result_register(arguments);
                self.assembler.unary(op, target, source);
            }
            VectorOp::Binary(op) => {
                let swap = op.may_swap() && self.is_better_swapped(a, arguments[1]);
                let first = self.register(arguments[usize::from(swap)]);
                let second = self.operand(arguments[usize::from(!swap)]);
                target = self.result_register(arguments);
                self.assembler.binary(op, target, first, second);
            }
            VectorOp::Shift(direction) => {
                let source = self.register(a);
                target = self.result_register(arguments);
                self.assembler.shift(direction, target, source);
            }
            VectorOp::Fused(op) => target = self.fused(op, [a, arguments[1]], arguments[2]),
            VectorOp::Select(predicate) => {
                let mask = self.mask(predicate, a, arguments[1]);
                let no = self.register(arguments[3]);
                let yes = self.operand(arguments[2]);
                target = self.result_register(arguments);
                self.assembler.select(mask, target, yes, no);
            }
            VectorOp::Copy => target = self.overwritable_register(a),
            VectorOp::Store(address) => {
                let register = self.register(a);
                self.assembler.store(address, register);
                self.address_of[a].get_or_insert(address);
                return None;
            }
        }
        Some(target)
    }

    fn fused(&mut self, op: FusedOp, factors: [ValueId; 2], addend: ValueId) -> Register {
        let (form, [overwritten, second, third]) = self.order_fused(factors, addend);
        let second = self.register(second);
        let third = self.operand(third);
        let target = self.overwritable_register(overwritten);
        self.assembler.fused(op, form, target, second, third);
        target
    }

    /// A fused instruction overwrites its first argument, which is best a dead value in a register.
    fn order_fused(&self, factors: [ValueId; 2], addend: ValueId) -> (Addend, [ValueId; 3]) {
        let dead_factor = (factors.iter().position(|&factor| self.dead_register(factor).is_some()))
            .or_else(|| factors.iter().position(|&factor| self.is_dead(factor)));
        let spares_addend = self.assembler.can_overwrite_factor() && self.dead_register(addend).is_none();
        match dead_factor.filter(|_| spares_addend) {
            Some(dead) if self.register_of[addend].is_some() => {
                (Addend::Second, [factors[dead], addend, factors[1 - dead]])
            }
            Some(dead) => (Addend::Third, [factors[dead], factors[1 - dead], addend]),
            None if self.is_better_swapped(factors[0], factors[1]) => {
                (Addend::Target, [addend, factors[1], factors[0]])
            }
            None => (Addend::Target, [addend, factors[0], factors[1]]),
        }
    }

    /// A mask register with this comparison in it, which is made only if none has it yet.
    fn mask(&mut self, predicate: Predicate, a: ValueId, b: ValueId) -> Register {
        let comparison = Some((predicate, a, b));
        if let Some(&(mask, _)) = self.masks.iter().find(|(_, held)| *held == comparison) {
            return mask;
        }
        let first = self.register(a);
        let second = self.operand(b);
        let (mask, _) = self.masks.pop_front().expect("there is a mask register");
        self.assembler.compare(predicate, mask, first, second);
        self.masks.push_back((mask, comparison));
        mask
    }

    /// Whether no later operation uses the value.
    fn is_dead(&self, value: ValueId) -> bool {
        self.uses[value].is_empty()
    }

    fn dead_register(&self, value: ValueId) -> Option<Register> {
        self.register_of[value].filter(|_| self.is_dead(value))
    }

    /// Only an instruction's last argument may come from memory, so swapping two can save a load.
    fn is_better_swapped(&self, a: ValueId, b: ValueId) -> bool {
        self.register_of[a].is_none() && (self.register_of[b].is_some() || self.is_used_soon(b))
    }

    fn is_used_soon(&self, value: ValueId) -> bool {
        let Some(&next) = self.uses[value].front() else { return false };
        let spare = || self.unpinned().filter(|&register| self.next_use(register) > next).count();
        next - self.position <= REUSE_DISTANCE || spare() >= SPARE_REGISTERS
    }

    fn unpinned(&self) -> impl Iterator<Item = Register> {
        (0..self.value_in.len() as u8).filter(|register| self.pinned & 1 << register == 0)
    }

    /// The operation that next needs what an unpinned register holds.
    fn next_use(&self, register: Register) -> usize {
        self.value_in[register as usize].map_or(usize::MAX, |value| self.uses[value][0])
    }

    /// The value as an argument that may come from memory.
    fn operand(&mut self, value: ValueId) -> Location {
        if self.is_used_soon(value) { Location::Register(self.register(value)) } else { self.location(value) }
    }

    fn location(&self, value: ValueId) -> Location {
        match self.register_of[value] {
            Some(register) => Location::Register(register),
            None => Location::Memory(self.address_of[value].expect("a value is in a register or in memory")),
        }
    }

    /// The value's register, into which it is loaded if need be.
    fn register(&mut self, value: ValueId) -> Register {
        self.register_of[value].unwrap_or_else(|| {
            let register = self.copy(value);
            self.assign(register, value);
            register
        })
    }

    /// A register with this value in it that may be overwritten.
    fn overwritable_register(&mut self, value: ValueId) -> Register {
        self.dead_register(value).unwrap_or_else(|| self.copy(value))
    }

    fn copy(&mut self, value: ValueId) -> Register {
        let register = self.allocate();
        self.assembler.load(register, self.location(value));
        register
    }

    /// A register for the result: that of a dead argument, if there is one.
    fn result_register(&mut self, arguments: &[ValueId]) -> Register {
        arguments.iter().find_map(|&value| self.dead_register(value)).unwrap_or_else(|| self.allocate())
    }

    /// Pins a free register. If there is none, a value is evicted.
    fn allocate(&mut self) -> Register {
        let register = self.unpinned().max_by_key(|&register| self.next_use(register));
        let register = register.expect("an operation pins at most five registers");
        self.evict(register);
        self.pinned |= 1 << register;
        register
    }

    /// Frees a register. Its value is stored unless memory has it too.
    fn evict(&mut self, register: Register) {
        if let Some(value) = self.value_in[register as usize].take() {
            self.register_of[value] = None;
            if self.address_of[value].is_none() {
                let spill = self.free_spills.pop().unwrap_or_else(|| {
                    self.group_vectors += 1;
                    Address::Group(self.group_vectors - 1)
                });
                self.assembler.store(spill, register);
                self.address_of[value] = Some(spill);
            }
        }
    }

    fn assign(&mut self, register: Register, value: ValueId) {
        self.value_in[register as usize] = Some(value);
        self.register_of[value] = Some(register);
    }

    fn release(&mut self, value: ValueId) {
        if let Some(register) = self.register_of[value].take() {
            self.value_in[register as usize] = None;
        }
        let is_spill =
            |address: &Address| matches!(address, Address::Group(vector) if *vector >= self.first_spill);
        self.free_spills.extend(self.address_of[value].take().filter(is_spill));
    }
}
