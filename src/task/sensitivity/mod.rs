//! `sensitivity`: a scan of the members that the method needs, whose rows end as indices.

mod indices;
mod reproduction;

use std::ops::Range;

use self::indices::{Design, Gatherer};
use super::job::{Computed, Cost, Job, Report};
use super::scan;
use crate::accuracy::by_independent_method;
use crate::analysis::sensitivity::{SensitivityMethod, design, local, outputs};
use crate::backend::{CPU_F64, Device, Request};
use crate::error::Result;
use crate::finding::SensitivityFinding;
use crate::measure;
use crate::measure::Measures;
use crate::model::Epidemic;
use crate::problem::{Problem, Solver};
use crate::study::Study;
use crate::system::Feature;
use crate::table::Table;
use crate::watch::Watch;

/// The name of the table of `sensitivity`, which has a row of indices for each measured column and each input.
const TABLE: &str = "sensitivity";
/// The members that are solved again by another method, to learn the error of their results.
const CHECKED_MEMBERS: u64 = 16;

/// The job of `sensitivity`.
struct Sensitivity<'s> {
    study: &'s Study,
    design: Design<'s>,
    scan: Box<dyn Job>,
    /// `Design::checked` by another method, and what is measured of them. With noise, that would have other noise.
    check: Option<(Problem, Measures)>,
}

/// Whether any of the study's indices needs its equations solved.
pub(super) fn integrates(study: &Study) -> bool {
    outputs(&study.system, &study.sensitivity) != [Epidemic::R0]
}

/// Its method and the measures that it reads, each with the name that the study has for it.
pub(super) fn features(study: &Study) -> Vec<(Feature, String)> {
    let method = study.sensitivity.method.name();
    let wanted = outputs(&study.system, &study.sensitivity);
    let measured = measure::schemas().filter_map(|schema| {
        let column = schema.numeric_columns(&study.system.model).find(|column| wanted.contains(column))?;
        Some((Feature::Measure(schema.name), column))
    });
    [(Feature::Sensitivity(method), method.into())].into_iter().chain(measured).collect()
}

/// `solver` is given if the indices need the equations solved.
pub(super) fn job<'s>(
    study: &'s Study,
    solver: Option<Solver>,
    request: &Request,
) -> Result<Box<dyn Job + 's>> {
    let wanted = outputs(&study.system, &study.sensitivity);
    let system = design(&study.system, &study.sensitivity)?;
    let time_resolution =
        solver.as_ref().filter(|solver| !solver.scheme.has_high_order()).map(|solver| solver.step);
    let mut checked = system.ensemble.spread(CHECKED_MEMBERS);
    checked.sort_unstable();
    let mut check = None;
    let scan = match solver {
        Some(solver) => {
            let measures = Measures::matching(|schema| {
                schema.numeric_columns(&system.model).any(|column| wanted.contains(&column))
            });
            let problem = Problem { system: system.clone(), solver };
            let subset = problem.with_members(&checked);
            let other = if system.operator().is_flow() { by_independent_method(&subset) } else { subset };
            check = (!system.has_noise()).then(|| (other, measures.clone()));
            scan::job(problem, &measures, request)?
        }
        None => reproduction::job(system.clone())?,
    };
    Ok(Box::new(Sensitivity {
        study,
        design: Design { system, settings: &study.sensitivity, time_resolution, checked },
        scan,
        check,
    }))
}

impl Job for Sensitivity<'_> {
    fn device(&self) -> &Device {
        self.scan.device()
    }

    fn header(&self) -> Table {
        self.scan.header()
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        vec![(TABLE, indices::header(&self.design))]
    }

    fn cost(&self) -> Cost {
        self.scan.cost()
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        self.scan.compute(members, watch)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        if self.study.sensitivity.method == SensitivityMethod::Local
            && !self.study.system.ensemble.axes.is_empty()
        {
            report.add(SensitivityFinding::SweepUnused);
        }
        let left_out = local::left_out(&self.study.system)
            .filter(|_| self.study.sensitivity.method == SensitivityMethod::Local);
        report.add_all(left_out.map(|parameter| SensitivityFinding::DelayOfMap { parameter }));
        let mut gatherer = Gatherer::new(&self.design);
        self.scan.finish(computed, &mut gatherer, watch)?;
        let solve = |(problem, measures): &(Problem, Measures)| {
            scan::job(problem.clone(), measures, &CPU_F64)?
                .compute(0..problem.system.ensemble.count(), &watch.aside())
        };
        let other = self.check.as_ref().map(solve).transpose()?;
        let table = gatherer.conclude(other.as_ref(), report, watch)?;
        report.rows(TABLE, &table)
    }
}
