//! The polynomial through five evenly spaced values.

/// The Newton steps that find where a quartic turns. The start has one or two correct digits, and each step
/// doubles them.
const NEWTON_STEPS: usize = 4;

/// A quartic's coefficients, from the constant up. Its x counts intervals from the middle of the five values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quartic(pub [f64; 5]);

impl Quartic {
    pub fn through([a, b, c, d, e]: [f64; 5]) -> Self {
        let second = (b - c) + (d - c);
        let third = ((e - a) - 2.0 * (d - b)) / 2.0;
        let fourth = (a - c) + (e - c) - 4.0 * second;
        Self([c, (d - b) / 2.0 - third / 6.0, second / 2.0 - fourth / 24.0, third / 6.0, fourth / 24.0])
    }

    pub fn at(self, x: f64) -> f64 {
        self.0.iter().rev().fold(0.0, |sum, term| term + sum * x)
    }

    /// Its value where it turns, within one interval of `start`, which should be the extreme of the values.
    pub fn extreme_near(self, start: f64) -> f64 {
        let [_, linear, square, cube, quartic] = self.0;
        let slope = Self([linear, 2.0 * square, 3.0 * cube, 4.0 * quartic, 0.0]);
        let curvature = Self([2.0 * square, 6.0 * cube, 12.0 * quartic, 0.0, 0.0]);
        let turn = (0..NEWTON_STEPS).fold(start, |x, _| x - slope.at(x) / curvature.at(x));
        self.at(if (turn - start).abs() <= 1.0 { turn } else { start })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quartic_is_reproduced_with_its_extreme() {
        let exact = |x: f64| 3.0 - (x - 0.3).powi(2) + 0.05 * (x - 0.3).powi(4);
        let found = Quartic::through([-2.0, -1.0, 0.0, 1.0, 2.0].map(exact));
        assert!((found.at(-1.4) - exact(-1.4)).abs() < 1e-14);
        assert!((found.extreme_near(0.0) - 3.0).abs() < 1e-14);
    }
}
