//! `entropy`: three entropies of a series. `task/rerun/series.rs` computes them for members that keep moving.

use super::{Measure, regime};
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};

/// The measure `entropy`: the spectral, permutation and sample entropies of a member's time series. Its columns are 0
/// for a member at rest, and else NaN until the member is solved again to fill them.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "entropy",
        is_default: false,
        per_value: &[],
        per_member: &[
            MeasureColumn { name: "spectral_entropy", label: "spectral entropy", quantity: Quantity::Index },
            MeasureColumn {
                name: "permutation_entropy",
                label: "permutation entropy",
                quantity: Quantity::Index,
            },
            MeasureColumn { name: "sample_entropy", label: "sample entropy", quantity: Quantity::Index },
        ],
    },
    needs: regime::MEASURE.needs,
    read: |trajectory, classifier, row| row.extend([regime::zero_at_rest(trajectory, classifier); 3]),
};
