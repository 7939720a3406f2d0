//! The check of a run with noise. Another step has other noise, so statistics are compared in place of paths.
//!
//! A few members get some hundreds of replicates at the step, and as many at a finer one. Each replicate gives its
//! mean, and its mean squared deviation, over a few parts of the run. Replicates are independent, so Welch's test
//! tells a difference from sampling error.

use super::variants::{self, CPU_F64};
use crate::analysis::replicates::mean_and_variance;
use crate::backend::{self, Request};
use crate::error::Result;
use crate::kernel::{Goal, Precision, Readings};
use crate::output::wording::{brief, grouped, number};
use crate::problem::Problem;
use crate::watch::Watch;

/// The finer run has this many times the steps, and so shows 3/4 of an error of order 1. It is whole, so that
/// no value is interpolated, which would lower its variance.
const REFINEMENT: u64 = 4;
/// The steps times the variables of all replicates together: a few tenths of a second.
const WORK: u64 = 30_000_000;
/// The least and most members that are checked, if the study has them, and the same for their replicates.
const MEMBERS: [u64; 2] = [2, 4];
const REPLICATES: [u64; 2] = [256, 512];
/// A run that is too long for `WORK` is checked over its first steps, but no fewer than these.
const LEAST_STEPS: u64 = 1024;
/// The times at which a replicate is read, and the parts of the run that they are averaged over.
const PROBES: u64 = 128;
const PARTS: usize = 4;
/// A difference is real beyond this many standard errors. Chance gives that once in 1.7 million comparisons.
const STANDARD_ERRORS: f64 = 5.0;
/// It matters beyond this share: of the variable's size for a mean, as in a run without noise, and of its greatest
/// standard deviation for one of those.
const MEAN_TOLERANCE: f64 = 0.015;
const SPREAD_TOLERANCE: f64 = 0.025;
/// A spread below this share of the variable's size may be rounding.
const LEAST_SPREAD: f64 = 1e-5;
/// Fewer replicates than this give no standard error to rely on.
const LEAST_SURVIVORS: usize = 32;

/// A few replicates that diverge are within sampling error, and none can be repeated at another step.
pub(super) const UNSTABLE_STEP: &str = "Noise can carry a path to where the step is unstable, so if the model cannot grow so, give a smaller step.";

/// A few members of a study with noise, with as many replicates and steps as a check can afford.
pub(in crate::task) struct StatisticsCheck {
    /// The study without replicates, the members' numbers in it, and the study of those alone.
    single: Problem,
    members: Vec<u64>,
    subset: Problem,
    replicates: u64,
    every: u64,
}

/// One replicate after another, each with its variables at the probes. They are NaN once it has diverged.
struct Paths<'a> {
    readings: &'a Readings,
    first: usize,
    count: usize,
    observed: usize,
}

/// The mean of some replicates' numbers, and the square of its standard error.
#[derive(Clone, Copy)]
struct Estimate {
    value: f64,
    variance: f64,
}

impl StatisticsCheck {
    /// `failed` is a member of the study that should be among them.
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
        Self { single, members, subset, replicates, every: steps.div_ceil(PROBES) }
    }

    /// Such as "512 replicates of each of 4 members, to t = 20".
    pub fn extent(&self) -> String {
        let end = self.subset.end_of(&self.subset.system.member(0));
        let members = match self.members.len() {
            1 => String::new(),
            count => format!(" of each of {count} members"),
        };
        format!("{} replicates{members}, to t = {}", grouped(self.replicates), brief(end))
    }

    /// The first difference between the run in this precision and one in f64, at a finer step if it is a flow.
    pub fn difference(&self, precision: Precision, watch: &Watch) -> Result<Option<String>> {
        let solver = &self.subset.solver;
        let refinement = if self.subset.system.operator().is_flow() { REFINEMENT } else { 1 };
        if refinement == 1 && precision == Precision::F64 {
            return Ok(None);
        }
        let finer = variants::with_method(&self.subset, solver.scheme, refinement * solver.steps);
        let run = |problem: &Problem, every: u64, precision: Precision| {
            let problem = problem.with_system(problem.system.with_replicates(self.replicates));
            let request = Request { precision, ..CPU_F64 };
            let integrator = backend::open(&problem, &Goal::Trace { first: every, every }, &request)?;
            integrator.run(&problem.system.ensemble, 0..problem.system.ensemble.count(), watch)
        };
        let own = run(&self.subset, self.every, precision)?;
        let other = run(&finer, refinement * self.every, Precision::F64)?;
        let count = self.replicates as usize;
        let observed = self.subset.system.model.variables.len();
        Ok(self.members.iter().enumerate().find_map(|(place, &member)| {
            let paths =
                [&own, &other].map(|readings| Paths { readings, first: place * count, count, observed });
            let step = self.subset.step_of(&self.subset.system.member(place as u64));
            let [own, other] = self.compare(&paths, step)?;
            let source = match refinement {
                1 => "in f64".into(),
                _ => format!("at step {}", number(step / refinement as f64, 3)),
            };
            Some(format!(
                "{} has {own}, but {other} {source}",
                variants::describe_replicated(&self.single.system, member)
            ))
        }))
    }

    /// What one member has in the first run, and what in the second, if they differ.
    fn compare(&self, paths: &[Paths; 2], step: f64) -> Option<[String; 2]> {
        let diverged = paths.each_ref().map(Paths::diverged);
        if diverged[0].differs_from(diverged[1]) {
            let [own, other] = diverged.map(|share| number(100.0 * share.value, 2));
            return Some([format!("{own}% of its replicates diverge"), format!("{other}%")]);
        }
        let probes = paths[0].probes();
        let length = probes.div_ceil(PARTS);
        let parts: Vec<_> =
            (0..probes).step_by(length).map(|first| first..probes.min(first + length)).collect();
        let time =
            |probes: usize| brief((probes as u64 * self.every).min(self.subset.solver.steps) as f64 * step);
        self.subset.system.model.variables.iter().enumerate().find_map(|(variable, term)| {
            let moments = |part: &std::ops::Range<usize>| {
                let [own, other] = paths.each_ref().map(|paths| paths.moments(variable, part.clone()));
                own.zip(other)
            };
            let found: Vec<_> = parts.iter().map_while(moments).collect();
            let spread = found.iter().map(|(_, [_, variance])| variance.value.sqrt()).fold(0.0, f64::max);
            let size = found.iter().map(|(_, [mean, _])| mean.value.abs()).fold(spread, f64::max);
            found.iter().zip(&parts).find_map(|((own, other), part)| {
                let means = [own[0].value, other[0].value];
                let spreads = [own[1].value.sqrt(), other[1].value.sqrt()];
                let is_apart = |[own, other]: [f64; 2], allowed: f64| (own - other).abs() > allowed;
                let allowed_spread = (SPREAD_TOLERANCE * spread).max(LEAST_SPREAD * size);
                let (what, [own, other]) =
                    if own[0].differs_from(other[0]) && is_apart(means, MEAN_TOLERANCE * size) {
                        ("mean", means)
                    } else if own[1].differs_from(other[1]) && is_apart(spreads, allowed_spread) {
                        ("standard deviation", spreads)
                    } else {
                        return None;
                    };
                let when = format!("from t = {} to {}", time(part.start), time(part.end));
                Some([format!("a {what} of {} in {} {when}", number(own, 3), term.name), number(other, 3)])
            })
        })
    }
}

impl Paths<'_> {
    fn probes(&self) -> usize {
        self.readings.width / self.observed
    }

    fn value(&self, replicate: usize, probe: usize, variable: usize) -> f64 {
        self.readings.member(self.first + replicate)[probe * self.observed + variable]
    }

    fn reaches(&self, replicate: usize, probe: usize) -> bool {
        (0..self.observed).all(|variable| self.value(replicate, probe, variable).is_finite())
    }

    /// The share that does not reach the end.
    fn diverged(&self) -> Estimate {
        Estimate::of((0..self.count).map(|replicate| f64::from(!self.reaches(replicate, self.probes() - 1))))
    }

    /// A variable's mean and variance over the replicates that outlast these probes, each averaged over the probes.
    fn moments(&self, variable: usize, probes: std::ops::Range<usize>) -> Option<[Estimate; 2]> {
        let survivors: Vec<_> =
            (0..self.count).filter(|&replicate| self.reaches(replicate, probes.end - 1)).collect();
        if survivors.len() < LEAST_SURVIVORS {
            return None;
        }
        let mut sums = vec![[0.0; 2]; survivors.len()];
        for probe in probes.clone() {
            let values: Vec<_> =
                survivors.iter().map(|&replicate| self.value(replicate, probe, variable)).collect();
            let [mean, _] = mean_and_variance(&values);
            for (sums, value) in sums.iter_mut().zip(values) {
                sums[0] += value;
                sums[1] += (value - mean) * (value - mean);
            }
        }
        Some([0, 1].map(|moment| Estimate::of(sums.iter().map(|sums| sums[moment] / probes.len() as f64))))
    }
}

impl Estimate {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let values: Vec<_> = values.collect();
        let [value, variance] = mean_and_variance(&values);
        Self { value, variance: variance / values.len() as f64 }
    }

    fn differs_from(self, other: Self) -> bool {
        (self.value - other.value).abs() > STANDARD_ERRORS * (self.variance + other.variance).sqrt()
    }
}

/// What to do about a step that is too long for the statistics.
pub(super) fn step_remedy(problem: &Problem) -> String {
    let step = number(problem.step_of(&problem.system.member(0)) / REFINEMENT as f64, 2);
    match problem.solver.tolerance {
        Some(_) => format!("give a smaller step in place of the tolerance, as in `--set step={step}`"),
        None => "give a smaller step, or a tolerance in its place, as in `--set tolerance=1e-4`".into(),
    }
}

/// The warning about a run with noise, if its step or its precision changes its statistics.
pub(super) fn warning(
    problem: &Problem,
    failed: Option<u64>,
    precision: Precision,
    watch: &Watch,
) -> Result<Option<String>> {
    let check = StatisticsCheck::new(problem, failed);
    let Some(difference) = check.difference(precision, watch)? else { return Ok(None) };
    let is_right_in_f64 = precision == Precision::F32 && check.difference(Precision::F64, watch)?.is_none();
    let remedy = if is_right_in_f64 { "use `--precision f64`".into() } else { step_remedy(problem) };
    Ok(Some(format!("{difference}, which is beyond sampling error; {remedy}")))
}
