//! Where a value came from, and how an error shows that.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{Error, Position};

/// The whole text of a file or a flag, kept so that errors can quote it.
#[derive(Debug)]
struct SourceText {
    /// `None` for a flag or a key of a JSON study, whose text names itself.
    file: Option<String>,
    text: String,
}

/// Where something was written: a range of bytes in a file or a flag.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    source: Arc<SourceText>,
    span: Range<usize>,
}

impl Place {
    /// A file as a whole.
    pub fn file(name: impl Into<String>, text: String) -> Self {
        Self { span: usize::MAX..usize::MAX, source: Arc::new(SourceText { file: Some(name.into()), text }) }
    }

    /// The `value` in a line such as `--set b2=0.3`, which begins with `lead`.
    pub fn after(lead: &str, value: &str) -> Self {
        let text = format!("{lead}{value}");
        Self { span: lead.len()..text.len(), source: Arc::new(SourceText { file: None, text }) }
    }

    /// All the text of the source.
    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// Other bytes of the same source.
    pub fn at(&self, span: Range<usize>) -> Self {
        Self { source: self.source.clone(), span }
    }

    /// The place of a `part` of the string written here. It counts bytes of the value, without quotes and escapes.
    pub fn within(&self, part: Range<usize>) -> Self {
        let Some(written) = self.text().get(self.span.clone()) else { return self.clone() };
        let locate = |offset| match self.source.file {
            Some(_) => self.span.start + offset_in_string(written, offset),
            None => self.span.start + offset,
        };
        self.at(locate(part.start)..locate(part.end))
    }

    /// An error of the input that points here.
    pub fn error(&self, message: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.mark(Error::input(message).remedy(remedy))
    }

    /// Points an error here.
    pub fn mark(&self, error: Error) -> Error {
        error.at(self.show()).positioned(self.position())
    }

    /// Where it begins in its file, and its length within that line. A flag and a whole file have none.
    fn position(&self) -> Option<Position> {
        let file = self.source.file.clone()?;
        let (before, rest) = self.text().split_at_checked(self.span.start)?;
        let marked = rest.char_indices().take_while(|&(at, letter)| at < self.span.len() && letter != '\n');
        Some(Position {
            file,
            line: before.matches('\n').count() + 1,
            column: before.chars().rev().take_while(|&letter| letter != '\n').count() + 1,
            length: marked.count(),
        })
    }

    /// The file, line and column, and the line with carets under this place.
    fn show(&self) -> String {
        /// An error message quotes the line of input that is at fault. It shows at most this many characters on each
        /// side of where the faulty text begins.
        const MAX_CONTEXT: usize = 80;
        let file = self.source.file.as_deref().map(printable);
        let text = self.text();
        if self.span.start > text.len() {
            return file.unwrap_or_default();
        }
        let (before, rest) = text.split_at(text.floor_char_boundary(self.span.start));
        let line = before.matches('\n').count() + 1;
        let before = before.rsplit('\n').next().unwrap_or("");
        let rest = rest.split('\n').next().unwrap_or("");
        let column = before.chars().count();

        let hidden = column.saturating_sub(MAX_CONTEXT);
        let lead = if hidden > 0 { "..." } else { "" }.chars().chain(before.chars().skip(hidden));
        let lead: String = lead.collect();
        let shown: String = rest.chars().take(MAX_CONTEXT).collect();
        let cut = if shown.len() < rest.len() { "..." } else { "" };
        let excerpt = printable(&format!("{lead}{shown}{cut}"));
        let marked = shown.char_indices().take_while(|(at, _)| *at < self.span.len()).count().max(1);
        let caret = " ".repeat(lead.chars().count()) + &"^".repeat(marked);
        match file {
            Some(file) => format!("{file}:{line}:{}\n{line:>5} | {excerpt}\n      | {caret}", column + 1),
            None if self.span.is_empty() => excerpt,
            None => format!("{excerpt}\n      {caret}"),
        }
    }
}

/// Replaces control characters, which a terminal would obey.
fn printable(text: &str) -> String {
    text.replace('\t', " ").replace(char::is_control, "\u{fffd}")
}

/// Where the byte at `offset` of a TOML string's value is, in the string as it was `written`.
fn offset_in_string(written: &str, offset: usize) -> usize {
    let mut rest = match ["\"\"\"", "'''"].iter().find_map(|quotes| written.strip_prefix(quotes)) {
        Some(body) => body.strip_prefix('\n').unwrap_or(body),
        None => written.strip_prefix(['"', '\'']).unwrap_or(written),
    };
    let mut passed = 0;
    while let Some(next) = rest.chars().next() {
        let escape = rest.strip_prefix('\\').filter(|_| written.starts_with('"'));
        if let Some(continued) = escape.filter(|escape| escape.starts_with(char::is_whitespace)) {
            rest = continued.trim_start_matches([' ', '\t', '\n']);
            continue;
        }
        if passed >= offset {
            break;
        }
        let (length, decoded_length) = match escape {
            None => (next.len_utf8(), next.len_utf8()),
            Some(escape) => {
                let digits =
                    [('x', 2), ('u', 4), ('U', 8)].iter().find(|(mark, _)| escape.starts_with(*mark));
                let digits = digits.map_or(0, |(_, digits)| *digits);
                let code = escape.get(1..=digits).and_then(|hex| u32::from_str_radix(hex, 16).ok());
                (2 + digits, code.and_then(char::from_u32).map_or(1, char::len_utf8))
            }
        };
        rest = rest.get(length..).unwrap_or("");
        passed += decoded_length;
    }
    written.len() - rest.len()
}
