//! The correction that a tangent gets when the member crosses a jump in the equations.

use std::collections::VecDeque;

use super::equations::Equations;
use crate::expr::{Symbol, Tape};
use crate::kernel::{SLIDING_CROSSINGS, STEPS_BETWEEN_CROSSINGS};
use crate::problem::Problem;

/// The right-hand side at one point, and each switch's level, position and the change in that.
struct Point {
    rhs: Vec<f64>,
    switches: Vec<[f64; 3]>,
}

/// Follows a member's switches from point to point.
pub(super) struct Saltation {
    tape: Tape,
    switch_count: usize,
    /// The newest first.
    recent: VecDeque<Point>,
    steps_since_crossing: f64,
    hasty_crossings: f64,
}

impl Saltation {
    /// `None` unless the system is a flow with jumps.
    pub fn new(problem: &Problem) -> Option<Self> {
        let model = problem.system.solved_model();
        let mut compiled = model.compile();
        let switches =
            compiled.graph.switches(&compiled.equations, model.variables.len() + model.delayed.len());
        let nodes: Vec<_> = switches.iter().flat_map(|s| [s.level, s.position, s.position_change]).collect();
        (problem.system.operator().is_flow() && !switches.is_empty()).then(|| Self {
            tape: Tape::new(&compiled.graph, &nodes),
            switch_count: switches.len(),
            recent: VecDeque::new(),
            steps_since_crossing: 0.0,
            hasty_crossings: 0.0,
        })
    }

    pub fn has_slid(&self) -> bool {
        self.hasty_crossings >= SLIDING_CROSSINGS
    }

    /// Takes the next point. If a jump lies before it, returns Δf ∇g·δ/Δg for each component of each tangent δ.
    pub fn correction(&mut self, equations: &Equations, steps: f64, components: &[f64]) -> Option<Vec<f64>> {
        let (state, tangents) = components.split_at(equations.variables());
        let point = equations.with_delayed(0, state);
        let switches_along = |vector: usize, tangent: &[f64]| {
            let tangent = equations.with_delayed(vector, tangent);
            let value_of = |symbol| match symbol {
                Symbol::Time => steps * equations.step,
                Symbol::Variable(index) => point[index],
                Symbol::Perturbation(index) => tangent[index],
                constant => equations.member.constant(constant),
            };
            let mut values = vec![[0.0; 3]; self.switch_count];
            self.tape.evaluate(value_of, &mut Vec::new(), values.as_flattened_mut());
            values
        };
        let points = &mut self.recent;
        points.truncate(3);
        points.push_front(Point { rhs: equations.rhs(steps, state), switches: switches_along(0, state) });
        let last = points.get(1)?;
        let crossed = (0..self.switch_count).rfind(|&i| points[0].switches[i][0] != last.switches[i][0]);
        let since = self.steps_since_crossing;
        self.steps_since_crossing = if crossed.is_some() { 0.0 } else { since + 1.0 };
        let crossed = crossed?;
        if since < STEPS_BETWEEN_CROSSINGS {
            self.hasty_crossings += 1.0;
            return None;
        }
        let [latest, earlier] =
            [0, 2].map(|k| points[k].switches[crossed][1] - points[k + 1].switches[crossed][1]);
        let rate = if earlier / latest > 0.0 { earlier } else { latest };
        let jump = |i: usize| points[0].rhs[i] - 2.0 * points[1].rhs[i] + points[2].rhs[i];
        let advances = (1..)
            .zip(tangents.chunks(state.len()))
            .map(|(vector, tangent)| switches_along(vector, tangent)[crossed][2] / rate);
        Some(advances.flat_map(|advance| (0..state.len()).map(move |i| jump(i) * advance)).collect())
    }
}
