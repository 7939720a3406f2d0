//! The filled cells of one sheet, gathered from a workbook in any format.

use std::collections::{BTreeMap, BTreeSet};

use calamine::{Data, ExcelDateTime, SheetType, SheetVisible};

use crate::data::grid::{Cell, Grid, Row, Visibility};
use crate::input::Place;
use crate::limits;

/// A column whose dates all lie within this many days of the spreadsheet's first day, in 1900, holds times on a clock
/// that ran past 24:00.
const CLOCK_DAYS: f64 = 366.0;
/// The most bytes of a cell's text that are kept. A workbook can repeat a long text in many cells at no cost in size.
pub(super) const TEXT_BYTES: usize = 256;

/// Why a workbook gives no sheets.
pub(super) enum Fault {
    Unreadable(String),
    TooLarge,
}

impl<E: std::error::Error> From<E> for Fault {
    fn from(error: E) -> Self {
        Self::Unreadable(error.to_string())
    }
}

/// What a cell holds, before its column shows what that means.
#[derive(Clone)]
pub(super) enum Content {
    Plain(Cell),
    /// A date, or a time on the clock.
    Moment(ExcelDateTime),
    /// A formula without a stored result.
    Uncomputed,
}

impl Content {
    pub fn text(text: &str) -> Self {
        Self::Plain(Cell::of(text[..text.floor_char_boundary(TEXT_BYTES)].trim()))
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Plain(cell) if cell.is_empty())
    }
}

impl From<&Data> for Content {
    fn from(data: &Data) -> Self {
        match *data {
            Data::Int(value) => Self::Plain(Cell::Number(value as f64)),
            Data::Float(value) => Self::Plain(Cell::Number(value)),
            // A length of time, or a time of day alone, is a number of days.
            Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
                Self::Plain(Cell::Number(time.as_f64()))
            }
            Data::DateTime(time) => Self::Moment(time),
            _ => Self::text(&data.to_string()),
        }
    }
}

/// Whether a sheet is one of cells, and is not hidden.
pub(super) fn is_shown(sheet: &calamine::Sheet) -> bool {
    sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
}

/// One sheet. Its rows and columns count from 0.
#[derive(Default)]
pub(super) struct Sheet {
    pub name: String,
    cells: BTreeMap<(u32, u32), Content>,
    /// The rows that are not shown.
    pub hidden: BTreeMap<u32, Visibility>,
}

impl Sheet {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Puts in a cell unless it is empty. A new one takes from the `room` that the workbook has left.
    pub fn put(&mut self, position: (u32, u32), content: Content, room: &mut usize) -> Result<(), Fault> {
        let is_kept = !content.is_empty() && (position.1 as usize) < limits::DATA_COLUMNS;
        if is_kept && self.cells.insert(position, content).is_none() {
            *room = room.checked_sub(1).ok_or(Fault::TooLarge)?;
        }
        Ok(())
    }

    /// Excel does not say why a row is hidden, so in a sheet that `has_filter` the filter is taken for the cause.
    pub fn hide(&mut self, rows: impl IntoIterator<Item = u32>, has_filter: bool) {
        let visibility = if has_filter { Visibility::Filtered } else { Visibility::Hidden };
        self.hidden.extend(rows.into_iter().map(|row| (row, visibility)));
    }

    /// The rows and columns that are not empty. The whole rectangle takes from the `room`.
    pub fn into_grid(self, file: &str, room: &mut usize) -> Result<Grid, Fault> {
        let columns = Vec::from_iter(BTreeSet::from_iter(self.cells.keys().map(|&(_, column)| column)));
        let is_date =
            |content: &Content| matches!(content, Content::Moment(time) if time.as_f64() >= CLOCK_DAYS);
        let dated: BTreeSet<_> = self
            .cells
            .iter()
            .filter(|(_, content)| is_date(content))
            .map(|(&(_, column), _)| column)
            .collect();
        let mut rows: Vec<Row> = Vec::new();
        for ((row, column), content) in self.cells {
            let number = row as usize + 1;
            if rows.last().is_none_or(|last| last.number != number) {
                *room = room.checked_sub(columns.len()).ok_or(Fault::TooLarge)?;
                let visibility = self.hidden.get(&row).copied().unwrap_or_default();
                rows.push(Row { number, cells: vec![Cell::of(""); columns.len()], span: None, visibility });
            }
            let last = rows.len() - 1;
            rows[last].cells[columns.partition_point(|&earlier| earlier < column)] = match content {
                Content::Plain(cell) => cell,
                Content::Moment(time) if dated.contains(&column) => date(time),
                Content::Moment(time) => Cell::Number(time.as_f64()),
                Content::Uncomputed => Cell::Uncomputed(format!("{}{number}", letters(column))),
            };
        }
        let place = Place::file(format!("{file}, sheet {}", self.name), String::new());
        Ok(Grid { place, delimiter: None, rows })
    }
}

fn date(time: ExcelDateTime) -> Cell {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    Cell::Text(format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}"))
}

/// A column's name in a spreadsheet: A, B, ... Z, AA.
fn letters(column: u32) -> String {
    let before = (column / 26).checked_sub(1).map_or(String::new(), letters);
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
