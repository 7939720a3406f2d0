//! Ctrl-C and SIGTERM cancel the job, so that it can save its finished batches.

use std::mem;
use std::sync::Mutex;

use crate::Watch;

/// The watch of the running command, which the next signal cancels. It is global because a process has one signal
/// handler for good, but may run several commands.
static RUNNING: Mutex<Option<Watch>> = Mutex::new(None);

/// A watch that the next signal cancels. A second signal ends the process at once.
pub(super) fn watch() -> Watch {
    let watch = Watch::default();
    if let Ok(mut running) = RUNNING.lock() {
        *running = Some(watch.clone());
    }
    install(|| match RUNNING.lock().ok().and_then(|mut running| running.take()) {
        Some(watch) => watch.cancel(),
        None => std::process::exit(130),
    });
    watch
}

/// Does work that has nothing to save, such as reading a study. A signal during it ends the process at once.
pub(super) fn without_saving<T>(work: impl FnOnce() -> T) -> T {
    let swap = |watch| RUNNING.lock().ok().and_then(|mut running| mem::replace(&mut *running, watch));
    let watch = swap(None);
    let outcome = work();
    swap(watch);
    outcome
}

#[cfg(unix)]
fn install(handler: fn()) {
    // SAFETY: these calls only ignore a signal, or put back the default.
    unsafe {
        // A limit on file size then shows as a failed write, like a full disk.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        let under_nohup = libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN;
        if ctrlc::set_handler(handler).is_err() && !under_nohup {
            libc::signal(libc::SIGHUP, libc::SIG_DFL);
        }
        // `ctrlc` takes SIGHUP too, but under `nohup` a run must outlive its terminal.
        if under_nohup {
            libc::signal(libc::SIGHUP, libc::SIG_IGN);
        }
    }
}

#[cfg(not(unix))]
fn install(handler: fn()) {
    // It fails only if the handler is there already.
    let _ = ctrlc::set_handler(handler);
}
