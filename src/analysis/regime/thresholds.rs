//! Every threshold of the regime classifier.
//!
//! Distances are relative to the size of each variable. The window is the last part of the run, and its
//! two halves are compared. Unless a comment derives it, a value is a heuristic that errs towards
//! `undecided`. `tests/suite/analysis/regimes.rs` has the cases that the values must separate.

// Rounding.

/// In classifying the regime of a run in f32, a relative distance or amplitude below this may be only rounding. It is
/// some 1,700 ε, since errors add up over a run.
pub(super) const NOISE_F32: f64 = 2e-4;
/// In classifying the regime of a run in f64, a relative distance or amplitude below this may be only rounding. It is
/// many more ε than in f32, since there are digits to spare for a wider margin.
pub(super) const NOISE_F64: f64 = 1e-9;

// Approach to an equilibrium.

/// A member approaches an equilibrium only if its distance falls, between the two halves of the run's last part, by
/// this share of what t^-α would. It is below 1 because decay is slower near a bifurcation.
pub(super) const MIN_SHARE_OF_ALGEBRAIC_DECAY: f64 = 0.3;
/// An oscillation with a relative amplitude above this may be chaos around a stable point, or the approach to a cycle.
/// So it must pass a stricter test to count as settling to an equilibrium.
pub(super) const WIDE_AMPLITUDE: f64 = 0.05;
/// An oscillation larger than `WIDE_AMPLITUDE` that keeps this share of its amplitude between the two halves of the
/// run's last part is not settling to an equilibrium. It is near 1 because it only saves the search for an equilibrium.
pub(super) const NOT_SHRINKING_RATIO: f64 = 0.98;
/// To count as settling to an equilibrium, an oscillation larger than `WIDE_AMPLITUDE` must shrink to this share
/// between the two halves of the run's last part. That is more than the approach to a cycle usually shrinks.
pub(super) const MAX_WIDE_DECAY_RATIO: f64 = 0.6;
/// A flow whose distance from an equilibrium shrinks to this share between the two halves of the run's last part counts
/// as decaying steadily, even if the sizes of its successive oscillations do not fall monotonically.
pub(super) const FAST_DECAY_RATIO: f64 = 0.25;
/// In judging whether a member approaches an equilibrium, the fewest crossings of a Poincaré section that count as an
/// oscillation. A single one may be an overshoot.
pub(super) const MIN_OSCILLATIONS: f64 = 2.0;
/// A flow still counts as spiralling steadily into an equilibrium if the sizes of its successive oscillations change
/// between rising and falling this often, as they do at one bump, and once more for every `LOOPS_PER_REVERSAL`
/// oscillations.
pub(super) const ALLOWED_REVERSALS: f64 = 2.0;
/// In irregular motion, the sizes of a flow's successive loops (returns to a Poincaré section) change between rising
/// and falling at least once in this many loops. In a spiral they hardly ever do.
pub(super) const LOOPS_PER_REVERSAL: f64 = 5.0;
/// In classifying a map's regime, a small perturbation of the orbit counts as neither growing nor shrinking if it
/// changes by less than 2 to this power: on an invariant curve its size varies along the curve, but has no trend.
pub(super) const NEUTRAL_GROWTH_LOG2: f64 = 1.0;
/// A slow member's limit is also sought by extrapolating its approach like t^-α. An equilibrium that is found from
/// there counts only if its distance from the extrapolated state is below this share of its distance from the last
/// state. Otherwise the extrapolation is no evidence for it.
pub(super) const MAX_EXTRAPOLATION_MISS: f64 = 0.5;
/// A member's final equilibrium is taken to lie on a continuum if the Jacobian there would change a perturbation by
/// less than this in the whole run. That Jacobian is zero, as far as the run can show.
pub(super) const ZERO_JACOBIAN_EFFECT: f64 = 1e-4;

// Equilibria under a forcing.

/// In classifying the regime of equations that depend on t, an equilibrium counts as fixed if the forcing moves it by
/// less than this share of the variables' sizes. It is below `NOISE_F64`.
pub(super) const NEGLIGIBLE_FORCED_SHIFT: f64 = 1e-10;
/// A member still counts as approaching an equilibrium if a forcing that dies away moves that equilibrium, during the
/// last part of the run, by up to this share of the member's distance from it. The approach is then still clear.
pub(super) const MAX_FORCED_SHIFT_SHARE: f64 = 0.1;
/// To see whether a forcing dies away, it is examined again at this multiple of the run's length, when even a power law
/// has decayed.
pub(super) const FAR_FUTURE_FACTOR: f64 = 1e3;
/// A forcing counts as dying away if, at `FAR_FUTURE_FACTOR` times the run's length, it moves a member's equilibrium by
/// at most this share of what it does in the last part of the run. A forcing like t^-1/2 falls by about as much.
pub(super) const MAX_FAR_SHIFT_RATIO: f64 = 0.03;
/// The number of times at which a forced equilibrium is located, to measure how far it moves. They are few because each
/// costs a Newton solve.
pub(super) const SHIFT_SAMPLES: usize = 4;
/// The number of times over which the Jacobian of equations that depend on t is averaged, to judge whether a member's
/// final equilibrium is stable. The error of the mean falls about as 1 over this.
pub(super) const JACOBIAN_SAMPLES: usize = 64;

// Steady motion.

/// A member counts as being on a cycle only if its amplitude changes by less than this share between the two halves of
/// the run's last part. It is not 0, because with memory a cycle is approached only algebraically.
pub(super) const MAX_CYCLE_DRIFT: f64 = 0.03;
/// A member counts as being on a cycle or in irregular motion only if the ends of its range move by less than this
/// share of the range's width between the two halves of the run's last part. It is loose because the extremes of chaos
/// scatter.
pub(super) const MAX_RANGE_SHIFT: f64 = 0.3;
/// The share by which the amplitude of a cycle around a stable equilibrium may change between the two halves of the
/// run's last part. It is stricter than `MAX_CYCLE_DRIFT`, since a slow spiral looks like a cycle there.
pub(super) const MAX_BISTABLE_DRIFT: f64 = 0.01;
/// Motion around a stable equilibrium counts as a cycle only if a spiral would be expected to shrink by e to this power
/// between the two halves of the run's last part. That is 26%, far beyond `MAX_BISTABLE_DRIFT`, so it would have been
/// seen.
pub(super) const MIN_SPIRAL_DECAY: f64 = 0.3;
/// To tell a slow spiral from a cycle, the logarithm of its expected decay between the two halves of the run's last
/// part is taken to be this, times the loops that it makes in that part, times how far the order is below the critical
/// one. Near order 1 each loop gives π² per unit of order, so this is about π²/2.
pub(super) const SPIRAL_DECAY_PER_LOOP: f64 = 5.0;
/// A flow has stopped oscillating, and so is not irregular, if the time since it last crossed its Poincaré section
/// exceeds both this many mean loops between crossings and the time that `MAX_OPEN_LOOP_SHARE` allows. Chaotic loops
/// vary in length, so one long loop is not enough.
pub(super) const MAX_OPEN_LOOP_IN_LOOPS: f64 = 6.0;
/// A flow is not said to have stopped oscillating while the time since it last crossed its Poincaré section is below
/// this share of the last part of the run, from which its regime is told. It matters for flows with many short loops.
pub(super) const MAX_OPEN_LOOP_SHARE: f64 = 0.1;

// Cycles of a flow. A loop runs from one crossing of the section to the next, and a period has one or more.

/// A flow's period must repeat at least this often to make a cycle, since one repeat may be chance.
pub(super) const MIN_REPEATS: f64 = 2.0;
/// For a flow to count as a cycle, its period must repeat `MIN_REPEATS` times, and once more for every so many loops
/// (returns to a Poincaré section) in the period, since long periods have more chances to match.
pub(super) const LOOPS_PER_EXTRA_REPEAT: f64 = 3.5;
/// A flow counts as a cycle only if its final series of repeated periods covers enough of the last part of the run.
/// This share of that part may always lie outside the series, as a late transient.
pub(super) const UNEXPLAINED_SHARE: f64 = 0.3;
/// A flow counts as a cycle only if its final series of repeated periods covers enough of the last part of the run.
/// This many periods may lie outside the series: up to three to find the period, one that is unfinished, and a margin.
pub(super) const UNEXPLAINED_PERIODS: f64 = 4.5;
/// A flow counts as a cycle only if its final series of repeated periods covers enough of the last part of the run. At
/// most this share of that part may lie outside the series, however long the period. So the repeats cover about a third
/// of it at least.
pub(super) const MAX_UNEXPLAINED_SHARE: f64 = 0.65;
/// A flow counts as a cycle only if its period last repeated fewer than this many periods before the end of the run:
/// one unfinished period, with a margin of half.
pub(super) const MAX_PERIODS_SINCE_REPEAT: f64 = 1.5;

// Irregular motion of a flow.

/// A flow counts as irregular only if the search for its period has tried periods of this many loops (returns to a
/// Poincaré section), which covers the first period doublings.
pub(super) const MIN_SEARCH_LENGTH: f64 = 16.0;
/// The fewest loops (returns to a Poincaré section) from which a flow's failure to repeat shows irregular motion or a
/// torus. It is one and a half times `MIN_SEARCH_LENGTH`.
pub(super) const MIN_IRREGULAR_LOOPS: f64 = 24.0;
/// A flow can still count as irregular if some period repeats fewer times than this. So few repeats are put down to
/// chance, as when chaos passes near an unstable cycle.
pub(super) const CHANCE_REPEATS: f64 = 3.0;
/// A flow can still count as irregular if the repeats of some period cover less than this share of the last part of the
/// run. They are put down to chance, however many they are.
pub(super) const CHANCE_REPEATS_SHARE: f64 = 0.15;
/// A flow counts as irregular only if at most one in this many of its crossings of the Poincaré section came too close
/// to another to be told apart. With more, its failure to repeat may come from the step.
pub(super) const LOOPS_PER_UNRESOLVED: f64 = 4.0;

// Maps.

/// The fewest returns of a map to a state that make a period: the first finds it, and the second confirms it.
pub(super) const MIN_RETURNS: f64 = 2.0;
/// This many evenly spaced returns of a map to a state are not chance. An invariant curve can give a few.
pub(super) const CONCLUSIVE_RETURNS: f64 = 8.0;
/// An exact but unstable repeat of a map, with a period of up to this many steps, may be a true unstable orbit. A
/// longer one is chaos, which repeats in the end because floating-point states are finite in number.
pub(super) const MAX_SHORT_PERIOD: f64 = 16.0;
/// The fewest crossings of a Poincaré section from which the steps that a map takes for one turn around its attractor
/// are measured. They give three turns to average.
pub(super) const MIN_CROSSINGS: f64 = 4.0;
/// A map is irregular if a perturbation grows by more than 2 to this power. Shear along an invariant curve gives only
/// linear growth, far less than 64-fold between the two halves of the run's last part.
pub(super) const IRREGULAR_GROWTH_LOG2: f64 = 6.0;

// Chaos.

/// A member counts as chaotic only if a small perturbation grows by at least e to this power, about 1,000. On a cycle
/// its size stays bounded.
pub(crate) const MIN_CHAOTIC_GROWTH: f64 = 7.0;
/// A Lyapunov exponent counts as 0 if its tangent changes by less than e to this power after the transient. Along a
/// cycle or a torus a tangent's size follows the speed of the motion, which seldom varies by more.
pub(crate) const NEUTRAL_GROWTH: f64 = 3.0;
/// A repeating flow with two Lyapunov exponents of 0 is taken for a torus only if its period has more loops (returns to
/// a Poincaré section) than this, since a cycle whose period is about to double has a second exponent of 0 too.
pub(super) const MAX_DOUBLING_LOOPS: f64 = 8.5;
/// If a flow has too few loops (returns to a Poincaré section) to classify, a growing perturbation shows irregular
/// motion only if the loops' sizes also change between rising and falling this often. A member that leaves a saddle has
/// the growth without the reversals.
pub(super) const MIN_CHAOTIC_REVERSALS: f64 = 6.0;
/// In chaos, a perturbation's logarithmic growths in the two halves of the measured time may differ by this share of
/// their sum, which is a ratio of 7. Beyond that, the growth was a single event.
pub(super) const MAX_GROWTH_IMBALANCE: f64 = 0.75;

// Extinction beside steady motion.

/// With memory, a variable that stays within this many ε of 0, relative to its size, is extinct. Its value is a
/// difference of sums of that size, so rounding leaves that much.
pub(super) const EXTINCT_EPSILONS: f64 = 16.0;
/// While the other variables keep moving, one counts as dying out if its decay, extrapolated like t^-α, ends below this
/// share of its present size. It is not 0, because the extrapolation is rough.
pub(super) const MAX_EXTINCT_LIMIT: f64 = 0.2;
/// A variable that is extrapolated to die out must also have fallen below this share of its greatest size, so that a
/// slow drift does not count.
pub(super) const MAX_EXTINCT_LEVEL: f64 = 0.2;
