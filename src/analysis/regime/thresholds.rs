//! Every threshold of the regime classifier.
//!
//! Distances are relative to the size of each variable. The window is the last part of the run, and its
//! two halves are compared. Unless a comment derives it, a value is a heuristic that errs towards
//! `undecided`. `tests/suite/analysis/regimes.rs` has the cases that the values must separate.

// Rounding.

/// In f32, a relative distance or amplitude below this may be only rounding. It is some 1,700 ε, since errors add up
/// over a run.
pub(super) const NOISE_F32: f64 = 2e-4;
/// In f64, a relative distance or amplitude below this may be only rounding. It is many more ε than in f32, since there
/// are digits to spare for a wider margin.
pub(super) const NOISE_F64: f64 = 1e-9;

// Approach to an equilibrium.

/// A member approaches an equilibrium only if its distance falls, between the halves of the window, by this share of
/// what t^-α would. It is below 1 because decay is slower near a bifurcation.
pub(super) const MIN_SHARE_OF_ALGEBRAIC_DECAY: f64 = 0.3;
/// An oscillation with a relative amplitude above this is called wide. It may be chaos around a stable point, or the
/// approach to a cycle, so it must pass a stricter test to count as settling.
pub(super) const WIDE_AMPLITUDE: f64 = 0.05;
/// A wide oscillation that keeps this share of its amplitude between the halves of the window is not settling. It is
/// near 1 because it only saves the search for an equilibrium.
pub(super) const NOT_SHRINKING_RATIO: f64 = 0.98;
/// To count as settling, a wide oscillation must shrink to this share in half the window, which is more than the
/// approach to a cycle usually shrinks.
pub(super) const MAX_WIDE_DECAY_RATIO: f64 = 0.6;
/// A flow whose distance from an equilibrium shrinks to this share in half the window decays convincingly, even if the
/// sizes of its loops do not fall monotonically.
pub(super) const FAST_DECAY_RATIO: f64 = 0.25;
/// The fewest loops, or crossings of the section, that count as an oscillation. A single one may be an overshoot.
pub(super) const MIN_OSCILLATIONS: f64 = 2.0;
/// In a steady decay, the trend of the loops' sizes may reverse this often, as it does at one bump, and once more for
/// every `LOOPS_PER_REVERSAL` loops.
pub(super) const ALLOWED_REVERSALS: f64 = 2.0;
/// Irregular motion reverses the trend of its loops' sizes at least once in this many loops. A spiral
/// hardly ever does.
pub(super) const LOOPS_PER_REVERSAL: f64 = 5.0;
/// A map's perturbation that changes by less than 2 to this power is neutral: on an invariant curve its
/// size varies along the curve, but has no trend.
pub(super) const NEUTRAL_GROWTH_LOG2: f64 = 1.0;
/// An equilibrium that is found by extrapolating t^-α counts only if its distance from the extrapolated state is below
/// this share of its distance from the last state. Otherwise the extrapolation is no evidence for it.
pub(super) const MAX_EXTRAPOLATION_MISS: f64 = 0.5;
/// A Jacobian that would change a perturbation by less than this in the whole run is zero, as far as the
/// run can show.
pub(super) const ZERO_JACOBIAN_EFFECT: f64 = 1e-4;

// Equilibria under a forcing.

/// An equilibrium that the forcing moves by less than this is fixed. It is below `NOISE_F64`.
pub(super) const NEGLIGIBLE_FORCED_SHIFT: f64 = 1e-10;
/// A forcing that dies away may move an equilibrium within the window by this share of the member's distance from it,
/// so that the approach is still clear.
pub(super) const MAX_FORCED_SHIFT_SHARE: f64 = 0.1;
/// To see whether a forcing dies away, it is examined again at this multiple of the run's length, when even a power law
/// has decayed.
pub(super) const FAR_FUTURE_FACTOR: f64 = 1e3;
/// A forcing dies away if, at `FAR_FUTURE_FACTOR` times the run's length, it moves the equilibrium by at most this
/// share of what it does in the window. A forcing like t^-1/2 falls by about as much.
pub(super) const MAX_FAR_SHIFT_RATIO: f64 = 0.03;
/// The number of times at which a forced equilibrium is located, to measure how far it moves. They are few because each
/// costs a Newton solve.
pub(super) const SHIFT_SAMPLES: usize = 4;
/// The number of times over which a forced Jacobian is averaged. The error of the mean falls about as 1 over this.
pub(super) const JACOBIAN_SAMPLES: usize = 64;

// Steady motion.

/// The share by which a cycle's amplitude may change between the halves of the window. It is not 0, because with memory
/// a cycle is approached only algebraically.
pub(super) const MAX_CYCLE_DRIFT: f64 = 0.03;
/// How far the ends of a steady motion's range may move between the halves of the window, as a share of its width. It
/// is loose because the extremes of chaos scatter.
pub(super) const MAX_RANGE_SHIFT: f64 = 0.3;
/// The share by which the amplitude of a cycle around a stable equilibrium may change between the halves of the window.
/// It is stricter than `MAX_CYCLE_DRIFT`, since a slow spiral looks like a cycle there.
pub(super) const MAX_BISTABLE_DRIFT: f64 = 0.01;
/// Motion around a stable equilibrium counts as a cycle only if a spiral would be expected to shrink by e to this power
/// in half the window. That is 26%, far beyond `MAX_BISTABLE_DRIFT`, so it would have been seen.
pub(super) const MIN_SPIRAL_DECAY: f64 = 0.3;
/// The logarithm of a spiral's expected decay in half the window is this, times the loops in the window, times how far
/// the order is below the critical one. Near order 1 each loop gives π² per unit of order, so this is about π²/2.
pub(super) const SPIRAL_DECAY_PER_LOOP: f64 = 5.0;
/// A flow has stopped looping if its unfinished loop is longer than this many mean loops, and than
/// `MAX_OPEN_LOOP_SHARE`. Chaotic loops vary in length, so one long loop is not enough.
pub(super) const MAX_OPEN_LOOP_IN_LOOPS: f64 = 6.0;
/// The share of the window that an unfinished loop may always take before the flow is said to have stopped looping. It
/// matters for flows with many short loops.
pub(super) const MAX_OPEN_LOOP_SHARE: f64 = 0.1;

// Cycles of a flow. A loop runs from one crossing of the section to the next, and a period has one or more.

/// A flow's period must repeat at least this often to make a cycle, since one repeat may be chance.
pub(super) const MIN_REPEATS: f64 = 2.0;
/// Beyond `MIN_REPEATS`, a period must repeat once more for every so many loops in it, since long periods have more
/// chances to match.
pub(super) const LOOPS_PER_EXTRA_REPEAT: f64 = 3.5;
/// The share of the window that may always lie outside a cycle's final series of repeats, as a late transient.
pub(super) const UNEXPLAINED_SHARE: f64 = 0.3;
/// The number of periods that may lie outside a cycle's final series of repeats: up to three to find the period, one
/// that is unfinished, and a margin.
pub(super) const UNEXPLAINED_PERIODS: f64 = 4.5;
/// The greatest share of the window that may lie outside a cycle's final series of repeats, however long the period. So
/// the repeats cover about a third of the window at least.
pub(super) const MAX_UNEXPLAINED_SHARE: f64 = 0.65;
/// The most periods between a cycle's last repeat and the end of the run: one unfinished period, with a margin of half.
pub(super) const MAX_PERIODS_SINCE_REPEAT: f64 = 1.5;

// Irregular motion of a flow.

/// A flow is irregular only if the search for a period has tried periods of this many loops, which covers the first
/// period doublings.
pub(super) const MIN_SEARCH_LENGTH: f64 = 16.0;
/// The fewest loops from which a flow's failure to repeat shows irregular motion or a torus. It is one and a half times
/// `MIN_SEARCH_LENGTH`.
pub(super) const MIN_IRREGULAR_LOOPS: f64 = 24.0;
/// Fewer repeats of a period than this are put down to chance, as when chaos passes near an unstable cycle.
pub(super) const CHANCE_REPEATS: f64 = 3.0;
/// Repeats of a period that cover less than this share of the window are put down to chance, however many they are.
pub(super) const CHANCE_REPEATS_SHARE: f64 = 0.15;
/// A flow is irregular only if at most one loop in this many is unresolved. With more, its failure to repeat may come
/// from the step.
pub(super) const LOOPS_PER_UNRESOLVED: f64 = 4.0;

// Maps.

/// The fewest returns of a map to a state that make a period: the first finds it, and the second confirms it.
pub(super) const MIN_RETURNS: f64 = 2.0;
/// This many evenly spaced returns of a map to a state are not chance. An invariant curve can give a few.
pub(super) const CONCLUSIVE_RETURNS: f64 = 8.0;
/// An exact but unstable repeat of a map, with a period of up to this many steps, may be a true unstable orbit. A
/// longer one is chaos, which repeats in the end because floating-point states are finite in number.
pub(super) const MAX_SHORT_PERIOD: f64 = 16.0;
/// The fewest crossings of the section from which the steps in one turn of a map are measured. They give three turns to
/// average.
pub(super) const MIN_CROSSINGS: f64 = 4.0;
/// A map is irregular if a perturbation grows by more than 2 to this power. Shear along an invariant curve gives only
/// linear growth, far less than 64-fold between the halves of the window.
pub(super) const IRREGULAR_GROWTH_LOG2: f64 = 6.0;

// Chaos.

/// Chaos grows a perturbation by at least e to this power, about 1,000. On a cycle its size stays bounded.
pub(crate) const MIN_CHAOTIC_GROWTH: f64 = 7.0;
/// A Lyapunov exponent counts as 0 if its tangent changes by less than e to this power after the transient. Along a
/// cycle or a torus a tangent's size follows the speed of the motion, which seldom varies by more.
pub(crate) const NEUTRAL_GROWTH: f64 = 3.0;
/// A repeating flow with two exponents of 0 is taken for a torus only if its period has more loops than this, since a
/// cycle whose period is about to double has a second exponent of 0 too.
pub(super) const MAX_DOUBLING_LOOPS: f64 = 8.5;
/// If a flow has too few loops to classify, a growing perturbation shows irregular motion only if the trend of the
/// loops' sizes also reverses this often. A member that leaves a saddle has the growth without the reversals.
pub(super) const MIN_CHAOTIC_REVERSALS: f64 = 6.0;
/// In chaos, a perturbation's logarithmic growths in the two halves of the measured time may differ by this share of
/// their sum, which is a ratio of 7. Beyond that, the growth was a single event.
pub(super) const MAX_GROWTH_IMBALANCE: f64 = 0.75;

// Extinction beside steady motion.

/// With memory, a variable that stays within this many ε of 0, relative to its size, is extinct. Its value is a
/// difference of sums of that size, so rounding leaves that much.
pub(super) const EXTINCT_EPSILONS: f64 = 16.0;
/// A variable dies out if t^-α extrapolates it to below this share of its present size. It is not 0,
/// because the extrapolation is rough.
pub(super) const MAX_EXTINCT_LIMIT: f64 = 0.2;
/// A variable that is extrapolated to die out must also have fallen below this share of its greatest size, so that a
/// slow drift does not count.
pub(super) const MAX_EXTINCT_LEVEL: f64 = 0.2;
