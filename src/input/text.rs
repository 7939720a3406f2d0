//! Decodes a text file from whatever encoding and line ends it was saved with.

use std::fmt;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::spelling::quoted;

/// Whether a file without a byte-order mark is in UTF-16 is guessed from this many first bytes.
const ENCODING_SAMPLE_BYTES: usize = 512;
/// How a zip file begins, and so a spreadsheet or a document of a word processor.
const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
/// The fixed words of the note on a guessed encoding. An error that contains them does not get the note again.
const GUESSED: &str = "is not in UTF-8, and was read as Windows-1252";

/// A file that is not in UTF-8, with the first line whose letters were guessed. It can display itself, since an error
/// may have to show it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct GuessedEncoding {
    file: String,
    line: usize,
    text: String,
}

impl fmt::Display for GuessedEncoding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, line, text } = self;
        write!(
            out,
            "{file} {GUESSED}, which makes line {line} {}. That suits Western European text, but garbles GBK, \
             Shift-JIS and other encodings; if the line looks wrong, save the file as UTF-8",
            quoted(text)
        )
    }
}

/// The text in these bytes of a file, with `\n` for line ends. A guess at its encoding is added to `notes`.
pub(crate) fn decode_file(
    path: &Path,
    bytes: &[u8],
    notes: &mut Vec<impl From<GuessedEncoding>>,
) -> Result<String> {
    let name = path.display();
    let (text, first_guess) = decode(bytes);
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') || bytes.starts_with(ZIP_SIGNATURE) {
        return Err(Error::input(format!("{name} is not a text file"))
            .remedy("save it as plain text in UTF-8; from a spreadsheet, export CSV"));
    }
    if let Some((before, after)) = first_guess.and_then(|at| text.split_at_checked(at)) {
        let before = unify_line_ends(before);
        let [start, end] = [before.rsplit('\n').next(), after.split(['\r', '\n']).next()];
        let text = [start, end].map(Option::unwrap_or_default).concat();
        notes.push(
            GuessedEncoding { file: name.to_string(), line: before.matches('\n').count() + 1, text }.into(),
        );
    }
    Ok(unify_line_ends(text))
}

/// An error ends a run before its notes are shown. So one that shows letters which may be garbled gets that note.
pub(crate) fn with_encoding_note(error: Error, guess: Option<&GuessedEncoding>) -> Error {
    let shown = error.to_string();
    match guess {
        Some(note) if !shown.is_ascii() && !shown.contains(GUESSED) => {
            let remedy =
                error.message_and_remedy().1.map_or(note.to_string(), |own| format!("{own}\n  note: {note}"));
            error.remedy(remedy)
        }
        _ => error,
    }
}

/// The text, and where in it the first letter is that had to be read as Windows-1252.
fn decode(bytes: &[u8]) -> (String, Option<usize>) {
    // Without a byte-order mark, UTF-16 shows by the zero half of every ASCII character.
    let start = &bytes[..bytes.len().min(ENCODING_SAMPLE_BYTES)];
    let mostly_zero =
        |half| 4 * start.iter().skip(half).step_by(2).filter(|byte| **byte == 0).count() > start.len();
    let guess = match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    };
    if Encoding::for_bom(bytes).map_or(guess, |(marked, _)| marked) != UTF_8 {
        return (guess.decode(bytes).0.into_owned(), None);
    }
    // Piece by piece, since a file edited on two systems may hold both encodings.
    let mut text = String::with_capacity(bytes.len());
    let mut first_guess = None;
    for piece in bytes.utf8_chunks() {
        text.push_str(piece.valid());
        if !piece.invalid().is_empty() {
            first_guess.get_or_insert(text.len());
        }
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0);
    }
    (text, first_guess)
}

/// The text with `\n` for every kind of line end, and without a byte-order mark.
pub(super) fn unify_line_ends(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}
