//! What the spectrum adds to a regime: a cycle has one exponent of 0, and a torus two.

use super::thresholds::{LOOPS_PER_REVERSAL, MAX_DOUBLING_LOOPS, MIN_IRREGULAR_LOOPS, NEUTRAL_GROWTH};
use super::{Classification, Regime, RegimeClassifier};
use crate::analysis::trajectory::TrajectorySummary;
use crate::problem::RegimeWindow;

impl RegimeClassifier {
    /// Whether a flow has a torus's exponents, and loops that keep varying. Such a flow may come back so near
    /// that its loops alone tell nothing.
    pub(super) fn winds_on_torus(&self, trajectory: &TrajectorySummary) -> bool {
        let seen = trajectory.loops();
        let keeps_varying =
            seen.loops >= MIN_IRREGULAR_LOOPS && seen.reversals >= seen.loops / LOOPS_PER_REVERSAL;
        keeps_varying && self.first_is_zero(trajectory) && self.second_is_zero(trajectory) == Some(true)
    }

    /// Revises the classification of a member in steady motion, if its spectrum is measured.
    pub(super) fn revise_by_spectrum(
        &self,
        trajectory: &TrajectorySummary,
        window: RegimeWindow,
        found: Classification,
    ) -> Classification {
        if !self.first_is_zero(trajectory) {
            return found;
        }
        let operator = trajectory.problem.system.operator();
        let torus = Classification::of(Regime::Torus);
        if !operator.is_flow() {
            // A map's invariant curve turns in no whole number of steps. That of `pwca` stands for a cycle.
            let is_curve = found.regime == Regime::Cycle && found.period.fract() != 0.0;
            return if is_curve && !operator.has_order_and_step() { torus } else { found };
        }
        let length = trajectory.duration_of(window.whole());
        let loops_per_period = trajectory.loops().loops * found.period / length;
        match (found.regime, self.second_is_zero(trajectory)) {
            (Regime::Irregular, _) if trajectory.has_whole_memory() => torus,
            (Regime::Irregular, Some(true)) => torus,
            (Regime::Cycle, Some(true)) if loops_per_period > MAX_DOUBLING_LOOPS => torus,
            // Its period is too long to have been found.
            (Regime::Irregular, Some(false)) => Classification::of(Regime::Cycle),
            _ => found,
        }
    }

    /// Whether the spectrum is measured, and its first exponent is 0.
    fn first_is_zero(&self, trajectory: &TrajectorySummary) -> bool {
        self.exponents.is_some_and(|count| count == trajectory.growths().count())
            && is_zero(trajectory.growth())
    }

    /// Whether a flow has a second exponent of 0. The phase of a forcing has one, and no tangent. With whole
    /// memory it tells nothing, since the exponents that would be negative are 0 too.
    fn second_is_zero(&self, trajectory: &TrajectorySummary) -> Option<bool> {
        if trajectory.has_whole_memory() {
            None
        } else if self.field.depends_on_time() {
            Some(true)
        } else {
            trajectory.growths().nth(1).map(is_zero)
        }
    }
}

fn is_zero([early, late]: [f64; 2]) -> bool {
    (early + late).abs() < NEUTRAL_GROWTH
}
