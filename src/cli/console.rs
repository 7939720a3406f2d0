//! The terminal: reports on standard output; progress, warnings and errors on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::{Error, ErrorKind, Options, Watch};

/// How often the progress bar is drawn anew.
const TICK: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub(super) struct Console {
    pub json: bool,
    quiet: bool,
    watch: Watch,
    /// The bar on the screen, which must make way for warnings.
    bar: Arc<Mutex<Option<ProgressBar>>>,
}

impl Console {
    pub fn new(json: bool, quiet: bool, watch: Watch) -> Self {
        Self { json, quiet, watch, bar: Arc::default() }
    }

    /// Default options, whose warnings and progress show here.
    pub fn options(&self) -> Options {
        let console = self.clone();
        Options::default()
            .watch(&self.watch)
            .on_warning(move |warning| console.alert(format!("warning: {warning}")))
    }

    /// Prints what the user asked to see. A closed pipe is no failure.
    pub fn print(&self, text: impl Display) {
        let _ = writeln!(io::stdout(), "{}", text.to_string().trim_end());
    }

    pub fn print_json(&self, report: &impl Serialize) {
        self.print(serde_json::to_string_pretty(report).expect("plain data is JSON"));
    }

    /// Prints a closing summary, unless the user wants none.
    pub fn summarise(&self, summary: impl Display) {
        if !self.json && !self.quiet {
            self.print(summary);
        }
    }

    /// Shows an error, and gives its exit status.
    pub fn fail(&self, error: &Error) -> u8 {
        let (status, label) = match error.kind() {
            ErrorKind::Interrupted => (130, ""),
            ErrorKind::Input => (2, "error: "),
            ErrorKind::Failed | ErrorKind::Device => (1, "error: "),
        };
        self.alert(format!("{label}{error}"));
        status
    }

    pub fn alert(&self, message: impl Display) {
        let write = || drop(writeln!(io::stderr(), "{message}"));
        match self.with_bar(|shown| shown.clone()) {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    /// Does `work` under a progress bar, which counts `unit`s and shows only on a terminal.
    pub fn with_progress<T>(&self, unit: &'static str, work: impl FnOnce() -> T) -> T {
        let bar = ProgressBar::new(0);
        if self.quiet || bar.is_hidden() {
            return work();
        }
        self.watch.begin(0, 0);
        self.with_bar(|shown| shown.replace(bar.clone()));
        let outcome = std::thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            let bar = &bar;
            let watch = &self.watch;
            scope.spawn(move || {
                while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    draw(bar, watch.progress(), unit);
                }
            });
            work()
        });
        self.with_bar(Option::take);
        bar.finish_and_clear();
        outcome
    }

    fn with_bar<T>(&self, change: impl FnOnce(&mut Option<ProgressBar>) -> T) -> T {
        change(&mut self.bar.lock().expect("nothing panics with the bar in hand"))
    }
}

fn draw(bar: &ProgressBar, (done, total): (u64, u64), unit: &str) {
    let is_first = bar.length() != Some(total);
    let template = match total {
        0 => "{spinner} preparing",
        _ if done >= total => "{spinner} finishing the tables and the figure",
        // There is no rate yet, or the work has no unit.
        _ if unit.is_empty() || is_first || bar.per_sec() == 0.0 => "{wide_bar} {percent:>3}%",
        _ => "{wide_bar} {percent:>3}%  {msg}  {eta} left",
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
    bar.update(|state| {
        state.set_len(total);
        state.set_pos(done);
    });
    if is_first {
        // Work from an earlier sitting must not count towards the rate.
        bar.reset_eta();
    }
    bar.set_message(format!("{:.1e} {unit}/s", bar.per_sec()));
}
