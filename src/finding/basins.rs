//! What `basins` finds about attractors.

use super::values::Total;
use crate::analysis::basins::Attractor;

/// Something about the attractors and their basins.
#[derive(Clone, Debug)]
pub(crate) enum BasinsFinding {
    /// The noise stops half way to `end`.
    NoiseStops {
        end: f64,
    },
    OnSaddles {
        members: u64,
        has_noise: bool,
    },
    NoAttractor,
    /// The attractors of several slices: how many in all, and the most in one.
    InSlices {
        attractors: u64,
        slices: u64,
        most: usize,
    },
    /// The largest of the attractors of the only slice.
    Listed {
        attractors: u64,
        listed: Vec<ListedAttractor>,
        has_replicates: bool,
    },
    /// The starts end in a continuum in `slices` of `all` slices. `total` is a conserved one that differs between them.
    Continuum {
        slices: u64,
        all: u64,
        total: Option<Total>,
        counts_steps: bool,
    },
    Alike {
        attractors: [u32; 2],
        counts_steps: bool,
    },
    /// Each slice has only one start.
    SingleStarts,
    SingleRuns,
    NoGrid,
    GridNarrowerThanBox {
        box_size: u64,
    },
    Entropy {
        basin: f64,
        boundary: f64,
        uncertainty_exponent: f64,
    },
}

impl BasinsFinding {
    pub(super) fn is_warning(&self) -> bool {
        matches!(self, Self::Continuum { .. } | Self::Alike { .. } | Self::SingleStarts)
    }
}

/// An attractor with the share of its slice's members that reach it.
#[derive(Clone, Debug)]
pub(crate) struct ListedAttractor {
    pub attractor: Attractor,
    pub share: f64,
}
