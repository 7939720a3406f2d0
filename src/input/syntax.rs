//! TOML as people type it: undoes what word processors do, and explains common mistakes.

use super::Place;
use crate::error::Error;
use crate::expr::parse::{MINUS_SIGNS, is_blank, is_name};

/// A `key = value` line of this many bytes or more gets only the general remedy for a TOML error, since a specific
/// remedy may repeat the line.
const MAX_EXPLAINED_LINE: usize = 400;
/// The characters that are read as a double quote. The plain one, which replaces the others, must come first.
const DOUBLE_QUOTES: [char; 6] = ['"', '“', '”', '„', '«', '»'];
/// The characters that are read as a single quote. The plain one, which replaces the others, must come first.
const SINGLE_QUOTES: [char; 4] = ['\'', '‘', '’', '‚'];

/// Makes curly quotes, odd spaces and dashes plain, outside strings and comments. No character changes column.
pub(super) fn plain_punctuation(text: &str) -> String {
    let mut straight = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let family = [&DOUBLE_QUOTES[..], &SINGLE_QUOTES].into_iter().find(|quotes| quotes.contains(&first));
        let length = if let Some(quotes) = family {
            copy_string(rest, quotes, &mut straight)
        } else if first == '#' {
            let comment = rest.split('\n').next().unwrap_or(rest);
            straight.push_str(comment);
            comment.len()
        } else {
            straight.push(match first {
                '\n' | '\t' => first,
                _ if is_blank(first) => ' ',
                _ if MINUS_SIGNS.contains(&first) => '-',
                _ => first,
            });
            first.len_utf8()
        };
        rest = &rest[length..];
    }
    straight
}

/// Copies the string that `text` begins with between straight quotes, and returns its length in `text`.
fn copy_string(text: &str, quotes: &[char], out: &mut String) -> usize {
    let straight = quotes[0];
    let marks = if text.chars().take(3).filter(|c| quotes.contains(c)).count() == 3 { 3 } else { 1 };
    let length_of_marks = |text: &str| text.chars().take(marks).map(char::len_utf8).sum::<usize>();
    let body = &text[length_of_marks(text)..];

    // A curly quote may be part of a title, so it closes only where the value could end.
    let mut curly_end = None;
    let mut straight_end = None;
    let mut characters = body.char_indices();
    while let Some((at, c)) = characters.next() {
        if c == '\n' && marks == 1 {
            break;
        } else if c == '\\' && straight == '"' {
            characters.next();
        } else if body[at..].chars().take(marks).filter(|c| *c == straight).count() == marks {
            straight_end = Some(at);
            break;
        } else if body[at..].chars().take(marks).filter(|c| quotes.contains(c)).count() == marks {
            let after = &body[at + length_of_marks(&body[at..])..];
            let next = after.chars().find(|&c| c == '\n' || !is_blank(c));
            if next.is_none_or(|c| "\n#,]}=.".contains(c)) && curly_end.is_none() {
                curly_end = Some(at);
                if !text.starts_with(straight) {
                    break;
                }
            }
        }
    }
    out.extend(std::iter::repeat_n(straight, marks));
    let Some(end) = straight_end.or(curly_end) else {
        // Never closed: the TOML parser will say so.
        out.push_str(body);
        return text.len();
    };
    out.push_str(&body[..end]);
    out.extend(std::iter::repeat_n(straight, marks));
    text.len() - body.len() + end + length_of_marks(&body[end..])
}

/// The TOML parser's error, with a remedy for the most likely mistake.
pub(super) fn explain(error: &toml::de::Error, file: &Place) -> Error {
    let message = format!("this is not valid TOML: {}", error.message().trim());
    let general = "write `key = value`, one to a line, under headings such as [equations]";
    let Some(span) = error.span() else { return file.error(message, general) };
    let text = file.text();
    let at = text.floor_char_boundary(span.start);
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].split('\n').next().unwrap_or("");
    let remedy = if message.contains("duplicate") {
        Some("give each key and each [table] once".into())
    } else {
        remedy_for(line, at - start)
    };
    file.at(span).error(message, remedy.unwrap_or(general.into()))
}

/// The remedy for a line whose error is at the byte `at`.
fn remedy_for(line: &str, at: usize) -> Option<String> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let word_start = line[..at].trim_end_matches(in_word).len();
    let (word, after) = line[word_start..].split_at(line[word_start..].find(|c| !in_word(c)).unwrap_or(0));
    if !word.is_ascii() && is_name(word) && after.trim_start().starts_with('=') {
        return Some(format!("TOML wants a key with such letters in quotes: \"{word}\" = ..."));
    }
    if line.starts_with("```") {
        return Some("remove the Markdown fence above and below the study".into());
    }
    if line.trim_start().starts_with(['%', '/', ';']) {
        return Some("a comment begins with #".into());
    }
    let (key, value) = line.split_once('=').filter(|_| line.len() < MAX_EXPLAINED_LINE)?;
    let key = key.trim();
    let value = value.split('#').next()?.trim();
    let is_number = |text: &str| text.parse::<f64>().is_ok_and(f64::is_finite);
    Some(if let Some(name) = key.strip_suffix("(0)").filter(|name| is_name(name)) {
        format!("write {name} = ... under [initial]")
    } else if !is_name(key.trim_matches('"')) {
        "a key is a plain name: write N = \"...\" for the equation of N".into()
    } else if value.is_empty() {
        format!("give {key} a value")
    } else if value.rsplit(['"', '\'']).next().is_some_and(|unquoted| unquoted.contains('%')) {
        "a comment begins with #".into()
    } else if value.starts_with('"') && value.contains('\\') {
        "write paths with /, or put text that has \\ in single quotes".into()
    } else if value.starts_with(['"', '\'']) {
        "put the whole value between one pair of quotes; three quotes, \"\"\", may span lines".into()
    } else if value.starts_with(['[', '{']) {
        "write a list as [0.5, 1, \"1/3\"] and a range as { from = 0.2, to = 0.4, count = 50 }".into()
    } else if value.contains(':') || value.contains("..") || value.starts_with("linspace") {
        format!("write a range as {key} = {{ from = 0.2, to = 0.4, count = 50 }}")
    } else if value.contains(',') && is_number(&value.replace(',', ".")) {
        "write numbers with a decimal point and no commas, as in 1234.5".into()
    } else if let Ok(number) = value.trim_end_matches([';', ',']).parse::<f64>() {
        if number.is_finite() { format!("write {key} = {number:?}") } else { "give a finite number".into() }
    } else {
        format!("put formulas and words in quotes: {key} = \"{}\"", value.replace(char::is_control, " "))
    })
}
