//! The settling time. One run finds each member's equilibrium, and a second when it last comes near.

use std::ops::Range;

use super::{Rerun, crossings};
use crate::analysis::regime::{Exponents, Regime, RegimeClassifier};
use crate::analysis::trajectory::TrajectorySummary;
use crate::backend::Request;
use crate::ensemble::{Dimension, Ensemble, Target};
use crate::error::Result;
use crate::expr::{Expr, Function, Symbol};
use crate::finding::MeasureFinding;
use crate::kernel::Goal;
use crate::kernel::gauge::CrossingLayout;
use crate::measure::{Measures, regime};
use crate::model::NamedExpr;
use crate::problem::{Moment, Problem, Solver};
use crate::task::job::Report;
use crate::task::variant_run::VariantRun;
use crate::watch::Watch;

/// For `settling_time`, a variable has settled once it stays within this share of its greatest magnitude from its
/// equilibrium.
const BAND: f64 = 0.02;

/// The `Rerun` that fills `settling_time`. One run finds each member's equilibrium, and a second finds when
/// the member last comes near it.
pub(super) struct Settling {
    classifying: VariantRun,
    /// It has two more axes for each variable: its equilibrium, and the reciprocal of its band.
    timing: VariantRun,
}

impl Settling {
    pub fn open(problem: &Problem, request: &Request) -> Result<Self> {
        let mut goal = Measures::of(&[&regime::MEASURE]).goal(problem);
        if let Goal::Measures(needs) = &mut goal {
            needs.windows.boundaries.push(Moment::START);
        }
        Ok(Self {
            classifying: VariantRun::open(problem.clone(), &goal, request)?,
            timing: VariantRun::open(with_margin(problem), &crossings::goal(), request)?,
        })
    }
}

/// The problem whose output is 1 at the equilibrium, and below 0 while any variable is outside its band.
fn with_margin(problem: &Problem) -> Problem {
    let first = problem.system.model.parameters.len();
    let width = 2 * problem.system.model.variables.len();
    let call = |function, left, right| Expr::Call(function, vec![left, right]);
    let distance = |variable: usize| {
        let [point, weight] = [0, 1].map(|own| Expr::Symbol(Symbol::Parameter(first + 2 * variable + own)));
        let difference = call(Function::Sub, Expr::Symbol(Symbol::Variable(variable)), point);
        call(Function::Mul, Expr::Call(Function::Abs, vec![difference]), weight)
    };
    let farthest = (1..width / 2).map(distance).fold(distance(0), |all, next| call(Function::Max, all, next));
    let mut variant = problem.system.with_output(call(Function::Sub, Expr::Number(1.0), farthest));
    for index in first..first + width {
        variant.model.parameters.push(NamedExpr::unnamed(Expr::Number(0.0)));
        variant.ensemble.axes.push(variant.axis(Target::Parameter(index), [0.0; 2]));
    }
    variant.ensemble.dimensions.push(Dimension::Listed { width, rows: vec![0.0; width].into() });
    Problem { system: variant, solver: Solver { transient: 0, ..problem.solver.clone() } }
}

/// A member's coordinates on the axes of `with_margin`. Without an equilibrium, the added ones are NaN.
fn coordinates(trajectory: &TrajectorySummary, classifier: &mut RegimeClassifier) -> Vec<f64> {
    let mut row = trajectory.member.coordinates.clone();
    let is_at_rest = classifier.classify(trajectory).regime == Regime::Equilibrium;
    for (variable, &point) in classifier.point().iter().enumerate() {
        let seen = trajectory.statistics(variable, trajectory.problem.whole_run());
        let size = seen.least.abs().max(seen.greatest.abs()).max(point.abs());
        let weight = if size > 0.0 { 1.0 / (BAND * size) } else { 0.0 };
        row.extend(if is_at_rest { [point, weight] } else { [f64::NAN; 2] });
    }
    row
}

impl Rerun for Settling {
    fn columns(&self) -> Vec<String> {
        vec!["settling_time".into()]
    }

    fn work(&self) -> u64 {
        self.classifying.work() + self.timing.work()
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Vec<Vec<f64>>> {
        let problem = self.classifying.problem();
        let classifier = RegimeClassifier::new(problem, Exponents::None);
        let rows = self.classifying.read(
            &problem.system.ensemble,
            members,
            watch,
            || classifier.clone(),
            |classifier, member, readings, place| {
                coordinates(&TrajectorySummary::new(problem, member, readings, place), classifier)
            },
        )?;

        let timed = self.timing.problem();
        let axes = timed.system.ensemble.axes.clone();
        let dimensions = vec![Dimension::Listed { width: axes.len(), rows: rows.concat().into() }];
        let ensemble = Ensemble { axes, dimensions };
        self.timing.read(
            &ensemble,
            0..ensemble.count(),
            watch,
            || (),
            |(), member, readings, place| {
                let trajectory = TrajectorySummary::new(timed, member, readings, place);
                let has_settled = trajectory.last(member.initial.len()) >= 0.0;
                let time = trajectory.time_reading(readings.layout.get::<CrossingLayout>().last);
                vec![if has_settled { time } else { f64::NAN }]
            },
        )
    }

    fn describe(&self, lacking: u64, report: &mut dyn Report) {
        let solver = &self.classifying.problem().solver;
        if lacking > 0 {
            report.add(MeasureFinding::NoSettlingTime { members: lacking, band: BAND, end: solver.end() });
        }
    }
}
