//! The `[figure]` table: what to draw, with what labels and at what size.
//!
//! One study serves every command, and flags may remove an axis or a measure. So a name is accepted if
//! any run of the model could use it, and a figure passes over those that do not apply to it.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::Study;
use crate::measure;

/// The views that the key `show` of `[figure]` may name, besides columns.
const VIEWS: [&str; 14] = [
    "series",
    "portrait",
    "projections",
    "section",
    "translation",
    "spectrum",
    "points",
    "eigenvalues",
    "stability",
    "branches",
    "orbit",
    "jury",
    "basins",
    "shares",
];
/// The range allowed for a figure's `width` and `height`, in millimetres.
const MILLIMETRES: RangeInclusive<f64> = 40.0..=600.0;
/// The range allowed for a figure's `dpi`, in dots per inch.
const DPI: RangeInclusive<u32> = 50..=1200;

/// The keys of `[figure]`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct FigureSettings {
    /// Views, variables or columns, each in a panel of its own.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "names")]
    pub show: Vec<String>,
    /// The variables and outputs to draw, in order.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "names")]
    pub variables: Vec<String>,
    /// The axes whose values get a panel each, instead of being overlaid.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "names")]
    pub panels: Vec<String>,
    /// Whether to mark equilibria, and on regime maps the stability boundary.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equilibria: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub style: Option<TraceStyle>,
    /// The quantities drawn on a logarithmic scale.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "names")]
    pub log: Vec<String>,
    /// Panels per row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<usize>,
    /// In millimetres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    /// In millimetres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dpi: Option<u32>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub labels: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub limits: BTreeMap<String, [f64; 2]>,
}

/// How a trajectory is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TraceStyle {
    Lines,
    Points,
}

/// What is wrong with one key of `[figure]`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FigureFault {
    /// One of [`FigureSettings::KEYS`].
    pub key: &'static str,
    pub message: String,
    pub remedy: String,
}

impl FigureSettings {
    /// The keys that `[figure]` may have.
    pub const KEYS: &'static [&'static str] = &[
        "show",
        "variables",
        "panels",
        "equilibria",
        "style",
        "log",
        "columns",
        "width",
        "height",
        "dpi",
        "labels",
        "limits",
    ];

    pub fn check(&self, study: &Study) -> Result<(), FigureFault> {
        let observed: Vec<String> = study.system.model.observed().map(String::from).collect();
        let mut columns = observed.clone();
        let measured = measure::schemas().flat_map(|measure| measure.drawable_columns(&study.system.model));
        columns.extend(measured.map(|(name, _)| name));
        // A figure works the amplitude out from the range.
        columns.extend(observed.iter().map(|name| format!("{name}_amplitude")));
        columns.push("diverged_at".into());
        let axes = possible_axes(study);
        let shown = [&VIEWS.map(String::from)[..], &columns].concat();
        let quantities = [&["t".to_owned()][..], &columns, &axes].concat();

        all_known("show", &self.show, &shown)?;
        all_known("variables", &self.variables, &observed)?;
        all_known("panels", &self.panels, &axes)?;
        all_known("log", &self.log, &quantities)?;
        all_known("labels", self.labels.keys().filter(|name| *name != "title"), &quantities)?;
        all_known("limits", self.limits.keys(), &quantities)?;
        self.check_limits()?;
        self.check_size()
    }

    fn check_limits(&self) -> Result<(), FigureFault> {
        for (name, &[low, high]) in &self.limits {
            let (need, example) = if !(low < high && (high - low).is_finite()) {
                ("two finite numbers, the lower first", "[0, 1]")
            } else if low <= 0.0 && self.log.contains(name) {
                ("positive, because its scale is logarithmic", "[0.001, 1]")
            } else {
                continue;
            };
            return Err(FigureFault {
                key: "limits",
                message: format!("the limits of `{name}` must be {need}"),
                remedy: format!("write them like {name} = {example}"),
            });
        }
        Ok(())
    }

    fn check_size(&self) -> Result<(), FigureFault> {
        let out_of_range = |key, remedy: String| {
            Err(FigureFault { key, message: format!("the figure's `{key}` is out of range"), remedy })
        };
        for (key, length) in [("width", self.width), ("height", self.height)] {
            if length.is_some_and(|length| !MILLIMETRES.contains(&length)) {
                let (least, most) = MILLIMETRES.into_inner();
                return out_of_range(key, format!("give it in millimetres, from {least} to {most}"));
            }
        }
        if self.dpi.is_some_and(|dpi| !DPI.contains(&dpi)) {
            return out_of_range("dpi", format!("use a whole number from {} to {}", DPI.start(), DPI.end()));
        }
        if self.columns == Some(0) {
            return out_of_range("columns", "give the number of panels in a row, at least 1".into());
        }
        Ok(())
    }
}

/// Every name by which an axis of this model could go, swept now or not.
fn possible_axes(study: &Study) -> Vec<String> {
    let mut names: Vec<String> = study.system.model.parameters.iter().map(|term| term.name.clone()).collect();
    names.extend(["order", "step", "member"].map(String::from));
    for name in study.system.model.variables.iter().map(|term| &term.name) {
        names.extend([name.clone(), format!("{name}_initial"), format!("order_{name}")]);
    }
    names
}

fn all_known<'a>(
    key: &'static str,
    names: impl IntoIterator<Item = &'a String>,
    known: &[String],
) -> Result<(), FigureFault> {
    let Some(name) = names.into_iter().find(|name| !known.contains(name)) else { return Ok(()) };
    let distance = |other: &&String| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
    Err(FigureFault {
        key,
        message: format!("unknown name `{name}` in the figure's `{key}`"),
        remedy: match known.iter().min_by_key(distance) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => "remove it".into(),
        },
    })
}

/// Reads a list of names, or one name alone.
fn names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    struct Names;

    impl<'de> Visitor<'de> for Names {
        type Value = Vec<String>;

        fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            out.write_str("a name in quotes, or a list of them")
        }

        fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
            Ok(vec![name.to_owned()])
        }

        fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
            Vec::deserialize(de::value::SeqAccessDeserializer::new(list))
        }
    }

    deserializer.deserialize_any(Names)
}
