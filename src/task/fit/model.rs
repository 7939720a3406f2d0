//! A problem compiled once, which then gives the curve of any values of its free axes.

use rayon::prelude::*;

use super::progress::Progress;
use crate::analysis::reproduction::NextGeneration;
use crate::backend::{self, Device, Integrator, Request};
use crate::data::Data;
use crate::ensemble::{Axis, Dimension, Ensemble, Member};
use crate::error::Result;
use crate::fit::{Point, Predictor, Reading, value_at};
use crate::kernel::TimeSampler;
use crate::problem::Problem;

/// The most values of variables, over all times and members, that a fit asks of the back end at once. Each comes with
/// its interpolant.
const MAX_VALUES: usize = 1 << 22;
/// The fewest curves that one thread interpolates from the back end's readings. Fewer are not worth a thread.
const MIN_CURVES_PER_THREAD: usize = 16;

/// Where one value of a curve is among a member's samples.
struct Source {
    /// An index into `Layout::coordinates`.
    group: usize,
    observed: usize,
    time: usize,
    since: Option<usize>,
}

/// How a point of the search gives a member for each group of the data.
pub(super) struct Layout {
    /// The free values of all the groups.
    pub axes: Vec<Axis>,
    /// For each group, the coordinates that hold for it.
    pub coordinates: Vec<Vec<usize>>,
}

impl Layout {
    /// The axes of a member.
    pub fn member_axes(&self) -> Vec<Axis> {
        self.coordinates[0].iter().map(|&at| self.axes[at].clone()).collect()
    }

    /// The values of the members: those of each group at the first point, then at the second, and so on.
    pub fn rows(&self, points: &[Point]) -> Vec<f64> {
        let coordinates = self.coordinates.concat();
        points
            .iter()
            .flat_map(|point| coordinates.iter().map(|&at| value_at(&self.axes[at], point[at])))
            .collect()
    }
}

/// A problem whose axes are the free values of one group, on one device.
pub(super) struct Model {
    problem: Problem,
    layout: Layout,
    integrator: Box<dyn Integrator>,
    sampler: TimeSampler,
    sources: Vec<Source>,
    /// If it is there, each curve ends with the R0 of each group.
    next_generation: Option<NextGeneration>,
}

impl Model {
    /// Its curves have a value for each of `readings`.
    pub fn open(
        problem: &Problem,
        layout: Layout,
        data: &Data,
        readings: &[Reading],
        request: &Request,
    ) -> Result<Self> {
        let mut times: Vec<_> =
            readings.iter().flat_map(|reading| reading.since.into_iter().chain([reading.time])).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let place = |time: f64| times.partition_point(|&earlier| earlier < time);
        let groups = data.observed_groups();
        let source = |reading: &Reading| Source {
            group: groups.partition_point(|&earlier| earlier < data.series[reading.series].group),
            observed: problem
                .system
                .model
                .observed()
                .take_while(|&name| name != data.series[reading.series].observed)
                .count(),
            time: place(reading.time),
            since: reading.since.map(place),
        };
        let sources: Vec<_> = readings.iter().map(source).collect();
        let sampler =
            TimeSampler::of_some(problem, &times, &Vec::from_iter(sources.iter().map(|own| own.observed)));
        let integrator = backend::open(problem, sampler.goal(), request)?;
        Ok(Self { problem: problem.clone(), layout, integrator, sampler, sources, next_generation: None })
    }

    pub fn with_r0(self) -> Self {
        Self { next_generation: NextGeneration::new(&self.problem().system), ..self }
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn device(&self) -> &Device {
        self.integrator.device()
    }

    pub fn predictor<'a>(&'a self, progress: &'a Progress) -> impl Predictor + 'a {
        WatchedModel { model: self, progress }
    }

    fn curves(&self, points: &[Point], progress: &Progress) -> Result<Vec<Vec<f64>>> {
        let problem = self.problem();
        let axes = &problem.system.ensemble.axes;
        let rows = self.layout.rows(points).into();
        let dimensions =
            Vec::from_iter((!axes.is_empty()).then_some(Dimension::Listed { width: axes.len(), rows }));
        let ensemble = Ensemble { axes: axes.clone(), dimensions };
        let readings = self.integrator.run(&ensemble, 0..ensemble.count(), &progress.watch.aside())?;
        let width = problem.system.model.observed().count();
        let groups = self.layout.coordinates.len();
        let curve = |(member, rows): &mut (Member, Vec<f64>), point: usize| {
            let mut curve = vec![0.0; self.sources.len()];
            for group in 0..groups {
                // Without free values, all the points are one member.
                let index = (point * groups + group) % ensemble.count() as usize;
                problem.system.select_from(&ensemble, index as u64, member);
                rows.clear();
                self.sampler.read(member, readings.member(index), rows);
                for (value, own) in curve.iter_mut().zip(&self.sources).filter(|(_, own)| own.group == group)
                {
                    let at = |time: usize| rows[time * width + own.observed];
                    *value = at(own.time) - own.since.map_or(0.0, at);
                }
                curve.extend(self.next_generation.iter().map(|matrix| matrix.number(member)));
            }
            curve
        };
        Ok((0..points.len())
            .into_par_iter()
            .with_min_len(MIN_CURVES_PER_THREAD)
            .map_init(Default::default, curve)
            .collect())
    }
}

/// The free values at a point.
pub(super) fn values(problem: &Problem, point: &[f64]) -> impl Iterator<Item = f64> {
    problem.system.ensemble.axes.iter().zip(point).map(|(axis, &share)| value_at(axis, share))
}

/// The fit's `Predictor`: computes a model's curves in batches, and reports progress after each.
struct WatchedModel<'a> {
    model: &'a Model,
    progress: &'a Progress<'a>,
}

impl Predictor for WatchedModel<'_> {
    fn curves(&self, points: &[Point]) -> Result<Vec<Vec<f64>>> {
        let mut curves = Vec::with_capacity(points.len());
        let per_member = self.model.sources.len()
            * self.model.problem().system.model.variables.len()
            * self.model.layout.coordinates.len();
        for chunk in points.chunks((MAX_VALUES / per_member).max(1)) {
            curves.extend(self.model.curves(chunk, self.progress)?);
            self.progress.tick()?;
        }
        Ok(curves)
    }
}
