//! `fit`: the values that bring a model closest to its data, with their intervals and the curve's band.
//!
//! A whole search counts as one member, whose rows are the points that it found. Groups that are fitted apart are
//! a member each.

mod findings;
mod fitter;
mod model;
mod points;
mod progress;
mod record;
mod result;
mod setup;
mod step_check;

use std::ops::Range;

use self::fitter::Fitter;
use self::model::Model;
use self::points::FoundPoints;
use self::progress::Progress;
use self::record::FitRecord;
use self::result::{FitResult, OrderOne};
use self::setup::Setup;
use super::epidemic;
use super::job::{Computed, Cost, Job, Report};
use crate::backend::{Backend, CPU_F64, Device, Request};
use crate::error::{Error, Result};
use crate::finding::{AccuracyFinding, EpidemicFinding, Finding, FitFinding, GroupWarning, Method};
use crate::fit::{FitSettings, Objective};
use crate::kernel::Precision;
use crate::study::Study;
use crate::table::Table;
use crate::watch::Watch;

/// The name of the file in which `fit` writes the study with its estimates in place of the free values.
pub(crate) const FITTED_STUDY: &str = "fitted.toml";

/// The job of `fit`.
struct Fit<'s> {
    study: &'s Study,
    /// One for each member.
    fits: Vec<FitSettings>,
    tables: Vec<(&'static str, Table)>,
    rough: Request,
    exact: Request,
    /// That of the first fit, on the requested device.
    model: Model,
}

pub(super) fn job<'s>(study: &'s Study, request: &Request) -> Result<Box<dyn Job + 's>> {
    let fits = setup::settings(study)?.fits();
    for settings in &fits {
        Setup::new(study, settings).map_err(|error| in_group(settings, error))?;
    }
    let setup = Setup::new(study, &fits[0])?;
    epidemic::check(&setup.free.system)?;
    let model = setup.open(&setup.free, &setup.likelihood.readings, request)?;
    let rough = Request { backend: model.device().backend, ..request.clone() };
    let exact = if rough.backend == Backend::Gpu {
        CPU_F64
    } else {
        Request { precision: Precision::F64, ..rough.clone() }
    };
    let tables = result::headers(&setup).into();
    Ok(Box::new(Fit { study, fits, tables, rough, exact, model }))
}

/// The column and the name of the group, if the fit is of one among others.
fn group(settings: &FitSettings) -> Option<(&str, &str)> {
    let data = settings.data.as_ref().ok().filter(|_| settings.fits_groups_apart())?;
    data.groups.as_ref().map(|groups| (groups.header.as_str(), groups.names[data.series[0].group].as_str()))
}

fn in_group(settings: &FitSettings, error: Error) -> Error {
    match group(settings) {
        Some((column, name)) => error.followed_by(&format!(", where `{column}` is {name}")),
        None => error,
    }
}

impl Fit<'_> {
    fn fitter<'f>(&'f self, settings: &'f FitSettings) -> Result<Fitter<'f>> {
        Ok(Fitter {
            setup: Setup::new(self.study, settings)?,
            rough: self.rough.clone(),
            exact: self.exact.clone(),
        })
    }

    fn search(&self, member: u64, watch: &Watch) -> Result<FoundPoints> {
        let fitter = self.fitter(&self.fits[member as usize])?;
        let own = (member > 0).then(|| fitter.open(&fitter.setup.free, &self.rough)).transpose()?;
        fitter.run(own.as_ref().unwrap_or(&self.model), &Progress::new(watch))
    }
}

impl Job for Fit<'_> {
    fn device(&self) -> &Device {
        self.model.device()
    }

    fn header(&self) -> Table {
        FoundPoints::header(self.fits[0].free.len())
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        self.tables.clone()
    }

    fn other_files(&self) -> &'static [&'static str] {
        &[FITTED_STUDY]
    }

    fn cost(&self) -> Cost {
        Cost { work: progress::WORK, rows: 1, least_batch: 1 }
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let mut rows = self.header();
        for member in members {
            let found =
                self.search(member, watch).map_err(|error| in_group(&self.fits[member as usize], error))?;
            rows.append(&found.to_table(member));
        }
        Ok(rows)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let mut rows = self.header();
        computed.each_batch(&mut |batch| {
            rows.append(batch);
            Ok(())
        })?;
        report.add_all(
            setup::settings(self.study)?.data.iter().map(|data| FitFinding::Rows(data.rows.clone())),
        );
        let mut record = FitRecord::default();
        for (member, settings) in (0..).zip(&self.fits) {
            let found_points = FoundPoints::from_table(&rows, member);
            let fitter = self.fitter(settings)?.with_steps(found_points.steps);
            let group = group(settings);
            report.add_all(
                group.map(|(column, name)| FitFinding::Group { column: column.into(), name: name.into() }),
            );
            finish(&fitter, &found_points, &mut GroupReport { report, group }, &mut record, watch)?;
        }
        report.fit(record.into_json())
    }
}

/// Reports the findings and the rows of one fit, and adds it to the `record`.
fn finish(
    fitter: &Fitter,
    found_points: &FoundPoints,
    report: &mut dyn Report,
    record: &mut FitRecord,
    watch: &Watch,
) -> Result<()> {
    let setup = &fitter.setup;
    let progress = Progress::new(watch);
    let mut order_one = None;
    if let Some((problem, found)) = setup.at_order_one().zip(found_points.order_one.as_ref()) {
        let best = fitter.evaluate(&problem, vec![found.point.clone()], &progress)?.remove(0);
        order_one = Some(OrderOne { problem, best });
    }
    let whole = fitter.open_whole()?;
    let result = FitResult::new(
        setup,
        found_points,
        &Objective::new(&whole.predictor(&progress), &setup.likelihood),
        order_one,
    )?;

    let at_best = setup.at(std::slice::from_ref(&found_points.best.point));
    let about_r0 = epidemic::check(&at_best).unwrap_or_else(|_| vec![EpidemicFinding::FittedLacksR0]);
    let about_step = step_check::check(fitter, &result, &progress)?;
    report.add_all(findings::about_input(setup));
    report.add_all(findings::about_estimates(&result));
    report.add_all(about_r0);
    report.add_all(about_step);
    if let Some(tolerance) = &setup.free.solver.tolerance {
        let method = Method { scheme: setup.free.solver.scheme, step: setup.free.solver.step };
        report.add(AccuracyFinding::StepChosen { tolerance: tolerance.error, method, transient_end: None });
    }
    report.add_all(findings::summary(&result));
    record.add(&result);
    result.tables().iter().try_for_each(|(name, table)| report.rows(name, table))
}

/// Names the group, if there is one, in each warning that holds for it alone.
struct GroupReport<'r> {
    report: &'r mut dyn Report,
    group: Option<(&'r str, &'r str)>,
}

impl Report for GroupReport<'_> {
    fn rows(&mut self, table: &str, rows: &Table) -> Result<()> {
        self.report.rows(table, rows)
    }

    fn finding(&mut self, finding: Finding) {
        let is_common = matches!(&finding, Finding::Fit(own) if own.is_of_the_whole_study());
        match self.group.filter(|_| finding.is_warning() && !is_common) {
            Some((column, name)) => {
                self.report.add(GroupWarning {
                    column: column.into(),
                    name: name.into(),
                    warning: finding.into(),
                });
            }
            None => self.report.finding(finding),
        }
    }
}
