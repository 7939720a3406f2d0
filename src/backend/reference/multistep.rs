//! `adams` and `implicit` with the whole history.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::equations::{Equations, TextbookScheme, subtract_earlier};
use super::integral::Integral;
use super::noise_terms::NoiseTerms;
use crate::scheme::{Grid, Signal};

/// In a step of the reference back end's `implicit`, Newton's method ends when a correction is below this share of each
/// variable's largest value so far.
const LAST_CORRECTION: f64 = 1e-11;
/// The most iterations of Newton's method in one step of the reference's `implicit`. After them the step has failed.
const MAX_NEWTON_ITERATIONS: usize = 60;

/// The integrals of all components, with the grid that they are taken on.
struct Integrals {
    by_order: Vec<Integral>,
    grid: Grid,
}

/// One component's integral up to the next point, in steps: `known` + `weight` × the newest value.
#[derive(Clone, Copy, Default)]
struct NextIntegral {
    known: f64,
    weight: f64,
    guess: f64,
}

impl Integrals {
    fn new(signal: Signal, grid: Grid, equations: &Equations, first: &[f64]) -> Self {
        let orders: Vec<_> = (0..equations.variables()).map(|variable| equations.order(variable)).collect();
        Self { by_order: Integral::by_order(signal, grid, &orders, first), grid }
    }

    /// An integral of order 0 or 1 is taken over the last interval only.
    fn next(&mut self, n: u64) -> Vec<NextIntegral> {
        let mut next = vec![NextIntegral::default(); self.by_order.iter().map(|i| i.components.len()).sum()];
        for integral in &mut self.by_order {
            integral.prepare(n);
            let from = if integral.order().fract() == 0.0 { n } else { 0 };
            let weight = integral.newest_weight(n);
            for (known, history) in integral.known_parts(from, n).into_iter().zip(&integral.components) {
                next[history.index] = NextIntegral { known, weight, guess: integral.extrapolate(history) };
            }
        }
        next
    }

    fn push(&mut self, newest: &[f64]) {
        self.by_order.iter_mut().for_each(|integral| integral.push(newest));
    }

    fn subtract(&mut self, components: Range<usize>, source: usize, share: f64) {
        for (own, other) in components.zip(source..) {
            self.by_order.iter_mut().for_each(|integral| integral.subtract(own, other, share));
        }
    }

    fn divide(&mut self, components: Range<usize>, divisor: f64) {
        let histories = self.by_order.iter_mut().flat_map(|integral| &mut integral.components);
        histories
            .filter(|history| components.contains(&history.index))
            .for_each(|history| history.divide(divisor));
    }
}

/// h^α for a component.
fn scale(equations: &Equations, component: usize) -> f64 {
    libm::pow(equations.step, equations.order(component))
}

/// y = y0 + I^α f, with the newest f first extrapolated and then evaluated at the guess that gives.
pub(super) struct Adams {
    /// y0. At order 1 it takes in each finished interval, so that a deep trough keeps its digits.
    base: Vec<f64>,
    integrals: Integrals,
    noise_terms: NoiseTerms,
    /// The variables that are 0 while their integral is negative.
    held_at_zero: Vec<usize>,
}

impl Adams {
    pub fn new(equations: &Equations, grid: Grid, initial: &[f64], mut held_at_zero: Vec<usize>) -> Self {
        held_at_zero.retain(|&variable| initial[variable] >= 0.0);
        Self {
            held_at_zero,
            base: initial.into(),
            integrals: Integrals::new(Signal::Rhs, grid, equations, &equations.rhs(0.0, initial)),
            noise_terms: NoiseTerms::new(grid),
        }
    }
}

impl TextbookScheme for Adams {
    fn step(&mut self, equations: &Equations, n: usize, _: &[f64]) -> Vec<f64> {
        let time = self.integrals.grid.step_at(n as u64 + 1);
        let mut next = self.integrals.next(n as u64);
        let noise = self.noise_terms.advance(equations, next.len());
        next.iter_mut().zip(noise).for_each(|(integral, noise)| integral.known += noise);
        let with_newest = |rhs: &[f64]| -> Vec<f64> {
            let value =
                |i: usize| self.base[i] + scale(equations, i) * (next[i].known + next[i].weight * rhs[i]);
            (0..rhs.len()).map(value).collect()
        };
        let truncated = |mut values: Vec<f64>| {
            for &variable in &self.held_at_zero {
                values[variable] = if values[variable] < 0.0 { 0.0 } else { values[variable] };
            }
            values
        };
        let guess = truncated(with_newest(&Vec::from_iter(next.iter().map(|integral| integral.guess))));
        let corrected = truncated(with_newest(&equations.rhs(time, &guess)));
        let rhs = equations.rhs(time, &corrected);
        self.integrals.push(&rhs);
        for (i, value) in
            with_newest(&rhs).into_iter().enumerate().filter(|&(i, _)| equations.order(i) == 1.0)
        {
            self.base[i] = value;
            self.noise_terms.clear_newest(i);
        }
        corrected
    }

    fn subtract(&mut self, components: Range<usize>, source: usize, share: f64) {
        subtract_earlier(&mut self.base, components.clone(), source, share);
        self.noise_terms.subtract(components.clone(), source, share);
        self.integrals.subtract(components, source, share);
    }

    fn divide(&mut self, components: Range<usize>, divisor: f64) {
        self.base[components.clone()].iter_mut().for_each(|value| *value /= divisor);
        self.noise_terms.divide(components.clone(), divisor);
        self.integrals.divide(components, divisor);
    }
}

/// I^(1-α) u' = g f with y = u + c f, by Newton's method with a Jacobian from differences and with pivoting.
/// For Caputo's derivative c is 0 and g is 1.
pub(super) struct Implicit {
    integrals: Integrals,
    /// Per variable, its largest magnitude so far.
    sizes: Vec<f64>,
    /// Per component, c f at the last point.
    instants: Vec<f64>,
    has_failed: bool,
}

impl Implicit {
    pub fn new(equations: &Equations, grid: Grid, initial: &[f64]) -> Self {
        let integrals = Integrals::new(Signal::Increment, grid, equations, &vec![0.0; initial.len()]);
        let instant = |(i, rhs): (usize, f64)| {
            if equations.derivative.removes_initial_jump { equations.weights(i)[0] * rhs } else { 0.0 }
        };
        let instants = equations.rhs(0.0, initial).into_iter().enumerate().map(instant).collect();
        Self { integrals, instants, sizes: vec![0.0; equations.variables()], has_failed: false }
    }
}

impl TextbookScheme for Implicit {
    fn step(&mut self, equations: &Equations, n: usize, components: &[f64]) -> Vec<f64> {
        let variables = equations.variables();
        if !components[..variables].iter().all(|value| value.is_finite()) {
            return components.into();
        }
        self.sizes.iter_mut().zip(components).for_each(|(size, value)| *size = value.abs().max(*size));
        let time = self.integrals.grid.step_at(n as u64 + 1);
        let next = self.integrals.next(n as u64);
        let mut increments: Vec<_> = next.iter().map(|integral| integral.guess).collect();
        let weights: Vec<_> = (0..components.len()).map(|i| equations.weights(i)).collect();
        let rhs_weight = |i: usize| weights[i][1] * scale(equations, i) + next[i].weight * weights[i][0];
        if equations.derivative.operator.has_instant_term() {
            increments.fill(0.0);
        }
        let mut is_defined = false;
        for _ in 0..MAX_NEWTON_ITERATIONS {
            let point: Vec<_> =
                components.iter().zip(&increments).map(|(value, increment)| value + increment).collect();
            let rhs = equations.rhs(time, &point);
            let jacobian = equations.jacobian(time, &point[..variables]);
            let entry =
                |i: usize, j: usize| f64::from(i == j) * next[i].weight - rhs_weight(i) * jacobian[j][i];
            let factors = DMatrix::from_fn(variables, variables, entry).lu();
            let residual = |i: usize| {
                rhs_weight(i) * rhs[i] - next[i].known - next[i].weight * (increments[i] + self.instants[i])
            };
            let solve = |first: usize| {
                let residuals = DVector::from_fn(variables, |i, _| residual(first + i));
                factors
                    .solve(&residuals)
                    .map_or(vec![f64::NAN; variables], |solution| solution.as_slice().into())
            };
            let corrections: Vec<_> = (0..components.len()).step_by(variables).flat_map(solve).collect();
            if !corrections[..variables].iter().all(|correction| correction.is_finite()) {
                increments.iter_mut().for_each(|increment| *increment *= 0.5);
                continue;
            }
            is_defined = true;
            increments
                .iter_mut()
                .zip(&corrections)
                .for_each(|(increment, correction)| *increment += correction);
            if (0..variables)
                .all(|i| corrections[i].abs() <= LAST_CORRECTION * self.sizes[i].max(point[i].abs()))
            {
                let values: Vec<_> =
                    components.iter().zip(&increments).map(|(value, increment)| value + increment).collect();
                if equations.derivative.operator.has_instant_term() {
                    for (i, rhs) in equations.rhs(time, &values).into_iter().enumerate() {
                        increments[i] += self.instants[i] - weights[i][0] * rhs;
                        self.instants[i] = weights[i][0] * rhs;
                    }
                }
                self.integrals.push(&increments);
                return values;
            }
        }
        self.has_failed = is_defined;
        vec![f64::NAN; components.len()]
    }

    fn subtract(&mut self, components: Range<usize>, source: usize, share: f64) {
        subtract_earlier(&mut self.instants, components.clone(), source, share);
        self.integrals.subtract(components, source, share);
    }

    fn divide(&mut self, components: Range<usize>, divisor: f64) {
        self.instants[components.clone()].iter_mut().for_each(|value| *value /= divisor);
        self.integrals.divide(components, divisor);
    }

    fn has_failed(&self) -> bool {
        self.has_failed
    }
}
