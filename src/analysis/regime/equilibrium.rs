//! Whether a member is on its way to an equilibrium.
//!
//! With memory it approaches one like t^-α, so it is still moving when the run ends. Instead, its
//! end is polished to an equilibrium, which must be stable, and the distance to it must be shrinking.

use super::thresholds::{
    ALLOWED_REVERSALS, FAR_FUTURE_FACTOR, FAST_DECAY_RATIO, JACOBIAN_SAMPLES, LOOPS_PER_REVERSAL,
    MAX_EXTRAPOLATION_MISS, MAX_FAR_SHIFT_RATIO, MAX_FORCED_SHIFT_SHARE, MAX_WIDE_DECAY_RATIO,
    MIN_OSCILLATIONS, MIN_SHARE_OF_ALGEBRAIC_DECAY, NEGLIGIBLE_FORCED_SHIFT, NEUTRAL_GROWTH_LOG2,
    NOT_SHRINKING_RATIO, SHIFT_SAMPLES, WIDE_AMPLITUDE, ZERO_JACOBIAN_EFFECT,
};
use super::{Classification, Regime, RegimeClassifier};
use crate::analysis::delayed_jacobian::DelayTerm;
use crate::analysis::stability::Verdict;
use crate::analysis::trajectory::TrajectorySummary;
use crate::math::GOLDEN;
use crate::problem::RegimeWindow;

impl RegimeClassifier {
    /// The classification of a member that approaches an equilibrium, or `None`.
    pub(super) fn classify_equilibrium(
        &mut self,
        trajectory: &TrajectorySummary,
        window: RegimeWindow,
    ) -> Option<Classification> {
        // Wide motion that does not shrink cannot be settling, so skip the search.
        let [early, late] = self.relative_sum(|_, half| half.greatest - half.least);
        if late > WIDE_AMPLITUDE && late > NOT_SHRINKING_RATIO * early {
            return None;
        }
        self.point.iter_mut().enumerate().for_each(|(variable, value)| *value = trajectory.last(variable));
        self.classify_approach(trajectory, window).or_else(|| {
            // A slow member may still be nearer to a saddle than to its limit, so extrapolate by t^-α.
            let fall = Self::algebraic_fall(trajectory, window.late());
            let extrapolated = |variable: usize, variables: &[super::VariableWindow]| {
                let last = trajectory.last(variable);
                let half = variables[variable].halves[1];
                last + (2.0 * last - half.least - half.greatest) * fall / (1.0 - fall)
            };
            self.point
                .iter_mut()
                .enumerate()
                .for_each(|(variable, value)| *value = extrapolated(variable, &self.variables));
            let classification = self.classify_approach(trajectory, window)?;
            let distance = |from: &dyn Fn(usize) -> f64| -> f64 {
                self.point
                    .iter()
                    .zip(&self.sizes)
                    .enumerate()
                    .map(|(i, (point, size))| (from(i) - point).abs() / size)
                    .sum()
            };
            (distance(&|i| extrapolated(i, &self.variables))
                < MAX_EXTRAPOLATION_MISS * distance(&|i| trajectory.last(i)))
            .then_some(classification)
        })
    }

    /// Polishes `point`, and tests whether the member is approaching the result.
    fn classify_approach(
        &mut self,
        trajectory: &TrajectorySummary,
        window: RegimeWindow,
    ) -> Option<Classification> {
        let member = trajectory.member;
        let time = trajectory.time_of(window.end);
        if !self.field.polish(member, time, &mut self.point, &self.sizes) {
            return None;
        }
        let point = &self.point;
        let [early, late] =
            self.relative_sum(|i, half| (half.least - point[i]).abs().max((half.greatest - point[i]).abs()));
        let arrived = late <= Self::noise(trajectory);
        if !arrived && !is_converging(trajectory, window, early, late) {
            return None;
        }
        let delayed = if self.field.depends_on_time() {
            self.is_fixed_under_forcing(
                trajectory,
                window,
                (MAX_FORCED_SHIFT_SHARE * late).max(Self::noise(trajectory)),
            )
            .then_some(())?;
            self.average_jacobian(trajectory, window);
            self.average_delay_terms(trajectory, window)
        } else {
            self.field.jacobian(member, time, &self.point, &mut self.jacobian);
            self.field.delay_terms(member, time, &self.point)
        };

        let duration = if trajectory.problem.system.operator().is_flow() {
            libm::pow(time, member.orders[0])
        } else {
            trajectory.problem.whole_run().states() as f64
        };
        let stability = self.stability.examine(&self.jacobian, &delayed, member).across_line();
        let on_continuum = stability.ignored() > self.field.totals().count()
            || stability.largest_mode() * duration < ZERO_JACOBIAN_EFFECT;
        let on_saddle = stability.verdict() == Verdict::Unstable;
        if on_saddle {
            // A variable that never left its initial value is invariant, so leave it out of the test.
            let moves = |i: usize| {
                let initial = trajectory.precision.round(member.initial[i]);
                self.variables[i].halves.iter().any(|half| half.least != initial || half.greatest != initial)
            };
            if self.stability.examine_part(&self.jacobian, &delayed, member, moves).across_line().verdict()
                == Verdict::Unstable
            {
                return None;
            }
        }
        let extinct =
            self.point.iter().enumerate().map(|(variable, &value)| u64::from(value == 0.0) << variable).sum();
        Some(Classification { extinct, on_saddle, on_continuum, ..Classification::of(Regime::Equilibrium) })
    }

    /// Whether `point`, found at the end of a forced run, is an equilibrium earlier in the window too.
    /// If it still moves a little, the forcing must die away: a faint forcing that lasts makes a cycle.
    fn is_fixed_under_forcing(
        &mut self,
        trajectory: &TrajectorySummary,
        window: RegimeWindow,
        tolerance: f64,
    ) -> bool {
        let [start, end] = times_of(trajectory, window);
        let recent = self.equilibrium_shift(trajectory, [start, end]);
        let far = FAR_FUTURE_FACTOR * end;
        recent <= NEGLIGIBLE_FORCED_SHIFT
            || recent <= tolerance
                && self.equilibrium_shift(trajectory, [far, 2.0 * far]) <= MAX_FAR_SHIFT_RATIO * recent
    }

    /// How far the equilibrium near `point` moves between two times, relative to the variables' sizes.
    fn equilibrium_shift(&mut self, trajectory: &TrajectorySummary, during: [f64; 2]) -> f64 {
        let mut first = Vec::new();
        let mut farthest = 0.0_f64;
        for time in sample_times(during, SHIFT_SAMPLES) {
            self.scratch.copy_from_slice(&self.point);
            if !self.field.polish(trajectory.member, time, &mut self.scratch, &self.sizes) {
                return f64::INFINITY;
            }
            if first.is_empty() {
                first.clone_from(&self.scratch);
            }
            let shifts =
                self.scratch.iter().zip(&first).zip(&self.sizes).map(|((a, b), size)| (a - b).abs() / size);
            farthest = farthest.max(shifts.sum());
        }
        farthest
    }

    /// Under a forcing, such as a seasonal rate, the Jacobian of one instant says little.
    fn average_jacobian(&mut self, trajectory: &TrajectorySummary, window: RegimeWindow) {
        let mut mean = vec![0.0; self.jacobian.len()];
        for time in sample_times(times_of(trajectory, window), JACOBIAN_SAMPLES) {
            self.field.jacobian(trajectory.member, time, &self.point, &mut self.jacobian);
            mean.iter_mut()
                .zip(&self.jacobian)
                .for_each(|(mean, entry)| *mean += entry / JACOBIAN_SAMPLES as f64);
        }
        self.jacobian = mean;
    }

    /// The delayed parts of that average.
    fn average_delay_terms(
        &mut self,
        trajectory: &TrajectorySummary,
        window: RegimeWindow,
    ) -> Vec<DelayTerm> {
        let mut means: Vec<DelayTerm> = Vec::new();
        for time in sample_times(times_of(trajectory, window), JACOBIAN_SAMPLES) {
            for (place, term) in
                self.field.delay_terms(trajectory.member, time, &self.point).iter().enumerate()
            {
                if place == means.len() {
                    means.push(DelayTerm { delay: term.delay, jacobian: vec![0.0; term.jacobian.len()] });
                }
                let entries = means[place].jacobian.iter_mut().zip(&term.jacobian);
                entries.for_each(|(mean, entry)| *mean += entry / JACOBIAN_SAMPLES as f64);
            }
        }
        means
    }
}

fn times_of(trajectory: &TrajectorySummary, window: RegimeWindow) -> [f64; 2] {
    [window.start, window.end].map(|moment| trajectory.time_of(moment))
}

/// Times between two, the last first, at irrational shares that no period of a forcing fits.
fn sample_times([from, to]: [f64; 2], count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |k| to - (to - from) * (k as f64 * GOLDEN).fract().sqrt())
}

/// Whether the distance to an equilibrium shrinks fast enough. `early` and `late` are its greatest values
/// in the two halves of the window.
fn is_converging(trajectory: &TrajectorySummary, window: RegimeWindow, early: f64, late: f64) -> bool {
    let (oscillates, steady) = if trajectory.problem.system.operator().is_flow() {
        let loops = trajectory.loops();
        (
            loops.loops >= MIN_OSCILLATIONS,
            loops.reversals <= ALLOWED_REVERSALS + loops.loops / LOOPS_PER_REVERSAL
                || late < FAST_DECAY_RATIO * early,
        )
    } else {
        let returns = trajectory.returns();
        (
            returns.crossings >= MIN_OSCILLATIONS,
            returns.late_growth < returns.early_growth + NEUTRAL_GROWTH_LOG2,
        )
    };
    if oscillates && late > WIDE_AMPLITUDE {
        steady && late < MAX_WIDE_DECAY_RATIO * early
    } else {
        late < early
            * (1.0
                - MIN_SHARE_OF_ALGEBRAIC_DECAY
                    * (1.0 - RegimeClassifier::algebraic_fall(trajectory, window.early())))
    }
}
