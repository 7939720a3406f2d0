//! `crossings`: how often the section is crossed upwards, per unit of t. `task/rerun/crossings.rs` counts them.

use super::Measure;
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};

/// The measure `crossings`: how often the Poincaré section is crossed upwards, per unit of t. Its column is NaN until
/// the member is solved again to count them.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "crossings",
        is_default: false,
        per_value: &[],
        per_member: &[MeasureColumn {
            name: "crossing_rate",
            label: "crossing rate",
            quantity: Quantity::Index,
        }],
    },
    needs: |_, _| {},
    read: |_, _, row| row.push(f64::NAN),
};
