//! Progress and cancelling, shared between a running job and whoever started it.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::error::{Error, Result};

thread_local! {
    /// The job that this thread works for.
    static JOB: OnceCell<Watch> = const { OnceCell::new() };
}

/// Whether this thread's job has been cancelled. A long search asks, and then stops with what it has, so its
/// caller must call [`Watch::advance`] before it uses the result.
pub(crate) fn is_cancelled() -> bool {
    JOB.with(|job| job.get().is_some_and(|watch| watch.cancelled.load(Relaxed)))
}

/// Fails if this thread's job has been cancelled.
pub(crate) fn check() -> Result<()> {
    if is_cancelled() { Err(Error::interrupted()) } else { Ok(()) }
}

/// A handle on a running job. Clone it, and read or cancel it from another thread.
#[derive(Clone, Debug, Default)]
pub struct Watch {
    done: Arc<AtomicU64>,
    total: Arc<AtomicU64>,
    cancelled: Arc<AtomicBool>,
    /// The work that may yet be done under this handle and those aside from it, if that is limited.
    budget: Option<Arc<AtomicU64>>,
}

impl Watch {
    /// The work done so far and the work in all: member-steps, or members where nothing is integrated.
    pub fn progress(&self) -> (u64, u64) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }

    /// Asks the job to stop. It keeps its finished batches and returns an `Interrupted` error.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Makes this the job of the present thread, for [`is_cancelled`].
    pub(crate) fn adopt_thread(&self) {
        JOB.with(|job| drop(job.set(self.clone())));
    }

    /// Sets the work in all, and how much of it is done already.
    pub(crate) fn begin(&self, done: u64, total: u64) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    /// Counts finished work, and fails if the job has been cancelled.
    pub(crate) fn advance(&self, work: u64) -> Result<()> {
        self.done.fetch_add(work, Relaxed);
        if let Some(budget) = &self.budget {
            let _ = budget.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(work)));
        }
        if self.cancelled.load(Relaxed) || self.is_spent() { Err(Error::interrupted()) } else { Ok(()) }
    }

    /// A handle that is cancelled with this one but counts its own progress, for checks beside the main work.
    pub(crate) fn aside(&self) -> Self {
        Self { cancelled: Arc::clone(&self.cancelled), budget: self.budget.clone(), ..Self::default() }
    }

    /// As `aside`, but the job is also interrupted once it has done this much work.
    pub(crate) fn with_budget(&self, work: u64) -> Self {
        Self { budget: Some(Arc::new(work.into())), ..self.aside() }
    }

    /// Whether it had a budget, and has used it up.
    pub(crate) fn is_spent(&self) -> bool {
        self.budget.as_ref().is_some_and(|left| left.load(Relaxed) == 0)
    }
}
