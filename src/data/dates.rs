//! Dates and times of day in the usual spellings, as seconds since the year 1.

use std::collections::BTreeSet;

use chrono::{Datelike, Months, NaiveDate, Weekday};

use super::grid::DataColumn;
use crate::error::Result;

/// The seconds in a day.
pub(crate) const SECONDS_PER_DAY: f64 = 86_400.0;
/// A year of two digits is in the hundred years from this one on, as in POSIX, unless other dates show otherwise.
const FIRST_YEAR: i32 = 1969;
/// Years of two digits on either side of 69 are in one century if they are at most this many years apart.
const NEAR_YEARS: i32 = 10;
/// A `start` with a year of two digits is at most this many years before the earliest date of the data.
const EARLIER_YEARS: i32 = 90;
/// How each month's name begins in English, and where they differ in German, French, Spanish, Portuguese,
/// Italian, Dutch and Indonesian.
const MONTHS: [&[&str]; 12] = [
    &["jan", "ene", "gen", "jän"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "maa", "mrt"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mag", "mei"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "aou", "ago", "agu"],
    &["sep", "set"],
    &["oct", "okt", "out", "ott"],
    &["nov"],
    &["dec", "dez", "déc", "dic", "des"],
];
/// Words in a date that add nothing to it, apart from the day of the week.
const FILLERS: [&str; 10] = ["st", "nd", "rd", "th", "of", "de", "t", "年", "月", "日"];

/// Which part comes first in a date such as 01/02/03: the key `dates`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateOrder {
    Day,
    Month,
    Year,
}

impl DateOrder {
    /// Every order that the parts of a date can have.
    pub const ALL: [Self; 3] = [Self::Day, Self::Month, Self::Year];
    /// The values of the key `dates`, indexed by `DateOrder`.
    pub const NAMES: [&str; 3] = ["day-first", "month-first", "year-first"];
}

/// Whether the text is a date in any order.
pub(crate) fn is_date(text: &str) -> bool {
    DateOrder::ALL.iter().any(|&order| parse(text, order).is_some())
}

/// The seconds of a date that is the same in every order in which it can be read.
pub(crate) fn clear(text: &str) -> Option<f64> {
    let mut readings = DateOrder::ALL.into_iter().filter_map(|order| parse(text, order));
    readings.next().filter(|&first| readings.all(|other| other == first))
}

/// The seconds of every cell, and the orders that give them. Without `given`, the cells must settle the order.
/// A `start` settles their century.
pub(super) fn read(
    column: &DataColumn,
    given: Option<DateOrder>,
    start: Option<f64>,
) -> Result<(Vec<f64>, Vec<DateOrder>)> {
    let texts: Vec<_> = column.cells().map(|cell| cell.shown()).collect();
    let orders = given.map_or(DateOrder::ALL.to_vec(), |order| vec![order]);
    let parsed = |order| {
        let from = |first_year| {
            texts.iter().map_while(|text| parse_from(text, order, first_year)).collect::<Vec<_>>()
        };
        let usual = from(FIRST_YEAR);
        match first_year(&usual, start) {
            FIRST_YEAR => usual,
            other => from(other),
        }
    };
    let mut readings: Vec<_> = orders.into_iter().map(|order| (parsed(order), order)).collect();
    let furthest = readings.iter().map(|(seconds, _)| seconds.len()).max().unwrap_or(0);
    if let Some(row) = column.rows.get(furthest) {
        let problem = if given.is_some() {
            "is no date in the order that `dates` gives"
        } else {
            "is no date like the others"
        };
        return Err(column.error(row, problem, "write every date alike, best as 2020-01-31"));
    }
    readings.retain(|(seconds, _)| seconds.len() == furthest);
    // A first year of two digits is rare. It counts only where it brings the dates closer together.
    if let [(usual, _), .., (last, DateOrder::Year)] = &readings[..]
        && usual != last
        && span(last) >= span(usual)
    {
        readings.pop();
    }
    let (seconds, _) = &readings[0];
    for (other, order) in &readings[1..] {
        if let Some(row) = (0..furthest).find(|&row| other[row] != seconds[row]) {
            let problem =
                format!("is ambiguous: it may be {} or {}", written(seconds[row]), written(other[row]));
            let [one, another] = [readings[0].1, *order].map(|order| DateOrder::NAMES[order as usize]);
            let remedy = format!("add dates = \"{one}\" or dates = \"{another}\" under [fit]");
            return Err(column.error(column.rows[row], &problem, remedy));
        }
    }
    Ok((seconds.clone(), readings.iter().map(|&(_, order)| order).collect()))
}

/// The first of the hundred years that hold a table's years of two digits. `usual` are its dates from `FIRST_YEAR` on.
fn first_year(usual: &[f64], start: Option<f64>) -> i32 {
    let years = BTreeSet::from_iter(usual.iter().map(|&seconds| day_at(seconds).year()));
    let years = Vec::from_iter(years.range(FIRST_YEAR..FIRST_YEAR + 100).copied());
    let Some((&earliest, &latest)) = years.first().zip(years.last()) else { return FIRST_YEAR };
    // The dates begin after the longest run of years without any.
    let around = earliest + 100 - latest;
    let longest = years.windows(2).max_by_key(|pair| pair[1] - pair[0]);
    let first =
        longest.filter(|pair| around <= NEAR_YEARS && pair[1] - pair[0] > around).map(|pair| pair[1] - 100);
    match start.map(|start| day_at(start).year()) {
        Some(year) => {
            let first = first.unwrap_or(earliest);
            first + 100 * (year - first + 50).div_euclid(100)
        }
        None => first.unwrap_or(FIRST_YEAR),
    }
}

/// As `parse`, for a date that is not long before `later`, nor much after it.
pub(super) fn parse_before(text: &str, order: DateOrder, later: f64) -> Option<f64> {
    parse_from(text, order, day_at(later).year() - EARLIER_YEARS)
}

fn span(seconds: &[f64]) -> f64 {
    seconds.iter().copied().fold(f64::MIN, f64::max) - seconds.iter().copied().fold(f64::MAX, f64::min)
}

fn day_at(seconds: f64) -> NaiveDate {
    NaiveDate::from_num_days_from_ce_opt((seconds / SECONDS_PER_DAY) as i32).unwrap_or_default()
}

/// The seconds of a clear date whose year has all its digits.
pub(super) fn in_full(text: &str) -> Option<f64> {
    clear(text).filter(|_| tokens(text).iter().any(|token| token.len() >= 4 && token.parse::<u32>().is_ok()))
}

/// The whole second that is so many days after `origin`.
pub(super) fn after(origin: f64, days: f64) -> f64 {
    (origin + days * SECONDS_PER_DAY).round()
}

fn ends_its_month(day: NaiveDate) -> bool {
    day.day() == u32::from(day.num_days_in_month())
}

/// Whether the dates are all on one day of their months, or all on the last.
pub(super) fn keep_their_day(seconds: impl Iterator<Item = f64>) -> bool {
    let days: Vec<_> = seconds.map(day_at).collect();
    days.iter().all(|&day| ends_its_month(day)) || days.iter().all(|day| day.day() == days[0].day())
}

/// The days in so many months up to a date.
pub(super) fn days_in_months_before(seconds: f64, months: u32) -> f64 {
    let day = day_at(seconds);
    // From the first of the next month, the way back passes whole months.
    let end = day.succ_opt().filter(|_| ends_its_month(day)).unwrap_or(day);
    (end - end.checked_sub_months(Months::new(months)).unwrap_or(end)).num_days() as f64
}

/// Whether the text names a month and no day in it, as `2020-01` and `Jan 2020` do.
pub(super) fn is_month(text: &str) -> bool {
    tokens(&text.to_lowercase()).iter().filter(|token| !FILLERS.contains(&token.as_str())).count() == 2
}

/// The end of the month that begins at these seconds.
pub(super) fn end_of_month(seconds: f64) -> f64 {
    seconds + f64::from(day_at(seconds).num_days_in_month()) * SECONDS_PER_DAY
}

/// `2020-01-31`, with the time of day if it has one.
pub(super) fn written(seconds: f64) -> String {
    let day = day_at(seconds);
    match (seconds % SECONDS_PER_DAY / 60.0) as u32 {
        0 => day.to_string(),
        minutes => format!("{day} {:02}:{:02}", minutes / 60, minutes % 60),
    }
}

fn parse(text: &str, order: DateOrder) -> Option<f64> {
    parse_from(text, order, FIRST_YEAR)
}

/// A year of two digits is among the hundred from `first_year` on.
fn parse_from(text: &str, order: DateOrder, first_year: i32) -> Option<f64> {
    let text = text.to_lowercase();
    let clock_start =
        text.find(':').map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (date, clock) = text.split_at(clock_start.unwrap_or(text.len()));
    let time = if clock.is_empty() { 0.0 } else { time_of_day(clock)? };
    Some(f64::from(day(date, order, first_year)?.num_days_from_ce()) * SECONDS_PER_DAY + time)
}

/// The runs of digits and of letters.
fn tokens(text: &str) -> Vec<String> {
    let letters: Vec<char> = text.chars().collect();
    let kind = |letter: &char| (letter.is_ascii_digit(), letter.is_alphabetic());
    let runs = letters.chunk_by(|a, b| kind(a) == kind(b));
    runs.filter(|run| kind(&run[0]) != (false, false)).map(|run| run.iter().collect()).collect()
}

fn day(text: &str, order: DateOrder, first_year: i32) -> Option<NaiveDate> {
    let mut tokens = tokens(text);
    tokens.retain(|token| !FILLERS.contains(&token.as_str()) && token.parse::<Weekday>().is_err());
    let named_month = |word: &str| {
        (1..)
            .zip(MONTHS)
            .find(|(_, starts)| starts.iter().any(|start| word.starts_with(start)))
            .map(|(month, _)| month)
    };
    let year = |digits: &str| match (digits.len(), digits.parse::<u32>().ok()?) {
        (4, year) => Some(year as i32),
        (2, year) => Some(first_year + (year as i32 - first_year).rem_euclid(100)),
        _ => None,
    };
    let month = |token: &str| named_month(token).or(token.parse().ok());
    let date = |y: &str, m: &str, d: &str| NaiveDate::from_ymd_opt(year(y)?, month(m)?, d.parse().ok()?);
    let tokens: Vec<&str> = tokens.iter().map(String::as_str).collect();
    match tokens[..] {
        [all] if all.len() == 8 && all.is_ascii() => date(&all[..4], &all[4..6], &all[6..]),
        [y, "w", week] => NaiveDate::from_isoywd_opt(year(y)?, week.parse().ok()?, Weekday::Mon),
        // With a point or a comma it is a number.
        [y, m] | [m, y] if y.len() == 4 && year(y).is_some() && !text.contains(['.', ',']) => date(y, m, "1"),
        [y, m, d] if y.len() == 4 && year(y).is_some() => date(y, m, d),
        [m, d, y] if named_month(m).is_some() => date(y, m, d),
        [y, m, d] if order == DateOrder::Year && d.len() <= 2 => date(y, m, d),
        [d, m, y] if order == DateOrder::Day || named_month(m).is_some() => date(y, m, d),
        [m, d, y] if order == DateOrder::Month => date(y, m, d),
        _ => None,
    }
}

/// The seconds after midnight in UTC, from such as `14:30`, `2:30:15.5 pm` or `14:30:00+01:00`.
fn time_of_day(text: &str) -> Option<f64> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
    let parts = text[..end].split(':').map(|part| part.replace(',', ".").parse::<f64>().ok());
    let (hour, minute, second) = match parts.collect::<Option<Vec<_>>>()?[..] {
        [hour, minute] => (hour, minute, 0.0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let rest = text[end..].replace(['.', ':'], "");
    let rest = rest.trim();
    let (hour, zone) = match (rest.strip_prefix("am"), rest.strip_prefix("pm")) {
        (Some(zone), _) => (hour % 12.0, zone),
        (_, Some(zone)) => (hour % 12.0 + 12.0, zone),
        _ => (hour, rest),
    };
    let zone = zone.trim().trim_start_matches("utc").trim_start_matches("gmt");
    let minutes_ahead = match (zone, zone.len()) {
        ("" | "z", _) => 0,
        (_, 2 | 3) => 60 * zone.parse::<i32>().ok()?,
        (_, 5) => zone.parse::<i32>().map(|offset| offset / 100 * 60 + offset % 100).ok()?,
        _ => return None,
    };
    (hour <= 24.0 && minute < 60.0 && second <= 60.0)
        .then(|| 3600.0 * hour + 60.0 * (minute - f64::from(minutes_ahead)) + second)
}
