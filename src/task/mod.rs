//! What each command computes, as a [`Job`]. `run/` adds batches, checkpoints, shards and files.

mod basins;
mod bifurcation;
pub(crate) mod choice;
mod epidemic;
mod equilibria;
pub(crate) mod fit;
pub(crate) mod job;
mod joined;
mod measured_run;
mod noise;
pub(crate) mod options;
mod overlay;
mod rerun;
mod scan;
mod section;
mod sensitivity;
mod series;
pub(crate) mod shader;
pub(crate) mod simulate;
mod spectrum_summary;
pub(crate) mod summary;
pub(crate) mod tolerance;
mod translation;
mod variant_run;

use std::borrow::Cow;

use self::job::Job;
pub(crate) use self::overlay::overlay;
use crate::analysis::sensitivity::SensitivityMethod;
use crate::backend::Request;
use crate::error::Result;
use crate::finding::Note;
use crate::kernel::Precision;
use crate::study::{Study, Task};
use crate::system::{Feature, System};
use crate::{analysis, limits, measure};

/// The name of every table that a command writes. `--force` removes these from a folder whose record is lost.
pub(crate) const TABLES: &[&str] = &[
    "bench",
    "trajectories",
    "section",
    "translation",
    "scan",
    "summary",
    "equilibria",
    "bifurcation",
    "branches",
    "orbit",
    "basins",
    "attractors",
    "entropy",
    "shares",
    "sensitivity",
    "fit",
    "curve",
    "profile",
    "smooth",
];

/// The options that decide the values of one task's tables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TaskSettings {
    /// The steps between the rows of `simulate`.
    pub every: u64,
    /// The side of a box of `basins`, in members.
    pub box_size: u64,
}

/// The study as a task runs it, or the refusal of a term that rules the task out.
pub(crate) fn prepared(task: Task, study: &Study) -> Result<Cow<'_, Study>> {
    let mut wanted = vec![(Feature::Command(task.name()), task.name().to_owned())];
    if task == Task::Sensitivity && integrates(task, study) {
        wanted.extend(sensitivity::features(study));
    }
    match wanted.into_iter().find_map(|(feature, name)| Some(study.system.refusal(feature)?.error(&name))) {
        Some(error) => Err(error),
        None => {
            let mut prepared = noise::adapted(task, study)?;
            if let Some(note) = unused_measures(task, study).filter(|note| !study.notes.contains(note)) {
                prepared.to_mut().notes.push(note);
            }
            Ok(prepared)
        }
    }
}

/// The note on measures that were asked for with a command which does not take them.
fn unused_measures(task: Task, study: &Study) -> Option<Note> {
    let is_used = |name: &str| match task {
        Task::Scan => true,
        Task::Bifurcation => study.measures.go_beyond_orbit_diagram(),
        Task::Simulate => name == measure::zero_one::MEASURE.schema.name,
        Task::Basins => study.measures.for_regimes().schemas().any(|schema| schema.name == name),
        Task::Equilibria => name == measure::reproduction::MEASURE.schema.name,
        Task::Sensitivity | Task::Fit => false,
    };
    let names: Vec<_> =
        study.measures.schemas().map(|schema| schema.name).filter(|name| !is_used(name)).collect();
    (study.has_measure_override && !names.is_empty())
        .then(|| Note::UnusedMeasures { command: task.name(), names })
}

/// How many members a task computes. Its batches, checkpoints and shards count these.
pub(crate) fn members(task: Task, study: &Study) -> u64 {
    match task {
        Task::Sensitivity => analysis::sensitivity::members(&study.system, &study.sensitivity),
        Task::Fit => study.fit.as_ref().map_or(1, |fit| fit.fit_count() as u64),
        Task::Simulate | Task::Scan | Task::Equilibria | Task::Bifurcation | Task::Basins => {
            study.system.ensemble.count()
        }
    }
}

/// Whether a task solves this study's equations in time. R0 alone needs no solution.
pub(crate) fn integrates(task: Task, study: &Study) -> bool {
    task.integrates() && (task != Task::Sensitivity || sensitivity::integrates(study))
}

/// Whether the step for a tolerance is chosen before the run, and checked after it. A fit chooses its own as it
/// goes, since it begins without knowing which members matter.
pub(crate) fn plans_its_step(task: Task, study: &Study) -> bool {
    integrates(task, study) && task != Task::Fit
}

/// The members that a task's step must suit.
pub(crate) fn solved_system(task: Task, study: &Study) -> Result<System> {
    if task == Task::Sensitivity {
        analysis::sensitivity::design(&study.system, &study.sensitivity)
    } else {
        Ok(study.system.clone())
    }
}

/// The precision of a task for which the user names none.
pub(crate) fn usual_precision(task: Task, study: &Study, on_gpu: bool) -> Precision {
    let wants_digits = match task {
        Task::Simulate | Task::Fit => !on_gpu,
        // Differences of nearby members lose half the digits.
        Task::Sensitivity => study.sensitivity.method == SensitivityMethod::Local,
        Task::Scan | Task::Equilibria | Task::Bifurcation | Task::Basins => false,
    };
    if wants_digits { Precision::F64 } else { Precision::F32 }
}

/// Makes a task's job on the requested device.
pub(crate) fn open<'s>(
    task: Task,
    study: &'s Study,
    settings: TaskSettings,
    request: &Request,
) -> Result<Box<dyn Job + 's>> {
    let problem = || {
        let problem = study.problem()?;
        problem.expect_room_for_delays(limits::PAST_VALUES).map(|()| problem)
    };
    let measures = &study.measures;
    match task {
        Task::Simulate => {
            let problem = problem()?;
            let mut parts = vec![simulate::job(study, problem.clone(), request, settings.every)?];
            let request = variant_run::on_same_device(request, parts[0].device());
            parts.extend(section::job(&problem, &request)?.map(|part| part as Box<dyn Job + 's>));
            parts.extend(
                translation::job(&problem, measures, &request)?.map(|part| part as Box<dyn Job + 's>),
            );
            summary::added_to(joined::job(parts), study, Some(settings.every))
        }
        Task::Scan => summary::added_to(scan::job(problem()?, measures, request)?, study, None),
        Task::Basins => basins::job(problem()?, measures, &study.text_columns, request, settings.box_size),
        Task::Equilibria => equilibria::job(study, request),
        Task::Bifurcation => {
            let mut parts = vec![bifurcation::job(problem()?, request)?];
            if study.measures.go_beyond_orbit_diagram() {
                parts.push(scan::job(
                    problem()?,
                    measures,
                    &variant_run::on_same_device(request, parts[0].device()),
                )?);
            }
            Ok(joined::job(parts))
        }
        Task::Sensitivity if integrates(task, study) => {
            sensitivity::job(study, Some(problem()?.solver), request)
        }
        Task::Sensitivity => sensitivity::job(study, None, request),
        Task::Fit => {
            if study.stepping.solver().is_some() {
                problem()?;
            }
            fit::job(study, request)
        }
    }
}
