//! What a diagram of branches shows, and what it may lack.

use crate::analysis::continuation::{Bifurcation, Diagram, SpecialPoint};
use crate::analysis::equilibria::RootKind;
use crate::finding::{BifurcationFinding, ListedPoint, NamedValues, SearchBox};
use crate::system::System;
use crate::task::equilibria::{FREQUENCY_COLUMN, shared};
use crate::task::job::Report;

/// The most special points that the summary lists.
const MAX_LISTED: usize = 40;
/// The most branches that get a warning for equilibria that are not simple roots.
const MAX_UNUSUAL_BRANCHES: usize = 4;

/// `system` has the followed axis alone. With delays, the special points have a frequency.
pub(super) fn report(system: &System, diagram: &Diagram, has_delays: bool, report: &mut dyn Report) {
    let axis = || system.ensemble.axes[0].column.clone();
    let mut columns = [vec![axis()], system.model.variable_names()].concat();
    columns.extend(has_delays.then(|| FREQUENCY_COLUMN.replace('_', " ")));
    let listed = |SpecialPoint { kind, point, frequency, .. }: &SpecialPoint| ListedPoint {
        kind: *kind,
        values: [&point.value]
            .into_iter()
            .chain(&point.state)
            .chain(has_delays.then_some(frequency))
            .copied()
            .collect(),
    };
    report.add(BifurcationFinding::Diagram {
        branches: diagram.branches.len(),
        points: diagram.special.len(),
        columns,
        listed: diagram.special.iter().take(MAX_LISTED).map(listed).collect(),
    });

    // Delays add many Hopf points on branches that are unstable anyway.
    let hopf_points = || diagram.special.iter().filter(|own| own.kind == Bifurcation::Hopf);
    let switches = hopf_points().filter(|own| own.changes_stability).take(MAX_LISTED);
    let values: Vec<_> = switches.map(|own| own.point.value).collect();
    if has_delays && values.len() < hopf_points().count() {
        report.add(BifurcationFinding::StabilitySwitches { axis: axis(), values });
    }
    report.add_all(shared::about_search(system, &diagram.bounds, false));

    let searched = || SearchBox::new(system, &diagram.bounds);
    report.add_all(diagram.branches.is_empty().then(|| BifurcationFinding::NoBranch(searched())));
    report.add_all(diagram.too_many.then(|| BifurcationFinding::TooManyBranches(searched())));
    report.add_all(diagram.is_unfinished.then(|| BifurcationFinding::Unfinished(searched())));
    if let Some(point) = &diagram.unlisted {
        let state = NamedValues::of_state(system, &point.state);
        report.add(BifurcationFinding::TooManyRoots { axis: axis(), value: point.value, state });
    }
    if let Some(point) = diagram.breaks.first() {
        let state = NamedValues::of_state(system, &point.state);
        report.add(BifurcationFinding::Breaks {
            places: diagram.breaks.len(),
            axis: axis(),
            value: point.value,
            state,
        });
    }
    let unusual =
        diagram.branches.iter().zip(1..).filter(|(branch, _)| !matches!(branch.root_kind, RootKind::Simple));
    let unusual =
        unusual.map(|(own, branch)| BifurcationFinding::UnusualBranch { branch, kind: own.root_kind });
    report.add_all(unusual.take(MAX_UNUSUAL_BRANCHES));
}
