//! The box in which equilibria are sought, and the starts that are spread over it.

use crate::ensemble::Member;
use crate::expr::Node;
use crate::math::spread;
use crate::system::System;

/// Without `[bounds]`, the box in which equilibria are sought grows with the reciprocals of the model's constants. Each
/// reciprocal counts as at most this, which limits how far a tiny constant widens the box.
const MAX_RECIPROCAL: f64 = 1e12;
/// Without `[bounds]`, the box in which equilibria are sought exceeds the model's constants, their reciprocals and the
/// initial values by this many powers of ten.
const MARGIN_DECADES: f64 = 2.0;
/// In the search for equilibria, the typical size of a variable that has bounds and starts at 0, as a share of its
/// larger bound.
const TYPICAL_SHARE: f64 = 0.1;
/// An equilibrium still counts as inside the box that is searched if it passes a bound by this share of the bound,
/// which allows for rounding.
const BOUND_TOLERANCE: f64 = 1e-12;
/// The factor by which the box that is searched for equilibria is narrowed, if it holds too many and `[bounds]` did not
/// set it.
const SHRINK_FACTOR: f64 = 10.0;
/// When the box that is searched holds too many equilibria, a bound that `[bounds]` did not set is narrowed only while
/// it exceeds this many times the variable's typical size, so that afterwards it is still twice that size.
const MIN_SHRINKABLE_RATIO: f64 = 20.0;
/// In the search for equilibria, further starts of Newton's method are placed around each known root. One that would
/// lie outside the bounds goes only this share of the way from the root to the bound.
const SHARE_TO_BOUND: f64 = 0.95;
/// In the search for equilibria, a start of Newton's method around a known root is that root times (u/(1 - u)) to this
/// power, for u spread over (0, 1). That puts about 80% of the starts within a factor of 30 of the root.
const SCATTER_EXPONENT: f64 = 1.5;
/// In the search for equilibria, some starts of Newton's method are spread evenly in the logarithm. They go down to
/// this share of the variable's typical size.
const SMALLEST_START: f64 = 1e-5;

/// What a model says about where to search, whatever the member. It gives each member's `Region`.
#[derive(Clone, Debug)]
pub(in crate::analysis) struct SearchLimits {
    given: Vec<Option<[f64; 2]>>,
    /// The largest number typed in the equations, or reciprocal of one.
    largest_constant: f64,
}

/// Equilibria are mostly a constant or a ratio of two, so a small constant counts like a large one.
fn magnitude_or_reciprocal(value: f64) -> f64 {
    if value.is_normal() { value.abs().max((1.0 / value.abs()).min(MAX_RECIPROCAL)) } else { 1.0 }
}

impl SearchLimits {
    pub fn new(system: &System) -> Self {
        let graph = system.model.compile().graph;
        let numbers = graph.nodes().iter().filter_map(|node| match node {
            Node::Number(bits) => Some(f64::from_bits(*bits)),
            _ => None,
        });
        Self {
            given: system.model.bounds.clone(),
            largest_constant: numbers.map(magnitude_or_reciprocal).fold(1.0, f64::max),
        }
    }

    /// A variable without bounds is sought within a power of ten, at least 100 times the largest of
    /// the initial values, the constants and their reciprocals.
    pub fn region(&self, member: &Member) -> Region {
        let sizes = || member.initial.iter().map(|value| value.abs()).filter(|size| size.is_normal());
        let largest = sizes().reduce(f64::max).unwrap_or(1.0);
        let constants = member.parameters.iter().map(|&value| magnitude_or_reciprocal(value));
        let reach = libm::exp10(
            libm::log10(constants.fold(self.largest_constant.max(largest), f64::max)).ceil() + MARGIN_DECADES,
        );
        let bounds: Vec<_> = self.given.iter().map(|given| given.unwrap_or([-reach, reach])).collect();
        let typical = |(given, initial): (&Option<[f64; 2]>, &f64)| match given {
            Some([low, high]) if initial.is_normal() => initial.abs().min(low.abs().max(high.abs())),
            Some([low, high]) => TYPICAL_SHARE * low.abs().max(high.abs()),
            None if initial.is_normal() => initial.abs(),
            None => largest,
        };
        Region {
            bounds,
            is_default: self.given.iter().map(Option::is_none).collect(),
            typical: self.given.iter().zip(&member.initial).map(typical).collect(),
        }
    }
}

/// The box in which one member's equilibria are sought.
#[derive(Clone, Debug)]
pub(in crate::analysis) struct Region {
    pub bounds: Vec<[f64; 2]>,
    /// Whether each variable's bounds were chosen here, for want of `[bounds]`.
    pub is_default: Vec<bool>,
    /// Each variable's likely size, which is positive.
    pub typical: Vec<f64>,
}

impl Region {
    pub fn holds(&self, variable: usize, value: f64) -> bool {
        let [low, high] = self.bounds[variable];
        low - BOUND_TOLERANCE * low.abs() <= value && value <= high + BOUND_TOLERANCE * high.abs()
    }

    pub fn contains(&self, state: &[f64]) -> bool {
        state.iter().enumerate().all(|(variable, &value)| self.holds(variable, value))
    }

    /// What a change in each variable is measured against, near this state.
    pub fn sizes(&self, state: &[f64]) -> Vec<f64> {
        state.iter().zip(&self.typical).map(|(value, typical)| value.abs().max(*typical)).collect()
    }

    /// Narrows the chosen bounds tenfold, as far as they still hold the variable's likely size.
    pub fn shrink(&mut self) -> bool {
        let mut shrunk = false;
        for variable in (0..self.bounds.len()).filter(|&variable| self.is_default[variable]) {
            if self.bounds[variable][1] > MIN_SHRINKABLE_RATIO * self.typical[variable] {
                self.bounds[variable] = self.bounds[variable].map(|bound| bound / SHRINK_FACTOR);
                shrunk = true;
            }
        }
        shrunk
    }

    /// `to`, or if that is outside the box, most of the way from `from` to the bound.
    pub fn inside(&self, variable: usize, from: f64, to: f64) -> f64 {
        let [low, high] = self.bounds[variable];
        if low < to && to < high { to } else { from + SHARE_TO_BOUND * (to.clamp(low, high) - from) }
    }

    /// One variable's value in a start that is scattered about a root, mostly within a factor of 30.
    pub fn around(&self, index: usize, variable: usize, centre: f64) -> f64 {
        let share = spread(index, variable);
        self.inside(variable, centre, centre * libm::pow(share / (1.0 - share), SCATTER_EXPONENT))
    }

    /// One variable's value in a start. The first is the initial value. The rest take turns: evenly
    /// over the box, evenly in the logarithm, and around the likely size.
    pub fn start(&self, index: usize, variable: usize, initial: f64) -> f64 {
        let [low, high] = self.bounds[variable];
        let typical = self.typical[variable];
        let share = spread(index, variable);
        let reach = low.abs().max(high.abs());
        let evenly = low + (high - low) * share;
        let size = match (index % 8, self.is_default[variable]) {
            _ if index == 0 => typical,
            (0 | 2 | 4, false) => return evenly,
            (1 | 5, _) | (6, false) => reach * libm::pow(SMALLEST_START * typical / reach, share),
            _ => typical * (share / (1.0 - share)).powi(2),
        };
        // Half of the starts keep the initial signs, since most models live in one orthant.
        let negative = match (low < 0.0, high > 0.0) {
            (true, true) if index % 8 < 4 => initial < 0.0,
            (true, true) => spread(index, variable + self.bounds.len()) < 0.5,
            (below, _) => below,
        };
        Some(if negative { -size } else { size })
            .filter(|&value| low < value && value < high)
            .unwrap_or(evenly)
    }
}
