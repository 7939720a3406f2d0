//! `validate`: a spread of members against the reference, and against another method.

use std::fmt;

use serde::Serialize;

use super::comparison::{Agreement, Comparison, Trajectory, compare};
use super::discrepancy::{Finding, Reported};
use super::second_opinion::{Opinion, SecondOpinion};
use super::spot_check;
use super::statistics::{self, StatisticsCheck};
use super::variants::{self, CPU_F64};
use crate::backend::{self, Backend, Device, Request};
use crate::error::{Error, Result};
use crate::kernel::{Goal, Precision, Readings};
use crate::output::wording::{counted, grouped};
use crate::problem::Problem;
use crate::study::Study;
use crate::task::choice::Choice;
use crate::task::options::Options;
use crate::watch::Watch;

/// How many members are checked.
const MEMBERS: u64 = 12;
/// The difference allowed from another method: about what a figure shows.
const STEP_TOLERANCE: f64 = 1e-2;
/// The reference's share of one core, as `backend::reference_seconds` estimates it.
const REFERENCE_SECONDS: f64 = 6.0;
/// Four whole trajectories per member are held at once.
const MOST_STEPS: u64 = 250_000;
/// The share by which a twin's start is changed: far above rounding, and far below any tolerance.
const PERTURBATION: f64 = 1e-11;

/// What [`validate`] found. It displays as the report that the command line prints.
#[derive(Clone, Debug)]
pub struct Validation(ValidationReport);

/// The report, as it is written in JSON.
#[derive(Clone, Debug, Serialize)]
struct ValidationReport {
    passed: bool,
    backend: &'static str,
    device: String,
    precision: &'static str,
    steps: u64,
    tolerance: f64,
    step_tolerance: Option<f64>,
    members: Vec<MemberCheck>,
    notes: Vec<String>,
    remedies: Vec<String>,
    warnings: Vec<String>,
}

/// The comparisons of one member.
#[derive(Clone, Debug, Serialize)]
struct MemberCheck {
    member: u64,
    description: String,
    reference: Comparison,
    /// Scripts read it under its first name.
    #[serde(rename = "half_step")]
    other_method: Option<Comparison>,
}

impl Validation {
    /// Whether every member agreed, or differed only through chaos or a drifting phase.
    pub fn passed(&self) -> bool {
        self.0.passed
    }

    /// The report as JSON, with each member's differences.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).expect("the report has only text keys")
    }

    pub(crate) fn report(&self) -> serde_json::Value {
        serde_json::json!(self.0)
    }
}

/// Compares a spread of the study's members with the reference, and with another method on another grid.
///
/// Differences that are too large are not an error: ask [`Validation::passed`].
pub fn validate(study: &Study, options: &Options) -> Result<Validation> {
    let study = &*options.on_threads(|| crate::task::tolerance::resolve(study, &options.watch))?;
    let request = options.request_for(study, Precision::F32);
    let tolerance = options.tolerance.unwrap_or(request.precision.pick(1e-3, 1e-7));
    if !(tolerance > 0.0 && tolerance.is_finite()) {
        return Err(Error::input(format!("the tolerance must be a positive number, not {tolerance}"))
            .remedy("try `--tolerance 1e-3`"));
    }
    options.on_threads(|| check(study, request, tolerance, options)).map(Validation)
}

fn check(study: &Study, mut request: Request, tolerance: f64, options: &Options) -> Result<ValidationReport> {
    let problem = &study.problem()?;
    if request.backend == Backend::Auto {
        // The device that a scan of the whole study would get.
        request.backend = backend::open(problem, &study.measures.goal(problem), &request)?.device().backend;
    }
    let members = study.system.ensemble.spread(MEMBERS);
    let mut subset = problem.with_members(&members);
    let watch = &options.watch;
    let whole = subset.clone();
    let aside = watch.aside();
    let mut second_opinion =
        SecondOpinion::new(&whole, &study.measures, Reported::Trajectories, STEP_TOLERANCE, &aside);
    let mut notes = study.notes.clone();
    if subset.solver.steps > MOST_STEPS {
        subset.solver.steps = MOST_STEPS;
        subset.solver.transient = 0;
    }
    while backend::reference_seconds(&subset) * members.len() as f64 > REFERENCE_SECONDS {
        subset.solver.steps = subset.solver.steps * 7 / 8;
        subset.solver.transient = 0;
    }
    let steps = subset.solver.steps;
    let has_step = second_opinion.applies() && !study.system.has_noise();
    if steps < problem.solver.steps {
        notes.push(format!(
            "For the reference, which is slow, the run was shortened from {} to {} steps.",
            grouped(problem.solver.steps),
            grouped(steps)
        ));
    }

    watch.begin(0, subset.intervals() * members.len() as u64);
    let (fast, device) = trace(&subset, &request, &watch.aside())?;
    device.warnings.iter().for_each(|warning| options.warn(warning));
    let reference = trace(&subset, &Request { backend: Backend::Reference, ..CPU_F64 }, watch)?.0;
    let in_f64 = |problem: &Problem| trace(problem, &CPU_F64, &watch.aside()).map(|traced| traced.0);
    let plain = in_f64(&subset)?;
    let twin = in_f64(&variants::perturbed(&subset, PERTURBATION))?;
    let quick_input = has_step.then(|| second_opinion.examine_inputs()).flatten();
    let opinions = if has_step {
        second_opinion.by_other_methods(&second_opinion.own(Precision::F64)?)?
    } else {
        Vec::new()
    };

    let width = study.system.model.observed().count();
    let variables = study.system.model.variables.len();
    let checked = |(place, &member): (usize, &u64)| {
        let [fast, reference, plain, twin] = [&fast, &reference, &plain, &twin].map(|r| Trajectory {
            values: r.member(place),
            width,
            variables,
        });
        // The twin's distance from its own run in f64, laid on the reference, is free of the modes' error.
        let moved: Vec<_> = reference
            .values
            .iter()
            .zip(twin.values.iter().zip(plain.values))
            .map(|(r, (t, p))| r + (t - p))
            .collect();
        MemberCheck {
            member: member + 1,
            description: variants::describe(&study.system, member),
            reference: compare(
                reference,
                fast,
                Trajectory { values: &moved, ..twin },
                PERTURBATION,
                tolerance,
            ),
            other_method: opinions.get(place).map(comparison),
        }
    };
    let members: Vec<_> = members.iter().enumerate().map(checked).collect();
    notes.extend(explanations(study, &members));
    let mut remedies = Vec::from_iter(reference_remedy(&device, &members));
    remedies.extend(step_remedy(problem, &members, &opinions, quick_input));
    if study.system.has_noise() && study.system.operator().is_flow() {
        let check = StatisticsCheck::new(problem, None);
        let difference = check.difference(Precision::F64, &aside)?;
        notes.push(format!(
            "The reference had the same noise. Another step has other noise, so the step was checked by the means and \
             spreads of {}{}.",
            check.extent(),
            if difference.is_none() { ": they agree within sampling error" } else { "" }
        ));
        let remedy = statistics::step_remedy(problem);
        remedies
            .extend(difference.map(|difference| format!("The step is too long: {difference}; {remedy}.")));
    }
    Ok(ValidationReport {
        passed: remedies.is_empty(),
        backend: device.backend.word(),
        device: device.name,
        precision: device.precision.name(),
        steps,
        tolerance,
        step_tolerance: has_step.then_some(STEP_TOLERANCE),
        members,
        notes,
        remedies,
        warnings: device.warnings,
    })
}

fn trace(problem: &Problem, request: &Request, watch: &Watch) -> Result<(Readings, Device)> {
    let integrator = backend::open(problem, &Goal::Trace { first: 0, every: 1 }, request)?;
    Ok((
        integrator.run(&problem.system.ensemble, 0..problem.system.ensemble.count(), watch)?,
        integrator.device().clone(),
    ))
}

fn comparison(opinion: &Opinion) -> Comparison {
    let verdict = match opinion.finding {
        Finding::Agrees => Agreement::Agrees,
        Finding::BothFail => Agreement::Diverges,
        Finding::Drifts(_) => Agreement::DriftingPhase,
        Finding::Sensitive(_) => Agreement::Sensitive,
        Finding::Differs(_) => Agreement::Differs,
    };
    Comparison { difference: opinion.difference, verdict }
}

fn explanations(study: &Study, members: &[MemberCheck]) -> Vec<String> {
    let occurs = |verdict| {
        members
            .iter()
            .flat_map(|member| member.other_method.iter().chain([&member.reference]))
            .any(|c| c.verdict == verdict)
    };
    let operator = study.system.operator();
    let explanations = [
        (
            occurs(Agreement::Sensitive),
            "A sensitive member blows up any error, as chaos does. It agreed until then; trust its range, not its final values. Its mean needs a long run.",
        ),
        (
            occurs(Agreement::DriftingPhase),
            "A member with a drifting phase follows the same cycle a little early or late; trust its range and period, not its final values.",
        ),
        (
            operator.has_order_and_step() && !operator.is_flow(),
            "The step is part of this model, so no other was tried.",
        ),
    ];
    explanations.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
}

fn reference_remedy(device: &Device, members: &[MemberCheck]) -> Option<String> {
    let differing =
        members.iter().filter(|member| member.reference.verdict == Agreement::Differs).count() as u64;
    let remedy = match (device.precision, device.backend) {
        (Precision::F32, _) => "use `--precision f64`",
        (_, Backend::Gpu) => "use `--backend cpu`, since this device may be at fault",
        _ => "use `--backend reference`, or a `--tolerance` that f64 can meet",
    };
    (differing > 0).then(|| format!("{} too far from the reference: {remedy}.", counted(differing, "member")))
}

fn step_remedy(
    problem: &Problem,
    members: &[MemberCheck],
    opinions: &[Opinion],
    quick_input: Option<String>,
) -> Option<String> {
    let differing = members.iter().zip(opinions).filter_map(|(member, opinion)| match &opinion.finding {
        Finding::Differs(found) => {
            Some(format!("{} has {}, but {} {}", member.description, found.own, found.other, opinion.source))
        }
        _ => None,
    });
    let reasons: Vec<_> = differing.take(1).chain(quick_input).collect();
    let remedy = spot_check::step_remedy(problem);
    (!reasons.is_empty()).then(|| format!("The step is too long: {}; {remedy}.", reasons.join(", and ")))
}

impl fmt::Display for Validation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for ValidationReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cell = |comparison: &Comparison| {
            let verdict = match comparison.verdict {
                Agreement::Agrees => "ok",
                Agreement::Sensitive => "sensitive",
                Agreement::DriftingPhase => "drifting phase",
                Agreement::Diverges => "both diverge",
                Agreement::Differs if comparison.difference.is_infinite() => "ONLY ONE DIVERGES",
                Agreement::Differs => "DIFFERS",
            };
            format!("{:<8.1e} {verdict}", comparison.difference)
        };
        let width = self.members.iter().map(|member| member.description.chars().count()).max().unwrap_or(0);
        let mut rows = vec![(
            String::new(),
            format!("reference (to {:e})", self.tolerance),
            self.step_tolerance.map(|t| format!("another method (to {t:e})")),
        )];
        rows.extend(
            self.members
                .iter()
                .map(|m| (m.description.clone(), cell(&m.reference), m.other_method.as_ref().map(cell))),
        );
        writeln!(
            out,
            "{} in {}, {} steps. Differences relative to each variable's largest value:\n",
            self.device,
            self.precision,
            grouped(self.steps)
        )?;
        for (member, reference, other_method) in rows {
            writeln!(
                out,
                "{}",
                format!("{member:<width$}   {reference:<27} {}", other_method.unwrap_or_default()).trim_end()
            )?;
        }
        writeln!(out)?;
        self.notes.iter().try_for_each(|note| writeln!(out, "{note}"))?;
        if self.passed { write!(out, "Passed.") } else { write!(out, "Failed. {}", self.remedies.join(" ")) }
    }
}
