//! What following the branches and reading the orbit diagram find.

use super::values::{NamedValues, SearchBox};
use crate::analysis::continuation::Bifurcation;
use crate::analysis::equilibria::RootKind;

/// Something about a bifurcation diagram.
#[derive(Clone, Debug)]
pub(crate) enum BifurcationFinding {
    /// The first `listed` of `points` special points. `columns` names their values.
    Diagram {
        branches: usize,
        points: usize,
        columns: Vec<String>,
        listed: Vec<ListedPoint>,
    },
    /// Of the Hopf points, only those at these values of the axis change stability.
    StabilitySwitches {
        axis: String,
        values: Vec<f64>,
    },
    NoBranch(SearchBox),
    TooManyBranches(SearchBox),
    Unfinished(SearchBox),
    /// The delays give too many roots to follow.
    TooManyRoots {
        axis: String,
        value: f64,
        state: NamedValues,
    },
    /// A branch ends or changes stability at so many corners or jumps, of which this is the first.
    Breaks {
        places: usize,
        axis: String,
        value: f64,
        state: NamedValues,
    },
    /// A branch, numbered from 1, whose equilibria are not simple roots.
    UnusualBranch {
        branch: usize,
        kind: RootKind,
    },
    DependsOnTime,
    AlongDelayOfMap,
    /// The orbit diagram reads only the last `steps`, a `share` of those measured, in which some members have few
    /// points.
    ShortWindow {
        steps: u64,
        share: f64,
        members: u64,
        has_tolerance: bool,
    },
    Diverged {
        members: u64,
    },
}

impl BifurcationFinding {
    pub(super) fn is_warning(&self) -> bool {
        !matches!(self, Self::Diagram { .. } | Self::StabilitySwitches { .. })
    }
}

/// A special point: its place on the axis, its state, and with delays its frequency.
#[derive(Clone, Debug)]
pub(crate) struct ListedPoint {
    pub kind: Bifurcation,
    pub values: Vec<f64>,
}
