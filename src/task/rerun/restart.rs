//! The Lyapunov exponents of a run that forgets its memory at an interval.

use std::ops::Range;

use super::Rerun;
use crate::analysis::regime::RegimeClassifier;
use crate::analysis::trajectory::TrajectorySummary;
use crate::backend::Request;
use crate::error::Result;
use crate::finding::MeasureFinding;
use crate::measure::{self, Measures, RowReader};
use crate::problem::{Problem, Solver};
use crate::scheme::{Scheme, is_whole};
use crate::task::job::Report;
use crate::task::variant_run::VariantRun;
use crate::watch::Watch;

/// Only `pece` can restart its memory. Where it stands in for a scheme of high order, it takes at least this many steps
/// for each step of that scheme.
const REFINEMENT: f64 = 8.0;
/// Where `pece` stands in for a scheme of high order, it takes at least this many steps between two restarts of its
/// memory, since the solution begins like t^α after each.
const MIN_REFINED_STEPS: f64 = 32.0;

/// The `Rerun` that measures Lyapunov exponents with a `pece` that forgets its memory at a fixed interval.
pub(super) struct Restart {
    run: VariantRun,
    reader: RowReader,
    classifier: RegimeClassifier,
}

impl Restart {
    pub fn open(problem: &Problem, measures: &Measures, request: &Request) -> Result<Self> {
        let mut variant = problem.clone();
        let interval = variant.system.model.chaos.restart.take().expect("the model has restarts");
        variant.solver = restarted(&problem.solver, interval);
        let reader = RowReader::new(&variant.system, measures, request.precision);
        let goal = measures.goal(&variant);
        let classifier = measures.classifier(&variant, &goal);
        Ok(Self { run: VariantRun::open(variant, &goal, request)?, reader, classifier })
    }
}

/// `pece` over the same time, with a step that divides the interval.
fn restarted(solver: &Solver, interval: f64) -> Solver {
    let quotient = interval / solver.step;
    let memory = match quotient {
        _ if solver.scheme.has_high_order() => (REFINEMENT * quotient).ceil().max(MIN_REFINED_STEPS),
        _ if is_whole(quotient) => quotient.round(),
        _ => quotient.ceil(),
    };
    let convert = |steps: u64| (steps as f64 * memory / quotient).round() as u64;
    let steps = convert(solver.steps);
    Solver {
        scheme: Scheme::Pece,
        step: interval / memory,
        steps,
        transient: convert(solver.transient).min(steps - 1),
        memory: Some((memory as u64).min(steps)),
        tolerance: None,
    }
}

impl Rerun for Restart {
    fn columns(&self) -> Vec<String> {
        self.reader.columns[1..].iter().map(|column| column.name.clone()).collect()
    }

    fn work(&self) -> u64 {
        self.run.work()
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Vec<Vec<f64>>> {
        let problem = self.run.problem();

        self.run.read(
            &problem.system.ensemble,
            members,
            watch,
            || self.classifier.clone(),
            |classifier, member, readings, place| {
                let mut row = Vec::new();
                self.reader.read(
                    &TrajectorySummary::new(problem, member, readings, place),
                    classifier,
                    &mut row,
                );
                row.split_off(1)
            },
        )
    }

    fn describe(&self, lacking: u64, report: &mut dyn Report) {
        let solver = &self.run.problem().solver;
        report.add(MeasureFinding::ExponentsRestarted {
            interval: solver.memory.unwrap_or(solver.steps) as f64 * solver.step,
            step: solver.step,
        });
        if lacking > 0 && self.run.problem().measured().states() >= measure::spectrum::MIN_STEPS {
            report.add(MeasureFinding::RestartedExponentsEmpty { members: lacking });
        }
    }
}
