//! OpenDocument spreadsheets. Calamine would fill the rectangle around their cells, so they are read here.

use std::collections::BTreeSet;

use super::sheet::{Content, Fault, Sheet, TEXT_BYTES};
use super::xml::{Archive, Attributes, Piece, walk};
use crate::data::dates::SECONDS_PER_DAY;
use crate::data::grid::{Cell, Visibility};
use crate::limits;

/// The file inside an OpenDocument spreadsheet that holds its cells.
pub(super) const CONTENT: &str = "content.xml";

pub(super) fn sheets(archive: &mut Archive) -> Result<Vec<Sheet>, Fault> {
    let mut reader = SheetReader { room: limits::DATA_CELLS, ..SheetReader::default() };
    walk(archive, CONTENT, |piece| reader.take(piece))?;
    Ok(reader.sheets)
}

/// A cell whose closing tag is still to come.
struct OpenCell {
    /// None if it is its text.
    value: Option<Content>,
    has_formula: bool,
    repeats: u32,
    text: String,
}

/// Gathers the sheets from the pieces of `CONTENT`.
#[derive(Default)]
struct SheetReader {
    sheets: Vec<Sheet>,
    /// How many more cells the workbook may have.
    room: usize,
    style: String,
    /// The styles that hide a sheet.
    hiding: BTreeSet<String>,
    /// None outside a sheet, and in a hidden one.
    sheet: Option<Sheet>,
    row: u32,
    row_repeats: u32,
    visibility: Visibility,
    column: u32,
    cell: Option<OpenCell>,
    is_in_comment: bool,
    is_in_paragraph: bool,
}

impl SheetReader {
    fn take(&mut self, piece: Piece) -> Result<(), Fault> {
        match piece {
            Piece::Close("annotation") => self.is_in_comment = false,
            _ if self.is_in_comment => {}
            Piece::Open(name, tag) => self.open(name, &tag),
            Piece::Text(text) if self.is_in_paragraph => self.write(text),
            Piece::Close("p") => self.is_in_paragraph = false,
            Piece::Close("table-cell" | "covered-table-cell") => self.close_cell()?,
            Piece::Close("table-row") => self.row = self.row.saturating_add(self.row_repeats),
            Piece::Close("table") => self.sheets.extend(self.sheet.take()),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, name: &str, tag: &Attributes) {
        match name {
            "style" => self.style = tag.get("name").unwrap_or_default(),
            "table-properties" if tag.get("display").as_deref() == Some("false") => {
                self.hiding.insert(self.style.clone());
            }
            "table" => {
                let is_hidden = tag.get("style-name").is_some_and(|style| self.hiding.contains(&style));
                self.sheet = tag.get("name").filter(|_| !is_hidden).map(|name| Sheet::named(&name));
                self.row = 0;
            }
            "table-row" => {
                self.column = 0;
                self.row_repeats = tag.whole_number("number-rows-repeated").unwrap_or(1);
                self.visibility = match tag.get("visibility").as_deref() {
                    Some("filter") => Visibility::Filtered,
                    Some("collapse") => Visibility::Hidden,
                    _ => Visibility::Shown,
                };
            }
            "table-cell" | "covered-table-cell" => {
                self.cell = Some(OpenCell {
                    value: value(tag),
                    has_formula: tag.get("formula").is_some(),
                    repeats: tag.whole_number("number-columns-repeated").unwrap_or(1),
                    text: String::new(),
                });
            }
            "annotation" => self.is_in_comment = true,
            "p" | "s" | "tab" | "line-break" => {
                self.is_in_paragraph |= name == "p";
                self.write(" ");
            }
            _ => {}
        }
    }

    fn write(&mut self, text: &str) {
        if let Some(cell) = self.cell.as_mut().filter(|cell| cell.text.len() < TEXT_BYTES) {
            cell.text.push_str(text);
        }
    }

    fn close_cell(&mut self) -> Result<(), Fault> {
        let Some(cell) = self.cell.take() else { return Ok(()) };
        let first = self.column;
        self.column = first.saturating_add(cell.repeats);
        let content = match cell.value {
            // A formula that gives empty text still has a paragraph.
            None if cell.has_formula && cell.text.is_empty() => Content::Uncomputed,
            value => value.unwrap_or_else(|| Content::text(&cell.text)),
        };
        let columns = first..self.column.min(limits::DATA_COLUMNS as u32);
        let Some(sheet) = self.sheet.as_mut().filter(|_| !content.is_empty() && !columns.is_empty()) else {
            return Ok(());
        };
        for row in self.row..self.row.saturating_add(self.row_repeats) {
            columns
                .clone()
                .try_for_each(|column| sheet.put((row, column), content.clone(), &mut self.room))?;
            sheet.hidden.extend((self.visibility != Visibility::Shown).then_some((row, self.visibility)));
        }
        Ok(())
    }
}

/// The value in a cell's tag.
fn value(tag: &Attributes) -> Option<Content> {
    let number =
        tag.get("value").and_then(|text| text.parse().ok()).or_else(|| days(&tag.get("time-value")?));
    let text = || ["date-value", "boolean-value", "string-value"].into_iter().find_map(|name| tag.get(name));
    // An error such as #DIV/0! is in the paragraph, beside an empty value.
    let text = || text().filter(|text| !text.is_empty()).map(|text| Content::text(&text));
    number.map(|number| Content::Plain(Cell::Number(number))).or_else(text)
}

/// The days in a duration such as `PT27H30M00S` or `P1DT3H`.
fn days(text: &str) -> Option<f64> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let mut seconds = 0.0;
    for part in text.replace(['P', 'T'], "").split_inclusive(char::is_alphabetic) {
        let units = [('D', SECONDS_PER_DAY), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        let (count, unit) =
            units.into_iter().find_map(|(letter, unit)| Some((part.strip_suffix(letter)?, unit)))?;
        seconds += unit * count.parse::<f64>().ok()?;
    }
    Some(sign * seconds / SECONDS_PER_DAY)
}
