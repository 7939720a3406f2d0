//! The assembler against iced-x86's decoder. Nothing is executed, so these run on any processor.

use iced_x86::{Decoder, DecoderOptions, Instruction, OpKind};

use super::*;

/// A line of text for each instruction, such as `vaddps zmm1, zmm2, [rax+64]`.
fn disassemble(code: &[u8]) -> Vec<String> {
    let operand = |instruction: &Instruction, index| match instruction.op_kind(index) {
        OpKind::Register if index == 0 && instruction.has_op_mask() => {
            format!("{:?}{{{:?}}}", instruction.op_register(index), instruction.op_mask())
        }
        OpKind::Register => format!("{:?}", instruction.op_register(index)),
        OpKind::Memory => {
            assert_eq!(instruction.memory_index(), iced_x86::Register::None);
            format!("[{:?}+{}]", instruction.memory_base(), instruction.memory_displacement64())
        }
        OpKind::NearBranch64 => instruction.near_branch_target().to_string(),
        _ => instruction.immediate(index).to_string(),
    };
    let line = |instruction: Instruction| {
        assert!(!instruction.is_broadcast() && !instruction.zeroing_masking());
        assert!(!instruction.suppress_all_exceptions());
        assert_eq!(instruction.rounding_control(), iced_x86::RoundingControl::None);
        let operands: Vec<_> =
            (0..instruction.op_count()).map(|index| operand(&instruction, index)).collect();
        format!("{:?} {}", instruction.mnemonic(), operands.join(", ")).trim_end().to_lowercase()
    };
    Decoder::new(64, code, DecoderOptions::NONE).into_iter().map(line).collect()
}

/// An encoder with one choice of operands, and the text that each of them should decode to.
struct Form {
    encoder: Encoder,
    target: Register,
    second: Register,
    last: Location,
}

impl Form {
    /// In `expected`, the capitals stand for the operands: Target, Second and Last. `?` is `s` in f32
    /// and `d` in f64.
    #[track_caller]
    fn check(&mut self, expected: &str, write: impl FnOnce(&mut Encoder, Register, Register, Location)) {
        let bytes = self.encoder.vector_bytes();
        let register = |number| format!("{}mm{number}", if bytes == 64 { 'z' } else { 'y' });
        let last = match self.last {
            Location::Register(number) => register(number),
            Location::Memory(Address::Group(vectors)) => format!("[rax+{}]", vectors * bytes),
            Location::Memory(Address::Constant(vectors)) => format!("[rsi+{}]", vectors * bytes),
        };
        let expected = expected
            .replace('?', self.encoder.precision.pick("s", "d"))
            .replace('T', &register(self.target))
            .replace('S', &register(self.second))
            .replace('L', &last);
        write(&mut self.encoder, self.target, self.second, self.last);
        assert_eq!(disassemble(&self.encoder.take_code()), [expected]);
    }

    fn is_avx512(&self) -> bool {
        self.encoder.extension == Extension::Avx512
    }
}

/// Every register in every position, and addresses on both sides of each limit of a displacement.
fn forms() -> Vec<Form> {
    let mut forms = Vec::new();
    for extension in [Extension::Avx2, Extension::Avx512] {
        for precision in [Precision::F32, Precision::F64] {
            let count = Encoder::new(extension, precision).register_count();
            for target in 0..count {
                let addresses = [0, 1, 3, 4, 127, 128, 255, 256, 1 << 20]
                    .into_iter()
                    .flat_map(|vectors| [Address::Group(vectors), Address::Constant(vectors)]);
                let lasts = (0..count).map(Location::Register).chain(addresses.map(Location::Memory));
                for (index, last) in (0..).zip(lasts) {
                    let second = (target + 2 * index) % count;
                    forms.push(Form { encoder: Encoder::new(extension, precision), target, second, last });
                }
            }
        }
    }
    forms
}

#[test]
fn loads_and_stores_decode() {
    for mut form in forms() {
        form.check("vmovup? T, L", |encoder, target, _, last| encoder.load(target, last));
        if let Location::Memory(address) = form.last {
            form.check("vmovup? L, T", |encoder, source, _, _| encoder.store(address, source));
        }
    }
}

#[test]
fn unary_operations_decode() {
    for mut form in forms() {
        let round = if form.is_avx512() { "vrndscalep?" } else { "vroundp?" };
        for (op, expected) in [
            (UnaryOp::Sqrt, "vsqrtp? T, L".to_owned()),
            (UnaryOp::Round, format!("{round} T, L, 8")),
            (UnaryOp::Floor, format!("{round} T, L, 9")),
        ] {
            form.check(&expected, |encoder, target, _, last| encoder.unary(op, target, last));
        }
        let shift_operands = form.encoder.precision.pick("d T, S, 23", "q T, S, 52");
        for (direction, name) in [(Shift::Left, "vpsll"), (Shift::Right, "vpsrl")] {
            form.check(&format!("{name}{shift_operands}"), |encoder, target, source, _| {
                encoder.shift(direction, target, source)
            });
        }
    }
}

#[test]
fn binary_operations_decode() {
    use BinaryOp::*;
    for mut form in forms() {
        for op in [Add, Sub, Mul, Div, Min, Max, And, Or, Xor] {
            let name = format!("{op:?}").to_lowercase();
            form.check(&format!("v{name}p? T, S, L"), |encoder, target, a, b| {
                encoder.binary(op, target, a, b)
            });
        }
    }
}

#[test]
fn fused_operations_decode() {
    let ops = [(FusedOp::MulAdd, "vfmadd"), (FusedOp::MulSub, "vfmsub"), (FusedOp::NegMulAdd, "vfnmadd")];
    for mut form in forms() {
        for (op, name) in ops {
            // The last digit of the mnemonic is the position of the addend.
            for (addend, digits) in [(Addend::Target, 231), (Addend::Second, 132), (Addend::Third, 213)] {
                form.check(&format!("{name}{digits}p? T, S, L"), |encoder, target, second, third| {
                    encoder.fused(op, addend, target, second, third)
                });
            }
        }
    }
}

#[test]
fn comparisons_and_selections_decode() {
    let predicates =
        [(Predicate::Equal, 0), (Predicate::Unordered, 3), (Predicate::Less, 17), (Predicate::LessEqual, 18)];
    for mut form in forms() {
        for mask in form.encoder.mask_registers() {
            let name = if form.is_avx512() { format!("k{mask}") } else { format!("ymm{mask}") };
            for (predicate, number) in predicates {
                form.check(&format!("vcmpp? {name}, S, L, {number}"), |encoder, _, a, b| {
                    encoder.compare(predicate, mask, a, b)
                });
            }
            let expected = if form.is_avx512() {
                format!("vblendmp? T{{{name}}}, S, L")
            } else {
                format!("vblendvp? T, S, L, {name}")
            };
            form.check(&expected, |encoder, target, no, yes| encoder.select(mask, target, yes, no));
        }
    }
}

#[test]
fn a_function_loops_over_times_and_groups_and_restores_the_rounding_state() {
    /// The x86 instruction that does nothing, which stands for a function's body.
    const NOP: u8 = 0x90;
    let mut encoder = Encoder::new(Extension::Avx2, Precision::F32);
    assert_eq!(encoder.function(&[vec![NOP]], 1, 32), 0);
    let entry = encoder.function(&[vec![NOP]], 4, 70_000);
    assert_eq!(entry, FUNCTION_ALIGNMENT);
    let expected = [
        "push rax",
        "stmxcsr [rsp+0]",
        "mov [rsp+4], 40959",
        "ldmxcsr [rsp+4]",
        "mov rax, rdi", // at 18
        "mov ecx, 4",
        "nop", // at 26
        "add rax, 70000",
        "dec ecx",
        "jne 26",
        "dec rdx",
        "jne 18",
        "ldmxcsr [rsp+0]",
        "pop rax",
        "vzeroupper",
        "ret",
    ];
    assert_eq!(disassemble(&encoder.take_code()[entry..]), expected);
}
