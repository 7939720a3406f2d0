//! Members, states, boxes and totals with their names. Errors show them too, so they can display themselves.

use std::fmt;

use crate::output::wording::{brief, number};
use crate::system::System;

/// A member with its place on the axes. It displays as "member 7 (b2 = 0.3, order = 0.9)".
#[derive(Clone, Debug)]
pub(crate) struct MemberName {
    /// From 0. `None` where it stands for all its replicates, and so has no number in any table.
    number: Option<u64>,
    coordinates: Vec<(String, f64)>,
}

impl MemberName {
    pub fn new(system: &System, member: u64) -> Self {
        let columns = system.ensemble.axes.iter().map(|axis| axis.column.clone());
        Self { number: Some(member), coordinates: columns.zip(system.member(member).coordinates).collect() }
    }

    /// A member of a system from `System::without_replicates`. It displays as "the model at b2 = 0.3".
    pub fn unnumbered(system: &System, member: u64) -> Self {
        Self { number: None, ..Self::new(system, member) }
    }
}

impl fmt::Display for MemberName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place: Vec<_> =
            self.coordinates.iter().map(|(axis, value)| format!("{axis} = {}", brief(*value))).collect();
        match (self.number, place.join(", ").as_str()) {
            (Some(_), "") => write!(out, "the member"),
            (None, "") => write!(out, "the model"),
            (Some(member), place) => write!(out, "member {} ({place})", member + 1),
            (None, place) => write!(out, "the model at {place}"),
        }
    }
}

/// Values of variables or parameters. They display as `N = 0.5, P = 0`, to 6 digits unless a precision is given.
#[derive(Clone, Debug)]
pub(crate) struct NamedValues(pub Vec<(String, f64)>);

impl NamedValues {
    pub fn of_state(system: &System, state: &[f64]) -> Self {
        Self(system.model.variable_names().into_iter().zip(state.iter().copied()).collect())
    }
}

impl fmt::Display for NamedValues {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = out.precision().unwrap_or(6);
        let each = self.0.iter().map(|(name, value)| format!("{name} = {}", number(*value, digits)));
        out.write_str(&Vec::from_iter(each).join(", "))
    }
}

/// The box in which equilibria were sought. It displays as `N in [0, 2], P in [0, 20]`.
#[derive(Clone, Debug)]
pub(crate) struct SearchBox(Vec<(String, [f64; 2])>);

impl SearchBox {
    pub fn new(system: &System, bounds: &[[f64; 2]]) -> Self {
        Self(system.model.variable_names().into_iter().zip(bounds.iter().copied()).collect())
    }
}

impl fmt::Display for SearchBox {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each = self
            .0
            .iter()
            .map(|(name, [low, high])| format!("{name} in [{}, {}]", number(*low, 6), number(*high, 6)));
        out.write_str(&Vec::from_iter(each).join(", "))
    }
}

/// A weighted sum of variables that the equations conserve. It displays as `S + I + R`, or `A - 2 B`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Total(Vec<(String, f64)>);

impl Total {
    pub fn new(system: &System, weights: &[f64]) -> Self {
        let terms = system.model.variable_names().into_iter().zip(weights.iter().copied());
        Self(terms.filter(|(_, weight)| *weight != 0.0).collect())
    }

    /// Whether both sum the same variables with the same weights, apart from rounding.
    pub fn is_like(&self, other: &Self) -> bool {
        /// A variable has the same weight in two totals if the weights differ by at most this share, since they are
        /// shown to six digits.
        const SAME_WEIGHT: f64 = 1e-6;
        let is_same = |((name, weight), (other, other_weight)): (&(String, f64), &(String, f64))| {
            name == other && (weight - other_weight).abs() <= SAME_WEIGHT * weight.abs()
        };
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(is_same)
    }
}

impl fmt::Display for Total {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each = self.0.iter().map(|(name, weight)| {
            let sign = if *weight < 0.0 { '-' } else { '+' };
            match number(weight.abs(), 6).as_str() {
                "1" => format!("{sign} {name}"),
                size => format!("{sign} {size} {name}"),
            }
        });
        out.write_str(Vec::from_iter(each).join(" ").trim_start_matches("+ "))
    }
}
