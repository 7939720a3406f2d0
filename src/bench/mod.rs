//! `bench`: every device on the same work, as the ensemble grows.

mod report;
mod timing;
mod work;

use std::path::PathBuf;
use std::time::Instant;

pub(crate) use work::DEFAULT_STUDY;
use work::Workload;

use crate::chart::FigureFormat;
use crate::error::{Error, Result};
use crate::kernel::numerics_version;
use crate::output::disk;
use crate::output::table_file::TableWriter;
use crate::run::folder::{self, Folder};
use crate::run::record::{self, Record};
use crate::study::Study;
use crate::task::choice::Choice;
use crate::task::options::Options;
use crate::task::tolerance;

/// The command's name, as it appears in `run.json` and in the names of the folder and the table.
const COMMAND: &str = "bench";
/// The longest that a benchmark may be asked to take, in seconds.
const MAX_SECONDS: f64 = 1e6;

/// What `bench` measured.
pub(crate) struct Benchmark {
    pub record: Record,
    pub summary: String,
    /// Whether every device's results agreed with the reference.
    pub agreed: bool,
}

/// Measures for about `seconds`, and writes the table, the figure and `run.json`.
pub(crate) fn bench(study: &Study, options: &Options, seconds: f64) -> Result<Benchmark> {
    if !(seconds > 0.0 && seconds <= MAX_SECONDS) {
        return Err(Error::input(format!(
            "--seconds must be a positive number up to {MAX_SECONDS:e}, not {seconds}"
        ))
        .remedy("try `--seconds 30`"));
    }
    let start = Instant::now();
    let study = &*options.on_threads(|| tolerance::resolve(study, &options.watch))?;
    let hash = format!("{:016x}", study.fingerprint());
    let default_out = || PathBuf::from("results").join(format!("{}-{COMMAND}-{}", study.name, &hash[..8]));
    let out = options.out.clone().unwrap_or_else(default_out);
    let format = options.format.unwrap_or_default();
    let figure = options.figure.unwrap_or(Some(FigureFormat::default()));
    let mut files = vec![format!("{COMMAND}.{}", format.extension())];
    files.extend(figure.map(|figure| format!("figure.{}", figure.extension())));

    // An earlier benchmark of the same study is simply measured again.
    let earlier = Record::find(&out)?;
    if !options.force
        && earlier.as_ref().is_some_and(|earlier| earlier.command != COMMAND || earlier.hash != hash)
    {
        return Err(Error::input(format!("{} holds a different run", out.display()))
            .remedy("choose another folder with --out, or replace it with --force"));
    }
    let earlier_files = earlier.map(|earlier| earlier.files).unwrap_or_default();
    folder::check_unclaimed(&out, &files, &earlier_files)?;

    let work = Workload::new(&study.problem()?);
    let (timings, warnings) = options.on_threads(|| timing::run(&work, options, seconds))?;
    let record = Record {
        format: record::FORMAT,
        version: env!("CARGO_PKG_VERSION").into(),
        command: COMMAND.into(),
        study: study.to_json(),
        backend: Some(report::listed(&timings, |timing| timing.target.request.backend.word().into())),
        device: Some(report::listed(&timings, |timing| timing.device.clone())),
        precision: report::listed(&timings, |timing| timing.target.request.precision.name().into()),
        members: timings.iter().map(|timing| timing.members).max().unwrap_or(0),
        steps: work.steps,
        seconds: start.elapsed().as_secs_f64(),
        complete: true,
        warnings,
        name: study.name.clone(),
        hash,
        numerics: numerics_version(),
        table_format: format.word().into(),
        figure_format: figure.map(|figure| figure.word().into()),
        files,
        ..Record::default()
    };

    let folder = Folder::exclusive(&out)?;
    folder.clear(&earlier_files)?;
    record.write(&out, false)?;
    let table = report::table(&timings, work.steps);
    let mut writer = TableWriter::create(&out.join(&record.files[0]), format, &table.header())?;
    writer.write(&table)?;
    writer.publish(false)?;
    if let Some(figure) = figure {
        disk::write_whole(
            &out.join(&record.files[1]),
            &report::figure(study, &timings, work.steps, figure)?,
            false,
        )?;
    }
    let summary = format!(
        "{}\nResults in {}: {}",
        report::summary(study, &timings, work.steps),
        out.display(),
        record.files.join(", ")
    );
    Ok(Benchmark { record, summary, agreed: timings.iter().all(|timing| timing.agrees) })
}
