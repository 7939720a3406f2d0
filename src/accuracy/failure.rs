//! Why a member ended early: growth, an operation without a value, or an iteration that failed.
//!
//! A scheme evaluates the equations at guesses that are never kept, so the last state does not tell. Instead the
//! member runs again with operations made harmless, and bisection finds the one without which it goes on.

use crate::analysis::trajectory::TrajectorySummary;
use crate::backend::{self, CPU_F64, Request};
use crate::error::Result;
use crate::expr::{Expr, Function, Symbol};
use crate::finding::{Cause, Context, Hazard, TermName};
use crate::kernel::{DIVERGED, Precision};
use crate::measure::Measures;
use crate::model::Model;
use crate::problem::Problem;
use crate::watch::Watch;

/// The arguments beyond which exp overflows, in f32 and in f64.
const MAX_EXPONENT: [f64; 2] = [88.0, 709.0];
/// To find why a member ended early, it is run again with its risky operations made harmless. This value then replaces
/// an exp that overflows. It is finite in f32, and far beyond the size at which a member has diverged.
const OVERFLOW_VALUE: f64 = 1e6 * DIVERGED;

/// Why and when a member ended.
pub(super) struct Failure {
    pub time: f64,
    pub cause: Cause,
}

/// One operation of a model that may have no value.
struct Site {
    hazard: Hazard,
    /// The place of its term among the definitions, the equations, the histories and then the noise.
    term: usize,
    /// The argument that must stay in bounds.
    argument: Expr,
}

/// Rewrites a model so that operations without a value, such as x/0, give a number instead, and lists them.
/// The first `unguarded` stay as they are, so varying that count finds the one that ends a member.
struct Guard {
    precision: Precision,
    unguarded: usize,
    sites: Vec<Site>,
}

fn call<const N: usize>(function: Function, arguments: [&Expr; N]) -> Expr {
    Expr::Call(function, arguments.into_iter().cloned().collect())
}

impl Guard {
    /// The hazards of one operation, each with the condition under which it strikes.
    fn hazards(&self, function: Function, arguments: &[Expr]) -> Vec<(Hazard, Expr)> {
        use Function::*;
        let a = &arguments[0];
        let b = arguments.last().unwrap_or(a);
        let number = Expr::Number;
        let is_zero = |value: &Expr| call(LessEqual, [&call(Abs, [value]), &number(0.0)]);
        let is_negative = |value: &Expr| call(Less, [value, &number(0.0)]);
        match (function, b) {
            (Div | Mod, Expr::Number(divisor)) if *divisor != 0.0 => Vec::new(),
            (Div | Mod, _) => vec![(Hazard::Division, is_zero(b))],
            (Pow, Expr::Number(power)) if power.fract() == 0.0 && *power >= 0.0 => Vec::new(),
            (Pow, _) => vec![
                (Hazard::Power, call(Mul, [&is_negative(a), &call(Less, [&call(Floor, [b]), b])])),
                (Hazard::PowerOfZero, call(Mul, [&is_zero(a), &is_negative(b)])),
            ],
            (Sqrt, _) => vec![(Hazard::Root, is_negative(a))],
            (Log | Log10, _) => vec![(Hazard::Logarithm, call(LessEqual, [a, &number(0.0)]))],
            (Log1p, _) => vec![(Hazard::Logarithm, call(LessEqual, [a, &number(-1.0)]))],
            (Asin | Acos, _) => vec![(Hazard::InverseSine, call(Less, [&number(1.0), &call(Abs, [a])]))],
            (Exp, _) => {
                let limit = number(self.precision.pick(MAX_EXPONENT[0], MAX_EXPONENT[1]));
                vec![(Hazard::Overflow, call(Less, [&limit, a]))]
            }
            _ => Vec::new(),
        }
    }

    fn rewrite(&mut self, expr: &Expr, term: usize) -> Expr {
        let Expr::Call(function, arguments) = expr else { return expr.clone() };
        let mut guarded = Expr::Call(*function, arguments.iter().map(|a| self.rewrite(a, term)).collect());
        for (hazard, strikes) in self.hazards(*function, arguments) {
            if self.sites.len() >= self.unguarded {
                // An overflow that drives a variable must still end as growth.
                let instead = if matches!(hazard, Hazard::Overflow) { OVERFLOW_VALUE } else { 1.0 };
                guarded = Expr::Call(Function::If, vec![strikes, Expr::Number(instead), guarded]);
            }
            let argument = arguments[usize::from(matches!(hazard, Hazard::Division))].clone();
            self.sites.push(Site { hazard, term, argument });
        }
        guarded
    }
}

/// Why one member fails in this precision, or `None` if it does not fail on the CPU.
pub(super) fn diagnose(
    problem: &Problem,
    member: u64,
    precision: Precision,
    watch: &Watch,
) -> Result<Option<Failure>> {
    let alone = problem.with_members(&[member]);
    let Some((time, iteration_failed)) = end_of(&alone, precision, watch)? else { return Ok(None) };
    let with_guards = |unguarded| {
        let mut guard = Guard { precision, unguarded, sites: Vec::new() };
        let mut guarded = alone.clone();
        let model = &mut guarded.system.model;
        let further = model.history.iter_mut().chain(&mut model.noise).map(|(_, term)| term);
        for (place, term) in
            model.definitions.iter_mut().chain(&mut model.variables).chain(further).enumerate()
        {
            term.expr = guard.rewrite(&term.expr, place);
        }
        (guarded, guard.sites)
    };
    let goes_on = |unguarded| {
        end_of(&with_guards(unguarded).0, precision, watch)
            .map(|end| end.is_none_or(|(later, _)| later > time))
    };
    let sites = with_guards(usize::MAX).1;
    if sites.is_empty() || !goes_on(0)? {
        let is_noisy_flow = problem.system.has_noise() && problem.system.operator().is_flow();
        return Ok(Some(Failure {
            time,
            cause: if iteration_failed { Cause::Iteration } else { Cause::Growth { is_noisy_flow } },
        }));
    }
    let mut harmless = 0;
    let mut fatal = sites.len();
    while fatal - harmless > 1 {
        let middle = harmless.midpoint(fatal);
        *(if goes_on(middle)? { &mut harmless } else { &mut fatal }) = middle;
    }
    Ok(Some(Failure { time, cause: explain(&alone, &sites[harmless], time, precision) }))
}

/// When a problem's one member ends, and whether an iteration failed there.
fn end_of(problem: &Problem, precision: Precision, watch: &Watch) -> Result<Option<(f64, bool)>> {
    let integrator =
        backend::open(problem, &Measures::default().goal(problem), &Request { precision, ..CPU_F64 })?;
    let readings = integrator.run(&problem.system.ensemble, 0..1, watch)?;
    let member = problem.system.member(0);
    let trajectory = TrajectorySummary::new(problem, &member, &readings, 0);
    Ok(trajectory.diverged_at().map(|time| (time, trajectory.iteration_failed())))
}

/// An argument as it was typed, if it is one name or the past of one.
fn name_of(model: &Model, argument: &Expr) -> Option<String> {
    match *argument {
        Expr::Symbol(Symbol::Variable(index)) => Some(model.variables[index].name.clone()),
        Expr::Symbol(Symbol::Definition(index)) => Some(model.definitions[index].name.clone()),
        Expr::Symbol(Symbol::Parameter(index)) => Some(model.parameters[index].name.clone()),
        Expr::Symbol(Symbol::Time) => Some("t".into()),
        Expr::Call(Function::Delay, ref parts) => {
            let delay = match parts[1] {
                Expr::Number(value) => value.to_string(),
                ref other => name_of(model, other).unwrap_or("...".into()),
            };
            Some(format!("{}(t - {delay})", name_of(model, &parts[0])?))
        }
        _ => None,
    }
}

fn explain(problem: &Problem, site: &Site, time: f64, precision: Precision) -> Cause {
    let system = &problem.system;
    let model = &system.model;
    let terms = (model.definitions.iter().map(|term| TermName::Definition(term.name.clone())))
        .chain(model.variable_names().into_iter().map(TermName::Equation))
        .chain(model.history.iter().map(|(_, term)| TermName::History(term.name.clone())));
    let mut terms = terms.chain(model.noise.iter().map(|(_, term)| TermName::Noise(term.name.clone())));
    let term = terms.nth(site.term).expect("the site is in one of the terms");

    let is_flow = system.operator().is_flow();
    let is_at_start = time <= problem.step_of(&system.member(0));
    let is_at_time_zero = is_at_start && site.argument.mentions(&|symbol| symbol == Symbol::Time);
    let context = match site.hazard {
        _ if !site.argument.mentions(&|symbol| !symbol.is_fixed()) => Context::Parameters,
        _ if matches!(term, TermName::History(_)) => Context::History,
        Hazard::Overflow => precision.pick(Context::OverflowInF32, Context::OverflowInF64),
        _ if is_at_time_zero && system.has_noise() => Context::TimeZeroWithNoise,
        _ if is_at_time_zero && is_flow => Context::TimeZero,
        Hazard::Division | Hazard::PowerOfZero => Context::ZeroDivisor,
        _ if is_at_start => Context::FirstStep,
        Hazard::InverseSine => Context::BeyondOne,
        Hazard::Root | Hazard::Power if system.has_noise() => Context::NegativeByNoise,
        _ if is_flow && problem.solver.tolerance.is_none() && !system.has_noise() => {
            Context::NegativeWithGivenStep
        }
        _ => Context::Negative,
    };
    Cause::Undefined { hazard: site.hazard, term, argument: name_of(model, &site.argument), context }
}
