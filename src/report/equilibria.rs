//! The words for what a search for equilibria finds.

use crate::analysis::equilibria::{MAX_EQUILIBRIA, MAX_FACES, MAX_ROOTS_IN_DEFAULT_BOX};
use crate::finding::{
    Cases, CriticalDelay, Doubt, EquilibriaFinding, ListedEquilibrium, Stability, Tally, TotalsOf,
};
use crate::math::Complex;
use crate::output::wording::{aligned, counted, grouped, number};

pub(super) fn words(finding: &EquilibriaFinding) -> String {
    match finding {
        EquilibriaFinding::Listed { count, columns: [axes, variables, thresholds], listed, has_delays } => {
            let mut header = [&axes[..], variables, &["stability".into()]].concat();
            header.extend(thresholds.iter().map(|name| name.replace('_', " ")));
            header.push(if *has_delays { "eigenvalues without delay" } else { "eigenvalues" }.into());
            let rows: Vec<_> = [header].into_iter().chain(listed.iter().map(cells)).collect();
            format!("{}{}:\n{}", equilibria(*count), the_first(listed.len(), *count as usize), aligned(&rows))
        }
        EquilibriaFinding::Tallied { count, members, variables, tallies } => format!(
            "{} in {}:\n{}",
            equilibria(*count),
            counted(*members, "member"),
            tallied(tallies, variables, *members)
        ),
        EquilibriaFinding::JudgedWithDelays(critical) => with_delays(*critical).into(),
        EquilibriaFinding::DelaysFade => "a dimension below 1 slows the model ever more, so in the end a delay no longer \
            matters, and `stable` is that for large t. The delay can keep up an oscillation for a long time before \
            that; `simulate` shows it".into(),
        EquilibriaFinding::Conserved { totals, of } => {
            let totals = totals.iter().map(|(total, value)| format!("{total} = {}", number(*value, 9)));
            let whose = match of {
                TotalsOf::Every => "",
                TotalsOf::First => " in the first member",
                TotalsOf::Last => " in the last member",
            };
            format!(
                "Conserved: {}{whose}. Equilibria have the totals of the initial values. Each total gives an eigenvalue \
                 that has no part in their stability.",
                Vec::from_iter(totals).join(", ")
            )
        }
        EquilibriaFinding::BoxChosen { unbounded, searched, differs_by_member } => format!(
            "there are no [bounds] for {}, so the box searched was {searched}; add [bounds] to choose another{}",
            unbounded.join(", "),
            if *differs_by_member { " (each member has its own; this is the first's)" } else { "" }
        ),
        EquilibriaFinding::DependsOnTime { count } => format!(
            "the equations depend on t, so only states that are at rest throughout the run count ({}), and no \
             fixed Jacobian decides their stability; replace t by a parameter to freeze the forcing, or use `scan`",
            equilibria(*count)
        ),
        EquilibriaFinding::TooManyFaces => format!(
            "variables can be extinct in more than {MAX_FACES} combinations, and only those with the fewest survivors \
             were searched apart, so equilibria may be missing; raise the lower [bounds] of some variables above 0"
        ),
        EquilibriaFinding::Doubt { cases, doubt } => format!("{}{}", in_members(*cases), explain(doubt)),
    }
}

/// ", the first 40", if not all are listed.
pub(super) fn the_first(listed: usize, all: usize) -> String {
    if listed < all { format!(", the first {listed}") } else { String::new() }
}

/// `line`, `plane`, `3-dimensional set`.
pub(super) fn continuum(dimension: usize) -> String {
    match dimension {
        1 => "line".into(),
        2 => "plane".into(),
        _ => format!("{dimension}-dimensional set"),
    }
}

fn equilibria(count: u64) -> String {
    if count == 1 { "1 equilibrium".into() } else { format!("{} equilibria", grouped(count)) }
}

fn cells(listed: &ListedEquilibrium) -> Vec<String> {
    let mut cells: Vec<_> = listed.coordinates.iter().chain(&listed.state).map(|&x| number(x, 9)).collect();
    let stability = match listed.stability {
        Stability::Stable => "stable",
        Stability::Unstable => "unstable",
        Stability::Unknown => "unknown",
        Stability::Undecided => "undecided",
        Stability::OnTheEdge => "on the edge",
    };
    cells.push(match listed.continuum {
        0 => stability.into(),
        dimension => format!("{stability} across a {}", continuum(dimension)),
    });
    cells.extend(listed.thresholds.iter().map(|&x| number(x, 9)));
    cells.push(eigenvalues(&listed.eigenvalues));
    cells
}

/// `-0.45, 0.018 ± 0.08i`
fn eigenvalues(values: &[Complex]) -> String {
    let each = values.iter().filter(|value| value.im >= 0.0).map(|value| match value.im {
        0.0 => number(value.re, 6),
        imaginary => format!("{} ± {}i", number(value.re, 6), number(imaginary, 6)),
    });
    Vec::from_iter(each).join(", ")
}

fn tallied(tallies: &[Tally], variables: &[String], members: u64) -> String {
    let share = |count: u64| format!("{} ({:.1}%)", grouped(count), 100.0 * count as f64 / members as f64);
    let mut rows = vec![["equilibrium", "exists in", "stable in"].map(String::from).to_vec()];
    for Tally { present, exists, stable } in tallies {
        let pattern: Vec<&str> =
            variables.iter().zip(present).map(|(name, &present)| if present { name } else { "0" }).collect();
        rows.push(vec![format!("({})", pattern.join(", ")), share(*exists), share(*stable)]);
    }
    aligned(&rows)
}

fn with_delays(critical: CriticalDelay) -> &'static str {
    match critical {
        CriticalDelay::Listed => {
            "Stability is judged with the delay. An equilibrium is stable at every delay below its critical one, where an \
             oscillation of period 2π/frequency begins. That delay is 0 if it is unstable from the start, and inf if no \
             delay upsets it. A longer delay may make it stable again: `bifurcation` along the delay lists every switch."
        }
        CriticalDelay::NotUnique => {
            "Stability is judged with the delays. There are several, or the rates depend on one, so no critical delay is \
             listed: `bifurcation` along a delay finds it."
        }
        CriticalDelay::OfAMap => {
            "Stability is judged with the delays. To see where it changes, sweep a delay over whole numbers of steps."
        }
    }
}

fn in_members(cases: Cases) -> String {
    match (cases.first, cases.members) {
        (None, _) => String::new(),
        (Some(first), 1) => format!("in member {first}, "),
        (Some(first), members) => format!("in {}, such as member {first}, ", counted(members, "member")),
    }
}

fn explain(doubt: &Doubt) -> String {
    match doubt {
        Doubt::Continuum { dimension, through } => format!(
            "the equilibria are not isolated: a whole {} of them passes through {through}, as when an epidemic can stop \
             with any number still susceptible. Each such set is listed once, at its point nearest the initial values, \
             with its stability across the set there",
            continuum(*dimension)
        ),
        Doubt::NoneFound(searched) => format!(
            "no equilibrium was found with {searched}. There may be none, or they lie outside that box; widen [bounds] to \
             look further"
        ),
        Doubt::Singular(state) => format!(
            "the Jacobian is singular at {state}, as it is at a fold or a branch point. A zero eigenvalue decides nothing, \
             so `stable` is empty there unless another one grows; move a parameter slightly to see either side"
        ),
        Doubt::NonSmooth(state) => format!(
            "the equations are not differentiable at the equilibrium {state} (a corner, a jump or an infinite slope), so it \
             has no eigenvalues and `stable` is empty; `simulate` from nearby shows what happens"
        ),
        Doubt::TooMany(searched) => format!(
            "there are too many equilibria to list (over {MAX_EQUILIBRIA}, or {MAX_ROOTS_IN_DEFAULT_BOX} without [bounds]), \
             so only some with {searched} are given; set narrower [bounds]"
        ),
        Doubt::UndefinedAtOrigin => {
            "the equations have no value at the origin (such as 0/0), so it is not listed as an equilibrium"
                .into()
        }
        Doubt::Unfinished(searched) => format!(
            "the search with {searched} ran out of its budget, as it may where the equations are nearly degenerate, so \
             equilibria may be missing or listed twice; set narrower [bounds]"
        ),
        Doubt::Undecided(state) => format!(
            "the stability of {state} is undecided, so `stable` is empty: the delays give too many roots near the boundary \
             to count. `simulate` from nearby shows what happens"
        ),
    }
}
