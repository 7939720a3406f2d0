//! A study and its flags, as `_arguments.py` hands them over.

use std::path::PathBuf;

use fracscan::{FigureFormat, Options, Overrides, Result, Study, StudyText};
use pyo3::prelude::*;

/// A study with its overrides.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    source: Source,
    set: Vec<(String, String)>,
    sweep: Vec<(String, Axis)>,
    measure: Option<Vec<String>>,
    members: Option<Members>,
    data: Option<Data>,
}

/// A study's name or path, or its text.
#[derive(FromPyObject)]
pub enum Source {
    #[pyo3(from_item_all)]
    Named { path: PathBuf },
    #[pyo3(from_item_all)]
    Toml { toml: String },
    #[pyo3(from_item_all)]
    Json { json: String },
}

#[derive(FromPyObject)]
enum Axis {
    Typed(String),
    Listed(Vec<f64>),
}

#[derive(FromPyObject)]
enum Members {
    File(PathBuf),
    /// Those of numbers, and those of text.
    Columns(Vec<(String, Vec<f64>)>, Vec<(String, Vec<String>)>),
}

#[derive(FromPyObject)]
enum Data {
    File(PathBuf),
    Columns(Vec<(String, Cells)>),
}

#[derive(FromPyObject)]
enum Cells {
    Numbers(Vec<f64>),
    Text(Vec<String>),
}

impl Source {
    pub fn text(self) -> Result<StudyText> {
        match self {
            Self::Named { path } => StudyText::load(path),
            Self::Toml { toml } => StudyText::new(toml),
            Self::Json { json } => StudyText::of(&Study::from_json(&json, &Overrides::default())?),
        }
    }
}

impl Request {
    pub fn study(self) -> Result<Study> {
        let mut overrides = Overrides::default();
        for (name, value) in self.set {
            overrides = overrides.set(name, value);
        }
        for (name, axis) in self.sweep {
            overrides = match axis {
                Axis::Typed(text) => overrides.sweep(name, text),
                Axis::Listed(values) => overrides.sweep_values(name, values),
            };
        }
        overrides = given(overrides, self.measure, Overrides::measure);
        overrides = given(overrides, self.members, |overrides, members| match members {
            Members::File(path) => overrides.members(path),
            Members::Columns(numbers, text) => {
                text.into_iter().fold(overrides.member_values(numbers), |overrides, (name, cells)| {
                    overrides.member_text(name, cells)
                })
            }
        });
        overrides = given(overrides, self.data, |overrides, data| match data {
            Data::File(path) => overrides.data(path),
            Data::Columns(columns) => {
                columns.into_iter().fold(overrides, |overrides, (name, cells)| match cells {
                    Cells::Numbers(values) => overrides.data_values(name, values),
                    Cells::Text(cells) => overrides.data_text(name, cells),
                })
            }
        });
        match self.source {
            Source::Named { path } => Study::load(path, &overrides),
            Source::Toml { toml } => Study::parse(&toml, &overrides),
            Source::Json { json } => Study::from_json(&json, &overrides),
        }
    }
}

/// Where and how to run. `None` leaves the library's default.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Flags {
    backend: Option<String>,
    device: Option<String>,
    precision: Option<String>,
    threads: Option<usize>,
    out: Option<PathBuf>,
    format: Option<String>,
    figure: Option<String>,
    force: bool,
    every: Option<u64>,
    #[pyo3(item("box"))]
    box_size: Option<u64>,
    shard: Option<(u64, u64)>,
    tolerance: Option<f64>,
}

impl Flags {
    pub fn options(self) -> Result<Options> {
        let figure = |word: String| match word.to_lowercase().as_str() {
            "none" => Ok(None),
            _ => word.parse::<FigureFormat>().map(Some),
        };
        let mut options = Options::default().for_python().force(self.force);
        options = given(options, self.backend.map(|word| word.parse()).transpose()?, Options::backend);
        options = given(options, self.device, Options::device);
        options = given(options, self.precision.map(|word| word.parse()).transpose()?, Options::precision);
        options = given(options, self.threads, Options::threads);
        options = given(options, self.out, Options::out);
        options = given(options, self.format.map(|word| word.parse()).transpose()?, Options::format);
        options = given(options, self.figure.map(figure).transpose()?, Options::figure);
        options = given(options, self.every, Options::every);
        options = given(options, self.box_size, Options::box_size);
        options = given(options, self.shard, |options, (number, count)| options.shard(number, count));
        Ok(given(options, self.tolerance, Options::tolerance))
    }
}

/// Calls a builder's method if there is a value for it.
fn given<B, V>(builder: B, value: Option<V>, method: impl FnOnce(B, V) -> B) -> B {
    match value {
        Some(value) => method(builder, value),
        None => builder,
    }
}
