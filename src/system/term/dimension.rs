//! The factor β t^(β-1) of a fractal-fractional derivative.

use super::kind::Term;

/// The entry for a fractal dimension below 1 in the table of the features that only some methods, measures or commands
/// support.
pub(super) static TERM: Term = Term {
    heading: "a `dimension` below 1",
    needs: "no `continuous`",
    noun: |_| "a dimension below 1".into(),
    is_in: |system| system.derivative.least_dimension < 1.0,
    refusals: &[],
};
