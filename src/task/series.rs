//! The series that the 0-1 test and the entropies read, and how it is sampled.
//!
//! A flow that is sampled too often looks regular. So unless the model gives an interval, a few members are run first
//! to find the time scale of the motion. The entropies then take one sample per time scale, and the 0-1 test one at
//! each local maximum, which follows every member's own pace.

use std::ops::Range;

use super::variant_run::VariantRun;
use crate::analysis::series::{self, Fourier, zero_one};
use crate::backend::{CPU_F64, Request};
use crate::ensemble::Member;
use crate::error::Result;
use crate::finding::Sampling;
use crate::kernel::{Goal, Readings};
use crate::problem::{Problem, Samples};
use crate::watch::Watch;

/// The most samples in one member's series for the 0-1 test and the entropies. The latest are kept.
const MAX_SAMPLES: u64 = 1 << 14;
/// The number of pilots: members, spread over the ensemble, that are run first to find the time scale of the motion.
const PILOTS: u64 = 16;
/// The most states after the transient that are read from a pilot, a member that is run to find the time scale.
const PILOT_STATES: u64 = 1 << 17;
/// The most states in the transient of a pilot, a member that is run to find the time scale.
const PILOT_TRANSIENT: u64 = 1 << 20;
/// The fewest samples of a flow's series in the shortest time scale of its motion, if the steps allow. With this many,
/// a parabola finds a maximum to 0.1% of the range.
const SAMPLES_PER_SCALE: f64 = 4.0;
/// About the most samples of a flow's series in the shortest time scale of its motion. More would only cost time.
const MAX_SAMPLES_PER_SCALE: f64 = 12.0;
/// If none of the members that are run to find the time scale oscillates, the run after the transient is taken to last
/// this many time scales.
const ASSUMED_SCALES: f64 = 1000.0;
/// The 0-1 test takes maxima that differ by less than this share of the range to be equal.
const RESOLUTION: f64 = 0.001;
/// Where the 0-1 test reads evenly spaced samples, such as a map's iterates, it takes those that differ by less than
/// this share of the range to be equal. Near a bifurcation, rounding in f32 grows to this.
const ITERATE_RESOLUTION: f64 = 1e-4;
/// A change in a series counts as motion only if it is more than this many times the rounding error of the values,
/// which is ε times their size.
const NOISE_MARGIN: f64 = 64.0;

/// A run that keeps the series.
pub(super) struct SeriesRun {
    pub run: VariantRun,
    /// Those that the back end returns. Only the evenly spaced ones are read.
    samples: Samples,
    /// The entropies read one in this many of those.
    thinning: usize,
    /// If the 0-1 test reads maxima, the time between two in the slowest pilot.
    time_per_maximum: Option<f64>,
}

/// One member's series.
pub(super) struct Series<'a> {
    samples: &'a [f64],
    run: &'a SeriesRun,
    /// Changes below this are rounding.
    pub noise: f64,
    range: f64,
}

/// The time scales and the longest period of a few sample members, in computed states. They set how series are sampled.
struct Pace {
    shortest_scale: f64,
    median_scale: f64,
    longest_loop: f64,
}

impl SeriesRun {
    pub fn open(problem: &Problem, request: &Request) -> Result<Self> {
        let chaos = &problem.system.model.chaos;
        let observed = problem
            .system
            .model
            .observed()
            .position(|name| Some(name) == chaos.series_of.as_deref())
            .unwrap_or(0);
        let window = problem.measured().states();
        let whole = |states: f64| (states as u64).clamp(1, window);
        let pace = (chaos.interval.is_none() && problem.system.operator().is_flow())
            .then(|| pace(problem, observed))
            .transpose()?;
        let every = match &pace {
            Some(pace) => {
                let [finest, coarsest] = [MAX_SAMPLES_PER_SCALE, SAMPLES_PER_SCALE]
                    .map(|samples| whole(pace.shortest_scale / samples));
                window.div_ceil(MAX_SAMPLES - 1).clamp(finest, coarsest)
            }
            None => chaos.interval.map_or(1, |interval| {
                whole((interval / problem.resolution(&problem.system.member(0))).round())
            }),
        };
        let samples = problem.measured_samples().thinned(every).latest(MAX_SAMPLES);
        let goal = Goal::Series { observed, samples };
        Ok(Self {
            run: VariantRun::open(problem.clone(), &goal, request)?,
            samples,
            thinning: pace
                .as_ref()
                .map_or(1, |pace| whole((pace.median_scale / every as f64).round()) as usize),
            time_per_maximum: pace
                .map(|pace| pace.longest_loop * problem.resolution(&problem.system.member(0))),
        })
    }

    /// Reads each member's series. One that diverges or has no value gets `None`.
    pub fn read<T: Send>(
        &self,
        members: Range<u64>,
        watch: &Watch,
        read: impl Fn(Option<Series>, &mut Fourier) -> T + Sync,
    ) -> Result<Vec<T>> {
        let read = |fourier: &mut Fourier, _: &Member, readings: &Readings, place: usize| {
            let samples = &readings.member(place)[..self.samples.evenly_spaced() as usize];
            let range = series::range(samples);
            let noise = NOISE_MARGIN * readings.precision.epsilon() * (samples[0].abs() + range);
            let is_finite = samples.iter().all(|value| value.is_finite());
            read(is_finite.then_some(Series { samples, run: self, noise, range }), fourier)
        };
        self.run.read(&self.run.problem().system.ensemble, members, watch, Fourier::default, read)
    }

    /// The time between the samples of the entropies, in the first member.
    pub fn even_interval(&self) -> f64 {
        let problem = self.run.problem();
        problem.interval_of(self.samples.thinned(self.thinning as u64), &problem.system.member(0))
    }

    /// About how much time lies between the samples of the 0-1 test, at most.
    pub fn zero_one_interval(&self) -> f64 {
        self.time_per_maximum.unwrap_or(self.even_interval())
    }

    pub fn even_sampling(&self) -> Sampling {
        Sampling::Even {
            of: self.name().into(),
            interval: self.even_interval(),
            is_chosen: self.time_per_maximum.is_some(),
        }
    }

    pub fn zero_one_sampling(&self) -> Sampling {
        match self.time_per_maximum {
            Some(_) => Sampling::AtMaxima { of: self.name().into() },
            None => self.even_sampling(),
        }
    }

    fn name(&self) -> &str {
        let model = &self.run.problem().system.model;
        model.chaos.series_of.as_deref().unwrap_or(&model.variables[0].name)
    }
}

impl Series<'_> {
    /// Whether it changes by no more than rounding.
    pub fn is_constant(&self) -> bool {
        self.range <= self.noise
    }

    /// The samples of the entropies.
    pub fn even(&self) -> Vec<f64> {
        self.samples.iter().copied().step_by(self.run.thinning).collect()
    }

    /// The samples of the 0-1 test, and the least difference between them that counts.
    pub fn for_zero_one(&self) -> (Vec<f64>, f64) {
        match self.run.time_per_maximum {
            Some(_) => (series::maxima(self.samples, self.noise), self.noise.max(RESOLUTION * self.range)),
            None => (self.even(), self.noise.max(ITERATE_RESOLUTION * self.range)),
        }
    }

    /// The K of the 0-1 test. A periodic part does not change its limit, but hides weak chaos in a finite series. So
    /// that is taken out, unless the model gives an interval and so asks for the plain method. It is NaN if the series is
    /// too short to tell.
    pub fn zero_one(&self, fourier: &mut Fourier) -> f64 {
        let (samples, resolution) = self.for_zero_one();
        if self.run.run.problem().system.model.chaos.interval.is_some() {
            return zero_one::statistic(&samples, resolution, fourier);
        }
        let tested = series::without_period(&samples);
        let k = zero_one::statistic(&tested, resolution, fourier);
        if zero_one::is_inconclusive(k, &samples, &tested) { f64::NAN } else { k }
    }
}

fn pace(problem: &Problem, observed: usize) -> Result<Pace> {
    let window = problem.measured().states();
    let pilots = problem
        .with_members(&problem.system.ensemble.spread(PILOTS))
        .shortened(PILOT_TRANSIENT, PILOT_STATES);
    let goal = Goal::Series { observed, samples: pilots.measured_samples() };
    let run = VariantRun::open(pilots, &goal, &CPU_F64)?;
    let ensemble = &run.problem().system.ensemble;
    let paces = run.read(
        ensemble,
        0..ensemble.count(),
        &Watch::default(),
        || (),
        |(), _, readings, place| {
            let samples = readings.member(place);
            // What f32 could not show of an oscillation does not count.
            let loops =
                series::maxima(samples, NOISE_MARGIN * f64::from(f32::EPSILON) * samples[0].abs()).len();
            [series::time_scale(samples), samples.len() as f64 / loops as f64]
        },
    )?;
    let mut paces: Vec<_> =
        paces.into_iter().filter(|pace| pace.iter().all(|steps| steps.is_finite())).collect();
    paces.sort_by(|a, b| a[0].total_cmp(&b[0]));
    if paces.is_empty() {
        paces.push([window as f64 / ASSUMED_SCALES, window as f64]);
    }
    Ok(Pace {
        shortest_scale: paces[0][0],
        median_scale: paces[paces.len() / 2][0],
        longest_loop: paces.iter().map(|pace| pace[1]).fold(0.0, f64::max),
    })
}
