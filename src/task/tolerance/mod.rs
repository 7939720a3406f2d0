//! Solving to a tolerance: the choice of scheme, step and precision, and its check after the run.
//!
//! A few *pilot* members from across the sweep are solved on the CPU in f64. A *trial* solves them with
//! some number of steps, and again on a finer grid that shares no points with it; the difference
//! estimates the error. Nothing here depends on a clock or a device, so every shard chooses alike.

mod horizon;
mod noise;
mod pilots;
mod rates;
mod search;
mod trial;
mod verification;

use std::borrow::Cow;

pub(crate) use verification::Verification;

use crate::error::Result;
use crate::problem::{StepChoice, Tolerance};
use crate::study::Study;
use crate::system::System;
use crate::watch::Watch;

/// The study, with a choice for its tolerance if it awaits one. It fails if the tolerance cannot be met.
pub(crate) fn resolve<'s>(study: &'s Study, watch: &Watch) -> Result<Cow<'s, Study>> {
    let Some(tolerance) = study.stepping.awaiting_choice() else { return Ok(Cow::Borrowed(study)) };
    let mut chosen = study.clone();
    chosen.stepping.choose(Some(choose(&study.system, tolerance, watch)?));
    Ok(Cow::Owned(chosen))
}

/// The scheme, steps and precision with which a system meets a tolerance. It fails if none can be found.
pub(crate) fn choose(system: &System, tolerance: &Tolerance, watch: &Watch) -> Result<StepChoice> {
    let choose = if system.has_noise() { noise::choose } else { search::choose };
    choose(system, tolerance, &watch.aside())
}
