//! Whether a member keeps moving in a steady way, and if so whether it repeats itself.

use super::thresholds::{
    CHANCE_REPEATS, CHANCE_REPEATS_SHARE, CONCLUSIVE_RETURNS, EXTINCT_EPSILONS, IRREGULAR_GROWTH_LOG2,
    LOOPS_PER_EXTRA_REPEAT, LOOPS_PER_REVERSAL, LOOPS_PER_UNRESOLVED, MAX_BISTABLE_DRIFT, MAX_CYCLE_DRIFT,
    MAX_EXTINCT_LEVEL, MAX_EXTINCT_LIMIT, MAX_GROWTH_IMBALANCE, MAX_OPEN_LOOP_IN_LOOPS, MAX_OPEN_LOOP_SHARE,
    MAX_PERIODS_SINCE_REPEAT, MAX_RANGE_SHIFT, MAX_SHORT_PERIOD, MAX_UNEXPLAINED_SHARE, MIN_CHAOTIC_GROWTH,
    MIN_CHAOTIC_REVERSALS, MIN_CROSSINGS, MIN_IRREGULAR_LOOPS, MIN_REPEATS, MIN_RETURNS, MIN_SEARCH_LENGTH,
    MIN_SPIRAL_DECAY, NEUTRAL_GROWTH_LOG2, SPIRAL_DECAY_PER_LOOP, UNEXPLAINED_PERIODS, UNEXPLAINED_SHARE,
};
use super::{Classification, Regime, RegimeClassifier, magnitude};
use crate::analysis::stability::Verdict;
use crate::analysis::trajectory::TrajectorySummary;
use crate::problem::RegimeWindow;
use crate::scheme::StableRegion;

/// What the loops of a flow, or the returns of a map, suggest.
enum Motion {
    /// With its period in units of t.
    Cycle(f64),
    Irregular,
}

impl RegimeClassifier {
    /// The classification of a member in steady motion, or `None`.
    pub(super) fn classify_motion(
        &mut self,
        trajectory: &TrajectorySummary,
        window: RegimeWindow,
    ) -> Option<Classification> {
        let [early, late] = self.relative_sum(|_, half| half.greatest - half.least);
        let shift = |observed: &super::VariableWindow| {
            let [early, late] = observed.halves;
            ((late.least - early.least).abs() + (late.greatest - early.greatest).abs()) / observed.size
        };
        let drift = (late / early - 1.0).abs();
        let shift = self.variables.iter().map(shift).sum::<f64>() / late;
        if late <= Self::noise(trajectory) {
            return None;
        }
        // Within an invariant plane, a perturbation may grow merely by leaving it.
        let confined =
            self.variables.iter().any(|observed| observed.halves.iter().all(|half| magnitude(half) == 0.0));
        let motion = if trajectory.problem.system.operator().is_flow() {
            flow_motion(trajectory, window).or_else(|| {
                (self.has_lyapunov && !confined && has_sustained_growth(trajectory)
                    || self.winds_on_torus(trajectory))
                .then_some(Motion::Irregular)
            })
        } else {
            map_motion(trajectory, window, self.field.depends_on_time(), confined)
        };
        let classification = match motion? {
            Motion::Cycle(period) if drift < MAX_CYCLE_DRIFT && shift < MAX_RANGE_SHIFT => self
                .is_no_spiral(trajectory, window, drift)
                .then_some(Classification { period, ..Classification::of(Regime::Cycle) })?,
            Motion::Irregular if shift < MAX_RANGE_SHIFT && self.can_stay_irregular(trajectory, window) => {
                let chaotic = self.has_lyapunov && is_chaotic(trajectory);
                Classification::of(if chaotic { Regime::Chaotic } else { Regime::Irregular })
            }
            _ => return None,
        };
        let classification = self.revise_by_spectrum(trajectory, window, classification);
        Some(Classification { extinct: self.extinct_variables(trajectory, window), ..classification })
    }

    /// Whether a flow that has not repeated itself can stay irregular. It cannot if it has stopped looping.
    /// With two variables and no forcing or delay it is taken for a drifting cycle, as the Poincaré-Bendixson
    /// theorem requires at order 1.
    fn can_stay_irregular(&self, trajectory: &TrajectorySummary, window: RegimeWindow) -> bool {
        if !trajectory.problem.system.operator().is_flow() {
            return true;
        }
        let seen = trajectory.loops();
        let length = trajectory.duration_of(window.whole());
        let has_enough_dimensions =
            self.variables.len() + trajectory.member.orders.iter().filter(|&&order| order > 1.0).count() > 2
                || self.field.depends_on_time()
                || self.field.has_delays();
        has_enough_dimensions
            && seen.elapsed < length * (MAX_OPEN_LOOP_IN_LOOPS / seen.loops).max(MAX_OPEN_LOOP_SHARE)
    }

    /// Just on the stable side of a threshold, a spiral closes too slowly to be told from a cycle.
    fn is_no_spiral(&mut self, trajectory: &TrajectorySummary, window: RegimeWindow, drift: f64) -> bool {
        let member = trajectory.member;
        self.point
            .iter_mut()
            .zip(&self.variables)
            .for_each(|(value, observed)| *value = observed.halves[1].mean);
        if self.field.depends_on_time() || !self.field.polish(member, 0.0, &mut self.point, &self.sizes) {
            return true;
        }
        self.field.jacobian(member, 0.0, &self.point, &mut self.jacobian);
        let delayed = self.field.delay_terms(member, 0.0, &self.point);
        let stability =
            self.stability.examine(&self.jacobian, &delayed, member).across(self.field.totals().count());
        if stability.verdict() != Verdict::Stable {
            return true;
        }
        // Roughly how far a small spiral would close in half the window, as a logarithm.
        let half_window = trajectory.duration_of(window.late());
        if let Some([angle, frequency]) = stability.nearest_delay_root() {
            // Without a frequency, no root is near the axis.
            let is_slow = angle * frequency * half_window <= MIN_SPIRAL_DECAY;
            return drift < MAX_BISTABLE_DRIFT && !is_slow;
        }
        let spiral_decay =
            match (trajectory.problem.system.operator().stable_region(), stability.critical_order()) {
                (StableRegion::Sector, Some(critical)) => {
                    SPIRAL_DECAY_PER_LOOP * (critical - member.orders[0]) * trajectory.loops().loops
                }
                (StableRegion::Sector, None) => stability.boundary_distance() * half_window,
                (StableRegion::UnitDisc | StableRegion::BoundedSector, _) => {
                    stability.boundary_distance() * window.late().states() as f64
                }
            };
        drift < MAX_BISTABLE_DRIFT && spiral_decay > MIN_SPIRAL_DECAY
    }

    /// The variables that die out while the others keep moving.
    fn extinct_variables(&self, trajectory: &TrajectorySummary, window: RegimeWindow) -> u64 {
        let fall = Self::algebraic_fall(trajectory, window.early());
        // With memory a value is a difference of sums as large as its initial value.
        let floor = if trajectory.problem.system.operator().has_memory() {
            EXTINCT_EPSILONS * trajectory.precision.epsilon()
        } else {
            0.0
        };
        let dies_out = |observed: &super::VariableWindow| {
            let [early, late] = observed.halves.each_ref().map(magnitude);
            let limit = late - (early - late) * fall / (1.0 - fall);
            late <= floor * observed.size
                || limit < MAX_EXTINCT_LIMIT * late && late < MAX_EXTINCT_LEVEL * observed.size
        };
        self.variables
            .iter()
            .enumerate()
            .map(|(variable, observed)| u64::from(dies_out(observed)) << variable)
            .sum()
    }
}

/// Reads the motion of a flow from its loops.
fn flow_motion(trajectory: &TrajectorySummary, window: RegimeWindow) -> Option<Motion> {
    let seen = trajectory.loops();
    let length = trajectory.duration_of(window.whole());
    let period = trajectory.repeat_period();
    // Chaos and tori repeat now and then by chance.
    let required_repeats = MIN_REPEATS + (seen.loops * period / length / LOOPS_PER_EXTRA_REPEAT).floor();
    // The part of the window that the final series of repeats need not cover.
    let unexplained =
        (UNEXPLAINED_SHARE * length).max(UNEXPLAINED_PERIODS * period).min(MAX_UNEXPLAINED_SHARE * length);
    if seen.repeats >= required_repeats
        && seen.repeats_duration >= length - unexplained
        && seen.since_repeat + seen.elapsed < MAX_PERIODS_SINCE_REPEAT * period
    {
        return Some(Motion::Cycle(period));
    }
    // A slow approach to a cycle fails to repeat as well, but its loops grow or shrink without turning.
    let never_repeats = seen.search_length >= MIN_SEARCH_LENGTH
        && seen.loops >= MIN_IRREGULAR_LOOPS
        && (seen.repeats < CHANCE_REPEATS || seen.repeats_duration < CHANCE_REPEATS_SHARE * length);
    (never_repeats
        && seen.reversals >= seen.loops / LOOPS_PER_REVERSAL
        && seen.unresolved <= seen.loops / LOOPS_PER_UNRESOLVED)
        .then_some(Motion::Irregular)
}

/// Reads the motion of a map from its returns and the growth of a perturbation.
fn map_motion(
    trajectory: &TrajectorySummary,
    window: RegimeWindow,
    forced: bool,
    confined: bool,
) -> Option<Motion> {
    let seen = trajectory.returns();
    let length = window.late().states() as f64;
    let cycle = |iterations: f64| Motion::Cycle(iterations * trajectory.resolution());
    // In powers of two. On an invariant curve a perturbation neither grows nor shrinks.
    let growth_log2 = seen.late_growth - seen.early_growth;
    let repeats =
        seen.wait > 1.0 && seen.returns >= MIN_RETURNS && seen.returns == (length / seen.wait).floor();
    let turn = (seen.last_crossing - seen.first_crossing) / (seen.crossings - 1.0);
    // An invariant curve may return a few times by chance, but not with a whole number of steps per turn.
    let is_conclusive = seen.returns >= CONCLUSIVE_RETURNS || turn.fract() == 0.0 && turn <= MAX_SHORT_PERIOD;
    if repeats
        && (growth_log2 <= -NEUTRAL_GROWTH_LOG2
            || (growth_log2 < NEUTRAL_GROWTH_LOG2 || confined) && is_conclusive)
    {
        return Some(cycle(seen.wait));
    }
    if repeats && growth_log2 >= NEUTRAL_GROWTH_LOG2 && seen.wait <= MAX_SHORT_PERIOD {
        return None;
    }
    // With memory, an orbit that is still far from its cycle neither repeats nor stretches a tangent.
    let may_be_settling = trajectory.problem.system.operator().has_memory() && turn.fract() == 0.0;
    if seen.crossings < MIN_CROSSINGS {
        None
    } else if growth_log2 > IRREGULAR_GROWTH_LOG2 {
        Some(Motion::Irregular)
    } else {
        (!may_be_settling
            && growth_log2 < NEUTRAL_GROWTH_LOG2
            && (growth_log2 > -NEUTRAL_GROWTH_LOG2 || forced))
            .then_some(cycle(turn))
    }
}

/// Whether a perturbation grows as it does only in chaos. It is for flows with too few loops to classify.
fn has_sustained_growth(trajectory: &TrajectorySummary) -> bool {
    trajectory.growth().iter().all(|&growth| growth > MIN_CHAOTIC_GROWTH)
        && trajectory.loops().reversals >= MIN_CHAOTIC_REVERSALS
}

/// Whether the exponent is positive beyond its uncertainty, which is the gap between its two halves.
fn is_chaotic(trajectory: &TrajectorySummary) -> bool {
    let [early, late] = trajectory.growth();
    early + late > MIN_CHAOTIC_GROWTH && (early - late).abs() < MAX_GROWTH_IMBALANCE * (early + late)
}
