//! The few lines that close a run: what was done, where, how fast, and where the results are.

use std::path::Path;

use super::plan::Plan;
use super::record::{self, Record};
use super::shard::Shard;
use crate::backend::Device;
use crate::output::wording::{counted, duration};
use crate::study::Task;
use crate::task;
use crate::task::choice::Choice;

pub(super) fn of_run(record: &Record, out: Option<&Path>) -> String {
    let steps = Task::from_name(&record.command).is_none_or(Task::integrates).then_some(record.steps);
    // A fit counts as one member, however many candidates it solves.
    let effort = match record.fit {
        Some(_) => duration(record.seconds),
        None => work(record.members, steps, record.seconds),
    };
    let mut lines = vec![
        format!("{} of {}: {effort}", record.command, record.name),
        device(
            record.backend.as_deref().unwrap_or_default(),
            record.device.as_deref().unwrap_or_default(),
            &record.precision,
        ),
    ];
    lines.extend(record.remarks.iter().map(|remark| remark.trim_end().into()));
    if let Some(out) = out {
        lines.push(format!("Results in {}: {}, {}", out.display(), record.files.join(", "), record::FILE));
    }
    lines.join("\n")
}

pub(super) fn of_resuming(restored: u64) -> String {
    if restored == 0 {
        String::new()
    } else {
        format!("Resumed with {} done.\n", counted(restored, "member"))
    }
}

pub(super) fn of_shard(
    plan: &Plan,
    shard: Shard,
    on: &Device,
    restored: u64,
    computed: u64,
    seconds: f64,
) -> String {
    format!(
        "{}{} of {}, shard {shard}: {}\n{}\nWhen every shard is done: fracscan merge {}",
        of_resuming(restored),
        plan.task.name(),
        plan.study.name,
        work(
            computed,
            plan.study.stepping.steps().filter(|_| task::integrates(plan.task, plan.study)),
            seconds
        ),
        device(on.backend.word(), &on.name, on.precision.word()),
        plan.out().unwrap_or(Path::new("")).display()
    )
}

fn work(members: u64, steps: Option<u64>, seconds: f64) -> String {
    let amount = counted(members, "member");
    let time = duration(seconds);
    let rate = members as f64 / seconds.max(1e-6);
    match steps.filter(|&steps| steps > 0) {
        Some(steps) => {
            format!(
                "{amount} × {} in {time} ({:.1e} member-steps/s)",
                counted(steps, "step"),
                rate * steps as f64
            )
        }
        None => format!("{amount} in {time}"),
    }
}

fn device(backend: &str, name: &str, precision: &str) -> String {
    format!("Device: {name}; back end {backend}, in {precision}")
}
