//! Runs a job on a thread of its own, since Python hears Ctrl-C only on the thread that called.

use std::panic::resume_unwind;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use fracscan::{Options, Watch};
use pyo3::prelude::*;

use crate::exception;
use crate::request::Flags;

/// How often the calling thread checks for signals and reports the job's progress.
const TICK: Duration = Duration::from_millis(100);
/// The stack size of the job's thread. It is that of a main thread, since reading a study recurses through its
/// expressions.
const STACK_BYTES: usize = 8 << 20;

/// Calls `report(done, total, warnings)` at each tick and at the end. If that raises, or a signal's
/// handler does, the job saves its finished batches and stops before the exception goes on.
pub fn supervise<T: Send + 'static>(
    flags: Flags,
    report: &Bound<PyAny>,
    job: impl FnOnce(&Options) -> fracscan::Result<T> + Send + 'static,
) -> PyResult<T> {
    let py = report.py();
    let watch = Watch::default();
    let (warn, warnings) = mpsc::channel();
    let options = flags.options().map_err(exception)?.watch(&watch);
    let options = options.on_warning(move |warning| drop(warn.send(warning.to_owned())));
    let (running, mut ended) = mpsc::channel();
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let _running = running;
        job(&options)
    })?;

    let tell = || {
        let (done, total) = watch.progress();
        report.call1((done, total, Vec::from_iter(warnings.try_iter()))).map(drop)
    };
    if let Err(raised) = wait(py, &mut ended, tell) {
        watch.cancel();
        // A second Ctrl-C leaves the job to stop by itself.
        wait(py, &mut ended, || Ok(()))?;
        // An interrupted fit has the best so far to tell.
        if let Ok(Err(error)) = worker.join()
            && let Some((_, more)) = error.to_string().split_once("interrupted; ")
        {
            let _ = py.import("sys")?.getattr("stderr")?.call_method1("write", (format!("{more}\n"),));
        }
        return Err(raised);
    }
    worker.join().unwrap_or_else(|panic| resume_unwind(panic)).map_err(exception)
}

/// Waits without the GIL until the sender is dropped.
fn wait(py: Python, ended: &mut Receiver<()>, tick: impl Fn() -> PyResult<()>) -> PyResult<()> {
    loop {
        let ended = &mut *ended;
        let is_running = py.detach(move || ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout));
        py.check_signals()?;
        tick()?;
        if !is_running {
            return Ok(());
        }
    }
}
