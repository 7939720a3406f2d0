//! How far two runs are apart, relative to each variable's largest magnitude.

use crate::analysis::trajectory::TrajectorySummary;

/// The states in rows of `width` values, of which the first `variables` are kept, up to where the run diverged.
pub(in crate::accuracy) fn states(values: &[f64], width: usize, variables: usize) -> Vec<&[f64]> {
    let rows = values.chunks_exact(width).map(|row| &row[..variables]);
    rows.take_while(|state| state.iter().all(|value| value.is_finite())).collect()
}

/// Each variable's largest magnitude.
pub(in crate::accuracy) fn sizes(states: &[&[f64]]) -> Vec<f64> {
    let variables = states.first().map_or(0, |state| state.len());
    let size = |variable: usize| {
        states.iter().fold(f64::MIN_POSITIVE, |size, state| size.max(state[variable].abs()))
    };
    (0..variables).map(size).collect()
}

/// The greatest difference of two states, relative to the sizes.
pub(in crate::accuracy) fn distance(one: &[f64], other: &[f64], sizes: &[f64]) -> f64 {
    one.iter().zip(other).zip(sizes).fold(0.0, |worst, ((a, b), size)| worst.max((a - b).abs() / size))
}

/// The distance of each of the `own` states from that of another run. It is infinite once the other has diverged.
pub(in crate::accuracy) fn gaps(own: &[&[f64]], other: &[&[f64]]) -> Vec<f64> {
    let sizes = sizes(own);
    let gap = |(row, state): (usize, &&[f64])| {
        other.get(row).map_or(f64::INFINITY, |other| distance(state, other, &sizes))
    };
    own.iter().enumerate().map(gap).collect()
}

/// The distance between two runs' final values, ranges and means. It is 0 if both diverge.
pub(in crate::accuracy) fn summary_distance(exact: &TrajectorySummary, other: &TrajectorySummary) -> f64 {
    match (exact.diverged_at(), other.diverged_at()) {
        (Some(_), Some(_)) => return 0.0,
        (None, None) => {}
        _ => return f64::INFINITY,
    }
    let of_variable = |variable: usize| {
        let [own, others] = [exact, other].map(|run| run.summary(variable));
        distance(&own, &others, &vec![exact.size(variable).max(f64::MIN_POSITIVE); own.len()])
    };
    (0..exact.member.initial.len()).map(of_variable).fold(0.0, f64::max)
}

/// The greatest difference of two curves at the same times, as a share of the `exact` one's largest magnitude.
pub(crate) fn curve_distance(exact: &[f64], other: &[f64]) -> f64 {
    let size = exact.iter().fold(0.0, |size, value| value.abs().max(size));
    distance(exact, other, &vec![size; exact.len()])
}
