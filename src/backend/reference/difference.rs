//! The fractional difference map with the whole history.

use std::ops::Range;

use super::equations::{Equations, TextbookScheme, subtract, subtract_earlier};

/// y_{n+1} = y0 + h^α Σ_{j<=n} w_{n-j} f_j, with w_0 = 1 and w_k = w_{k-1} (k - 1 + α)/k.
pub(super) struct Difference {
    initial: Vec<f64>,
    /// Per component, every f so far, and as many weights.
    rhs: Vec<Vec<f64>>,
    weights: Vec<Vec<f64>>,
}

impl Difference {
    pub fn new(initial: &[f64]) -> Self {
        Self {
            initial: initial.into(),
            rhs: vec![Vec::new(); initial.len()],
            weights: vec![vec![1.0]; initial.len()],
        }
    }
}

impl TextbookScheme for Difference {
    fn step(&mut self, equations: &Equations, n: usize, components: &[f64]) -> Vec<f64> {
        let next = |(i, newest): (usize, f64)| {
            let order = equations.order(i);
            // At order 1 all weights are 1. Merging the past lets a tangent shrink below its rounding noise.
            if order == 1.0 {
                return components[i] + equations.step * newest;
            }
            let weights = &mut self.weights[i];
            self.rhs[i].push(newest);
            let sum: f64 = self.rhs[i].iter().rev().zip(&*weights).map(|(rhs, weight)| rhs * weight).sum();
            weights.push(weights[n] * (n as f64 + order) / (n + 1) as f64);
            self.initial[i] + libm::pow(equations.step, order) * sum
        };
        equations.rhs_with_noise(n as f64, components).into_iter().enumerate().map(next).collect()
    }

    fn subtract(&mut self, components: Range<usize>, source: usize, share: f64) {
        let (earlier, later) = self.rhs.split_at_mut(components.start);
        later[..components.len()]
            .iter_mut()
            .zip(&earlier[source..])
            .for_each(|(own, other)| subtract(own, other, share));
        subtract_earlier(&mut self.initial, components, source, share);
    }

    fn divide(&mut self, components: Range<usize>, divisor: f64) {
        let histories = self.rhs[components.clone()].iter_mut().flatten();
        histories.chain(&mut self.initial[components]).for_each(|value| *value /= divisor);
    }
}
