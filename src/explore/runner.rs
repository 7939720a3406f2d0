//! Runs a view's study as the library's job, and keeps the latest results for hovering and downloads.

use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::Value as Json;

use super::limits;
use crate::error::Result;
use crate::finding::Note;
use crate::kernel::Precision;
use crate::run::results::Results;
use crate::run::{self, api};
use crate::study::{Study, Task};
use crate::task::options::{Options, Reader};
use crate::watch::Watch;

/// How many of the latest results are kept for each task. It is enough for each stage of a map as the page refines it.
const KEPT_PER_TASK: usize = 3;

/// Runs studies on the device that the user chose.
pub(super) struct Runner {
    options: Options,
    /// The most recently used comes first.
    kept: Mutex<Vec<(Key, Arc<Results>)>>,
}

/// All that decides a run's tables and warnings.
#[derive(PartialEq)]
struct Key {
    task: Task,
    /// Without its title and figure.
    study: Json,
    notes: Vec<Note>,
    precision: Option<Precision>,
}

impl Runner {
    pub fn new(given: &Options) -> Result<Self> {
        // Nothing else is taken over: above all no `out`, so that nothing is written.
        let mut options = Options::default().backend(given.backend);
        options.reader = Reader::Page;
        options.device = given.device.clone();
        options.precision = given.precision;
        options.threads = given.threads;
        // A wrong number of threads is refused now, and not in each view.
        options.on_threads(|| Ok(()))?;
        Ok(Self { options, kept: Mutex::default() })
    }

    pub fn options(&self, in_f64: bool) -> Options {
        if in_f64 { self.options.clone().precision(Precision::F64) } else { self.options.clone() }
    }

    pub fn run(&self, task: Task, study: &Study, in_f64: bool, watch: &Watch) -> Result<Arc<Results>> {
        let options = self.options(in_f64).watch(watch);
        let key = Key {
            task,
            study: Study { title: None, figure: Default::default(), ..study.clone() }.to_json(),
            notes: study.notes.clone(),
            precision: options.precision,
        };
        let known =
            self.kept().iter().find(|(other, _)| *other == key).map(|(_, results)| Arc::clone(results));
        let results = match known {
            Some(results) => results,
            None => Arc::new(run_within_limits(task, study, &options)?),
        };
        self.keep(key, &results);
        Ok(results)
    }

    fn keep(&self, key: Key, results: &Arc<Results>) {
        let mut kept = self.kept();
        let mut of_task = 1;
        kept.retain(|(other, _)| {
            let competes = other.task == key.task && *other != key;
            of_task += usize::from(competes);
            other.task != key.task || (competes && of_task <= KEPT_PER_TASK)
        });
        kept.insert(0, (key, Arc::clone(results)));
    }

    fn kept(&self) -> MutexGuard<'_, Vec<(Key, Arc<Results>)>> {
        self.kept.lock().expect("nothing panics with the results in hand")
    }
}

fn run_within_limits(task: Task, study: &Study, options: &Options) -> Result<Results> {
    limits::check_cost(study, task)?;
    // With a tolerance the steps are known only after trials, which get a budget of their own.
    let trials = options.watch.with_budget(limits::choice_budget(study));
    let study = run::resolve(task, study, &options.clone().watch(&trials))
        .map_err(|error| if trials.is_spent() { limits::choice_too_costly() } else { error })?;
    limits::check_cost(&study, task)?;
    api::run(task, &study, options)
}
