//! Whether a run's numbers can be believed, and the choice of a step that makes them so.
//!
//! Each check solves a few members again: `variants` makes the other problem, `probe` runs it, and `compare` alone
//! decides whether two runs agree. What a check finds is an `AccuracyFinding`.

mod compare;
mod cross_check;
mod failure;
mod forcing;
mod hidden_growth;
mod negatives;
mod probe;
mod reference;
mod scatter;
mod spot_check;
mod statistics;
pub(crate) mod tolerance;
mod validation;
mod variants;

pub(crate) use compare::{
    Comparison, Judgement, Reported, Spread, Verdict, curve_distance, error_hiding_variation,
};
pub(crate) use cross_check::by_independent_method;
pub(crate) use negatives::Negatives;
pub(crate) use reference::{ReferenceCheck, usual_tolerance};
pub(crate) use spot_check::SpotCheck;
pub(crate) use validation::{StatisticsValidation, ValidationResult, validate};
