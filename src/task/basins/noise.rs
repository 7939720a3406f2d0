//! `basins` with noise. A noisy path never comes to rest, so its noise is stopped at the end of the problem's run, and
//! it goes on, with its memory, to the attractor in whose basin it then lies.

use crate::ensemble::Target;
use crate::error::{Error, Result};
use crate::expr::{Expr, Function, Symbol};
use crate::limits;
use crate::problem::Problem;

/// The problem with a second run as long as its own, without noise. That has the transient of a run of its own.
pub(in crate::task) fn continued(problem: &Problem) -> Result<Problem> {
    if problem.system.ensemble.sets(Target::Step) {
        return Err(Error::input(
            "`basins` stops the noise at one time, and with a swept step each run has another",
        )
        .remedy("fix the step with --set"));
    }
    let Some(mut continued) = problem.clone().doubled() else {
        let message =
            format!("with noise `basins` takes twice the study's steps, past the limit of {}", limits::STEPS);
        return Err(Error::input(message).remedy("shorten the run"));
    };
    // Half a step early, so that no rounding of t decides.
    let end =
        Expr::Number(problem.time_among(problem.all_samples().latest(1), -0.5, &problem.system.member(0)));
    let is_on = Expr::call(Function::Less, [Expr::Symbol(Symbol::Time), end]);
    for (_, term) in &mut continued.system.model.noise {
        term.expr = Expr::call(Function::If, [is_on.clone(), term.expr.clone(), Expr::Number(0.0)]);
    }
    Ok(continued)
}
