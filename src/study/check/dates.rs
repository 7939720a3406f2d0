//! Values that are given as dates become days since the start.

use crate::data::{self, Data};
use crate::error::Result;
use crate::input::{Node, Value, date_in};
use crate::study::draft::{MergedStudy, TableSource};

/// The key `start` above the first table, in seconds since the year 1.
pub(super) fn start(draft: &MergedStudy) -> Result<Option<f64>> {
    let seconds = |node: &Node| {
        let remedy = "write it as start = 2020-01-31; a number belongs under [fit]";
        node.text()
            .ok()
            .and_then(data::clear_date)
            .ok_or_else(|| node.place.error("`start` must be a clear date", remedy))
    };
    draft.start.as_ref().map(seconds).transpose()
}

/// Replaces each date among the parameters, their axes and ranges, and the times of the run.
pub(super) fn count_days(draft: &mut MergedStudy, data: Option<&Result<Data>>) -> Result<()> {
    let of_fit = draft.fit.as_ref().and_then(|fit| fit.get("start"));
    let origin = match (start(draft)?, data) {
        (_, Some(Ok(Data { origin: Some(origin), .. }))) => Ok(Some(*origin)),
        (own, _) => match (own.or(of_fit.and_then(|node| data::clear_date(node.text().ok()?))), data) {
            // The start would have been the earliest date of the data.
            (None, Some(Err(error))) => Err(error.clone()),
            (origin, _) => Ok(origin),
        },
    };
    let members = match &mut draft.members {
        Some((TableSource::Inline(node), _)) => Some(node),
        _ => None,
    };
    // A member list may have dates as notes.
    if let Some(list) = members {
        each_entry(list, &mut |key, node| {
            if draft.parameters.has(key) { replace(node, &origin) } else { Ok(()) }
        })?;
    }
    let solver = draft.solver.nodes_mut().filter(|(key, _)| ["time", "transient"].contains(key));
    let settings = draft.parameters.nodes_mut().chain(draft.sweep.nodes_mut()).chain(solver);
    let times = draft.times.iter_mut().map(|entry| &mut entry.node);
    let free = draft.fit.iter_mut().filter_map(|fit| fit.get_mut("free"));
    settings.map(|(_, node)| node).chain(times).chain(free).try_for_each(|node| replace(node, &origin))
}

/// Visits the entries of a table, or of each table in a list.
fn each_entry(node: &mut Node, visit: &mut dyn FnMut(&str, &mut Node) -> Result<()>) -> Result<()> {
    match &mut node.value {
        Value::List(rows) => rows.iter_mut().try_for_each(|row| each_entry(row, visit)),
        Value::Table(entries) => entries.iter_mut().try_for_each(|entry| visit(&entry.key, &mut entry.node)),
        _ => Ok(()),
    }
}

fn replace(node: &mut Node, origin: &Result<Option<f64>>) -> Result<()> {
    let text = match &mut node.value {
        Value::List(items) => return items.iter_mut().try_for_each(|item| replace(item, origin)),
        Value::Table(entries) => {
            return entries.iter_mut().try_for_each(|entry| replace(&mut entry.node, origin));
        }
        Value::Text(text) => text.trim(),
        Value::Number(_) | Value::Bool(_) => return Ok(()),
    };
    if date_in(text).is_none_or(|span| span.start > 0) || !data::is_date(text) {
        return Ok(());
    }
    let Some(origin) = origin.clone()? else {
        let remedy = "give the date of t = 0 with start = 2021-01-31 above the first [table], or write a number of days";
        return Err(node.place.error("this is a date, and the study has no start date", remedy));
    };
    let Some(seconds) = data::clear_date(text) else {
        return Err(node.place.error("this date can be read in several ways", "write it as 2020-01-31"));
    };
    node.value = Value::Number((seconds - origin) / data::SECONDS_PER_DAY);
    Ok(())
}
