//! Equilibria: one member's points and eigenvalues, or the stability chart of a sweep.

mod points;
mod stability;

use super::Plot;
use super::layout::SweepLayout;
use crate::study::Study;

pub(super) fn plot(study: &Study) -> Box<dyn Plot> {
    match SweepLayout::new(study, |_| true) {
        None => Box::new(points::EquilibriaPlot::default()),
        Some(layout) => Box::new(stability::StabilityPlot::new(study, layout)),
    }
}
