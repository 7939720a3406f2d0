//! The sheets of a workbook from Excel or LibreOffice, as grids.
//!
//! Each format is read cell by cell, since one stray cell far from the table would make its rectangle huge.

mod ods;
mod sheet;
mod xls;
mod xlsx;
mod xml;

use std::io::Cursor;

use zip::ZipArchive;

use self::sheet::{Fault, Sheet};
use super::grid::Grid;
use crate::error::Result;
use crate::input::Place;
use crate::limits;

/// How a zip file begins, and so a workbook in .xlsx, .xlsb or .ods.
const ZIP_FILE: &[u8] = b"PK\x03\x04";
/// How a compound file begins, and so a workbook in .xls.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_FILE) || bytes.starts_with(COMPOUND_FILE)
}

/// The name and the cells of each sheet that is not hidden.
pub(super) fn sheets(file: &str, bytes: &[u8]) -> Result<Vec<(String, Grid)>> {
    let grids = || {
        let mut room = limits::DATA_CELLS;
        let grid = |sheet: Sheet| Ok((sheet.name.clone(), sheet.into_grid(file, &mut room)?));
        read(bytes)?.into_iter().map(grid).collect::<std::result::Result<_, Fault>>()
    };
    let place = Place::file(file, String::new());
    grids().map_err(|fault| match fault {
        Fault::Unreadable(why) => place.error(
            format!("cannot read this as a spreadsheet: {why}"),
            "save it again as .xlsx without a password, or as CSV",
        ),
        Fault::TooLarge => place.error(
            format!("the workbook has more than {} cells, the limit", limits::DATA_CELLS),
            "copy the columns that are fitted to a workbook of their own",
        ),
    })
}

fn read(bytes: &[u8]) -> std::result::Result<Vec<Sheet>, Fault> {
    if bytes.starts_with(COMPOUND_FILE) {
        return xls::sheets(bytes);
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    if xml::has_part(&archive, ods::CONTENT) {
        ods::sheets(&mut archive)
    } else if xml::has_part(&archive, xlsx::BINARY_WORKBOOK) {
        xlsx::binary_sheets(bytes)
    } else {
        xlsx::sheets(bytes, &mut archive)
    }
}
