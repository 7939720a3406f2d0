//! Finds the header of a data table, and the columns that a fit uses.

use super::dates::is_date;
use super::grid::{Cell, Grid, Row};
use super::note::DataNote;
use crate::error::{Error, Result};
use crate::input::Place;
use crate::spelling::{quoted, suggest};

/// The header of a data table must be among this many first rows.
pub(super) const PREAMBLE_ROWS: usize = 100;
/// What a column of times is usually called.
const TIME_NAMES: [&str; 12] =
    ["t", "time", "date", "day", "days", "week", "month", "year", "hour", "hours", "minute", "minutes"];

/// A column that the study asks for.
pub(crate) struct Wanted {
    /// The variable or output that it is compared with.
    pub observed: String,
    pub header: String,
    /// Whether the study names it under `columns`. If not, it is taken only if it is there.
    pub is_required: bool,
}

/// A grid's header, and where the wanted columns are.
#[derive(Default)]
pub(super) struct Header {
    /// An index into the grid's rows.
    pub row: usize,
    pub names: Vec<String>,
    /// The index of each wanted column that is there, and its column.
    pub found: Vec<(usize, usize)>,
    /// Compared between rows, delimiters and sheets.
    pub score: (usize, bool, bool),
}

/// A name without its letter case, its spacing, and a unit in brackets.
pub(super) fn simplified(name: &str) -> String {
    let bare = if name.ends_with([')', ']']) { name.split(['(', '[']).next().unwrap_or(name) } else { name };
    bare.to_lowercase().split(|c: char| c.is_whitespace() || c == '_').collect()
}

/// The columns of exactly this name, or else those nearly so that are not exactly some other name.
fn positions(names: &[String], name: &str, others: &[Wanted]) -> Vec<usize> {
    let matching =
        |test: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&at| test(&names[at])).collect::<Vec<_>>();
    let exact = matching(&|known| known == name);
    if !exact.is_empty() {
        return exact;
    }
    let simple = simplified(name);
    matching(&|known| {
        !known.is_empty() && simplified(known) == simple && others.iter().all(|other| other.header != known)
    })
}

/// Whether it is a time, or may be one once it is computed.
pub(super) fn is_time(cell: &Cell) -> bool {
    matches!(cell, Cell::Uncomputed(_)) || cell.is_number() || is_date(cell.text())
}

impl Header {
    /// The row that best makes a header. It has no wanted column if none has.
    pub fn find(grid: &Grid, wanted: &[Wanted]) -> Option<Self> {
        let candidates = (0..grid.rows.len().min(PREAMBLE_ROWS)).map(|index| Self::at(grid, index, wanted));
        // Of equals, the first.
        candidates.rev().max_by_key(|header| header.score)
    }

    /// One of the first `PREAMBLE_ROWS` as a header.
    pub fn at(grid: &Grid, index: usize, wanted: &[Wanted]) -> Self {
        let rows = &grid.rows[..grid.rows.len().min(PREAMBLE_ROWS)];
        let row = &rows[index];
        // NumPy writes a header after `#`, and Octave after `%`.
        let mut names: Vec<_> = row.cells.iter().map(Cell::shown).collect();
        names[0] = names[0].trim_start_matches(['#', '%']).trim().into();
        if grid.delimiter == Some(b' ') {
            names.retain(|name| !name.is_empty());
        }
        let place =
            |(at, column): (usize, &Wanted)| Some((at, *positions(&names, &column.header, wanted).first()?));
        let found: Vec<_> = wanted.iter().enumerate().filter_map(place).collect();
        let data =
            rows[index + 1..].iter().find(|row| row.filled().filter(|cell| is_time(cell)).nth(1).is_some());
        let is_as_wide = data.is_some_and(|data| data.cells.len() == names.len());
        let is_words = row.filled().count() >= 2 && !row.filled().any(is_time);
        Self { row: index, score: (found.len(), is_as_wide, is_words), names, found }
    }

    fn error(&self, grid: &Grid, message: String, remedy: impl Into<String>) -> Error {
        grid.error(&grid.rows[self.row], message, remedy)
    }

    fn no_column(&self, grid: &Grid, name: &str) -> Error {
        let known = self.names.iter().map(String::as_str).filter(|name| !name.is_empty());
        self.error(grid, format!("the data have no column {}", quoted(name)), suggest(name, known))
    }

    /// The column that the study names at this place.
    pub fn named(&self, name: &str, place: &Place) -> Result<usize> {
        let known = self.names.iter().map(String::as_str).filter(|name| !name.is_empty());
        match positions(&self.names, name, &[])[..] {
            [column] => Ok(column),
            [] => Err(place.error(format!("the data have no column {}", quoted(name)), suggest(name, known))),
            _ => Err(place.error(
                format!("it is not clear which column is {}", quoted(name)),
                "give each column a name of its own",
            )),
        }
    }

    /// Refuses a header that lacks a column, or leaves one in doubt.
    pub fn check(&self, grid: &Grid, wanted: &[Wanted]) -> Result<()> {
        if self.found.is_empty() && !self.score.2 {
            let remedy = "begin with a row that names the columns, and give each observation a time";
            return Err(self.error(grid, "the data have no header over two or more columns".into(), remedy));
        }
        for (at, column) in wanted.iter().enumerate() {
            let places = positions(&self.names, &column.header, wanted);
            let shares = |&(other, place): &(usize, usize)| {
                other < at && places.contains(&place) && wanted[other].header != column.header
            };
            if places.len() > 1 || self.found.iter().any(shares) {
                let message = format!("it is not clear which column is {}", quoted(&column.header));
                let remedy =
                    "give each column a name of its own, and name them exactly in `columns` under [fit]";
                return Err(self.error(grid, message, remedy));
            }
            if places.is_empty() && column.is_required {
                return Err(self.no_column(grid, &column.header));
            }
        }
        if self.found.is_empty() {
            let last = self.names.iter().rfind(|name| !name.is_empty()).map_or("", String::as_str);
            let names: Vec<_> = wanted.iter().map(|column| column.observed.as_str()).collect();
            let message =
                format!("no column of the data is named like a variable or output ({})", names.join(", "));
            let remedy =
                format!("say which is which under [fit], as in columns = {{ {} = {last:?} }}", names[0]);
            return Err(self.error(grid, message, remedy));
        }
        Ok(())
    }

    /// The column of times: the one `named`, or else the first, unless that is observed, holds no times, or
    /// is among the `labels` by which rows are chosen.
    pub fn time(
        &self,
        grid: &Grid,
        named: Option<&str>,
        labels: &[usize],
        notes: &mut Vec<DataNote>,
    ) -> Result<usize> {
        if let Some(name) = named {
            return positions(&self.names, name, &[])
                .first()
                .copied()
                .ok_or_else(|| self.no_column(grid, name));
        }
        let body = &grid.rows[self.row + 1..];
        let is_possible = |&column: &usize| {
            let times = body.iter().filter(|row| is_time(row.cell(column)));
            self.found.iter().all(|&(_, place)| place != column) && times.take(1).count() > 0
        };
        let columns = || 0..self.names.len();
        let sounds_like_time =
            |&column: &usize| TIME_NAMES.contains(&simplified(&self.names[column]).as_str());
        let by_name = columns().filter(sounds_like_time).find(is_possible);
        // pandas and R write their row labels as a first column without a name.
        let is_label = |column: &usize| labels.contains(column) && !sounds_like_time(column);
        let first =
            columns().find(|column| !self.names[*column].is_empty() && !is_label(column)).filter(is_possible);
        if let Some((first, other)) = first.filter(|first| !sounds_like_time(first)).zip(by_name) {
            let [first, other] = [first, other].map(|column| self.names[column].to_string());
            notes.push(DataNote::TimeIsFirstColumn { first, other });
        }
        let unnamed = Some(0).filter(|&column| self.names[column].is_empty()).filter(is_possible);
        first.or(by_name).or(unnamed).ok_or_else(|| {
            let remedy = "put numbers, or dates with their year, in the first column, or name another with `time` under [fit]";
            self.error(grid, "the data have no column of times".into(), remedy)
        })
    }
}

/// Refuses a row whose cells may not be under their names.
pub(super) fn check_width(grid: &Grid, header: &Header, row: &Row) -> Result<()> {
    let width = header.names.len();
    let (problem, remedy) = if row.cells.iter().skip(width).any(Cell::is_number) {
        ("more", "name every column; numbers with commas in them need quotes, or semicolons between them")
    } else if grid.delimiter == Some(b' ') && row.cells.len() < width {
        ("fewer", "write NA where a value is missing")
    } else {
        return Ok(());
    };
    Err(grid.error(row, format!("row {} has {problem} cells than the header", row.number), remedy))
}
