//! The characteristic equation of a linear system with delays, under every operator.
//!
//! Row i of its matrix is p eᵢ - (1 + c p) (J₀ + Σ Jₖ e^(-sτₖ))ᵢ. For a flow p = s^α, and c is 0 unless there is
//! an instantaneous term, which makes the equation neutral. For a map p is as in `orders.rs`, and time is in steps.

use std::f64::consts::FRAC_PI_2;

use nalgebra::DMatrix;

use crate::analysis::delayed_jacobian::DelayTerm;
use crate::analysis::stability::orders::difference_logarithm;
use crate::math::{Complex, back_substitute, eigenvalues, triangulate};

/// A delay equation's undelayed Jacobian J₀ is found as the whole Jacobian at the equilibrium less its delayed parts.
/// An entry of J₀ is rounding error if it is at most this share of those parts.
const CANCELLATION_TOLERANCE: f64 = 1e-14;
/// The roots of a neutral delay equation are sought up to where ln |s^α| is this far above the logarithm of the
/// system's rates. Its characteristic equation is within 1e-4 of its limit for high frequencies there.
const NEUTRAL_MARGIN: f64 = 9.0;
/// The roots of a delay equation are sought down to where ln |s^α| is this far below the logarithm of the system's
/// rates. Its characteristic determinant has reached its form at s = 0 there.
const LOW_MARGIN: f64 = 7.0;

/// The point s = e^`log_size` (sin `tilt` + i cos `tilt`), which lies on the imaginary axis if `tilt` is 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub log_size: f64,
    pub tilt: f64,
}

impl Place {
    /// -Re s times a delay: ln of what e^(-sτ) leaves of a term.
    fn log_damping(self, delay: f64) -> f64 {
        if self.tilt == 0.0 { 0.0 } else { -self.log_size.exp() * self.tilt.sin() * delay }
    }

    /// e^(-sτ) - 1, without cancellation for a small s.
    fn delay_change(self, delay: f64) -> Complex {
        let loss = self.log_damping(delay).exp_m1();
        let (sin, cos) = (0.5 * self.log_size.exp() * self.tilt.cos() * delay).sin_cos();
        Complex::new(loss, 0.0) - 2.0 * (1.0 + loss) * sin * Complex::new(sin, cos)
    }
}

/// One equation, with the work space to evaluate it.
#[derive(Clone, Debug)]
pub(in crate::analysis::stability) struct DelayEquation {
    pub(super) is_discrete: bool,
    /// Per row, the order of p.
    pub(super) orders: Vec<f64>,
    /// Per row, c.
    instant: Vec<f64>,
    /// J₀ + Σ Jₖ, which is more accurate than that sum where it is singular.
    at_rest: Vec<f64>,
    /// J₀.
    present: Vec<f64>,
    /// Each has a delay above 0, and an entry that is not 0.
    pub(super) terms: Vec<DelayTerm>,
    /// The variables whose past is read.
    delayed: Vec<usize>,
    /// No eigenvalue of J₀ + Σ Jₖ e^(-sτₖ) is larger than this, for Re s ≥ 0.
    pub(super) rate: f64,
    matrix: Vec<Complex>,
    factors: Vec<Complex>,
    real_matrix: Vec<f64>,
    gains: Vec<Complex>,
}

/// The size of the largest value, or ∞ if there is a NaN.
fn largest(values: &[Complex]) -> f64 {
    values.iter().map(|value| if value.is_nan() { f64::INFINITY } else { value.norm() }).fold(0.0, f64::max)
}

/// The spectral radius of Σ |M|, which bounds that of the sum with any phases, whatever the variables' units.
fn perron_bound<'m>(matrices: impl Iterator<Item = &'m [f64]>, size: usize) -> f64 {
    let mut sum = vec![0.0; size * size];
    for matrix in matrices {
        sum.iter_mut().zip(matrix).for_each(|(sum, entry)| *sum += entry.abs());
    }
    let mut values = vec![Complex::default(); size];
    eigenvalues(&mut sum, &mut values);
    largest(&values)
}

impl DelayEquation {
    pub fn new(
        is_discrete: bool,
        orders: Vec<f64>,
        instant: Vec<f64>,
        at_rest: Vec<f64>,
        terms: Vec<DelayTerm>,
    ) -> Self {
        let size = orders.len();
        let undelayed = |(at, &sum): (usize, &f64)| {
            let parts = || terms.iter().map(|term| term.jacobian[at]);
            let left = sum - parts().sum::<f64>();
            if left.abs() <= CANCELLATION_TOLERANCE * parts().map(f64::abs).sum::<f64>() { 0.0 } else { left }
        };
        let present: Vec<_> = at_rest.iter().enumerate().map(undelayed).collect();
        let is_read = |&column: &usize| {
            terms.iter().any(|term| term.jacobian[column..].iter().step_by(size).any(|&entry| entry != 0.0))
        };
        Self {
            is_discrete,
            delayed: (0..size).filter(is_read).collect(),
            rate: perron_bound(terms.iter().map(|term| &term.jacobian[..]).chain([&present[..]]), size),
            orders,
            instant,
            at_rest,
            present,
            terms,
            matrix: Vec::new(),
            factors: Vec::new(),
            real_matrix: Vec::new(),
            gains: Vec::new(),
        }
    }

    /// The eigenvalues of a map's matrix at z = -1. One of them is -2 at a flip.
    pub fn modes_at_flip(&self) -> Vec<Complex> {
        let mut matrix = self.at_rest.clone();
        for term in self.terms.iter().filter(|term| term.delay % 2.0 == 1.0) {
            matrix.iter_mut().zip(&term.jacobian).for_each(|(entry, part)| *entry -= 2.0 * part);
        }
        let mut modes = vec![Complex::default(); self.orders.len()];
        eigenvalues(&mut matrix, &mut modes);
        modes
    }

    pub(super) fn is_neutral(&self) -> bool {
        self.instant.iter().any(|&weight| weight != 0.0)
    }

    /// No product in the determinant has a longer delay than this.
    pub(super) fn total_delay(&self) -> f64 {
        let size = self.orders.len();
        let longest = |start: usize, stride: usize| {
            let is_in = |term: &&DelayTerm| (0..size).any(|k| term.jacobian[start + k * stride] != 0.0);
            self.terms.iter().filter(is_in).map(|term| term.delay).fold(0.0, f64::max)
        };
        let by_rows: f64 = (0..size).map(|row| longest(row * size, 1)).sum();
        by_rows.min((0..size).map(|column| longest(column, size)).sum())
    }

    /// ln |s| at which each row's |p| has this logarithm.
    fn log_frequencies(&self, log_power: f64) -> impl Iterator<Item = f64> {
        self.orders.iter().map(move |order| log_power / order)
    }

    /// ln |s| beyond which the terms in p outweigh the others in a flow, so that arg Δ is near that of their product.
    pub(super) fn top(&self) -> Option<f64> {
        let size = self.orders.len();
        // Each of n eigenvalues then turns Δ by at most asin(1/2n).
        let mut log_power = (2.0 * size as f64 * self.rate).ln();
        if self.is_neutral() {
            let matrix = |entries: &[f64]| DMatrix::from_row_slice(size, size, entries);
            let weighted = DMatrix::from_fn(size, size, |i, j| self.instant[i] * self.present[i * size + j]);
            let response = (DMatrix::identity(size, size) - weighted).try_inverse()?;
            let parts = self.terms.iter().map(|term| &term.jacobian).chain([&self.present]);
            let parts: Vec<_> = parts.map(|part| matrix(part) * &response).collect();
            log_power = perron_bound(parts.iter().map(|part| part.as_slice()), size).ln() + NEUTRAL_MARGIN;
        }
        Some(self.log_frequencies(log_power).fold(f64::MIN, f64::max)).filter(|top| top.is_finite())
    }

    /// ln |s| below which Δ has no root but 0, if the smallest eigenvalue at rest that is not 0 has this size.
    pub(super) fn bottom(&self, smallest_mode: f64, delay: f64) -> f64 {
        let instant = self.instant.iter().copied().fold(0.0, f64::max);
        let log_share = 2.0 * (smallest_mode / self.rate).ln() - (instant * self.rate).ln_1p() - LOW_MARGIN;
        let below_delay = log_share - if self.is_discrete { delay.max(1.0) } else { delay }.ln();
        self.log_frequencies(log_share + self.rate.ln()).fold(below_delay, f64::min)
    }

    /// ln |s| at which every |p| has fallen to this share of the rate.
    pub(super) fn level(&self, share: f64) -> f64 {
        self.log_frequencies((share * self.rate).ln()).fold(f64::MAX, f64::min)
    }

    /// Writes the matrix with `share` of each delayed term, and with `sides` those terms' columns beside it.
    /// It returns ln of the determinant.
    fn eliminate(&mut self, place: Place, share: f64, sides: bool) -> Complex {
        let size = self.orders.len();
        let at = Complex::new(place.log_size, FRAC_PI_2 - place.tilt);
        let base = if share == 1.0 { &self.at_rest } else { &self.present };
        self.factors.clear();
        self.factors.extend(self.terms.iter().filter(|_| share > 0.0).map(|term| {
            let change = place.delay_change(term.delay);
            if share == 1.0 { change } else { share * (change + 1.0) }
        }));
        self.matrix.clear();
        let mut log_scale = 0.0;
        for (row, &order) in self.orders.iter().enumerate() {
            // A row whose p is large is divided by it.
            let log_power = if self.is_discrete { difference_logarithm(at, order) } else { at * order };
            let excess = log_power.re.max(0.0);
            let power = (log_power - excess).exp();
            let weight = (-excess).exp() + self.instant[row] * power;
            log_scale += excess;
            for column in 0..size {
                let at = row * size + column;
                let parts =
                    self.terms.iter().zip(&self.factors).map(|(term, factor)| factor * term.jacobian[at]);
                let entry = -weight * (parts.sum::<Complex>() + base[at]);
                self.matrix.push(if row == column { entry + power } else { entry });
            }
            for term in self.terms.iter().filter(|_| sides) {
                self.matrix
                    .extend(self.delayed.iter().map(|column| weight * term.jacobian[row * size + column]));
            }
        }
        triangulate(&mut self.matrix, size, log_scale)
    }

    /// ln Δ up to whole turns, with this share of each delayed term.
    pub(super) fn logarithm(&mut self, place: Place, share: f64) -> Complex {
        self.eliminate(place, share, false)
    }

    /// ln Δ₀, which has no delayed terms, and the loop gains. With Δ = Δ₀ det(I - Σ Lₖ e^(-sτₖ)) and one delay,
    /// those are the eigenvalues of L and their conjugates. With several, they are the eigenvalues of Σ |Lₖ|.
    pub(super) fn loop_gains(&mut self, place: Place) -> (Complex, &[Complex]) {
        let size = self.orders.len();
        let count = self.delayed.len();
        let value = self.eliminate(place, 0.0, true);
        back_substitute(&mut self.matrix, size);
        let width = self.matrix.len() / size;
        let entry = |term: usize, row: usize, column: usize| {
            self.matrix[self.delayed[row] * width + size + term * count + column]
                * place.log_damping(self.terms[term].delay).exp()
        };
        let is_single = self.terms.len() == 1;
        let side = if is_single { 2 * count } else { count };
        self.gains.resize(side, Complex::default());
        if !value.is_finite() {
            self.gains.fill(f64::INFINITY.into());
        } else if is_single && count == 1 {
            self.gains.copy_from_slice(&[entry(0, 0, 0), entry(0, 0, 0).conj()]);
        } else {
            let real_entry = |at: usize| {
                let row = at / side;
                let column = at % side;
                if !is_single {
                    return (0..self.terms.len()).map(|term| entry(term, row, column).norm()).sum();
                }
                // A + iB has, with their conjugates, the eigenvalues of [[A, -B], [B, A]].
                let own = entry(0, row % count, column % count);
                [[own.re, -own.im], [own.im, own.re]][row / count][column / count]
            };
            self.real_matrix.clear();
            self.real_matrix.extend((0..side * side).map(real_entry));
            eigenvalues(&mut self.real_matrix, &mut self.gains);
        }
        (value, &self.gains)
    }

    /// ln Δ₀ and the largest loop gain. Where that is below 1, no share of the delayed terms makes Δ vanish.
    pub(super) fn largest_gain(&mut self, place: Place) -> (Complex, f64) {
        let (value, gains) = self.loop_gains(place);
        (value, largest(gains))
    }
}
