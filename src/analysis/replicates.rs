//! The statistics of one value over a member's replicates.

/// The endings of the names of the columns in `summary`, one for each statistic of a value over a member's replicates,
/// in the order of [`statistics`].
pub(crate) const STATISTICS: [&str; 5] = ["mean", "sd", "q05", "median", "q95"];
/// The levels of the quantiles `q05` and `q95` of a value over a member's replicates, on either side of the median.
const BAND: [f64; 2] = [0.05, 0.95];

/// Those of the values that are not NaN. It removes the others, and sorts the rest.
pub(crate) fn statistics(values: &mut Vec<f64>) -> [f64; 5] {
    values.retain(|value| !value.is_nan());
    if values.is_empty() {
        return [f64::NAN; 5];
    }
    values.sort_unstable_by(f64::total_cmp);
    let [mean, variance] = mean_and_variance(values);
    [mean, variance.sqrt(), quantile(values, BAND[0]), quantile(values, 0.5), quantile(values, BAND[1])]
}

/// The variance has the divisor n - 1, so one value has none.
pub(crate) fn mean_and_variance(values: &[f64]) -> [f64; 2] {
    let count = values.len() as f64;
    // Summed from one of the values, equal ones give their exact mean, and a variance of 0.
    let origin = values.get(values.len() / 2).copied().filter(|value| value.is_finite()).unwrap_or(0.0);
    let mean = origin + values.iter().map(|value| value - origin).sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
    [mean, if values.len() < 2 { f64::NAN } else { squares / (count - 1.0) }]
}

/// Interpolates linearly between the sorted values, as R and NumPy do by default.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share * (sorted.len() - 1) as f64;
    let below = sorted[position.floor() as usize];
    let above = sorted[position.ceil() as usize];
    if below == above { below } else { below + (above - below) * position.fract() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_values_are_left_out() {
        let [mean, sd, low, median, high] = statistics(&mut vec![30.0, f64::NAN, 10.0, 20.0]);
        assert_eq!([mean, sd, low, median], [20.0, 10.0, 11.0, 20.0]);
        assert!((high - 29.0).abs() < 1e-12);
        assert_eq!(statistics(&mut vec![0.1; 7]), [0.1, 0.0, 0.1, 0.1, 0.1]);
        assert!(statistics(&mut vec![1.0])[1].is_nan());
        assert!(statistics(&mut vec![f64::NAN]).iter().all(|value| value.is_nan()));
    }
}
