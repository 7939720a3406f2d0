//! The command line: the only place that knows clap, or prints.

mod args;
mod checks;
mod console;
mod explore;
mod jobs;
mod models;
mod signals;
mod slurm;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use self::args::{Cli, ClusterArgs, Command, JobArgs};
use self::console::Console;
use self::jobs::Batch;
use crate::bench::DEFAULT_STUDY;
use crate::run::{self, FinishedRun, Keep};
use crate::study::Task;
use crate::{Result, Study};

/// Runs a command line, whose first word is the program, and returns its exit status.
pub fn main(args: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let args: Vec<OsString> = args.into_iter().map(Into::into).collect();
    let cli = match Cli::try_parse_from(&args) {
        Ok(cli) => cli,
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    let console = Console::new(cli.json, cli.quiet, signals::watch());
    dispatch(cli.command, &args[0], &console).unwrap_or_else(|error| console.fail(&error))
}

fn dispatch(command: Command, program: &OsString, console: &Console) -> Result<u8> {
    let batch = |cluster| Batch { console, program, options: console.options(), cluster };
    let one = |task, job: JobArgs, batch: Batch| batch.run(Some(task), &[job.study], &job.flags);
    let local = || batch(ClusterArgs::default());
    let conclude = |(report, status): checks::CommandResult| {
        if console.json {
            console.print_json(&report);
        }
        status
    };
    match command {
        Command::Explore { page, device } => {
            let mut options = console.options();
            device.apply(&mut options);
            explore::serve(&page, &options, console).map(|()| 0)
        }
        Command::Simulate { job, every } => one(Task::Simulate, job, local().every(every)),
        Command::Scan { job, cluster } => one(Task::Scan, job, batch(cluster)),
        Command::Equilibria { job } => one(Task::Equilibria, job, local()),
        Command::Bifurcation { job } => one(Task::Bifurcation, job, local()),
        Command::Basins { job, box_size, cluster } => {
            one(Task::Basins, job, batch(cluster).box_size(box_size))
        }
        Command::Fit { job } => one(Task::Fit, job, local()),
        Command::Sensitivity { job, cluster } => one(Task::Sensitivity, job, batch(cluster)),
        Command::Run { files, flags, every, box_size, cluster } => {
            batch(cluster).every(every).box_size(box_size).run(None, &files, &flags)
        }
        Command::Validate { study, tolerance, changes, device } => {
            let mut options = console.options();
            device.apply(&mut options);
            options.tolerance = tolerance;
            checks::validate(&jobs::load(&study, &changes.overrides())?, &options, console).map(conclude)
        }
        Command::Bench { study, seconds, backend, precision, threads, changes, output } => {
            let mut options = console.options();
            output.apply(&mut options);
            options.backend = backend;
            options.precision = precision;
            options.threads = threads.threads;
            let study = match study {
                Some(study) => jobs::load(&study, &changes.overrides())?,
                None => {
                    Study { name: "cannibalism".into(), ..Study::parse(DEFAULT_STUDY, &changes.overrides())? }
                }
            };
            checks::bench(&study, &options, seconds, console).map(conclude)
        }
        Command::Plot { dir, figure, threads } => {
            let mut options = console.options();
            options.figure = figure.map(Some);
            options.threads = threads.threads;
            Ok(report(&run::plot(&dir, &options)?, console))
        }
        Command::Merge { dir, formats, threads } => {
            let mut options = console.options();
            formats.apply(&mut options);
            options.threads = threads.threads;
            Ok(report(&console.with_progress("rows", || run::merge(&dir, &options, Keep::Nothing))?, console))
        }
        Command::Shader { study, out, precision, changes } => {
            let mut options = console.options();
            options.out = out;
            options.precision = precision;
            checks::shader(&jobs::load(&study, &changes.overrides())?, &options, console).map(conclude)
        }
        Command::Devices => {
            let devices = crate::backend::devices();
            if console.json {
                console.print_json(&devices)
            } else {
                console.print(&devices)
            }
            Ok(0)
        }
        Command::Models { name } => models::show(name.as_deref(), console).map(|()| 0),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "fracscan", &mut script);
            console.print(String::from_utf8_lossy(&script));
            Ok(0)
        }
    }
}

fn report(outcome: &FinishedRun, console: &Console) -> u8 {
    if console.json {
        console.print_json(&outcome.record);
    }
    console.summarise(&outcome.summary);
    0
}
