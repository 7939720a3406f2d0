//! The words for what `bifurcation` finds.

use super::equilibria::{continuum, the_first};
use crate::analysis::continuation::Bifurcation;
use crate::analysis::equilibria::RootKind;
use crate::finding::{BifurcationFinding, ListedPoint};
use crate::output::wording::{aligned, counted, grouped, number};

pub(super) fn words(finding: &BifurcationFinding) -> String {
    match finding {
        BifurcationFinding::Diagram { branches, points, columns, listed } => {
            let plural = if *branches == 1 { "" } else { "es" };
            let found = format!("{branches} branch{plural} and {}", counted(*points as u64, "special point"));
            if listed.is_empty() {
                return found;
            }
            let mut rows = vec![[&["kind".into()], &columns[..]].concat()];
            for ListedPoint { kind, values } in listed {
                let numbers = values.iter().map(|&value| number(value, 9));
                rows.push([Bifurcation::NAMES[*kind as usize].into()].into_iter().chain(numbers).collect());
            }
            format!("{found}{}:\n{}", the_first(listed.len(), *points), aligned(&rows))
        }
        BifurcationFinding::StabilitySwitches { values, .. } if values.is_empty() => {
            "No Hopf point changes stability: their branches are unstable on both sides.".into()
        }
        BifurcationFinding::StabilitySwitches { axis, values } => {
            let values: Vec<_> = values.iter().map(|&value| number(value, 9)).collect();
            format!("The Hopf points that change stability are at {axis} = {}.", values.join(", "))
        }
        BifurcationFinding::NoBranch(searched) => {
            format!("no equilibrium was found with {searched}; widen [bounds] to look further")
        }
        BifurcationFinding::TooManyBranches(searched) => {
            format!("there are too many branches with {searched} to follow them all; set narrower [bounds]")
        }
        BifurcationFinding::Unfinished(searched) => format!(
            "the search with {searched} ran out of its budget, so branches may be missing or cut short; set narrower \
             [bounds], or a shorter range"
        ),
        BifurcationFinding::TooManyRoots { axis, value, state } => format!(
            "the delays give too many roots to follow them all, as at {axis} = {}, {state}, so special points are \
             missing there; choose a shorter range",
            number(*value, 6)
        ),
        BifurcationFinding::Breaks { places, axis, value, state } => format!(
            "a branch ends or changes stability abruptly at {}, such as {axis} = {}, {state}. The equations have a \
             corner, a jump or a singular point there, so it is not named as a special point",
            counted(*places as u64, "place"),
            number(*value, 9)
        ),
        BifurcationFinding::UnusualBranch { branch, kind: RootKind::NonSmooth } => {
            format!("the equations are not differentiable on branch {branch}, so `stable` is empty")
        }
        BifurcationFinding::UnusualBranch { branch, kind: RootKind::Continuum(dimension) } => format!(
            "branch {branch} stands for a whole {} of equilibria: it is the point nearest the initial values, with the \
             stability across the set there",
            continuum(*dimension)
        ),
        BifurcationFinding::UnusualBranch { branch, .. } => {
            format!("the Jacobian is singular all along branch {branch}, so it may not decide stability")
        }
        BifurcationFinding::DependsOnTime => {
            "the equations depend on t, so there are no branches of equilibria to follow, \
            and only the orbit diagram is given; replace t by a parameter to freeze the forcing"
                .into()
        }
        BifurcationFinding::AlongDelayOfMap => {
            "a map's delay is a whole number of steps, so no branch runs along it, and \
            only the orbit diagram is given; `equilibria` gives the stability at each delay"
                .into()
        }
        BifurcationFinding::ShortWindow { steps, share, members, has_tolerance } => format!(
            "the orbit diagram holds only the last {} steps, which are {}% of those after the transient, and {} left few \
             points in them: unless at rest, a slow cycle lacks its extremes; give {}, or read the range from `scan`",
            grouped(*steps),
            number(100.0 * share, 2),
            counted(*members, "member"),
            if *has_tolerance { "a larger tolerance" } else { "a longer step" }
        ),
        BifurcationFinding::Diverged { members } => {
            format!("{} diverged, and left no points in the orbit diagram", counted(*members, "member"))
        }
    }
}
