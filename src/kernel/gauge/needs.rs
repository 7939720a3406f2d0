//! What measures ask a kernel to gather.

use super::Gauge;
use super::layout::Layout;
use super::windows::{WindowNeeds, Windows};
use crate::kernel::builder::Slot;
use crate::kernel::context::KernelContext;
use crate::problem::Moment;

/// All that a run's measures need, beyond the final values and the time of divergence. Each adds its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Needs {
    pub windows: WindowNeeds,
    /// How large each variable has been before the regime's window.
    pub early_sizes: bool,
    /// How much each tangent grows after the transient.
    pub growth: bool,
    /// The gauges that are not always there.
    pub gauges: Vec<NewGauge>,
    tangents: usize,
    tangents_from: Option<u64>,
}

/// Makes a gauge, which takes its slots and enters its readings in the layout.
pub(crate) type NewGauge = fn(&mut GaugeContext) -> Box<dyn Gauge>;

/// What a gauge is made from.
pub(crate) struct GaugeContext<'a> {
    pub kernel: &'a KernelContext<'a>,
    pub layout: &'a mut Layout,
    pub(super) windows: &'a Windows,
    pub(super) early_sizes: &'a [Slot],
    pub(super) tangents: usize,
}

impl Needs {
    /// Asks for at least this many tangents, from this moment on or earlier.
    pub fn add_tangents(&mut self, count: usize, from: Moment) {
        self.tangents = self.tangents.max(count);
        self.tangents_from = Some(self.tangents_from().min(from.step_count()));
    }

    pub fn tangents(&self) -> usize {
        self.tangents
    }

    /// The step from which the tangents must move.
    pub fn tangents_from(&self) -> u64 {
        self.tangents_from.unwrap_or(u64::MAX)
    }
}
