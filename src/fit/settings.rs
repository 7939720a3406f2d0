//! `[fit]`: the data, the loss, and the values that are free.

use serde_json::{Map, Value as Json, json};

use crate::data::{Data, MissingRows, Spans};
use crate::ensemble::{Axis, Target};
use crate::error::Result;

/// How a curve's distance from the data is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loss {
    Squares,
    Log,
    Poisson,
    NegativeBinomial,
}

impl Loss {
    /// Every loss, in the order in which a message lists them.
    pub const ALL: [Self; 4] = [Self::Squares, Self::Log, Self::Poisson, Self::NegativeBinomial];

    pub fn name(self) -> &'static str {
        match self {
            Self::Squares => "squares",
            Self::Log => "log",
            Self::Poisson => "poisson",
            Self::NegativeBinomial => "negative-binomial",
        }
    }

    /// What its value is called.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Squares => "sum of squares",
            Self::Log => "sum of squares of logs",
            Self::Poisson | Self::NegativeBinomial => "negative log-likelihood",
        }
    }
}

/// The keys of `[fit]`.
#[derive(Clone, Debug)]
pub(crate) struct FitSettings {
    /// Faulty data stop only `fit`, and not the other commands.
    pub data: Result<Data>,
    pub loss: Loss,
    /// Each free value, with its range as the span.
    pub free: Vec<Axis>,
    /// The free values that are common to all groups of the data.
    pub shared: Vec<Target>,
    /// In a joint fit, the column of each free value that belongs to one group, and that group.
    pub owners: Vec<(String, usize)>,
    /// The cumulative variables whose rise is observed, each with the time over which it is counted.
    pub increments: Vec<(String, Spans)>,
    /// The increments whose spans rest on a guess.
    pub missing_rows: Vec<MissingRows>,
    pub seed: u64,
    /// A factor on the size of the search.
    pub effort: u64,
    /// The free values that the overrides have fixed.
    pub fixed: Vec<String>,
}

impl FitSettings {
    /// The time over which the rise of this variable or output is observed, unless its level is.
    pub fn increment(&self, observed: &str) -> Option<&Spans> {
        self.increments.iter().find(|(name, _)| name == observed).map(|(_, spans)| spans)
    }

    /// The table with its data, so that it needs no other file. Null if they could not be read.
    pub(crate) fn to_json(&self, key_of: impl Fn(&Axis) -> String) -> Json {
        let Ok(data) = &self.data else { return Json::Null };
        let cell = |&value: &f64| if value.is_nan() { json!("NA") } else { json!(value) };
        let time = if data.time_header.is_empty() { "t" } else { &data.time_header };
        let mut table = Map::from_iter([(time.into(), json!(data.times))]);
        let mut columns = Map::new();
        for series in &data.series {
            table.insert(series.header.clone(), series.values.iter().map(cell).collect());
            let same = data.series.iter().filter(|other| other.observed == series.observed);
            columns.insert(series.observed.clone(), same.map(|other| json!(other.header)).collect());
        }
        let range = |axis: &Axis| json!({ "from": axis.span[0], "to": axis.span[1], "scale": if axis.logarithmic { "log" } else { "linear" } });
        let spans = |spans: &Spans| match spans {
            Spans::Even(span) => json!(span),
            Spans::Uneven(spans) => json!(spans),
        };
        if let Some(groups) = &data.groups {
            table.insert(
                groups.header.clone(),
                groups.of_rows.iter().map(|&group| json!(groups.names[group])).collect(),
            );
        }
        let mut keys = json!({
            "time": time,
            "start": 0,
            "columns": columns,
            "increments": Map::from_iter(self.increments.iter().map(|(name, own)| (name.clone(), spans(own)))),
            "loss": self.loss.name(),
            "free": Map::from_iter(self.free.iter().map(|axis| (key_of(axis), range(axis)))),
            "seed": self.seed,
            "effort": self.effort,
            "data": table,
        });
        // Stored runs are recognised by these keys, so a fit without groups has no more.
        if let Some(groups) = &data.groups {
            keys["by"] = json!(groups.header);
            keys["shared"] =
                self.free.iter().filter(|axis| self.shared.contains(&axis.target)).map(key_of).collect();
        }
        keys
    }
}
