//! `R0`: the basic reproduction number of a model with `[epidemic]`. It does not depend on the run.

use super::Measure;
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};
use crate::model::Epidemic;

/// The measure `R0`: the basic reproduction number, from the next-generation matrix.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: Epidemic::R0,
        is_default: false,
        per_value: &[],
        per_member: &[MeasureColumn { name: Epidemic::R0, label: "R₀", quantity: Quantity::Analytic }],
    },
    needs: |_, _| {},
    read: |trajectory, _, row| {
        row.push(trajectory.next_generation.map_or(f64::NAN, |matrix| matrix.number(trajectory.member)));
    },
};
