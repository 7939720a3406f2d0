//! What can be known to go wrong before any work: repeated columns, and results with no room.

use std::hint::black_box;
use std::path::Path;

use super::folder_state::FolderState;
use super::plan::Plan;
use super::sink::with_axes;
use super::{Keep, checkpoint, folder};
use crate::ensemble::Target;
use crate::error::{Error, Result};
use crate::measure::find_column;
use crate::output::{disk, wording};
use crate::study::Study;
use crate::table::{Kind, Table};
use crate::task::job::Job;

/// Checks all that can be checked beforehand, and names the files that the run will write.
pub(super) fn files_of(plan: &Plan, job: &dyn Job, state: &FolderState, keep: Keep) -> Result<Vec<String>> {
    check(plan, job, keep)?;
    let Some(out) = plan.out() else { return Ok(Vec::new()) };
    let mut files: Vec<_> = job.tables().iter().map(|(name, _)| plan.table_file(name)).collect();
    files.extend(job.other_files().iter().map(|&name| name.into()).chain(plan.figure_file()));
    folder::check_unclaimed(out, &files, state.own_files())?;
    Ok(files)
}

fn check(plan: &Plan, job: &dyn Job, keep: Keep) -> Result<()> {
    let tables: Vec<_> =
        job.tables().into_iter().map(|(name, own)| (name, with_axes(plan.study, &own))).collect();
    for (name, header) in &tables {
        check_columns(plan.study, name, header)?;
    }
    // Only the tables with a row or more for each member are large.
    let large = tables.iter().map(|(_, header)| header).filter(|header| header.columns[0].name == "member");
    let rows = plan.members() as f64 * job.cost().rows as f64;
    if keep == Keep::Tables && plan.shard.is_none() {
        let computed = if plan.out().is_none() { job.header().columns.len() } else { 0 };
        let columns = computed + large.clone().map(|header| header.columns.len()).sum::<usize>();
        check_memory(plan, 8.0 * rows * columns as f64)?;
    }
    if let Some(out) = plan.out() {
        let checkpoints =
            job.header().columns[1..].iter().map(|column| stored_bytes(&column.kind)).sum::<f64>();
        let bytes = match plan.shard {
            Some(shard) => rows * checkpoints / shard.count as f64,
            None => rows * (checkpoints + large.map(|header| plan.format.row_bytes(header)).sum::<f64>()),
        };
        check_disk(plan, out, rows, bytes)?;
    }
    Ok(())
}

fn check_columns(study: &Study, table: &str, header: &Table) -> Result<()> {
    let names: Vec<_> = header.columns.iter().map(|column| column.name.as_str()).collect();
    let Some(name) = (1..names.len()).find(|&i| names[..i].contains(&names[i])).map(|i| names[i]) else {
        return Ok(());
    };
    let mut sources = sources_of(study, name);
    sources.push(format!("the table's own column `{name}`"));
    let both = sources[..sources.len().min(2)].join(" and ");
    Err(Error::input(format!("the table `{table}` would have two columns named `{name}`: {both}"))
        .remedy("give the parameter or variable another name"))
}

/// What in a study gives rise to a column with this name.
fn sources_of(study: &Study, column: &str) -> Vec<String> {
    let variable = |index: usize| &study.system.model.variables[index].name;
    let axes = study.system.ensemble.axes.iter().filter(|axis| axis.column == column).map(|axis| match axis
        .target
    {
        Target::Initial(index) => format!("the swept initial value of `{}`", variable(index)),
        Target::Parameter(_) => format!("the swept parameter `{column}`"),
        _ => format!("the axis `{column}`"),
    });
    let observed = study.system.model.observed().enumerate().filter_map(|(index, name)| {
        let noun = if index < study.system.model.variables.len() { "variable" } else { "output" };
        match column.strip_prefix(name)? {
            "" => Some(format!("the {noun} `{name}`")),
            _ if find_column(&study.system.model, column).is_some_and(|(_, value)| value == Some(name)) => {
                Some(format!("the measure `{column}` of the {noun} `{name}`"))
            }
            _ => None,
        }
    });
    let text = study.text_columns.iter().filter(|text| text.name == column);
    axes.chain(text.map(|_| format!("the column `{column}` of the member list"))).chain(observed).collect()
}

fn stored_bytes(kind: &Kind) -> f64 {
    match kind {
        Kind::Double => 8.0,
        Kind::Single | Kind::Integer => 4.0,
        Kind::Flag | Kind::Label(_) | Kind::Set(_) => 1.0,
    }
}

fn fewer_rows(plan: &Plan) -> &'static str {
    if plan.task.keeps_trajectories() {
        "keep fewer steps with --every, or sweep fewer members"
    } else {
        "sweep fewer members or take fewer measures"
    }
}

fn check_memory(plan: &Plan, bytes: f64) -> Result<()> {
    // The system is asked for the room, which costs nothing while it is not touched.
    if black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes as usize).is_ok() {
        return Ok(());
    }
    Err(Error::input(format!("the results would take about {} of memory", wording::size(bytes)))
        .remedy(format!("{}; or use the `fracscan` command, which streams them to disk", fewer_rows(plan))))
}

fn check_disk(plan: &Plan, out: &Path, rows: f64, bytes: f64) -> Result<()> {
    let Some(free) = disk::free_space(out) else { return Ok(()) };
    // Pieces that are there already, and what this run replaces, need no new room.
    let size_of = |folder: &Path, counts: &dyn Fn(&str) -> bool| -> u64 {
        let files = disk::names_in(folder).into_iter().filter(|name| counts(name));
        files.filter_map(|name| folder.join(name).metadata().ok()).map(|file| file.len()).sum()
    };
    let reused = || {
        let replaced = |name: &str| {
            disk::name_when_whole(name).is_some()
                || (plan.options.force && name.ends_with(plan.format.extension()))
        };
        size_of(&folder::checkpoints(out), &|name| checkpoint::parse_name(name).is_some())
            + size_of(out, &replaced)
    };
    if bytes <= free as f64 || bytes <= (free + reused()) as f64 {
        return Ok(());
    }
    Err(Error::input(format!(
        "about {rows:.2e} rows would take {} with their checkpoints, and the disk of {} has {} free",
        wording::size(bytes),
        out.display(),
        wording::size(free as f64)
    ))
    .remedy(format!("{}; or use --format parquet, or another disk with --out", fewer_rows(plan))))
}
