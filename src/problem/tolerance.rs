//! What a study asks for in place of a step, and how it is met.

use std::sync::Arc;

use crate::scheme::Scheme;

/// What a study asks for in place of a step.
#[derive(Clone, Debug)]
pub(crate) struct Tolerance {
    /// The error allowed over the whole run, relative to each variable's largest value.
    pub error: f64,
    /// `None` stands for `auto`.
    pub method: Option<Scheme>,
    /// The length of the run and of its transient, in units of t.
    pub time: f64,
    pub transient: f64,
    /// The first of `times` after 0, or else the end. The error must be met from there on.
    pub first_time: f64,
    /// The values of the key `times`, at which the error is judged too.
    pub times: Option<Arc<[f64]>>,
}

/// How a tolerance is met.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepChoice {
    pub scheme: Scheme,
    pub steps: u64,
    pub needs_f64: bool,
}

impl Tolerance {
    /// The tolerance of a study that gives neither a step nor a tolerance, and the one that warnings advise.
    pub const USUAL_ERROR: f64 = 1e-4;
    /// The value of the key `method` that lets the search for a step choose the scheme too.
    pub const AUTO: &str = "auto";

    pub fn method_name(&self) -> &'static str {
        self.method.map_or(Self::AUTO, Scheme::name)
    }
}
