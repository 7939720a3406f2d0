//! A table of numbers under a header, as spreadsheets and scripts in any locale save it.

use std::ops::Range;

use ::csv::{ReaderBuilder, StringRecord};

use super::Place;
use super::numeral::Numeral;
use crate::error::{Error, Result};
use crate::expr::parse::is_blank;
use crate::limits;
use crate::spelling::quoted;

/// The header of a member table must be among this many first rows.
const PREAMBLE_ROWS: usize = 100;
/// The delimiters that are tried on a CSV file. Of two that do equally well, the earlier wins.
pub(crate) const DELIMITERS: [u8; 5] = *b",;\t| ";

/// The cells of one row, and its bytes in the file.
pub(crate) struct CsvRow {
    pub cells: StringRecord,
    pub span: Range<usize>,
}

impl CsvRow {
    /// A cell without the spaces and quotes around it. One past the end of the row is empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("").trim_matches(|c| is_blank(c) || "\"'“”‘’".contains(c))
    }

    /// The cells that are not empty.
    fn filled(&self) -> impl Iterator<Item = &str> {
        (0..self.cells.len()).map(|column| self.cell(column)).filter(|cell| !cell.is_empty())
    }

    fn is_numbers(&self) -> bool {
        self.filled().all(|cell| Numeral::read(cell).is_some())
    }

    /// Whether it has only units in brackets, and dashes for none. A bare word might be a mistyped value.
    fn is_units(&self) -> bool {
        self.filled().all(|cell| {
            let unit = cell.strip_prefix(['(', '[']).and_then(|rest| rest.strip_suffix([')', ']']));
            unit.map_or(matches!(cell, "-" | "–" | "—"), |unit| Numeral::read(unit).is_none())
        })
    }

    /// The row without comment signs: NumPy writes a header after `#`, and Octave after `%`.
    fn uncommented(mut self, delimiter: u8) -> Self {
        let cells = self.cells.iter().map(|cell| cell.trim_start_matches(['#', '%']));
        self.cells = cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
        self
    }
}

/// The rows from the byte `from` on, without empty ones. Runs of spaces count as one delimiter.
pub(crate) fn rows(text: &str, from: usize, delimiter: u8) -> impl Iterator<Item = CsvRow> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter);
    let mut reader = builder.from_reader(&text.as_bytes()[from..]);
    let all = std::iter::from_fn(move || {
        let mut cells = StringRecord::new();
        let start = from + reader.position().byte() as usize;
        // Valid text, split at ASCII and read from memory, cannot fail to read.
        reader.read_record(&mut cells).ok().filter(|more| *more)?;
        if delimiter == b' ' {
            cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        let start = text.len() - text[start..].trim_start_matches('\n').len();
        Some(CsvRow { cells, span: start..from + reader.position().byte() as usize })
    });
    all.filter(|row| row.filled().next().is_some())
}

/// The delimiter and the row that best make a header, above the first row of numbers.
fn find_header(file: &Place, is_known: &dyn Fn(&str) -> bool) -> Result<(u8, CsvRow)> {
    let remedy = "begin with a row that names a parameter, variable, order or step for each column";
    let mut best: Option<(_, u8, CsvRow)> = None;
    for delimiter in DELIMITERS {
        let mut start = rows(file.text(), 0, delimiter).take(PREAMBLE_ROWS).peekable();
        while let Some(row) = start.next() {
            let above_numbers = start.peek().is_some_and(CsvRow::is_numbers);
            let row = row.uncommented(delimiter);
            let width = row.filled().count();
            let known = row.filled().take(limits::AXES).filter(|cell| is_known(cell)).count();
            // Words between spaces are a header only if all are known: a title may mention a parameter.
            if row.is_numbers() || (delimiter == b' ' && known < width) {
                continue;
            }
            let score = (known, known == width, above_numbers, width);
            if best.as_ref().is_none_or(|(best, ..)| score > *best) {
                best = Some((score, delimiter, row));
            }
            if known > 0 && above_numbers {
                break;
            }
        }
    }
    let first_is_numbers =
        |&delimiter: &u8| rows(file.text(), 0, delimiter).next().is_some_and(|row| row.is_numbers());
    match best {
        Some(((0, ..), ..)) | None if DELIMITERS.iter().any(first_is_numbers) => {
            Err(file.at(0..0).error("the member table has no header", remedy))
        }
        None => Err(file.error("the member table is empty", remedy)),
        // One column shows no delimiter, and then a comma can only be part of a number.
        Some((_, _, row)) if row.cells.len() == 1 => Ok((b';', row)),
        Some((_, delimiter, row)) => Ok((delimiter, row)),
    }
}

/// Whether a column holds names or notes. One that is half numbers or more is numbers with gaps.
pub(crate) fn is_text(cells: &[&str]) -> bool {
    let filled = cells.iter().filter(|cell| !cell.is_empty());
    let numbers = filled.clone().filter(|cell| Numeral::read(cell).is_some()).count();
    numbers == 0 || 2 * numbers < filled.count()
}

/// A CSV file whose delimiter and header have been found.
pub(crate) struct CsvTable<'a> {
    file: &'a Place,
    delimiter: u8,
    header: CsvRow,
}

impl<'a> CsvTable<'a> {
    /// Finds the header of a `file`. `is_known` tells a column's name from a title's words.
    pub fn open(file: &'a Place, is_known: &dyn Fn(&str) -> bool) -> Result<Self> {
        if file.text().lines().any(|line| line.len() > limits::LINE_BYTES) {
            let message =
                format!("the table has a line of more than {} MiB, the limit", limits::LINE_BYTES >> 20);
            return Err(file.error(message, "give each member a row, and each axis a column"));
        }
        let (delimiter, header) = find_header(file, is_known)?;
        let table = Self { file, delimiter, header };
        if (limits::AXES..table.header.cells.len()).any(|column| !table.header.cell(column).is_empty()) {
            let message = format!("the table has more than {} columns, the limit", limits::AXES);
            return Err(table.place(&table.header, 0).error(message, "keep only the columns that vary"));
        }
        Ok(table)
    }

    /// The position, name and place of each named column.
    pub fn names(&self) -> impl Iterator<Item = (usize, &str, Place)> {
        let named = (0..self.header.cells.len()).filter(|&column| !self.header.cell(column).is_empty());
        named.map(|column| (column, self.header.cell(column), self.place(&self.header, column)))
    }

    /// The cells of one column, as text.
    pub fn cells(&self, column: usize) -> Vec<String> {
        let text = |row: CsvRow| row.cells.get(column).unwrap_or("").trim_matches(is_blank).into();
        self.body().take(limits::LISTED_VALUES).map(text).collect()
    }

    /// Reads these `columns` row by row. `take` gets an index into them, the number, and a function that
    /// finds its place.
    pub fn read(
        &self,
        columns: &[usize],
        mut take: impl FnMut(usize, f64, &dyn Fn() -> Place) -> Result<()>,
    ) -> Result<()> {
        let decimal = self.decimal_mark(columns);
        let mut members = 0;
        for row in self.body() {
            members += 1;
            if members * columns.len() > limits::LISTED_VALUES {
                let message = format!("the table has more than {} values, the limit", limits::LISTED_VALUES);
                return Err(self.file.error(message, "split it, or use [sweep] or [sample]"));
            }
            self.check_width(&row)?;
            for (at, &column) in columns.iter().enumerate() {
                take(at, self.number(&row, column, decimal)?, &|| self.place(&row, column))?;
            }
        }
        if members == 0 {
            let place = self.place(&self.header, 0);
            return Err(place.error("the table has no rows under its header", "add a row for each member"));
        }
        Ok(())
    }

    /// The rows under the header, without its units, comments or repeats of the header.
    fn body(&self) -> impl Iterator<Item = CsvRow> {
        let is_comment = |row: &CsvRow| row.cell(0).starts_with("# ") || matches!(row.cell(0), "#" | "```");
        rows(self.file.text(), self.header.span.end, self.delimiter)
            .skip_while(CsvRow::is_units)
            .filter(move |row| !is_comment(row) && !row.filled().eq(self.header.filled()))
    }

    /// The table's decimal mark, unless its numbers leave that open.
    fn decimal_mark(&self, columns: &[usize]) -> Option<char> {
        let mut has_comma = false;
        for row in self.body().take(limits::LISTED_VALUES) {
            let cells = || columns.iter().map(|&column| row.cell(column));
            has_comma |= cells().any(|cell| cell.contains(','));
            if let Some(mark) = cells().find_map(|cell| Numeral::read(cell)?.decimal_mark()) {
                return Some(mark);
            }
        }
        // Only semicolons hint at a locale that groups thousands with a point.
        let hinted = self.delimiter == b';' && self.header.cells.len() > 1;
        (!has_comma && !hinted).then_some('.')
    }

    /// Refuses a value in a column that has no name.
    fn check_width(&self, row: &CsvRow) -> Result<()> {
        let is_extra = |&column: &usize| self.header.cell(column).is_empty() && !row.cell(column).is_empty();
        // pandas writes its index as a first column without a name.
        let is_index = |&column: &usize| column == 0 && row.cell(0).parse::<u64>().is_ok();
        match (0..row.cells.len()).filter(is_extra).find(|column| !is_index(column)) {
            None => Ok(()),
            Some(column) => Err(self.place(row, column).error(
                format!("column {} has a value but no name in the header", column + 1),
                "name or remove it; numbers with decimal commas need semicolons between them",
            )),
        }
    }

    fn number(&self, row: &CsvRow, column: usize, decimal: Option<char>) -> Result<f64> {
        let cell = row.cell(column);
        let refuse = |problem: &str, remedy: &str| -> Error {
            let line = self.file.text()[..row.span.start].matches('\n').count() + 1;
            let name = quoted(self.header.cell(column));
            let shown = if cell.is_empty() { "the cell".into() } else { quoted(cell) };
            self.place(row, column).error(format!("row {line}, column {name}: {shown} {problem}"), remedy)
        };
        if cell.is_empty() {
            return Err(refuse("is empty", "give every member a value in every column"));
        }
        let Some(Numeral { with_point, with_comma }) = Numeral::read(cell) else {
            return Err(refuse("is not a number", "write a plain number such as 0.25"));
        };
        let remedy = "write all numbers with a decimal point and no thousands marks";
        let value = match (with_point, with_comma) {
            // `1,234` counts as a decimal where the table shows that, and never as thousands.
            (Some(point), Some(comma))
                if point != comma && !decimal.is_some_and(|mark| cell.contains(mark)) =>
            {
                let marks = "as its mark may be decimal or for thousands";
                return Err(refuse(&format!("is ambiguous: it may be {point} or {comma}, {marks}"), remedy));
            }
            _ if decimal == Some(',') => with_comma,
            _ => with_point,
        };
        match value {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(refuse("is not a finite number", "stay below 1e308")),
            None => Err(refuse("has another decimal mark than the cells before it", remedy)),
        }
    }

    /// Where a cell is in the file.
    fn place(&self, row: &CsvRow, column: usize) -> Place {
        let line = self.file.text().get(row.span.clone()).unwrap_or("").trim_end_matches('\n');
        // Each cell is sought after the one before, which steps over quotes and spaces.
        let mut found = 0..0;
        for at in 0..=column {
            let from = line.ceil_char_boundary(found.end + usize::from(at > 0));
            found = match line[from..].find(row.cell(at)) {
                Some(offset) => from + offset..from + offset + row.cell(at).len(),
                None => from..from,
            };
        }
        self.file.at(row.span.start + found.start..row.span.start + found.end)
    }
}
