//! `--slurm N`: the shards as a job array, and their merge as a job that waits for it.

mod cluster;

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use cluster::Clusters;
use xxhash_rust::xxh3::xxh3_64;

use crate::output::disk;
use crate::run::record::{self, Record};
use crate::run::shard::number_list;
use crate::run::{self, Plan, folder};
use crate::study::Task;
use crate::task::choice::Choice;
use crate::{Error, Result};

/// The batch script of every shard and of the merge. Paths and names reach it as its arguments, so no shell ever reads
/// them as code.
const SCRIPT: &str = r#"#!/bin/sh
# Runs the fracscan command in its arguments. The first is the number of shards, or "merge".
shards=$1
shift
if [ "$shards" = merge ]; then exec "$@"; fi
exec "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards"
"#;
/// The name under which `SCRIPT` is saved in the folder of Slurm's logs.
const SCRIPT_FILE: &str = "fracscan-job.sh";

/// Submits what is neither done nor queued, and says what that was. `None` if the run is finished.
pub(super) fn submit(plan: &Plan, program: &OsStr, options: &[OsString]) -> Result<Option<(Record, String)>> {
    let (Some(out), Some(shard)) = (plan.out(), plan.shard) else { unreachable!("--slurm sets both") };
    refuse_own_options(options)?;
    let tried = OnceLock::new();
    let try_all = || trial(options, None, tried.get_or_init(|| Vec::from_iter(1..=shard.count)));
    run::split(plan, try_all, |record, unfinished| {
        let out = std::path::absolute(out).and_then(|out| out.canonicalize().or(Ok(out)));
        let out = out.map_err(|error| Error::failed(format!("cannot find the results' folder: {error}")))?;
        // The name finds this run's jobs again, so nothing about them needs to be stored.
        let identity = format!("{} {} {}", out.display(), plan.identity.stable_hash(), shard.count);
        let name = format!("fracscan-{:08x}", xxh3_64(identity.as_bytes()) >> 32);
        let run = Submission { plan, program: locate(program)?, options, out, name, count: shard.count };
        Ok((record.clone(), run.submit(unfinished, tried.get().is_some())?))
    })
}

fn refuse_own_options(options: &[OsString]) -> Result<()> {
    let is_ours = |option: &&str| {
        let name = option.split('=').next().unwrap_or_default();
        ["--array", "--job-name", "--wrap", "--wait", "-W"].contains(&name)
            || ["-a", "-J"].iter().any(|s| name.starts_with(s))
    };
    if let Some(option) = options.iter().filter_map(|option| option.to_str()).find(is_ours) {
        return Err(Error::input(format!(
            "sbatch's {option} cannot be used: fracscan names and arranges the jobs itself"
        ))
        .remedy("pass only such options as --partition, --gpus, --cpus-per-task, --mem and --time"));
    }
    Ok(())
}

/// Has Slurm look over the user's options for these shards. They count against its limits as if submitted.
fn trial(options: &[OsString], cluster: Option<String>, shards: &[u64]) -> Result<()> {
    let mut sbatch = Command::new("sbatch");
    sbatch.args(options).args(cluster).args(["--test-only", "--wrap=true", &array_option(shards)]);
    call(&mut sbatch).map(drop).map_err(|error| {
        Error::input(error.to_string())
            .remedy("check the number of shards and the options after `--`; without Slurm, run --shard K/N for each K and then `fracscan merge`")
    })
}

fn array_option(shards: &[u64]) -> String {
    format!("--array={}", number_list(shards))
}

/// One call of `--slurm`, on a folder that is ready for shards.
struct Submission<'a> {
    plan: &'a Plan<'a>,
    program: PathBuf,
    options: &'a [OsString],
    out: PathBuf,
    name: String,
    count: u64,
}

/// A job of this run that Slurm still holds.
struct Queued {
    job: String,
    /// None for the merge.
    shard: Option<u64>,
    ending: bool,
}

impl Submission<'_> {
    fn submit(&self, unfinished: &[u64], has_had_trial: bool) -> Result<String> {
        let logs = self.out.join(folder::SLURM);
        std::fs::create_dir_all(&logs).map_err(|error| disk::cannot_write(&logs, &error))?;
        disk::write_whole(&logs.join(SCRIPT_FILE), SCRIPT.as_bytes(), false)?;

        let asked = Clusters::asked(self.options);
        let earlier = Clusters::recall(&logs).unwrap_or_else(|| asked.clone());
        let queue = self.queue(&earlier)?;
        // New jobs join those that wait, or else the merge could not wait for them all.
        let mut cluster = if queue.is_empty() { asked.clone() } else { earlier };
        if cluster.is_local() && !asked.is_local() {
            return Err(Error::input(format!(
                "jobs of this run are still in the queue of this cluster, so no others can go to {}",
                asked.0
            ))
            .remedy(format!("leave out --clusters, or first end them with `scancel --name {}`", self.name)));
        }
        let live = || queue.iter().filter(|job| !job.ending);
        let queued: HashSet<_> = live().filter_map(|job| job.shard).collect();
        let missing: Vec<_> = unfinished.iter().copied().filter(|shard| !queued.contains(shard)).collect();
        let merges: Vec<_> = live().filter(|job| job.shard.is_none()).map(|job| job.job.as_str()).collect();
        let mut arrays: Vec<_> =
            queue.iter().filter(|job| job.shard.is_some()).map(|job| job.job.clone()).collect();

        let done = self.count - unfinished.len() as u64;
        let waiting = unfinished.len() - missing.len();
        let mut lines =
            vec![format!("Of {} shards, {done} are done and {waiting} are in the queue.", self.count)];
        if !missing.is_empty() {
            if !has_had_trial {
                trial(self.options, cluster.option(), &missing)?;
            }
            if !merges.is_empty() {
                // It does not wait for the new shards, and would only fail.
                call(Command::new("scancel").args(cluster.option()).args(&merges))?;
            }
            let job = self.submit_shards(&missing, &mut cluster)?;
            lines.push(format!("Submitted shards {} as the array job {job}.", number_list(&missing)));
            arrays.push(job);
        }
        match merges.first() {
            Some(job) if missing.is_empty() => lines.push(format!("The merge is in the queue as job {job}.")),
            _ => lines
                .push(format!("Submitted the merge as job {}.", self.submit_merge(arrays, &mut cluster)?)),
        }
        lines.push(format!(
            "Follow them with `squeue {}--name {}`; their logs go to {}.",
            cluster.option().map_or(String::new(), |option| option + " "),
            self.name,
            logs.display()
        ));
        Ok(lines.join("\n"))
    }

    fn queue(&self, cluster: &Clusters) -> Result<Vec<Queued>> {
        let format = ["--noheader", "--array", "--all", "--format=%F %K %T", "--name", &self.name];
        let job = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [job, task, state] => {
                Some(Queued { job: job.into(), shard: task.parse().ok(), ending: state == "COMPLETING" })
            }
            _ => None,
        };
        let mut squeue = Command::new("squeue");
        // A user's own defaults could hide jobs.
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_"))
        {
            squeue.env_remove(name);
        }
        squeue.env_remove("SLURM_CLUSTERS").args(cluster.option());
        Ok(call(squeue.args(format))?.lines().filter_map(job).collect())
    }

    fn submit_shards(&self, shards: &[u64], cluster: &mut Clusters) -> Result<String> {
        let Plan { task, options, request, format, figure, box_size, .. } = self.plan;
        let mut sbatch = self.sbatch("%A-shard-%a", Some(array_option(shards)), cluster);
        // The study is read from the record, so its file may change while the jobs wait.
        sbatch
            .arg(self.count.to_string())
            .arg(&self.program)
            .arg(task.name())
            .arg(self.out.join(record::FILE));
        sbatch.arg("--out").arg(&self.out);
        sbatch.args(["--backend", options.backend.word(), "--precision", request.precision.word()]);
        sbatch.args(["--format", format.word(), "--figure", figure.map_or("none", Choice::word)]);
        sbatch.args(options.device.as_ref().map(|device| format!("--device={device}")));
        sbatch.args(options.threads.map(|threads| format!("--threads={threads}")));
        sbatch.args((*task == Task::Basins).then(|| format!("--box={box_size}")));
        self.enqueue(&mut sbatch, cluster)
    }

    fn submit_merge(&self, mut arrays: Vec<String>, cluster: &mut Clusters) -> Result<String> {
        arrays.sort();
        arrays.dedup();
        // After a failed shard it runs all the same and names it; with `afterok` it would wait for ever.
        let dependency = (!arrays.is_empty()).then(|| format!("--dependency=afterany:{}", arrays.join(":")));
        let mut sbatch = self.sbatch("%j-merge", dependency, cluster);
        sbatch.arg("merge").arg(&self.program).arg("merge").arg(&self.out);
        sbatch.args(self.plan.options.threads.map(|threads| format!("--threads={threads}")));
        self.enqueue(&mut sbatch, cluster)
    }

    /// Returns the job's number, and narrows `cluster` to the one that Slurm chose for it.
    fn enqueue(&self, sbatch: &mut Command, cluster: &mut Clusters) -> Result<String> {
        let answer = call(sbatch)?;
        let mut fields = answer.lines().last().unwrap_or_default().split(';').map(str::trim);
        let number = fields.next().and_then(|number| number.parse::<u64>().ok());
        let number = number.ok_or_else(|| Error::failed(format!("sbatch gave no job number: {answer:?}")))?;
        if let Some(chosen) = fields.next().filter(|_| !cluster.is_local()) {
            *cluster = Clusters(chosen.into());
        }
        cluster.remember(&self.out.join(folder::SLURM))?;
        Ok(number.to_string())
    }

    /// Up to the script. Later options win, so the user's may move the log but not replace `own`.
    fn sbatch(&self, log: &str, own: Option<String>, cluster: &Clusters) -> Command {
        let logs = self.out.join(folder::SLURM);
        let mut sbatch = Command::new("sbatch");
        sbatch
            .arg("--output")
            .arg(log_pattern(&logs, log))
            .args(self.options)
            .args(own)
            .args(cluster.option());
        sbatch.args(["--parsable", "--job-name", &self.name]).arg(logs.join(SCRIPT_FILE));
        sbatch
    }
}

/// Slurm expands `%` anywhere in the path, and nowhere if the path has a backslash.
fn log_pattern(folder: &Path, job: &str) -> PathBuf {
    match folder.to_str() {
        Some(text) if !text.contains('\\') => {
            Path::new(&text.replace('%', "%%")).join(format!("fracscan-{job}.log"))
        }
        _ => format!("fracscan-{job}.log").into(),
    }
}

/// The command that the user ran. Under Python, the executable is the interpreter and not that command.
fn locate(program: &OsStr) -> Result<PathBuf> {
    let named = Path::new(program);
    let executable = std::env::current_exe();
    let is_python = |path: &PathBuf| {
        path.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().starts_with("python"))
    };
    let found = match executable {
        Ok(executable) if !is_python(&executable) => Ok(executable),
        _ if named.components().count() > 1 => std::path::absolute(named),
        // The jobs inherit PATH.
        _ => Ok(named.into()),
    };
    found.map_err(|error| Error::failed(format!("cannot find the fracscan command: {error}")))
}

fn call(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output();
    let output = output.map_err(|error| Error::failed(format!("cannot start Slurm's {name}: {error}")))?;
    if !output.status.success() {
        return Err(Error::failed(format!(
            "{name} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
