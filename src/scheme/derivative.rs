//! The left-hand side of a system's equations.

use super::Operator;

/// With a fractal dimension below 1, the right-hand side f is infinite at t = 0. The time grid's first interval is then
/// chosen for an error that is this many times smaller than the tolerance.
const SINGULAR_START_MARGIN: f64 = 128.0;
/// With a fractal dimension below 1, the least error for which the time grid's first interval is chosen (see
/// `start_error`). With a shorter first interval, t would leave the range of f32.
const FINEST_START_ERROR: f64 = 1e-29;

/// The least fractal dimension β. Below it, t^(β-1) is too steep at 0 for the shortest first interval of the time grid
/// that f32 can hold.
pub(crate) const LEAST_DIMENSION: f64 = 0.3;

/// What is the same in every member's derivative.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Derivative {
    pub operator: Operator,
    /// The key `continuous`: whether f(0, y0) is taken from the instantaneous term.
    pub removes_initial_jump: bool,
    /// Whether some order is above 1. Each equation is then solved as two of half its order.
    pub has_order_above_one: bool,
    /// The least fractal dimension of any member.
    pub least_dimension: f64,
}

impl Derivative {
    /// Caputo's plain derivative, with orders up to 1 and no fractal dimension.
    pub const CAPUTO: Self = Self {
        operator: Operator::Caputo,
        removes_initial_jump: false,
        has_order_above_one: false,
        least_dimension: 1.0,
    };

    /// The order of the integrals that a scheme computes, for an equation of this order.
    pub fn memory_order(self, order: f64) -> f64 {
        if self.has_order_above_one { 0.5 * order } else { self.operator.integral_order(order) }
    }

    /// Whether a solution of these orders begins at the initial values. A dimension β gives it a term in t^(α + β - 1).
    pub fn has_solution(self, dimension: f64, orders: &[f64]) -> bool {
        dimension == 1.0 || orders.iter().all(|&order| self.operator.integral_order(order) + dimension > 1.0)
    }

    /// Whether y can jump at t = 0.
    pub fn jumps(self) -> bool {
        self.operator.has_instant_term() && !self.removes_initial_jump
    }

    /// The length of the first interval, in steps, that leaves this relative error. With a dimension β, a first
    /// interval δ holds δ^β of the integral.
    pub fn start_error(self, tolerance: f64) -> f64 {
        if self.least_dimension == 1.0 {
            return tolerance;
        }
        libm::pow(tolerance / SINGULAR_START_MARGIN, 1.0 / self.least_dimension).max(FINEST_START_ERROR)
    }
}
