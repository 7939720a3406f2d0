//! The solution at any times, on the grid or off it.

use std::sync::Arc;

use super::gauge::Goal;
use crate::ensemble::Member;
use crate::expr::{Symbol, Tape};
use crate::problem::Problem;
use crate::scheme::interpolation::interpolate;

/// Asks a back end for the interpolants around some times, and evaluates them. The step must not be swept.
#[derive(Clone, Debug)]
pub(crate) struct TimeSampler {
    goal: Goal,
    points: Vec<TimePoint>,
    variables: usize,
    /// The variables that are read, then the outputs that are interpolated like them, such as those with a delay.
    kept: Arc<[usize]>,
    /// A variable's value and its differences.
    per_variable: usize,
    /// The other outputs follow from the interpolated variables, so they may jump.
    outputs: Tape,
    output_count: usize,
}

/// Where one time lies among the samples.
#[derive(Clone, Copy, Debug)]
struct TimePoint {
    time: f64,
    sample: usize,
    /// From -1 to 0 intervals after that sample.
    offset: f64,
}

impl TimeSampler {
    /// The times may come in any order and repeat. They must lie within the run.
    pub fn new(problem: &Problem, times: &[f64]) -> Self {
        Self::of_some(problem, times, &Vec::from_iter(0..problem.system.model.observed().count()))
    }

    /// For the `wanted` variables and outputs alone. A variable that does not act on them is left unsolved, as NaN.
    pub fn of_some(problem: &Problem, times: &[f64], wanted: &[usize]) -> Self {
        let is_needed = problem.system.model.needed_for(wanted);
        let kept = problem.system.model.interpolated().into_iter().filter(|&own| is_needed[own]);
        Self::keeping(problem, times, kept.collect())
    }

    /// As `new`, but a smooth output is interpolated between its own values on the grid, as it is for the measures.
    pub fn as_measured(problem: &Problem, times: &[f64]) -> Self {
        let interpolated = problem.system.model.interpolated();
        let smoothness = problem.system.model.smoothness();
        let kept = (0..smoothness.len()).filter(|own| smoothness[*own] || interpolated.contains(own));
        Self::keeping(problem, times, kept.collect())
    }

    fn keeping(problem: &Problem, times: &[f64], kept: Arc<[usize]>) -> Self {
        let solver = &problem.solver;
        let grid = problem.grid();
        let located: Vec<_> =
            times.iter().map(|time| grid.locate((time / solver.step).min(solver.steps as f64))).collect();
        let mut indices: Vec<_> = located.iter().map(|&(index, _)| index).collect();
        indices.retain(|&index| index < problem.intervals());
        indices.sort_unstable();
        indices.dedup();
        let point = |(&time, (index, offset))| TimePoint {
            time,
            sample: indices.partition_point(|&earlier| earlier < index),
            offset,
        };
        let compiled = problem.system.model.compile();
        Self {
            points: times.iter().zip(located).map(point).collect(),
            goal: Goal::Interpolants { indices: indices.into(), kept: Arc::clone(&kept) },
            variables: problem.system.model.variables.len(),
            kept,
            per_variable: 1 + solver.scheme.interpolation_degree(),
            outputs: Tape::new(&compiled.graph, &compiled.outputs),
            output_count: compiled.outputs.len(),
        }
    }

    /// What to open the back end with.
    pub fn goal(&self) -> &Goal {
        &self.goal
    }

    /// Appends a row of the variables and outputs for each time, from a member's readings. The variables
    /// are NaN once it has diverged.
    pub fn read(&self, member: &Member, readings: &[f64], rows: &mut Vec<f64>) {
        let width = self.kept.len() * self.per_variable;
        let (kept_variables, kept_outputs) =
            self.kept.split_at(self.kept.partition_point(|&observed| observed < self.variables));
        let mut scratch = Vec::new();
        let start = rows.len();
        let row_width = self.variables + self.output_count;
        rows.resize(start + self.points.len() * row_width, f64::NAN);
        for (&TimePoint { time, sample, offset }, row) in
            self.points.iter().zip(rows[start..].chunks_mut(row_width))
        {
            let tables = readings[sample * width..][..width].chunks_exact(self.per_variable);
            let mut values = tables.map(|table| interpolate(table[0], &table[1..], offset));
            kept_variables.iter().zip(&mut values).for_each(|(&variable, value)| row[variable] = value);
            if self.output_count > 0 {
                let (state, outputs) = row.split_at_mut(self.variables);
                let value_of = |symbol| match symbol {
                    Symbol::Time => time,
                    Symbol::Variable(index) => state[index],
                    constant => member.constant(constant),
                };
                self.outputs.evaluate(value_of, &mut scratch, outputs);
                kept_outputs.iter().zip(values).for_each(|(&observed, value)| row[observed] = value);
            }
        }
    }
}
