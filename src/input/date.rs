//! Dates where a number or a formula is expected, which would be read as a subtraction or a division.

use std::ops::{Range, RangeInclusive};

use crate::expr::parse::ParseError;
use crate::spelling::quoted;

/// The numbers of four digits that are taken for a year. Others, as in 1/24/3600, are arithmetic.
const YEARS: RangeInclusive<u32> = 1800..=2199;

/// The bytes of the first date in a formula: such as `2021-03-04`, `4/3/2021` or `04/03/21`, without spaces.
pub(crate) fn date_in(text: &str) -> Option<Range<usize>> {
    let is_part = |letter: char| letter.is_ascii_digit() || "-/".contains(letter);
    let is_word = |letter: char| letter.is_alphanumeric() || "._".contains(letter);
    let mut end = 0;
    while let Some(offset) = text[end..].find(|letter: char| letter.is_ascii_digit()) {
        let start = end + offset;
        let run = text[start..].split(|letter| !is_part(letter)).next().unwrap_or("");
        end = start + run.len();
        let date = run.trim_end_matches(['-', '/']);
        let stands_alone = !text[..start].ends_with(is_word) && !text[start + date.len()..].starts_with('.');
        if stands_alone && is_date(date, date == text.trim()) {
            return Some(start..start + date.len());
        }
    }
    None
}

/// A month without a day, such as `2021-11`, counts only if it `is_all` of the formula.
fn is_date(text: &str, is_all: bool) -> bool {
    let parts: Vec<_> = text.split(if text.contains('/') { '/' } else { '-' }).collect();
    let within = |part: &str, digits: usize, range: RangeInclusive<u32>| {
        part.len() <= digits && part.parse().is_ok_and(|number| range.contains(&number))
    };
    let is_day = |part| within(part, 2, 1..=31);
    match parts[..] {
        [year, month] => {
            is_all
                && text.contains('-')
                && within(year, 4, YEARS)
                && month.len() == 2
                && within(month, 2, 1..=12)
        }
        [year, one, other] | [one, other, year] if within(year, 4, YEARS) => is_day(one) && is_day(other),
        // Nobody writes a number with a leading zero.
        [one, other, year] => {
            is_day(one)
                && is_day(other)
                && within(year, 2, 0..=99)
                && year.len() == 2
                && parts.iter().any(|part| part.starts_with('0'))
        }
        _ => false,
    }
}

/// Refuses a formula that has a date in it.
pub(crate) fn refuse_date(text: &str) -> Result<(), ParseError> {
    let Some(span) = date_in(text) else { return Ok(()) };
    let message = format!("{} looks like a date, which cannot stand here", quoted(&text[span.clone()]));
    let remedy = "make it a parameter of its own, and give the study a `start` date; \
        for arithmetic, put spaces around the signs";
    Err(ParseError::new(span, message, remedy))
}

#[cfg(test)]
mod tests {
    use super::date_in;

    #[test]
    fn dates_are_told_from_arithmetic() {
        for date in ["2021-03-04", "2021/3/4", "4-3-2021", "12/31/2020", "04/03/21"] {
            let formula = format!("k*(t-{date})");
            assert_eq!(date_in(&formula).map(|span| &formula[span]), Some(date));
        }
        for formula in [
            "2021 - 3 - 4",
            "1/24/3600",
            "1/70/365",
            "1/2/12",
            "x2021-3-4",
            "2021-3-4.5",
            "a*(2000-10)",
            "1e-3",
        ] {
            assert_eq!(date_in(formula), None, "{formula}");
        }
    }
}
