//! What a fit finds, and whatever puts that in doubt.

use super::accuracy::Method;
use super::values::NamedValues;
use crate::data::{DataNote, MissingRows, RowsUsed};
use crate::fit::Loss;

/// Something about a fit's data, estimates or residuals.
#[derive(Clone, Debug)]
pub(crate) enum FitFinding {
    Estimates(FitSummary),
    /// `dispersion` is that of negative binomial counts.
    Quality {
        rmse: f64,
        loss: Loss,
        value: f64,
        dispersion: Option<f64>,
        aic: f64,
        aicc: f64,
    },
    /// The best fit without memory.
    AtOrderOne {
        rmse: f64,
        aic: f64,
        aicc: f64,
        support: Support,
    },
    Data(DataNote),
    Rows(RowsUsed),
    /// The remarks that follow are on the fit of this group.
    Group {
        column: String,
        name: String,
    },
    MissingRows(MissingRows),
    FixedByOverride {
        name: String,
    },
    SweepUnused,
    /// So many increments began before the model starts.
    EarlyObservations {
        count: u64,
    },
    /// This is added before logarithms are taken, since the data have zeros.
    Offset(f64),
    NotCounts(Loss),
    Limit {
        name: String,
        range: [f64; 2],
        limit: Limit,
    },
    DistantOptimum(NamedValues),
    Unconfirmed,
    Poor,
    SerialCorrelation {
        column: String,
        correlation: f64,
    },
    Overdispersed {
        factor: f64,
    },
    UnequalScatter {
        ratio: f64,
    },
    /// Solving with the `other` method moves the curve by this share of its size.
    StepTooLong {
        step: f64,
        other: Method,
        share: f64,
        has_tolerance: bool,
    },
    StepTooLongForInterval {
        step: f64,
        name: String,
        has_tolerance: bool,
    },
}

impl FitFinding {
    /// Whether it is the same for every group of the data.
    pub fn is_of_the_whole_study(&self) -> bool {
        matches!(
            self,
            Self::Data(_) | Self::MissingRows(_) | Self::FixedByOverride { .. } | Self::SweepUnused
        )
    }

    pub(super) fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::Group { .. }
                | Self::Rows(_)
                | Self::Estimates(_)
                | Self::Quality { .. }
                | Self::AtOrderOne { .. }
        )
    }
}

/// An estimate with its interval. An end that the data do not set is NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

/// What was fitted to what, and the estimates.
#[derive(Clone, Debug)]
pub(crate) struct FitSummary {
    pub columns: Vec<FittedColumn>,
    pub observations: u64,
    /// The date of t = 0, if the data have dates.
    pub first_date: Option<String>,
    pub estimates: Vec<(String, Estimate)>,
    pub r0: Option<Estimate>,
}

/// A column of the data, and the variable or output that it observes.
#[derive(Clone, Debug)]
pub(crate) struct FittedColumn {
    pub header: String,
    pub observed: String,
    /// The shortest and the longest time over which it counts the rise, if it holds increments.
    pub increment: Option<[f64; 2]>,
}

/// How a free value's range, and not the data, limits its estimate or its interval.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    Unfixed,
    /// An order sits on its upper bound, 1.
    NoMemory,
    OnUpperBound,
    OnLowerBound,
    OpenBelow,
    OpenAbove,
}

/// How far the data support a fractional order against order 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Support {
    Strong,
    Clear,
    Unclear,
    None,
}
