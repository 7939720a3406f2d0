//! The exact weights of Diethelm, Ford and Freed's predictor-corrector (2002).
//!
//! As printed they are differences of nearly equal powers, and lose k²ε at lag k. Here each power
//! is expanded about a common base, which leaves only the terms that do not cancel.

/// For |x| up to this, (1 + x)^(α+1) - 1 - (α + 1) x comes from the binomial series, which converges quickly there.
/// Beyond it, the closed form loses few digits.
const SERIES_RADIUS: f64 = 0.25;

/// The weights for one order, without the factor h^α.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weights {
    order: f64,
    /// Γ(α + 1)
    gamma: f64,
}

impl Weights {
    pub fn new(order: f64) -> Self {
        Self { order, gamma: libm::tgamma(order + 1.0) }
    }

    /// The weight of the predicted slope: 1 / Γ(α + 2).
    pub fn newest(self) -> f64 {
        1.0 / (self.gamma * (self.order + 1.0))
    }

    /// B_k = ((k + 1)^α - k^α) / Γ(α + 1)
    pub fn predictor(self, lag: u64) -> f64 {
        let base = lag as f64 + 1.0;
        -libm::pow(base, self.order) * libm::expm1(self.order * libm::log1p(-1.0 / base)) / self.gamma
    }

    /// A_k = ((k + 2)^(α+1) - 2 (k + 1)^(α+1) + k^(α+1)) / Γ(α + 2)
    pub fn corrector(self, lag: u64) -> f64 {
        let base = lag as f64 + 1.0;
        libm::pow(base, self.order + 1.0)
            * (self.beyond_linear(1.0 / base) + self.beyond_linear(-1.0 / base))
            * self.newest()
    }

    /// S_n = (n^(α+1) - (n - α)(n + 1)^α) / Γ(α + 2)
    pub fn start(self, step: u64) -> f64 {
        let base = step as f64 + 1.0;
        libm::pow(base, self.order + 1.0) * self.beyond_linear(-1.0 / base) * self.newest()
    }

    /// (1 + x)^(α+1) - 1 - (α + 1) x
    fn beyond_linear(self, x: f64) -> f64 {
        let power = self.order + 1.0;
        if x.abs() > SERIES_RADIUS {
            return libm::pow(1.0 + x, power) - 1.0 - power * x;
        }
        let mut sum = 0.0;
        let mut term = power * self.order / 2.0 * x * x;
        let mut k = 2.0;
        while sum + term != sum {
            sum += term;
            term *= (power - k) / (k + 1.0) * x;
            k += 1.0;
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_keep_their_digits_at_any_lag() {
        // The printed formulas in mpmath, with 50 digits.
        let expected = [
            (0.3, 0, [1.1142425085473018, 0.39623220148020605, 0.2571328865878389]),
            (0.3, 2, [0.17743727748036472, 0.1566968418008195, 0.0845343539509313]),
            (0.5, 4, [0.2663741878291349, 0.2529515274577354, 0.13071300646236028]),
            (0.9, 1_000, [0.4689769069979974, 0.4689534784538811, 0.23448454731099347]),
            (0.3, 10_000_000, [4.208244479445879e-06, 4.208244332157338e-06, 2.104122215174848e-06]),
        ];
        for (order, lag, values) in expected {
            let weights = Weights::new(order);
            let found = [weights.predictor(lag), weights.corrector(lag), weights.start(lag)];
            for (found, value) in found.into_iter().zip::<[f64; 3]>(values) {
                assert!((found / value - 1.0).abs() < 1e-13, "order {order}, lag {lag}: {found} for {value}");
            }
        }
    }
}
