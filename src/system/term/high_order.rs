//! An order above 1, with which each equation is solved as two of half its order.

use super::kind::{Feature, Refusal, Term};

/// The entry for an order above 1 in the table of the features that only some methods, measures or commands support.
pub(super) static TERM: Term = Term {
    heading: "an order above 1",
    needs: "Caputo's derivative",
    noun: |_| "an order above 1".into(),
    is_in: |system| system.derivative.has_order_above_one,
    refusals: &[Refusal {
        features: &[Feature::Measure("spectrum")],
        only_if: None,
        reason: "above order 1 a variable has two exponents, and `spectrum` has room for one",
        remedy: "measure `lyapunov`, or write each such equation as two",
    }],
};
