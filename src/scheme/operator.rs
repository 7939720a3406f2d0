//! What the left-hand side of the equations means, and what follows from that for the analyses.

/// The highest order that any operator takes.
pub(crate) const GREATEST_ORDER: f64 = 2.0;

/// The operator on the left of each equation. It is part of the model, whereas a
/// [`Scheme`](super::Scheme) is a way to compute the solution.
///
/// It cannot be compared. Ask it a question or match it in full, so that the compiler finds every
/// place that a new one must touch.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operator {
    /// D^α y = f(t, y), with Caputo's derivative.
    Caputo,
    /// y = y0 + ((1 - α) f + α I¹ f)/B: the derivative of Caputo and Fabrizio (2015).
    CaputoFabrizio,
    /// y = y0 + ((1 - α) f + α I^α f)/B: the derivative of Atangana and Baleanu (2016).
    AtanganaBaleanu,
    /// y_n = y0 + h^α Σ w_{n-1-j} f(t_j, y_j), with w_k = Γ(k + α)/(Γ(α) k!): Caputo's fractional difference.
    Difference,
    /// y_{n+1} = y_n + ρ f(t_n, y_n): Caputo's equation with a piecewise constant argument (PWCA).
    PiecewiseConstant,
    /// y_{n+1} = f(n, y_n)
    Shift,
}

/// What the value of a right-hand side is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RhsMeaning {
    /// A derivative of the variable's order.
    Derivative,
    /// The change in one step, divided by [`pwca_step`](super::pwca_step).
    ScaledIncrement,
    /// A fractional difference of the variable's order, divided by h^α.
    FractionalDifference,
    /// The variable's next value.
    NextState,
}

/// Where the eigenvalues of a stable equilibrium lie.
#[derive(Clone, Copy, Debug)]
pub(crate) enum StableRegion {
    /// |arg λ| > απ/2 for the Jacobian's eigenvalues (Matignon 1996).
    Sector,
    /// |μ| < 1 for the multipliers of one step.
    UnitDisc,
    /// The part of that sector with |λ| h^α < (2 cos((|arg λ| - π)/(2 - α)))^α (Čermák, Győri and Nechvátal 2015).
    BoundedSector,
}

/// How a solution approaches a stable equilibrium.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Decay {
    /// Like t^-α.
    Algebraic,
    Exponential,
}

impl Operator {
    /// The values of the key `operator`.
    pub const DERIVATIVES: [Self; 3] = [Self::Caputo, Self::CaputoFabrizio, Self::AtanganaBaleanu];

    pub fn name(self) -> &'static str {
        match self {
            Self::Caputo => "caputo",
            Self::CaputoFabrizio => "caputo-fabrizio",
            Self::AtanganaBaleanu => "atangana-baleanu",
            Self::Difference => "difference",
            Self::PiecewiseConstant => "pwca",
            Self::Shift => "map",
        }
    }

    /// Whether the solution exists between the steps. If so it is a flow, and the step only
    /// approximates it. If not it is a map, and the step is part of the model.
    pub fn is_flow(self) -> bool {
        match self {
            Self::Caputo | Self::CaputoFabrizio | Self::AtanganaBaleanu => true,
            Self::Difference | Self::PiecewiseConstant | Self::Shift => false,
        }
    }

    /// Whether the next state depends on the whole past.
    pub fn has_memory(self) -> bool {
        match self {
            Self::Caputo | Self::CaputoFabrizio | Self::AtanganaBaleanu | Self::Difference => true,
            Self::PiecewiseConstant | Self::Shift => false,
        }
    }

    /// Whether y follows f at once, through the term (1 - α) f/B. Each step must then solve for y.
    pub fn has_instant_term(self) -> bool {
        match self {
            Self::CaputoFabrizio | Self::AtanganaBaleanu => true,
            Self::Caputo | Self::Difference | Self::PiecewiseConstant | Self::Shift => false,
        }
    }

    /// The order of its integral or sum, in an equation of this order.
    pub fn integral_order(self, order: f64) -> f64 {
        match self {
            Self::CaputoFabrizio => 1.0,
            Self::Caputo
            | Self::AtanganaBaleanu
            | Self::Difference
            | Self::PiecewiseConstant
            | Self::Shift => order,
        }
    }

    pub fn greatest_order(self) -> f64 {
        match self {
            Self::Caputo => GREATEST_ORDER,
            Self::CaputoFabrizio
            | Self::AtanganaBaleanu
            | Self::Difference
            | Self::PiecewiseConstant
            | Self::Shift => 1.0,
        }
    }

    /// Whether the study gives an order and a step. Without them both are 1, and t counts iterations.
    pub fn has_order_and_step(self) -> bool {
        match self {
            Self::Caputo
            | Self::CaputoFabrizio
            | Self::AtanganaBaleanu
            | Self::Difference
            | Self::PiecewiseConstant => true,
            Self::Shift => false,
        }
    }

    /// The step of a study that gives none.
    pub fn default_step(self) -> Option<f64> {
        match self {
            Self::Difference | Self::Shift => Some(1.0),
            Self::Caputo | Self::CaputoFabrizio | Self::AtanganaBaleanu | Self::PiecewiseConstant => None,
        }
    }

    pub fn rhs_meaning(self) -> RhsMeaning {
        match self {
            Self::Caputo | Self::CaputoFabrizio | Self::AtanganaBaleanu => RhsMeaning::Derivative,
            Self::Difference => RhsMeaning::FractionalDifference,
            Self::PiecewiseConstant => RhsMeaning::ScaledIncrement,
            Self::Shift => RhsMeaning::NextState,
        }
    }

    /// Whether an equilibrium solves f(y) = y, rather than f(y) = 0.
    pub fn equilibria_are_fixed_points(self) -> bool {
        match self.rhs_meaning() {
            RhsMeaning::NextState => true,
            RhsMeaning::Derivative | RhsMeaning::ScaledIncrement | RhsMeaning::FractionalDifference => false,
        }
    }

    /// Whether an equilibrium is stable up to some step, which `equilibria` then reports.
    pub fn has_critical_step(self) -> bool {
        match self {
            Self::Difference | Self::PiecewiseConstant => true,
            Self::Caputo | Self::CaputoFabrizio | Self::AtanganaBaleanu | Self::Shift => false,
        }
    }

    /// Whether an equilibrium is stable up to some order, which `equilibria` then reports.
    pub fn has_critical_order(self) -> bool {
        match self {
            Self::Caputo => true,
            Self::CaputoFabrizio
            | Self::AtanganaBaleanu
            | Self::Difference
            | Self::PiecewiseConstant
            | Self::Shift => false,
        }
    }

    pub fn stable_region(self) -> StableRegion {
        match self {
            Self::Caputo | Self::CaputoFabrizio | Self::AtanganaBaleanu => StableRegion::Sector,
            Self::Difference => StableRegion::BoundedSector,
            Self::PiecewiseConstant | Self::Shift => StableRegion::UnitDisc,
        }
    }

    pub fn decay(self) -> Decay {
        match self {
            Self::Caputo | Self::AtanganaBaleanu | Self::Difference => Decay::Algebraic,
            Self::CaputoFabrizio | Self::PiecewiseConstant | Self::Shift => Decay::Exponential,
        }
    }
}
