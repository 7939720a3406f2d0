//! How many members go into the next batch. Results never depend on it.

use std::time::Duration;

/// The time that one batch should take: long enough to hide its fixed costs, and short enough that little is lost if
/// the process is killed.
const SECONDS: f64 = 1.0;
/// The most bytes of results in one batch, unless the device needs more members to stay busy.
const BYTES: u64 = 16 << 20;
/// The most bytes of results to which a batch grows beyond `BYTES`, in order to keep the device busy.
const MAX_BYTES: u64 = 96 << 20;
/// A batch for a GPU may hold this many of the GPU's own batches, since its work overlaps the host's only within one
/// batch of the run.
const OVERLAPPED: u64 = 8;
/// The most bytes of results in a batch that holds several of a GPU's own (see `OVERLAPPED`).
const MAX_OVERLAPPED_BYTES: u64 = 256 << 20;
/// The greatest factor by which one batch is larger than the last, since the time of a short batch is a poor guide to
/// that of a long one.
const GROWTH: f64 = 16.0;
/// A run's last batch of members joins the one before if it is smaller than the device's least batch (the fewest
/// members that keep it busy) divided by this.
const REMAINDER_PARTS: u64 = 4;
/// After a device's fault, batches are smaller by this factor.
const FAULT_REDUCTION: u64 = 4;

/// The size that `FRACSCAN_BATCH` gives every batch, each of which is then saved at once.
pub(crate) fn fixed_batch() -> Option<u64> {
    std::env::var("FRACSCAN_BATCH").ok()?.parse().ok().filter(|&members| members > 0)
}

/// Adapts the size of batches to the time that they take.
pub(crate) struct BatchSizer {
    least: u64,
    most: u64,
    size: u64,
}

impl BatchSizer {
    /// `least` members keep the device busy, and each gives `bytes` of results.
    pub fn new(least: u64, bytes: u64) -> Self {
        let least = least.min(MAX_BYTES / bytes.max(1)).max(1);
        Self { least, most: (BYTES / bytes.max(1)).max(least), size: least }
    }

    /// As `new`, for a device that computes `least` members while the host handles those before and after.
    pub fn overlapping(least: u64, bytes: u64) -> Self {
        let plain = Self::new(least, bytes);
        let most = (OVERLAPPED * plain.least).min(MAX_OVERLAPPED_BYTES / bytes.max(1)).max(plain.most);
        Self { most, ..plain }
    }

    pub fn fixed(members: u64) -> Self {
        Self { least: members, most: members, size: members }
    }

    /// The size of the next batch when `left` members remain.
    pub fn next(&self, left: u64) -> u64 {
        // A small remainder would leave the device idle in a batch of its own.
        if left < self.size + self.least / REMAINDER_PARTS { left } else { self.size }
    }

    pub fn finished(&mut self, members: u64, took: Duration) {
        let wanted = (members as f64 * SECONDS / took.as_secs_f64()).min(self.size as f64 * GROWTH);
        let size = (wanted as u64).clamp(self.least, self.most);
        self.size = size - size % self.least;
    }

    /// After a device failed on this many members, perhaps for lack of memory, stays well below them.
    pub fn failed(&mut self, members: u64) {
        self.most = (members / FAULT_REDUCTION).max(1);
        self.least = self.least.min(self.most);
        self.size = self.least;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(mut sizer: BatchSizer, members_per_second: f64) -> u64 {
        for _ in 0..10 {
            let members = sizer.next(u64::MAX);
            sizer.finished(members, Duration::from_secs_f64(members as f64 / members_per_second));
        }
        sizer.next(u64::MAX)
    }

    #[test]
    fn batches_settle_at_a_second_in_multiples_of_the_least() {
        assert_eq!(settled(BatchSizer::new(64, 80), 10_000.0), 156 * 64);
        assert_eq!(settled(BatchSizer::new(64, 80), 0.01), 64);
    }

    #[test]
    fn memory_bounds_a_batch() {
        assert_eq!(settled(BatchSizer::new(64, 128), 1e12), BYTES / 128);
        assert_eq!(settled(BatchSizer::new(65_536, 1 << 20), 1e12), 96);
        assert_eq!(settled(BatchSizer::new(64, u64::MAX), 1e12), 1);
    }

    #[test]
    fn a_batch_holds_several_of_a_real_gpu() {
        let on_the_card = 1 << 18;
        assert_eq!(settled(BatchSizer::overlapping(on_the_card, 104), 1e12), 8 * on_the_card);
        assert_eq!(settled(BatchSizer::overlapping(on_the_card, 400), 1e12), 2 * (MAX_BYTES / 400));
        assert_eq!(settled(BatchSizer::overlapping(on_the_card, 104), 1e3), on_the_card);
    }

    #[test]
    fn batches_stay_small_after_a_fault() {
        let mut sizer = BatchSizer::new(4096, 80);
        sizer.failed(4096);
        assert_eq!(settled(sizer, 1e9), 1024);
    }
}
