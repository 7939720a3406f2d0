//! A task, a study and options, resolved into the settings and the identity of one run.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::identity::RunIdentity;
use super::record::{self, Record};
use super::shard::Shard;
use crate::backend::{Backend, Request};
use crate::chart::FigureFormat;
use crate::error::{Error, Result};
use crate::kernel::{Precision, numerics_version};
use crate::output::table_file::TableFormat;
use crate::study::{Overrides, Study, Task};
use crate::task::choice::Choice;
use crate::task::job::Job;
use crate::task::options::Options;
use crate::task::{self, TaskSettings};
use crate::{accuracy, report};

/// The side, in members, of the boxes for the basin entropy, unless `--box` gives another.
const DEFAULT_BOX: u64 = 5;
/// The most characters of a study's name that go into the name of its default folder.
const MAX_NAME_CHARACTERS: usize = 60;

/// All that decides what a run computes and where it goes.
pub(crate) struct Plan<'s> {
    pub task: Task,
    pub study: &'s Study,
    pub options: Options,
    pub request: Request,
    /// 1 unless the task is `simulate`.
    pub every: u64,
    pub box_size: u64,
    pub shard: Option<Shard>,
    pub format: TableFormat,
    pub figure: Option<FigureFormat>,
    pub identity: RunIdentity,
    /// The hash in the record that the plan was read from, which holds even if its study has been edited.
    recorded_hash: Option<String>,
    warnings: Mutex<Vec<String>>,
}

impl<'s> Plan<'s> {
    pub fn new(task: Task, study: &'s Study, options: &Options) -> Result<Self> {
        let on_gpu = options.request(Precision::F32).backend == Backend::Gpu;
        let mut request = options.request_for(study, task::usual_precision(task, study, on_gpu));
        if !task::integrates(task, study) {
            request.precision = Precision::F64;
        }
        let every = options.every.filter(|_| task.keeps_trajectories()).unwrap_or(1);
        if every == 0 {
            return Err(Error::input("--every must be at least 1").remedy("leave it out to keep every step"));
        }
        let box_size = options.box_size.filter(|_| task.has_boxes()).unwrap_or(DEFAULT_BOX);
        if box_size < 2 {
            return Err(Error::input(format!("--box must be at least 2, not {box_size}"))
                .remedy("it is the side of a box in members, and one member alone has no entropy"));
        }
        let shard = options.shard.map(|(number, count)| Shard::new(number, count)).transpose()?;
        if shard.is_some() && !task.has_shards() {
            return Err(Error::input(format!("`{}` cannot be split into shards", task.name()))
                .remedy("shards serve `scan`, `basins` and `sensitivity`"));
        }
        let identity =
            RunIdentity::new(task.name(), study.fingerprint_for(task), request.precision, every, box_size);
        Ok(Self {
            task,
            study,
            options: options.clone(),
            request,
            every: study.stepping.steps().map_or(every, |steps| every.min(steps.max(1))),
            box_size,
            shard,
            format: options.format.unwrap_or_default(),
            figure: options.figure.unwrap_or(Some(FigureFormat::default())),
            identity,
            recorded_hash: None,
            warnings: Mutex::default(),
        })
    }

    /// The plan of the run in a folder. Of `options`, only what cannot change its tables' values applies.
    pub fn recorded(folder: &Path, record: &Record, study: &'s Study, options: &Options) -> Result<Self> {
        let figure = record.figure_format.as_deref().map(str::parse).transpose()?;
        let mut options =
            options.clone().out(folder).backend(Backend::Auto).precision(record.precision.parse()?);
        options.format = options.format.or(Some(record.table_format.parse()?));
        options.figure = options.figure.or(Some(figure));
        options.every = record.every;
        options.box_size = record.box_size;
        options.device = None;
        options.shard = None;
        options.force = false;
        let plan = Self::new(task_of(record)?, study, &options)?;
        Ok(Self { recorded_hash: Some(record.hash.clone()), ..plan })
    }

    /// Makes the job that the plan calls for, on the requested device.
    pub fn open_job(&self, request: &Request) -> Result<Box<dyn Job + 's>> {
        let settings = TaskSettings { every: self.every, box_size: self.box_size };
        task::open(self.task, self.study, settings, request)
    }

    /// Whether the record is of this plan's run.
    pub fn matches(&self, record: &Record) -> bool {
        self.identity.matches(record) || self.recorded_hash.as_ref() == Some(&record.hash)
    }

    pub fn out(&self) -> Option<&Path> {
        self.options.out.as_deref()
    }

    /// The folder that a run in shards must have.
    pub fn shared_folder(&self) -> Result<&Path> {
        self.out()
            .ok_or_else(|| Error::input("shards need a folder to meet in").remedy("give each the same `out`"))
    }

    /// `results/<study>-<command>-<hash>`.
    pub fn default_folder(&self) -> PathBuf {
        let name: String = self.study.name.chars().take(MAX_NAME_CHARACTERS).collect();
        Path::new("results").join(format!(
            "{name}-{}-{}",
            self.task.name(),
            &self.identity.stable_hash()[..8]
        ))
    }

    pub fn members(&self) -> u64 {
        task::members(self.task, self.study)
    }

    pub fn table_file(&self, table: &str) -> String {
        format!("{table}.{}", self.format.extension())
    }

    pub fn figure_file(&self) -> Option<String> {
        self.figure.map(|format| format!("figure.{}", format.extension()))
    }

    /// The record of this run before it begins.
    pub fn record(&self) -> Record {
        let mut record = Record {
            format: record::FORMAT,
            command: self.task.name().into(),
            precision: self.request.precision.word().into(),
            members: self.members(),
            steps: if self.task.integrates() && !task::integrates(self.task, self.study) {
                0
            } else {
                self.study.stepping.steps().unwrap_or(0)
            },
            name: self.study.name.clone(),
            hash: self.identity.hash(),
            numerics: numerics_version(),
            every: self.task.keeps_trajectories().then_some(self.every),
            box_size: self.task.has_boxes().then_some(self.box_size),
            adapter: self.request.device.clone(),
            ..Record::default()
        };
        self.update(&mut record);
        record
    }

    /// Sets what may change between the attempts of one run, such as the study's title.
    pub fn update(&self, record: &mut Record) {
        record.version = env!("CARGO_PKG_VERSION").into();
        record.study = self.study.to_json();
        record.show_fit_choice();
        record.table_format = self.format.word().into();
        record.figure_format = self.figure.map(|format| format.word().into());
    }

    /// Enters what is known of the study before it runs among a record's warnings.
    pub fn enter_notes(&self, record: &mut Record) {
        for note in &self.study.notes {
            record.warn(&report::words(&note.clone().into(), self.options.reader));
        }
    }

    /// Shows the user a warning, once.
    pub fn warn(&self, warning: &str) {
        let mut warnings = self.warnings.lock().expect("a listener has not panicked");
        if !warnings.iter().any(|known| known == warning) {
            warnings.push(warning.into());
            self.options.warn(warning);
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().expect("a listener has not panicked").clone()
    }
}

/// The study with as much of its noise as the task takes, and with a step for its tolerance if the task needs
/// one. A run that is in the folder already keeps its own step, even where this version would choose another.
pub(crate) fn resolve<'s>(task: Task, study: &'s Study, options: &Options) -> Result<Cow<'s, Study>> {
    let adapted = task::prepared(task, study)?;
    let awaiting = adapted.stepping.awaiting_choice().filter(|_| task::plans_its_step(task, &adapted));
    let Some(asked) = awaiting.cloned() else { return Ok(adapted) };
    let study = &*adapted;
    let record = options.out.as_deref().filter(|_| !options.force).and_then(|out| Record::find(out).ok()?);
    let earlier = record.and_then(|record| study_of(&record, &Overrides::default()).ok());
    let earlier = earlier.filter(|earlier| earlier.request_fingerprint() == study.fingerprint());
    let choice = match earlier.and_then(|earlier| earlier.stepping.choice()) {
        Some(choice) => choice,
        None => {
            let system = task::solved_system(task, study)?;
            options.on_threads(|| accuracy::tolerance::choose(&system, &asked, &options.watch))?
        }
    };
    let mut chosen = adapted.into_owned();
    chosen.stepping.choose(Some(choice));
    Ok(Cow::Owned(chosen))
}

pub(crate) fn task_of(record: &Record) -> Result<Task> {
    Task::from_name(&record.command).ok_or_else(|| {
        Error::input(format!("this is a run of `{}`, which cannot be opened again", record.command))
    })
}

pub(crate) fn study_of(record: &Record, overrides: &Overrides) -> Result<Study> {
    let mut study = Study::from_json(&record.study.to_string(), overrides)?;
    // The name becomes part of a path.
    study.name = record.name.replace(['/', '\\'], "-");
    Ok(study)
}
