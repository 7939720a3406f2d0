//! The left-hand side of a system's equations, and what that asks of its scheme.

use super::{Operator, Scheme};

/// The start is this much finer than the tolerance, where f is infinite at t = 0.
const SINGULAR_START_MARGIN: f64 = 128.0;
/// With a finer start, t would leave the range of f32.
const FINEST_START_ERROR: f64 = 1e-29;

/// What is the same in every member's derivative.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Derivative {
    pub operator: Operator,
    /// The key `continuous`: whether f(0, y0) is taken from the instantaneous term.
    pub is_continuous: bool,
    /// Whether some order is above 1. Each equation is then solved as two of half its order.
    pub is_halved: bool,
    /// The least fractal dimension of any member.
    pub least_dimension: f64,
    /// What else in the equations decides which schemes can solve them.
    pub has_delays: bool,
    pub has_noise: bool,
}

impl Derivative {
    pub const CAPUTO: Self = Self {
        operator: Operator::Caputo,
        is_continuous: false,
        is_halved: false,
        least_dimension: 1.0,
        has_delays: false,
        has_noise: false,
    };

    /// The order of the integrals that a scheme computes, for an equation of this order.
    pub fn memory_order(self, order: f64) -> f64 {
        if self.is_halved { 0.5 * order } else { self.operator.integral_order(order) }
    }

    /// Whether y can jump at t = 0.
    pub fn jumps(self) -> bool {
        self.operator.has_instant_term() && !self.is_continuous
    }

    /// Whether it is Caputo's, of an order up to 1 and with no fractal dimension.
    pub fn is_plain(self) -> bool {
        !self.operator.has_instant_term() && !self.is_halved && self.least_dimension == 1.0
    }

    /// Whether it is plain, in equations without delays or noise, as `fde12` takes them.
    pub fn suits_pece(self) -> bool {
        self.is_plain() && !self.has_delays && !self.has_noise
    }

    /// Whether this scheme can solve it.
    pub fn admits(self, scheme: Scheme) -> bool {
        match scheme {
            Scheme::Implicit => !self.has_noise,
            Scheme::Adams => !self.operator.has_instant_term(),
            Scheme::Pece => self.suits_pece(),
            Scheme::Difference | Scheme::Pwca | Scheme::Map => self.is_plain(),
        }
    }

    /// The schemes that can solve it to a tolerance, the cheaper first.
    pub fn high_order_schemes(self) -> Vec<Scheme> {
        Scheme::ALL.into_iter().filter(|&scheme| scheme.has_high_order() && self.admits(scheme)).collect()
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
