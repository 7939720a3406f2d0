//! The calls that the page makes, from JSON to their replies. Nothing here knows HTTP.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::controls::Controls;
use super::embedded;
use super::readout::Readout;
use super::runner::Runner;
use super::text::{EDITED_FILE, StudyText};
use super::view::View;
use crate::chart::FigureFormat;
use crate::error::{Error, Result};
use crate::figure::{Figure, Screen};
use crate::output::csv;
use crate::run::result_table::ResultTable;
use crate::run::results::Results;
use crate::study::{Overrides, Study, Task};
use crate::task;
use crate::task::choice::Choice;
use crate::task::options::Options;
use crate::watch::Watch;

/// The name under which the page offers the view's study for download.
const STUDY_FILE: &str = "study.toml";

/// Answers the page's calls.
pub(super) struct Api {
    source: StudyText,
    runner: Runner,
}

/// What a call gives back.
pub(super) enum Reply {
    Json(Json),
    File(Vec<u8>),
}

/// The arguments of `controls`.
#[derive(Deserialize)]
struct ControlsCall {
    text: String,
}

/// The arguments of `draw`.
#[derive(Deserialize)]
struct DrawCall {
    view: View,
    screen: Screen,
    /// Leaves out what analysis adds to the figure, for a first look.
    #[serde(default)]
    draft: bool,
}

/// The arguments of `readout`.
#[derive(Deserialize)]
struct ReadoutCall {
    view: View,
    #[serde(default)]
    point: [f64; 2],
}

/// The arguments of `download`.
#[derive(Deserialize)]
struct DownloadCall {
    view: View,
    file: String,
}

/// A view that has been computed.
struct Computed {
    task: Task,
    /// As it was run, with the view's own title and figure.
    study: Study,
    results: Arc<Results>,
}

impl Api {
    pub fn new(source: StudyText, options: &Options) -> Result<Self> {
        Ok(Self { source, runner: Runner::new(options)? })
    }

    pub fn call(&self, name: &str, body: &[u8], watch: &Watch) -> Result<Reply> {
        // It may have been cancelled while it waited for a thread.
        watch.advance(0)?;
        match name {
            "start" => Ok(Reply::Json(self.start())),
            "controls" => self.controls(&arguments(body)?).map(Reply::Json),
            "draw" => self.draw(&arguments(body)?, watch).map(Reply::Json),
            "readout" => self.readout(&arguments(body)?, watch).map(Reply::Json),
            "download" => self.download(&arguments(body)?, watch).map(Reply::File),
            _ => Err(Error::input(format!("the page has no call `{name}`"))),
        }
    }

    fn start(&self) -> Json {
        json!({ "name": self.source.name, "text": self.source.text, "menu": embedded::menu() })
    }

    fn controls(&self, call: &ControlsCall) -> Result<Json> {
        Ok(json!(Controls::of(&self.source.parse_edited(&call.text, &Overrides::default())?)))
    }

    fn draw(&self, call: &DrawCall, watch: &Watch) -> Result<Json> {
        let mut computed = self.compute(&call.view, watch)?;
        if call.draft {
            computed.study.figure.equilibria = Some(false);
        }
        let (svg, areas) = computed.figure().render_for(call.screen)?;
        let study = &computed.study;
        let member = study.system.member(0);
        let values: BTreeMap<_, _> =
            study.system.settable().map(|(name, target)| (name, study.value_of(&member, target))).collect();
        let axes: Vec<_> = study.system.ensemble.axes.iter().map(|axis| study.axis_name(axis)).collect();
        Ok(json!({ "svg": svg, "areas": areas, "axes": axes, "values": values, "report": computed.report() }))
    }

    fn readout(&self, call: &ReadoutCall, watch: &Watch) -> Result<Json> {
        let computed = self.compute(&call.view, watch)?;
        let tables = computed.results.tables().iter().map(ResultTable::inner);
        let readout =
            Readout::new(&computed.study.system.ensemble, tables, call.point, call.view.show.as_deref())?;
        Ok(json!({ "readout": readout, "report": computed.report() }))
    }

    fn download(&self, call: &DownloadCall, watch: &Watch) -> Result<Vec<u8>> {
        let computed = self.compute(&call.view, watch)?;
        match call.file.split_once('.') {
            _ if call.file == STUDY_FILE => {
                Ok(study_file(&computed.study, &self.runner.options(call.view.f64)))
            }
            Some(("figure", ending)) => computed.figure().render(ending.parse()?),
            Some((table, "csv")) => Ok(csv::to_bytes(computed.results.table(table)?.inner())),
            _ => Err(Error::input(format!("this view has no file `{}`", call.file))),
        }
    }

    fn compute(&self, view: &View, watch: &Watch) -> Result<Computed> {
        let (task, asked) = view.study(&self.source)?;
        let results = self.runner.run(task, &asked, view.f64, watch)?;
        watch.advance(0)?;
        // The results may be those of an earlier view, which had the same numbers.
        let study = Study { title: asked.title, figure: asked.figure, ..results.study().clone() };
        Ok(Computed { task, study, results })
    }
}

impl Computed {
    fn figure(&self) -> Figure {
        let mut figure = Figure::new(&self.study, self.task, task::overlay);
        self.results.tables().iter().for_each(|table| figure.add(table.name(), table.inner()));
        figure
    }

    /// What the command line would print, and the files that can be downloaded.
    fn report(&self) -> Json {
        let figures = FigureFormat::ALL.iter().map(|format| format!("figure.{}", format.extension()));
        let tables = self.results.tables().iter().map(|table| format!("{}.csv", table.name()));
        let files: Vec<_> = figures.chain(tables).chain([STUDY_FILE.into()]).collect();
        json!({ "warnings": self.results.warnings(), "summary": self.results.summary(), "files": files })
    }
}

/// The study, under a comment with the command that gives the page's numbers.
fn study_file(study: &Study, options: &Options) -> Vec<u8> {
    let mut command = "fracscan run THIS_FILE".to_owned();
    if options.backend != Default::default() {
        command += &format!(" --backend {}", options.backend.word());
    }
    if let Some(device) = &options.device {
        command += &format!(" --device {device:?}");
    }
    if let Some(precision) = options.precision {
        command += &format!(" --precision {}", precision.word());
    }
    format!("# A view from `fracscan explore`. Repeat it with: {command}\n\n{}", study.to_toml()).into_bytes()
}

fn arguments<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    serde_json::from_slice(body).map_err(|error| Error::input(format!("the request is malformed: {error}")))
}

/// An error as the page shows it. The flags that sliders become mean nothing there, so only files are named.
pub(super) fn failure(error: &Error) -> Json {
    let (message, remedy) = error.message_and_remedy();
    match error.position() {
        Some(at) if at.file == EDITED_FILE => {
            let position = json!({ "line": at.line, "column": at.column, "length": at.length });
            json!({ "message": message, "remedy": remedy, "position": position })
        }
        Some(at) => {
            json!({ "message": format!("{}, line {}: {message}", at.file, at.line), "remedy": remedy })
        }
        None => json!({ "message": message, "remedy": remedy }),
    }
}
