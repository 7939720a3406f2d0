//! The term (1 - α) f/B of the operators of Caputo and Fabrizio and of Atangana and Baleanu.

use super::kind::{Feature, Refusal, Term};

/// The entry for the operators with an instantaneous term in the table of the features that only some methods, measures
/// or commands support.
pub(super) static TERM: Term = Term {
    heading: "`caputo-fabrizio`, `atangana-baleanu`",
    needs: "orders up to 1",
    noun: |system| format!("the operator `{}`", system.operator().name()),
    is_in: |system| system.operator().has_instant_term(),
    refusals: &[Refusal {
        features: &[Feature::Measure("lyapunov"), Feature::Measure("spectrum")],
        only_if: Some(("if the equations jump", |system| system.model.has_switches())),
        reason: "under this operator the solution jumps where the equations do, so it has no exponents",
        remedy: "smooth the jump, with tanh or the like",
    }],
};
