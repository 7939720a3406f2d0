//! Diethelm, Ford and Freed's predictor-corrector (2002), with one correction and the whole history.

use std::ops::Range;

use super::equations::{Equations, TextbookScheme, subtract, subtract_earlier};
use crate::scheme::Weights;

/// ```text
/// guess   = y0 + h^α Σ_{j=0..n} B_{n-j} f_j
/// y_{n+1} = y0 + h^α [ f(t_{n+1}, guess)/Γ(α+2) + S_n f_0 + Σ_{j=1..n} A_{n-j} f_j ]
/// ```
pub(super) struct Pece {
    /// The steps after which it begins anew from the current values.
    memory: Option<u64>,
    initial: Vec<f64>,
    /// Per component, f_0 to f_{n-1}.
    history: Vec<Vec<f64>>,
    /// Per variable, B_k and A_k for the lags so far.
    predictor_weights: Vec<Vec<f64>>,
    corrector_weights: Vec<Vec<f64>>,
}

impl Pece {
    pub fn new(equations: &Equations, initial: &[f64], memory: Option<u64>) -> Self {
        Self {
            memory,
            initial: initial.into(),
            history: vec![Vec::new(); initial.len()],
            predictor_weights: vec![Vec::new(); equations.variables()],
            corrector_weights: vec![Vec::new(); equations.variables()],
        }
    }
}

impl TextbookScheme for Pece {
    fn step(&mut self, equations: &Equations, time: usize, components: &[f64]) -> Vec<f64> {
        if self.memory == Some(self.history[0].len() as u64) {
            *self = Self::new(equations, components, self.memory);
        }
        let n = self.history[0].len();
        let lacks_start = |i: usize| equations.is_tangent(i) && self.memory.is_none();
        let weights = |i: usize| Weights::new(equations.order(i));
        let scale = |i: usize| libm::pow(equations.step, equations.order(i));
        for (history, rhs) in self.history.iter_mut().zip(equations.rhs(time as f64, components)) {
            history.push(rhs);
        }
        for variable in 0..equations.variables() {
            self.predictor_weights[variable].push(weights(variable).predictor(n as u64));
            self.corrector_weights[variable].push(weights(variable).corrector(n as u64));
        }

        let mut guess = self.initial.clone();
        let mut next = self.initial.clone();
        for (i, f) in self.history.iter().enumerate() {
            let predictor = &self.predictor_weights[i % equations.variables()];
            let corrector = &self.corrector_weights[i % equations.variables()];
            // Without restarts a tangent has no start term: its rate of growth does not depend on how it began.
            let start = if lacks_start(i) { corrector[n] } else { weights(i).start(n as u64) };
            let mut predicted = predictor[n] * f[0];
            let mut corrected = start * f[0];
            for j in 1..=n {
                predicted += predictor[n - j] * f[j];
                corrected += corrector[n - j] * f[j];
            }
            guess[i] += scale(i) * predicted;
            next[i] += scale(i) * corrected;
        }
        for (i, rhs) in equations.rhs((time + 1) as f64, &guess).into_iter().enumerate() {
            next[i] += scale(i) * weights(i).newest() * rhs;
            // At order 1 all weights are 1. Merging the past lets a tangent shrink below rounding noise.
            if lacks_start(i) && equations.order(i) == 1.0 {
                self.initial[i] = guess[i];
                self.history[i][n] = 0.0;
            }
        }
        next
    }

    fn subtract(&mut self, components: Range<usize>, source: usize, share: f64) {
        let (earlier, later) = self.history.split_at_mut(components.start);
        for (own, other) in later[..components.len()].iter_mut().zip(&earlier[source..]) {
            subtract(own, other, share);
        }
        subtract_earlier(&mut self.initial, components, source, share);
    }

    fn divide(&mut self, components: Range<usize>, divisor: f64) {
        let history = self.history[components.clone()].iter_mut().flatten();
        history.chain(&mut self.initial[components]).for_each(|value| *value /= divisor);
    }
}
