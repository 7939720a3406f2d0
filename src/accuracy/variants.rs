//! Variants of a problem, in which a few members are run again for comparison.

use crate::ensemble::{Dimension, Target};
use crate::expr::{Expr, Function};
use crate::problem::Problem;
use crate::scheme::Scheme;

/// A problem from `with_members`, over the same time with another scheme and number of steps.
pub(super) fn with_method(problem: &Problem, scheme: Scheme, steps: u64) -> Problem {
    let ratio = problem.solver.steps as f64 / steps as f64;
    let mut other = scaled(problem, |target| if target == Target::Step { ratio } else { 1.0 });
    other.solver = problem.solver.over_same_span(scheme, steps);
    other
}

/// A problem from `with_members` whose initial values are off by about this share.
pub(super) fn perturbed(problem: &Problem, share: f64) -> Problem {
    // A member's noise follows from its place on the axes, so with noise that must not move.
    let moves_axes = !problem.system.has_noise();
    let factor = |variable| 1.0 + share * crate::kernel::generic_weight(variable);
    let mut copy = scaled(problem, |target| match target {
        Target::Initial(variable) if moves_axes => factor(variable),
        _ => 1.0,
    });
    for (variable, initial) in copy.system.model.initial.iter_mut().enumerate() {
        *initial = Expr::Call(Function::Mul, vec![initial.clone(), Expr::Number(factor(variable))]);
    }
    // A member with noise, or one that starts at the origin, may have nothing to scale, so its equations are perturbed
    // instead.
    if problem.system.has_noise() || problem.system.member(0).initial.iter().all(|&value| value == 0.0) {
        for term in &mut copy.system.model.variables {
            term.expr = Expr::Call(Function::Mul, vec![term.expr.clone(), Expr::Number(1.0 + share)]);
        }
    }
    copy
}

fn scaled(problem: &Problem, factor: impl Fn(Target) -> f64) -> Problem {
    let mut scaled = problem.clone();
    if let [Dimension::Listed { rows, .. }] = &mut scaled.system.ensemble.dimensions[..] {
        *rows = rows
            .iter()
            .zip(problem.system.ensemble.axes.iter().cycle())
            .map(|(value, axis)| value * factor(axis.target))
            .collect();
    }
    scaled
}
