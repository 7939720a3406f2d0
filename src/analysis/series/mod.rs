//! What one variable's samples say of a motion: the 0-1 test and entropies.

pub(crate) mod entropy;
mod fourier;
pub(crate) mod zero_one;

pub(crate) use fourier::Fourier;

/// The greatest value less the least.
pub(crate) fn range(series: &[f64]) -> f64 {
    let include = |[low, high]: [f64; 2], &value: &f64| {
        [if value < low { value } else { low }, if value > high { value } else { high }]
    };
    let [low, high] = series.iter().fold([f64::INFINITY, f64::NEG_INFINITY], include);
    high - low
}

pub(crate) fn centred(series: &[f64]) -> Vec<f64> {
    let mean = series.iter().sum::<f64>() / series.len() as f64;
    series.iter().map(|value| value - mean).collect()
}

/// The standard deviation.
pub(crate) fn spread(series: &[f64]) -> f64 {
    (centred(series).iter().map(|value| value * value).sum::<f64>() / series.len() as f64).sqrt()
}

/// The samples in which the series moves by its own spread. For a sine wave that is one radian.
pub(crate) fn time_scale(series: &[f64]) -> f64 {
    spread(series) / spread(&Vec::from_iter(series.windows(2).map(|pair| pair[1] - pair[0])))
}

/// The series less its periodic part, if that is most of it. Chaos in narrow bands is such a series.
pub(crate) fn without_period(series: &[f64]) -> Vec<f64> {
    /// The longest period, in samples, that is sought when a time series is to have its periodic part removed.
    const MAX_PERIOD: usize = 32;
    /// When a time series is to have its periodic part removed, a period is tried only if it fits into the series at
    /// least this often.
    const MIN_REPEATS: usize = 5;
    /// The periodic part of a time series is removed only if it has more than this share of the variance. By chance
    /// alone its share is 1 over the number of repeats.
    const MIN_SHARE: f64 = 0.5;
    let mut series = centred(series);
    let means = |period: usize| {
        let mut sums = vec![0.0; period];
        for repeat in series.chunks(period) {
            sums.iter_mut().zip(repeat).for_each(|(sum, value)| *sum += value);
        }
        let count = |phase: usize| (series.len() - phase).div_ceil(period) as f64;
        let explained: f64 = sums.iter().enumerate().map(|(phase, sum)| sum * sum / count(phase)).sum();
        (explained, Vec::from_iter(sums.iter().enumerate().map(|(phase, sum)| sum / count(phase))))
    };
    // Every shorter period divides one of these.
    let longest = MAX_PERIOD.min(series.len() / MIN_REPEATS);
    let best = (longest / 2 + 1..=longest).map(means).max_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = series.iter().map(|value| value * value).sum();
    if let Some((_, means)) = best.filter(|(explained, _)| *explained > MIN_SHARE * total) {
        series.iter_mut().zip(means.iter().cycle()).for_each(|(value, mean)| *value -= mean);
    }
    series
}

/// The standard error with which a sample follows linearly from the `order` samples before it, by Burg's method. It is
/// near 0 for a sum of a few sine waves. The series must be more than twice as long as the order.
pub(crate) fn prediction_error(series: &[f64], order: usize) -> f64 {
    let mut errors: Vec<_> = centred(series).into_iter().map(|value| [value; 2]).collect();
    let squares =
        |errors: &[[f64; 2]]| errors.iter().map(|[ahead, back]| ahead * ahead + back * back).sum::<f64>();
    for _ in 0..order {
        errors = errors.windows(2).map(|pair| [pair[1][0], pair[0][1]]).collect();
        let product: f64 = errors.iter().map(|[ahead, back]| ahead * back).sum();
        let share = 2.0 * product / squares(&errors).max(f64::MIN_POSITIVE);
        errors.iter_mut().for_each(|own| *own = [own[0] - share * own[1], own[1] - share * own[0]]);
    }
    (squares(&errors) / (2 * (errors.len() - order)) as f64).sqrt()
}

/// The local maxima that the series approaches and leaves by more than `noise`, each from the parabola
/// through three samples.
pub(crate) fn maxima(series: &[f64], noise: f64) -> Vec<f64> {
    let mut maxima = Vec::new();
    let mut low = f64::INFINITY;
    let mut highest: Option<usize> = None;
    for (place, &value) in series.iter().enumerate() {
        match highest {
            None if value < low => low = value,
            None if value > low + noise => highest = Some(place),
            Some(top) if value > series[top] => highest = Some(place),
            Some(top) if value < series[top] - noise => {
                let slope = (series[top + 1] - series[top - 1]) / 2.0;
                let curvature = 2.0 * series[top] - series[top - 1] - series[top + 1];
                maxima.push(series[top] + slope * slope / (2.0 * curvature));
                highest = None;
                low = value;
            }
            _ => {}
        }
    }
    maxima
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_wave_has_maxima_of_one_and_a_time_scale_of_a_radian() {
        let wave: Vec<_> = (0..2000).map(|n| libm::sin(f64::from(n) / 3.0)).collect();
        let tops = maxima(&wave, 1e-6);
        assert!(tops.len() == 106 && tops.iter().all(|top| (top - 1.0).abs() < 1e-3), "{tops:?}");
        assert!((time_scale(&wave) - 3.0).abs() < 0.03);
    }
}
