//! `settling`: from when a member stays near its equilibrium. `task/rerun/settling.rs` finds that time.

use super::Measure;
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};

/// The measure `settling`. Its column is NaN until the member is solved again to find the time in which it settles to
/// its equilibrium.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "settling",
        is_default: false,
        per_value: &[],
        per_member: &[MeasureColumn {
            name: "settling_time",
            label: "settling time",
            quantity: Quantity::Duration,
        }],
    },
    needs: |_, _| {},
    read: |_, _, row| row.push(f64::NAN),
};
