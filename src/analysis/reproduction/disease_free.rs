//! The disease-free equilibrium that belongs to a member's initial values.

use nalgebra::{DMatrix, DVector};

use super::split::{ROUNDING, Split, spectrum};
use crate::ensemble::Member;

/// The value that each infected variable gets, as a share of the largest variable, when the equations are probed beside
/// the disease-free state.
const TRACE_OF_INFECTION: f64 = 1e-12;
/// In the search for the disease-free equilibrium, a rate below this share of the terms in it is zero, and so is a
/// variable that falls below this share of the largest.
const AT_REST: f64 = 1e-14;
/// The disease-free equilibrium is found by following the uninfected variables to rest with implicit Euler steps. This
/// is the most steps, rejected ones included.
const MAX_STEPS: usize = 400;
/// The length of the first implicit Euler step towards the disease-free equilibrium, in units of the fastest time
/// scale.
const FIRST_STEP: f64 = 0.25;
/// The greatest length of an implicit Euler step towards the disease-free equilibrium, in units of the fastest time
/// scale.
const LONGEST_STEP: f64 = 1e10;
/// The factor by which an implicit Euler step towards the disease-free equilibrium grows after it is accepted, and
/// shrinks after it is rejected.
const STEP_GROWTH: f64 = 4.0;
/// An implicit Euler step towards the disease-free equilibrium changes the state by at most this share of its size, and
/// lasts at most this share of the time scale of an unstable mode.
const MAX_CHANGE: f64 = 0.5;
/// A susceptible variable has drained away if it comes to rest below this share of its initial value.
const DRAINED_SHARE: f64 = 1e-9;
/// In the test for births, a parameter and the drained variable are each given this share of their own values.
const SMALL_SHARE: f64 = 1e-6;

/// The state without the disease at which R0 is taken.
#[derive(Clone, Debug)]
pub(crate) struct DiseaseFree {
    pub state: Vec<f64>,
    pub origin: Origin,
}

/// How that state follows from the initial values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The population is at rest there.
    Initial,
    /// The population moves from there to rest.
    Settled,
    /// This susceptible variable drains away and nothing replaces it, so the initial values are taken.
    Drains(usize),
}

/// Where the population comes to rest without the disease, if it does. Those who are infected at the start
/// count as susceptible, so that R0 is that of the whole population.
pub(super) fn find(split: &Split, member: &Member) -> Option<DiseaseFree> {
    let mut start = member.initial.clone();
    split.infected.iter().for_each(|&variable| start[variable] = 0.0);
    let sources = sources(split, member, &start);
    for (&variable, source) in split.infected.iter().zip(&sources) {
        if let Some(susceptible) = *source {
            start[susceptible] += member.initial[variable];
        }
    }
    let mut state = start.clone();
    settle(split, member, &mut state).then_some(())?;
    let drains = |&susceptible: &usize| {
        start[susceptible] > 0.0
            && state[susceptible].abs() <= DRAINED_SHARE * start[susceptible]
            && !has_supply(split, member, &state, susceptible, start[susceptible])
    };
    Some(match sources.into_iter().flatten().find(drains) {
        Some(susceptible) => DiseaseFree { state: start, origin: Origin::Drains(susceptible) },
        None => DiseaseFree { origin: if state == start { Origin::Initial } else { Origin::Settled }, state },
    })
}

/// Whether a variable that has died out in this state would grow again if one parameter were far smaller. It then has
/// births, as a population does that is harvested too hard, or in which every newborn is vaccinated.
fn has_supply(split: &Split, member: &Member, state: &[f64], variable: usize, size: f64) -> bool {
    let mut few = state.to_vec();
    few[variable] = SMALL_SHARE * size;
    (0..member.parameters.len()).any(|parameter| {
        let mut changed = member.clone();
        changed.parameters[parameter] *= SMALL_SHARE;
        split.linearise(&changed, &few).rates[variable] > 0.0
    })
}

/// A disease-free state with a trace of every infected variable.
pub(super) fn with_trace(split: &Split, state: &[f64]) -> Vec<f64> {
    let size = state.iter().fold(0.0, |size, value| value.abs().max(size));
    let mut traced = state.to_vec();
    split.infected.iter().for_each(|&variable| traced[variable] = TRACE_OF_INFECTION * size);
    traced
}

/// For each infected variable with new infections, the variable without which there would be the fewest.
pub(super) fn susceptibles(split: &Split, member: &Member, state: &[f64]) -> Vec<Option<usize>> {
    let mut probe = with_trace(split, state);
    let mut fewest = split.linearise(member, &probe).new * (1.0 - ROUNDING);
    let mut found = vec![None; split.infected.len()];
    for &host in &split.hosts {
        let kept = std::mem::take(&mut probe[host]);
        for (index, &new) in split.linearise(member, &probe).new.iter().enumerate() {
            if new < fewest[index] {
                fewest[index] = new;
                found[index] = Some(host);
            }
        }
        probe[host] = kept;
    }
    found
}

/// For each infected variable, the susceptible one that its members came from. Free pathogens have none.
fn sources(split: &Split, member: &Member, state: &[f64]) -> Vec<Option<usize>> {
    let mut sources = susceptibles(split, member, state);
    let transition = split.linearise(member, state).transition;
    let count = sources.len();
    let is_transfer = |to: usize, from: usize| {
        let gain = -transition[(to, from)];
        split.may_transfer[(to, from)] && gain > 0.0 && gain <= transition[(from, from)] * (1.0 + ROUNDING)
    };
    // Each pass follows the stages of the disease one further.
    for to in (0..count).cycle().take(count * count) {
        let upstream = || (0..count).filter(|&from| is_transfer(to, from)).find_map(|from| sources[from]);
        sources[to] = sources[to].or_else(upstream);
    }
    sources
}

/// Follows the uninfected variables to rest by implicit Euler steps of growing length (pseudo-transient
/// continuation). Unlike Newton's method, that keeps conserved totals and leaves unstable equilibria.
fn settle(split: &Split, member: &Member, state: &mut [f64]) -> bool {
    let hosts = &split.hosts;
    let count = hosts.len();
    let mut length = FIRST_STEP;
    let mut size: f64 = 0.0;
    for _ in 0..MAX_STEPS {
        let here = split.linearise(member, state);
        let values = DVector::from_fn(count, |row, _| state[hosts[row]]);
        let rates = DVector::from_fn(count, |row, _| here.rates[hosts[row]]);
        let jacobian =
            DMatrix::from_fn(count, count, |row, column| here.jacobian[(hosts[row], hosts[column])]);
        let terms = jacobian.abs() * values.abs();
        if rates.iter().zip(&terms).all(|(rate, terms)| rate.abs() <= AT_REST * terms) {
            return true;
        }
        size = size.max(values.amax());
        let growth = spectrum(&jacobian).iter().fold(0.0, |growth, value| value.re.max(growth));
        let inverse_step = (jacobian.amax() / length).max(growth / MAX_CHANGE);
        let system = DMatrix::identity(count, count) * inverse_step - jacobian;
        let Some(change) = system.lu().solve(&rates) else { return false };
        if size > 0.0 && change.amax() > MAX_CHANGE * size {
            length /= STEP_GROWTH;
            continue;
        }
        for (&host, change) in hosts.iter().zip(&change) {
            let value = state[host] + change;
            state[host] =
                if value.abs() <= AT_REST * size && value.abs() < change.abs() { 0.0 } else { value };
        }
        length = (length * STEP_GROWTH).min(LONGEST_STEP);
    }
    false
}
