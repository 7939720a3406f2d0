//! What the summary of a scan says of its Lyapunov spectra.

use super::job::Report;
use crate::analysis::regime::MIN_CHAOTIC_GROWTH;
use crate::ensemble::Member;
use crate::finding::MeasureFinding;
use crate::measure::Measures;
use crate::measure::spectrum::{self, MIN_STEPS};
use crate::problem::Problem;
use crate::table::Table;

/// A scan of a flow warns if a Lyapunov exponent times the step is above this in size, since the scheme's own error
/// then shows in the exponent. At 0.3, the error of `pece` is 2%.
const MAX_RATE_PER_STEP: f64 = 0.3;

/// Counts a scan's chaotic and hyperchaotic members from their Lyapunov spectra, for the closing summary.
pub(super) struct SpectrumSummary<'s> {
    problem: &'s Problem,
    /// The members with exactly one positive exponent, and with more.
    chaotic: u64,
    hyperchaotic: u64,
    /// The members whose exponents give no dimension.
    without_dimension: u64,
    has_whole_memory: bool,
    /// The greatest magnitude of an exponent times its member's step.
    rate_per_step: f64,
}

impl<'s> SpectrumSummary<'s> {
    /// `None` if the spectrum is not measured.
    pub fn new(problem: &'s Problem, measures: &Measures) -> Option<Self> {
        measures.has(&spectrum::MEASURE).then_some(Self {
            problem,
            chaotic: 0,
            hyperchaotic: 0,
            without_dimension: 0,
            has_whole_memory: false,
            rate_per_step: 0.0,
        })
    }

    pub fn see(&mut self, rows: &Table) {
        let values = |name: &str| &rows.column(name).expect("the spectrum is measured").values;
        let exponents: Vec<_> =
            (1..=self.problem.system.model.exponents()).map(|rank| values(&spectrum::column(rank))).collect();
        let mut member = Member::default();
        for (row, (&number, dimension)) in values("member").iter().zip(values("kaplan_yorke")).enumerate() {
            self.problem.system.select(number as u64 - 1, &mut member);
            let duration = self.problem.measured_time(&member);
            let positive =
                exponents.iter().filter(|column| column[row] * duration > MIN_CHAOTIC_GROWTH).count();
            self.chaotic += u64::from(positive == 1);
            self.hyperchaotic += u64::from(positive > 1);
            self.without_dimension += u64::from(dimension.is_nan() && !exponents[0][row].is_nan());
            self.has_whole_memory |= self.problem.has_whole_memory(&member);
            let rates = exponents.iter().map(|column| column[row].abs() * self.problem.resolution(&member));
            self.rate_per_step = rates.fold(self.rate_per_step, f64::max);
        }
    }

    pub fn report(&self, report: &mut dyn Report) {
        let model = &self.problem.system.model;
        let solver = &self.problem.solver;
        let restarts = model.chaos.restart.is_some();
        if self.problem.measured().states() < MIN_STEPS && self.rate_per_step == 0.0 {
            return report.add(MeasureFinding::TooShortForSpectrum {
                time: MIN_STEPS as f64 * self.problem.resolution(&self.problem.system.member(0)),
            });
        }
        if self.problem.keeps_memory() && !restarts {
            report.add(MeasureFinding::ExponentsKeepMemory { is_fractional: self.has_whole_memory });
        }
        if model.exponents() > 1 {
            report.add(MeasureFinding::PositiveExponents { one: self.chaotic, more: self.hyperchaotic });
        }
        if self.without_dimension > 0 {
            report.add(MeasureFinding::NoDimension {
                members: self.without_dimension,
                lacks_exponents: model.exponents() < model.variables.len(),
                has_whole_memory: self.has_whole_memory && !restarts,
            });
        }
        let has_own_step = !restarts || !solver.scheme.has_high_order();
        if self.problem.system.operator().is_flow() && has_own_step && self.rate_per_step > MAX_RATE_PER_STEP
        {
            report.add(MeasureFinding::ExponentTooFast {
                rate_per_step: self.rate_per_step,
                limit: MAX_RATE_PER_STEP,
            });
        }
    }
}
