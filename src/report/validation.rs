//! The report of `validate`, as text and as JSON.

use std::fmt;

use serde::Serialize;

use super::{accuracy, note};
use crate::accuracy::{Comparison, Judgement, StatisticsValidation, ValidationResult, Verdict};
use crate::backend::Backend;
use crate::finding::Note;
use crate::kernel::Precision;
use crate::output::wording::{brief, counted, grouped, number};
use crate::task::choice::Choice;
use crate::task::options::Reader;

/// The report, as it is written in JSON.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ValidationReport {
    pub passed: bool,
    backend: &'static str,
    device: String,
    precision: &'static str,
    steps: u64,
    tolerance: f64,
    step_tolerance: Option<f64>,
    members: Vec<MemberRow>,
    notes: Vec<String>,
    remedies: Vec<String>,
    warnings: Vec<String>,
}

/// The comparisons of one member.
#[derive(Clone, Debug, Serialize)]
struct MemberRow {
    member: u64,
    description: String,
    reference: Comparison,
    /// Scripts read it under its first name.
    #[serde(rename = "half_step")]
    other_method: Option<Comparison>,
}

impl ValidationReport {
    pub fn new(result: ValidationResult, study_notes: &[Note], reader: Reader) -> Self {
        let mut notes: Vec<_> = study_notes.iter().map(note::words).collect();
        notes.extend(explanations(&result));
        let remedies = [
            reference_remedy(&result, reader),
            step_remedy(&result, reader),
            result.hidden_growth.as_ref().map(|(member, growth)| {
                format!("Growth is hidden: {}.", accuracy::hidden_growth(member, *growth, reader))
            }),
            statistics_remedy(&result, reader),
        ];
        let members = result.members.iter().map(|member| MemberRow {
            member: member.number + 1,
            description: member.name.to_string(),
            reference: member.reference,
            other_method: member.other_method.as_ref().map(|check| check.comparison()),
        });
        Self {
            passed: result.has_passed(),
            members: members.collect(),
            backend: result.device.backend.word(),
            device: result.device.name,
            precision: result.device.precision.name(),
            steps: result.steps,
            tolerance: result.tolerance,
            step_tolerance: result.step_tolerance,
            notes,
            remedies: remedies.into_iter().flatten().collect(),
            warnings: result.device.warnings,
        }
    }
}

fn explanations(result: &ValidationResult) -> Vec<String> {
    let occurs = |verdict: Verdict| {
        result.members.iter().any(|member| {
            member.reference.verdict == verdict
                || member.other_method.as_ref().is_some_and(|check| check.judgement.verdict() == verdict)
        })
    };
    let mut notes = Vec::new();
    if result.steps < result.whole_steps {
        notes.push(format!(
            "For the reference, which is slow, the run was shortened from {} to {} steps.",
            grouped(result.whole_steps),
            grouped(result.steps)
        ));
    }
    if occurs(Verdict::Sensitive) {
        notes.push("A sensitive member blows up any error, as chaos does. It agreed until then; trust its range, not its \
            final values. Its mean needs a long run.".into());
    }
    if occurs(Verdict::DriftingPhase) {
        notes.push("A member with a drifting phase follows the same cycle a little early or late; trust its range and \
            period, not its final values.".into());
    }
    notes.extend(result.members.iter().find_map(|member| {
        let check = member.other_method.as_ref()?;
        let Judgement::CheckFailed(time) = check.judgement else { return None };
        Some(format!("Not all was compared: {}.", accuracy::failed_check(&member.name, time, check.method)))
    }));
    if result.step_is_part_of_model {
        notes.push("The step is part of this model, so no other was tried.".into());
    }
    notes.extend(result.statistics.as_ref().map(|StatisticsValidation { replicates, members, end, difference, .. }| {
        format!(
            "The reference had the same noise. Another step has other noise, so the step was checked by the means and \
             spreads of {} replicates{}, to t = {}{}.",
            grouped(*replicates),
            if *members == 1 { String::new() } else { format!(" of each of {members} members") },
            brief(*end),
            if difference.is_none() { ": they agree within sampling error" } else { "" }
        )
    }));
    notes
}

fn reference_remedy(result: &ValidationResult, reader: Reader) -> Option<String> {
    let differing =
        result.members.iter().filter(|member| member.reference.verdict == Verdict::Differs).count() as u64;
    let remedy = match (result.device.precision, result.device.backend) {
        (Precision::F32, _) => reader.use_f64().into(),
        (_, Backend::Gpu) => format!("{}, since this device may be at fault", reader.use_backend("cpu")),
        _ => {
            let option = reader.option("tolerance").unwrap_or_default();
            format!(
                "{}, or a `{}` that f64 can meet",
                reader.use_backend("reference"),
                option.trim_matches('`')
            )
        }
    };
    (differing > 0).then(|| format!("{} too far from the reference: {remedy}.", counted(differing, "member")))
}

fn step_remedy(result: &ValidationResult, reader: Reader) -> Option<String> {
    let differing = result.members.iter().find_map(|member| {
        let check = member.other_method.as_ref()?;
        Some(format!(
            "{} has {}",
            member.name,
            accuracy::contrast(check.judgement.difference()?, check.method)
        ))
    });
    let reasons: Vec<_> =
        differing.into_iter().chain(result.quick_input.map(accuracy::quick_input)).collect();
    let remedy = accuracy::remedy(result.step_remedy, reader);
    (!reasons.is_empty()).then(|| format!("The step is too long: {}; {remedy}.", reasons.join(", and ")))
}

fn statistics_remedy(result: &ValidationResult, reader: Reader) -> Option<String> {
    let statistics = result.statistics.as_ref()?;
    let difference = accuracy::statistics(statistics.difference.as_ref()?);
    Some(format!("The step is too long: {difference}; {}.", accuracy::remedy(statistics.remedy, reader)))
}

impl fmt::Display for ValidationReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cell = |comparison: &Comparison| {
            let verdict = match comparison.verdict {
                Verdict::Agrees => "ok",
                Verdict::Sensitive => "sensitive",
                Verdict::DriftingPhase => "drifting phase",
                Verdict::BothDiverge => "both diverge",
                Verdict::CheckFailed => return "the check failed to run".into(),
                Verdict::Differs if comparison.difference.is_infinite() => "ONLY ONE DIVERGES",
                Verdict::Differs => "DIFFERS",
            };
            let difference = match comparison.difference {
                f64::INFINITY => "-".into(),
                difference @ (0.0 | 1.0..1e4) => number(difference, 2),
                difference => format!("{difference:.1e}"),
            };
            format!("{difference:<8} {verdict}")
        };
        let allowed = |share: f64| if share < 1.0 { format!("{share:e}") } else { brief(share) };
        let width = self.members.iter().map(|member| member.description.chars().count()).max().unwrap_or(0);
        let mut rows = vec![(
            String::new(),
            format!("reference (to {})", allowed(self.tolerance)),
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
        let is_unchecked = |member: &MemberRow| {
            member.other_method.is_some_and(|other| other.verdict == Verdict::CheckFailed)
        };
        match (self.passed, self.members.iter().any(is_unchecked)) {
            (true, false) => write!(out, "Passed."),
            (true, true) => write!(out, "Passed, as far as it could be checked."),
            (false, _) => write!(out, "Failed. {}", self.remedies.join(" ")),
        }
    }
}
