//! What every task that gives R0 checks and says about it.

use crate::analysis::reproduction::{DiseaseFree, NextGeneration, NoR0, Origin};
use crate::ensemble::Member;
use crate::error::{Error, Result};
use crate::finding::{EpidemicFinding, NamedValues};
use crate::model::Epidemic;
use crate::system::System;

/// How many members, spread over the ensemble, are checked for a valid split of the equations into new infections and
/// other terms. One would not do, since a single member may well have no R0, as at a rate of 0.
const MEMBERS_CHECKED: u64 = 32;

/// Refuses a split into new infections that is valid for no member, and else gives the warnings about R0.
pub(super) fn check(system: &System) -> Result<Vec<EpidemicFinding>> {
    let Some((matrix, epidemic)) = NextGeneration::new(system).zip(system.model.epidemic.as_ref()) else {
        return Ok(Vec::new());
    };
    let mut valid = None;
    let mut fault = None;
    let is_drained = |valid: &Option<(Member, DiseaseFree)>| {
        valid.as_ref().is_some_and(|(_, found)| matches!(found.origin, Origin::Drains(_)))
    };
    for member in system.ensemble.spread(MEMBERS_CHECKED).into_iter().map(|index| system.member(index)) {
        let state = matrix.disease_free(&member);
        match state.and_then(|state| matrix.at(&member, &state.state).map(|_| state)) {
            // The warning about a drained population must not be lost behind a member that keeps its own.
            Ok(state) if matches!(state.origin, Origin::Drains(_)) && !is_drained(&valid) => {
                valid = Some((member, state))
            }
            Ok(state) => valid = valid.or(Some((member, state))),
            Err(cause) => fault = fault.or(Some(cause)),
        }
    }
    match (valid, fault) {
        (None, Some(cause)) => Err(refusal(system, epidemic, cause)),
        (None, None) => Ok(Vec::new()),
        (Some((member, state)), _) => {
            let partly = fault
                .map(|cause| EpidemicFinding::SomeLackR0 { cause, variables: system.model.variable_names() });
            Ok(doubts(system, &matrix, &member, &state).into_iter().chain(partly).collect())
        }
    }
}

fn refusal(system: &System, epidemic: &Epidemic, cause: NoR0) -> Error {
    let (message, remedy) = cause.explain(&system.model.variable_names());
    epidemic.error(format!("there is no R0: {message}"), remedy)
}

fn doubts(
    system: &System,
    matrix: &NextGeneration,
    member: &Member,
    DiseaseFree { state, origin }: &DiseaseFree,
) -> Vec<EpidemicFinding> {
    let name = |variable: usize| system.model.variables[variable].name.clone();
    let mut warnings = Vec::new();
    let hosts = NamedValues(matrix.hosts().iter().map(|&host| (name(host), state[host])).collect());
    let of_several_members = system.ensemble.count() > 1;
    if let Origin::Drains(variable) = *origin {
        warnings.push(EpidemicFinding::Drains { susceptible: name(variable), hosts, of_several_members });
    } else if matrix.is_on_a_line(member, state) {
        warnings.push(EpidemicFinding::OnALine {
            hosts,
            has_moved: *origin == Origin::Settled,
            of_several_members,
        });
    }
    if let Some([infected, susceptible]) = matrix.stray_infections(member, state) {
        warnings.push(EpidemicFinding::StrayInfections {
            infected: name(infected),
            susceptible: name(susceptible),
        });
    }
    if matrix.depends_on_time() {
        warnings.push(EpidemicFinding::DependsOnTime);
    }
    warnings
}
