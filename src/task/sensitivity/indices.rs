//! Turns the rows of a design's scan into the table of indices, and says what they show.

use crate::accuracy::{Spread, error_hiding_variation};
use crate::analysis::sensitivity::sobol::SobolSums;
use crate::analysis::sensitivity::{SensitivityMethod, SensitivitySettings, local, outputs, prcc};
use crate::error::Result;
use crate::finding::{Finding, SensitivityFinding};
use crate::measure::{Quantity, find_column};
use crate::system::System;
use crate::table::{Column, Kind, Table};
use crate::task::job::Report;
use crate::watch::Watch;

/// A column's local sensitivity indices get a warning if the error of any is above this share of the largest index.
const DOUBTFUL_LOCAL_ERROR: f64 = 0.01;
/// A column's Sobol indices get a warning if the confidence interval of any first-order index is wider than this, since
/// such indices cannot rank the inputs.
const WIDE_SOBOL_INTERVAL: f64 = 0.2;
/// The summary lists at most this many indices of a column, the largest.
const MAX_LISTED_INPUTS: usize = 15;
/// The summary lists the indices of at most this many columns, the first.
const MAX_LISTED_OUTPUTS: usize = 4;

/// The members that a method needs, and its settings.
pub(super) struct Design<'s> {
    pub system: System,
    pub settings: &'s SensitivitySettings,
    /// The step, if times such as that of a peak are read only at whole steps.
    pub time_resolution: Option<f64>,
    /// The members, in rising order, that are solved again to learn the error of their results.
    pub checked: Vec<u64>,
}

/// The columns of `sensitivity.csv`.
pub(super) fn header(design: &Design) -> Table {
    let names = design.system.ensemble.axes.iter().map(|axis| axis.column.clone()).collect();
    let labels = [
        Column::new("of", Kind::Label(outputs(&design.system, design.settings).into())),
        Column::new("name", Kind::Label(names)),
    ];
    let numbers = number_columns(design.settings.method).iter().map(|&name| Column::new(name, Kind::Double));
    Table { columns: labels.into_iter().chain(numbers).collect() }
}

fn number_columns(method: SensitivityMethod) -> &'static [&'static str] {
    match method {
        SensitivityMethod::Local => &["index", "lower", "upper"],
        SensitivityMethod::Prcc => &["index", "lower", "upper", "p_value"],
        SensitivityMethod::Sobol => &["index", "lower", "upper", "total", "total_lower", "total_upper"],
    }
}

/// What is kept of one column of the scan.
struct Output {
    name: String,
    /// Every member's value, unless there are `sums`.
    values: Vec<f64>,
    sums: Option<SobolSums>,
    /// The members that have no value.
    missing: u64,
    spread: Spread,
    /// The values of `Design::checked`.
    checked: Vec<f64>,
}

impl Output {
    /// The error of its variation, if that is so large that the variation means nothing.
    fn error(&self, other: Option<&Table>) -> Option<f64> {
        let others = other.and_then(|rows| rows.column(&self.name)).map_or(&[][..], |column| &column.values);
        error_hiding_variation(&self.spread, &self.checked, others)
    }
}

/// A `Report` that collects the scan's columns and warnings, from which the sensitivity indices are computed.
pub(super) struct Gatherer<'s> {
    design: &'s Design<'s>,
    outputs: Vec<Output>,
    diverged: u64,
    warnings: Vec<Finding>,
}

impl Report for Gatherer<'_> {
    fn rows(&mut self, _: &str, rows: &Table) -> Result<()> {
        let values = |name: &str| rows.column(name).map_or(&[][..], |column| &column.values);
        self.diverged += values("diverged_at").iter().filter(|time| !time.is_nan()).count() as u64;
        let is_checked =
            |(_, number): &(usize, &f64)| self.design.checked.binary_search(&(**number as u64 - 1)).is_ok();
        let checked: Vec<_> =
            values("member").iter().enumerate().filter(is_checked).map(|(row, _)| row).collect();
        for output in &mut self.outputs {
            let values = values(&output.name);
            values.iter().for_each(|&value| output.spread.add(value));
            output.checked.extend(checked.iter().filter_map(|&row| values.get(row)));
            output.missing += values.iter().filter(|value| !value.is_finite()).count() as u64;
            match &mut output.sums {
                Some(sums) => values.iter().for_each(|&value| sums.add(value)),
                None => output.values.extend(values),
            }
        }
        Ok(())
    }

    /// The remarks of the scan are about members that the user never sees.
    fn finding(&mut self, finding: Finding) {
        if finding.is_warning() {
            self.warnings.push(finding);
        }
    }
}

impl<'s> Gatherer<'s> {
    pub fn new(design: &'s Design<'s>) -> Self {
        let settings = design.settings;
        let sums = || {
            (settings.method == SensitivityMethod::Sobol)
                .then(|| SobolSums::new(design.system.ensemble.axes.len(), settings.count))
        };
        let output = |name| Output {
            name,
            values: Vec::new(),
            sums: sums(),
            missing: 0,
            spread: Spread::default(),
            checked: Vec::new(),
        };
        Self {
            design,
            outputs: outputs(&design.system, design.settings).into_iter().map(output).collect(),
            diverged: 0,
            warnings: Vec::new(),
        }
    }

    /// The table. Its summary and its warnings go to `report`. `other` has the rows of `Design::checked` by another
    /// method.
    pub fn conclude(self, other: Option<&Table>, report: &mut dyn Report, watch: &Watch) -> Result<Table> {
        report.add_all(self.warnings.clone());
        let mut table = header(self.design);
        for (position, output) in self.outputs.iter().enumerate() {
            let error = output.error(other);
            let mut rows = self.indices(output);
            watch.advance(0)?;
            if error.is_some() {
                rows.iter_mut().for_each(|row| row.fill(f64::NAN));
            }
            for (axis, row) in rows.iter().enumerate() {
                table.push_row(&[&[position as f64, axis as f64], &row[..]].concat());
            }
            if let Some(error) = error {
                let variation = output.spread.deviation();
                report.add(SensitivityFinding::WithinError { column: output.name.clone(), variation, error });
                continue;
            }
            report.add_all(self.doubts(output, &rows));
            if position < MAX_LISTED_OUTPUTS {
                report.add(self.list(output, &rows));
            }
        }
        Ok(table)
    }

    /// For each axis, the values of `number_columns`.
    fn indices(&self, output: &Output) -> Vec<Vec<f64>> {
        let design = self.design;
        if let Some(sums) = &output.sums {
            let indices = sums.indices(design.settings.seed).into_iter();
            return indices
                .map(|pair| pair.map(|own| [own.index, own.interval[0], own.interval[1]]).concat())
                .collect();
        }
        if design.settings.method == SensitivityMethod::Prcc {
            let coefficients = prcc::coefficients(&design.system.ensemble, &output.values).into_iter();
            return coefficients
                .map(|own| vec![own.index, own.interval[0], own.interval[1], own.p_value])
                .collect();
        }
        let is_time = find_column(&design.system.model, &output.name)
            .is_some_and(|(own, _)| matches!(own.quantity, Quantity::Time));

        let indices =
            local::indices(&design.system, &output.values, design.time_resolution.filter(|_| is_time))
                .into_iter();
        indices.map(|own| vec![own.index, own.index - own.error, own.index + own.error]).collect()
    }

    fn doubts(&self, output: &Output, rows: &[Vec<f64>]) -> Vec<SensitivityFinding> {
        let column = || output.name.clone();
        let method = self.design.settings.method;
        let is_local = method == SensitivityMethod::Local;
        let mut warnings = Vec::new();
        if output.missing > 0 {
            let members = self.design.system.ensemble.count();
            warnings.push(SensitivityFinding::Missing {
                column: column(),
                missing: output.missing,
                diverged: self.diverged,
                members,
                is_local,
            });
        } else if rows.iter().all(|row| row[0].is_nan()) {
            warnings.push(SensitivityFinding::NoIndices { column: column(), is_local });
        }
        let largest = rows.iter().map(|row| row[0].abs()).fold(0.0, f64::max);
        let widest = rows.iter().map(|row| row[2] - row[1]).fold(0.0, f64::max);
        if is_local && widest / 2.0 > DOUBTFUL_LOCAL_ERROR * largest {
            warnings.push(SensitivityFinding::NotSmooth { column: column(), error: widest / 2.0 });
        }
        if method == SensitivityMethod::Sobol && widest > WIDE_SOBOL_INTERVAL {
            warnings.push(SensitivityFinding::WideIntervals { column: column(), width: widest });
        }
        warnings
    }

    /// One column's indices, the largest first.
    fn list(&self, output: &Output, rows: &[Vec<f64>]) -> SensitivityFinding {
        let method = self.design.settings.method;
        let weight = |row: &[f64]| row[if method == SensitivityMethod::Sobol { 3 } else { 0 }].abs().max(0.0);
        let names = self.design.system.ensemble.axes.iter().map(|axis| axis.column.clone());
        let mut largest: Vec<_> = names.zip(rows.iter().cloned()).collect();
        largest.sort_by(|a, b| weight(&b.1).total_cmp(&weight(&a.1)));
        largest.truncate(MAX_LISTED_INPUTS);
        let value = output.values.first().copied().unwrap_or(f64::NAN);
        SensitivityFinding::Indices {
            method,
            column: output.name.clone(),
            value,
            inputs: rows.len(),
            largest,
        }
    }
}
