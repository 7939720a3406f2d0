//! Points between the steps of a scheme of high order, whose steps are too long to be joined by straight lines.

use crate::chart::Extent;
use crate::math::Quartic;

/// A straight piece of a drawn trajectory may miss the interpolated curve by this share of the variable's range, which
/// is less than a line's width.
const FLATNESS: f64 = 4e-4;
/// The most straight pieces into which one step of a trajectory is divided for drawing.
const MAX_PIECES: f64 = 8.0;
/// Two rows of a trajectory count as consecutive steps if the time between them differs from the step by at most this
/// share of it.
const SAME_STEP: f64 = 1e-6;

/// The times and columns with points put in between the rows. `None` unless the rows are consecutive steps.
pub(super) fn subdivide(times: &[f64], columns: &[&[f64]], step: f64) -> Option<(Vec<f64>, Vec<Vec<f64>>)> {
    // The solution begins like t^α, so t = 0 is on no polynomial.
    let first = usize::from(times[0] == 0.0);
    let last_start = times.len().checked_sub(5).filter(|&last| last >= first)?;
    if times.windows(2).any(|pair| (pair[1] - pair[0] - step).abs() > SAME_STEP * step) {
        return None;
    }
    let ranges: Vec<_> = columns.iter().map(|column| Extent::of(column.iter().copied()).length()).collect();
    let mut fine_times = times[..first].to_vec();
    let mut fine_columns: Vec<_> = columns.iter().map(|column| column[..first].to_vec()).collect();
    let mut curves = Vec::new();
    for row in first..times.len() {
        let start = row.saturating_sub(2).clamp(first, last_start);
        curves.clear();
        curves.extend(
            columns.iter().map(|column| smooth_curve(std::array::from_fn(|offset| column[start + offset]))),
        );
        // A parabola x² misses its chord over a length l by l²/4.
        let needed = |(curve, range): (&Option<Quartic>, &f64)| {
            curve.map_or(1.0, |curve| (curve.0[2].abs() / (4.0 * FLATNESS * range)).sqrt())
        };
        let pieces = if row + 1 == times.len() {
            1.0
        } else {
            curves.iter().zip(&ranges).map(needed).fold(1.0, f64::max).min(MAX_PIECES).ceil()
        };
        for share in (0..pieces as usize).map(|piece| piece as f64 / pieces) {
            fine_times.push(times[row] + share * step);
            for ((fine, column), curve) in fine_columns.iter_mut().zip(columns).zip(&curves) {
                fine.push(match curve {
                    _ if share == 0.0 => column[row],
                    Some(curve) => curve.at((row - start) as f64 - 2.0 + share),
                    None => column[row] + share * (column[row + 1] - column[row]),
                });
            }
        }
    }
    Some((fine_times, fine_columns))
}

/// The curve through the values, unless its terms fail to fall off, as at a jump or a corner, where it would overshoot.
fn smooth_curve(values: [f64; 5]) -> Option<Quartic> {
    let curve = Quartic::through(values);
    let [_, linear, square, cube, quartic] = curve.0.map(f64::abs);
    (6.0 * cube + 24.0 * quartic < linear + 2.0 * square).then_some(curve)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_is_filled_in_and_a_jump_does_not_overshoot() {
        let times: Vec<_> = (1..40).map(|n| 0.4 * f64::from(n)).collect();
        let sine: Vec<_> = times.iter().map(|t| t.sin()).collect();
        let jump: Vec<_> = times.iter().map(|&t| f64::from(t > 7.0)).collect();
        let (fine_times, columns) = subdivide(&times, &[&sine, &jump], 0.4).unwrap();
        assert!(fine_times.len() > 3 * times.len());
        assert!(fine_times.iter().zip(&columns[0]).all(|(t, value)| (t.sin() - value).abs() < 5e-4));
        assert!(columns[1].iter().all(|value| (0.0..=1.0).contains(value)));
        assert!(subdivide(&times, &[&sine], 0.2).is_none());
    }
}
