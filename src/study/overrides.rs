//! Changes to a study that come from flags or keyword arguments.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::draft::{MergedStudy, TableSource};
use crate::error::Result;
use crate::expr::parse::names_in;
use crate::input::{KeyValue, Node, Place, Value};
use crate::spelling::quoted;

/// Changes to make to a study as it is loaded. They are checked then, and an error names the flag.
///
/// ```
/// use fracscan::{Overrides, Study};
///
/// let changes = Overrides::default().set("time", 512).sweep("b2", "0.2..0.4:256").sweep_values("order", [0.9, 1.0]);
/// let study = Study::load("cannibalism", &changes)?;
/// # Ok::<(), fracscan::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    values: Vec<(String, String)>,
    axes: Vec<(String, AxisValues)>,
    measures: Option<Vec<String>>,
    members: Option<TableOverride>,
    member_text: Vec<(String, Vec<String>)>,
    data: Option<TableOverride>,
    drops_own_axes: bool,
}

/// A member list or a table of data that replaces the study's own.
#[derive(Clone, Debug)]
enum TableOverride {
    File(PathBuf),
    Columns(Vec<(String, Vec<Value>)>),
}

/// The values of an axis: as the text of a `--sweep`, or as numbers.
#[derive(Clone, Debug)]
enum AxisValues {
    Typed(String),
    Listed(Vec<f64>),
}

impl Overrides {
    /// Fixes a parameter, an initial value, an order or a `[solver]` key, as `--set` does.
    /// The value may be an expression. An axis of that name is removed.
    #[must_use]
    pub fn set(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.values.push((name.into(), value.to_string()));
        self
    }

    /// Adds or replaces an axis, given as `FROM..TO:COUNT`, `FROM..TO:COUNT:log` or `A,B,C`.
    #[must_use]
    pub fn sweep(mut self, name: impl Into<String>, values: impl Into<String>) -> Self {
        self.axes.push((name.into(), AxisValues::Typed(values.into())));
        self
    }

    /// Adds or replaces an axis with these values.
    #[must_use]
    pub fn sweep_values(mut self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.axes.push((name.into(), AxisValues::Listed(values.into_iter().collect())));
        self
    }

    /// Replaces the study's measures.
    #[must_use]
    pub fn measure(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.measures = Some(names.into_iter().map(|name| name.as_ref().into()).collect());
        self
    }

    /// Replaces the study's member list with the rows of a CSV file.
    #[must_use]
    pub fn members(mut self, path: impl AsRef<Path>) -> Self {
        self.members = Some(TableOverride::File(path.as_ref().into()));
        self
    }

    /// Replaces the study's member list with these columns: each an axis's name and one value per member.
    #[must_use]
    pub fn member_values(mut self, columns: impl IntoIterator<Item = (impl Into<String>, Vec<f64>)>) -> Self {
        let columns = columns
            .into_iter()
            .map(|(name, values)| (name.into(), values.into_iter().map(Value::Number).collect()));
        self.members = Some(TableOverride::Columns(columns.collect()));
        self
    }

    /// Replaces the data of `[fit]` with a CSV or spreadsheet file, as `--data` does.
    #[must_use]
    pub fn data(mut self, path: impl AsRef<Path>) -> Self {
        self.data = Some(TableOverride::File(path.as_ref().into()));
        self
    }

    /// Adds a column to a table that replaces the data of `[fit]`. NaN is a missing value.
    #[must_use]
    pub fn data_values(self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.data_column(name.into(), values.into_iter().map(Value::Number).collect())
    }

    /// As [`data_values`](Self::data_values), for cells that are read like a file's, such as dates.
    #[must_use]
    pub fn data_text(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.data_column(name.into(), cells.into_iter().map(|cell| Value::Text(cell.into())).collect())
    }

    fn data_column(mut self, name: String, cells: Vec<Value>) -> Self {
        match &mut self.data {
            Some(TableOverride::Columns(columns)) => columns.push((name, cells)),
            other => *other = Some(TableOverride::Columns(vec![(name, cells)])),
        }
        self
    }

    /// Adds a column of names or notes to [`member_values`](Self::member_values). The results carry it.
    #[must_use]
    pub fn member_text(
        mut self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.member_text.push((name.into(), cells.into_iter().map(Into::into).collect()));
        self
    }

    /// Removes the study's sweep, sample, member list and replicates, so that only the axes given here remain.
    pub(crate) fn without_own_axes(self) -> Self {
        Self { drops_own_axes: true, ..self }
    }

    /// Adds the overrides to a draft as its last layer.
    pub(super) fn apply(&self, draft: &mut MergedStudy) -> Result<()> {
        draft.layer += 1;
        if self.drops_own_axes {
            draft.sweep = Default::default();
            draft.sampling = None;
            draft.members = None;
            draft.replicates = None;
        }
        if let Some(names) = &self.measures {
            draft.has_measure_override = true;
            let names = names.join(",");
            draft.measure = Some(split_list(&names, &Place::after("--measure ", &names)));
        }
        if let Some(members) = &self.members {
            draft.members = Some((members.source("--members", &self.member_text)?, draft.layer));
        }
        if let Some(data) = &self.data {
            draft.data = Some(data.source("--data", &[])?);
        }
        for (name, values) in &self.axes {
            let entry = match values {
                AxisValues::Typed(text) => {
                    flag_entry("--sweep", name, text, |place| parse_axis(text, &place))?
                }
                AxisValues::Listed(values) => list_entry("--sweep", name, numbers(values))?,
            };
            draft.add_axis(entry);
        }

        let mut solver = Vec::new();
        draft.mentioned.extend(self.values.iter().flat_map(|(_, text)| names_in(text)).map(String::from));
        for (name, text) in &self.values {
            if name.trim() == "times" && !draft.owns("times") {
                draft.times = Some(flag_entry("--set", name, text, |place| parse_axis(text, &place))?);
                continue;
            }
            let entry = flag_entry("--set", name, text, |place| {
                Ok(Node { value: Value::Text(text.clone()), place })
            })?;
            let swept = |name| draft.sweep.layer_of(name) == draft.layer;
            if swept(draft.axis_name(&entry.key)) {
                let message = format!("{} is both set and swept", quoted(name));
                return Err(entry.place.error(message, "keep either --set or --sweep for it"));
            }
            solver.extend(draft.set_value(entry)?);
        }
        draft.merge_solver(solver)
    }
}

impl TableOverride {
    fn source(&self, flag: &str, text: &[(String, Vec<String>)]) -> Result<TableSource> {
        match self {
            Self::File(path) => Ok(TableSource::File(
                path.clone(),
                Place::after(&format!("{flag} "), &path.to_string_lossy()),
            )),
            Self::Columns(columns) => {
                let entries =
                    columns.iter().map(|(name, values)| list_entry(flag, name, values.iter().cloned()));
                let text = text
                    .iter()
                    .map(|(name, cells)| list_entry(flag, name, cells.iter().cloned().map(Value::Text)));
                let value = Value::Table(entries.chain(text).collect::<Result<_>>()?);
                Ok(TableSource::Inline(Node { value, place: Place::after(flag, "") }))
            }
        }
    }
}

fn numbers(values: &[f64]) -> impl Iterator<Item = Value> {
    values.iter().copied().map(Value::Number)
}

/// The entry for a flag whose value is a list.
fn list_entry(flag_name: &str, name: &str, values: impl Iterator<Item = Value>) -> Result<KeyValue> {
    flag_entry(flag_name, name, "...", |place| {
        let item = |value| Node { value, place: place.clone() };
        Ok(Node { value: Value::List(values.map(item).collect()), place })
    })
}

/// The entry for `FLAG NAME=VALUE`, whose errors show that text.
fn flag_entry(
    flag: &str,
    name: &str,
    value: &str,
    node: impl FnOnce(Place) -> Result<Node>,
) -> Result<KeyValue> {
    let place = Place::after(&format!("{flag} {name}="), value);
    let start = flag.len() + 1;
    Ok(KeyValue { key: name.trim().into(), place: place.at(start..start + name.len()), node: node(place)? })
}

/// The bytes `span` of a flag's value.
fn text_node(text: &str, place: &Place, span: Range<usize>) -> Node {
    Node { value: Value::Text(text[span.clone()].into()), place: place.within(span) }
}

/// Splits at the commas outside brackets.
fn split_list(text: &str, place: &Place) -> Node {
    let mut items = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    for (at, c) in text.char_indices() {
        match c {
            '(' => depth += 1,
            ')' => depth -= 1,
            ',' if depth == 0 => {
                items.push(text_node(text, place, start..at));
                start = at + 1;
            }
            _ => {}
        }
    }
    if !text.is_empty() {
        items.push(text_node(text, place, start..text.len()));
    }
    Node { value: Value::List(items), place: place.clone() }
}

/// What `[sweep]` would hold for this text.
fn parse_axis(text: &str, place: &Place) -> Result<Node> {
    let forms = "write FROM..TO:COUNT, as in 0.2..0.4:50, or a list such as 0.2,0.3,0.4";
    if text.starts_with('[') || text.contains("linspace") {
        return Err(place.error("this is not a range or a list", forms));
    }
    let (ends, options) = text.split_at(text.find(':').unwrap_or(text.len()));
    let Some(dots) = ends.find("..") else {
        if options.is_empty() {
            return Ok(split_list(text, place));
        }
        return Err(place.error("a:b:c is not accepted, as MATLAB and NumPy read it differently", forms));
    };
    if ends.contains("...") || options.matches(':').count() > 2 {
        return Err(place.error("this is not a range", forms));
    }
    let mut parts = vec![("from", 0..dots), ("to", dots + 2..ends.len())];
    let mut start = ends.len() + 1;
    for option in options.split(':').skip(1) {
        let is_scale = parts.len() == 3 || matches!(option, "log" | "linear");
        parts.push((if is_scale { "scale" } else { "count" }, start..start + option.len()));
        start += option.len() + 1;
    }
    let entry = |(key, span): (&str, _)| KeyValue {
        key: key.into(),
        place: place.clone(),
        node: text_node(text, place, span),
    };
    Ok(Node { value: Value::Table(parts.into_iter().map(entry).collect()), place: place.clone() })
}
