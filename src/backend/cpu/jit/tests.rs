//! The register allocator, on an assembler that executes each instruction as it is written.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;

use super::lower::{LoweredProgram, ValueId, VectorOp};
use super::*;

/// A hash of the formula that made a value. Unlike a number, it shows any mix-up of arguments.
type Formula = u64;

/// The vectors at the start of a group, which the tests' programs read.
const INPUTS: usize = 12;
/// The vectors of a group that the tests' programs write, after the inputs.
const OUTPUTS: usize = 24;
/// The first vector of a group that is free for spilled values, after the inputs and the outputs.
const FIRST_SPILL: usize = INPUTS + OUTPUTS;

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn comparison(predicate: Predicate, a: Formula, b: Formula) -> Formula {
    hash((predicate as u8, a, b))
}

fn apply(op: VectorOp, arguments: &[Formula]) -> Formula {
    let mut arguments = arguments.to_vec();
    match op {
        VectorOp::Copy | VectorOp::Store(_) => return arguments[0],
        VectorOp::Select(predicate) => {
            return hash([comparison(predicate, arguments[0], arguments[1]), arguments[2], arguments[3]]);
        }
        VectorOp::Binary(BinaryOp::Add | BinaryOp::Mul) | VectorOp::Fused(_) => arguments[..2].sort(),
        _ => {}
    }
    hash((format!("{op:?}"), arguments))
}

/// A machine with any number of registers. It panics on reading what was never written.
struct MockAssembler {
    registers: Vec<Option<Formula>>,
    masks: Vec<Option<Formula>>,
    memory: HashMap<Address, Formula>,
    loads: usize,
    spills: usize,
    comparisons: usize,
}

impl MockAssembler {
    /// Allocates registers for the program, and checks all that it stores against a direct evaluation.
    fn run(program: &LoweredProgram, registers: usize, masks: usize) -> Self {
        Self::run_in_segments(program, registers, masks, usize::MAX)
    }

    fn run_in_segments(program: &LoweredProgram, registers: usize, masks: usize, max_segment: usize) -> Self {
        let inputs = program.addresses.iter().flatten();
        let mut expected: HashMap<_, _> = inputs.map(|&address| (address, hash(address))).collect();
        let mut mock = Self {
            registers: vec![None; registers],
            masks: vec![None; masks],
            memory: expected.clone(),
            loads: 0,
            spills: 0,
            comparisons: 0,
        };
        let group_vectors = registers::emit(program, &mut mock, FIRST_SPILL, max_segment).group_vectors;

        let mut values: Vec<_> = program.addresses.iter().map(|address| address.map(hash)).collect();
        for operation in &program.operations {
            let arguments: Vec<_> = operation.arguments.iter().map(|&value| values[value].unwrap()).collect();
            values[operation.result] = Some(apply(operation.op, &arguments));
            if let VectorOp::Store(address) = operation.op {
                expected.insert(address, arguments[0]);
            }
        }
        let mut found = mock.memory.clone();
        for spill in FIRST_SPILL..group_vectors {
            found.remove(&Address::Group(spill)).expect("no room is reserved in vain");
        }
        assert!(found == expected, "wrong results with {registers} registers and {masks} masks");
        mock
    }

    fn register(&self, register: Register) -> Formula {
        self.registers[register as usize].unwrap()
    }

    fn read(&self, location: Location) -> Formula {
        match location {
            Location::Register(register) => self.register(register),
            Location::Memory(address) => self.memory[&address],
        }
    }

    fn execute(&mut self, op: VectorOp, target: Register, arguments: &[Formula]) {
        self.registers[target as usize] = Some(apply(op, arguments));
    }
}

// SAFETY: it writes no code.
unsafe impl Assembler for MockAssembler {
    fn register_count(&self) -> u8 {
        self.registers.len() as u8
    }

    fn mask_registers(&self) -> RangeInclusive<Register> {
        0..=self.masks.len() as u8 - 1
    }

    /// Both answers are tested.
    fn can_overwrite_factor(&self) -> bool {
        self.masks.len() != 2
    }

    fn load(&mut self, target: Register, source: Location) {
        self.loads += 1;
        self.execute(VectorOp::Copy, target, &[self.read(source)]);
    }

    fn store(&mut self, target: Address, source: Register) {
        self.spills += usize::from(matches!(target, Address::Group(FIRST_SPILL..)));
        self.memory.insert(target, self.register(source));
    }

    fn unary(&mut self, op: UnaryOp, target: Register, source: Location) {
        self.execute(VectorOp::Unary(op), target, &[self.read(source)]);
    }

    fn binary(&mut self, op: BinaryOp, target: Register, a: Register, b: Location) {
        self.execute(VectorOp::Binary(op), target, &[self.register(a), self.read(b)]);
    }

    fn shift(&mut self, direction: Shift, target: Register, source: Register) {
        self.execute(VectorOp::Shift(direction), target, &[self.register(source)]);
    }

    fn fused(&mut self, op: FusedOp, addend: Addend, target: Register, second: Register, third: Location) {
        let mut arguments = [self.register(target), self.register(second), self.read(third)];
        match addend {
            Addend::Target => arguments.swap(0, 2),
            _ if !self.can_overwrite_factor() => panic!("the addend must be the target"),
            Addend::Second => arguments.swap(1, 2),
            Addend::Third => {}
        }
        self.execute(VectorOp::Fused(op), target, &arguments);
    }

    fn compare(&mut self, predicate: Predicate, mask: Register, a: Register, b: Location) {
        self.comparisons += 1;
        self.masks[mask as usize] = Some(comparison(predicate, self.register(a), self.read(b)));
    }

    fn select(&mut self, mask: Register, target: Register, yes: Location, no: Register) {
        let mask = self.masks[mask as usize].unwrap();
        self.registers[target as usize] = Some(hash([mask, self.read(yes), self.register(no)]));
    }

    fn vector_bytes(&self) -> usize {
        unreachable!("the allocator counts in vectors")
    }

    fn tuning(&self, _: usize) -> Tuning {
        unreachable!("the program is lowered already")
    }

    /// A segment ends, and other groups will use the registers.
    fn take_code(&mut self) -> Vec<u8> {
        self.registers.fill(None);
        self.masks.fill(None);
        Vec::new()
    }

    fn function(&mut self, _: &[Vec<u8>], _: u32, _: i32) -> usize {
        unreachable!("there is no code")
    }
}

/// Arguments repeat within an operation, are recent or very old, and some results are never used.
fn random_program(seed: u64) -> LoweredProgram {
    /// The operations that a random program draws from, each with its number of arguments.
    const OPS: [(VectorOp, usize); 10] = [
        (VectorOp::Unary(UnaryOp::Sqrt), 1),
        (VectorOp::Shift(Shift::Left), 1),
        (VectorOp::Copy, 1),
        (VectorOp::Binary(BinaryOp::Add), 2),
        (VectorOp::Binary(BinaryOp::Sub), 2),
        (VectorOp::Binary(BinaryOp::Min), 2),
        (VectorOp::Fused(FusedOp::MulAdd), 3),
        (VectorOp::Fused(FusedOp::MulSub), 3),
        (VectorOp::Select(Predicate::Less), 4),
        (VectorOp::Select(Predicate::Equal), 4),
    ];
    let mut draws = 0..;
    let mut below = |limit: usize| (hash((seed, draws.next())) % limit as u64) as usize;
    let mut program = LoweredProgram::default();
    let inputs = (0..INPUTS).map(Address::Group).chain((0..4).map(Address::Constant));
    let mut values: Vec<_> = inputs.map(|address| program.push_input(address)).collect();
    for output in INPUTS..FIRST_SPILL {
        for _ in 0..10 {
            let (op, arity) = OPS[below(OPS.len())];
            let mut argument = || {
                let reach = [2, 8, values.len()][below(3)];
                values[values.len() - 1 - below(reach)]
            };
            let arguments: Vec<_> = (0..arity).map(|_| argument()).collect();
            values.push(program.push(op, &arguments));
        }
        program.push(VectorOp::Store(Address::Group(output)), &[values[values.len() - 1 - below(2)]]);
    }
    program
}

/// Computes so many values that are all live at once, then adds them up. It does that `rounds` times.
fn sums_of_live_values(live: usize, rounds: usize) -> LoweredProgram {
    let mut program = LoweredProgram::default();
    let mut sum = program.push_input(Address::Group(0));
    for _ in 0..rounds {
        let terms: Vec<ValueId> =
            (0..live).map(|_| program.push(VectorOp::Unary(UnaryOp::Sqrt), &[sum])).collect();
        let add = |a, b| program.push(VectorOp::Binary(BinaryOp::Add), &[a, b]);
        sum = terms.into_iter().reduce(add).unwrap();
    }
    program.push(VectorOp::Store(Address::Group(INPUTS)), &[sum]);
    program
}

#[test]
fn random_programs_keep_their_meaning_with_any_number_of_registers() {
    for seed in 0..100 {
        let program = random_program(seed);
        assert!(MockAssembler::run(&program, 5, 1).spills > 0, "seed {seed} tests no spilling");
        for (registers, masks) in [(6, 2), (15, 1), (32, 7)] {
            MockAssembler::run(&program, registers, masks);
            MockAssembler::run_in_segments(&program, registers, masks, 50);
        }
    }
}

#[test]
fn values_that_fit_the_registers_are_not_spilled() {
    let mock = MockAssembler::run(&sums_of_live_values(8, 3), 8, 1);
    assert_eq!(mock.spills, 0);
    assert_eq!(mock.loads, 1);
}

#[test]
fn the_room_of_a_spilled_value_is_used_again() {
    let once = MockAssembler::run(&sums_of_live_values(12, 1), 8, 1);
    let often = MockAssembler::run(&sums_of_live_values(12, 5), 8, 1);
    assert_eq!(once.spills, 4);
    assert_eq!(often.spills, 20);
    assert_eq!(often.memory.len(), once.memory.len());
}

#[test]
fn a_comparison_is_made_again_only_when_its_mask_was_taken() {
    let mut program = LoweredProgram::default();
    let a = program.push_input(Address::Group(0));
    let b = program.push_input(Address::Group(1));
    let mut chosen = a;
    for predicate in [Predicate::Less, Predicate::Less, Predicate::Equal, Predicate::Less] {
        chosen = program.push(VectorOp::Select(predicate), &[a, b, chosen, b]);
    }
    program.push(VectorOp::Store(Address::Group(INPUTS)), &[chosen]);
    assert_eq!(MockAssembler::run(&program, 5, 2).comparisons, 2);
    assert_eq!(MockAssembler::run(&program, 5, 1).comparisons, 3);
}
