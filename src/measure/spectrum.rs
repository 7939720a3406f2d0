//! `spectrum`: the Lyapunov exponents per unit of t, from tangents that are kept orthogonal, and the
//! dimension of Kaplan and Yorke (1979).

use super::{Measure, regime};
use crate::analysis::regime::{MIN_CHAOTIC_GROWTH, NEUTRAL_GROWTH, RegimeClassifier};
use crate::analysis::trajectory::TrajectorySummary;
use crate::expr::Symbol;
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};
use crate::problem::{Moment, Problem};

/// The fewest steps after the transient for which the Lyapunov spectrum is given. Over fewer, the tangents have not
/// found their directions.
pub(crate) const MIN_STEPS: u64 = 50;
/// How the name of each exponent's column begins. The rank follows, as in `lyapunov1`.
const NAME: &str = "lyapunov";

/// The measure `spectrum`: the Lyapunov exponents, the largest first, and the Kaplan-Yorke dimension.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "spectrum",
        is_default: false,
        per_value: &[],
        per_member: &[
            MeasureColumn { name: NAME, label: "Lyapunov exponent", quantity: Quantity::Exponents },
            MeasureColumn {
                name: "kaplan_yorke",
                label: "Kaplan-Yorke dimension",
                quantity: Quantity::Index,
            },
        ],
    },
    needs: |problem, needs| {
        needs.add_tangents(problem.system.model.exponents(), Moment::START);
        needs.growth = true;
        if may_have_whole_memory(problem) {
            (regime::MEASURE.needs)(problem, needs);
        }
    },
    read,
};

/// The column of the exponent with this rank, from 1.
pub(crate) fn column(rank: usize) -> String {
    format!("{NAME}{rank}")
}

/// The rank of the exponent in this column, if it holds one.
pub(crate) fn rank(column: &str) -> Option<usize> {
    column.strip_prefix(NAME)?.parse().ok()
}

/// Whether `TrajectorySummary::has_whole_memory` can hold for one of its members.
fn may_have_whole_memory(problem: &Problem) -> bool {
    let is_fractional =
        |(variable, order): (usize, f64)| order != 1.0 || problem.system.varies(Symbol::Order(variable));
    problem.keeps_memory() && problem.system.member(0).orders.into_iter().enumerate().any(is_fractional)
}

fn read(trajectory: &TrajectorySummary, classifier: &mut RegimeClassifier, row: &mut Vec<f64>) {
    let steps = trajectory.problem.measured().states();
    let duration = trajectory.measured_time();
    let is_known = |exponent: &f64| steps >= MIN_STEPS && exponent.is_finite();
    let all: Vec<_> = trajectory.growths().map(|[early, late]| (early + late) / duration).collect();
    let mut known: Vec<_> = all.iter().copied().take_while(is_known).collect();
    known.sort_by(|a, b| b.total_cmp(a));
    let variables = trajectory.member.initial.len();
    // With whole memory every exponent that is not positive is near 0, even at an equilibrium.
    let dimension = if !trajectory.has_whole_memory() {
        kaplan_yorke(&known, variables, NEUTRAL_GROWTH / duration)
    } else if known.iter().any(|exponent| exponent.abs() * duration > MIN_CHAOTIC_GROWTH) {
        kaplan_yorke(&known, variables, 0.0)
    } else if known.is_empty() {
        f64::NAN
    } else {
        // The formula would give a ratio of sampling errors.
        regime::zero_at_rest(trajectory, classifier)
    };
    known.resize(all.len(), f64::NAN);
    row.extend(known);
    row.push(dimension);
}

/// The dimension at which a volume neither grows nor shrinks, or NaN if the exponents end before that. A sum
/// within `zero` of 0 does not shrink, so that a cycle has dimension 1 whichever sign its first exponent gets.
fn kaplan_yorke(exponents: &[f64], variables: usize, zero: f64) -> f64 {
    let mut sum = 0.0;
    for (whole, &exponent) in exponents.iter().enumerate() {
        if sum + exponent < -zero {
            return whole as f64 + f64::max(sum, 0.0) / -exponent;
        }
        sum += exponent;
    }
    if exponents.len() == variables { variables as f64 } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dimension_of_each_kind_of_motion() {
        assert_eq!(kaplan_yorke(&[-1.0, -2.0], 2, 0.01), 0.0);
        assert_eq!(kaplan_yorke(&[-0.001, -2.0], 2, 0.01), 1.0);
        assert_eq!(kaplan_yorke(&[1.0, 0.0, -4.0], 5, 0.01), 2.25);
        assert_eq!(kaplan_yorke(&[0.7], 1, 0.01), 1.0);
        assert!(kaplan_yorke(&[1.0, 0.0], 3, 0.01).is_nan());
    }
}
