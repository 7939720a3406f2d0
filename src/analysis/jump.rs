//! The jump at t = 0 that an operator with an instantaneous term gives every solution with f(0, y0) ≠ 0.
//!
//! See Diethelm, Garrappa, Giusti and Stynes (2020).

use nalgebra::{DMatrix, DVector};

use crate::ensemble::Member;
use crate::expr::{Symbol, Tape};
use crate::model::{Compiled, DelayTape};
use crate::system::System;

const MAX_ITERATIONS: usize = 50;
/// Newton's method has converged at a correction of this share of the state's size.
const LAST_CORRECTION: f64 = 1e-10;

const REMEDY: &str = "continuous = true under [solver] removes the jump, by changing the equation";

/// What to tell the user of the largest jump among the members at the corners of the sweep.
pub(crate) fn note(system: &System) -> Option<String> {
    let members = system.extreme_members();
    let has_term = |member: &Member| member.orders.iter().any(|&order| order < 1.0);
    if !system.derivative.jumps() || !members.iter().any(has_term) {
        return None;
    }
    let opening = format!("the {} derivative makes the solution jump at t = 0", system.operator().name());
    if system.derivative.least_dimension < 1.0 {
        return Some(format!(
            "{opening}. With a dimension below 1 it jumps all the way to where the equations are 0, \
                 and returns as t grows, so do not trust the start of the run"
        ));
    }
    let mut largest = (0.0, String::new());
    for member in &members {
        let Some(after) = state_after_jump(system, member) else {
            return Some(format!("{opening}, and no state was found that it could jump to; {REMEDY}"));
        };
        for ((term, &from), &to) in system.model.variables.iter().zip(&member.initial).zip(&after) {
            // A variable that starts at 0 is measured against 1.
            let share = (to - from).abs() / if from == 0.0 { 1.0 } else { from.abs() };
            if share > largest.0 {
                largest =
                    (share, format!("`{}` goes from {} to {} at once", term.name, from as f32, to as f32));
            }
        }
    }
    let which = if members.len() > 1 { "in one member, " } else { "" };
    (largest.0 > 0.0).then(|| format!("{opening}: {which}{}; {REMEDY}", largest.1))
}

/// Solves y = y0 + (1 - α) f(0, y)/B by Newton's method.
fn state_after_jump(system: &System, member: &Member) -> Option<Vec<f64>> {
    let model = system.model.with_delayed_values();
    let Compiled { mut graph, equations, .. } = model.compile();
    let size = equations.len();
    // A delay of 0 reads the variable that jumps. Any other reads the history.
    let delayed = model.delayed.iter().zip(DelayTape::new(&model).of(member));
    let jumping = delayed.map(|(value, delay)| (delay == 0.0).then_some(value.variable));
    let jumping: Vec<_> = (0..size).map(Some).chain(jumping).collect();
    let at_start = |symbol| if symbol == Symbol::Time { 0.0 } else { member.constant(symbol) };
    let history = |value| match model.history_of(value) {
        Some(history) => history.evaluate(&at_start),
        None => member.initial[value.variable],
    };
    let histories: Vec<_> = model.delayed.iter().map(history).collect();
    let one = graph.number(1.0);
    let mut roots = equations.clone();
    for column in 0..size {
        let is_own = |symbol| matches!(symbol, Symbol::Variable(index) if jumping[index] == Some(column));
        roots.extend(graph.differentiate(&equations, |symbol| is_own(symbol).then_some(one)));
    }
    let tape = Tape::new(&graph, &roots);
    let weight = |row: usize| member.lasting_weights[row][0];
    let mut state = DVector::from_column_slice(&member.initial);
    let mut values = vec![0.0; roots.len()];
    for _ in 0..MAX_ITERATIONS {
        let value_of = |symbol| match symbol {
            Symbol::Variable(index) => {
                jumping[index].map_or_else(|| histories[index - size], |own| state[own])
            }
            other => at_start(other),
        };
        tape.evaluate(value_of, &mut Vec::new(), &mut values);
        let slope = |row: usize, column: usize| {
            Some(values[size * (column + 1) + row]).filter(|slope| slope.is_finite())
        };
        let entry = |row, column| f64::from(row == column) - weight(row) * slope(row, column).unwrap_or(0.0);
        let residual = |row, _| member.initial[row] + weight(row) * values[row] - state[row];
        let correction = DMatrix::from_fn(size, size, entry).lu().solve(&DVector::from_fn(size, residual))?;
        state += &correction;
        if correction.norm() <= LAST_CORRECTION * state.norm() {
            return Some(state.as_slice().into());
        }
    }
    None
}
