//! `mean`: each value's mean after the transient.

use super::Measure;
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};

/// The measure `mean`: the mean of each variable and output after the transient.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "mean",
        is_default: true,
        per_value: &[MeasureColumn { name: "mean", label: "mean", quantity: Quantity::Level }],
        per_member: &[],
    },
    needs: |_, needs| needs.windows.means = true,
    read: |trajectory, _, row| row.extend(trajectory.observed().map(|value| trajectory.settled(value).mean)),
};
