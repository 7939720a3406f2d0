//! Reads `members`: rows or columns written in the study, or a CSV file.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::values;
use crate::ensemble::TextColumn;
use crate::error::Result;
use crate::expr::Function;
use crate::finding::Note;
use crate::input::{CsvTable, KeyValue, Node, Place, Value, is_text, with_encoding_note};
use crate::limits;
use crate::spelling::{nearest, quoted, suggest};
use crate::study::draft::{MergedStudy, TableSource};

/// The remedy for a malformed member list.
const MEMBER_FORMS: &str =
    "write members = \"file.csv\" or members = [{ N = 0.1, P = 1 }, { N = 0.2, P = 1 }]";

/// What a spreadsheet calls a row that sums up the others, in lower case.
const TOTALS: [&str; 19] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "totale",
    "totaal",
    "totaux",
    "summe",
    "gesamt",
    "somme",
    "suma",
    "soma",
    "jumlah",
    "итого",
    "всего",
    "合计",
    "总计",
    "合計",
    "합계",
];
/// What a spreadsheet calls a row of averages, in lower case. Such a word may as well name a member, so it counts only
/// in the last row.
const AVERAGES: [&str; 5] = ["mean", "average", "avg", "mittelwert", "moyenne"];

/// One column of a member list: an axis's name, and its value for each member.
pub(super) struct MemberColumn {
    pub name: String,
    pub place: Place,
    pub values: Vec<f64>,
}

/// The axes of a member list, and its columns of text.
#[derive(Default)]
pub(super) struct MemberList {
    pub columns: Vec<MemberColumn>,
    pub text_columns: Vec<TextColumn>,
}

pub(super) fn read(draft: &MergedStudy, source: &TableSource, notes: &mut Vec<Note>) -> Result<MemberList> {
    let MemberList { mut columns, text_columns } = match source {
        TableSource::File(path, place) => from_file(draft, path, place, notes)
            .map_err(|error| with_encoding_note(error, notes.iter().rev().find_map(Note::encoding)))?,
        TableSource::Inline(node) => {
            let mut numbers = node.clone();
            let text_columns = take_text(draft, &mut numbers);
            let columns = from_inline(draft, &numbers)?;
            let is_uneven = |text: &&TextColumn| text.cells().count() != columns[0].values.len();
            if let Some(text) = text_columns.iter().find(is_uneven) {
                let message =
                    format!("{} and {} differ in length", quoted(&text.name), quoted(&columns[0].name));
                return Err(node.place.error(message, "give every member a value in every column"));
            }
            MemberList { columns, text_columns }
        }
    };
    notes.extend(text_columns.iter().find_map(|text| summary_note(text.cells())));
    for at in 0..columns.len() {
        let name = draft.axis_name(&columns[at].name).to_string();
        if columns[..at].iter().any(|earlier| earlier.name == name) {
            return Err(columns[at]
                .place
                .error(format!("{} is listed twice", quoted(&name)), "keep one column"));
        }
        columns[at].name = name;
    }
    Ok(MemberList { columns, text_columns })
}

/// A warning if one of these names of the members is that of a row of totals.
fn summary_note<'c>(names: impl Iterator<Item = &'c str>) -> Option<Note> {
    let mut names = (1..).zip(names).peekable();
    while let Some((row, name)) = names.next() {
        let lower = name.to_lowercase();
        let bare = lower.split(['(', ':']).next().unwrap_or("").trim().trim_start_matches("grand ");
        if row > 1 && (TOTALS.contains(&bare) || names.peek().is_none() && AVERAGES.contains(&bare)) {
            return Some(Note::SummaryRow { row, name: name.into() });
        }
    }
    None
}

/// Takes the columns of text out of a list that is written in the study.
fn take_text(draft: &MergedStudy, list: &mut Node) -> Vec<TextColumn> {
    let mut tables: Vec<&mut Vec<KeyValue>> = match &mut list.value {
        Value::Table(columns) => vec![columns],
        Value::List(rows) => rows
            .iter_mut()
            .filter_map(|row| if let Value::Table(keys) = &mut row.value { Some(keys) } else { None })
            .collect(),
        _ => Vec::new(),
    };
    let spellings = spellings(draft);
    let axis_names = draft.axis_names();
    let text_column = |KeyValue { key, .. }: &KeyValue| {
        let is_axis = spellings.get(&key.to_lowercase()).is_some_and(|known| known.contains(key));
        let entries = tables
            .iter()
            .filter(|_| !is_axis)
            .flat_map(|table| table.iter())
            .filter(|entry| entry.key == *key);
        let nodes: Vec<_> = entries.flat_map(|entry| entry.node.items()).collect();
        let cells: Vec<_> = nodes.iter().map(|node| node.text().ok()).collect::<Option<_>>()?;
        // Formulas such as "1/3" under a misspelt name are no notes.
        let is_misspelt = nearest(key, axis_names.iter().map(String::as_str)).is_some()
            && nodes.iter().all(|node| node.number().is_ok());
        (!is_axis && !is_misspelt && is_text(&cells)).then(|| TextColumn::new(key, &cells))
    };
    let first = tables.iter().take(1).flat_map(|table| table.iter().take(limits::AXES));
    let found: Vec<_> = first.filter_map(text_column).collect();
    for table in &mut tables {
        table.retain(|entry| found.iter().all(|text| text.name != entry.key));
    }
    found
}

fn from_inline(draft: &MergedStudy, node: &Node) -> Result<Vec<MemberColumn>> {
    let empty = |entry: &KeyValue| MemberColumn {
        name: entry.key.clone(),
        place: entry.place.clone(),
        values: Vec::new(),
    };
    let mut columns: Vec<MemberColumn> = Vec::new();
    match &node.value {
        Value::List(rows) => {
            for (index, row) in rows.iter().enumerate() {
                let Value::Table(entries) = &row.value else {
                    return Err(row.mismatch("a member", MEMBER_FORMS));
                };
                if index == 0 {
                    columns = entries.iter().map(empty).collect();
                }
                add_row(draft, &mut columns, entries, index + 1, &row.place)?;
            }
        }
        Value::Table(entries) => {
            for entry in entries {
                let values = entry.node.items().iter().map(|item| values::on_axis(draft, &entry.key, item));
                columns.push(MemberColumn { values: values.collect::<Result<_>>()?, ..empty(entry) });
                if entry.node.items().len() != columns[0].values.len() {
                    let message =
                        format!("{} and {} differ in length", quoted(&entry.key), quoted(&columns[0].name));
                    return Err(entry.place.error(message, "give every member a value in every column"));
                }
            }
        }
        _ => return Err(node.mismatch("a file name or a list of members", MEMBER_FORMS)),
    }
    match columns.iter().map(|column| column.values.len()).sum() {
        0 => Err(node.place.error("the member list is empty", MEMBER_FORMS)),
        1..=limits::LISTED_VALUES => Ok(columns),
        _ => {
            let message =
                format!("the member list has more than {} values, the limit", limits::LISTED_VALUES);
            Err(node.place.error(message, "split it, or use [sweep] or [sample]"))
        }
    }
}

fn add_row(
    draft: &MergedStudy,
    columns: &mut [MemberColumn],
    entries: &[KeyValue],
    member: usize,
    row: &Place,
) -> Result<()> {
    let remedy = "give every member the same keys";
    if columns.len() > limits::AXES {
        return Err(row.error(
            format!("a member has more than {} keys, the limit", limits::AXES),
            "keep those that vary",
        ));
    }
    for entry in entries {
        let Some(column) = columns.iter_mut().find(|column| column.name == entry.key) else {
            let message = format!("member {member} has {}, which the first does not", quoted(&entry.key));
            return Err(entry.place.error(message, remedy));
        };
        column.values.push(values::on_axis(draft, &entry.key, &entry.node)?);
    }
    match columns.iter().find(|column| column.values.len() < member) {
        Some(column) => Err(row.error(format!("member {member} has no {}", quoted(&column.name)), remedy)),
        None => Ok(()),
    }
}

fn from_file(
    draft: &MergedStudy,
    path: &Path,
    named_at: &Place,
    notes: &mut Vec<Note>,
) -> Result<MemberList> {
    let text = draft.files.read(path, limits::TABLE_BYTES, notes).map_err(|error| named_at.mark(error))?;
    let file = Place::file(path.to_string_lossy(), text);
    let spellings = spellings(draft);
    let spellings_of = |name: &str| spellings.get(&name.to_lowercase());
    let table = CsvTable::open(&file, &|name| spellings_of(name).is_some())?;

    // Once one name is in another letter case, the case of the others proves nothing.
    let case_differs =
        table.names().any(|(_, name, _)| spellings_of(name).is_some_and(|known| !known.contains(name)));
    let mut columns = Vec::new();
    let mut positions = Vec::new();
    let mut text_columns = Vec::new();
    for (position, typed, place) in table.names() {
        let name = match spellings_of(typed).map(Vec::from_iter).as_deref() {
            Some([only]) => only.as_str(),
            Some(_) if !case_differs => typed,
            Some(known) => {
                let known: Vec<_> = known.iter().map(|name| quoted(name)).collect();
                let message =
                    format!("{} is ambiguous: the study has {}", quoted(typed), known.join(" and "));
                return Err(
                    place.error(message, "write every name of the header in the study's own letter case")
                );
            }
            // A result table has this column, which only numbers its rows.
            None if typed.eq_ignore_ascii_case("member") => {
                notes.extend(summary_note(table.cells(position).iter().map(String::as_str)));
                continue;
            }
            None => {
                let cells = table.cells(position);
                let cells: Vec<_> = cells.iter().map(String::as_str).collect();
                if is_text(&cells) {
                    text_columns.push(TextColumn::new(typed, &cells));
                    continue;
                }
                let advice = suggest(typed, draft.axis_names().iter().map(String::as_str));
                let message =
                    format!("unknown column {}: every column of numbers must be an axis", quoted(typed));
                return Err(place.error(message, format!("rename or remove it; {advice}")));
            }
        };
        columns.push(MemberColumn { name: name.into(), place, values: Vec::new() });
        positions.push(position);
    }
    if columns.is_empty() {
        return Err(file.error("the member table sets nothing", "add a column for a parameter or a variable"));
    }
    table.read(&positions, |at, value, place| {
        columns[at].values.push(value);
        values::check_on_axis(draft, &columns[at].name, value, place)
    })?;
    Ok(MemberList { columns, text_columns })
}

/// The names that a column may have, by their lower case.
fn spellings(draft: &MergedStudy) -> HashMap<String, BTreeSet<String>> {
    let is_function = |name: &str| Function::from_name(name).is_some();
    let undeclared = draft
        .mentioned
        .iter()
        .map(String::as_str)
        .filter(|name| !["t", "pi"].contains(name) && !is_function(name));
    let undeclared = undeclared.filter(|name| !draft.define.has(name)).map(String::from);
    let initial = draft.equations.keys().map(|name| format!("{name}_initial"));
    let mut spellings = HashMap::<_, BTreeSet<_>>::new();
    for name in draft.axis_names().into_iter().chain(initial).chain(undeclared) {
        spellings.entry(name.to_lowercase()).or_default().insert(name);
    }
    spellings
}
