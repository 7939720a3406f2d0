//! `range`: each value's least and greatest after the transient.

use super::Measure;
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};

/// The measure `range`: the least and greatest value of each variable and output after the transient.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "range",
        is_default: true,
        per_value: &[
            MeasureColumn { name: "min", label: "least", quantity: Quantity::Level },
            MeasureColumn { name: "max", label: "greatest", quantity: Quantity::Level },
        ],
        per_member: &[],
    },
    needs: |_, needs| needs.windows.extremes = true,
    read: |trajectory, _, row| {
        for value in trajectory.observed() {
            let seen = trajectory.settled(value);
            // An output that was ever undefined has no range.
            let undefined = value >= trajectory.member.initial.len() && seen.mean.is_nan();
            row.extend(if undefined { [f64::NAN; 2] } else { [seen.least, seen.greatest] });
        }
    },
};
