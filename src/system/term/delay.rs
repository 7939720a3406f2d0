//! Values from the past, such as x(t - tau).

use super::kind::{Feature, Refusal, Term};

/// The entry for delays in the table of the features that only some methods, measures or commands support.
pub(super) static TERM: Term = Term {
    heading: "[delays](delays.md)",
    needs: "in a map: whole steps",
    noun: |_| "a delay".into(),
    is_in: |system| system.model.has_delays(),
    refusals: &[Refusal {
        features: &[Feature::Measure("spectrum")],
        only_if: None,
        reason: "with a delay the state is a whole stretch of the past, which has more exponents than `spectrum` follows",
        remedy: "measure `lyapunov`, the largest",
    }],
};
