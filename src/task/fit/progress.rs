//! The progress of a fit, whose number of ensembles is not known beforehand.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::error::Result;
use crate::watch::Watch;

/// The work of a whole fit, as the watch counts it.
pub(super) const WORK: u64 = 1_000_000;
/// Each ensemble that a fit solves advances its progress by what is left of the stage divided by this. The progress bar
/// thus slows down, and never passes the stage's end.
const ENSEMBLES_PER_STAGE: u64 = 150;

/// Reports a fit's progress to a `Watch`. Each stage has a fixed share, and each batch of curves completes a
/// fraction of what is left of it.
pub(super) struct Progress<'w> {
    pub watch: &'w Watch,
    done: AtomicU64,
    stage_end: AtomicU64,
}

impl<'w> Progress<'w> {
    pub fn new(watch: &'w Watch) -> Self {
        Self { watch, done: AtomicU64::new(0), stage_end: AtomicU64::new(0) }
    }

    /// Completes the stage in hand, and begins one that ends at this percentage, unless that is begun already.
    pub fn stage(&self, percent: u64) -> Result<()> {
        let next = percent * WORK / 100;
        let end = self.stage_end.fetch_max(next, Relaxed);
        if next <= end {
            return Ok(());
        }
        self.watch.advance(end - self.done.swap(end, Relaxed))
    }

    /// Counts an ensemble, and fails if the fit has been cancelled.
    pub fn tick(&self) -> Result<()> {
        let work = (self.stage_end.load(Relaxed) - self.done.load(Relaxed)) / ENSEMBLES_PER_STAGE;
        self.done.fetch_add(work, Relaxed);
        self.watch.advance(work)
    }
}
