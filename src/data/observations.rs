//! A table of observations, once it is read.
use super::dates;
use super::note::DataNote;
use super::selection::RowsUsed;

/// One observed column.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// The variable or output that it is compared with.
    pub observed: String,
    pub header: String,
    /// One per time; NaN in a gap.
    pub values: Vec<f64>,
}

/// A table of observations.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub time_header: String,
    /// Rising from 0 or later. Replicates share a time.
    pub times: Vec<f64>,
    pub series: Vec<Series>,
    /// The date of t = 0 in seconds since the year 1, if the table has dates.
    pub origin: Option<f64>,
    /// What was assumed in reading it.
    pub notes: Vec<DataNote>,
    pub rows: RowsUsed,
}

impl Data {
    /// Sorts the rows, so that their order in the file changes no digit of a fit. Rows without a value go.
    pub(super) fn sorted(mut self) -> Self {
        let Self { times, series, .. } = &mut self;
        let mut rows: Vec<_> =
            (0..times.len()).filter(|&row| series.iter().any(|own| !own.values[row].is_nan())).collect();
        rows.sort_by(|&a, &b| {
            let by_value = series.iter().map(|own| own.values[a].total_cmp(&own.values[b]));
            by_value.fold(times[a].total_cmp(&times[b]), std::cmp::Ordering::then)
        });
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        series.iter_mut().for_each(|own| own.values = pick(&own.values));
        *times = pick(times);
        self
    }

    /// The date of t = 0 as people write it, if the table has dates.
    pub fn first_date(&self) -> Option<String> {
        self.origin.map(dates::written)
    }

    pub fn last_time(&self) -> f64 {
        self.times.last().copied().unwrap_or(0.0)
    }

    /// The shortest interval between two rows.
    pub(super) fn spacing(&self) -> f64 {
        let intervals = self.times.windows(2).map(|pair| pair[1] - pair[0]);
        intervals.filter(|&interval| interval > 0.0).reduce(f64::min).unwrap_or(1.0)
    }
}
