//! States, boxes, totals and continua as people read them.

use crate::analysis::totals::Conservation;
use crate::math::dot;
use crate::output::wording::number;
use crate::system::System;

/// `N = 0.5, P = 0`.
pub(in crate::task) fn state(system: &System, state: &[f64]) -> String {
    let named = system
        .model
        .variables
        .iter()
        .zip(state)
        .map(|(term, &x)| format!("{} = {}", term.name, number(x, 6)));
    named.collect::<Vec<_>>().join(", ")
}

/// `N in [0, 2], P in [0, 20]`.
pub(in crate::task) fn bounds(system: &System, bounds: &[[f64; 2]]) -> String {
    let named = system.model.variables.iter().zip(bounds);
    let each = named
        .map(|(term, [low, high])| format!("{} in [{}, {}]", term.name, number(*low, 6), number(*high, 6)));
    each.collect::<Vec<_>>().join(", ")
}

/// Says which box was searched, when the study leaves some of it open.
pub(in crate::task) fn chosen_box(system: &System, searched: &[[f64; 2]]) -> Option<String> {
    let open = system.model.variables.iter().zip(&system.model.bounds).filter(|(_, given)| given.is_none());
    let names: Vec<&str> = open.map(|(term, _)| term.name.as_str()).collect();
    let names = names.join(", ");
    let searched = bounds(system, searched);
    (!names.is_empty())
        .then(|| format!("there are no [bounds] for {names}, so the box searched was {searched}; add [bounds] to choose another"))
}

/// Says what stability means where a fractal dimension meets a delay.
pub(in crate::task) fn fading_delays(system: &System) -> Option<String> {
    let derivative = system.derivative;
    (system.model.has_delays() && derivative.least_dimension < 1.0).then(|| {
        "a dimension below 1 slows the model ever more, so in the end a delay no longer matters, and `stable` is that for \
         large t. The delay can keep up an oscillation for a long time before that; `simulate` shows it"
            .into()
    })
}

/// `line`, `plane`, `3-dimensional set`.
pub(in crate::task) fn continuum(dimension: usize) -> String {
    match dimension {
        1 => "line".into(),
        2 => "plane".into(),
        _ => format!("{dimension}-dimensional set"),
    }
}

/// `S + I + R`, or `A - 2 B`.
pub(in crate::task) fn weighted_sum(system: &System, weights: &[f64]) -> String {
    let terms = system.model.variables.iter().zip(weights).filter(|(_, weight)| **weight != 0.0);
    let each = terms.map(|(term, weight)| {
        let sign = if *weight < 0.0 { '-' } else { '+' };
        match number(weight.abs(), 6).as_str() {
            "1" => format!("{sign} {}", term.name),
            size => format!("{sign} {size} {}", term.name),
        }
    });
    each.collect::<Vec<_>>().join(" ").trim_start_matches("+ ").into()
}

/// Says which totals are conserved, with their values in the first member, or else in the last.
pub(in crate::task) fn totals(system: &System) -> Option<String> {
    let mut conservation = Conservation::new(system);
    let [first, last] = [0, system.ensemble.count() - 1].map(|index| {
        let member = system.member(index);
        let total = |weights: &Vec<f64>| {
            format!("{} = {}", weighted_sum(system, weights), number(dot(weights, &member.initial), 9))
        };
        conservation.totals(&member).readable().iter().map(total).collect::<Vec<_>>().join(", ")
    });
    let totals = match (first.is_empty(), last.is_empty()) {
        (true, true) => return None,
        _ if first == last => first,
        (false, _) => format!("{first} in the first member"),
        (true, false) => format!("{last} in the last member"),
    };
    Some(format!(
        "Conserved: {totals}. Equilibria have the totals of the initial values. Each total gives an eigenvalue that \
         has no part in their stability."
    ))
}
