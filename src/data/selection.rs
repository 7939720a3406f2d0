//! Which rows of a table a fit uses: the key `where`, and the marks of a table in NONMEM's layout.

use super::dates;
use super::grid::{Cell, Grid, Row, Visibility};
use super::header::Header;
use super::note::DataNote;
use crate::error::Result;
use crate::input::{KeyValue, Node, Numeral, Value};
use crate::spelling::{quoted, suggest};

/// The columns of a table in NONMEM's layout in which any number but 0 marks a row as no observation.
const MARKS: [&str; 2] = ["EVID", "MDV"];
/// The most different values of a column among which one is suggested for a misspelt value of `where`.
const SUGGESTED_VALUES: usize = 1000;

/// Why rows are not fitted.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Omission {
    Where,
    /// A filter of the spreadsheet hides them.
    Filtered,
    /// These columns mark them as doses or other events.
    Marked(Vec<String>),
    NoValue,
    /// Other rows of a wide table are named like a variable or an output, and they are not.
    OtherQuantity,
}

/// The rows that are fitted and those that are not, numbered as an editor or a spreadsheet does.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowsUsed {
    pub used: Vec<usize>,
    pub left_out: Vec<(Omission, Vec<usize>)>,
}

impl RowsUsed {
    pub(super) fn leave_out(&mut self, row: &Row, why: Omission) {
        match self.left_out.iter_mut().find(|(known, _)| *known == why) {
            Some((_, rows)) => rows.push(row.number),
            None => self.left_out.push((why, vec![row.number])),
        }
    }

    /// A row of a wide table has been entered for each of its cells. It is used if any of them is.
    pub(super) fn count_each_once(&mut self) {
        self.used.dedup();
        for (_, rows) in &mut self.left_out {
            rows.dedup();
            rows.retain(|row| self.used.binary_search(row).is_err());
        }
        self.left_out.retain(|(_, rows)| !rows.is_empty());
    }

    /// What a user may overlook, as the spreadsheet does not show it. `used` are the rows that are fitted.
    pub(super) fn notes(&self, used: &[&Row]) -> impl Iterator<Item = DataNote> {
        let filtered = self.left_out.iter().filter(|(why, _)| *why == Omission::Filtered);
        let hidden = used.iter().filter(|row| row.visibility == Visibility::Hidden);
        let mut hidden: Vec<_> = hidden.map(|row| row.number).collect();
        hidden.dedup();
        filtered
            .map(|(_, rows)| DataNote::FilteredRows { count: rows.len() as u64 })
            .chain((!hidden.is_empty()).then_some(DataNote::HiddenRows { rows: hidden }))
    }
}

/// The key `where`, with each of its columns found.
pub(super) struct Conditions<'a>(Vec<(usize, &'a KeyValue)>);

impl<'a> Conditions<'a> {
    /// Refuses a value that none of the `rows` has, since it is most likely misspelt.
    pub fn new(entries: &'a [KeyValue], grid: &Grid, header: &Header, rows: &[&Row]) -> Result<Self> {
        let mut conditions = Vec::new();
        for entry in entries {
            let column = header.named(&entry.key, &entry.place)?;
            grid.expect_results(rows, &[column])?;
            if entry.node.items().is_empty() {
                return Err(entry.node.place.error("the list is empty", "give the values to keep"));
            }
            for item in entry.node.items() {
                let typed = match &item.value {
                    Value::Number(value) => value.to_string(),
                    Value::Bool(on) => on.to_string(),
                    _ => item.text()?.into(),
                };
                if !rows.iter().any(|row| has_value(row.cell(column), item)) {
                    let mut known: Vec<_> = rows.iter().map(|row| row.cell(column).shown()).collect();
                    known.sort();
                    known.dedup();
                    let known = known.iter().take(SUGGESTED_VALUES).map(String::as_str);
                    let message =
                        format!("no row has {} in the column {}", quoted(&typed), quoted(&entry.key));
                    return Err(item.place.error(message, suggest(&typed, known)));
                }
            }
            conditions.push((column, entry));
        }
        let conditions = Self(conditions);
        match entries.last() {
            Some(entry) if !rows.iter().any(|row| conditions.allow(row)) => {
                Err(entry.place.error("no row has all the values of `where`", "ask for fewer"))
            }
            _ => Ok(conditions),
        }
    }

    /// The rows that `where` and a spreadsheet's filter leave. The others enter the `account` if they hold data.
    pub fn choose<'g>(
        &self,
        grid: &Grid,
        rows: Vec<&'g Row>,
        has_data: impl Fn(&Row) -> bool,
        account: &mut RowsUsed,
    ) -> Result<Vec<&'g Row>> {
        let mut chosen = Vec::new();
        for row in rows {
            match (self.allow(row), row.visibility) {
                (true, Visibility::Shown | Visibility::Hidden) => chosen.push(row),
                _ if !has_data(row) => {}
                (true, Visibility::Filtered) => account.leave_out(row, Omission::Filtered),
                (false, _) => account.leave_out(row, Omission::Where),
            }
        }
        if chosen.is_empty() && account.left_out.iter().any(|(why, _)| *why == Omission::Filtered) {
            return Err(grid.place.error(
                "a filter hides every row that could be fitted",
                "clear the filter, and save the workbook",
            ));
        }
        Ok(chosen)
    }

    fn allow(&self, row: &Row) -> bool {
        let holds = |&(column, entry): &(usize, &KeyValue)| {
            entry.node.items().iter().any(|item| has_value(row.cell(column), item))
        };
        self.0.iter().all(holds)
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&(column, _)| column)
    }
}

/// Whether a cell holds a value of `where`, however the number or the date is written.
fn has_value(cell: &Cell, item: &Node) -> bool {
    match item.value {
        Value::Number(value) => number(cell) == Some(value),
        Value::Bool(on) => cell.text().eq_ignore_ascii_case(&on.to_string()),
        _ => item.text().is_ok_and(|text| {
            cell.shown() == text
                || dates::clear(text).is_some_and(|date| dates::clear(cell.text()) == Some(date))
        }),
    }
}

/// A cell's number. A mark that could be either is taken for a decimal point, or for a comma of thousands.
pub(super) fn number(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Number(value) => Some(*value).filter(|value| !value.is_nan()),
        _ => Numeral::read(cell.text()).and_then(|numeral| numeral.with_point.or(numeral.with_comma)),
    }
}

/// The columns by which a table in NONMEM's layout marks the rows that are no observations.
pub(super) struct Marks<'h> {
    header: &'h Header,
    columns: Vec<usize>,
    /// `AMT`, the amount of a dose.
    amount: Option<usize>,
}

impl<'h> Marks<'h> {
    /// The columns that are `taken` for another purpose mark nothing.
    pub fn new(header: &'h Header, taken: &[usize]) -> Self {
        let find = |name: &str| header.names.iter().position(|known| known.eq_ignore_ascii_case(name));
        let mut columns: Vec<_> = MARKS.into_iter().filter_map(find).collect();
        let amount = find("AMT").filter(|column| !taken.contains(column));
        // Without `EVID` and `MDV`, NONMEM takes each row with an amount for a dose.
        if columns.is_empty() && find("DV").is_some() {
            columns.extend(amount);
        }
        columns.retain(|column| !taken.contains(column));
        Self { header, columns, amount }
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().copied().chain(self.amount.filter(|_| !self.columns.is_empty()))
    }

    /// Why the row is no observation, if it is marked as none.
    pub fn omission(&self, row: &Row) -> Option<Omission> {
        let marks = self.columns.iter().filter(|&&column| is_set(row, column));
        let names: Vec<_> = marks.map(|&column| self.header.names[column].clone()).collect();
        (!names.is_empty()).then_some(Omission::Marked(names))
    }

    pub fn is_dose(&self, row: &Row) -> bool {
        self.omission(row).is_some() && self.amount.is_some_and(|column| is_set(row, column))
    }
}

fn is_set(row: &Row, column: usize) -> bool {
    number(row.cell(column)).is_some_and(|value| value != 0.0)
}

/// The rows under the header, without comments.
pub(super) fn body<'g>(grid: &'g Grid, header: &Header) -> Vec<&'g Row> {
    let is_comment = |row: &Row| {
        // A spreadsheet's errors, such as #REF!, begin like comments.
        let first = row.cell(0);
        first.text().starts_with(['#', '%']) && !first.text().ends_with(['!', '?']) && !first.is_missing()
    };
    grid.rows[header.row + 1..].iter().filter(|row| !is_comment(row)).collect()
}
