//! From what the user asked for to a back end on a device.

use super::cpu::{self, InstructionSet};
use super::gpu::{self, Adapter};
use super::reference::Reference;
use super::{Backend, Integrator, Request, auto};
use crate::error::{Error, Result};
use crate::kernel::{Goal, Kernel, MAX_ARRAY_ROWS};
use crate::problem::Problem;

/// The largest number in `--device` that is always an adapter's place in the list. A larger one is taken as part of a
/// name, as in "4090".
const MAX_ADAPTER_NUMBER: usize = 99;
/// The share of a kernel array's greatest length that the past values of delays may take. The rest is for the values at
/// the short first intervals of the time grid.
const RING_SHARE: f64 = 0.99;

/// Chooses a device and compiles the problem for it.
pub(crate) fn open(problem: &Problem, goal: &Goal, request: &Request) -> Result<Box<dyn Integrator>> {
    // The checks of a run take finer steps than it, so this limit lies beyond the one that a study is held to.
    problem.expect_room_for_delays(MAX_ARRAY_ROWS as f64 * RING_SHARE)?;
    let device = request.device.as_deref();
    let instruction_set = device.and_then(InstructionSet::named);
    let kernel = || Kernel::new(problem, goal, request.precision);
    match (request.backend, device) {
        (Backend::Reference, None) => Ok(Box::new(Reference::new(problem, goal)?)),
        (Backend::Cpu, None) => cpu::open(problem, kernel()?, None),
        (Backend::Cpu, _) if instruction_set.is_some() => cpu::open(problem, kernel()?, instruction_set),
        (Backend::Cpu | Backend::Reference, Some(device)) => Err(Error::input(format!(
            "`{device}` is no device of this back end"
        ))
        .remedy("leave out `--device`, or use it with `--backend gpu`; `fracscan devices` lists them")),
        (_, Some(device)) if instruction_set.is_some() => {
            Err(Error::input(format!("`{device}` is an instruction set of the CPU, not a GPU"))
                .remedy("use it with `--backend cpu`"))
        }
        (Backend::Gpu, _) | (Backend::Auto, Some(_)) => gpu::open(problem, kernel()?, adapter(device)?),
        (Backend::Auto, None) => auto::open(problem, kernel()?),
    }
}

/// The adapter with this number or with this in its name, or else the best.
fn adapter(wanted: Option<&str>) -> Result<&'static Adapter> {
    if gpu::opened_before_fork() {
        return Err(Error::input(
            "this process was forked after its parent opened the GPU, and cannot use it",
        )
        .remedy("start it with multiprocessing's `spawn` method, or use the back end `cpu`"));
    }
    let adapters = gpu::adapters();
    let Some(wanted) = wanted else {
        let none = || {
            let among =
                gpu::restricting_variable().map(|variable| format!(" among those that {variable} allows"));
            Error::input(format!("no GPU adapter was found{}", among.unwrap_or_default()))
                .remedy("use `--backend cpu`, or install a Vulkan, Metal or DirectX 12 driver")
        };
        return adapters.first().ok_or_else(none);
    };
    let found = match wanted.parse::<usize>() {
        Ok(number) if number <= adapters.len() => number.checked_sub(1).map(|index| &adapters[index]),
        Ok(..=MAX_ADAPTER_NUMBER) => None,
        _ => gpu::adapters_under_every_interface()
            .iter()
            .find(|adapter| adapter.label().to_lowercase().contains(&wanted.to_lowercase())),
    };
    found.ok_or_else(|| {
        Error::input(format!("there is no device `{wanted}`"))
            .remedy("give a number or a name that `fracscan devices` lists")
    })
}
