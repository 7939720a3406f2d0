//! `basins` with noise. A noisy path never comes to rest, so its noise is stopped at the end of the study's run,
//! and it goes on, with its memory, to the attractor in whose basin it then lies.

use crate::ensemble::Target;
use crate::error::{Error, Result};
use crate::expr::{Expr, Function, Symbol};
use crate::limits;
use crate::problem::Problem;

/// The study with a second run as long as its own, without noise. That has the transient of a run of its own.
pub(in crate::task) fn continued(problem: &Problem) -> Result<Problem> {
    let own = &problem.solver;
    if problem.system.ensemble.sets(Target::Step) {
        return Err(Error::input(
            "`basins` stops the noise at one time, and with a swept step each run has another",
        )
        .remedy("fix the step with --set"));
    }
    if 2 * own.steps > limits::STEPS {
        let message =
            format!("with noise `basins` takes twice the study's steps, past the limit of {}", limits::STEPS);
        return Err(Error::input(message).remedy("shorten the run"));
    }
    let mut continued = problem.clone();
    // Half a step early, so that no rounding of t decides.
    let end = Expr::Number((own.steps as f64 - 0.5) * own.step);
    let is_on = Expr::call(Function::Less, [Expr::Symbol(Symbol::Time), end]);
    for (_, term) in &mut continued.system.model.noise {
        term.expr = Expr::call(Function::If, [is_on.clone(), term.expr.clone(), Expr::Number(0.0)]);
    }
    let solver = &mut continued.solver;
    solver.steps += own.steps;
    solver.transient = own.steps + own.transient.max(own.steps / 2);
    if let Some(tolerance) = &mut solver.tolerance {
        tolerance.time *= 2.0;
        tolerance.transient = solver.transient as f64 * solver.step;
    }
    Ok(continued)
}
