//! Workbooks of Excel 97 to 2003.
//!
//! Calamine fills the rectangle around a sheet's cells as it opens the file. So it gets a copy in which the empty rows
//! and columns are closed up. The records are those of Microsoft's specification [MS-XLS].

use std::collections::BTreeSet;
use std::io::{Cursor, Read, Write};
use std::ops::Range;

use calamine::{Reader, Xls, XlsError, XlsOptions};
use cfb::CompoundFile;

use super::sheet::{Content, Fault, Sheet, is_shown};
use crate::limits;

/// The kinds of record that matter here.
mod kind {
    /// The record that begins a sheet, or a chart within one.
    pub const BEGIN: u16 = 0x0809;
    /// The record that ends a sheet, or a chart within one.
    pub const END: u16 = 0x000A;
    /// The record that lists a sheet, and begins with that sheet's place in the stream.
    pub const SHEET: u16 = 0x0085;
    /// The record with the height and the flags of a row.
    pub const ROW: u16 = 0x0208;
    /// The records that show a sheet to have a filter.
    pub const FILTERS: [u16; 2] = [0x009B, 0x009D];
    /// The record of a cell with a formula.
    pub const FORMULA: u16 = 0x0006;
    /// The record of several neighbouring numbers, which ends with the last one's column.
    pub const NUMBERS: u16 = 0x00BD;
    /// The records that hold cells. Each begins with a row and a column.
    pub const CELLS: [u16; 8] = [FORMULA, NUMBERS, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E];
}

/// The bit that marks a row as hidden, in the thirteenth byte of its record.
const HIDDEN: u8 = 0x20;
/// The stored result of a formula that gives empty text. Scripts store it for every formula.
const NO_RESULT: [u8; 8] = [3, 0, 0, 0, 0, 0, 0xFF, 0xFF];

/// The container of a workbook, over its bytes.
type InMemory<B> = CompoundFile<Cursor<B>>;

pub(super) fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>, Fault> {
    let name = if InMemory::open(Cursor::new(bytes))?.is_stream("Workbook") { "Workbook" } else { "Book" };
    let mut stream = Vec::new();
    InMemory::open(Cursor::new(bytes))?.open_stream(name)?.read_to_end(&mut stream)?;
    let starts = records(&stream, 0).into_iter().filter(|(kind, _)| *kind == kind::SHEET);
    let starts =
        starts.filter_map(|(_, data)| Some(u32::from_le_bytes(*stream[data].first_chunk()?) as usize));
    let mut room = limits::DATA_CELLS;
    let layouts =
        starts.map(|start| Layout::read(&stream, start, &mut room)).collect::<Result<Vec<_>, _>>()?;
    layouts.iter().for_each(|layout| layout.close_up(&mut stream));

    let mut copy = InMemory::create(Cursor::new(Vec::new()))?;
    copy.create_stream(name).and_then(|mut own| own.write_all(&stream).and_then(|()| own.flush()))?;
    let mut options = XlsOptions::default();
    // A formula counts twice: as its text and as its result.
    options.max_cells = 2 * limits::DATA_CELLS;
    let mut workbook =
        Xls::new_with_options(Cursor::new(copy.into_inner().into_inner()), options).map_err(|error| {
            match error {
                XlsError::CellLimitExceeded { .. } => Fault::TooLarge,
                other => other.into(),
            }
        })?;

    let is_computed = layouts.iter().any(|layout| layout.has_results);
    let mut room = limits::DATA_CELLS;
    let mut sheets = Vec::new();
    for (listed, layout) in
        workbook.sheets_metadata().to_vec().iter().zip(layouts).filter(|(listed, _)| is_shown(listed))
    {
        let mut sheet = Sheet::named(&listed.name);
        let range = workbook.worksheet_range(&listed.name)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            if let Some((&row, &column)) =
                layout.rows.get(top as usize + row).zip(layout.columns.get(left as usize + column))
            {
                sheet.put((row.into(), column.into()), data.into(), &mut room)?;
            }
        }
        for &position in layout.without_result.iter().filter(|_| !is_computed) {
            sheet.put(position, Content::Uncomputed, &mut room)?;
        }
        sheet.hide(layout.hidden, layout.has_filter);
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// The kind and the bytes of each record of the part that begins at `start`, without those of parts within it.
fn records(stream: &[u8], mut start: usize) -> Vec<(u16, Range<usize>)> {
    let mut records = Vec::new();
    let mut depth = 0;
    while let Some(head) = stream.get(start..).and_then(<[u8]>::first_chunk::<4>) {
        let (kind, data) = (word(head, 0), start + 4..start + 4 + usize::from(word(head, 2)));
        start = data.end;
        depth += i32::from(kind == kind::BEGIN) - i32::from(kind == kind::END);
        if depth <= 0 || data.end > stream.len() {
            break;
        }
        records.extend((depth == 1).then_some((kind, data)));
    }
    records
}

fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

/// Where the cells of a sheet are, and what Calamine does not tell of them.
#[derive(Default)]
struct Layout {
    /// The rows that have cells, in rising order.
    rows: Vec<u16>,
    /// The columns that have cells, in rising order.
    columns: Vec<u16>,
    /// The places in the stream at which a cell's row, its column and its record's last column stand.
    places: Vec<[usize; 3]>,
    hidden: Vec<u32>,
    has_filter: bool,
    /// The formulas that have `NO_RESULT`.
    without_result: Vec<(u32, u32)>,
    /// Whether any formula has another.
    has_results: bool,
}

impl Layout {
    /// Each record takes from the `room` that the workbook has left.
    fn read(stream: &[u8], start: usize, room: &mut usize) -> Result<Self, Fault> {
        let mut layout = Self::default();
        let (mut rows, mut columns) = (BTreeSet::new(), BTreeSet::new());
        for (kind, data) in records(stream, start) {
            *room = room.checked_sub(1).ok_or(Fault::TooLarge)?;
            let bytes = &stream[data.clone()];
            layout.has_filter |= kind::FILTERS.contains(&kind);
            if kind == kind::ROW && bytes.get(12).is_some_and(|flags| flags & HIDDEN != 0) {
                layout.hidden.push(word(bytes, 0).into());
            }
            if !kind::CELLS.contains(&kind) || bytes.len() < 6 {
                continue;
            }
            let (row, column) = (word(bytes, 0), word(bytes, 2));
            let last = if kind == kind::NUMBERS { data.end - 2 } else { data.start + 2 };
            if word(stream, last) < column {
                return Err(Fault::Unreadable("a run of cells ends before it begins".into()));
            }
            rows.insert(row);
            columns.extend((column..=word(stream, last)).take(bytes.len()));
            layout.places.push([data.start, data.start + 2, last]);
            if kind == kind::FORMULA && bytes[6..].starts_with(&NO_RESULT) {
                layout.without_result.push((row.into(), column.into()));
            } else {
                layout.has_results |= kind == kind::FORMULA;
            }
        }
        Ok(Self { rows: Vec::from_iter(rows), columns: Vec::from_iter(columns), ..layout })
    }

    /// Numbers the cells by their places in `rows` and `columns`.
    fn close_up(&self, stream: &mut [u8]) {
        for places in &self.places {
            let old = places.map(|at| word(stream, at));
            for ((&at, old), kept) in places.iter().zip(old).zip([&self.rows, &self.columns, &self.columns]) {
                let new = kept.partition_point(|&earlier| earlier < old) as u16;
                stream[at..at + 2].copy_from_slice(&new.to_le_bytes());
            }
        }
    }
}
