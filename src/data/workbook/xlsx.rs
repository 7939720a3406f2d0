//! Excel's zipped workbooks. Calamine reads their cells, but does not tell which rows are hidden.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{Data, Reader, Xlsb, Xlsx};

use super::sheet::{Content, Fault, Sheet, is_shown};
use super::xml::{Archive, Piece, walk};
use crate::limits;

/// The file inside a workbook that only those in .xlsb have.
pub(super) const BINARY_WORKBOOK: &str = "xl/workbook.bin";

pub(super) fn sheets(bytes: &[u8], archive: &mut Archive) -> Result<Vec<Sheet>, Fault> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let contents = Contents::read(archive)?;
    let mut room = limits::DATA_CELLS;
    let mut sheets = Vec::new();
    for listed in workbook.sheets_metadata().to_vec().into_iter().filter(is_shown) {
        let mut sheet = Sheet::named(&listed.name);
        let mut zeros = Vec::new();
        let mut computed_columns = BTreeSet::new();
        let mut reader = workbook.worksheet_cells_reader(&listed.name)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata()? {
            let data = Data::from(cell.value);
            let content = match (&data, cell.formula.is_some()) {
                (Data::Empty, true) => Content::Uncomputed,
                _ => Content::from(&data),
            };
            let is_zero = match data {
                Data::DateTime(time) => time.as_f64() == 0.0,
                _ => data == Data::Float(0.0) || data == Data::Int(0),
            };
            if cell.formula.is_some() && is_zero {
                zeros.push(cell.pos);
            } else if cell.formula.is_some() && data != Data::Empty {
                computed_columns.insert(cell.pos.1);
            }
            sheet.put(cell.pos, content, &mut room)?;
        }
        // A script that cannot compute a formula stores 0, and asks the spreadsheet to compute it on opening.
        zeros.retain(|(_, column)| contents.awaits_computing && !computed_columns.contains(column));
        zeros.into_iter().try_for_each(|position| sheet.put(position, Content::Uncomputed, &mut room))?;
        if let Some(path) = contents.paths.get(&listed.name) {
            hide_rows(archive, path, &mut sheet)?;
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// The sheets of a workbook in .xlsb.
pub(super) fn binary_sheets(bytes: &[u8]) -> Result<Vec<Sheet>, Fault> {
    let mut workbook = Xlsb::new(Cursor::new(bytes))?;
    let mut room = limits::DATA_CELLS;
    let mut sheets = Vec::new();
    for listed in workbook.sheets_metadata().to_vec().into_iter().filter(is_shown) {
        let mut sheet = Sheet::named(&listed.name);
        let mut reader = workbook.worksheet_cells_reader(&listed.name)?;
        while let Some(cell) = reader.next_cell()? {
            sheet.put(
                cell.get_position(),
                Content::from(&Data::from(cell.get_value().clone())),
                &mut room,
            )?;
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// What a workbook says about itself.
#[derive(Default)]
struct Contents {
    /// The file of each sheet, by the sheet's name.
    paths: BTreeMap<String, String>,
    /// Whether it asks for all its formulas to be computed when it is opened.
    awaits_computing: bool,
}

impl Contents {
    fn read(archive: &mut Archive) -> Result<Self, Fault> {
        let mut targets = BTreeMap::new();
        walk(archive, "xl/_rels/workbook.xml.rels", |piece| {
            if let Piece::Open("Relationship", tag) = piece {
                targets.extend(tag.get("Id").zip(tag.get("Target")));
            }
            Ok(())
        })?;
        let mut contents = Self::default();
        walk(archive, "xl/workbook.xml", |piece| {
            match piece {
                Piece::Open("sheet", tag) => {
                    let target = tag.get("id").and_then(|id| targets.get(&id));
                    let path =
                        target.map(|own| own.strip_prefix('/').map_or(format!("xl/{own}"), String::from));
                    contents.paths.extend(tag.get("name").zip(path));
                }
                Piece::Open("calcPr", tag) => contents.awaits_computing = tag.is_true("fullCalcOnLoad"),
                _ => {}
            }
            Ok(())
        })?;
        Ok(contents)
    }
}

fn hide_rows(archive: &mut Archive, path: &str, sheet: &mut Sheet) -> Result<(), Fault> {
    let mut number = 0_u32;
    let mut hidden = BTreeSet::new();
    let mut has_filter = false;
    walk(archive, path, |piece| {
        match piece {
            Piece::Open("row", tag) => {
                number = tag.whole_number("r").unwrap_or(number.saturating_add(1));
                hidden.extend(number.checked_sub(1).filter(|_| tag.is_true("hidden")));
            }
            Piece::Open("sheetPr", tag) => has_filter |= tag.is_true("filterMode"),
            // A range that is formatted as a table has its filter in a file of its own.
            Piece::Open("autoFilter" | "tablePart", _) => has_filter = true,
            _ => {}
        }
        if hidden.len() > limits::DATA_CELLS { Err(Fault::TooLarge) } else { Ok(()) }
    })?;
    sheet.hide(hidden, has_filter);
    Ok(())
}
