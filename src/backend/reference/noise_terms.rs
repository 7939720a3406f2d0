//! The fractional integral of white noise in `adams`, summed over every noise term of its history.

use std::ops::Range;

use super::equations::{Equations, subtract_earlier};
use super::integral::moments;
use crate::scheme::noise::{RECENT_NOISE_TERMS, noise_term_weight};
use crate::scheme::{Grid, Signal};

/// A noise term that lies this many intervals back or more is weighted by the power-law kernel itself. The weight that
/// `adams` gives it is then the same to 1e-11.
const FAR: f64 = 200.0;

/// Every component's noise term in every interval so far.
pub(super) struct NoiseTerms {
    grid: Grid,
    basis: Vec<Vec<f64>>,
    intervals: Vec<Vec<f64>>,
}

impl NoiseTerms {
    pub fn new(grid: Grid) -> Self {
        Self { grid, basis: Signal::Rhs.basis(), intervals: Vec::new() }
    }

    /// Takes the equations' noise terms as those of the next interval. Returns each component's integral up to that
    /// interval's end, with time in steps.
    pub fn advance(&mut self, equations: &Equations, components: usize) -> Vec<f64> {
        let mut sums = vec![0.0; components];
        if equations.model.noise.is_empty() {
            return sums;
        }
        self.intervals.push(equations.noise_terms.clone());
        for &(variable, _) in &equations.model.noise {
            let order = equations.order(variable);
            for (interval, noise_terms) in self.intervals.iter().enumerate() {
                let weight = self.weight(order, equations.derivative.has_order_above_one, interval as u64);
                (variable..components)
                    .step_by(equations.variables())
                    .for_each(|i| sums[i] += weight * noise_terms[i]);
            }
        }
        sums
    }

    /// Half of an older noise term counts as a value of f at each end of its interval. One that was too recent for that
    /// when the step was doubled has the kernel's own weight.
    fn weight(&self, order: f64, has_order_above_one: bool, interval: u64) -> f64 {
        let end = interval + 1;
        let now = self.intervals.len() as u64;
        let span = self.grid.span_before(end);
        let distance = (self.grid.step_at(now) - self.grid.step_at(end)) / span;
        let kernel = |distance: f64| libm::pow(distance, order - 1.0) / libm::tgamma(order);
        let as_value = |distance: f64| {
            let part = |(lag, terms): (usize, &Vec<f64>)| -> f64 {
                terms
                    .iter()
                    .zip(moments(order, distance - lag as f64, terms.len()))
                    .map(|(term, moment)| term * moment)
                    .sum()
            };
            if distance < FAR { self.basis.iter().enumerate().map(part).sum() } else { kernel(distance) }
        };
        let half_entered = RECENT_NOISE_TERMS as u64 - 2;
        let lag_at_doubling =
            self.grid.doublings().find(|point| (end..now).contains(point)).map(|point| point - end);
        let weight = match lag_at_doubling {
            _ if order == 1.0 => 1.0,
            None if distance < RECENT_NOISE_TERMS as f64 => {
                noise_term_weight(order, distance as usize, has_order_above_one)
            }
            Some(lag) if lag < half_entered => moments(order, distance, 1)[0],
            Some(lag) if lag == half_entered => 0.5 * (kernel(distance) + as_value(distance + 1.0)),
            _ => 0.5 * (as_value(distance) + as_value(distance + 1.0)),
        };
        weight * libm::pow(span, order)
    }

    pub fn subtract(&mut self, components: Range<usize>, source: usize, share: f64) {
        self.intervals
            .iter_mut()
            .for_each(|noise_terms| subtract_earlier(noise_terms, components.clone(), source, share));
    }

    pub fn divide(&mut self, components: Range<usize>, divisor: f64) {
        self.intervals
            .iter_mut()
            .flat_map(|noise_terms| &mut noise_terms[components.clone()])
            .for_each(|value| *value /= divisor);
    }

    /// Forgets a component's newest noise term, which has become part of its base.
    pub fn clear_newest(&mut self, component: usize) {
        self.intervals.last_mut().into_iter().for_each(|noise_terms| noise_terms[component] = 0.0);
    }
}
