//! R0, the spectral radius of the next-generation matrix F V⁻¹ at the disease-free equilibrium (van den
//! Driessche and Watmough 2002). For a map, V is one minus the matrix of transitions.

mod disease_free;
mod split;
mod threshold;

pub(crate) use disease_free::{DiseaseFree, Origin};
pub(crate) use threshold::threshold_lines;

use self::split::{ROUNDING, Split, spectrum};
use crate::ensemble::Member;
use crate::system::System;

/// In the next-generation matrix F V⁻¹ that gives R0, the matrix of transitions V is taken to hold new infections,
/// which belong in F, if it changes by more than this share of its largest entry when a susceptible variable is set to
/// 0.
const STRAY_INFECTIONS: f64 = 1e-6;

/// Works out R0 for any member of a system.
#[derive(Clone, Debug)]
pub(crate) struct NextGeneration {
    split: Split,
}

/// Why a member has no R0. The indices are of variables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoR0 {
    /// Without the disease, the population does not come to rest.
    NoEquilibrium,
    /// The equations have no derivative there.
    Undefined,
    /// This infected variable changes, or has new infections, though nobody is infected.
    Spontaneous(usize),
    NegativeInfections(usize),
    /// Apart from the new infections, `by` lowers `of`.
    NegativeTransfer {
        of: usize,
        by: usize,
    },
    /// The infected do not die out even without new infections.
    Persistent,
}

impl NoR0 {
    /// The cause in words, and its remedy, for an error or a warning.
    pub fn explain(self, variables: &[String]) -> (String, &'static str) {
        let name = |variable: usize| &variables[variable];
        match self {
            Self::NoEquilibrium => (
                "without the disease, the population does not come to rest from its initial values".into(),
                "check that `infected` lists every infected variable, and that births and deaths can balance",
            ),
            Self::Undefined => (
                "the equations have no derivative at the disease-free equilibrium".into(),
                "look for 0/0, or for a root of an infected variable",
            ),
            Self::Spontaneous(variable) => (
                format!("`{}` changes, or has new infections, even when nobody is infected", name(variable)),
                "list every infected variable under `infected`, and set imported cases to 0",
            ),
            Self::NegativeInfections(variable) => (
                format!("the new infections of `{}` are negative", name(variable)),
                "write them with the sign that they have in its equation",
            ),
            Self::NegativeTransfer { of, by } => (
                format!(
                    "`new` has more infections of `{}` by `{}` than the equation of `{0}` has",
                    name(of),
                    name(by)
                ),
                "copy the term exactly as it stands in that equation",
            ),
            Self::Persistent => (
                "the infected would not die out even without new infections".into(),
                "give every term of infection under `new`, and the infected a way to recover or die",
            ),
        }
    }
}

impl NextGeneration {
    /// None for a model without `[epidemic]`.
    pub fn new(system: &System) -> Option<Self> {
        system.model.epidemic.as_ref().map(|epidemic| Self { split: Split::new(system, epidemic) })
    }

    /// Whether R0 is only that of t = 0.
    pub fn depends_on_time(&self) -> bool {
        self.split.depends_on_time
    }

    /// The uninfected variables that R0 depends on.
    pub fn hosts(&self) -> &[usize] {
        &self.split.hosts
    }

    pub fn is_disease_free(&self, state: &[f64]) -> bool {
        self.split.infected.iter().all(|&variable| state[variable] == 0.0)
    }

    /// The disease-free equilibrium that the member's initial values lead to. Only `hosts` are at rest in it.
    pub fn disease_free(&self, member: &Member) -> Result<DiseaseFree, NoR0> {
        disease_free::find(&self.split, member).ok_or(NoR0::NoEquilibrium)
    }

    /// R0 at the member's own disease-free equilibrium, or NaN.
    pub fn number(&self, member: &Member) -> f64 {
        self.disease_free(member).and_then(|found| self.at(member, &found.state)).unwrap_or(f64::NAN)
    }

    /// R0 at a disease-free equilibrium, if the split meets the conditions of the theorem there.
    pub fn at(&self, member: &Member, state: &[f64]) -> Result<f64, NoR0> {
        let here = self.split.linearise(member, state);
        let infected = &self.split.infected;
        if !here.transition.iter().all(|entry| entry.is_finite()) {
            return Err(NoR0::Undefined);
        }
        let negligible = ROUNDING * here.transmission.amax().max(here.transition.amax());
        for (row, &of) in infected.iter().enumerate() {
            if here.rates[of] != 0.0 || here.new[row] != 0.0 {
                return Err(NoR0::Spontaneous(of));
            }
            for (column, &by) in infected.iter().enumerate() {
                if here.transmission[(row, column)] < -negligible {
                    return Err(NoR0::NegativeInfections(of));
                }
                if row != column && here.transition[(row, column)] > negligible {
                    return Err(NoR0::NegativeTransfer { of, by });
                }
            }
        }
        if !spectrum(&here.transition).iter().all(|value| value.re > 0.0) {
            return Err(NoR0::Persistent);
        }
        // V⁻¹F has the eigenvalues of F V⁻¹.
        let generation = here.transition.lu().solve(&here.transmission).ok_or(NoR0::Persistent)?;
        let radii = spectrum(&generation).into_iter().map(|value| value.re.hypot(value.im));
        radii.reduce(f64::max).filter(|radius| radius.is_finite()).ok_or(NoR0::Undefined)
    }

    /// Whether other disease-free equilibria lie beside this one, as they do without births.
    pub fn is_on_a_line(&self, member: &Member, state: &[f64]) -> bool {
        let hosts = self.hosts();
        let jacobian = self.split.linearise(member, state).jacobian.select_rows(hosts).select_columns(hosts);
        spectrum(&jacobian).iter().any(|value| value.re.hypot(value.im) <= ROUNDING * jacobian.amax())
    }

    /// An infected variable whose equation, less its new infections, still depends on a susceptible one, and
    /// that one. It is the sign of a term that was left out or copied wrongly.
    pub fn stray_infections(&self, member: &Member, state: &[f64]) -> Option<[usize; 2]> {
        let traced = disease_free::with_trace(&self.split, state);
        let with = self.split.linearise(member, &traced).transition;
        disease_free::susceptibles(&self.split, member, state).into_iter().flatten().find_map(|susceptible| {
            let mut emptied = traced.clone();
            emptied[susceptible] = 0.0;
            let change = self.split.linearise(member, &emptied).transition - &with;
            let row = change.row_iter().position(|row| row.amax() > STRAY_INFECTIONS * with.amax())?;
            Some([self.split.infected[row], susceptible])
        })
    }
}
