//! The findings that `equilibria` and `bifurcation` have in common.

use crate::analysis::totals::Conservation;
use crate::finding::{EquilibriaFinding, SearchBox, Total, TotalsOf};
use crate::math::dot;
use crate::system::System;

/// What stability means where a dimension meets a delay, the conserved totals, and the box that was `searched` if the
/// model leaves some of it open.
pub(in crate::task) fn about_search(
    system: &System,
    searched: &[[f64; 2]],
    differs_by_member: bool,
) -> Vec<EquilibriaFinding> {
    let delays_fade = system.model.has_delays() && system.derivative.least_dimension < 1.0;
    let open = system
        .model
        .variable_names()
        .into_iter()
        .zip(&system.model.bounds)
        .filter(|(_, given)| given.is_none());
    let unbounded: Vec<_> = open.map(|(name, _)| name).collect();
    let chosen = (!unbounded.is_empty()).then(|| EquilibriaFinding::BoxChosen {
        unbounded,
        searched: SearchBox::new(system, searched),
        differs_by_member,
    });
    [delays_fade.then_some(EquilibriaFinding::DelaysFade), totals(system), chosen]
        .into_iter()
        .flatten()
        .collect()
}

/// The conserved totals with their values in the first member, or else in the last.
fn totals(system: &System) -> Option<EquilibriaFinding> {
    /// The first and the last member have the same conserved total if its values differ by at most this share, since
    /// totals are shown to nine digits.
    const SAME_TOTAL: f64 = 1e-9;
    let mut conservation = Conservation::new(system);
    let [first, last] = [0, system.ensemble.count() - 1].map(|index| {
        let member = system.member(index);
        let total = |weights: &Vec<f64>| (Total::new(system, weights), dot(weights, &member.initial));
        conservation.totals(&member).readable().iter().map(total).collect::<Vec<_>>()
    });
    let is_same = |(one, other): (&(Total, f64), &(Total, f64))| {
        one.0.is_like(&other.0) && (one.1 - other.1).abs() <= SAME_TOTAL * one.1.abs()
    };
    let (totals, of) = match (first.is_empty(), last.is_empty()) {
        (true, true) => return None,
        _ if first.len() == last.len() && first.iter().zip(&last).all(is_same) => (first, TotalsOf::Every),
        (false, _) => (first, TotalsOf::First),
        (true, false) => (last, TotalsOf::Last),
    };
    Some(EquilibriaFinding::Conserved { totals, of })
}
