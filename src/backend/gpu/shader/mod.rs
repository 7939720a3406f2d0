//! A kernel as WGSL: the stages in `shaders/`, with its programs as straight-line code.
//!
//! A thread holds in registers only what each step touches, and leaves the rest, such as the slow modes, in
//! the state buffer. A member that is still too large is split over several threads, which pass values
//! through workgroup memory. No name from the model appears in the text.
//!
//! `dataflow` reads the programs, `split` divides them, `places` lays out the state, `listing` merges the
//! threads' statements, `design` chooses among the results, and `function` and `state` write the text.

mod dataflow;
mod design;
mod function;
mod listing;
mod places;
mod split;
mod state;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use dataflow::Argument;
use design::Design;
pub(super) use design::Target;
use function::Scope;
use listing::{Listing, Work};
use naga::back::spv;
#[cfg(test)]
pub(super) use tests::{METHODS, food_chain};

use crate::error::{Error, Result};
use crate::kernel::{Body, Kernel, TICK, Transfer};
use crate::scheme::BLOCK;

/// The most bytes of the numbers common to all members that a GPU's thread holds in registers. AMD has about 100 scalar
/// registers for them and for addresses and masks. The other such numbers are read where they are used.
const MAX_HELD_SHARED_BYTES: usize = 128;
/// The names of the WGSL functions for the kernel's programs that repeat during a run, in the order of
/// `Body::programs`.
const FUNCTIONS: [&str; 5] = ["begin_step", "iterate", "finish_step", "tick", "close_block"];
/// How many of the kernel's repeating programs (`Body::programs`), from the first, run in every time step: those that
/// begin it, iterate and finish it.
const PROGRAMS_IN_A_STEP: usize = 3;

/// A kernel's shaders, and what the host must know to run them.
pub(super) struct Shaders {
    /// One for each body, and last the one for the transitions.
    pub sources: Vec<String>,
    pub layout: StateLayout,
}

/// How members lie in workgroups and in the state buffer, which has a column for each.
pub(super) struct StateLayout {
    /// The threads that share a member.
    pub threads: usize,
    pub workgroup_members: usize,
    pub rows: usize,
    /// The input that each of the first rows holds.
    pub input_rows: Vec<Option<usize>>,
    /// The row of each result.
    pub result_rows: Vec<usize>,
}

impl Shaders {
    pub fn new(kernel: &Kernel, target: Target) -> Self {
        Writer { kernel, design: Design::new(kernel, target), target }.shaders()
    }
}

pub(super) fn shared_vectors(kernel: &Kernel) -> usize {
    kernel.shared.len().div_ceil(4).max(1)
}

/// A shader as wgpu hands it to a Vulkan driver that checks the bounds of buffers itself, as those of GPUs do.
pub(super) fn spirv(source: &str) -> Result<Vec<u32>> {
    let invalid = |error: &dyn std::fmt::Display| Error::failed(format!("a shader is not valid: {error}"));
    let module = naga::front::wgsl::parse_str(source).map_err(|error| invalid(&error))?;
    let mut validator = naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::FLOAT64);
    let info = validator.validate(&module).map_err(|error| invalid(&error))?;
    let mut options = spv::Options {
        lang_version: (1, 3),
        flags: spv::WriterFlags::empty(),
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        ..Default::default()
    };
    options.bounds_check_policies.index = naga::proc::BoundsCheckPolicy::Restrict;
    options.bounds_check_policies.buffer = naga::proc::BoundsCheckPolicy::Unchecked;
    spv::write_vec(&module, &info, &options, None).map_err(|error| invalid(&error))
}

/// Writes the shaders of one design.
struct Writer<'k> {
    kernel: &'k Kernel,
    design: Design,
    target: Target,
}

impl Writer<'_> {
    fn shaders(&self) -> Shaders {
        let kernel = self.kernel;
        let places = &self.design.places;
        let (transitions, bodies) = self.design.listings.split_at(kernel.transitions.len());
        let listings = bodies.chunks(kernel.bodies[0].programs().len());
        let steps = |(index, listings): (usize, _)| {
            self.steps(&kernel.bodies[index], listings, &self.design.held[index])
        };
        let sources = listings.enumerate().map(steps).chain([self.transitions(transitions)]).collect();

        let mut input_rows = vec![None; places.inputs * places.threads];
        for input in 0..kernel.inputs.count() {
            places.rows(input).for_each(|row| input_rows[row] = Some(input));
        }
        let result_row = |slot| places.rows(kernel.inputs.count() + slot).next().expect("a result is kept");
        let layout = StateLayout {
            threads: places.threads,
            workgroup_members: self.design.workgroup_members,
            rows: self.first_row_of(kernel.arrays),
            input_rows,
            result_rows: kernel.results.iter().map(result_row).collect(),
        };
        Shaders { sources, layout }
    }

    fn transitions(&self, listings: &[Listing]) -> String {
        let scope = self.scope(&self.design.held[self.kernel.bodies.len()], listings, &[]);
        let mut text = self.preamble(&scope, listings);
        let mut cases = String::new();
        for (index, listing) in listings.iter().enumerate() {
            text += &scope.function(&format!("transition_{index}"), listing);
            cases += &format!("        case {index}u {{ transition_{index}(); }}\n");
        }
        text += &format!(
            "fn run_transition(transition: u32) {{\n    switch transition {{\n{cases}        default {{}}\n    }}\n}}\n"
        );
        text + include_str!("../../../../shaders/transitions.wgsl")
    }

    fn steps(&self, body: &Body, listings: &[Listing], is_held: &[bool]) -> String {
        let kernel = self.kernel;
        let places = &self.design.places;
        let place_of = |slot: usize| places.of_number[kernel.inputs.count() + slot];
        let scope = self.scope(is_held, listings, &listings[..PROGRAMS_IN_A_STEP]);
        let mut text = self.preamble(&scope, listings);
        let traced = kernel.sampling.count() > 0;
        let tick = if body.tick.is_empty() { BLOCK } else { TICK };
        text += &format!("const BLOCK = {BLOCK}u;\nconst TICK = {tick}u;\n");
        text += &format!("const TRACED = {traced};\nconst RESULTS = {}u;\n", kernel.results.len());
        for (title, listing) in FUNCTIONS.iter().zip(listings) {
            text += &scope.function(title, listing);
        }

        if !body.transfers.is_empty() {
            text += &format!("const ARRAY_ROWS = {}u;\n", kernel.array_rows.max(1));
            text += include_str!("../../../../shaders/transfers.wgsl");
        }
        text += &format!("fn take_step(now: u32) {{\n{}    begin_step();\n", self.transfers(body, &scope));
        if let Some(flag) = kernel.unconverged {
            let keeper = places.keepers[kernel.inputs.count() + flag].trailing_zeros();
            let mut goes_on = format!("{} != Real(0)", scope.place(place_of(flag)));
            if places.threads > 1 {
                goes_on = format!("any_in_workgroup(thread == {keeper}u && {goes_on})");
            }
            text +=
                &format!("    loop {{\n        iterate();\n        if !({goes_on}) {{ break; }}\n    }}\n");
            text += "    finish_step();\n";
        }

        text += "}\nfn store_sample(row: u32) {\n";
        let mut cases = vec![String::new(); places.threads];
        for (index, &slot) in kernel.results.iter().enumerate().filter(|_| traced) {
            let keeper = places.keepers[kernel.inputs.count() + slot].trailing_zeros() as usize;
            cases[keeper] += &format!(
                "            samples[sample_cell(row + {index}u)] = {};\n",
                scope.place(place_of(slot))
            );
        }
        text + &function::switch(&cases) + "}\n" + include_str!("../../../../shaders/steps.wgsl")
    }

    /// The row of the state buffer at which an array begins.
    fn first_row_of(&self, array: usize) -> usize {
        self.design.places.count() * self.design.places.threads + array * self.kernel.array_rows
    }

    /// The statements of a body's transfers, each in the thread that has its slots.
    fn transfers(&self, body: &Body, scope: &Scope) -> String {
        let places = &self.design.places;
        let number = |slot: usize| self.kernel.inputs.count() + slot;
        let name = |slot: usize| scope.place(places.of_number[number(slot)]);
        let cell = |array, row| format!("state[array_cell({}u, {})]", self.first_row_of(array), name(row));
        let mut cases = vec![String::new(); places.threads];
        for &transfer in &body.transfers {
            let line = match transfer {
                Transfer::Store { array, row, value } => format!("{} = {}", cell(array, row), name(value)),
                Transfer::Load { array, row, value, .. } => format!("{} = {}", name(value), cell(array, row)),
                Transfer::Draw { key, value } => {
                    format!("{} = draw({}, now)", name(value), key.map(name).join(", "))
                }
            };
            let keeper = places.keepers[number(transfer.slots()[0])].trailing_zeros() as usize;
            cases[keeper] += &format!("            {line};\n");
        }
        function::switch(&cases)
    }

    /// A software driver holds the shared numbers of `all` listings. A GPU holds the first few that all threads
    /// use in those that are `repeated` at every step.
    fn scope<'a>(&self, is_held: &'a [bool], all: &[Listing], repeated: &[Listing]) -> Scope<'a> {
        let precision = self.kernel.precision;
        let (listings, room) = match self.target {
            Target::Software => (all, usize::MAX),
            Target::Hardware => {
                (repeated, MAX_HELD_SHARED_BYTES / precision.pick(size_of::<f32>(), size_of::<f64>()))
            }
        };
        let mut held_shared = BTreeSet::new();
        for statement in
            listings.iter().flat_map(|listing| &listing.statements).filter(|statement| statement.is_common)
        {
            let (Work::Apply(_, arguments) | Work::ExactQuotient(arguments)) = statement.work else {
                continue;
            };
            for argument in arguments {
                if let Argument::Shared(index) = argument
                    && held_shared.len() < room
                {
                    held_shared.insert(index);
                }
            }
        }
        Scope { precision, threads: self.design.places.threads, is_held, held_shared }
    }

    /// All that comes before a shader's programs.
    fn preamble(&self, scope: &Scope, listings: &[Listing]) -> String {
        let real = scope
            .precision
            .pick(include_str!("../../../../shaders/f32.wgsl"), include_str!("../../../../shaders/f64.wgsl"));
        let mut text = real.to_owned() + include_str!("../../../../shaders/division.wgsl");
        text += include_str!("../../../../shaders/bindings.wgsl");
        text += &format!("const THREADS = {}u;\n", scope.threads);
        text += &format!("const WORKGROUP_MEMBERS = {}u;\n", self.design.workgroup_members);
        text += &format!("const SHARED_VECTORS = {}u;\n", shared_vectors(self.kernel));
        if scope.threads > 1 {
            let mailboxes = listings.iter().map(|listing| listing.mailboxes).fold(1, usize::max);
            text += &format!("const MAILBOXES = {mailboxes}u;\n");
            text += include_str!("../../../../shaders/exchange.wgsl");
        }
        text + &state::declarations(scope, &self.design.places, listings, self.target)
    }
}
