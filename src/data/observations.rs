//! A table of observations, once it is read.
use super::dates;
use super::groups::Groups;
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
    /// The group that its values are of, once the data are divided. Otherwise 0.
    pub group: usize,
}

impl Series {
    fn has_values(&self) -> bool {
        self.values.iter().any(|value| !value.is_nan())
    }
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
    pub groups: Option<Groups>,
}

impl Data {
    /// Sorts the rows, so that their order in the file changes no digit of a fit. Rows without a value go.
    pub(super) fn sorted(mut self) -> Self {
        let Self { times, series, groups, .. } = &mut self;
        let mut rows: Vec<_> =
            (0..times.len()).filter(|&row| series.iter().any(|own| !own.values[row].is_nan())).collect();
        rows.sort_by(|&a, &b| {
            let by_value = series.iter().map(|own| own.values[a].total_cmp(&own.values[b]));
            let by_group = groups.iter().map(|groups| groups.of_rows[a].cmp(&groups.of_rows[b]));
            by_value.chain(by_group).fold(times[a].total_cmp(&times[b]), std::cmp::Ordering::then)
        });
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        series.iter_mut().for_each(|own| own.values = pick(&own.values));
        *times = pick(times);
        groups.iter_mut().for_each(|own| own.of_rows = rows.iter().map(|&row| own.of_rows[row]).collect());
        self
    }

    /// Data without `by` are one group.
    pub fn group_count(&self) -> usize {
        self.groups.as_ref().map_or(1, |groups| groups.names.len())
    }

    pub fn rows_of(&self, group: usize) -> Vec<usize> {
        let is_own = |&row: &usize| self.groups.as_ref().is_none_or(|groups| groups.of_rows[row] == group);
        (0..self.times.len()).filter(is_own).collect()
    }

    /// The groups of the series, in rising order.
    pub fn observed_groups(&self) -> Vec<usize> {
        let mut groups: Vec<_> = self.series.iter().map(|series| series.group).collect();
        groups.dedup();
        groups
    }

    /// `K (north)`, for a group's own `K`.
    pub fn name_in_group(&self, name: &str, group: usize) -> String {
        self.groups.as_ref().map_or(name.into(), |groups| format!("{name} ({})", groups.names[group]))
    }

    /// The rows of one group, without the series in which it has no value.
    pub fn of_group(&self, group: usize) -> Self {
        let rows = self.rows_of(group);
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        let own = |all: &Series| Series {
            observed: all.observed.clone(),
            header: all.header.clone(),
            values: pick(&all.values),
            group,
        };
        let groups = |all: &Groups| Groups {
            header: all.header.clone(),
            names: all.names.clone(),
            of_rows: vec![group; rows.len()],
        };
        Self {
            time_header: self.time_header.clone(),
            times: pick(&self.times),
            series: self.series.iter().map(own).filter(Series::has_values).collect(),
            origin: self.origin,
            notes: self.notes.clone(),
            rows: RowsUsed::default(),
            groups: self.groups.as_ref().map(groups),
        }
    }

    /// The same rows, with a series for each group and each column in which it has a value.
    pub fn with_series_by_group(&self) -> Self {
        let of_group = |group: usize| {
            let rows = self.rows_of(group);
            self.series.iter().map(move |all| {
                let mut values = vec![f64::NAN; all.values.len()];
                rows.iter().for_each(|&row| values[row] = all.values[row]);
                Series {
                    observed: all.observed.clone(),
                    header: self.name_in_group(&all.header, group),
                    values,
                    group,
                }
            })
        };
        Self {
            series: (0..self.group_count()).flat_map(of_group).filter(Series::has_values).collect(),
            ..self.clone()
        }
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
