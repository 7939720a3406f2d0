//! Polynomials through a sequence's latest values. The *lag* u counts intervals back from the newest.

/// The degree of the interpolating polynomials in the schemes `adams` and `implicit`.
pub(crate) const DEGREE: usize = 4;

/// What a scheme's fractional integral is taken of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    /// f, from its values.
    Rhs,
    /// The derivative of y, from the increments of y.
    Increment,
    /// f at the earlier points alone, in the fractional sum of `difference`. Nothing is interpolated.
    Summand,
}

impl Signal {
    /// How many of its latest values decide it over the last interval.
    pub fn points(self) -> usize {
        match self {
            Self::Rhs => DEGREE + 1,
            Self::Increment => DEGREE,
            Self::Summand => 2,
        }
    }

    /// The order of the integral, in an equation of this order: y = y0 + I^α f, or I^(1-α) y' = f.
    pub fn integral_order(self, order: f64) -> f64 {
        match self {
            Self::Rhs | Self::Summand => order,
            Self::Increment => 1.0 - order,
        }
    }

    /// Per value, the newest first, the coefficients of u^k in its share of the integrand.
    pub fn basis(self) -> Vec<Vec<f64>> {
        let values = (0..=DEGREE).map(lagrange);
        match self {
            Self::Rhs => values.collect(),
            Self::Summand => vec![vec![0.0], vec![1.0]],
            Self::Increment => {
                // An increment is part of its own point and of every newer one. Time runs against u.
                let mut newer = [0.0; DEGREE + 1];
                let derivative = |polynomial: Vec<f64>| {
                    newer.iter_mut().zip(polynomial).for_each(|(sum, term)| *sum += term);
                    (1..=DEGREE).map(|k| -(k as f64) * newer[k]).collect()
                };
                values.take(DEGREE).map(derivative).collect()
            }
        }
    }

    /// The lags of the values that add up to the one at this lag, once the step is doubled.
    pub fn coarsened(self, lag: usize) -> std::ops::Range<usize> {
        match self {
            Self::Rhs | Self::Summand => 2 * lag..2 * lag + 1,
            Self::Increment => 2 * lag..2 * lag + 2,
        }
    }

    /// The weights of its latest values in a guess at the next.
    pub fn extrapolation(self) -> impl Iterator<Item = f64> {
        let points = self.points();
        (1..=points).map(move |lag| binomial(points, lag) * if lag % 2 == 1 { 1.0 } else { -1.0 })
    }
}

pub(crate) fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * (n - i) as f64 / (i + 1) as f64)
}

/// The value at an `offset` from -1 to 0 intervals after the newest point, by Newton's backward formula.
pub(crate) fn interpolate(newest: f64, differences: &[f64], offset: f64) -> f64 {
    if offset == 0.0 {
        return newest;
    }
    let nested = |rest: f64, (k, difference): (usize, &f64)| {
        (offset + k as f64) / (k + 1) as f64 * (difference + rest)
    };
    newest + differences.iter().enumerate().rev().fold(0.0, nested)
}

/// The polynomial in u that is 1 at this lag and 0 at the others up to `DEGREE`.
fn lagrange(lag: usize) -> Vec<f64> {
    let mut terms = vec![1.0];
    for other in (0..=DEGREE).filter(|&other| other != lag) {
        let term = |k: usize| {
            let shifted = if k > 0 { terms[k - 1] } else { 0.0 };
            (shifted - other as f64 * terms.get(k).unwrap_or(&0.0)) / (lag as f64 - other as f64)
        };
        terms = (0..=terms.len()).map(term).collect();
    }
    terms
}

/// Per value, its weight in ∫ k(u) p(u) du over the last interval, where `moment(j)` is ∫ k(u) u^j du.
pub(crate) fn integrate(basis: &[Vec<f64>], moment: impl Fn(usize) -> f64) -> Vec<f64> {
    let moments: Vec<_> = (0..basis[0].len()).map(moment).collect();
    basis.iter().map(|terms| terms.iter().zip(&moments).map(|(term, moment)| term * moment).sum()).collect()
}

/// ∫ u^(β-1) u^j du / Γ(β) over [0, 1]. At β = 0 the kernel is Dirac's delta.
pub(crate) fn power_moment(order: f64, j: usize) -> f64 {
    let share = if j == 0 { 1.0 } else { order / (order + j as f64) };
    share / libm::tgamma(order + 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_weights(found: Vec<f64>, expected: &[f64], divisor: f64) {
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b / divisor).abs() < 1e-14), "{found:?}");
    }

    #[test]
    fn order_one_gives_the_classical_formulas() {
        let adams_moulton = integrate(&Signal::Rhs.basis(), |j| power_moment(1.0, j));
        assert_weights(adams_moulton, &[251.0, 646.0, -264.0, 106.0, -19.0], 720.0);
        let backward_differentiation = integrate(&Signal::Increment.basis(), |j| power_moment(0.0, j));
        assert_weights(backward_differentiation, &[25.0, -23.0, 13.0, -3.0], 12.0);
    }

    #[test]
    fn a_quartic_is_interpolated_exactly() {
        // The backward differences of t^4 at t = 4.
        assert!((interpolate(256.0, &[175.0, 110.0, 60.0, 24.0], -0.5) - 3.5_f64.powi(4)).abs() < 1e-12);
    }
}
