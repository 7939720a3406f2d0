//! What is gathered while members run. Each gauge is written once, as updates of a few slots, and
//! runs on every back end. A measure asks for gauges through [`Needs`], and finds their readings
//! through [`Layout`].

mod crossings;
mod divergence;
mod early_sizes;
mod goal;
mod growth;
mod last;
mod layout;
mod loops;
mod needs;
mod returns;
mod section;
mod set;
mod trace;
mod windows;

pub(crate) use crossings::{CrossingLayout, Crossings};
pub(crate) use divergence::DivergenceLayout;
pub(crate) use early_sizes::EarlySizeLayout;
pub(crate) use goal::{Goal, Readings};
pub(crate) use growth::GrowthLayout;
pub(crate) use last::LastLayout;
pub(crate) use layout::Layout;
pub(crate) use loops::{LoopLayout, LoopReading, Loops};
pub(crate) use needs::{GaugeContext, Needs};
pub(crate) use returns::{ReturnLayout, ReturnReading, Returns};
pub(super) use set::Gauges;
pub(crate) use windows::{Statistics, WindowLayout};

use super::builder::{Builder, Value};
use super::interpolant::Interpolant;

/// Writes the instructions that gather something about a member as it runs.
///
/// A run is divided into phases. `from` is the step at which the current phase begins. During the start of
/// a scheme of high order, `after_step` follows intervals that are shorter than a step: see `Clock::span`.
pub(crate) trait Gauge {
    /// The steps at which it wants a phase to begin.
    fn boundaries(&self) -> Vec<u64> {
        Vec::new()
    }
    /// At step 0, at every boundary of any gauge, and after the last step.
    fn at_boundary(&self, _b: &Builder, _sample: &Sample, _step: u64) {}
    fn after_step(&self, _b: &Builder, _sample: &Sample, _from: u64) {}
    /// Once in `schedule::TICK` steps.
    fn tick(&self, _b: &Builder, _from: u64) {}
    /// Once in `BLOCK` steps.
    fn close_block(&self, _b: &Builder, _from: u64) {}
}

/// What a gauge sees of a member at one step.
pub(crate) struct Sample<'b> {
    /// The variables, then the outputs.
    pub observed: Vec<Value<'b>>,
    pub tangents: Vec<TangentSize<'b>>,
    /// Per observed value, the backward differences that the scheme interpolates it with.
    pub differences: Vec<Vec<Value<'b>>>,
    /// In a scheme that iterates: 1 once an iteration has failed, else 0.
    pub iteration_failed: Option<Value<'b>>,
}

impl<'b> Sample<'b> {
    pub(super) fn new(observed: Vec<Value<'b>>, tangents: Vec<TangentSize<'b>>) -> Self {
        Self { observed, tangents, differences: Vec::new(), iteration_failed: None }
    }

    /// An observed value since the step before, if it is smooth and the scheme has high order.
    pub fn interpolant(&self, observed: usize) -> Option<Interpolant<'b>> {
        let differences = self.differences[observed][..].try_into().ok()?;
        Some(Interpolant { value: self.observed[observed], differences })
    }
}

/// How large a tangent has grown.
pub(crate) struct TangentSize<'b> {
    pub log2: Value<'b>,
    /// For maps, a cheaper value within 0.1 of that.
    pub rough_log2: Value<'b>,
}
