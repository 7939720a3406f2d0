//! The reference's results for a few members, against which a benchmark checks what it has timed.

use std::ops::Range;

use super::compare::summary_distance;
use super::variants;
use crate::analysis::trajectory::TrajectorySummary;
use crate::backend::{self, Backend, CPU_F64, Request};
use crate::error::Result;
use crate::kernel::{Precision, Readings};
use crate::measure;
use crate::problem::Problem;
use crate::watch::Watch;

/// How many members a benchmark checks against the reference back end.
const MEMBERS: u64 = 4;
/// In a benchmark's check against the reference back end, the share by which a member's initial values are changed, to
/// see how far it amplifies errors.
const PERTURBATION: f64 = 1e-10;
/// The relative rounding error of a run, in f32 and in f64. In a benchmark, a member may differ from the reference back
/// end by this, times the factor by which it amplifies errors, beyond the usual tolerance.
const ROUNDING: [f64; 2] = [1e-5, 1e-9];
/// How far from the reference back end's results a benchmark's run may be, in f32 and in f64, relative to each
/// variable's size.
const TOLERANCE: [f64; 2] = [1e-3, 1e-7];

/// The tolerance of a comparison with the reference, unless the user gives another.
pub(crate) fn usual_tolerance(precision: Precision) -> f64 {
    precision.pick(TOLERANCE[0], TOLERANCE[1])
}

/// A few members by the reference, with the readings of `measure::summary_goal`.
pub(crate) struct ReferenceCheck {
    members: Vec<u64>,
    exact: Readings,
    /// The same members, started off by `PERTURBATION`.
    perturbed: Readings,
}

impl ReferenceCheck {
    pub fn new(problem: &Problem, watch: &Watch) -> Result<Self> {
        let members = problem.system.ensemble.spread(MEMBERS);
        let subset = problem.with_members(&members);
        let request = Request { backend: Backend::Reference, ..CPU_F64 };
        let run = |problem: &Problem| {
            let integrator = backend::open(problem, &measure::summary_goal(problem), &request)?;
            integrator.run(&problem.system.ensemble, 0..members.len() as u64, watch)
        };
        Ok(Self {
            exact: run(&subset)?,
            perturbed: run(&variants::perturbed(&subset, PERTURBATION))?,
            members,
        })
    }

    /// For each of its members in the batch, the difference and whether that is small enough.
    pub fn check(&self, problem: &Problem, batch: Range<u64>, found: &Readings) -> Vec<(f64, bool)> {
        let rounding = found.precision.pick(ROUNDING[0], ROUNDING[1]);
        let check = |(place, &index): (usize, &u64)| {
            let member = problem.system.member(index);
            let summary = |readings, place| TrajectorySummary::new(problem, &member, readings, place);
            let exact = summary(&self.exact, place);
            let [difference, gap] =
                [summary(found, (index - batch.start) as usize), summary(&self.perturbed, place)]
                    .map(|other| summary_distance(&exact, &other));
            (difference, difference <= usual_tolerance(found.precision) + gap / PERTURBATION * rounding)
        };
        self.members.iter().enumerate().filter(|(_, index)| batch.contains(index)).map(check).collect()
    }
}
