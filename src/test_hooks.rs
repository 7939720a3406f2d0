//! Faults that tests stage through `FRACSCAN_TEST_*` environment variables.
//!
//! The variables are read only with the cargo feature `test-hooks`, which `cargo test` turns on.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

#[cfg(feature = "test-hooks")]
fn setting(name: &str) -> Option<String> {
    std::env::var(format!("FRACSCAN_TEST_{name}")).ok()
}

#[cfg(not(feature = "test-hooks"))]
fn setting(_name: &str) -> Option<String> {
    None
}

fn is_on(name: &str) -> bool {
    setting(name).is_some_and(|value| value == "1")
}

/// Whether `auto` tries a software adapter, however small the work.
pub(crate) fn software_as_hardware() -> bool {
    setting("SOFTWARE_AS_HARDWARE").is_some_and(|value| value == "1" || value == "timed")
}

/// Whether `auto` then takes it without timing it.
pub(crate) fn gpu_wins_trial() -> bool {
    is_on("SOFTWARE_AS_HARDWARE")
}

/// Whether a software adapter gets the shaders and the batches of a real GPU.
pub(crate) fn hardware_shaders() -> bool {
    is_on("HARDWARE_SHADERS")
}

/// Whether shaders divide by multiplying with a reciprocal, as real GPUs do.
pub(crate) fn rough_division() -> bool {
    is_on("ROUGH_DIVISION")
}

/// Counts a submission to the GPU, and says whether to leave its commands out, with no error.
pub(crate) fn drop_submission_now() -> bool {
    /// The submissions to the GPU so far, counted while `DROP_SUBMISSION` is set.
    static SUBMISSIONS: AtomicU64 = AtomicU64::new(0);
    let dropped = setting("DROP_SUBMISSION").and_then(|setting| setting.parse::<u64>().ok());
    dropped.is_some_and(|dropped| SUBMISSIONS.fetch_add(1, Relaxed) == dropped)
}

/// Whether results count as those of the next `NUMERICS_VERSION`.
pub(crate) fn later_numerics() -> bool {
    is_on("LATER_NUMERICS")
}

/// Whether every adapter lacks f64.
pub(crate) fn hide_f64() -> bool {
    is_on("HIDE_F64")
}

/// Whether generated machine code cannot be made executable, as under some security policies.
pub(crate) fn refuse_executable_memory() -> bool {
    is_on("REFUSE_EXECUTABLE_MEMORY")
}

/// Counts a submission to the GPU, and says whether to destroy the device first. The setting `N` does
/// so after N submissions, and `N+` at every later one too.
pub(crate) fn lose_device_now() -> bool {
    /// The submissions to the GPU so far, counted while `LOSE_DEVICE_AFTER` is set.
    static SUBMISSIONS: AtomicU64 = AtomicU64::new(0);
    let Some(setting) = setting("LOSE_DEVICE_AFTER") else { return false };
    let Ok(limit) = setting.trim_end_matches('+').parse::<u64>() else { return false };
    let earlier = SUBMISSIONS.fetch_add(1, Relaxed);
    earlier == limit || earlier > limit && setting.ends_with('+')
}
