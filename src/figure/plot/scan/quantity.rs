//! The numbers that a scan's figure can show.

use std::borrow::Cow;

use super::super::{Variables, notation, shown, spectrum, values};
use crate::chart::{Axis, Ramp};
use crate::measure::{Quantity, find_column};
use crate::study::Study;
use crate::table::Table;

/// Whether the scan has a column, or for an amplitude the columns that give it.
pub(super) fn is_measured(study: &Study, name: &str) -> bool {
    let column = name.strip_suffix("_amplitude").map_or(name.to_owned(), |value| format!("{value}_min"));
    let mut columns =
        study.measures.schemas().flat_map(|measure| measure.drawable_columns(&study.system.model));
    name == "diverged_at" || columns.any(|(known, _)| known == column)
}

/// The columns to draw for the measures that are not there by default: all that describe the member,
/// then each measure's first for these variables.
pub(super) fn further_columns(study: &Study, variables: &[String]) -> Vec<String> {
    let further = || study.measures.schemas().filter(|measure| !measure.is_default);
    let of_member = further().flat_map(|measure| measure.member_columns(&study.system.model));
    let of_values = further()
        .filter_map(|measure| measure.per_value.first())
        .flat_map(|column| variables.iter().map(|name| format!("{name}_{}", column.name)));
    of_member.map(|(name, _)| name).chain(of_values).collect()
}

/// The numbers that describe a member as a whole.
pub(super) fn member_numbers(study: &Study) -> impl Iterator<Item = String> {
    let columns = study.measures.schemas().flat_map(|measure| measure.member_columns(&study.system.model));
    let numbers =
        columns.filter(|(_, column)| !matches!(column.quantity, Quantity::Label(_) | Quantity::VariableSet));
    ["diverged_at".into()].into_iter().chain(numbers.map(|(name, _)| name))
}

/// Whether a column's sign matters, so that its zero is marked.
pub(in super::super) fn is_signed(study: &Study, name: &str) -> bool {
    find_column(&study.system.model, name)
        .is_some_and(|(column, _)| matches!(column.quantity, Quantity::Signed | Quantity::Exponents))
}

/// The first of a variable's measures that the scan has.
pub(super) fn first_measured(study: &Study, variable: &str, endings: &[&str]) -> Option<String> {
    endings.iter().map(|ending| format!("{variable}_{ending}")).find(|name| is_measured(study, name))
}

/// A column, or an amplitude: half the range.
pub(super) fn read<'a>(rows: &'a Table, name: &str) -> Cow<'a, [f64]> {
    match name.strip_suffix("_amplitude") {
        Some(variable) if rows.column(name).is_none() => {
            let [least, greatest] = ["min", "max"].map(|end| values(rows, &format!("{variable}_{end}")));
            least.iter().zip(greatest).map(|(least, greatest)| (greatest - least) / 2.0).collect()
        }
        _ => values(rows, name).into(),
    }
}

/// A column's axis. A measure of a variable's level takes that variable's limits and scale, if it has none.
pub(in super::super) fn axis(study: &Study, name: &str) -> Axis {
    let own = notation::axis(study, name);
    let variable = find_column(&study.system.model, name)
        .filter(|(column, _)| matches!(column.quantity, Quantity::Level))
        .and_then(|(_, variable)| variable);
    match variable {
        Some(variable) if !own.log && own.limits.is_none() => {
            Axis { label: own.label, ..notation::axis(study, variable) }
        }
        _ => own,
    }
}

pub(in super::super) fn ramp(study: &Study, name: &str) -> Ramp {
    match find_column(&study.system.model, name).map(|(column, _)| column.quantity) {
        Some(Quantity::Signed | Quantity::Exponents) => Ramp::Signed,
        Some(Quantity::Time | Quantity::Duration) => Ramp::Magma,
        None if name == "diverged_at" => Ramp::Magma,
        Some(
            Quantity::Level
            | Quantity::Index
            | Quantity::Analytic
            | Quantity::Label(_)
            | Quantity::VariableSet,
        )
        | None => Ramp::Viridis,
    }
}

/// The columns whose statistics over replicates are drawn: those that `show` names, or else the levels of the first
/// few variables and the further measures.
pub(in super::super) fn summarised_columns(study: &Study) -> Vec<String> {
    /// The most variables and outputs whose statistics over replicates are drawn, unless the study names them.
    const MAX_VARIABLES: usize = 4;
    let has_column = |name: &String| is_measured(study, name) && !name.ends_with("_amplitude");
    let levels = |variable: &str| {
        let each = |endings: [&str; 2]| endings.map(|ending| format!("{variable}_{ending}")).into_iter();
        let levels: Vec<_> = each(["final", "mean"]).filter(has_column).collect();
        if levels.is_empty() { each(["min", "max"]).filter(has_column).collect() } else { levels }
    };
    let parse = |name: &str| {
        let columns = match name {
            spectrum::VIEW => spectrum::columns(study),
            _ if has_column(&name.to_owned()) => vec![name.to_owned()],
            _ => levels(name),
        };
        (!columns.is_empty()).then_some(columns)
    };
    let usual = || {
        let variables = Variables::observed(study, MAX_VARIABLES).names;
        variables
            .iter()
            .map(|variable| levels(variable))
            .chain([further_columns(study, &variables)])
            .collect()
    };
    shown(study, parse, usual).concat()
}
