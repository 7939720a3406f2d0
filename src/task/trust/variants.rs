//! Variants of a study, in which a few members are run again for comparison.

use crate::backend::{Backend, Request};
use crate::ensemble::{Dimension, Target};
use crate::expr::{Expr, Function};
use crate::kernel::Precision;
use crate::output::wording::brief;
use crate::problem::Problem;
use crate::scheme::Scheme;
use crate::system::System;

/// The fast back end that other runs are compared with.
pub(crate) const CPU_F64: Request =
    Request { backend: Backend::Cpu, device: None, precision: Precision::F64 };

/// A study from `with_members`, over the same time with another scheme and number of steps.
pub(super) fn with_method(problem: &Problem, scheme: Scheme, steps: u64) -> Problem {
    let ratio = problem.solver.steps as f64 / steps as f64;
    let mut other = scaled(problem, |target| if target == Target::Step { ratio } else { 1.0 });
    other.solver = problem.solver.over_same_span(scheme, steps);
    other
}

/// A study from `with_members`, over the same time at half the step.
pub(crate) fn with_half_step(problem: &Problem) -> Problem {
    with_method(problem, problem.solver.scheme, 2 * problem.solver.steps)
}

/// A study from `with_members` whose initial values are off by about this share.
pub(crate) fn perturbed(problem: &Problem, share: f64) -> Problem {
    // A member's noise follows from its place on the axes, so with noise that must not move.
    let moves_axes = !problem.system.has_noise();
    let factor = |variable| 1.0 + share * crate::kernel::generic_weight(variable);
    let mut twin = scaled(problem, |target| match target {
        Target::Initial(variable) if moves_axes => factor(variable),
        _ => 1.0,
    });
    for (variable, initial) in twin.system.model.initial.iter_mut().enumerate() {
        *initial = Expr::Call(Function::Mul, vec![initial.clone(), Expr::Number(factor(variable))]);
    }
    // Such a member, or one that starts at the origin, may have nothing to scale, so its equations are perturbed instead.
    if problem.system.has_noise() || problem.system.member(0).initial.iter().all(|&value| value == 0.0) {
        for term in &mut twin.system.model.variables {
            term.expr = Expr::Call(Function::Mul, vec![term.expr.clone(), Expr::Number(1.0 + share)]);
        }
    }
    twin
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

/// "member 7 (b2 = 0.3, order = 0.9)", for a member numbered from 0.
pub(crate) fn describe(system: &System, member: u64) -> String {
    let place = system.ensemble.axes.iter().zip(system.member(member).coordinates);
    let place: Vec<_> = place.map(|(axis, value)| format!("{} = {}", axis.column, brief(value))).collect();
    if place.is_empty() {
        "the member".into()
    } else {
        format!("member {} ({})", member + 1, place.join(", "))
    }
}

/// "the model at b2 = 0.3", for one of a study without its replicates, whose number is in no table.
pub(crate) fn describe_replicated(single: &System, member: u64) -> String {
    let place = single.ensemble.axes.iter().zip(single.member(member).coordinates);
    let place: Vec<_> = place.map(|(axis, value)| format!("{} = {}", axis.column, brief(value))).collect();
    if place.is_empty() { "the model".into() } else { format!("the model at {}", place.join(", ")) }
}
