//! Solving to a tolerance: the choice of scheme, step and precision, and its check after the run.
//!
//! A few *pilot* members from across the sweep are solved on the CPU in f64. A *trial* solves them with
//! some number of steps, and again on a finer grid that shares no points with it; the difference
//! estimates the error. Nothing here depends on a clock or a device, so every shard chooses alike.

mod noise;
mod pilots;
mod rates;
mod search;
mod span;
mod trial;
mod verification;

pub(crate) use verification::{Extremes, about_choice, verify};

use crate::ensemble::Target;
use crate::error::{ErrorKind, Result};
use crate::limits;
use crate::problem::{Problem, StepChoice, Tolerance};
use crate::system::System;
use crate::watch::Watch;

/// The steps times the variables that each pilot may take in the search that tells whether a tolerance can be advised,
/// without noise and with it. That takes about a second.
const ADVICE_WORK: [u64; 2] = [4_000_000, 100_000_000];

/// The scheme, steps and precision with which a system meets a tolerance. It fails if none can be found.
pub(crate) fn choose(system: &System, tolerance: &Tolerance, watch: &Watch) -> Result<StepChoice> {
    let choose = if system.has_noise() { noise::choose } else { search::choose };
    choose(system, tolerance, &watch.aside())
}

/// Whether a short search shows that the usual tolerance would be met, in place of a problem's given step.
pub(super) fn can_be_advised(problem: &Problem, watch: &Watch) -> Result<bool> {
    let Problem { system, solver } = problem;
    let time = solver.end();
    if system.ensemble.sets(Target::Step) || !limits::TIME_RANGE.contains(&time) {
        return Ok(false);
    }
    let tolerance = Tolerance {
        error: Tolerance::USUAL_ERROR,
        method: solver.scheme.has_high_order().then_some(solver.scheme),
        time,
        transient: solver.time_at(solver.transient, solver.step),
        first_time: time,
        times: None,
    };
    let pilots = system.without_replicates().ensemble.count().min(pilots::PILOTS as u64);
    let work = ADVICE_WORK[usize::from(system.has_noise())];
    let limited = watch.with_budget(pilots * work / system.model.variables.len() as u64);
    match choose(system, &tolerance, &limited) {
        Err(error) if error.kind() == ErrorKind::Input || limited.is_spent() => Ok(false),
        outcome => outcome.map(|_| true),
    }
}
