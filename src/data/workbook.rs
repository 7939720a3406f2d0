//! The sheets of a workbook from Excel or LibreOffice, as grids.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use super::grid::{Cell, Grid, Row};
use crate::error::Result;
use crate::input::Place;
use crate::limits;

/// How workbooks begin: as a zip file (.xlsx, .ods), or as a compound file (.xls).
const SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xd0\xcf\x11\xe0"];

type Workbook<'b> = Sheets<Cursor<&'b [u8]>>;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    SIGNATURES.iter().any(|signature| bytes.starts_with(signature))
}

/// The name and the cells of each sheet that is not hidden.
pub(super) fn sheets(file: &str, bytes: &[u8]) -> Result<Vec<(String, Grid)>> {
    let unreadable = |error: calamine::Error| {
        let message = format!("cannot read this as a spreadsheet: {error}");
        Place::file(file, String::new())
            .error(message, "save it again as .xlsx without a password, or as CSV")
    };
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let mut listed = workbook.sheets_metadata().to_vec();
    listed.retain(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    let mut sheets = Vec::new();
    let mut room = limits::DATA_CELLS;
    for sheet in listed {
        let place = Place::file(format!("{file}, sheet {}", sheet.name), String::new());
        let Some(rows) = rows(&mut workbook, &sheet.name, &mut room).map_err(unreadable)? else {
            let message = format!("the workbook has more than {} cells, the limit", limits::DATA_CELLS);
            return Err(place.error(message, "copy the columns that are fitted to a workbook of their own"));
        };
        sheets.push((sheet.name, Grid { place, delimiter: None, rows }));
    }
    Ok(sheets)
}

/// A sheet's rows, all of one width. None if they take more cells than there is `room` for.
fn rows(
    workbook: &mut Workbook,
    sheet: &str,
    room: &mut usize,
) -> std::result::Result<Option<Vec<Row>>, calamine::Error> {
    let mut filled = BTreeMap::new();
    let mut add = |row: usize, column: usize, data: &Data| {
        let cell = cell(data);
        if !cell.is_empty() && column < limits::DATA_COLUMNS {
            filled.insert((row, column), cell);
        }
        filled.len() <= *room
    };
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, since one stray cell far from the table would make its rectangle huge.
        let mut reader = workbook.worksheet_cells_reader(sheet)?;
        while let Some(found) = reader.next_cell()? {
            let (row, column) = found.get_position();
            if !add(row as usize, column as usize, &found.get_value().clone().into()) {
                return Ok(None);
            }
        }
    } else {
        let range = workbook.worksheet_range(sheet)?;
        let (top, left) = range.start().unwrap_or_default();
        if !range
            .used_cells()
            .all(|(row, column, data)| add(top as usize + row, left as usize + column, data))
        {
            return Ok(None);
        }
    }

    let mut columns: Vec<_> = filled.keys().map(|&(_, column)| column).collect();
    columns.sort_unstable();
    columns.dedup();
    let mut rows: Vec<Row> = Vec::new();
    for ((row, column), cell) in filled {
        if rows.last().is_none_or(|last| last.number != row + 1) {
            let Some(left) = room.checked_sub(columns.len()) else { return Ok(None) };
            *room = left;
            rows.push(Row { number: row + 1, cells: vec![Cell::of(""); columns.len()], span: None });
        }
        let last = rows.len() - 1;
        rows[last].cells[columns.partition_point(|&earlier| earlier < column)] = cell;
    }
    Ok(Some(rows))
}

fn cell(data: &Data) -> Cell {
    match *data {
        Data::Int(value) => Cell::Number(value as f64),
        Data::Float(value) => Cell::Number(value),
        // A length of time, or a time of day alone, is a number of days.
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => Cell::Number(time.as_f64()),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            Cell::Text(format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}"))
        }
        _ => Cell::of(data.to_string().trim()),
    }
}
