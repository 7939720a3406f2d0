//! The 0-1 test and the entropies of each member's series.

use std::ops::Range;

use super::Rerun;
use crate::analysis::series::{Fourier, entropy, zero_one};
use crate::backend::Request;
use crate::error::Result;
use crate::finding::{MeasureFinding, RunLength};
use crate::measure;
use crate::measure::Measures;
use crate::problem::Problem;
use crate::task::job::Report;
use crate::task::series::{Series, SeriesRun};
use crate::watch::Watch;

/// If a run has the fewest samples for the 0-1 test and still leaves it open, one this many times as long is advised.
const LONGER: f64 = 3.0;

/// The `Rerun` that fills the columns of the 0-1 test and the entropies from each member's time series.
pub(super) struct SeriesMeasures {
    series: SeriesRun,
    has_zero_one: bool,
    /// The length of an ordinal pattern, if the entropies are measured.
    pattern: Option<usize>,
}

impl SeriesMeasures {
    pub fn open(problem: &Problem, measures: &Measures, request: &Request) -> Result<Self> {
        Ok(Self {
            series: SeriesRun::open(problem, request)?,
            has_zero_one: measures.has(&measure::zero_one::MEASURE),
            pattern: measures.has(&measure::entropy::MEASURE).then(|| problem.system.model.chaos.pattern()),
        })
    }

    fn measure(&self, series: &Series, fourier: &mut Fourier) -> Vec<f64> {
        let mut row = Vec::new();
        if self.has_zero_one {
            row.push(series.zero_one(fourier));
        }
        if let Some(pattern) = self.pattern {
            let samples = series.even();
            row.push(entropy::spectral(&samples, fourier));
            row.push(entropy::permutation(&samples, pattern, series.noise));
            row.push(entropy::sample(&samples));
        }
        row
    }
}

impl Rerun for SeriesMeasures {
    fn columns(&self) -> Vec<String> {
        let problem = self.series.run.problem();
        let measured = [
            self.has_zero_one.then_some(&measure::zero_one::MEASURE),
            self.pattern.map(|_| &measure::entropy::MEASURE),
        ]
        .into_iter()
        .flatten();
        measured.flat_map(|measure| measure.schema.numeric_columns(&problem.system.model)).collect()
    }

    fn work(&self) -> u64 {
        self.series.run.work()
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Vec<Vec<f64>>> {
        let width = self.columns().len();
        self.series.read(members, watch, |series, fourier| match series {
            None => vec![f64::NAN; width],
            Some(series) if series.is_constant() => vec![0.0; width],
            Some(series) => self.measure(&series, fourier),
        })
    }

    fn describe(&self, lacking: u64, report: &mut dyn Report) {
        let zero_one = self.has_zero_one.then_some(zero_one::MIN_SAMPLES);
        let entropies = self.pattern.map(entropy::min_samples);
        let mut needed = 0.0;
        if let Some(samples) = zero_one {
            report.add(MeasureFinding::ZeroOneSampling(self.series.zero_one_sampling()));
            needed = samples as f64 * self.series.zero_one_interval();
        }
        if let Some(samples) = entropies {
            report.add(MeasureFinding::EntropySampling(self.series.even_sampling()));
            needed = f64::max(needed, samples as f64 * self.series.even_interval());
        }
        if lacking > 0 {
            let problem = self.series.run.problem();
            let present = problem.measured_time(&problem.system.member(0));
            let is_open = self.has_zero_one && needed < present;
            let length = RunLength::new(problem, if is_open { LONGER * present } else { needed });
            report.add(MeasureFinding::SeriesTooShort { members: lacking, zero_one, entropies, length });
        }
    }
}
