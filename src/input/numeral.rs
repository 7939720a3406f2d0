//! Numbers as they are written in any locale.

use std::borrow::Cow;

use crate::expr::parse::{MINUS_SIGNS, is_blank};

/// A cell's value if its decimal mark is a point, and if it is a comma. At least one is a number.
pub(crate) struct Numeral {
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
}

impl Numeral {
    pub fn read(cell: &str) -> Option<Self> {
        let cell = &with_plain_digits(cell);
        let numeral =
            Self { with_point: read_number(cell, '.', ','), with_comma: read_number(cell, ',', '.') };
        numeral.with_point.or(numeral.with_comma).map(|_| numeral)
    }

    /// The decimal mark, if the cell is a number with only one of the two.
    pub fn decimal_mark(&self) -> Option<char> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some('.'),
            (None, Some(_)) => Some(','),
            _ => None,
        }
    }
}

/// The text with the full-width digits and signs of East Asian keyboards as plain ones.
pub(crate) fn with_plain_digits(text: &str) -> Cow<'_, str> {
    let plain = |letter| match letter {
        '＋'..='：' => char::from((letter as u32 - '＋' as u32) as u8 + b'+'),
        _ => letter,
    };
    if !text.is_ascii() && text.contains(|letter| ('０'..='９').contains(&letter)) {
        text.chars().map(plain).collect()
    } else {
        text.into()
    }
}

/// The number in a cell, given its marks. Thousands marks count only between full groups of three digits.
fn read_number(cell: &str, decimal: char, thousands: char) -> Option<f64> {
    if !cell.is_ascii() && cell.contains(&MINUS_SIGNS[1..]) {
        return read_number(&cell.replace(MINUS_SIGNS, "-"), decimal, thousands);
    }
    let unsigned = cell.strip_prefix(['+', '-']).unwrap_or(cell);
    if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == decimal) {
        return None;
    }
    if decimal == '.'
        && let Ok(plain) = cell.parse()
    {
        return Some(plain);
    }
    let is_mark = |c: char| c == thousands || c == '\'' || c == '’' || is_blank(c);
    let (whole, fraction) = unsigned.split_once(decimal).unwrap_or((unsigned, ""));
    if let Some((first, others)) = whole.split_once(is_mark) {
        let is_full = |group: &str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
        let starts_well =
            (1..=3).contains(&first.len()) && !first.starts_with('0') && first.parse::<u16>().is_ok();
        if !starts_well || !others.split(is_mark).all(is_full) {
            return None;
        }
    }
    if fraction.contains(is_mark) {
        return None;
    }
    cell.replace(is_mark, "").replace(decimal, ".").parse().ok()
}
