//! The schemes without memory.

use super::equations::{Equations, TextbookScheme};
use crate::scheme::pwca_step;

/// y_{n+1} = f(n, y_n)
pub(super) struct Map;

impl TextbookScheme for Map {
    fn step(&mut self, equations: &Equations, n: usize, components: &[f64]) -> Vec<f64> {
        equations.rhs_with_noise(n as f64, components)
    }
}

/// y_{n+1} = y_n + ρ f(t_n, y_n)
pub(super) struct Pwca;

impl TextbookScheme for Pwca {
    fn step(&mut self, equations: &Equations, n: usize, components: &[f64]) -> Vec<f64> {
        let rhs = equations.rhs_with_noise(n as f64, components);
        let rho = |i: usize| pwca_step(equations.order(i), equations.step);
        (0..rhs.len()).map(|i| components[i] + rho(i) * rhs[i]).collect()
    }
}
