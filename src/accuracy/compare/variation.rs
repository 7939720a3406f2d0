//! Whether a result varies between members by more than its own error does.

/// A variation means nothing if its error is this share of it or more.
const HIDING_SHARE: f64 = 0.5;
/// A result's error counts as at least this share of its mean when its variation over the members is judged. Rounding
/// in f64 can leave so much after many operations, even where two methods agree.
const ROUNDING: f64 = 1e-12;

/// The mean and the standard deviation of values that come one by one (Welford 1962).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spread {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Spread {
    /// A value that is not finite is left out.
    pub fn add(&mut self, value: f64) {
        if value.is_finite() {
            self.count += 1.0;
            let step = value - self.mean;
            self.mean += step / self.count;
            self.squares += step * (value - self.mean);
        }
    }

    /// 0 for fewer than two values.
    pub fn deviation(&self) -> f64 {
        (self.squares / (self.count - 1.0).max(1.0)).sqrt()
    }
}

/// The error in the variation of `all` the members' results, if it hides that variation. It is told from a few
/// members' `own` results and their `other` ones by another method. An error that all share moves no index.
pub(crate) fn error_hiding_variation(all: &Spread, own: &[f64], other: &[f64]) -> Option<f64> {
    let mut differences = Spread::default();
    own.iter().zip(other).for_each(|(own, other)| differences.add(own - other));
    let error = differences.deviation().max(ROUNDING * all.mean.abs());
    (all.deviation() > 0.0 && error >= HIDING_SHARE * all.deviation()).then_some(error)
}
