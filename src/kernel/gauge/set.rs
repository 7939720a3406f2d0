//! The gauges of one kernel.

use super::divergence::Divergence;
use super::early_sizes::EarlySizes;
use super::growth::Growth;
use super::last::Last;
use super::trace::Trace;
use super::windows::Windows;
use super::{Gauge, GaugeContext, Goal, Layout, Sample};
use crate::kernel::builder::Builder;
use crate::kernel::context::KernelContext;

/// All the gauges that a goal calls for. Each may read what those before it have just written.
pub(in crate::kernel) struct Gauges(Vec<Box<dyn Gauge>>);

impl Gauges {
    pub fn new(kernel: &KernelContext, goal: &Goal) -> (Self, Layout) {
        let mut layout = Layout::default();
        let divergence = Divergence::new(kernel, goal);
        let mut all: Vec<Box<dyn Gauge>> = vec![Box::new(divergence)];
        match goal {
            Goal::Trace(_) => {
                let kept = (0..kernel.problem.system.model.observed().count()).collect();
                all.push(Box::new(Trace::new(kernel, divergence, kept, false)));
            }
            Goal::Series { observed, .. } => {
                all.push(Box::new(Trace::new(kernel, divergence, vec![*observed], false)))
            }
            Goal::Interpolants { kept, .. } => {
                all.push(Box::new(Trace::new(kernel, divergence, kept.to_vec(), true)))
            }
            Goal::Measures(needs) => {
                divergence.report(kernel, &mut layout);
                all.push(Box::new(Last::new(kernel, &mut layout)));
                let windows = Windows::new(kernel, &needs.windows, &mut layout);
                all.push(Box::new(windows.clone()));
                let early = EarlySizes::new(kernel, needs, &mut layout);
                all.push(Box::new(early.clone()));
                let mut context = GaugeContext {
                    kernel,
                    layout: &mut layout,
                    windows: &windows,
                    early_sizes: &early.sizes,
                    tangents: needs.tangents(),
                };
                all.extend(needs.gauges.iter().map(|new| new(&mut context)));
                all.extend(needs.growth.then(|| Growth::boxed(&mut context)));
            }
        }
        (Self(all), layout)
    }

    pub fn boundaries(&self) -> impl Iterator<Item = u64> {
        self.0.iter().flat_map(|gauge| gauge.boundaries())
    }

    pub fn at_boundary(&self, b: &Builder, sample: &Sample, step: u64) {
        self.0.iter().for_each(|gauge| gauge.at_boundary(b, sample, step));
    }

    pub fn after_step(&self, b: &Builder, sample: &Sample, from: u64) {
        self.0.iter().for_each(|gauge| gauge.after_step(b, sample, from));
    }

    pub fn tick(&self, b: &Builder, from: u64) {
        self.0.iter().for_each(|gauge| gauge.tick(b, from));
    }

    pub fn close_block(&self, b: &Builder, from: u64) {
        self.0.iter().for_each(|gauge| gauge.close_block(b, from));
    }
}
