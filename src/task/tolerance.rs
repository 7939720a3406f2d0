//! A study's tolerance: the choice of its step before a run, and the check after it.

use std::borrow::Cow;

use super::job::{Computed, Job, Report};
use crate::accuracy::tolerance::{self, Extremes};
use crate::error::Result;
use crate::finding::Finding;
use crate::study::{Study, Task};
use crate::table::Table;
use crate::watch::Watch;

/// The study, with a choice for its tolerance if it awaits one. It fails if the tolerance cannot be met.
pub(crate) fn resolve<'s>(study: &'s Study, watch: &Watch) -> Result<Cow<'s, Study>> {
    let Some(asked) = study.stepping.awaiting_choice() else { return Ok(Cow::Borrowed(study)) };
    let mut chosen = study.clone();
    chosen.stepping.choose(Some(tolerance::choose(&study.system, asked, watch)?));
    Ok(Cow::Owned(chosen))
}

/// Finishes a job, and checks that it has met its study's tolerance, if there is one.
pub(crate) fn finish_and_verify(
    task: Task,
    study: &Study,
    job: &dyn Job,
    computed: &dyn Computed,
    report: &mut dyn Report,
    watch: &Watch,
) -> Result<()> {
    let Some(asked) = study.stepping.tolerance().filter(|_| super::plans_its_step(task, study)) else {
        return job.finish(computed, report, watch);
    };
    let problem = study.problem()?.with_system(super::solved_system(task, study)?);
    report.add_all(tolerance::about_choice(&problem, asked));
    let mut observer = ExtremesObserver { report, table: None, extremes: Extremes::default() };
    job.finish(computed, &mut observer, watch)?;
    let ExtremesObserver { report, extremes, .. } = observer;
    let needs_f64 = study.stepping.choice().is_some_and(|choice| choice.needs_f64);
    report.add_all(tolerance::verify(
        &problem,
        asked,
        &extremes,
        (job.device().precision, needs_f64),
        watch,
    )?);
    Ok(())
}

/// Passes a job's rows on, and notes the extremes of the first table that has members.
struct ExtremesObserver<'a> {
    report: &'a mut dyn Report,
    table: Option<String>,
    extremes: Extremes,
}

impl Report for ExtremesObserver<'_> {
    fn rows(&mut self, table: &str, rows: &Table) -> Result<()> {
        let has_members = rows.columns.first().is_some_and(|first| first.name == "member");
        if has_members && self.table.get_or_insert_with(|| table.into()) == table {
            self.extremes.see(rows);
        }
        self.report.rows(table, rows)
    }

    fn finding(&mut self, finding: Finding) {
        self.report.finding(finding);
    }
}
