//! The jump at t = 0 that an operator with an instantaneous term gives every solution with f(0, y0) ≠ 0.
//!
//! See Diethelm, Garrappa, Giusti and Stynes (2020).

use nalgebra::{DMatrix, DVector};

use crate::ensemble::Member;
use crate::expr::{Symbol, Tape};
use crate::model::{Compiled, DelayTape};
use crate::system::System;

/// An operator with an instantaneous term makes the solution jump at t = 0. Newton's method for the state after that
/// jump gives up after this many iterations.
const MAX_ITERATIONS: usize = 50;
/// An operator with an instantaneous term makes the solution jump at t = 0. Newton's method for the state after that
/// jump has converged once a correction is at most this share of the state's size.
const LAST_CORRECTION: f64 = 1e-10;

/// Solves y = y0 + (1 - α) f(0, y)/B by Newton's method.
pub(crate) fn state_after_jump(system: &System, member: &Member) -> Option<Vec<f64>> {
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
