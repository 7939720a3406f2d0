//! Why two trajectories of one member on the same grid differ: a fault, chaos, or only a drifting phase.

use super::distance::{gaps, sizes};
use super::verdict::{Comparison, Verdict, is_same_divergence};

/// A difference between two trajectories of a member can be put down to chaos, and not to a fault, only if a small
/// change of its start grows by more than this factor.
const SENSITIVE_GAIN: f64 = 300.0;
/// Even for a member that is sensitive to its start, two trajectories must agree until a small change of that start has
/// grown by this factor.
const PREDICTABLE_GAIN: f64 = 10.0;
/// A difference between two runs of a member is put down to a cycle's drifting phase only if the two runs agree over
/// the first of this many equal parts of the run, since a drift needs time.
const DRIFT_PARTS: usize = 100;
/// The ranges of two runs with a drifting phase may differ by this share of the greatest difference between the runs,
/// since the drift moves the sampled extremes.
const DRIFT_OF_RANGE: f64 = 0.02;
/// Two runs of one cycle that differ by this share of its size are fully out of phase. A greater difference allows
/// their ranges no more (see `DRIFT_OF_RANGE`).
const FULL_DRIFT: f64 = 0.5;
/// Two runs of one cycle may differ in how often they cross the middle of its range: by one, and by one more for every
/// so many crossings.
const CROSSINGS_PER_SLIP: usize = 100;

/// Whether both keep to the same range in each half of the run, and cross its middle as often.
fn have_same_shape(one: &[&[f64]], other: &[&[f64]], tolerance: f64) -> bool {
    let rows = one.len();
    let mut most_crossings = 0;
    let alike = sizes(one).into_iter().enumerate().all(|(variable, size)| {
        [0..rows / 2, rows / 2..rows].into_iter().all(|half| {
            let [own, others] = [one, other]
                .map(|states| Vec::from_iter(states[half.clone()].iter().map(|state| state[variable])));
            let range =
                |values: &[f64]| [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
            let [low, high] = range(&own);
            let [other_low, other_high] = range(&others);
            let middle = low.midpoint(high);
            let crossings = |values: &[f64]| {
                values.windows(2).filter(|pair| pair[0] < middle && middle <= pair[1]).count()
            };
            let swings = high - low > tolerance * size;
            most_crossings = most_crossings.max(if swings { crossings(&own) } else { 0 });
            let in_step = !swings
                || crossings(&own).abs_diff(crossings(&others)) <= 1 + crossings(&own) / CROSSINGS_PER_SLIP;
            in_step && (low - other_low).abs().max((high - other_high).abs()) <= tolerance * size
        })
    });
    alike && most_crossings >= 2
}

fn greatest(differences: &[f64]) -> f64 {
    differences.iter().copied().fold(0.0, f64::max)
}

/// Each run has `rows` states unless it diverged. `perturbed` is `truth` started off by the share `perturbation`.
pub(in crate::accuracy) fn compare_trajectories(
    [truth, other, perturbed]: [&[&[f64]]; 3],
    rows: usize,
    perturbation: f64,
    tolerance: f64,
) -> Comparison {
    if truth.len() < rows && other.len() < rows {
        // Near a blow-up every error grows without limit, so only the first half is compared.
        let difference = greatest(&gaps(&truth[..truth.len().min(other.len()) / 2], other));
        let agrees =
            is_same_divergence(truth.len() as f64, other.len() as f64, 0.0) && difference <= tolerance;
        return Comparison {
            difference,
            verdict: if agrees { Verdict::BothDiverge } else { Verdict::Differs },
        };
    } else if truth.len() != other.len() {
        return Comparison { difference: f64::INFINITY, verdict: Verdict::Differs };
    }

    let differences = gaps(truth, other);
    let growth = gaps(truth, perturbed);
    let difference = greatest(&differences);
    let predictable = growth.iter().position(|&gap| gap > PREDICTABLE_GAIN * perturbation).unwrap_or(rows);
    let agrees_until = |row: usize| greatest(&differences[..row.max(2).min(rows)]) <= tolerance;
    let drifts = || {
        agrees_until(rows / DRIFT_PARTS)
            && have_same_shape(truth, other, tolerance + DRIFT_OF_RANGE * difference.min(FULL_DRIFT))
    };
    // Chaos that keeps its range can look like a drifting phase, so sensitivity is tested first.
    let verdict = if difference <= tolerance {
        Verdict::Agrees
    } else if greatest(&growth) > SENSITIVE_GAIN * perturbation && (agrees_until(predictable) || drifts()) {
        Verdict::Sensitive
    } else if drifts() {
        Verdict::DriftingPhase
    } else {
        Verdict::Differs
    };
    Comparison { difference, verdict }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdict on `other` against sin t, whose perturbed run moves away at this rate.
    fn verdict(other: impl Fn(f64) -> f64, rate: f64) -> Verdict {
        let sample =
            |path: &dyn Fn(f64) -> f64| (0..=20_000).map(|n| path(f64::from(n) / 100.0)).collect::<Vec<_>>();
        let paths =
            [sample(&f64::sin), sample(&other), sample(&|t| t.sin() + (1e-9 * (rate * t).exp()).min(1.0))];
        let runs = paths.each_ref().map(|values| super::super::distance::states(values, 1, 1));
        compare_trajectories(runs.each_ref().map(Vec::as_slice), paths[0].len(), 1e-9, 1e-3).verdict
    }

    #[test]
    fn a_fault_is_told_from_drift_and_from_chaos() {
        assert_eq!(verdict(|t| t.sin() + 1e-4, 0.0), Verdict::Agrees);
        assert_eq!(verdict(|t| (1.0002 * t).sin(), 0.0), Verdict::DriftingPhase);
        assert_eq!(verdict(|t| t.sin() + (1e-6 * (0.1 * t).exp()).min(1.0), 0.1), Verdict::Sensitive);

        assert_eq!(verdict(|t| (1.0002 * t).sin(), 0.1), Verdict::Sensitive);

        assert_eq!(verdict(|t| 1.01 * t.sin(), 0.0), Verdict::Differs);
        assert_eq!(verdict(|t| (1.1 * t).sin(), 0.0), Verdict::Differs);
        assert_eq!(verdict(|t| t.sin() + 0.01, 0.1), Verdict::Differs, "chaos excuses no early error");
        assert_eq!(verdict(|t| if t < 150.0 { t.sin() } else { f64::NAN }, 0.1), Verdict::Differs);
    }
}
