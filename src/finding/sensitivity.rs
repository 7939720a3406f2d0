//! What `sensitivity` finds about its indices.

use crate::analysis::sensitivity::SensitivityMethod;

/// Something about the indices of one `column` of the scan.
#[derive(Clone, Debug)]
pub(crate) enum SensitivityFinding {
    /// The largest of `inputs` indices, each with its row of the table. Local ones are taken at `value`.
    Indices {
        method: SensitivityMethod,
        column: String,
        value: f64,
        inputs: usize,
        largest: Vec<(String, Vec<f64>)>,
    },
    Missing {
        column: String,
        missing: u64,
        diverged: u64,
        members: u64,
        is_local: bool,
    },
    /// It is 0 where local indices are taken, or else the same in every member.
    NoIndices {
        column: String,
        is_local: bool,
    },
    NotSmooth {
        column: String,
        error: f64,
    },
    WideIntervals {
        column: String,
        width: f64,
    },
    /// Its standard deviation over the members is no more than twice its `error`.
    WithinError {
        column: String,
        variation: f64,
        error: f64,
    },
    /// This parameter sets a delay of a map, which cannot change a little.
    DelayOfMap {
        parameter: String,
    },
    SweepUnused,
}

impl SensitivityFinding {
    pub(super) fn is_warning(&self) -> bool {
        !matches!(self, Self::Indices { .. })
    }
}
