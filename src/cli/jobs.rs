//! The commands that take studies to folders of results: the tasks, and `run`.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::args::{BoxArg, ClusterArgs, EveryArg, JobFlags};
use super::checks::{self, CommandResult};
use super::console::Console;
use super::{signals, slurm};
use crate::run::record::Record;
use crate::run::{self, Keep, Plan};
use crate::study::{Check, Task};
use crate::{Error, ErrorKind, Options, Overrides, Result, Study};

/// One or more studies to run with the same flags.
pub(super) struct Batch<'c> {
    pub console: &'c Console,
    pub program: &'c OsStr,
    pub options: Options,
    pub cluster: ClusterArgs,
}

/// What one file calls for.
enum FileJob<'s> {
    Job(Box<Plan<'s>>),
    Check(Check, &'s Study, Options),
}

impl Batch<'_> {
    pub fn every(mut self, flag: EveryArg) -> Self {
        self.options.every = flag.every;
        self
    }

    pub fn box_size(mut self, flag: BoxArg) -> Self {
        self.options.box_size = flag.size;
        self
    }

    /// Without a `task`, each file names its own. Returns the exit status.
    pub fn run(mut self, task: Option<Task>, files: &[PathBuf], flags: &JobFlags) -> Result<u8> {
        flags.device.apply(&mut self.options);
        flags.output.apply(&mut self.options);
        let shard = self.cluster.shard.map(|shard| (shard.number, shard.count));
        self.options.shard = shard.or(self.cluster.slurm.map(|count| (1, count)));

        let overrides = flags.study.overrides();
        let studies = files.iter().map(|file| load(file, &overrides)).collect::<Result<Vec<_>>>()?;
        let resolve = |study: Study| match task.or(study.task) {
            Some(task) => run::resolve(task, &study, &self.options).map(Cow::into_owned),
            None => Ok(study),
        };
        let studies = studies.into_iter().map(resolve).collect::<Result<Vec<_>>>()?;
        let jobs = self.jobs(task, files, &studies)?;
        if let [job] = &jobs[..] {
            let (report, status) = self.run_file_job(job)?;
            if self.console.json {
                self.console.print_json(&report);
            }
            return Ok(status);
        }

        // Bad input in the last file must stop the first.
        for (job, file) in jobs.iter().zip(files) {
            if let FileJob::Job(plan) = job {
                run::check(plan).inspect_err(|_| self.console.alert(format!("{}:", file.display())))?;
            }
        }
        let mut reports = Vec::new();
        let mut worst = 0;
        for (job, file) in jobs.iter().zip(files) {
            match self.run_file_job(job) {
                Ok((report, status)) => {
                    reports.push(report);
                    worst = worst.max(status);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => {
                    self.console.alert(format!("{}:", file.display()));
                    worst = worst.max(self.console.fail(&error));
                }
            }
        }
        if self.console.json {
            self.console.print_json(&reports);
        }
        Ok(worst)
    }

    fn jobs<'s>(
        &self,
        task: Option<Task>,
        files: &[PathBuf],
        studies: &'s [Study],
    ) -> Result<Vec<FileJob<'s>>> {
        let mut jobs = Vec::new();
        let mut names = HashSet::new();
        for (study, file) in studies.iter().zip(files) {
            let mut options = self.options.clone();
            if files.len() > 1 {
                options.out = options.out.map(|out| out.join(free_name(&study.name, &mut names)));
                let console = self.console.clone();
                let file = file.display().to_string();
                options =
                    options.on_warning(move |warning| console.alert(format!("warning: {file}: {warning}")));
            }
            jobs.push(match (task.or(study.task), study.check) {
                (Some(task), _) => {
                    let mut plan = Plan::new(task, study, &options)?;
                    plan.options.out = options.out.or_else(|| Some(plan.default_folder()));
                    FileJob::Job(Box::new(plan))
                }
                (None, Some(check)) if options.shard.is_some() => {
                    return Err(Error::input(format!("`{}` cannot be split into shards", check.name())));
                }
                (None, Some(check)) => FileJob::Check(check, study, options),
                (None, None) => return Err(no_task(file)),
            });
        }
        Ok(jobs)
    }

    fn run_file_job(&self, job: &FileJob) -> Result<CommandResult> {
        match job {
            FileJob::Job(plan) => Ok((json!(self.run_job(plan)?), 0)),
            FileJob::Check(Check::Validate, study, options) => checks::validate(study, options, self.console),
            FileJob::Check(Check::Bench, study, options) => {
                checks::bench(study, options, checks::BENCH_SECONDS, self.console)
            }
        }
    }

    fn run_job(&self, plan: &Plan) -> Result<Record> {
        if self.cluster.slurm.is_some()
            && let Some((record, summary)) = slurm::submit(plan, self.program, &self.cluster.sbatch)?
        {
            self.console.summarise(summary);
            return Ok(record);
        }
        let unit = match plan.task {
            Task::Fit => "",
            task if crate::task::integrates(task, plan.study) => "member-steps",
            _ => "members",
        };
        let outcome = self.console.with_progress(unit, || run::run(plan, Keep::Nothing));
        let outcome = outcome.map_err(|error| match (error.kind(), plan.out().map(Path::display)) {
            (ErrorKind::Interrupted, Some(out)) if plan.task != Task::Fit => {
                error.remedy(format!("the same command goes on from the finished batches in {out}"))
            }
            _ => error,
        })?;
        self.console.summarise(&outcome.summary);
        Ok(outcome.record)
    }
}

/// A study file, a built-in model, or the study in a `run.json`.
pub(super) fn load(study: &Path, overrides: &Overrides) -> Result<Study> {
    signals::without_saving(|| {
        if study.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json")) {
            run::study_of(&Record::read(study)?, overrides)
        } else {
            Study::load(study, overrides)
        }
    })
}

/// `name`, or else `name-2` and so on. Case does not count, as on some file systems.
fn free_name(name: &str, taken: &mut HashSet<String>) -> String {
    let mut names = [name.to_owned()].into_iter().chain((2..).map(|number| format!("{name}-{number}")));
    names.find(|name| taken.insert(name.to_lowercase())).expect("the names are endless")
}

fn no_task(file: &Path) -> Error {
    let file = file.display();
    Error::input(format!("{file} has no `task`, so `run` cannot tell what to do with it"))
        .remedy(format!("add a first line such as task = \"scan\", or use `fracscan scan {file}`"))
}
