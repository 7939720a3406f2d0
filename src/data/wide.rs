//! Tables whose times run across the header, with a row for each place or quantity.

use super::dates;
use super::grid::{Cell, Grid, Row};
use super::header::{Header, PREAMBLE_ROWS, Wanted, check_width, is_time, simplified};
use super::selection::{self, Conditions, Omission, RowsUsed};
use crate::error::Result;
use crate::input::KeyValue;
use crate::limits;

/// The fewest times in a row that make it the header of a wide table.
const LEAST_TIMES: usize = 3;
/// What the column of a wide table's times is called once the table is turned, unless the study names it.
const TIME: &str = "date";
/// What the column of a wide table's numbers is called once the table is turned, if neither its rows nor the study
/// say what they are.
const VALUE: &str = "value";

/// The header of a wide table.
pub(super) struct Wide<'g> {
    grid: &'g Grid,
    header: Header,
    /// The columns under a time.
    times: Vec<usize>,
    /// The other columns, which say what each row is.
    labels: Vec<usize>,
    /// The one of those that the study names as its groups.
    groups: Option<usize>,
}

impl<'g> Wide<'g> {
    /// None if the table has its times in a column.
    pub fn find(
        grid: &'g Grid,
        wanted: &[Wanted],
        conditions: &[KeyValue],
        by: Option<&str>,
    ) -> Option<Self> {
        let rows = &grid.rows[..grid.rows.len().min(PREAMBLE_ROWS)];
        let has_times = |row: &Row| row.filled().filter(|cell| is_time(cell)).nth(LEAST_TIMES - 1).is_some();
        let index = rows.iter().position(has_times)?;
        let (row, below) = (&rows[index], &grid.rows[index + 1..]);
        // Under a row of names, these are data.
        if rows[..index].iter().any(|above| 2 * above.filled().count() > row.filled().count()) {
            return None;
        }
        let (times, labels): (Vec<_>, Vec<_>) =
            (0..row.cells.len()).partition(|&column| is_time(row.cell(column)));
        let is_date = |cell: &Cell| !cell.is_number() && dates::is_date(cell.text());
        let next = below.first()?;
        let has_dates = times.iter().all(|&column| is_date(row.cell(column)) && !is_date(next.cell(column)));
        let header =
            Header { row: index, names: row.cells.iter().map(Cell::shown).collect(), ..Header::default() };
        // Columns of replicates may be called 1, 2 and 3.
        if wanted.iter().any(|own| header.names.contains(&own.header)) {
            return None;
        }
        let groups = by.and_then(|name| header.named(name, &grid.place).ok());
        let keys: Vec<_> = conditions.iter().map(|entry| entry.key.as_str()).chain(by).collect();
        let wide = Self { grid, header, times, labels, groups };
        // Numbers such as years could be a table without a header, so more must speak for them.
        let has_numbers = || {
            let numbers: Option<Vec<_>> =
                wide.times.iter().map(|&column| selection::number(row.cell(column))).collect();
            let is_key = |name: &String| keys.iter().any(|key| simplified(key) == simplified(name));
            numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
                && (wide.header.names.iter().any(is_key)
                    || below.iter().take(PREAMBLE_ROWS).any(|row| wide.quantity(row, wanted).is_some()))
        };
        (has_dates || has_numbers()).then_some(wide)
    }

    /// The wanted column that one of a row's labels names.
    fn quantity(&self, row: &Row, wanted: &[Wanted]) -> Option<usize> {
        let labels = || {
            self.labels
                .iter()
                .filter(|&&column| Some(column) != self.groups)
                .map(|&column| row.cell(column).text())
                .filter(|text| !text.is_empty())
        };
        let exact = labels().find_map(|label| wanted.iter().position(|own| own.header == label));
        exact.or_else(|| {
            labels()
                .find_map(|label| wanted.iter().position(|own| simplified(&own.header) == simplified(label)))
        })
    }

    /// The rows that `where` picks, as a table with a row for each of their cells. Each keeps its row's number.
    pub fn turned(
        &self,
        wanted: &[Wanted],
        conditions: &[KeyValue],
        time: Option<&str>,
        account: &mut RowsUsed,
    ) -> Result<Grid> {
        let grid = self.grid;
        if self.times.last() == Some(&(limits::DATA_COLUMNS - 1)) {
            let message = format!("the table reaches the limit of {} columns", limits::DATA_COLUMNS);
            return Err(grid.place.error(message, "put the times in a column"));
        }
        let body = selection::body(grid, &self.header);
        let chosen =
            Conditions::new(conditions, grid, &self.header, &body)?.choose(grid, body, |_| true, account)?;
        let quantities: Vec<_> = chosen.iter().map(|row| self.quantity(row, wanted)).collect();
        let mut named: Vec<_> = quantities.iter().flatten().copied().collect();
        named.sort_unstable();
        named.dedup();
        let values = match (&named[..], wanted) {
            ([], [only]) => vec![only.header.as_str()],
            ([], _) => vec![VALUE],
            _ => named.iter().map(|&at| wanted[at].header.as_str()).collect(),
        };
        // A column that names the quantities is no column of groups.
        let names_quantities = |&column: &usize| {
            let names_one = |row: &&Row| {
                values.iter().any(|value| simplified(value) == simplified(row.cell(column).text()))
            };
            !named.is_empty() && chosen.iter().any(names_one)
        };
        let is_key = |&column: &usize| {
            conditions.iter().any(|entry| self.header.named(&entry.key, &entry.place).ok() == Some(column))
        };
        let labels: Vec<_> = self
            .labels
            .iter()
            .copied()
            .filter(|column| is_key(column) || Some(*column) == self.groups || !names_quantities(column))
            .collect();

        let top = &grid.rows[self.header.row];
        let names = [time.unwrap_or(TIME)]
            .into_iter()
            .chain(labels.iter().map(|&column| self.header.names[column].as_str()));
        let mut rows = vec![top.with_cells(names.chain(values.iter().copied()).map(Cell::of).collect())];
        let mut room = limits::DATA_CELLS * size_of::<Cell>();
        for (row, quantity) in chosen.into_iter().zip(quantities) {
            let Some(place) =
                named.iter().position(|&own| Some(own) == quantity).or(named.is_empty().then_some(0))
            else {
                account.leave_out(row, Omission::OtherQuantity);
                continue;
            };
            check_width(grid, &self.header, row)?;
            let text: usize = labels.iter().map(|&column| row.cell(column).text().len()).sum();
            let bytes = self.times.len() * (text + rows[0].cells.len() * size_of::<Cell>());
            let left =
                room.checked_sub(bytes).filter(|_| rows.len() + self.times.len() <= limits::DATA_ROWS + 1);
            room = left.ok_or_else(|| {
                let message = format!(
                    "the table has more than {} values, or too many labels for them",
                    limits::DATA_ROWS
                );
                grid.place.error(message, "pick the rows to fit with `where` under [fit]")
            })?;
            for &column in &self.times {
                let value = |at: usize| if at == place { row.cell(column).clone() } else { Cell::of("") };
                let labels = labels.iter().map(|&label| row.cell(label).clone());
                let cells =
                    [top.cell(column).clone()].into_iter().chain(labels).chain((0..values.len()).map(value));
                rows.push(row.with_cells(cells.collect()));
            }
        }
        Ok(Grid { place: grid.place.clone(), delimiter: grid.delimiter, rows })
    }
}
