//! How far an output of two runs is apart. Unlike a variable it may jump, lack a value, or be 0 but for errors.

use crate::accuracy::probe::OutputSize;

/// The share of the compared times that is left out for an output that is not smooth, where the runs are furthest
/// apart. Just beside a jump, the least error puts them on different sides.
const BESIDE_JUMPS: f64 = 0.02;
/// An output counts as 0 if it is at most this share of the largest variable, which rounding in f64 can leave.
const ROUNDING: f64 = 1e-12;
/// An output that starts at 0 is taken for the error of a run, as the drift of a conserved total is, if it is this many
/// times larger in one run than in the other, and small in that (see `SMALL`).
const SHRINKING: f64 = 2.0;
/// An output that is only the error of a run is at most this share of the largest variable, in the better of two runs.
const SMALL: f64 = 1e-3;

impl OutputSize {
    /// Whether the output is 0 but for errors, and so has no digits to compare. `self` is from a run in f64.
    pub(super) fn vanishes(self, other: Self, variable_sizes: &[f64]) -> bool {
        let scale = variable_sizes.iter().copied().fold(0.0, f64::max);
        let [less, more] = [f64::min, f64::max].map(|pick| pick(self.greatest, other.greatest));
        let shrinks = SHRINKING * less <= more && less <= SMALL * scale;
        self.first <= ROUNDING * scale && (shrinks || self.greatest <= ROUNDING * scale)
    }
}

/// The difference between an output's values in two runs at the same times from t = 0 on, relative to its largest
/// magnitude in the `exact` run.
pub(in crate::accuracy) fn output_distance(
    exact: &[f64],
    other: &[f64],
    is_smooth: bool,
    variable_sizes: &[f64],
) -> f64 {
    let [size, other_size] = [exact, other].map(|values| OutputSize::of(values.iter().copied()));
    let mut gaps: Vec<_> =
        exact.iter().zip(other).map(|(a, b)| (a - b).abs()).filter(|gap| gap.is_finite()).collect();
    if gaps.is_empty() || size.vanishes(other_size, variable_sizes) {
        return 0.0;
    }
    let left_out = if is_smooth { 0 } else { (BESIDE_JUMPS * gaps.len() as f64) as usize };
    *gaps.select_nth_unstable_by(left_out, |a, b| b.total_cmp(a)).1 / size.greatest.max(f64::MIN_POSITIVE)
}
