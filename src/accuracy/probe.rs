//! What a few members do when they are run again, in the form in which two runs are compared.

use crate::analysis::regime::Regime;
use crate::analysis::trajectory::TrajectorySummary;
use crate::backend::{self, CPU_F64, Request};
use crate::error::Result;
use crate::kernel::{Goal, Precision, TimeSampler};
use crate::measure::{Measures, RowReader, lyapunov};
use crate::problem::{Problem, RegimeWindow};
use crate::table::Table;
use crate::watch::Watch;

/// The measures that are always taken when a member is solved again to compare two runs, whichever the run itself asks
/// for.
const MEASURES: [&str; 5] = ["final", "range", "mean", "regime", "peak"];
/// The most intervals at whose ends the outputs are read, to learn how large they are over the whole run.
const OUTPUT_READINGS: u64 = 512;

/// The results of solving one member again: its measures and its path, to compare with another run's.
#[derive(Clone, Debug)]
pub(super) struct Probe {
    /// Its one row of a scan.
    pub row: Table,
    pub precision: Precision,
    /// Each variable's greatest magnitude.
    pub sizes: Vec<f64>,
    pub output_sizes: Vec<OutputSize>,
    /// The loops of a flow in the last half of the run.
    pub loops: f64,
    /// How far the Lyapunov exponents of the two halves of the measured time are apart.
    pub exponent_scatter: f64,
    /// The variables at each of the times that were asked for.
    pub path: Vec<f64>,
}

/// The magnitude of an output at the start of a run, and the greatest that it has.
#[derive(Clone, Copy, Debug)]
pub(super) struct OutputSize {
    pub first: f64,
    pub greatest: f64,
}

impl OutputSize {
    /// Values that are not finite are passed over.
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut sizes = values.filter(|value| value.is_finite()).map(f64::abs);
        let first = sizes.next().unwrap_or(0.0);
        Self { first, greatest: sizes.fold(first, f64::max) }
    }
}

impl Probe {
    /// NaN if it is missing, or was not measured.
    pub fn cell(&self, column: &str) -> f64 {
        self.row.column(column).map_or(f64::NAN, |column| column.values[0])
    }

    pub fn diverged_at(&self) -> Option<f64> {
        Some(self.cell("diverged_at")).filter(|time| !time.is_nan())
    }

    /// Chaos and tori count as irregular, since they differ from it only in what has been shown.
    pub fn regime(&self) -> Regime {
        match Regime::ALL[self.cell("regime") as usize] {
            Regime::Chaotic | Regime::Torus => Regime::Irregular,
            regime => regime,
        }
    }

    /// Takes the cells that one row of another table has.
    pub fn overwrite(&mut self, rows: &Table, row: usize) {
        for column in &mut self.row.columns {
            if let Some(given) = rows.column(&column.name) {
                column.values[0] = given.values[row];
            }
        }
    }
}

/// Runs all the members of a small problem on the CPU.
pub(super) fn probes(
    problem: &Problem,
    has_exponent: bool,
    precision: Precision,
    times: &[f64],
    watch: &Watch,
) -> Result<Vec<Probe>> {
    let mut without_outputs = problem.clone();
    without_outputs.system.model.outputs.clear();
    let is_taken =
        |name: &str| MEASURES.contains(&name) || has_exponent && name == lyapunov::MEASURE.schema.name;
    let measures = Measures::matching(|schema| is_taken(schema.name));
    let goal = measures.goal(problem);
    let members = 0..problem.system.ensemble.count();
    let request = Request { precision, ..CPU_F64 };
    let run = |problem: &Problem, goal: &_| {
        backend::open(problem, goal, &request)?.run(&problem.system.ensemble, members.clone(), watch)
    };
    let sampler = (!times.is_empty()).then(|| TimeSampler::new(&without_outputs, times));
    let (readings, paths) = rayon::join(
        || run(problem, &goal),
        || sampler.as_ref().map(|sampler| run(&without_outputs, sampler.goal())).transpose(),
    );
    let readings = readings?;
    let paths = paths?;
    let model = &problem.system.model;
    let width = model.observed().count();
    let whole_run = Goal::Trace(problem.all_samples().within(OUTPUT_READINGS));
    let traces = (!model.outputs.is_empty()).then(|| run(problem, &whole_run)).transpose()?;

    let has_loops = problem.system.operator().is_flow() && RegimeWindow::of(problem).is_some();
    let reader = RowReader::new(&problem.system, &measures, precision);
    let mut classifier = measures.classifier(problem, &goal);
    let probe = |index: u64| {
        let member = problem.system.member(index);
        let trajectory = TrajectorySummary::new(problem, &member, &readings, index as usize);
        let mut cells = Vec::new();
        reader.read(&trajectory, &mut classifier, &mut cells);
        let mut row = Table { columns: reader.columns.clone() };
        row.push_row(&cells);
        let mut path = Vec::new();
        if let Some((sampler, paths)) = sampler.as_ref().zip(paths.as_ref()) {
            sampler.read(&member, paths.member(index as usize), &mut path);
        }
        let [early, late] = if has_exponent { trajectory.growth() } else { [0.0; 2] };
        let size = |variable| trajectory.size(variable).max(trajectory.early_size(variable));
        let trace = traces.as_ref().map_or(&[][..], |traces| traces.member(index as usize));
        let output_size = |observed| OutputSize::of(trace.iter().copied().skip(observed).step_by(width));
        Probe {
            row,
            precision,
            sizes: (0..member.initial.len()).map(size).collect(),
            output_sizes: (model.variables.len()..width).map(output_size).collect(),
            loops: if has_loops { trajectory.loops().loops } else { 0.0 },
            exponent_scatter: 2.0 * (early - late).abs() / trajectory.measured_time(),
            path,
        }
    };
    Ok(members.clone().map(probe).collect())
}
