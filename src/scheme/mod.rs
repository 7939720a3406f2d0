//! The operators, the schemes that solve them, and the schemes' coefficients.

mod derivative;
mod grid;
pub(crate) mod interpolation;
mod modes;
mod multistep;
pub(crate) mod noise;
mod operator;
mod steps;
mod weights;

pub(crate) use derivative::{Derivative, LEAST_DIMENSION};
pub(crate) use grid::Grid;
pub(crate) use interpolation::Signal;
pub(crate) use modes::{Accuracy, BLOCK, Coefficient, Mode, Modes, Stage};
pub(crate) use multistep::{Multistep, Weight};
pub(crate) use operator::{Decay, GREATEST_ORDER, Operator, RhsMeaning, StableRegion};
pub(crate) use steps::{first_step_at, is_whole, lag};
pub(crate) use weights::Weights;

/// The short first intervals of a time grid are at least as fine as for a tolerance of 2^-`MIN_HALVINGS`, so that they
/// resolve a fast transient even when the tolerance is loose.
const MIN_HALVINGS: f64 = 13.0;

/// A way to take a step: the value of the key `method`.
///
/// Like an [`Operator`], it cannot be compared, only asked or matched in full.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scheme {
    /// The predictor-corrector of Diethelm, Ford and Freed (2002), with one correction.
    Pece,
    /// Product integration of f with polynomials of degree 4, predicted and corrected once.
    Adams,
    /// Caputo's derivative of polynomials of degree 4 through y, solved by Newton's method.
    Implicit,
    /// The fractional difference map, which is also the explicit Grünwald-Letnikov scheme.
    Difference,
    Pwca,
    Map,
}

impl Scheme {
    /// Every scheme. `System::flow_methods` relies on those for flows being listed with the cheapest first.
    pub const ALL: [Self; 6] =
        [Self::Pece, Self::Adams, Self::Implicit, Self::Difference, Self::Pwca, Self::Map];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pece => "pece",
            Self::Adams => "adams",
            Self::Implicit => "implicit",
            Self::Difference => "difference",
            Self::Pwca => "pwca",
            Self::Map => "map",
        }
    }

    /// The operator that it solves, unless the system has another derivative.
    pub fn operator(self) -> Operator {
        match self {
            Self::Pece | Self::Adams | Self::Implicit => Operator::Caputo,
            Self::Difference => Operator::Difference,
            Self::Pwca => Operator::PiecewiseConstant,
            Self::Map => Operator::Shift,
        }
    }

    /// What it integrates or sums, if its weights are a [`Multistep`].
    pub fn signal(self) -> Option<Signal> {
        match self {
            Self::Adams => Some(Signal::Rhs),
            Self::Implicit => Some(Signal::Increment),
            Self::Difference => Some(Signal::Summand),
            Self::Pece | Self::Pwca | Self::Map => None,
        }
    }

    /// Whether its steps can be long. It then takes a tolerance, and its measures look between the steps.
    pub fn has_high_order(self) -> bool {
        match self {
            Self::Adams | Self::Implicit => true,
            Self::Pece | Self::Difference | Self::Pwca | Self::Map => false,
        }
    }

    /// Whether each step is an iteration, which may fail.
    pub fn iterates(self) -> bool {
        match self {
            Self::Implicit => true,
            Self::Pece | Self::Adams | Self::Difference | Self::Pwca | Self::Map => false,
        }
    }

    /// The degree of the polynomial that gives the solution between its steps. A map has none there.
    pub fn interpolation_degree(self) -> usize {
        match self {
            Self::Adams | Self::Implicit => interpolation::DEGREE,
            Self::Pece => 1,
            Self::Difference | Self::Pwca | Self::Map => 0,
        }
    }

    /// Its grid, with a start fine enough for this relative error.
    ///
    /// The first interval leaves an error of its own length in `implicit`, and of that to the power 1 + α
    /// in `adams`. The constant terms are measured, and keep it to a small part of the tolerance.
    pub fn grid(self, tolerance: f64) -> Grid {
        let halvings = (-libm::log2(tolerance)).ceil().max(MIN_HALVINGS) as u32;
        let levels = match self {
            Self::Adams => halvings - 3,
            Self::Implicit => halvings + 4,
            Self::Pece | Self::Difference | Self::Pwca | Self::Map => 0,
        };
        Grid { levels }
    }
}

/// The factor ρ = h^α / Γ(1 + α) of the PWCA map y_{n+1} = y_n + ρ f(t_n, y_n).
pub(crate) fn pwca_step(order: f64, step: f64) -> f64 {
    libm::pow(step, order) / libm::tgamma(1.0 + order)
}
