//! The cells of a data table, wherever they came from.

use std::ops::Range;

use crate::error::Error;
use crate::input::{self, KeyValue, Place, Value};
use crate::limits;
use crate::spelling::quoted;

/// What people and programs write for a missing value, in lower case.
const MISSING: [&str; 22] = [
    "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "nil", "missing", "nd",
    "n.d.", "\\n", "-", "--", "–", "—", ".", "?",
];

/// One cell. Text may still turn out to be a number or a date.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell {
    Number(f64),
    Text(String),
    /// A formula whose result the workbook has not stored, with its address such as `B2`.
    Uncomputed(String),
}

/// The empty cell, which also stands for any cell past the end of a row.
static EMPTY: Cell = Cell::Text(String::new());

impl Cell {
    /// Text, with the full-width digits and signs of East Asian keyboards as plain ones.
    pub fn of(text: &str) -> Self {
        Self::Text(input::with_plain_digits(text).into())
    }

    /// Its text, or nothing for a number.
    pub fn text(&self) -> &str {
        if let Self::Text(text) = self { text } else { "" }
    }

    pub fn is_empty(&self) -> bool {
        *self == EMPTY
    }

    pub fn is_missing(&self) -> bool {
        match self {
            Self::Number(value) => value.is_nan(),
            Self::Text(text) => MISSING.iter().any(|word| word.eq_ignore_ascii_case(text)),
            Self::Uncomputed(_) => false,
        }
    }

    /// Whether it is a number in any locale.
    pub fn is_number(&self) -> bool {
        match self {
            Self::Number(value) => !value.is_nan(),
            Self::Text(text) => input::Numeral::read(text).is_some(),
            Self::Uncomputed(_) => false,
        }
    }

    pub fn shown(&self) -> String {
        match self {
            Self::Number(value) => value.to_string(),
            Self::Text(text) => text.clone(),
            Self::Uncomputed(address) => format!("the formula in {address}"),
        }
    }
}

/// Whether a spreadsheet shows a row.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Visibility {
    #[default]
    Shown,
    /// By hand, or in a closed outline.
    Hidden,
    Filtered,
}

/// A row that is not empty.
pub(super) struct Row {
    /// From 1, as an editor or a spreadsheet counts.
    pub number: usize,
    pub cells: Vec<Cell>,
    /// Its bytes, in a text file.
    pub span: Option<Range<usize>>,
    pub visibility: Visibility,
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&EMPTY)
    }

    /// A row at the same place in the file.
    pub fn with_cells(&self, cells: Vec<Cell>) -> Self {
        Self { cells, span: self.span.clone(), ..*self }
    }

    pub fn filled(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }
}

/// The rows of a text file, of a sheet, or of columns given in the study.
pub(super) struct Grid {
    pub place: Place,
    /// What parts the cells of a text file.
    pub delimiter: Option<u8>,
    pub rows: Vec<Row>,
}

impl Grid {
    /// The first rows of a text file, split at `delimiter`.
    pub fn from_text(file: &Place, delimiter: u8, most_rows: usize) -> Self {
        let text = file.text();
        let mut number = 1;
        let mut counted = 0;
        let row = |row: input::CsvRow| {
            number += text[counted..row.span.start].matches('\n').count();
            counted = row.span.start;
            let columns = 0..row.cells.len().min(limits::DATA_COLUMNS);
            let cells = columns.map(|column| Cell::of(row.cell(column))).collect();
            Row { number, cells, span: Some(row.span), visibility: Visibility::Shown }
        };
        let rows = input::csv_rows(text, 0, delimiter).take(most_rows).map(row).collect();
        Self { place: file.clone(), delimiter: Some(delimiter), rows }
    }

    /// Named columns. The header is row 0.
    pub fn from_columns(columns: &[KeyValue], place: &Place) -> Result<Self, Error> {
        let header = columns.iter().map(|column| Cell::Text(column.key.trim().into())).collect();
        let row = |number, cells| Row { number, cells, span: None, visibility: Visibility::Shown };
        let mut rows = vec![row(0, header)];
        let length = columns.first().map_or(0, |column| column.node.items().len());
        rows.extend((1..=length).map(|number| row(number, Vec::new())));
        for column in columns {
            if column.node.items().len() != length {
                let message =
                    format!("{} and {} differ in length", quoted(&column.key), quoted(&columns[0].key));
                return Err(column.place.error(message, "write \"NA\" where a value is missing"));
            }
            for (row, item) in rows[1..].iter_mut().zip(column.node.items()) {
                row.cells.push(match item.value {
                    Value::Number(value) => Cell::Number(value),
                    _ => Cell::of(item.text()?),
                });
            }
        }
        Ok(Self { place: place.clone(), delimiter: None, rows })
    }

    /// Refuses a formula without a result in these columns of these rows.
    pub fn expect_results(&self, rows: &[&Row], columns: &[usize]) -> Result<(), Error> {
        for row in rows {
            for &column in columns {
                if let Cell::Uncomputed(address) = row.cell(column) {
                    let message = format!(
                        "the cell {address} has a formula, and the workbook has not stored its result"
                    );
                    let remedy =
                        "recalculate it in a spreadsheet such as Excel or LibreOffice, and save it there";
                    return Err(self.error(row, message, remedy));
                }
            }
        }
        Ok(())
    }

    /// An error that points at a row.
    pub fn error(&self, row: &Row, message: impl Into<String>, remedy: impl Into<String>) -> Error {
        match &row.span {
            Some(span) => self.place.at(span.clone()).error(message, remedy),
            None => self.place.error(message, remedy),
        }
    }
}

/// One column of a grid, over the rows that hold data.
pub(super) struct DataColumn<'g> {
    pub grid: &'g Grid,
    pub rows: &'g [&'g Row],
    pub index: usize,
    pub name: &'g str,
}

impl DataColumn<'_> {
    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.rows.iter().map(|row| row.cell(self.index))
    }

    /// An error that names a cell, and goes on with its `problem`.
    pub fn error(&self, row: &Row, problem: &str, remedy: impl Into<String>) -> Error {
        let cell = row.cell(self.index);
        let shown = if cell.is_empty() { "an empty cell".into() } else { quoted(&cell.shown()) };
        let message = format!("row {}, column {}: {shown} {problem}", row.number, quoted(self.name));
        self.grid.error(row, message, remedy)
    }
}
