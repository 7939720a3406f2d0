//! The shaders without a device: their text is valid everywhere, and a split computes what the programs do.

#[path = "../../../../tests/backends/random_study.rs"]
mod random_study;

use std::collections::HashMap;

use naga::back::{hlsl, msl};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use super::split::each_thread;
use super::*;
use crate::fixtures::{self, Overrides};
use crate::kernel::{Goal, Op, Operand, Precision};
use crate::measure::Measures;
use crate::problem::Problem;

/// The methods that have an order.
pub(in crate::backend::gpu) const METHODS: [&str; 4] = ["pece", "pwca", "adams", "implicit"];

/// A model whose equations all differ, with an output and the default measures.
pub(in crate::backend::gpu) fn food_chain(
    species: usize,
    method: &str,
    overrides: &Overrides,
) -> (Problem, Measures) {
    let mut text = String::from("outputs = ['total']\n[equations]\n");
    for level in 0..species {
        let prey = (level + species - 1) % species;
        let predator = (level + 2) % species;
        let gain =
            [format!("x{prey}/(1 + x{prey})"), format!("sin(t)*x{prey}"), format!("x{prey}*x{predator}")];
        text += &format!("x{level} = '{} + 0.{level}1 - x{level}*(1 + x{predator}^2)'\n", gain[level % 3]);
    }
    text += "[define]\ntotal = 'x0 + x1'\n[initial]\n";
    text.extend((0..species).map(|level| format!("x{level} = 0.{level}7\n")));
    text += &format!("[solver]\nmethod = '{method}'\norder = 0.9\nstep = 0.03125\nsteps = 100");
    fixtures::measured_problem(&text, overrides)
}

impl Shaders {
    pub fn with_threads(kernel: &Kernel, threads: usize) -> Self {
        Writer { kernel, design: Design::with_threads(kernel, threads), target: Target::Hardware }.shaders()
    }
}

fn measuring((problem, measures): &(Problem, Measures), precision: Precision) -> Kernel {
    Kernel::new(problem, &measures.goal(problem), precision).unwrap()
}

fn translate(source: &str, precision: Precision) {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let rounds = |(_, expression): (_, &naga::Expression)| {
        matches!(expression, naga::Expression::Math { fun: naga::MathFunction::Round, .. })
    };
    let uses_round = module.functions.iter().any(|(_, function)| function.expressions.iter().any(rounds));
    assert!(precision == Precision::F32 || !uses_round, "`round` is wrong in f64 on some drivers");
    let capabilities = precision.pick(Capabilities::empty(), Capabilities::FLOAT64);
    let validated = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
    let info = validated.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    assert!(!spirv(source).unwrap().is_empty());
    // Only Vulkan has f64.
    if precision == Precision::F32 {
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        assert!(
            msl::write_string(&module, &info, &options, &Default::default())
                .unwrap()
                .0
                .contains("kernel void")
        );
        let mut text = String::new();
        hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(text.contains("numthreads"));
    }
}

#[test]
fn shaders_of_random_equations_translate_to_every_platform() {
    for seed in random_study::SEEDS {
        let measured = fixtures::measured_problem(&random_study::random_study(seed), &Overrides::default());
        assert!(measured.0.system.model.observed().eq(random_study::VARIABLES));
        for precision in [Precision::F32, Precision::F64] {
            let trace = Kernel::new(&measured.0, &Goal::Trace(measured.0.all_samples()), precision).unwrap();
            for kernel in [measuring(&measured, precision), trace] {
                // The problem's method goes round in four seeds, so each method meets each design.
                let shaders = match seed % 3 {
                    0 => Shaders::new(&kernel, Target::Software),
                    1 => Shaders::with_threads(&kernel, 1),
                    _ => Shaders::with_threads(&kernel, 2),
                };
                shaders.sources.iter().for_each(|source| translate(source, precision));
            }
        }
    }
}

/// WGSL promises so many bytes of private variables, of a function's variables, and of workgroup memory.
#[test]
fn the_largest_model_stays_within_what_every_device_has() {
    let measured = food_chain(48, "pece", &Overrides::default().sweep("order", "0.8,0.9"));
    let shaders = Shaders::new(&measuring(&measured, Precision::F32), Target::Hardware);
    let module = naga::front::wgsl::parse_str(&shaders.sources[shaders.sources.len() - 2]).unwrap();
    let size = |kind: naga::Handle<naga::Type>| module.types[kind].inner.size(module.to_ctx());
    let bytes_in = |space| -> u32 {
        module
            .global_variables
            .iter()
            .filter(|(_, global)| global.space == space)
            .map(|(_, global)| size(global.ty))
            .sum()
    };
    let locals = module.functions.iter().flat_map(|(_, function)| function.local_variables.iter());
    assert!((1..=8192).contains(&bytes_in(naga::AddressSpace::Private)));
    assert!(locals.map(|(_, local)| size(local.ty)).sum::<u32>() <= 8192);
    assert!((1..=16_384).contains(&bytes_in(naga::AddressSpace::WorkGroup)));
    assert!(module.entry_points[0].workgroup_size[0] <= 256);
}

/// Runs a listing on each thread's places. A message arrives only with the barrier.
fn interpret(listing: &Listing, shared: &[f64], threads: &mut [Vec<f64>]) {
    let mut values = vec![HashMap::new(); threads.len()];
    let mut mail = HashMap::new();
    for stage in 0..listing.stages {
        let arrived = mail.clone();
        for (thread, (places, values)) in threads.iter_mut().zip(&mut values).enumerate() {
            for &index in &listing.order {
                let statement = listing.statements[index];
                if statement.stage != stage || !statement.is_common && statement.threads >> thread & 1 == 0 {
                    continue;
                }
                let argument = |argument| match argument {
                    Argument::Literal(bits) => f64::from_bits(bits),
                    Argument::Shared(index) => shared[index],
                    Argument::Node(value) => values[&value],
                };
                let value = match statement.work {
                    Work::Read { place } => places[place],
                    Work::Receive { mailbox, sender } => arrived[&(mailbox, sender)],
                    Work::Apply(op, arguments) => op.apply(arguments.map(argument)),
                    Work::ExactQuotient(arguments) => Op::Div.apply(arguments.map(argument)),
                    Work::Write { place, value } => std::mem::replace(&mut places[place], values[&value]),
                    Work::Send { mailbox, value } => {
                        assert_eq!(
                            mail.insert((mailbox, thread), values[&value]),
                            None,
                            "a mailbox is used twice"
                        );
                        f64::NAN
                    }
                };
                values.insert(index, value);
            }
        }
    }
}

/// Runs each program on arbitrary numbers, whole and split.
fn assert_split_is_exact(kernel: &Kernel, threads: usize) {
    let Design { places, listings, .. } = Design::with_threads(kernel, threads);
    let inputs = kernel.inputs.count();
    for (program, listing) in kernel.programs().zip(&listings) {
        let mut numbers: Vec<_> = (1..=inputs + kernel.slots).map(crate::kernel::generic_weight).collect();
        let mut split = vec![vec![f64::NAN; places.count()]; threads];
        let copies = |number: usize| each_thread(places.keepers[number]).map(move |thread| (thread, number));
        let copies: Vec<_> = (0..numbers.len()).flat_map(copies).collect();
        copies.iter().for_each(|&(thread, number)| split[thread][places.of_number[number]] = numbers[number]);
        interpret(listing, &kernel.shared, &mut split);

        let mut whole = program.clone();
        for operand in whole.instructions.iter_mut().flat_map(|instruction| &mut instruction.operands) {
            *operand = kernel.constant(*operand).map_or(*operand, |value| Operand::Literal(value.to_bits()));
        }
        let (input_values, state) = numbers.split_at_mut(inputs);
        whole.run(input_values, state, &mut Vec::new());
        for (thread, number) in copies {
            let found = split[thread][places.of_number[number]];
            assert!(
                found == numbers[number] || found.is_nan() && numbers[number].is_nan(),
                "number {number}"
            );
        }
    }
}

#[test]
fn a_split_program_gives_the_same_bits() {
    for seed in 0..4 {
        let measured = fixtures::measured_problem(&random_study::random_study(seed), &Overrides::default());
        (2..=3).for_each(|threads| assert_split_is_exact(&measuring(&measured, Precision::F64), threads));
    }
    let measures = ["final", "range", "mean", "regime", "peak", "lyapunov"];
    for method in METHODS {
        let measured =
            food_chain(7, method, &Overrides::default().measure(measures).sweep("order", "0.8,0.9"));
        let kernel = measuring(&measured, Precision::F32);
        [1, 3, 8].into_iter().for_each(|threads| assert_split_is_exact(&kernel, threads));
    }
}
