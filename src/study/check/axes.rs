//! Reads `[sweep]` and `[sample]`, joins them with `members`, and drops the axes that later layers fix.

use super::members::{self, MemberColumn, MemberList};
use super::{names, values};
use crate::ensemble::{
    Axis, Dimension, Ensemble, Interval, SamplingMethod, SamplingPlan, Target, TextColumn,
};
use crate::error::Result;
use crate::finding::Note;
use crate::input::{KeyValue, Place, Value};
use crate::limits;
use crate::model::Model;
use crate::scheme::{Operator, Scheme};
use crate::spelling::{quoted, suggest};
use crate::study::draft::{MergedStudy, SOLVER_KEYS, Setting, TOP_LEVEL_KEYS};

/// The remedy for a malformed axis.
const AXIS_FORMS: &str = "write a list such as [0.2, 0.3], or { from = 0.2, to = 0.4, count = 50 }";

/// An axis as some layer gave it. A later layer may replace it or fix its value.
struct GivenAxis<'a> {
    name: &'a str,
    layer: usize,
    place: &'a Place,
}

/// An axis whose name has yet to become a [`Target`].
pub(super) struct NamedAxis {
    pub name: String,
    pub place: Place,
    pub span: [f64; 2],
    logarithmic: bool,
}

/// The axes and dimensions of a sweep, before the model is read and gives their names a meaning.
#[derive(Default)]
pub(super) struct Axes {
    pub named: Vec<NamedAxis>,
    pub text_columns: Vec<TextColumn>,
    dimensions: Vec<Dimension>,
}

impl Axes {
    pub fn read(draft: &MergedStudy, scheme: Scheme, notes: &mut Vec<Note>) -> Result<Self> {
        let operator = scheme.operator();
        let (MemberList { columns, text_columns }, list_layer) = match &draft.members {
            Some((source, layer)) => (members::read(draft, source, notes)?, *layer),
            None => (MemberList::default(), 0),
        };
        let listed = columns.iter().map(|column| GivenAxis {
            name: &column.name,
            layer: list_layer,
            place: &column.place,
        });
        let swept = draft.sweep.iter().map(|setting| GivenAxis {
            name: &setting.key,
            layer: setting.layer,
            place: &setting.place,
        });
        let given: Vec<_> = listed.chain(swept).collect();
        if let Some(GivenAxis { place, .. }) = given.get(limits::AXES) {
            let message = format!("the study has {} axes, past the limit of {}", given.len(), limits::AXES);
            return Err(place.error(message, "fix the values that need not vary"));
        }
        let mut kept = Vec::new();
        for (at, &GivenAxis { name, layer, place }) in given.iter().enumerate() {
            if given[..at].iter().any(|earlier| earlier.name == name && earlier.layer == layer) {
                return Err(
                    place.error(format!("{} is both in `members` and swept", quoted(name)), "keep one")
                );
            }
            let covers = |other: &str| other == name || (other == "order" && draft.order_of(name).is_some());
            let replaced = given.iter().any(|other| other.layer > layer && covers(other.name));
            kept.push(!replaced && !is_fixed_later(draft, operator, name, layer)?);
            if kept[at] {
                check_name(draft, operator, name, place)?;
            }
        }

        let mut axes = Self::default();
        let mut kept = kept.into_iter();
        axes.add_list(columns.into_iter().filter(|_| kept.next() == Some(true)).collect());
        if !axes.dimensions.is_empty() {
            axes.text_columns = text_columns;
        }
        axes.add_sweep(draft, draft.sweep.iter().filter(|_| kept.next() == Some(true)).collect(), notes)?;
        axes.check_count()?;
        Ok(axes)
    }

    pub fn get(&self, name: &str) -> Option<&NamedAxis> {
        self.named.iter().find(|axis| axis.name == name)
    }

    pub fn ensemble(&self, model: &Model) -> Ensemble {
        let variable = |name: &str| model.variables.iter().position(|term| term.name == name);
        let axes = self.named.iter().map(|&NamedAxis { ref name, span, logarithmic, .. }| {
            let target = (variable(name).map(Target::Initial))
                .or(model.parameters.iter().position(|term| term.name == *name).map(Target::Parameter))
                .or(name.strip_prefix("order_").and_then(variable).map(Target::OrderOf))
                .unwrap_or(if name == "step" { Target::Step } else { Target::Order });
            let column =
                if let Target::Initial(_) = target { format!("{name}_initial") } else { name.clone() };
            Axis { column, target, span, logarithmic }
        });
        Ensemble { axes: axes.collect(), dimensions: self.dimensions.clone() }
    }

    fn add_named(&mut self, name: &str, place: &Place, values: &[f64], logarithmic: bool) {
        let widen = |[low, high]: [f64; 2], &value: &f64| [low.min(value), high.max(value)];
        let span = values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen);
        self.named.push(NamedAxis { name: name.into(), place: place.clone(), span, logarithmic });
    }

    fn add_list(&mut self, columns: Vec<MemberColumn>) {
        let Some(first) = columns.first() else { return };
        let rows =
            (0..first.values.len()).flat_map(|row| columns.iter().map(move |column| column.values[row]));
        self.dimensions.push(Dimension::Listed { width: columns.len(), rows: rows.collect() });
        columns.iter().for_each(|column| self.add_named(&column.name, &column.place, &column.values, false));
    }

    fn add_sweep(
        &mut self,
        draft: &MergedStudy,
        settings: Vec<&Setting>,
        notes: &mut Vec<Note>,
    ) -> Result<()> {
        let is_range = |setting: &Setting| matches!(setting.node.value, Value::Table(_));
        let ranges: Vec<_> = settings.iter().copied().filter(|setting| is_range(setting)).collect();
        if let Some((heading, layer)) = &draft.sampling {
            // Later layers may fix or list every range, which leaves nothing to draw.
            let changed_later = draft.sweep.iter().any(|setting| setting.layer > *layer || is_range(setting));
            if ranges.is_empty() && !changed_later {
                let remedy = "add a range such as b2 = { from = 0.2, to = 0.4 } under [sweep]";
                return Err(heading.error("[sample] has no range to draw from", remedy));
            }
        }
        for setting in settings {
            match &draft.sampling {
                _ if !is_range(setting) => self.add_values(draft, setting)?,
                None => self.add_range(draft, setting)?,
                // The sample is one dimension, where its first range stands.
                Some((heading, _)) if setting.key == ranges[0].key => {
                    self.add_sample(draft, heading, &ranges, notes)?
                }
                Some(_) => {}
            }
        }
        Ok(())
    }

    fn add_values(&mut self, draft: &MergedStudy, axis: &KeyValue) -> Result<()> {
        if axis.node.text().is_ok_and(|text| text.contains([':', ',']) || text.contains("..")) {
            return Err(axis.node.mismatch("a list or a range", AXIS_FORMS));
        }
        let values = axis.node.items().iter().map(|item| values::on_axis(draft, &axis.key, item));
        let values = values.collect::<Result<Vec<_>>>()?;
        if values.is_empty() {
            return Err(axis.node.place.error(format!("the axis `{}` has no values", axis.key), AXIS_FORMS));
        }
        self.add_named(&axis.key, &axis.place, &values, false);
        self.dimensions.push(Dimension::Values(values.into()));
        Ok(())
    }

    fn add_range(&mut self, draft: &MergedStudy, axis: &KeyValue) -> Result<()> {
        let (Interval { from, to, logarithmic }, count) = range(draft, axis)?;
        let remedy = "add one, as in { from = 0.2, to = 0.4, count = 50 } or --sweep NAME=0.2..0.4:50";
        let count = count.ok_or_else(|| axis.node.place.error("this range has no count", remedy))?;
        self.add_named(&axis.key, &axis.place, &[from, if count > 1 { to } else { from }], logarithmic);
        self.dimensions.push(Dimension::Range { from, to, count, logarithmic });
        Ok(())
    }

    fn add_sample(
        &mut self,
        draft: &MergedStudy,
        heading: &Place,
        ranges: &[&Setting],
        notes: &mut Vec<Note>,
    ) -> Result<()> {
        if let Some(extra) = ranges.get(limits::SAMPLED_AXES) {
            let message =
                format!("[sample] has {} ranges, past the limit of {}", ranges.len(), limits::SAMPLED_AXES);
            return Err(extra.place.error(message, "fix the values that need not vary"));
        }
        let key = |key| draft.sample.get(key).map(|setting| &setting.node);
        let names = SamplingMethod::ALL.map(SamplingMethod::name);
        let method = SamplingMethod::ALL
            [key("method").map_or(Ok(0), |node| node.choice("sampling method", &names))?];
        let count = key("count")
            .ok_or_else(|| heading.error("[sample] has no count", "add count = 1024 or the like"))?;
        let count = count.whole_number("count", 1, limits::MEMBERS)?;
        let seed = key("seed").map_or(Ok(0), |node| node.whole_number("seed", 0, limits::SEED))?;
        let mut intervals = Vec::new();
        for axis in ranges {
            let (interval, own_count) = range(draft, axis)?;
            if own_count.is_some() && axis.layer > draft.sample.layer_of("count") {
                notes.push(Note::UnusedCount { axis: axis.key.clone() });
            }
            self.add_named(&axis.key, &axis.place, &[interval.from, interval.to], interval.logarithmic);
            intervals.push(interval);
        }
        self.dimensions.push(Dimension::Sampled(SamplingPlan { method, count, seed, intervals }));
        Ok(())
    }

    /// Refuses a sweep of too many members.
    fn check_count(&self) -> Result<()> {
        let counts = || self.dimensions.iter().map(Dimension::count);
        let total = counts().try_fold(1, u64::checked_mul);
        let Some(last) = self.named.last().filter(|_| total.is_none_or(|total| total > limits::MEMBERS))
        else {
            return Ok(());
        };
        let factors: Vec<_> = counts().map(|count| count.to_string()).collect();
        let size: f64 = counts().map(|count| count as f64).product();
        let message = format!(
            "the sweep has {} = {size:.1e} members, past the limit of {:e}",
            factors.join(" × "),
            limits::MEMBERS
        );
        Err(last.place.error(message, "lower the counts, or draw from the ranges with [sample]"))
    }
}

/// Whether a layer after the axis's own gives it a fixed value.
pub(super) fn is_fixed_later(
    draft: &MergedStudy,
    operator: Operator,
    name: &str,
    layer: usize,
) -> Result<bool> {
    let in_solver = |key| draft.solver.layer_of(key) > layer;
    let made_a_map = !operator.has_order_and_step() && in_solver("method");
    if let Some(variable) = draft.order_of(name) {
        return Ok(made_a_map
            || in_solver("order")
            || draft.orders.layer_of(&draft.equations[variable].key) > layer);
    }
    match name {
        "step" => Ok(made_a_map || in_solver("step") || in_solver("tolerance")),
        "order" if made_a_map || in_solver("order") => Ok(true),
        "order" => {
            let later: Vec<_> = draft.orders.iter().filter(|order| order.layer > layer).collect();
            match later.iter().find(|order| !draft.has_fixed_order(&order.key)) {
                Some(order) if later.len() < draft.equations.len() => Err(order.place.error(
                    format!(
                        "the order of `{}` is fixed, but sweeping `order` sets every variable's",
                        order.key
                    ),
                    format!("to keep it beside the sweep, give it as order_{} under [solver]", order.key),
                )),
                _ => Ok(later.len() == draft.equations.len()),
            }
        }
        _ => Ok([&draft.parameters, &draft.initial, &draft.define]
            .iter()
            .any(|table| table.layer_of(name) > layer)),
    }
}

/// Refuses a name that cannot be swept.
fn check_name(draft: &MergedStudy, operator: Operator, name: &str, place: &Place) -> Result<()> {
    if name == "order" || name == "step" || draft.order_of(name).is_some() {
        return if operator.has_order_and_step() { Ok(()) } else { Err(values::not_for_a_map(place)) };
    }
    if draft.equations.has(name) || draft.parameters.has(name) {
        return Ok(());
    }
    if SOLVER_KEYS.contains(&name) || name == "t" || draft.define.has(name) {
        let remedy = "an axis is a parameter, a variable's initial value, order, order_VARIABLE or step";
        return Err(place.error(format!("`{name}` cannot be swept"), remedy));
    }
    if draft.mentioned.contains(name) {
        return names::check_new(draft, name, place);
    }
    let remedy = match name {
        _ if TOP_LEVEL_KEYS.contains(&name) => "move it above the first [table] of the file".into(),
        _ => suggest(name, draft.axis_names().iter().map(String::as_str)),
    };
    Err(place.error(format!("unknown name {} for an axis", quoted(name)), remedy))
}

/// The ends and the scale of a range, and its count if it has one.
pub(super) fn range(draft: &MergedStudy, axis: &KeyValue) -> Result<(Interval, Option<u64>)> {
    let Value::Table(entries) = &axis.node.value else {
        return Err(axis.node.mismatch("a range", AXIS_FORMS));
    };
    if let Some(stride) = entries.iter().find(|entry| entry.key == "step" || entry.key == "by") {
        return Err(stride.place.error(format!("unknown key `{}` in a range", stride.key), AXIS_FORMS));
    }
    entries.iter().try_for_each(|entry| entry.expect_key("a range", &["from", "to", "count", "scale"]))?;
    let key = |key| entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node);
    let end = |name| match key(name) {
        Some(node) => values::on_axis(draft, &axis.key, node),
        None => Err(axis.node.place.error(format!("this range has no `{name}`"), AXIS_FORMS)),
    };
    let from = end("from")?;
    let to = end("to")?;
    let logarithmic = key("scale").map_or(Ok(0), |node| node.choice("scale", &["linear", "log"]))? == 1;
    if logarithmic && (from == 0.0 || to == 0.0 || (from < 0.0) != (to < 0.0)) {
        let remedy = "give two positive ends, such as 1e-3 and 10";
        return Err(axis.node.place.error("a logarithmic range cannot reach or cross 0", remedy));
    }
    if !(to - from).is_finite() || (logarithmic && !(to / from).is_normal()) {
        return Err(axis.node.place.error("this range is too wide to compute with", "move its ends closer"));
    }
    let count = key("count").map(|node| node.whole_number("count", 1, limits::MEMBERS)).transpose()?;
    Ok((Interval { from, to, logarithmic }, count))
}
