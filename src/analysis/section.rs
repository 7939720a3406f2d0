//! Where a trajectory crosses the Poincaré section of `[section]`.

use std::sync::Arc;

use crate::ensemble::Member;
use crate::expr::{Expr, Symbol, Tape};
use crate::model::DelayTape;
use crate::problem::{Problem, Samples};
use crate::scheme::lag;

/// A trajectory's crossing of the Poincaré section is located on the polynomial through this many steps around it,
/// which is as accurate as any scheme.
const POINTS: usize = 6;
/// The bisections that locate a trajectory's crossing of the Poincaré section within a step. This many leave 1e-12 of
/// the step. Bisection is used since it also finds a jump through 0.
const HALVINGS: usize = 40;

/// Finds the crossings in a trace of every step. Each thread needs its own clone.
#[derive(Clone)]
pub(crate) struct CrossingFinder {
    /// The height above the section.
    height: Tape,
    outputs: Tape,
    variables: usize,
    /// The variables and outputs.
    width: usize,
    is_flow: bool,
    problem: Arc<Problem>,
    /// Per delayed value, its variable and its history.
    delayed: Vec<(usize, Option<Expr>)>,
    delays: DelayTape,
    scratch: Vec<f64>,
}

/// One upward crossing.
pub(crate) struct Crossing {
    pub time: f64,
    /// The variables, then the outputs.
    pub observed: Vec<f64>,
}

/// A member's rows, as far as they are finite.
struct Trace<'t> {
    member: &'t Member,
    problem: &'t Problem,
    samples: Samples,
    rows: Vec<&'t [f64]>,
    /// Of each delayed value, in rows.
    lags: Vec<f64>,
}

impl Trace<'_> {
    fn time(&self, place: f64) -> f64 {
        self.problem.time_among(self.samples, place, self.member)
    }
}

impl CrossingFinder {
    /// `None` if the model has no section.
    pub fn new(problem: &Problem) -> Option<Self> {
        let mut model =
            problem.system.with_output(problem.system.model.chaos.section.as_ref()?.height.clone()).model;
        model.outputs.extend(&problem.system.model.outputs);
        let model = model.with_delayed_values();
        let compiled = model.compile();
        let (height, outputs) = compiled.outputs.split_at(1);
        Some(Self {
            height: Tape::new(&compiled.graph, height),
            outputs: Tape::new(&compiled.graph, outputs),
            variables: problem.system.model.variables.len(),
            width: problem.system.model.observed().count(),
            is_flow: problem.system.operator().is_flow(),
            delayed: model.delayed.iter().map(|value| (value.variable, model.history_of(value))).collect(),
            delays: DelayTape::new(&model),
            problem: Arc::new(problem.clone()),
            scratch: Vec::new(),
        })
    }

    /// The crossings in a trace of these samples. A map crosses at its first iterate that is not below 0.
    /// A crossing is left out if it needs a delayed value from between t = 0 and the first of them.
    pub fn find(&mut self, member: &Member, samples: Samples, trace: &[f64]) -> Vec<Crossing> {
        let is_finite = |row: &&[f64]| row[..self.variables].iter().all(|value| value.is_finite());
        let rows = trace.chunks_exact(self.width).take_while(is_finite).collect();
        let problem = Arc::clone(&self.problem);
        let interval = problem.interval_of(samples, member);
        let lags = self.delays.of(member).into_iter().map(|delay| lag(delay, interval)).collect();
        let trace = Trace { member, problem: &problem, samples, rows, lags };
        let mut crossings = Vec::new();
        let mut before = f64::NAN;
        for (index, row) in trace.rows.iter().enumerate() {
            let after = self.height(&trace, index as f64, row);
            if before < 0.0 && after >= 0.0 {
                let mut observed = row.to_vec();
                let mut low = index as f64 - 1.0;
                let mut high = index as f64;
                if self.is_flow {
                    let (state, outputs) = observed.split_at_mut(self.variables);
                    for _ in 0..HALVINGS {
                        let middle = low.midpoint(high);
                        interpolate(&trace.rows, index, middle, state);
                        *(if self.height(&trace, middle, state) < 0.0 { &mut low } else { &mut high }) =
                            middle;
                    }
                    interpolate(&trace.rows, index, high, state);
                    let values = value_of(&trace, &self.delayed, high, state);
                    self.outputs.evaluate(values, &mut self.scratch, outputs);
                }
                let is_unknown = |lag: &f64| high < *lag && trace.time(high - lag) >= 0.0;
                if !(trace.lags.iter().any(is_unknown) && observed.iter().any(|value| value.is_nan())) {
                    crossings.push(Crossing { time: trace.time(high), observed });
                }
            }
            before = after;
        }
        crossings
    }

    fn height(&mut self, trace: &Trace, place: f64, state: &[f64]) -> f64 {
        let mut height = [0.0];
        let values = value_of(trace, &self.delayed, place, &state[..self.variables]);
        self.height.evaluate(values, &mut self.scratch, &mut height);
        height[0]
    }
}

/// The symbols at a place among the rows, where the variables have these values.
fn value_of(
    trace: &Trace,
    delayed: &[(usize, Option<Expr>)],
    place: f64,
    state: &[f64],
) -> impl Fn(Symbol) -> f64 {
    let known =
        move |symbol| if symbol == Symbol::Time { trace.time(place) } else { trace.member.constant(symbol) };
    move |symbol| {
        let Symbol::Variable(index) = symbol else { return known(symbol) };
        let Some(own) = index.checked_sub(state.len()) else { return state[index] };
        let (variable, history) = &delayed[own];
        let then = place - trace.lags[own];
        if then >= 0.0 {
            let mut earlier = vec![0.0; variable + 1];
            interpolate(&trace.rows, then.ceil() as usize, then, &mut earlier);
            earlier[*variable]
        } else if trace.time(then) < 0.0 {
            history.as_ref().map_or(trace.member.initial[*variable], |history| history.evaluate(&known))
        } else {
            f64::NAN
        }
    }
}

/// The state at a place among the rows, within the interval that ends at row `index`, by Lagrange's formula.
fn interpolate(rows: &[&[f64]], index: usize, place: f64, state: &mut [f64]) {
    let end = (index.saturating_sub(POINTS / 2) + POINTS).min(rows.len());
    let points = end.saturating_sub(POINTS)..end;
    state.fill(0.0);
    for point in points.clone() {
        let others = || points.clone().filter(|&other| other != point).map(|other| other as f64);
        let weight = others().map(|other| place - other).product::<f64>()
            / others().map(|other| point as f64 - other).product::<f64>();
        state.iter_mut().zip(rows[point]).for_each(|(value, known)| *value += weight * known);
    }
}
