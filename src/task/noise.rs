//! What each task makes of a study with noise: it keeps the noise, or leaves it out and says so.

use std::borrow::Cow;

use crate::analysis::totals::Conservation;
use crate::error::{Error, Result};
use crate::finding::{AccuracyFinding, NoiseNote, Note, Total};
use crate::measure;
use crate::problem::Problem;
use crate::scheme::is_whole;
use crate::study::{Study, Task};

/// The study that a task runs, with notes on what became of its noise. Adapting it again changes nothing.
pub(super) fn adapted(task: Task, study: &Study) -> Result<Cow<'_, Study>> {
    if !study.system.has_noise() {
        return Ok(Cow::Borrowed(study));
    }
    let is_flow = study.system.operator().is_flow();
    let (mut adapted, note) = match task {
        Task::Simulate | Task::Scan | Task::Fit => (study.clone(), None),
        Task::Basins => check_basins(study).map(|()| (study.clone(), None))?,
        Task::Equilibria => (without_noise(study), Some(NoiseNote::LeftOutOfEquilibria)),
        Task::Bifurcation if is_flow => (without_noise(study), Some(NoiseNote::LeftOutOfDiagram)),
        Task::Bifurcation => (study.without_replicates(), Some(NoiseNote::LeftOutOfBranches)),
        Task::Sensitivity => for_sensitivity(study),
    };
    let mut notes = Vec::from_iter(note);
    if adapted.system.has_noise() {
        // A lone variable whose right-hand side is 0 is a total too, but it is meant to wander.
        notes.extend(opposite_terms(study).or_else(|| broken_total(study, 2).map(NoiseNote::BreaksTotal)));
        notes.extend(step_dependence(task, study));
    }
    adapted.notes.extend(notes.into_iter().map(Note::Noise).filter(|note| !study.notes.contains(note)));
    Ok(Cow::Owned(adapted))
}

/// A step that was chosen for the noise is chosen again.
fn without_noise(study: &Study) -> Study {
    let mut plain = study.with_system(study.system.without_noise());
    plain.stepping.choose(None);
    plain
}

fn for_sensitivity(study: &Study) -> (Study, Option<NoiseNote>) {
    if !super::integrates(Task::Sensitivity, study) {
        return (without_noise(study), Some(NoiseNote::LeftOutOfR0));
    }
    (
        study.without_replicates(),
        study.system.ensemble.replicates().map(|_| NoiseNote::ReplicatesUnusedByPrcc),
    )
}

/// Papers often move one increment from a compartment to another, which `[noise]` cannot say. The sign of a factor
/// changes nothing, so opposite ones were meant so.
fn opposite_terms(study: &Study) -> Option<NoiseNote> {
    let terms = || study.system.model.noise.iter().map(|(_, term)| (&term.name, term.text.replace(' ', "")));
    terms().find_map(|(name, text)| {
        let (other, _) = terms().find(|(_, other)| text.strip_prefix('-') == Some(other))?;
        Some(NoiseNote::OppositeTerms { negative: name.clone(), positive: other.clone() })
    })
}

/// A sum of at least so many variables that the equations conserve and the noise does not.
fn broken_total(study: &Study, least_terms: usize) -> Option<Total> {
    let totals = Conservation::new(&study.system).usual_totals(&study.system.member(0)).readable();
    let is_broken = |weights: &&Vec<f64>| {
        weights.iter().filter(|weight| **weight != 0.0).count() >= least_terms
            && study.system.model.noise.iter().any(|(variable, _)| weights[*variable] != 0.0)
    };
    totals.iter().find(is_broken).map(|weights| Total::new(&study.system, weights))
}

fn check_basins(study: &Study) -> Result<()> {
    let Some(total) = broken_total(study, 1) else { return Ok(()) };
    Err(Error::input(format!(
        "the noise changes {total}, which the equations conserve, so no two runs would reach the same attractor"
    ))
    .remedy("use `scan` for where the runs end"))
}

/// The notes on results that have no limit as the step shrinks.
fn step_dependence(task: Task, study: &Study) -> Vec<NoiseNote> {
    if !study.system.operator().is_flow() {
        return Vec::new();
    }
    let is_scan = matches!(task, Task::Scan | Task::Sensitivity);
    let has_crossings = task == Task::Simulate || is_scan && study.measures.has(&measure::crossings::MEASURE);
    let section = study.system.model.chaos.section.as_ref().filter(|_| has_crossings);
    let is_rough = section.is_some_and(|section| study.system.follows_noise(&section.height));
    let has_series = is_scan
        && study.measures.has(&measure::entropy::MEASURE)
        && study.system.model.chaos.interval.is_none();
    [
        is_rough.then_some(NoiseNote::CrossingsDependOnStep),
        has_series.then_some(NoiseNote::IntervalDependsOnStep),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// The warning about `times` between the steps, where the interpolant of a rough path overshoots. For
/// dx = -λx dt + dW, the variance in the middle of a step is too large by 0.4 λh.
pub(super) fn interpolated_times(problem: &Problem, times: Option<Vec<f64>>) -> Option<AccuracyFinding> {
    let solver = &problem.solver;
    let times = times.filter(|_| problem.system.ensemble.replicates().is_some())?;
    let is_between = |time: &f64| {
        *time > 0.0 && !is_whole(time / solver.step) && problem.grid().locate(time / solver.step).1 != 0.0
    };
    times
        .into_iter()
        .find(is_between)
        .map(|time| AccuracyFinding::NoiseInterpolated { time, step: solver.step })
}
