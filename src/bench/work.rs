//! The work that a benchmark gives every device: one problem, by method and number of members.

use crate::ensemble::{Axis, Dimension, Target};
use crate::expr::Expr;
use crate::math::GOLDEN;
use crate::problem::Problem;
use crate::scheme::Scheme;

/// The study that is measured when the user names none.
pub(crate) const DEFAULT_STUDY: &str =
    "model = 'cannibalism'\nsolver = { steps = 1000 }\nsweep = { b2 = { from = 0.26, to = 0.4, count = 2 } }";

/// The numbers of members at which every device is timed, in rising order.
pub(super) const SIZES: [u64; 6] = [1, 1 << 4, 1 << 8, 1 << 12, 1 << 16, 1 << 20];

/// The most steps that are timed; a longer run is shortened. A step costs the same however long the run, so more would
/// only slow the reference.
const MOST_STEPS: u64 = 4000;
/// If the study that is benchmarked sweeps nothing, the members that are timed differ by up to this share of the first
/// initial value.
const START_SPREAD: f64 = 0.01;

/// The problem to time, shortened and with one axis left to vary.
pub(super) struct Workload {
    problem: Problem,
    pub steps: u64,
}

impl Workload {
    /// Members differ along the problem's first axis, or with none in the first initial value.
    pub fn new(problem: &Problem) -> Self {
        let mut problem = problem.without_replicates();
        let steps = problem.solver.steps.min(MOST_STEPS);
        if steps < problem.solver.steps {
            problem.solver.steps = steps;
            problem.solver.transient = steps / 2;
        }
        let first = problem.system.member(0);
        problem.system.ensemble.dimensions =
            first.coordinates.iter().map(|&value| Dimension::Values([value].into())).collect();
        if problem.system.ensemble.axes.is_empty() {
            let start = first.initial[0];
            let column = format!("{}_initial", problem.system.model.variables[0].name);
            let span = [start - START_SPREAD * start.abs(), start + START_SPREAD * start.abs()];
            problem.system.model.initial[0] = Expr::Number(start);
            problem.system.ensemble.axes.push(Axis {
                column,
                target: Target::Initial(0),
                span,
                logarithmic: false,
            });
            problem.system.ensemble.dimensions.push(Dimension::Values([start].into()));
        }
        Self { problem, steps }
    }

    /// The problem's method, and the one that it is timed against if that can solve the system too.
    pub fn methods(&self) -> Vec<Scheme> {
        let methods: &[Scheme] = match self.problem.solver.scheme {
            Scheme::Pece | Scheme::Pwca => &[Scheme::Pece, Scheme::Pwca],
            Scheme::Adams => &[Scheme::Adams, Scheme::Implicit],
            Scheme::Implicit => &[Scheme::Implicit],
            Scheme::Difference => &[Scheme::Difference],
            Scheme::Map => &[Scheme::Map],
        };
        methods.iter().copied().filter(|&method| self.problem.system.accepts(method)).collect()
    }

    /// The members of a smaller problem are the first ones of a larger, and always cover the axis evenly.
    pub fn problem(&self, method: Scheme, members: u64) -> Problem {
        let mut problem = self.problem.clone();
        let value =
            |index: u64| self.problem.system.ensemble.axes[0].at((0.5 + index as f64 * GOLDEN).fract());
        problem.system.ensemble.dimensions[0] = Dimension::Values((0..members).map(value).collect());
        problem.solver.scheme = method;
        if method.operator().is_flow() != problem.system.operator().is_flow() {
            problem.system.derivative.operator = method.operator();
            problem.system.map_step = (!method.operator().is_flow()).then_some(problem.solver.step);
        }
        problem
    }
}
