//! What every comparison of two runs ends in.

use serde::Serialize;

/// Two runs diverge at the same time if those times differ by at most this share. A true divergence keeps its time when
/// the step changes, whereas one that the scheme causes keeps about the same number of steps.
const SAME_DIVERGENCE: f64 = 0.2;

/// Whether two runs agree, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Agrees,
    /// They agree until errors of any kind are amplified.
    Sensitive,
    /// They follow the same cycle, one slightly early or late.
    DriftingPhase,
    /// Both diverge, at about the same time.
    #[serde(rename = "diverges")]
    BothDiverge,
    Differs,
    /// The run goes on, but what it was to be compared with could not be computed.
    CheckFailed,
}

/// How far two runs are apart, and what that means.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Comparison {
    /// The greatest difference, relative to each variable's largest value. Infinite if only one diverges.
    pub difference: f64,
    pub verdict: Verdict,
}

/// Whether two runs that end at these times show the same blow-up. The times are known to within `resolution`.
pub(in crate::accuracy) fn is_same_divergence(one: f64, other: f64, resolution: f64) -> bool {
    (one - other).abs() <= SAME_DIVERGENCE * one + resolution
}
