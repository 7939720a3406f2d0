//! How much of an irregular motion's mean is chance.
//!
//! Its range soon fills up. Its mean settles only like 1/√time, and an orbit that stays long on each of two wings
//! needs a very long run. No step or tolerance helps, so the scatter is measured and stated.

use super::compare::Spread;
use super::probe::{Probe, probes};
use crate::ensemble::{Axis, Target};
use crate::error::Result;
use crate::finding::{AccuracyFinding, MemberName};
use crate::kernel::Precision;
use crate::problem::Problem;
use crate::watch::Watch;

/// The number of runs from nearby starts that measure how much of an irregular motion's mean is chance. The examined
/// members share them equally.
const NEARBY_STARTS: usize = 32;
/// The most members that are run again from nearby starts, to measure how much of an irregular motion's mean is chance.
const MEMBERS: usize = 4;
/// To measure how much of an irregular motion's mean is chance, a member is run again from starts that differ from its
/// own by up to this share of each variable's size.
const PERTURBATION: f64 = 1e-3;

/// The mean that scatters most among these members, if by more than `allowed` of its variable's size.
pub(super) fn of_means(
    problem: &Problem,
    irregular: &[(u64, &Probe)],
    allowed: f64,
    precision: Precision,
    watch: &Watch,
) -> Result<Option<AccuracyFinding>> {
    if irregular.is_empty() {
        return Ok(None);
    }
    let chosen: Vec<_> = irregular.iter().copied().step_by(irregular.len().div_ceil(MEMBERS)).collect();
    let each = NEARBY_STARTS / chosen.len();
    let runs = probes(&nearby_starts(problem, &chosen, each), false, precision, &[], watch)?;
    let of_members = chosen.iter().zip(runs.chunks(each)).flat_map(|(&(member, own), runs)| {
        problem.system.model.variables.iter().zip(&own.sizes).map(move |(term, size)| {
            let column = format!("{}_mean", term.name);
            let mut means = Spread::default();
            runs.iter().for_each(|run| means.add(run.cell(&column)));
            let deviation = means.deviation();
            (deviation / size, deviation, column, member)
        })
    });
    let worst = of_members.filter(|found| found.0 > allowed).max_by(|a, b| a.0.total_cmp(&b.0));
    Ok(worst.map(|(_, deviation, column, member)| AccuracyFinding::MeanScatters {
        member: MemberName::new(&problem.system, member),
        column,
        deviation,
    }))
}

/// The problem with `each` nearby starts for every one of these members.
fn nearby_starts(problem: &Problem, members: &[(u64, &Probe)], each: usize) -> Problem {
    let mut rows = Vec::new();
    for &(number, own) in members {
        let member = problem.system.member(number);
        for run in 0..each {
            let share = PERTURBATION * run as f64 / each as f64;
            let others = member.coordinates.iter().zip(&problem.system.ensemble.axes);
            rows.extend(others.filter(|(_, axis)| !axis.is_start()).map(|(value, _)| *value));
            rows.extend(member.initial.iter().zip(&own.sizes).map(|(start, size)| start + share * size));
        }
    }
    let others = problem.system.ensemble.axes.iter().filter(|axis| !axis.is_start()).cloned();
    let starts = problem.system.model.variables.iter().enumerate().map(|(variable, term)| Axis {
        column: format!("{}_initial", term.name),
        target: Target::Initial(variable),
        span: [f64::MIN, f64::MAX],
        logarithmic: false,
    });
    problem.with_system(problem.system.with_axes(others.chain(starts).collect(), rows))
}
