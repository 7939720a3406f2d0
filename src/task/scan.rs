//! `scan`: one row of measures per member.

use std::ops::Range;

use super::epidemic;
use super::job::{Computed, Cost, Job, Report};
use super::measured_run::MeasuredRun;
use super::rerun::{self, Rerun};
use super::spectrum_summary::SpectrumSummary;
use super::variant_run::on_same_device;
use crate::accuracy::{Negatives, Reported, SpotCheck};
use crate::analysis::regime::Regime;
use crate::backend::{Device, Request};
use crate::error::Result;
use crate::finding::{EpidemicFinding, MeasureFinding};
use crate::measure::{self, Measures, RowReader};
use crate::problem::Problem;
use crate::system::System;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The name of the table of `scan`, which has a row of measures for each member.
const TABLE: &str = "scan";

/// The job of `scan`.
struct Scan {
    run: MeasuredRun,
    measures: Measures,
    reader: RowReader,
    reruns: Vec<Box<dyn Rerun>>,
    /// The warnings about R0, if it is measured.
    about_r0: Vec<EpidemicFinding>,
}

pub(super) fn job(problem: Problem, measures: &Measures, request: &Request) -> Result<Box<dyn Job>> {
    let about_r0 = if measures.has(&measure::reproduction::MEASURE) {
        epidemic::check(&problem.system)?
    } else {
        Vec::new()
    };
    let run = MeasuredRun::open(problem, measures, request)?;
    let reader = RowReader::new(&run.problem.system, measures, run.device().precision);
    let reruns = rerun::open(&run.problem, measures, &on_same_device(request, run.device()))?;
    Ok(Box::new(Scan { run, measures: measures.clone(), reader, reruns, about_r0 }))
}

impl Job for Scan {
    fn device(&self) -> &Device {
        self.run.device()
    }

    fn header(&self) -> Table {
        let measures = self.reader.columns.iter().cloned();
        Table { columns: [Column::new("member", Kind::Integer)].into_iter().chain(measures).collect() }
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        vec![(TABLE, self.header())]
    }

    fn cost(&self) -> Cost {
        let own = self.run.cost();
        Cost { work: own.work + self.reruns.iter().map(|rerun| rerun.work()).sum::<u64>(), ..own }
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let classifier = self.run.classifier();
        let mut rows = self.run.rows(
            members.clone(),
            self.header(),
            watch,
            || classifier.clone(),
            |classifier, trajectory, row| self.reader.read(trajectory, classifier, row),
        )?;
        self.reruns.iter().try_for_each(|rerun| rerun.fill(members.clone(), &mut rows, watch))?;
        Ok(rows)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let problem = &self.run.problem;
        let mut spot_check = SpotCheck::new(problem, &self.measures, Reported::Measures);
        let mut negatives = Negatives::new(&problem.system);
        let mut counts = RegimeCounts::default();
        let mut spectra = SpectrumSummary::new(problem, &self.measures);
        let mut lacking = vec![0; self.reruns.len()];
        computed.each_batch(&mut |rows| {
            spectra.iter_mut().for_each(|spectra| spectra.see(rows));
            lacking.iter_mut().zip(&self.reruns).for_each(|(count, rerun)| *count += rerun.lacking(rows));
            spot_check.see(rows);
            negatives.see(rows);
            counts.see(rows);
            report.rows(TABLE, rows)
        })?;
        counts.report(&problem.system, report);
        self.reruns.iter().zip(lacking).for_each(|(rerun, lacking)| rerun.describe(lacking, report));
        spectra.iter().for_each(|spectra| spectra.report(report));
        report.add_all(self.about_r0.clone());
        report.add_all(spot_check.run(self.device(), watch)?);
        report.add_all(negatives.findings());
        Ok(())
    }
}

/// How many members are in each regime.
#[derive(Default)]
pub(super) struct RegimeCounts {
    counts: [u64; Regime::ALL.len()],
    /// Those that ended early. One whose iteration failed is undecided, but not for lack of time.
    ended: u64,
}

impl RegimeCounts {
    /// Reads the column `diverged_at`, and `regime` if there is one.
    pub fn see(&mut self, rows: &Table) {
        let times = rows.column("diverged_at").into_iter().flat_map(|column| &column.values);
        let ended = times.filter(|time| !time.is_nan()).count() as u64;
        self.ended += ended;
        match rows.column("regime").filter(|column| matches!(column.kind, Kind::Label(_))) {
            Some(regimes) => regimes.values.iter().for_each(|&regime| self.counts[regime as usize] += 1),
            None => self.counts[Regime::Diverged as usize] += ended,
        }
    }

    pub fn report(&self, system: &System, report: &mut dyn Report) {
        let present: Vec<_> =
            Regime::ALL.into_iter().zip(self.counts).filter(|(_, count)| *count > 0).collect();
        let members = system.ensemble.count();
        let undecided =
            self.counts[Regime::Undecided as usize] + self.counts[Regime::Diverged as usize] - self.ended;
        if self.counts[Regime::Diverged as usize] == members {
            report.add(MeasureFinding::AllDiverged);
        } else if !present.is_empty() {
            report.add(MeasureFinding::Regimes(present));
        }
        if undecided > 0 {
            let counts_steps = !system.operator().has_order_and_step();
            report.add(MeasureFinding::Unsettled {
                members: undecided,
                are_all: undecided == members,
                counts_steps,
            });
        }
    }
}
