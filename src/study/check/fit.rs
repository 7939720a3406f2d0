//! Reads `[fit]` and its data.

use super::axes::{is_fixed_later, range};
use super::{dates, values};
use crate::data::{Counting, Data, DataReader, DateOrder, MissingRows, Spans, Wanted};
use crate::ensemble::{Axis, Interval, Target};
use crate::error::Result;
use crate::finding::Note;
use crate::fit::{FitSettings, Loss};
use crate::input::{KeyValue, Node, Place, Value};
use crate::limits;
use crate::scheme::LEAST_DIMENSION;
use crate::spelling::{quoted, suggest};
use crate::study::Study;
use crate::study::draft::{MergedStudy, TableSource};
use crate::study::section::Section;

/// The keys that `[fit]` may have.
const KEYS: [&str; 15] = [
    "data",
    "time",
    "start",
    "columns",
    "where",
    "by",
    "shared",
    "increments",
    "loss",
    "free",
    "dates",
    "decimal",
    "sheet",
    "seed",
    "effort",
];
/// The remedy for a missing or malformed `free` under `[fit]`.
const FREE_FORM: &str = "write free = { beta = [0.1, 5], order = [0.5, 1] } under [fit]";
/// The span under `increments` that counts each row over all the time since the row before.
const SINCE_LAST: &str = "since-last";
/// A free value's range `[low, high]` is searched on a logarithmic scale if it is positive and high/low is at least
/// this.
const LOGARITHMIC_RATIO: f64 = 10.0;
/// A fit's data are refused if their first time is more than this multiple of the time from their first row to their
/// last, unless the study gives a `start` or a `time` that covers them. Such times are most likely years or a
/// spreadsheet's day numbers.
const LATE_START: f64 = 5.0;

/// Reads the data, and counts the study's dates in days. Gives the draft what a fit need not state: the length of the
/// run, and first guesses.
pub(in crate::study) fn prepare(draft: &mut MergedStudy) -> Result<Option<Result<Data>>> {
    let data = match (&draft.fit, &draft.data) {
        (Some(section), _) => {
            section.expect_keys(&KEYS)?;
            Some(data(draft, section, &reader(draft, section)?))
        }
        (None, Some(source)) => {
            return Err(source.place().error("there are data, but the study has no [fit]", FREE_FORM));
        }
        (None, None) => None,
    };
    dates::count_days(draft, data.as_ref())?;
    let Some((section, data)) = draft.fit.as_ref().zip(data) else { return Ok(None) };
    let place = section.place.clone();
    let number = |key: &str, value| KeyValue {
        key: key.into(),
        place: place.clone(),
        node: Node { value: Value::Number(value), place: place.clone() },
    };
    let mut guesses = Vec::new();
    for entry in free_entries(section)? {
        guesses.push(number(draft.axis_name(&entry.key), interval(draft, entry)?.at(0.5)));
    }
    guesses.retain(|guess| draft.suggest_value(guess.clone()));
    if !guesses.is_empty() {
        let names: Vec<_> = guesses.iter().map(|guess| guess.key.clone()).collect();
        draft.notes.push(Note::MiddleOfRange { names });
    }
    if !draft.solver.has("time") && !draft.solver.has("steps") {
        let end = data.as_ref().map_err(Clone::clone)?.last_time();
        draft.merge_solver(vec![number("time", end)])?;
    }
    Ok(Some(data))
}

fn reader<'a>(draft: &MergedStudy, section: &'a Section) -> Result<DataReader<'a>> {
    let choice =
        |key, kind, names: &[&str]| section.get(key).map(|node| node.choice(kind, names)).transpose();
    let conditions = match section.get("where") {
        None => &[][..],
        Some(Node { value: Value::Table(entries), .. }) => entries,
        Some(node) => {
            return Err(node.mismatch("a table", "write where = { region = \"north\" } or the like"));
        }
    };
    Ok(DataReader {
        conditions,
        by: section.get("by"),
        counts_over_periods: increment_entries(section)?.iter().any(|(_, counting)| counting.is_some()),
        wanted: wanted(draft, section.get("columns"))?,
        time: section.get("time").map(Node::text).transpose()?,
        start: section.get("start"),
        origin: dates::start(draft)?,
        sheet: section.get("sheet"),
        dates: choice("dates", "order of dates", &DateOrder::NAMES)?.map(|index| DateOrder::ALL[index]),
        decimal: choice("decimal", "decimal mark", &[".", ","])?.map(|index| ['.', ','][index]),
    })
}

fn data(draft: &MergedStudy, section: &Section, reader: &DataReader) -> Result<Data> {
    let remedy = "name a file with data = \"counts.csv\" under [fit], or with --data";
    let source = draft.data.as_ref().ok_or_else(|| section.place.error("[fit] has no `data`", remedy))?;
    let data = match source {
        TableSource::File(path, place) => reader.file(&draft.files, path, place)?,
        TableSource::Inline(Node { value: Value::Table(columns), place }) => {
            reader.columns(columns, place)?
        }
        TableSource::Inline(node) => return Err(node.mismatch("a file name or a table of columns", remedy)),
    };
    let first = data.times[0];
    let last = data.last_time();
    if last == 0.0 {
        return Err(source.place().error("the data have no time after the start", "add later observations"));
    }
    let reaches = |time: f64| time >= last;
    let is_planned = draft.solver.get("time").is_some_and(|time| time.node.number().is_ok_and(reaches));
    let has_start = reader.start.is_some() || (reader.origin.is_some() && data.origin.is_some());
    if first > LATE_START * (last - first) && last > first && !has_start && !is_planned {
        let message = format!("the data run from {first} to {last}, long after the model starts at 0");
        let remedy =
            format!("say when the initial values hold, with start = {first} or start = 0 under [fit]");
        return Err(source.place().error(message, remedy));
    }
    Ok(data)
}

/// The variables, then the outputs.
fn observed(draft: &MergedStudy) -> Vec<&str> {
    let outputs = draft.outputs.iter().flat_map(Node::items).filter_map(|item| item.text().ok());
    draft.equations.keys().chain(outputs).collect()
}

/// Refuses a name that is no variable or output.
fn check_observed(draft: &MergedStudy, entry: &KeyValue) -> Result<()> {
    let known = observed(draft);
    let name = entry.key.as_str();
    let remedy = match name {
        _ if known.contains(&name) => return Ok(()),
        _ if draft.define.has(name) => {
            format!("add outputs = [\"{name}\"] above the first [table] of the file")
        }
        _ => suggest(name, known),
    };
    Err(entry.place.error(format!("{} is not a variable or an output", quoted(name)), remedy))
}

fn wanted(draft: &MergedStudy, columns: Option<&Node>) -> Result<Vec<Wanted>> {
    let column = |name: &str, header: &str, is_required| Wanted {
        observed: name.into(),
        header: header.into(),
        is_required,
    };
    let Some(node) = columns else {
        return Ok(observed(draft).into_iter().map(|name| column(name, name, false)).collect());
    };
    let form = "give each variable its column, as in columns = { I = \"in bed\" }";
    let Value::Table(entries) = &node.value else { return Err(node.mismatch("a table", form)) };
    let mut wanted = Vec::new();
    for entry in entries {
        check_observed(draft, entry)?;
        for item in entry.node.items() {
            wanted.push(column(&entry.key, item.text()?, true));
        }
    }
    if wanted.is_empty() { Err(node.place.error("`columns` is empty", form)) } else { Ok(wanted) }
}

fn free_entries(section: &Section) -> Result<&[KeyValue]> {
    let node = section.require("free", FREE_FORM)?;
    let Value::Table(entries) = &node.value else {
        return Err(node.mismatch("a table of ranges", FREE_FORM));
    };
    if let Some(extra) = entries.get(limits::FREE_VALUES) {
        let message = format!("{} values are free, past the limit of {}", entries.len(), limits::FREE_VALUES);
        return Err(extra.place.error(message, "fix those that are known from elsewhere"));
    }
    Ok(entries)
}

/// A free value's range, from `[low, high]` or from the form of `[sweep]`.
fn interval(draft: &MergedStudy, entry: &KeyValue) -> Result<Interval> {
    let interval = match (&entry.node.value, entry.node.items()) {
        (Value::Table(_), _) => range(draft, entry)?.0,
        (_, [low, high]) => {
            let from = values::on_axis(draft, &entry.key, low)?;
            let to = values::on_axis(draft, &entry.key, high)?;
            Interval {
                from,
                to,
                logarithmic: from > 0.0 && (LOGARITHMIC_RATIO..f64::MAX).contains(&(to / from)),
            }
        }
        _ => return Err(entry.node.place.error("a range is two numbers", FREE_FORM)),
    };
    if interval.from >= interval.to || !(interval.to - interval.from).is_finite() {
        let message = format!("a range cannot run from {} to {}", interval.from, interval.to);
        return Err(entry.node.place.error(message, "write [low, high] with low < high"));
    }
    Ok(interval)
}

fn target(draft: &MergedStudy, study: &Study, entry: &KeyValue) -> Result<Target> {
    let name = draft.axis_name(&entry.key);
    let parameter =
        study.system.model.parameters.iter().position(|term| term.name == name).map(Target::Parameter);
    if let Some(target) = parameter.or(draft.equations.position(name).map(Target::Initial)) {
        return Ok(target);
    }
    match draft.order_of(name).map(Target::OrderOf).or((name == "order").then_some(Target::Order)) {
        Some(target) if study.system.operator().has_order_and_step() => Ok(target),
        Some(_) => Err(values::not_for_a_map(&entry.place)),
        None => {
            let known = draft.axis_names();
            let remedy = suggest(name, known.iter().map(String::as_str).filter(|&known| known != "step"));
            Err(entry
                .place
                .error(format!("{} is no parameter, initial value or order", quoted(name)), remedy))
        }
    }
}

/// Those of the `free` values that are common to all groups.
fn shared(
    draft: &MergedStudy,
    study: &Study,
    section: &Section,
    free: &[Axis],
    data: Option<&Data>,
) -> Result<Vec<Target>> {
    let Some(node) = section.get("shared") else { return Ok(Vec::new()) };
    if section.get("by").is_none() {
        return Err(node
            .place
            .error("there are no groups to share values", "name their column, as in by = \"region\""));
    }
    let entries = free_entries(section)?;
    let mut named = Vec::new();
    for item in node.items() {
        let name = item.text()?;
        let Some(entry) = entries.iter().find(|entry| draft.axis_name(&entry.key) == draft.axis_name(name))
        else {
            let remedy = suggest(name, entries.iter().map(|entry| entry.key.as_str()));
            return Err(item.place.error(format!("{} is not among the free values", quoted(name)), remedy));
        };
        named.push(target(draft, study, entry)?);
    }
    let shared: Vec<_> =
        free.iter().map(|axis| axis.target).filter(|target| named.contains(target)).collect();
    let groups = data.map_or(1, Data::group_count);
    let values = shared.len() + groups * (free.len() - shared.len());
    if !shared.is_empty() && values.max(groups) > limits::FREE_VALUES {
        let message = format!(
            "a joint fit of {groups} groups with {values} free values is past the limit of {} for each",
            limits::FREE_VALUES
        );
        return Err(node
            .place
            .error(message, "share more values, pick fewer groups with `where`, or share none"));
    }
    Ok(shared)
}

/// The entries of `increments`. A name in a list has itself in place of a span.
fn increment_entries(section: &Section) -> Result<Vec<(KeyValue, Option<Counting>)>> {
    let listed = |item: &Node| {
        let entry = KeyValue { key: item.text()?.into(), place: item.place.clone(), node: item.clone() };
        Ok((entry, Some(Counting::Regular)))
    };
    let keyed = |entry: &KeyValue| {
        (entry.clone(), entry.node.text().is_ok_and(|word| word == SINCE_LAST).then_some(Counting::SinceLast))
    };
    match section.get("increments") {
        None => Ok(Vec::new()),
        Some(Node { value: Value::Table(entries), .. }) => Ok(entries.iter().map(keyed).collect()),
        Some(node) => node.items().iter().map(listed).collect(),
    }
}

fn increments(
    draft: &MergedStudy,
    section: &Section,
    data: Option<&Data>,
    missing_rows: &mut Vec<MissingRows>,
) -> Result<Vec<(String, Spans)>> {
    let span = |node: &Node| match node.number() {
        Ok(span) if span > 0.0 => Ok(span),
        _ => Err(node.place.error(
            "counts need a time to be counted over",
            format!("give 1 for days, 7 for weeks, or \"{SINCE_LAST}\" for the time since the row before"),
        )),
    };
    let read = |(entry, counting): (KeyValue, Option<Counting>)| {
        check_observed(draft, &entry)?;
        if data.is_some_and(|data| data.series.iter().all(|series| series.observed != entry.key)) {
            let remedy = format!("give it one under [fit], as in columns = {{ {} = \"cases\" }}", entry.key);
            return Err(entry.place.error(format!("`{}` has no column in the data", entry.key), remedy));
        }
        let spans = match (counting, data, &entry.node.value) {
            (Some(counting), Some(data), _) => {
                let (spans, missing) = data.spans(&entry.key, counting);
                missing_rows.extend(missing);
                spans
            }
            // Without data there is no fit, and no use for the spans.
            (Some(_), None, _) => Spans::Uneven(Vec::new()),
            (None, Some(data), Value::List(items)) if items.len() != data.times.len() => {
                let message = format!("there are {} spans for {} rows", items.len(), data.times.len());
                let remedy = format!("give one for each row, or write increments = [\"{}\"]", entry.key);
                return Err(entry.place.error(message, remedy));
            }
            (None, _, Value::List(items)) => Spans::Uneven(items.iter().map(span).collect::<Result<_>>()?),
            (None, ..) => Spans::Even(span(&entry.node)?),
        };
        Ok((entry.key, spans))
    };
    increment_entries(section)?.into_iter().map(read).collect()
}

/// Refuses ranges in which an order that is a formula is no order, or that the study's solver is not set up for.
fn check_orders(draft: &MergedStudy, study: &Study, free: &[Axis], place: &Place) -> Result<()> {
    for axis in free {
        if study.system.sets_delay_of_map(axis.target) {
            let message =
                format!("`{}` sets a delay of a map, which has no values between whole steps", axis.column);
            return Err(place
                .error(message, "fit once for each whole delay, given with --set, and compare their AICc"));
        }
        let varied = study.system.with_axes(vec![axis.clone()], axis.span.into());
        let mut orders = [0, 1].into_iter().flat_map(|end| varied.member(end).orders);
        orders.try_for_each(|order| values::check_order(order, || place.clone()))?;
        let derivative = study.system.derivative;
        for member in [0, 1].map(|end| varied.member(end)) {
            if !derivative.has_order_above_one && member.orders.iter().any(|&order| order > 1.0) {
                let remedy =
                    "end it at 1 or, for Caputo's derivative, give the study an order above 1 under [solver]";
                return Err(
                    place.error(format!("the range of `{}` takes an order above 1", axis.column), remedy)
                );
            }
            let dimension = study.system.model.derivative.dimension_of(&member);
            if !(LEAST_DIMENSION..=1.0).contains(&dimension) {
                let message = format!("the range of `{}` takes the dimension to {dimension}", axis.column);
                return Err(place.error(message, format!("keep it from {LEAST_DIMENSION} to 1")));
            }
            let has_low_order = study.stepping.solver().is_some_and(|solver| !solver.scheme.has_high_order());
            if dimension < 1.0
                && (derivative.removes_initial_jump || has_low_order && draft.solver.has("method"))
            {
                let message = format!("the range of `{}` takes the dimension below 1", axis.column);
                return Err(place.error(message, "leave `method` and `continuous` out of [solver]"));
            }
        }
    }
    Ok(())
}

/// `data` is from `prepare`.
pub(in crate::study) fn read(
    draft: &MergedStudy,
    study: &Study,
    data: Option<Result<Data>>,
) -> Result<Option<FitSettings>> {
    let Some((section, data)) = draft.fit.as_ref().zip(data) else { return Ok(None) };
    let mut free: Vec<Axis> = Vec::new();
    let mut fixed = Vec::new();
    for entry in free_entries(section)? {
        let target = target(draft, study, entry)?;
        let Interval { from, to, logarithmic } = interval(draft, entry)?;
        if free.iter().any(|earlier| earlier.target == target) {
            return Err(entry.place.error(format!("{} is free twice", quoted(&entry.key)), "keep one"));
        }
        // The overrides are the last layer. A value in a file is only a first guess.
        if is_fixed_later(draft, study.system.operator(), draft.axis_name(&entry.key), draft.layer - 1)? {
            fixed.push(entry.key.clone());
        } else {
            free.push(Axis { logarithmic, ..study.system.axis(target, [from, to]) });
        }
    }
    check_orders(draft, study, &free, &section.place)?;
    let whole =
        |key, least, most| section.get(key).map_or(Ok(least), |node| node.whole_number(key, least, most));
    let loss = section.get("loss").map_or(Ok(0), |node| node.choice("loss", &Loss::ALL.map(Loss::name)))?;
    let mut missing_rows = Vec::new();
    Ok(Some(FitSettings {
        increments: increments(draft, section, data.as_ref().ok(), &mut missing_rows)?,
        missing_rows,
        shared: shared(draft, study, section, &free, data.as_ref().ok())?,
        owners: Vec::new(),
        loss: Loss::ALL[loss],
        seed: whole("seed", 0, limits::SEED)?,
        effort: whole("effort", 1, limits::EFFORT)?,
        data,
        free,
        fixed,
    }))
}
