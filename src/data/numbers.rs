//! The numbers of a data table, whose decimal mark the table must show or the study must give.

use super::grid::{Cell, DataColumn};
use super::note::DataNote;
use crate::error::Result;
use crate::input::Numeral;

/// The mark in a number such as 1,460 is taken for a thousands mark only if its column also has at least this many
/// whole numbers without a mark, all below 1000.
const MIN_UNMARKED: usize = 2;
/// The mark in a number such as 1,460 is taken for a thousands mark only if the column's largest number without a mark
/// is at least this many times what any marked one would be as a decimal.
const MIN_UNMARKED_RATIO: f64 = 5.0;

/// The decimal mark of a column: from its own cells if one of them leaves no doubt, else from its neighbours'.
fn decimal_mark(column: &DataColumn, neighbours: &[DataColumn], notes: &mut Vec<DataNote>) -> Option<char> {
    let shown =
        |column: &DataColumn| column.cells().find_map(|cell| Numeral::read(cell.text())?.decimal_mark());
    if let Some(mark) = shown(column).or_else(|| neighbours.iter().find_map(shown)) {
        return Some(mark);
    }
    let Some(example) = column.cells().map(Cell::text).find(|text| is_ambiguous(text)) else {
        return Some('.');
    };
    let has_point = example.contains('.');
    match (column.grid.delimiter, has_point) {
        (Some(b',') | None, true) => Some('.'),
        _ if has_thousands(column) => {
            let mark = if has_point { ',' } else { '.' };
            notes.push(DataNote::Thousands {
                column: column.name.into(),
                example: example.to_string(),
                decimal_mark: mark,
            });
            Some(mark)
        }
        // Semicolons part the cells where commas are decimal.
        (Some(b';'), _) => (!has_point).then_some(','),
        _ => has_point.then_some('.'),
    }
}

/// Such as 1,234 or 1.234.
fn is_ambiguous(text: &str) -> bool {
    Numeral::read(text)
        .is_some_and(|numeral| numeral.decimal_mark().is_none() && numeral.with_point != numeral.with_comma)
}

/// Whether the column looks like 467, 776, 1,460, which as decimals would be two kinds of number.
fn has_thousands(column: &DataColumn) -> bool {
    let mut unmarked = Vec::new();
    let mut largest_decimal: f64 = 0.0;
    for numeral in column.cells().filter_map(|cell| Numeral::read(cell.text())) {
        match numeral.with_point.zip(numeral.with_comma) {
            Some((point, comma)) if point != comma => {
                largest_decimal = largest_decimal.max(point.abs().min(comma.abs()))
            }
            both => unmarked.extend(both.map(|(value, _)| value.abs())),
        }
    }
    let largest = unmarked.iter().copied().fold(0.0, f64::max);
    unmarked.len() >= MIN_UNMARKED && largest < 1000.0 && largest >= MIN_UNMARKED_RATIO * largest_decimal
}

/// A column's values, with NaN for the missing ones. `given` is the key `decimal`.
pub(super) fn read(
    column: &DataColumn,
    neighbours: &[DataColumn],
    given: Option<char>,
    notes: &mut Vec<DataNote>,
) -> Result<Vec<f64>> {
    let mark = given.or_else(|| decimal_mark(column, neighbours, notes));
    let settle = "add decimal = \".\" or decimal = \",\" under [fit]";
    let value = |row| {
        let refuse = |problem: &str, remedy: &str| Err(column.error(row, problem, remedy));
        let cell = row.cell(column.index);
        let value = match (cell, Numeral::read(cell.text())) {
            _ if cell.is_missing() => return Ok(f64::NAN),
            (Cell::Number(value), _) => Some(*value),
            (_, None) => return refuse("is not a number", "write a plain number, or NA where there is none"),
            _ if mark.is_none() && is_ambiguous(cell.text()) => {
                return refuse("is ambiguous, as its mark may be decimal or for thousands", settle);
            }
            (_, Some(numeral)) if mark == Some(',') => numeral.with_comma,
            (_, Some(numeral)) => numeral.with_point,
        };
        match value {
            Some(value) if value.is_finite() => Ok(value + 0.0),
            Some(_) => refuse("is not a finite number", "write NA where there is no value"),
            None if given.is_some() => refuse("has another decimal mark than `decimal` gives", settle),
            None => refuse("has another decimal mark than other cells", "write all numbers alike"),
        }
    };
    column.rows.iter().copied().map(value).collect()
}
