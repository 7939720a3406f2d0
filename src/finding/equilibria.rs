//! What a search for equilibria finds.

use super::values::{NamedValues, SearchBox, Total};
use crate::math::Complex;

/// Something about the equilibria of a system's members.
#[derive(Clone, Debug)]
pub(crate) enum EquilibriaFinding {
    /// The first `listed` of `count` equilibria. `columns` names each one's axes, variables and thresholds.
    Listed {
        count: u64,
        columns: [Vec<String>; 3],
        listed: Vec<ListedEquilibrium>,
        has_delays: bool,
    },
    /// Where there are too many to list, they are counted by the variables that are not 0.
    Tallied {
        count: u64,
        members: u64,
        variables: Vec<String>,
        tallies: Vec<Tally>,
    },
    JudgedWithDelays(CriticalDelay),
    /// With a dimension below 1, a delay no longer matters in the long run.
    DelaysFade,
    Conserved {
        totals: Vec<(Total, f64)>,
        of: TotalsOf,
    },
    /// The model gives no bounds for these variables. With several members, this is the box of the first.
    BoxChosen {
        unbounded: Vec<String>,
        searched: SearchBox,
        differs_by_member: bool,
    },
    DependsOnTime {
        count: u64,
    },
    /// Not every combination of extinct variables was searched.
    TooManyFaces,
    Doubt {
        cases: Cases,
        doubt: Doubt,
    },
}

impl EquilibriaFinding {
    pub(super) fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::Listed { .. } | Self::Tallied { .. } | Self::JudgedWithDelays(_) | Self::Conserved { .. }
        )
    }
}

/// One row of the list of equilibria.
#[derive(Clone, Debug)]
pub(crate) struct ListedEquilibrium {
    pub coordinates: Vec<f64>,
    pub state: Vec<f64>,
    pub stability: Stability,
    /// The dimension of the set of equilibria that it stands for. 0 if it is isolated.
    pub continuum: usize,
    /// Its critical order, step or delay, and its R0.
    pub thresholds: Vec<f64>,
    pub eigenvalues: Vec<Complex>,
}

/// An equilibrium's stability, or why it has none.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stability {
    Stable,
    Unstable,
    /// The equations have no derivative there.
    Unknown,
    /// The delays give too many roots to count.
    Undecided,
    OnTheEdge,
}

/// In how many members one kind of equilibrium exists, and is stable.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    /// Per variable, whether it is not 0.
    pub present: Vec<bool>,
    pub exists: u64,
    pub stable: u64,
}

/// Whether the equilibria of a model with delays have a critical delay, and if not, why.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CriticalDelay {
    Listed,
    /// There are several delays, or the rates depend on one.
    NotUnique,
    OfAMap,
}

/// The members that have some conserved totals.
#[derive(Clone, Copy, Debug)]
pub(crate) enum TotalsOf {
    Every,
    First,
    Last,
}

/// The members that share a doubt.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cases {
    pub members: u64,
    /// The number, from 1, of the first of them. `None` if the system has only one member.
    pub first: Option<u64>,
}

/// Why a member's list of equilibria, or a verdict in it, may be incomplete.
#[derive(Clone, Debug)]
pub(crate) enum Doubt {
    Continuum { dimension: usize, through: NamedValues },
    NoneFound(SearchBox),
    Singular(NamedValues),
    NonSmooth(NamedValues),
    TooMany(SearchBox),
    UndefinedAtOrigin,
    Unfinished(SearchBox),
    Undecided(NamedValues),
}
