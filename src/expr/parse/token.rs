//! Splits an expression into tokens, accepting the signs of MATLAB and of typeset text too.

use std::ops::Range;

use super::error::ParseError;
use crate::spelling::quoted;

/// One number, name, operator or bracket of an expression.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name,
    Plus,
    Minus,
    Times,
    Divide,
    Power,
    /// A raised whole number, as in `x²`.
    Superscript(f64),
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    /// Holds the bracket that closes it.
    Open(char),
    Close(char),
    Comma,
    End,
}

/// The characters that are read as a minus: the hyphen, and the dashes that typesetting puts in its place.
pub(crate) const MINUS_SIGNS: [char; 6] = ['-', '−', '–', '‐', '‑', '‒'];
/// The raised digits that write a power such as `x²`, each at the index of its value.
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// White space, including the kinds without width.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    (c.is_alphanumeric() || c == '_') && !SUPERSCRIPTS.contains(&c)
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The names in an expression, as far as it can be read.
pub(crate) fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (token, span) = next(text, at).ok().filter(|(token, _)| *token != Token::End)?;
        at = span.end;
        Some((token == Token::Name).then(|| &text[span]))
    })
    .flatten()
}

/// The first token at or after the byte `from`.
pub(super) fn next(text: &str, from: usize) -> Result<(Token, Range<usize>), ParseError> {
    let mut rest = text[from..].trim_start_matches(is_blank);
    // MATLAB continues a line with three dots, and ends it with a semicolon.
    while let Some(after) = rest.strip_prefix("...") {
        rest = after.trim_start_matches(is_blank);
    }
    let start = text.len() - rest.len();
    let found = |token, length: usize| Ok((token, start..start + length));
    let Some(first) = rest.chars().next() else { return found(Token::End, 0) };
    if first == ';' && rest[1..].chars().all(is_blank) {
        return found(Token::End, 0);
    }
    if starts_name(first) {
        return found(Token::Name, rest.find(|c| !continues_name(c)).unwrap_or(rest.len()));
    }
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        return number(rest, start);
    }
    if let Some((power, length)) = superscript(rest) {
        return found(Token::Superscript(power), length);
    }
    let pairs = [
        ("**", Token::Power),
        (".^", Token::Power),
        (".*", Token::Times),
        ("./", Token::Divide),
        ("<=", Token::LessEqual),
        (">=", Token::GreaterEqual),
    ];
    if let Some((_, token)) = pairs.iter().find(|(pair, _)| rest.starts_with(pair)) {
        return found(*token, 2);
    }
    let token = match first {
        '+' => Token::Plus,
        c if MINUS_SIGNS.contains(&c) => Token::Minus,
        '*' | '·' | '×' | '⋅' | '∗' | '∙' => Token::Times,
        '/' | '÷' | '∕' | '⁄' => Token::Divide,
        '^' => Token::Power,
        '<' => Token::Less,
        '>' => Token::Greater,
        '≤' | '⩽' => Token::LessEqual,
        '≥' | '⩾' => Token::GreaterEqual,
        '(' => Token::Open(')'),
        '[' => Token::Open(']'),
        ')' | ']' => Token::Close(first),
        ',' => Token::Comma,
        _ => return Err(unknown_sign(rest, first, start)),
    };
    found(token, first.len_utf8())
}

/// The number that `rest` begins with. `start` is where `rest` begins in the whole text.
fn number(rest: &str, start: usize) -> Result<(Token, Range<usize>), ParseError> {
    let is_digit = |c: char| c.is_ascii_digit();
    let mut after = rest.trim_start_matches(is_digit);
    if !after.starts_with("...") {
        after = after.strip_prefix('.').map_or(after, |fraction| fraction.trim_start_matches(is_digit));
    }
    if let Some(exponent) = after.strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(|c| c == '+' || MINUS_SIGNS.contains(&c)).unwrap_or(exponent);
        if digits.starts_with(is_digit) {
            after = digits.trim_start_matches(is_digit);
        }
    }
    let typed = &rest[..rest.len() - after.len()];
    let span = start..start + typed.len();
    match typed.replace(MINUS_SIGNS, "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), span)),
        _ => Err(ParseError::new(
            span,
            format!("{} is not a finite number", quoted(typed)),
            "stay below 1e308",
        )),
    }
}

/// The raised whole number that `rest` begins with, and its length in bytes.
fn superscript(rest: &str) -> Option<(f64, usize)> {
    let (sign, digits) = rest.strip_prefix('⁻').map_or((1.0, rest), |digits| (-1.0, digits));
    let after = digits.trim_start_matches(SUPERSCRIPTS);
    let values = digits.chars().map_while(|c| SUPERSCRIPTS.iter().position(|digit| *digit == c));
    let power = values.fold(0.0, |power, digit| 10.0 * power + digit as f64);
    (after.len() < digits.len() && power.is_finite()).then_some((sign * power, rest.len() - after.len()))
}

/// The error for a character that begins no token.
fn unknown_sign(rest: &str, sign: char, start: usize) -> ParseError {
    let remedy = match sign {
        '=' | '!' | '~' if rest[1..].starts_with('=') => {
            "compare with <, <=, > or >=; for equality write abs(a - b) < 1e-9"
        }
        '=' => "write only the right-hand side",
        '&' => "multiply comparisons to require both: (a < x)*(x < b)",
        '|' => "write abs(x) for |x|, and max(a < x, x < b) for either of two comparisons",
        '%' => "write mod(a, b) for a remainder, and 0.05 for 5%",
        '?' | ':' => "write if(condition, a, b) for a choice",
        '√' => "write sqrt(x)",
        '{' | '}' | '\\' => "write plain arithmetic with round brackets, such as a*x/(1 + x^2)",
        '\'' | '′' => "a right-hand side cannot hold a derivative; give that its own variable and equation",
        '.' => "write functions without a prefix, as in exp(x), and products with *",
        _ => "use numbers, names, + - * / ^, comparisons and brackets",
    };
    let message = format!("{} has no meaning in an expression", quoted(&rest[..sign.len_utf8()]));
    ParseError::new(start..start + sign.len_utf8(), message, remedy)
}
