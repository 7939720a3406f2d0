//! `fit`: the values that bring a model closest to its data, with their intervals and the curve's band.
//!
//! The whole search counts as one member, whose rows are the points that it found.

mod findings;
mod fitter;
mod model;
mod points;
mod progress;
mod result;
mod setup;
mod step_check;

use std::ops::Range;

use self::fitter::Fitter;
use self::model::Model;
use self::points::FoundPoints;
use self::progress::Progress;
use self::result::{FitResult, OrderOne};
use self::setup::Setup;
use super::epidemic;
use super::job::{Computed, Cost, Job, Report};
use crate::backend::{Backend, CPU_F64, Device, Request};
use crate::error::Result;
use crate::finding::{AccuracyFinding, EpidemicFinding, FitFinding, Method};
use crate::fit::Objective;
use crate::kernel::Precision;
use crate::study::Study;
use crate::table::Table;
use crate::watch::Watch;

/// The name of the file in which `fit` writes the study with its estimates in place of the free values.
pub(crate) const FITTED_STUDY: &str = "fitted.toml";

/// The job of `fit`.
struct Fit<'s> {
    fitter: Fitter<'s>,
    /// On the requested device.
    model: Model,
}

pub(super) fn job<'s>(study: &'s Study, request: &Request) -> Result<Box<dyn Job + 's>> {
    let setup = Setup::new(study)?;
    epidemic::check(&setup.free.system)?;
    let model = Model::open(&setup.free, setup.data, &setup.likelihood.readings, request)?;
    let rough = Request { backend: model.device().backend, ..request.clone() };
    let exact = if rough.backend == Backend::Gpu {
        CPU_F64
    } else {
        Request { precision: Precision::F64, ..rough.clone() }
    };
    Ok(Box::new(Fit { fitter: Fitter { setup, rough, exact }, model }))
}

impl Job for Fit<'_> {
    fn device(&self) -> &Device {
        self.model.device()
    }

    fn header(&self) -> Table {
        FoundPoints::header(self.fitter.setup.free.system.ensemble.axes.len())
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        result::headers(&self.fitter.setup).into()
    }

    fn other_files(&self) -> &'static [&'static str] {
        &[FITTED_STUDY]
    }

    fn cost(&self) -> Cost {
        Cost { work: progress::WORK, rows: 1, least_batch: 1 }
    }

    fn compute(&self, _: Range<u64>, watch: &Watch) -> Result<Table> {
        Ok(self.fitter.run(&self.model, &Progress::new(watch))?.to_table())
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let mut rows = self.header();
        computed.each_batch(&mut |batch| {
            rows.append(batch);
            Ok(())
        })?;
        let found_points = FoundPoints::from_table(&rows);
        let fitter = self.fitter.with_steps(found_points.steps);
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
            &found_points,
            &Objective::new(&whole.predictor(&progress), &setup.likelihood),
            order_one,
        )?;

        let at_best = setup.at(std::slice::from_ref(&found_points.best.point));
        let about_r0 = epidemic::check(&at_best).unwrap_or_else(|_| vec![EpidemicFinding::FittedLacksR0]);
        let about_step = step_check::check(&fitter, &result, &progress)?;
        report.add_all(findings::about_input(setup));
        report.add_all(findings::about_estimates(&result));
        report.add_all(about_r0);
        report.add_all(about_step);
        if let Some(tolerance) = &setup.free.solver.tolerance {
            let method = Method { scheme: setup.free.solver.scheme, step: setup.free.solver.step };
            report.add(AccuracyFinding::StepChosen {
                tolerance: tolerance.error,
                method,
                transient_end: None,
            });
        }
        report.add(FitFinding::Rows(setup.data.rows.clone()));
        report.add_all(findings::summary(&result));
        report.fit(result.to_json())?;
        result.tables().iter().try_for_each(|(name, table)| report.rows(name, table))
    }
}
