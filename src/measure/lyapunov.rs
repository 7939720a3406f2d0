//! `lyapunov`: the largest Lyapunov exponent per unit of t, from the growth of one tangent after the
//! transient (Benettin, Galgani and Strelcyn 1976).

use super::Measure;
use crate::measure::{MeasureColumn, MeasureSchema, Quantity};
use crate::problem::Moment;

/// The measure `lyapunov`: the largest Lyapunov exponent.
pub(crate) static MEASURE: Measure = Measure {
    schema: MeasureSchema {
        name: "lyapunov",
        is_default: false,
        per_value: &[],
        per_member: &[MeasureColumn {
            name: "lyapunov",
            label: "Lyapunov exponent",
            quantity: Quantity::Signed,
        }],
    },
    needs: |_, needs| {
        needs.add_tangents(1, Moment::START);
        needs.growth = true;
    },
    read: |trajectory, _, row| {
        let [early, late] = trajectory.growth();

        row.push((early + late) / trajectory.measured_time());
    },
};
