//! Equilibria, stability, continuation, regimes and basins.

pub(crate) mod basins;
pub(crate) mod continuation;
mod delayed_jacobian;
pub(crate) mod equilibria;
pub(crate) mod field;
pub(crate) mod jump;
pub(crate) mod regime;
pub(crate) mod replicates;
pub(crate) mod reproduction;
mod rounding;
pub(crate) mod section;
pub(crate) mod sensitivity;
pub(crate) mod series;
pub(crate) mod stability;
pub(crate) mod stability_boundary;
pub(crate) mod totals;
pub(crate) mod trajectory;
