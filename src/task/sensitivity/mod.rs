//! `sensitivity`: a scan of the members that the method needs, whose rows end as indices.

mod indices;
mod reproduction;

use std::ops::Range;

use self::indices::{Design, Gatherer};
use super::job::{Computed, Cost, Job, Report};
use super::scan;
use crate::analysis::sensitivity::{SensitivityMethod, design, outputs};
use crate::backend::{Device, Request};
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

/// The job of `sensitivity`.
struct Sensitivity<'s> {
    study: &'s Study,
    design: Design<'s>,
    scan: Box<dyn Job>,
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
    let scan = match solver {
        Some(solver) => {
            let measures = Measures::matching(|schema| {
                schema.numeric_columns(&system.model).any(|column| wanted.contains(&column))
            });
            scan::job(Problem { system: system.clone(), solver }, &measures, request)?
        }
        None => reproduction::job(system.clone())?,
    };
    Ok(Box::new(Sensitivity {
        study,
        design: Design { system, settings: &study.sensitivity, time_resolution },
        scan,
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
        let mut gatherer = Gatherer::new(&self.design);
        self.scan.finish(computed, &mut gatherer, watch)?;
        let table = gatherer.conclude(report);
        report.rows(TABLE, &table)
    }
}
