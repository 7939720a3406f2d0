//! The name and the columns of a measure.

use std::sync::Arc;

use crate::model::Model;

/// The name and the columns of a measure.
#[derive(Debug)]
pub(crate) struct MeasureSchema {
    /// Its word in the key `measure`.
    pub name: &'static str,
    /// Whether a study that names no measures has it.
    pub is_default: bool,
    /// The columns that each variable and output gets, under its own name and `_` followed by theirs.
    pub per_value: &'static [MeasureColumn],
    /// The columns that describe the member as a whole. They come after the others.
    pub per_member: &'static [MeasureColumn],
}

/// One column of a measure.
#[derive(Debug)]
pub(crate) struct MeasureColumn {
    pub name: &'static str,
    /// What a figure calls it. For a column per value, the value's name follows.
    pub label: &'static str,
    pub quantity: Quantity,
}

/// What a column holds, which decides how it is stored and drawn.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Quantity {
    /// A value that a variable takes, on that variable's scale.
    Level,
    /// A value of t.
    Time,
    /// A length of time.
    Duration,
    /// A number whose sign matters.
    Signed,
    /// A Lyapunov exponent. It stands for one column per exponent, each with its rank after the name.
    Exponents,
    /// A number on a scale of its own, such as an entropy.
    Index,
    /// A number that follows from the equations, in f64. A member that diverged has one too.
    Analytic,
    /// An index into these words. A member that diverged has one too.
    Label(fn() -> Arc<[String]>),
    /// A bit for each variable. Figures do not show it.
    VariableSet,
}

impl MeasureSchema {
    /// Its columns in a table's order, with their full names.
    pub fn columns<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = (String, &'a MeasureColumn)> {
        let of_value = |value| self.per_value.iter().map(move |own| (format!("{value}_{}", own.name), own));
        model.observed().flat_map(of_value).chain(self.member_columns(model))
    }

    /// Those that describe the member as a whole.
    pub fn member_columns<'a>(
        &'a self,
        model: &'a Model,
    ) -> impl Iterator<Item = (String, &'a MeasureColumn)> {
        self.per_member.iter().flat_map(|own| {
            let names = match own.quantity {
                Quantity::Exponents => {
                    (1..=model.exponents()).map(|rank| format!("{}{rank}", own.name)).collect()
                }
                _ => vec![own.name.to_owned()],
            };
            names.into_iter().map(move |name| (name, own))
        })
    }

    /// The names of its columns that hold numbers.
    pub fn numeric_columns<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = String> {
        let drawable = self.drawable_columns(model);
        drawable.filter(|(_, column)| !matches!(column.quantity, Quantity::Label(_))).map(|(name, _)| name)
    }

    /// As `columns`, for those that a figure can show.
    pub fn drawable_columns<'a>(
        &'a self,
        model: &'a Model,
    ) -> impl Iterator<Item = (String, &'a MeasureColumn)> {
        self.columns(model).filter(|(_, column)| !matches!(column.quantity, Quantity::VariableSet))
    }
}
