//! The words for how a table of data was read.

use crate::data::{DataNote, MissingRows, Omission, RowsUsed};
use crate::output::wording::{brief, counted, grouped};
use crate::spelling::quoted;

/// The most runs of neighbouring rows whose numbers a message lists.
const LISTED_RUNS: usize = 5;

pub(super) fn words(note: &DataNote) -> String {
    match note {
        DataNote::Encoding(guess) => guess.to_string(),
        DataNote::SeveralSheets { read } => format!(
            "several sheets have such columns, and {} is read; `sheet` under [fit] names another",
            quoted(read)
        ),
        DataNote::TimeIsFirstColumn { first, other } => format!(
            "the time is the first column, {}; if it is {}, say so with `time` under [fit]",
            quoted(first),
            quoted(other)
        ),
        DataNote::EmptyColumn { column } => format!("the column {} has no values", quoted(column)),
        DataNote::ColumnTakenFor { column, observed } => {
            format!("the column {} is taken for `{observed}`", quoted(column))
        }
        DataNote::RowWithoutTime { row } => {
            format!("row {row} of the data has numbers but no time, and is left out")
        }
        DataNote::Pooled { column, groups, example } => format!(
            "the column {} has {groups} groups, and one curve is fitted to them all; under [fit], pick one with \
             where = {{ {column:?} = {example:?} }}, fit each with by = {column:?}, or list them all \
             in `where` to pool them",
            quoted(column)
        ),
        DataNote::FilteredRows { count } => format!(
            "a filter hides {} of the sheet, which the fit leaves out; to use all rows, clear the filter \
             and save the workbook",
            counted(*count, "row")
        ),
        DataNote::HiddenRows { rows } => format!(
            "the sheet hides {} ({}), which the fit uses all the same; leave rows out with `where` \
             under [fit], or delete them",
            counted(rows.len() as u64, "row"),
            listed(rows)
        ),
        DataNote::LaterDoses { rows } => format!(
            "the data have doses after the start ({}), which the model gets only if its equations give them",
            listed(rows)
        ),
        DataNote::Thousands { column, example, decimal_mark } => format!(
            "{} in the column {} is read as {}, like the whole numbers around it; add decimal = \"{decimal_mark}\" \
             under [fit] to confirm that, or the other mark to correct it",
            quoted(example),
            quoted(column),
            example.replace(['.', ','], "")
        ),
    }
}

pub(super) fn missing_rows(MissingRows { observed, gaps, period }: &MissingRows) -> String {
    format!(
        "rows of `{observed}` seem to be missing in {}, and the row after each counts over one period; under [fit], \
         confirm that with increments = {{ {observed} = {} }}, or write {{ {observed} = \"since-last\" }} if it holds \
         all since the row before",
        counted(*gaps, "gap"),
        brief(*period)
    )
}

/// The rows that were fitted, and why the others were not.
pub(super) fn rows(rows: &RowsUsed) -> String {
    let part = |rows: &[usize]| format!("{} ({})", grouped(rows.len() as u64), listed(rows));
    let reason = |(why, rows): &(Omission, Vec<usize>)| {
        let why = match why {
            Omission::Where => "by `where`".into(),
            Omission::Filtered => "hidden by a filter".into(),
            Omission::Marked(columns) => {
                format!("marked by {}", Vec::from_iter(columns.iter().map(|name| quoted(name))).join(" and "))
            }
            Omission::OtherQuantity => "named like no variable or output".into(),
            Omission::NoValue => "without a value".into(),
        };
        format!("{} {why}", part(rows))
    };
    let total = rows.used.len() + rows.left_out.iter().map(|(_, rows)| rows.len()).sum::<usize>();
    let total = counted(total as u64, "row");
    if rows.left_out.is_empty() {
        return format!("Used the {total} of data ({}), and left none out.", listed(&rows.used));
    }
    let reasons: Vec<_> = rows.left_out.iter().map(reason).collect();
    format!("Of {total} of data, used {}, and left out {}.", part(&rows.used), reasons.join(", "))
}

/// `row 2`, or `rows 2-5, 7, 9`. The numbers are in rising order.
fn listed(rows: &[usize]) -> String {
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let mut runs: Vec<_> = rows.chunk_by(|a, b| a + 1 == *b).take(LISTED_RUNS + 1).map(run).collect();
    if let Some(extra) = runs.get_mut(LISTED_RUNS) {
        *extra = "...".into();
    }
    format!("{} {}", if rows.len() == 1 { "row" } else { "rows" }, runs.join(", "))
}
