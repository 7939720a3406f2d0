//! Sensitivity indices: the members that each method needs, and the indices from their results.

mod design;
pub(crate) mod local;
pub(crate) mod prcc;
mod settings;
pub(crate) mod sobol;

pub(crate) use design::{design, members, outputs};
pub(crate) use settings::{SensitivityMethod, SensitivitySettings};
