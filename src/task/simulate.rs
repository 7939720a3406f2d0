//! `simulate`: whole trajectories, one row for each member and kept step.

use std::ops::Range;

use super::job::{Computed, Cost, Job, Report};
use super::noise;
use crate::accuracy::{Negatives, Reported, SpotCheck};
use crate::backend::{self, Device, Integrator, Request};
use crate::ensemble::{Dimension, Member};
use crate::error::{Error, Result};
use crate::finding::MeasureFinding;
use crate::kernel::{Goal, TimeSampler};
use crate::output::wording::{counted, size};
use crate::problem::{Problem, Solver};
use crate::study::Study;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The name of the main table of `simulate`, which has a row for each member and kept time.
pub(crate) const TABLE: &str = "trajectories";

/// The most bytes that one member's rows of `simulate` may take. An ensemble is written batch by batch, but one
/// member's rows are in memory together, so a longer trajectory is refused.
const MOST_MEMBER_BYTES: f64 = 2e9;

/// The job of `simulate`.
struct Simulate<'s> {
    study: &'s Study,
    problem: Problem,
    integrator: Box<dyn Integrator>,
    every: u64,
    /// If the study has `times`.
    sampler: Option<TimeSampler>,
}

pub(super) fn job<'s>(
    study: &'s Study,
    problem: Problem,
    request: &Request,
    every: u64,
) -> Result<Box<dyn Job + 's>> {
    if every > 1 && study.times.is_some() {
        return Err(Error::input("--every thins the steps, but this study's `times` give the rows")
            .remedy("leave one of them out"));
    }
    let rows = row_count(study, every);
    let bytes = 8.0 * rows as f64 * (2 + study.system.model.observed().count()) as f64;
    if bytes > MOST_MEMBER_BYTES {
        let enough = 10_f64.powf((every as f64 * bytes / MOST_MEMBER_BYTES).log10().ceil());
        return Err(Error::input(format!(
            "one member's trajectory has {} and would take {} of memory; the limit is {}",
            counted(rows, "row"),
            size(bytes),
            size(MOST_MEMBER_BYTES)
        ))
        .remedy(format!(
            "keep fewer steps with --every {enough} or more, or use `scan`, which keeps only measures"
        )));
    }
    let sampler = study.times().map(|times| TimeSampler::new(&problem, &times));
    let goal = sampler
        .as_ref()
        .map_or(Goal::Trace(problem.all_samples().thinned(every)), |sampler| sampler.goal().clone());
    Ok(Box::new(Simulate {
        study,
        integrator: backend::open(&problem, &goal, request)?,
        problem,
        every,
        sampler,
    }))
}

/// The rows of a member that does not diverge.
pub(crate) fn row_count(study: &Study, every: u64) -> u64 {
    study
        .times
        .as_ref()
        .map_or(study.stepping.steps().map_or(0, |steps| steps.div_ceil(every) + 1), Dimension::count)
}

/// The times of those rows, for a member with this step of its own, if any.
pub(crate) fn row_times(study: &Study, every: u64, step: Option<f64>) -> Vec<f64> {
    let on_steps = |solver: Solver| {
        let steps = (0..solver.steps).step_by(every as usize).chain([solver.steps]);
        steps.map(|steps| solver.time_at(steps, step.unwrap_or(solver.step))).collect()
    };
    study.times().or_else(|| study.stepping.solver().map(on_steps)).unwrap_or_default()
}

impl Job for Simulate<'_> {
    fn device(&self) -> &Device {
        self.integrator.device()
    }

    fn header(&self) -> Table {
        let kind = self.device().precision.pick(Kind::Single, Kind::Double);
        let observed = self.study.system.model.observed().map(|name| Column::new(name, kind.clone()));
        let leading = [Column::new("member", Kind::Integer), Column::new("t", Kind::Double)];
        Table { columns: leading.into_iter().chain(observed).collect() }
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        vec![(TABLE, self.header())]
    }

    fn cost(&self) -> Cost {
        let rows = row_count(self.study, self.every);
        Cost { work: self.problem.intervals(), rows, least_batch: self.integrator.least_batch() }
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let readings = self.integrator.run(&self.study.system.ensemble, members.clone(), watch)?;
        let mut table = self.header();
        let most = ((members.end - members.start) * self.cost().rows) as usize;
        table.columns.iter_mut().for_each(|column| column.values.reserve_exact(most));
        let [numbers, times, observed @ ..] = &mut table.columns[..] else { unreachable!("see `header`") };
        let width = observed.len();
        let variables = self.study.system.model.variables.len();
        let mut member = Member::default();
        let mut interpolated = Vec::new();
        let mut step = None;
        let mut all_times = Vec::new();
        for (offset, index) in members.enumerate() {
            self.study.system.select(index, &mut member);
            let mut values = readings.member(offset);
            if let Some(sampler) = &self.sampler {
                interpolated.clear();
                sampler.read(&member, values, &mut interpolated);
                values = &interpolated;
            }
            if offset == 0 || member.step != step {
                step = member.step;
                all_times = row_times(self.study, self.every, step);
            }
            let states = values.chunks_exact(width);
            let rows =
                states.clone().take_while(|row| row[..variables].iter().all(|x| x.is_finite())).count();
            numbers.values.extend(std::iter::repeat_n((index + 1) as f64, rows));
            times.values.extend(&all_times[..rows]);
            for (place, column) in observed.iter_mut().enumerate() {
                column.values.extend(states.clone().take(rows).map(|row| row[place]));
            }
        }
        Ok(table)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let mut spot_check = SpotCheck::new(&self.problem, &self.study.measures, Reported::Trajectories);
        // A figure shows a negative value of one path, but not of a few replicates among hundreds.
        let mut negatives = self.study.system.has_noise().then(|| Negatives::new(&self.study.system));
        let mut whole = 0;
        let mut first_diverged = None;
        computed.each_batch(&mut |rows| {
            negatives.iter_mut().for_each(|negatives| negatives.see(rows));
            let mut end = 0;
            for member in rows.columns[0].values.chunk_by(|a, b| a == b) {
                end += member.len();
                if member.len() as u64 == self.cost().rows {
                    whole += 1;
                } else {
                    spot_check.see_failure(member[0] as u64 - 1);
                    first_diverged.get_or_insert((member[0], rows.columns[1].values[end - 1]));
                }
            }
            report.rows(TABLE, rows)
        })?;
        let members = self.study.system.ensemble.count();
        if whole < members {
            report.add(MeasureFinding::TrajectoriesEnd {
                diverged: members - whole,
                members,
                first: first_diverged,
            });
        }
        report.add_all(noise::interpolated_times(&self.problem, self.study.times()));
        report.add_all(negatives.iter().flat_map(Negatives::findings));
        report.add_all(spot_check.run(self.device(), watch)?);
        Ok(())
    }
}
