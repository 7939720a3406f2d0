//! The groups into which the key `by` divides the rows of a table.

use super::grid::{Cell, DataColumn};
use crate::error::Result;
use crate::limits;
use crate::spelling::quoted;

/// The name of the group of rows whose cell is empty.
const BLANK: &str = "(blank)";

/// A column of groups.
#[derive(Clone, Debug)]
pub(crate) struct Groups {
    pub header: String,
    /// Numbers in rising order, and then words, so that the order of the rows changes no digit of a fit.
    pub names: Vec<String>,
    /// For each row, an index into `names`.
    pub of_rows: Vec<usize>,
}

impl Groups {
    pub(super) fn read(column: &DataColumn) -> Result<Self> {
        let name = |cell: &Cell| if cell.is_empty() { BLANK.into() } else { cell.shown() };
        let cells: Vec<String> = column.cells().map(name).collect();
        let order = |a: &String, b: &String| {
            let [x, y] = [a, b].map(|name| name.parse().unwrap_or(f64::INFINITY));
            f64::total_cmp(&x, &y).then(a.cmp(b))
        };
        let mut names = cells.clone();
        names.sort_by(order);
        names.dedup();
        if names.len() > limits::GROUPS {
            let message = format!(
                "the column {} has {} groups, past the limit of {}",
                quoted(column.name),
                names.len(),
                limits::GROUPS
            );
            return Err(column.grid.place.error(message, "pick some with `where` under [fit]"));
        }
        let of_rows =
            cells.iter().map(|cell| names.partition_point(|name| order(name, cell).is_lt())).collect();
        Ok(Self { header: column.name.into(), names, of_rows })
    }
}
