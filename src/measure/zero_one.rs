//! `zero-one`: the K of the 0-1 test for chaos. `task/rerun/series.rs` computes it for members that keep moving.

use super::{Measure, regime};
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};

/// The measure `zero-one`: the 0-1 test for chaos. Its column is 0 for a member at rest, and else NaN until the member
/// is solved again to fill it.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "zero-one",
        is_default: false,
        per_value: &[],
        per_member: &[MeasureColumn {
            name: "zero_one",
            label: "K of the 0-1 test",
            quantity: Quantity::Index,
        }],
    },
    needs: regime::MEASURE.needs,
    read: |trajectory, classifier, row| row.push(regime::zero_at_rest(trajectory, classifier)),
};
