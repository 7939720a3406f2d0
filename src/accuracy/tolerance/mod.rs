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

use crate::error::Result;
use crate::problem::{StepChoice, Tolerance};
use crate::system::System;
use crate::watch::Watch;

/// The scheme, steps and precision with which a system meets a tolerance. It fails if none can be found.
pub(crate) fn choose(system: &System, tolerance: &Tolerance, watch: &Watch) -> Result<StepChoice> {
    let choose = if system.has_noise() { noise::choose } else { search::choose };
    choose(system, tolerance, &watch.aside())
}
