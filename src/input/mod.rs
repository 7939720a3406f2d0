//! Reads TOML, JSON and CSV into values that know where they were written. Nothing here knows what a study's keys mean.

mod csv;
mod date;
mod document;
mod files;
mod numeral;
mod place;
mod syntax;
mod text;

pub(crate) use csv::{CsvRow, CsvTable, DELIMITERS, is_text, rows as csv_rows};
pub(crate) use date::{date_in, refuse_date};
pub(crate) use document::{KeyValue, Node, Value};
pub(crate) use files::Files;
pub(crate) use numeral::{Numeral, with_plain_digits};
pub(crate) use place::Place;
pub(crate) use text::{GuessedEncoding, decode_file, with_encoding_note};
