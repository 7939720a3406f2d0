//! Stability with several orders: Δ(s) = det(diag(s^α) - J) must have no root with Re s > 0 (Deng, Li and
//! Lü 2007). The roots are counted by the argument principle. A fractional difference has
//! z (1 - 1/z)^α, with z = e^s, in place of s^α.

use std::f64::consts::{FRAC_PI_2, LN_2, PI};

use crate::math::{Complex, triangulate, wrapped};
use crate::scheme::Operator;

/// The unstable roots of a system with several orders are counted by following its characteristic determinant Δ along
/// the imaginary axis. This is the most that ln Δ may change in one step. Steps at most double, so a root near the axis
/// shortens them before it can be stepped over.
const LARGEST_CHANGE: f64 = 0.6;

/// In the count of the unstable roots of a system with several orders, a root is taken to lie on the imaginary axis if
/// following that axis needs shorter steps in ln ω than this.
const SHORTEST_STEP: f64 = 1e-12;

/// In the count of the unstable roots of a system with several orders, the contour along the imaginary axis begins and
/// ends this far beyond the sizes of the Jacobian's eigenvalues, in ln |s^α|.
const FREQUENCY_MARGIN: f64 = 7.0;
/// In the count of the unstable roots of a system with several orders, the first step along the imaginary axis aims at
/// this change in the logarithm of the characteristic determinant.
const FIRST_CHANGE: f64 = 0.5;
/// In the count of the unstable roots of a system with several orders, each step along the imaginary axis after the
/// first aims at this share of the change that is allowed (`LARGEST_CHANGE`), so that few are rejected.
const STEP_SAFETY: f64 = 0.7;
/// In the count of the unstable roots of a system with several orders, no step along the imaginary axis is longer than
/// this share of the whole range in ln ω, or of twice `FREQUENCY_MARGIN`.
const MAX_STEP_SHARE: f64 = 0.25;
/// The count of the unstable roots of a system with several orders is given up after this many steps along the
/// imaginary axis, and stability is left undecided.
const MAX_STEPS: usize = 100_000;
/// In the count of the unstable roots of a system with several orders, the contour passes a root on the imaginary axis
/// by a half circle. This is its radius, as a multiple of the step that failed there.
const DETOUR_RADIUS: f64 = 1e3;
/// In the count of the unstable roots of a system with several orders, the contour passes a root on the imaginary axis
/// by a half circle. This is the first step after it, as a share of its radius.
const STEP_AFTER_DETOUR: f64 = 0.1;
/// In a system with several orders, the secant method finds the characteristic root s that is nearest the imaginary
/// axis. This is the distance in ln s between its first two points.
const SECANT_OFFSET: f64 = 1e-4;
/// After this many iterations the secant method concludes that a system with several orders has no characteristic root
/// near the imaginary axis. It needs far fewer if one is.
const MAX_SECANT_ITERATIONS: usize = 30;
/// The secant method has converged on a characteristic root s of a system with several orders once its step in ln s is
/// below this.
const SECANT_TOLERANCE: f64 = 1e-12;

/// In the characteristic equation of a fractional difference, 1 - e^-s is taken from its series where |s| is below
/// this.
const SERIES_SIZE: f64 = 1e-4;
/// In the count of the unstable roots of a system with several orders, a step along the contour is at most this many
/// times the one before.
const MAX_STEP_GROWTH: f64 = 2.0;

/// Work space for counting the roots of the characteristic equation.
#[derive(Clone, Debug)]
pub(super) struct CharacteristicEquation {
    /// Whether time is discrete, so that the frequencies end at π.
    is_discrete: bool,
    matrix: Vec<Complex>,
    /// ln ω where the last walk turned fastest, which is beside the root nearest the axis.
    fastest_turn_at: f64,
}

/// ln of a fractional difference's z (1 - 1/z)^α at s = exp(`at`), on the scale of its modes.
pub(super) fn difference_logarithm(at: Complex, order: f64) -> Complex {
    let s = at.exp();
    let loss = if s.norm() < SERIES_SIZE { at - s / 2.0 + s * s / 24.0 } else { (1.0 - (-s).exp()).ln() };
    s + order * (loss - LN_2) + LN_2
}

impl CharacteristicEquation {
    pub fn new(operator: Operator) -> Self {
        Self { is_discrete: !operator.is_flow(), matrix: Vec::new(), fastest_turn_at: 0.0 }
    }

    /// The number of roots with Re s > 0, and whether one lies on the axis away from 0. `modes` are the
    /// eigenvalues of J, which set the range of frequencies to cover.
    pub fn count(&mut self, jacobian: &[f64], orders: &[f64], modes: &[Complex]) -> (usize, bool) {
        let sizes = || modes.iter().map(|mode| mode.norm()).filter(|&size| size > 0.0);
        let diagonal = jacobian.iter().step_by(orders.len() + 1).map(|entry| entry.abs());
        let Some(smallest) = sizes().reduce(f64::min) else { return (0, false) };
        let largest = sizes().chain(diagonal).fold(0.0, f64::max);
        let frequencies = |power: f64| orders.iter().map(move |order| power / order);
        let top = frequencies(largest.ln() + FREQUENCY_MARGIN).fold(f64::MIN, f64::max);
        let bottom =
            frequencies((smallest * smallest / largest).ln() - FREQUENCY_MARGIN).fold(f64::MAX, f64::min);
        let (top, bottom, total) = if self.is_discrete {
            (PI.ln(), bottom.min(-FREQUENCY_MARGIN), 2.0 * orders.len() as f64)
        } else {
            (top, bottom, orders.iter().sum())
        };

        // Walk down from ω = ∞, where arg Δ = Σα π/2. In discrete time each variable counts π at ω = π.
        let mut at = top;
        let mut step = FIRST_CHANGE / total;
        let mut fastest = 0.0;
        let mut value = self.logarithm(jacobian, orders, Complex::new(at, FRAC_PI_2));
        let mut turned =
            if self.is_discrete { 0.0 } else { wrapped(value - Complex::new(0.0, total * FRAC_PI_2)).im };
        let mut slope = total;
        let mut on_axis = false;
        for _ in 0..MAX_STEPS {
            if at <= bottom {
                // Near 0, Δ goes like s^slope, and the contour passes to the right of that root.
                let roots = (turned + (total - slope) * FRAC_PI_2) / PI;
                return (roots.round().max(0.0) as usize, on_axis);
            }
            let next = self.logarithm(jacobian, orders, Complex::new(at - step, FRAC_PI_2));
            let change = wrapped(next - value);
            if change.norm() <= LARGEST_CHANGE {
                at -= step;
                value = next;
                turned += change.im;
                slope = -change.re / step;
                if change.im.abs() > fastest * step {
                    fastest = change.im.abs() / step;
                    self.fastest_turn_at = at + 0.5 * step;
                }
                step = (step * (STEP_SAFETY * LARGEST_CHANGE / change.norm()).min(MAX_STEP_GROWTH))
                    .min(MAX_STEP_SHARE * (top - bottom).min(2.0 * FREQUENCY_MARGIN));
            } else if step > SHORTEST_STEP * at.abs().max(1.0) {
                step *= 0.5;
            } else {
                // Pass to the right of the root, so that it is not counted.
                let radius = DETOUR_RADIUS * step;
                for eighth in 1..=8 {
                    let around = Complex::new(at, FRAC_PI_2)
                        + Complex::from_polar(radius, -PI * f64::from(eighth) / 8.0);
                    let next = self.logarithm(jacobian, orders, around);
                    turned += wrapped(next - value).im;
                    value = next;
                }
                at -= radius;
                step = STEP_AFTER_DETOUR * radius;
                on_axis = true;
                if !turned.is_finite() {
                    break;
                }
            }
        }
        (0, true)
    }

    /// After `count`, the angle between the imaginary axis and the root nearest it, by the secant
    /// method. It is infinite if there is no root near.
    pub fn boundary_distance(&mut self, jacobian: &[f64], orders: &[f64]) -> f64 {
        let mut at = Complex::new(self.fastest_turn_at, FRAC_PI_2);
        let mut before = at + SECANT_OFFSET;
        let mut value_before = self.logarithm(jacobian, orders, before);
        for _ in 0..MAX_SECANT_ITERATIONS {
            let value = self.logarithm(jacobian, orders, at);
            let step = (at - before) / (1.0 - (value_before - value).exp());
            if value.re == f64::NEG_INFINITY || step.norm() < SECANT_TOLERANCE {
                return (at.im - FRAC_PI_2).abs();
            }
            before = at;
            value_before = value;
            at -= step;
        }
        f64::INFINITY
    }

    /// ln Δ at s = exp(`at`), up to whole turns. Logarithms keep small orders from overflowing.
    fn logarithm(&mut self, jacobian: &[f64], orders: &[f64], at: Complex) -> Complex {
        let size = orders.len();
        let matrix = &mut self.matrix;
        matrix.clear();
        matrix.extend(jacobian.iter().map(|&entry| Complex::from(-entry)));
        let mut modulus = 0.0;
        for (index, order) in orders.iter().enumerate() {
            // A row whose s^α is large is divided by it.
            let power = if self.is_discrete { difference_logarithm(at, *order) } else { at * order };
            let excess = power.re.max(0.0);
            let shrink = (-excess).exp();
            matrix[index * size..][..size].iter_mut().for_each(|entry| *entry *= shrink);
            matrix[index * (size + 1)] += (power - excess).exp();
            modulus += excess;
        }
        triangulate(matrix, size, modulus)
    }
}
