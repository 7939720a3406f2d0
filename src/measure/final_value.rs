//! `final`: each value after the last step.

use super::Measure;
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};

/// The measure `final`: each variable and output after the last step.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "final",
        is_default: true,
        per_value: &[MeasureColumn { name: "final", label: "final", quantity: Quantity::Level }],
        per_member: &[],
    },
    // Every kernel keeps the final values.
    needs: |_, _| {},
    read: |trajectory, _, row| row.extend(trajectory.observed().map(|value| trajectory.last(value))),
};
