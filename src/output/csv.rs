//! Tables as plain CSV, whose numbers read back to the same bits.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

use super::labels::{self, blank};
use crate::output::disk::AtomicFile;
use crate::table::{Column, Kind, Table};

/// The cells of a CSV file that one thread formats at a time, when a batch of rows is shared among the threads.
const BLOCK_VALUES: usize = 16_384;
/// The rows of a CSV file that are formatted together, column by column. They are few enough that their digits fit the
/// processor's L1 cache.
const ROWS_AT_ONCE: usize = 32;
/// About how many cells are read from a file at a time, so that a table of any size is read in 2 MiB.
const READ_VALUES: usize = 1 << 18;

/// Writes a table's rows as they come.
pub(super) struct Writer {
    file: AtomicFile,
    /// Text that is written while the next rows are formatted.
    waiting: Vec<Vec<u8>>,
}

impl Writer {
    pub fn new(file: AtomicFile, header: &Table) -> Self {
        Self { file, waiting: vec![format_header(header)] }
    }

    pub fn write(&mut self, rows: &Table) -> io::Result<()> {
        let block = (BLOCK_VALUES / rows.columns.len()).max(1);
        let format = || {
            let starts = (0..rows.rows()).into_par_iter().step_by(block);
            starts.map(|start| format_rows(rows, start..rows.rows().min(start + block))).collect()
        };
        let (written, text) = rayon::join(|| self.write_waiting(), format);
        self.waiting = text;
        written
    }

    pub fn close(mut self) -> io::Result<AtomicFile> {
        self.write_waiting().map(|()| self.file)
    }

    fn write_waiting(&mut self) -> io::Result<()> {
        self.waiting.drain(..).try_for_each(|text| self.file.write_all(&text))
    }
}

/// The whole file of a table that is in memory.
pub(crate) fn to_bytes(table: &Table) -> Vec<u8> {
    [format_header(table), format_rows(table, 0..table.rows())].concat()
}

fn format_header(table: &Table) -> Vec<u8> {
    let names: Vec<_> =
        table.columns.iter().map(|column| quoted(&as_text(&column.name)).into_owned()).collect();
    (names.join(",") + "\n").into_bytes()
}

/// Whether a spreadsheet would take the text for a formula, once any apostrophes before it are gone.
fn is_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').trim_start().starts_with(['=', '+', '-', '@'])
}

/// The text with an apostrophe before it, if a spreadsheet would otherwise evaluate it.
fn as_text(text: &str) -> Cow<'_, str> {
    if is_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// The inverse of `as_text`.
fn as_typed(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_like_formula(rest)).unwrap_or(cell)
}

fn quoted(text: &str) -> Cow<'_, str> {
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text.into()
    }
}

/// Formats a few rows at a time, column by column, and then joins the cells. The processor so meets one kind of
/// cell at a time, and never reads digits that it is still writing, which would stall it.
fn format_rows(table: &Table, rows: Range<usize>) -> Vec<u8> {
    let columns = table.columns.len();
    let mut out = Vec::new();
    let mut length = 0;
    let mut reals: Vec<_> = (0..ROWS_AT_ONCE * columns).map(|_| zmij::Buffer::new()).collect();
    let mut integers = vec![itoa::Buffer::new(); ROWS_AT_ONCE * columns];
    let words: Vec<_> = table.columns.iter().map(|column| words(column, rows.clone())).collect();
    for first in rows.clone().step_by(ROWS_AT_ONCE) {
        let count = ROWS_AT_ONCE.min(rows.end - first);
        let mut cells: Vec<&str> = vec![""; count * columns];
        let buffers = reals.chunks_mut(ROWS_AT_ONCE).zip(integers.chunks_mut(ROWS_AT_ONCE));
        for (index, ((column, words), (reals, integers))) in
            table.columns.iter().zip(&words).zip(buffers).enumerate()
        {
            // Slow axes and labels repeat from row to row.
            let mut above = f64::NAN;
            let mut text = "";
            let values = column.values[first..first + count].iter().zip(reals.iter_mut().zip(integers));
            for (row, (&value, (real, integer))) in values.enumerate() {
                text = match column.kind {
                    _ if value.to_bits() == above.to_bits() => text,
                    _ if value.is_nan() => "",
                    Kind::Single => real.format(value as f32),
                    Kind::Double => real.format(value),
                    Kind::Integer => integer.format(value as i64),
                    Kind::Flag | Kind::Label(_) | Kind::Set(_) => words[&value.to_bits()].as_str(),
                };
                above = value;
                cells[row * columns + index] = text;
            }
        }

        let bytes = cells.iter().map(|cell| cell.len() + 1).sum::<usize>();
        if first == rows.start {
            out.reserve(2 * bytes * rows.len() / count);
        }
        out.resize(length + bytes, b',');
        for row in cells.chunks(columns) {
            for cell in row {
                copy_short(cell.as_bytes(), &mut out[length..length + cell.len()]);
                length += cell.len() + 1;
            }
            out[length - 1] = b'\n';
        }
    }
    out
}

/// The text of each value in these rows, by its bits, if the column holds words.
fn words(column: &Column, rows: Range<usize>) -> BTreeMap<u64, String> {
    let mut words = BTreeMap::new();
    if !matches!(column.kind, Kind::Single | Kind::Double | Kind::Integer) {
        for &value in column.values[rows].iter().filter(|value| !value.is_nan()) {
            words.entry(value.to_bits()).or_insert_with(|| match column.kind {
                Kind::Flag => (value != 0.0).to_string(),
                _ => quoted(&as_text(&labels::text(&column.kind, value))).into_owned(),
            });
        }
    }
    words
}

/// Copies the usual cell as two blocks that overlap, which takes a fraction of the time of a call to `memcpy`.
#[inline(always)]
fn copy_short(from: &[u8], to: &mut [u8]) {
    #[inline(always)]
    fn both_ends<const BLOCK: usize>(from: &[u8], to: &mut [u8]) {
        let last = from.len() - BLOCK;
        to[..BLOCK].copy_from_slice(&from[..BLOCK]);
        to[last..last + BLOCK].copy_from_slice(&from[last..last + BLOCK]);
    }
    match from.len() {
        8..=16 => both_ends::<8>(from, to),
        0 => {}
        4..8 => both_ends::<4>(from, to),
        17..=32 => both_ends::<16>(from, to),
        _ => to.copy_from_slice(from),
    }
}

fn parse_cell(kind: &Kind, cell: &str) -> Option<f64> {
    match kind {
        _ if cell.is_empty() => Some(blank(kind)),
        Kind::Single => cell.parse::<f32>().ok().map(f64::from),
        Kind::Double | Kind::Integer => cell.parse().ok(),
        Kind::Flag => cell.parse::<bool>().ok().map(f64::from),
        // Earlier releases wrote no apostrophe, so one may also be the user's own.
        Kind::Label(_) | Kind::Set(_) => {
            labels::parse_text(kind, as_typed(cell)).or_else(|| labels::parse_text(kind, cell))
        }
    }
}

/// Reads a table with known columns, some rows at a time.
pub(super) fn read(file: File, header: Table) -> io::Result<impl Iterator<Item = io::Result<Table>>> {
    let mut reader = csv::ReaderBuilder::new().buffer_capacity(1 << 16).from_reader(file);
    let names = reader.headers()?;
    let is_named = |(name, column): (&str, &Column)| name == column.name || as_typed(name) == column.name;
    if names.len() != header.columns.len() || !names.iter().zip(&header.columns).all(is_named) {
        return Err(io::Error::other("its columns are not those that run.json lists"));
    }
    let mut record = csv::StringRecord::new();
    let mut next_rows = move || {
        let mut rows = header.header();
        while rows.rows() * rows.columns.len() < READ_VALUES && reader.read_record(&mut record)? {
            for (column, cell) in rows.columns.iter_mut().zip(&record) {
                column.values.push(parse_cell(&column.kind, cell).ok_or_else(|| {
                    let line = record.position().map_or(0, csv::Position::line);
                    io::Error::other(format!("line {line} has {cell:?} under `{}`", column.name))
                })?);
            }
        }
        Ok((rows.rows() > 0).then_some(rows))
    };
    Ok(std::iter::from_fn(move || next_rows().transpose()))
}
