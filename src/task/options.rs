//! How to run a study: the flags of the command line, as a builder.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::backend::{Backend, Request};
use crate::chart::FigureFormat;
use crate::error::{Error, Result};
use crate::kernel::Precision;
use crate::output::table_file::TableFormat;
use crate::study::Study;
use crate::watch::Watch;

/// The greatest number of threads that `--threads` accepts.
const MOST_THREADS: usize = 4096;

/// Where and how to run a study. By default the device is chosen for you and nothing is written.
///
/// ```
/// use fracscan::{Backend, Options, Precision};
///
/// let options = Options::default().backend(Backend::Cpu).precision(Precision::F64).out("results/first");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) backend: Backend,
    pub(crate) device: Option<String>,
    pub(crate) precision: Option<Precision>,
    pub(crate) threads: Option<usize>,
    pub(crate) out: Option<PathBuf>,
    pub(crate) format: Option<TableFormat>,
    /// `Some(None)` asks for no figure.
    pub(crate) figure: Option<Option<FigureFormat>>,
    pub(crate) force: bool,
    pub(crate) every: Option<u64>,
    pub(crate) box_size: Option<u64>,
    pub(crate) shard: Option<(u64, u64)>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) watch: Watch,
    pub(crate) reader: Reader,
    listener: Option<Listener>,
}

/// Who is told the findings of a run. A remedy names the flag, the argument or the control that this reader has.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Reader {
    #[default]
    Terminal,
    Python,
    Page,
}

/// The callback that hears warnings.
#[derive(Clone)]
struct Listener(Arc<dyn Fn(&str) + Send + Sync>);

impl fmt::Debug for Listener {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Listener")
    }
}

impl Options {
    /// Where to integrate. The default is [`Backend::Auto`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The GPU to use: its number in `fracscan devices`, or part of its name. With
    /// [`Backend::Cpu`], the instruction set: `avx512`, `avx2`, `neon` or `portable`.
    pub fn device(self, device: impl Into<String>) -> Self {
        Self { device: Some(device.into()), ..self }
    }

    /// Ensembles default to f32, and `simulate` to f64 unless a GPU is asked for. A study's tolerance takes
    /// f64 if it needs it.
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision: Some(precision), ..self }
    }

    /// How many CPU threads to use. The default is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// The folder for tables, figure and `run.json`. The same run resumes there after an interruption.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// The format of the tables in the folder. The default is CSV.
    pub fn format(self, format: TableFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The format of the figure in the folder, or `None` for no figure. The default is PNG.
    pub fn figure(self, format: impl Into<Option<FigureFormat>>) -> Self {
        Self { figure: Some(format.into()), ..self }
    }

    /// Starts afresh in a folder that holds a run, removing only the files that fracscan wrote.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// For `simulate`: keeps only every so many steps, and the last.
    pub fn every(self, steps: u64) -> Self {
        Self { every: Some(steps), ..self }
    }

    /// For `basins`: the side, in members, of the boxes over which entropy is taken. The default is 5.
    pub fn box_size(self, members: u64) -> Self {
        Self { box_size: Some(members), ..self }
    }

    /// For `scan`, `basins` and `sensitivity`: computes only part `number` (from 1) of `count`, into the folder.
    /// The results have no tables until [`merge`](crate::merge) joins the parts.
    pub fn shard(self, number: u64, count: u64) -> Self {
        Self { shard: Some((number, count)), ..self }
    }

    /// For `validate`: how far from the reference a member may be. The default is 1e-3 in f32 and 1e-7 in f64.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Reports progress to this handle, and stops when it is cancelled.
    pub fn watch(self, watch: &Watch) -> Self {
        Self { watch: watch.clone(), ..self }
    }

    /// Hears each warning as it arises, on a thread of the job. Some come before the work starts.
    pub fn on_warning(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Listener(Arc::new(listener))), ..self }
    }

    /// Words the remedies with Python's arguments. It is public only for the Python package.
    #[doc(hidden)]
    pub fn for_python(self) -> Self {
        Self { reader: Reader::Python, ..self }
    }

    pub(crate) fn warn(&self, warning: &str) {
        if let Some(Listener(listener)) = &self.listener {
            listener(warning);
        }
    }

    /// As `request`, in f64 if the study's tolerance needs it and the user names no precision.
    pub(crate) fn request_for(&self, study: &Study, usual: Precision) -> Request {
        self.request(if study.stepping.choice().is_some_and(|choice| choice.needs_f64) {
            Precision::F64
        } else {
            usual
        })
    }

    /// The device that is asked for. `usual` is the precision when the user names none.
    pub(crate) fn request(&self, usual: Precision) -> Request {
        let backend = match (self.backend, &self.device) {
            (Backend::Auto | Backend::Gpu, Some(_)) => Backend::Gpu,
            (backend, _) => backend,
        };
        let precision =
            if backend == Backend::Reference { Precision::F64 } else { self.precision.unwrap_or(usual) };
        Request { backend, device: self.device.clone(), precision }
    }

    /// Does `work` with as many threads as were asked for.
    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        if let Some(threads) = self.threads.filter(|threads| !(1..=MOST_THREADS).contains(threads)) {
            return Err(Error::input(format!("--threads must be from 1 to {MOST_THREADS}, not {threads}"))
                .remedy("leave it out to use every core"));
        }
        // Rayon's global pool would not survive a fork, as in Python's multiprocessing.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).stack_size(8 << 20);
        let watch = self.watch.clone();
        let pool = pool.start_handler(move |_| watch.adopt_thread());
        let refused =
            |error| Error::failed(format!("cannot start threads: {error}")).remedy("lower --threads");
        pool.build().map_err(refused)?.install(work)
    }
}
