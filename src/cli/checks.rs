//! The commands that check a study rather than solve it: `validate`, `bench` and `shader`.

use serde_json::Value;

use super::console::Console;
use crate::output::wording::counted;
use crate::{Options, Result, Study, bench};

/// How long `bench` measures unless told otherwise. With set-up and the figure it ends within a minute.
pub(super) const BENCH_SECONDS: f64 = 45.0;

/// What `--json` prints for a command, and its exit status.
pub(super) type CommandResult = (Value, u8);

pub(super) fn validate(study: &Study, options: &Options, console: &Console) -> Result<CommandResult> {
    let validation = console.with_progress("member-steps", || crate::validate(study, options))?;
    if !console.json {
        console.print(&validation);
    }
    Ok((validation.report(), u8::from(!validation.passed())))
}

pub(super) fn shader(study: &Study, options: &Options, console: &Console) -> Result<CommandResult> {
    let written = crate::shader(study, options)?;
    let files: Vec<_> = written.files.iter().map(|path| path.display().to_string()).collect();
    let threads = counted(written.threads as u64, "thread");
    console
        .summarise(format!("Each member takes {threads} of the GPU. The shaders are:\n{}", files.join("\n")));
    Ok((serde_json::json!({ "files": files, "threads": written.threads }), 0))
}

pub(super) fn bench(
    study: &Study,
    options: &Options,
    seconds: f64,
    console: &Console,
) -> Result<CommandResult> {
    let benchmark = console.with_progress("timings", || bench::bench(study, options, seconds))?;
    console.summarise(&benchmark.summary);
    Ok((serde_json::json!(benchmark.record), u8::from(!benchmark.agreed)))
}
