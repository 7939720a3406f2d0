//! Finds a column that divides the rows into groups, which one curve would be fitted to all at once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use super::grid::Row;
use super::groups::Groups;
use super::header::{Header, simplified};
use super::note::DataNote;

/// What a column of groups is usually called, in lower case.
const GROUP_NAMES: [&str; 16] = [
    "id",
    "subject",
    "patient",
    "animal",
    "group",
    "arm",
    "treatment",
    "condition",
    "strain",
    "species",
    "site",
    "region",
    "country",
    "state",
    "province",
    "location",
];
/// A column of numbers holds groups if its values and the times occur in at least this share of their possible
/// pairs. A measurement that takes few values leaves more of them out.
const CROSSED: f64 = 0.8;
/// A column of words holds groups if each time has at least this many of them on average.
const WORDS_PER_TIME: f64 = 1.25;

/// The note on the likeliest column of groups, apart from those that are `taken`, within the `groups` that are fitted
/// apart already. `times` has one for each row.
pub(super) fn note(
    header: &Header,
    rows: &[&Row],
    times: &[f64],
    groups: Option<&Groups>,
    taken: &[usize],
) -> Option<DataNote> {
    let Some(groups) = groups else { return among(header, rows, times, taken) };
    (0..groups.names.len()).find_map(|group| {
        let own = (0..rows.len()).filter(|&row| groups.of_rows[row] == group);
        let (rows, times): (Vec<_>, Vec<_>) = own.map(|row| (rows[row], times[row])).unzip();
        among(header, &rows, &times, taken)
    })
}

fn among(header: &Header, rows: &[&Row], times: &[f64], taken: &[usize]) -> Option<DataNote> {
    let moments = times.iter().map(|time| time.to_bits()).collect::<HashSet<_>>().len();
    let candidate = |column: usize| {
        let mut groups = BTreeMap::<String, Vec<f64>>::new();
        for (row, &time) in rows.iter().zip(times) {
            groups.entry(row.cell(column).shown()).or_default().push(time);
        }
        if groups.len() < 2 || 2 * groups.len() > rows.len() {
            return None;
        }
        for own in groups.values_mut() {
            own.sort_by(f64::total_cmp);
            own.dedup();
        }
        let pairs: usize = groups.values().map(Vec::len).sum();
        let per_time = pairs as f64 / moments as f64;
        let is_words = !rows.iter().any(|row| row.cell(column).is_number());
        let is_named = GROUP_NAMES.contains(&simplified(&header.names[column]).as_str());
        // Groups that follow one another in the file need share no time: the clock goes back for each.
        let changes: Vec<_> =
            (1..rows.len()).filter(|&at| rows[at].cell(column) != rows[at - 1].cell(column)).collect();
        let runs_forward = times.windows(2).filter(|pair| pair[1] < pair[0]).count() == changes.len();
        let is_in_blocks = changes.len() + 1 == groups.len()
            && runs_forward
            && changes.iter().all(|&at| times[at] < times[at - 1]);
        let tells_apart = (is_words || pairs == rows.len()) && per_time >= WORDS_PER_TIME;
        let is_crossed = per_time >= CROSSED * groups.len() as f64;
        let rank = (pairs, is_named, is_words, Reverse(groups.len()), Reverse(column));
        (is_named || is_in_blocks || tells_apart || is_crossed).then_some((rank, column, groups))
    };
    let unused =
        (0..header.names.len()).filter(|column| !taken.contains(column) && !header.names[*column].is_empty());
    let (_, column, groups) = unused.filter_map(candidate).max_by_key(|&(rank, ..)| rank)?;
    let example = groups.keys().find(|name| !name.is_empty())?.clone();
    Some(DataNote::Pooled { column: header.names[column].clone(), groups: groups.len() as u64, example })
}
