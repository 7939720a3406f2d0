//! The numbers of the member under the pointer.

use serde::Serialize;

use crate::ensemble::Ensemble;
use crate::error::{Error, Result};
use crate::output::labels;
use crate::output::wording::number;
use crate::table::{Column, Kind, Table};

/// The significant digits of the numbers that the page shows for the member under the pointer.
const DIGITS: usize = 6;
/// The most rows of results that the page shows for the member under the pointer. The rest are only counted.
const MAX_ROWS: usize = 64;

/// One member's place, and its rows of a table as text.
#[derive(Serialize)]
pub(super) struct Readout {
    /// The column of each axis, and its value there.
    axes: Vec<String>,
    at: Vec<f64>,
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
    /// The rows that are left out.
    more: usize,
}

impl Readout {
    /// For the member nearest a point of the map. Of an orbit diagram, which `shows` one variable upwards, it
    /// has only the nearest row.
    pub fn new<'t>(
        ensemble: &Ensemble,
        mut tables: impl Iterator<Item = &'t Table>,
        point: [f64; 2],
        shows: Option<&str>,
    ) -> Result<Self> {
        let table = tables
            .find(|table| table.columns[0].name == "member")
            .ok_or_else(|| Error::failed("no table of this view has rows for its members"))?;
        let member = nearest_member(ensemble, point);
        let mut at = vec![0.0; ensemble.axes.len()];
        ensemble.place(member, &mut at);

        let numbers = &table.columns[0].values;
        let rows_before = |member: u64| numbers.partition_point(|&number| number <= member as f64);
        let mut rows: Vec<_> = (rows_before(member)..rows_before(member + 1)).collect();
        if let ([_], [.., variables, values]) = (&at[..], &table.columns[..]) {
            let distance = |row: &usize| (values.values[*row] - point[1]).abs();
            let shown = rows.into_iter().filter(|&row| Some(text(variables, row).as_str()) == shows);
            rows = Vec::from_iter(shown.min_by(|a, b| distance(a).total_cmp(&distance(b))));
        }
        let columns = &table.columns[1 + at.len()..];
        let cells = |&row: &usize| columns.iter().map(|column| text(column, row)).collect();
        Ok(Self {
            axes: ensemble.axes.iter().map(|axis| axis.column.clone()).collect(),
            at,
            columns: columns.iter().map(|column| column.name.clone()).collect(),
            rows: rows.iter().take(MAX_ROWS).map(cells).collect(),
            more: rows.len().saturating_sub(MAX_ROWS),
        })
    }
}

/// The member whose cell holds the point. Cells meet halfway between members, on each axis's own scale.
fn nearest_member(ensemble: &Ensemble, point: [f64; 2]) -> u64 {
    let sides = ensemble.axes.iter().zip(&ensemble.dimensions).zip(point);
    sides.fold(0, |member, ((axis, dimension), value)| {
        let [low, high] = axis.span;
        let fraction =
            if axis.logarithmic { (value / low).log(high / low) } else { (value - low) / (high - low) };
        let last = dimension.count() - 1;
        member * dimension.count() + ((fraction * last as f64).round() as u64).min(last)
    })
}

fn text(column: &Column, row: usize) -> String {
    let value = column.values[row];
    match column.kind {
        _ if value.is_nan() => String::new(),
        Kind::Single | Kind::Double | Kind::Integer => number(value, DIGITS),
        Kind::Flag => if value == 0.0 { "no" } else { "yes" }.into(),
        Kind::Label(_) | Kind::Set(_) => labels::text(&column.kind, value),
    }
}
