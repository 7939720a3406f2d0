//! The check of a run with noise. Another step has other noise, so statistics are compared in place of paths.
//!
//! A few members get some hundreds of replicates at the step, and as many at a finer one.

use std::cell::OnceCell;

use super::compare::{Replicates, compare_replicates};
use super::variants;
use crate::backend::{self, CPU_F64, Request};
use crate::error::Result;
use crate::finding::{AccuracyFinding, MemberName, Remedy, StatisticsDifference};
use crate::kernel::{Goal, Precision, Readings};
use crate::problem::Problem;
use crate::watch::Watch;

/// A run with noise is checked by comparing its statistics with those of a run with this many times the steps, which
/// shows 3/4 of an error of order 1. The factor is a whole number so that no value is interpolated, which would lower
/// its variance.
const REFINEMENT: u64 = 4;
/// The work that the check of a noisy run's statistics against a finer step aims at, as the steps times the variables
/// of all replicates together. It takes a few tenths of a second.
const WORK: u64 = 30_000_000;
/// The least and the greatest number of members whose statistics are checked against a finer step in a run with noise,
/// if the system has so many.
const MEMBERS: [u64; 2] = [2, 4];
/// The least and the greatest number of replicates of each member whose statistics are checked against a finer step in
/// a run with noise.
const REPLICATES: [u64; 2] = [256, 512];
/// If a run with noise is too long for the check of its statistics to stay within `WORK`, only its first steps are
/// checked, but at least this many.
const LEAST_STEPS: u64 = 1024;
/// In the check of a noisy run's statistics against a finer step, the most times, evenly spaced, at which each
/// replicate is read.
const PROBES: u64 = 128;

/// A few members of a problem with noise, with as many replicates and steps as a check can afford.
pub(super) struct StatisticsCheck {
    /// The problem without replicates, the members' numbers in it, and the problem of those alone.
    single: Problem,
    pub members: Vec<u64>,
    pub subset: Problem,
    pub replicates: u64,
    every: u64,
    /// The readings of the finer run, which is the same whatever it is compared with.
    finer: OnceCell<Readings>,
}

impl StatisticsCheck {
    /// `failed` is a member of the problem that should be among them.
    pub fn new(problem: &Problem, failed: Option<u64>) -> Self {
        let single = problem.without_replicates();
        let affordable = WORK / (problem.system.model.variables.len() as u64 * (1 + REFINEMENT));
        let count = (affordable / (REPLICATES[0] * problem.solver.steps)).clamp(MEMBERS[0], MEMBERS[1]);
        let mut members = single.system.ensemble.spread(count);
        members.extend(failed.map(|member| member / problem.system.ensemble.replicates().unwrap_or(1)));
        members.sort_unstable();
        members.dedup();

        let per_member = affordable / members.len() as u64;
        let steps = problem.solver.steps.min(LEAST_STEPS.max(per_member / REPLICATES[0]));
        let mut subset = single.with_members(&members);
        subset.system.model.outputs.clear();
        subset.solver.steps = steps;
        subset.solver.transient = 0;
        let replicates = (per_member / steps).clamp(REPLICATES[0], REPLICATES[1]);
        Self { single, members, subset, replicates, every: steps.div_ceil(PROBES), finer: OnceCell::new() }
    }

    /// The first difference between the run in this precision and one in f64, at a finer step if it is a flow.
    pub fn difference(&self, precision: Precision, watch: &Watch) -> Result<Option<StatisticsDifference>> {
        let solver = &self.subset.solver;
        let refinement = if self.subset.system.operator().is_flow() { REFINEMENT } else { 1 };
        if refinement == 1 && precision == Precision::F64 {
            return Ok(None);
        }
        let finer = variants::with_method(&self.subset, solver.scheme, refinement * solver.steps);
        let run = |problem: &Problem, every: u64, precision: Precision| {
            let problem = problem.with_system(problem.system.with_replicates(self.replicates));
            let request = Request { precision, ..CPU_F64 };
            let integrator = backend::open(
                &problem,
                &Goal::Trace(problem.all_samples().thinned(every).skipping(1)),
                &request,
            )?;
            integrator.run(&problem.system.ensemble, 0..problem.system.ensemble.count(), watch)
        };
        let own = run(&self.subset, self.every, precision)?;
        let other = match self.finer.get() {
            Some(known) => known,
            None => {
                let solved = run(&finer, refinement * self.every, Precision::F64)?;
                self.finer.get_or_init(|| solved)
            }
        };
        let count = self.replicates as usize;
        let observed = self.subset.system.model.variables.len();
        Ok(self.members.iter().enumerate().find_map(|(place, &member)| {
            let paths =
                [&own, other].map(|readings| Replicates { readings, first: place * count, count, observed });
            let step = self.subset.step_of(&self.subset.system.member(place as u64));
            let time_after = |samples: usize| (samples as u64 * self.every).min(solver.steps) as f64 * step;
            let (statistic, values) =
                compare_replicates(&paths, &self.subset.system.model.variable_names(), time_after)?;
            Some(StatisticsDifference {
                member: MemberName::unnumbered(&self.single.system, member),
                statistic,
                values,
                finer_step: (refinement > 1).then(|| step / refinement as f64),
            })
        }))
    }
}

/// What to do about a step that is too long for the statistics.
pub(super) fn step_remedy(problem: &Problem) -> Remedy {
    match problem.solver.tolerance {
        Some(_) => Remedy::Step(problem.step_of(&problem.system.member(0)) / REFINEMENT as f64),
        None => Remedy::SmallerStepOrTolerance,
    }
}

/// The finding about a run with noise, if its step or its precision changes its statistics.
pub(super) fn check(
    problem: &Problem,
    failed: Option<u64>,
    precision: Precision,
    watch: &Watch,
) -> Result<Option<AccuracyFinding>> {
    let check = StatisticsCheck::new(problem, failed);
    let Some(difference) = check.difference(precision, watch)? else { return Ok(None) };
    let is_right_in_f64 = precision == Precision::F32 && check.difference(Precision::F64, watch)?.is_none();
    let remedy = if is_right_in_f64 { Remedy::F64 } else { step_remedy(problem) };
    Ok(Some(AccuracyFinding::StatisticsDiffer { difference, remedy }))
}
