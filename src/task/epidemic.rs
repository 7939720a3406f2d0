//! What every task that gives R0 checks and says about it.

use crate::analysis::reproduction::{NextGeneration, NoR0};
use crate::ensemble::Member;
use crate::error::{Error, Result};
use crate::model::Epidemic;
use crate::output::wording::number;
use crate::system::System;

/// The members in which the split is checked. One of them may well have no R0, as at a rate of 0.
const MEMBERS_CHECKED: u64 = 32;

/// Refuses a split into new infections that is valid for no member, and else gives the warnings about R0.
pub(super) fn check(system: &System) -> Result<Vec<String>> {
    let Some((matrix, epidemic)) = NextGeneration::new(system).zip(system.model.epidemic.as_ref()) else {
        return Ok(Vec::new());
    };
    let mut valid = None;
    let mut fault = None;
    for member in system.ensemble.spread(MEMBERS_CHECKED).into_iter().map(|index| system.member(index)) {
        let state = matrix.disease_free(&member);
        match state.and_then(|state| matrix.at(&member, &state).map(|_| state)) {
            Ok(state) => valid = valid.or(Some((member, state))),
            Err(cause) => fault = fault.or(Some(cause)),
        }
    }
    match (valid, fault) {
        (None, Some(cause)) => Err(refusal(system, epidemic, cause)),
        (None, None) => Ok(Vec::new()),
        (Some((member, state)), _) => {
            let partly = fault.map(|cause| format!("some members have no R0: {}", explain(system, cause).0));
            Ok(doubts(system, &matrix, &member, &state).into_iter().chain(partly).collect())
        }
    }
}

fn refusal(system: &System, epidemic: &Epidemic, cause: NoR0) -> Error {
    let (message, remedy) = explain(system, cause);
    epidemic.error(format!("there is no R0: {message}"), remedy)
}

/// The cause in words, and its remedy.
fn explain(system: &System, cause: NoR0) -> (String, &'static str) {
    let name = |variable: usize| &system.model.variables[variable].name;
    match cause {
        NoR0::NoEquilibrium => (
            "without the disease, the population does not come to rest from its initial values".into(),
            "check that `infected` lists every infected variable, and that births and deaths can balance",
        ),
        NoR0::Undefined => (
            "the equations have no derivative at the disease-free equilibrium".into(),
            "look for 0/0, or for a root of an infected variable",
        ),
        NoR0::Spontaneous(variable) => (
            format!("`{}` changes, or has new infections, even when nobody is infected", name(variable)),
            "list every infected variable under `infected`, and set imported cases to 0",
        ),
        NoR0::NegativeInfections(variable) => (
            format!("the new infections of `{}` are negative", name(variable)),
            "write them with the sign that they have in its equation",
        ),
        NoR0::NegativeTransfer { of, by } => (
            format!(
                "`new` has more infections of `{}` by `{}` than the equation of `{0}` has",
                name(of),
                name(by)
            ),
            "copy the term exactly as it stands in that equation",
        ),
        NoR0::Persistent => (
            "the infected would not die out even without new infections".into(),
            "give every term of infection under `new`, and the infected a way to recover or die",
        ),
    }
}

fn doubts(system: &System, matrix: &NextGeneration, member: &Member, state: &[f64]) -> Vec<String> {
    let name = |variable: usize| &system.model.variables[variable].name;
    let mut warnings = Vec::new();
    if matrix.is_on_a_line(member, state) {
        let values =
            matrix.hosts().iter().map(|&host| format!("{} = {}", name(host), number(state[host], 9)));
        let such_as = if system.ensemble.count() > 1 { "such as " } else { "" };
        warnings.push(format!(
            "the disease-free equilibria form a line, as they do without births, so R0 is taken at the initial values \
             with nobody infected, the first cases counting as susceptible ({such_as}{})",
            values.collect::<Vec<_>>().join(", ")
        ));
    }
    if let Some([infected, susceptible]) = matrix.stray_infections(member, state) {
        warnings.push(format!(
            "apart from its new infections, the equation of `{}` still depends on `{}`; if that is a term of \
             infection, R0 is wrong until `new` has it exactly as the equation does",
            name(infected),
            name(susceptible)
        ));
    }
    if matrix.depends_on_time() {
        warnings.push(
            "the equations depend on t, so R0 is that of the rates at t = 0, and no threshold for later times".into(),
        );
    }
    warnings
}
