//! The line R0 = 1, on the charts of a study with `[epidemic]`.

use super::layout::{LayoutKind, SweepLayout};
use super::notation;
use crate::chart::canvas::{Colour, Pen, Text};
use crate::chart::{Fit, Key, Layer, Legend, Panel};
use crate::figure::overlay::{Overlay, OverlaySource, lines};
use crate::study::Study;

/// The pen for the line R0 = 1.
const PEN: Pen = Pen::dashed(Colour::hex(0xb2182b), 1.0);
/// The pen for a white line under the dashes of R0 = 1, so that they show on a map of any colour.
const BACKING: Pen = Pen::solid(Colour::WHITE, 1.8);

/// Adds the line to every facet's panels.
pub(super) fn mark_facets(
    study: &Study,
    overlays: OverlaySource,
    layout: &SweepLayout,
    facets: &mut [(Text, Vec<Panel>)],
    legend: &mut Legend,
) {
    // Each dot of a wider sample has a threshold of its own.
    if layout.form == LayoutKind::Scatter && layout.axes.len() > 2 {
        return;
    }
    for (facet, (_, panels)) in facets.iter_mut().enumerate() {
        mark(study, overlays, &layout.axes, layout.facets.member(facet), panels, legend);
    }
}

/// Adds the line to panels over one or two axes, with the other axes held at a member's values.
pub(super) fn mark(
    study: &Study,
    overlays: OverlaySource,
    axes: &[usize],
    member: u64,
    panels: &mut [Panel],
    legend: &mut Legend,
) {
    for line in lines(&overlays(study, Overlay::Threshold { axes, member })) {
        legend.add(Key::Line(PEN), notation::symbol("R0") + " = 1");
        for panel in panels.iter_mut() {
            if axes.len() == 1 {
                panel.add(Layer::Rule(line[0][0], PEN));
                continue;
            }

            panel.add_fitting(Layer::Line(line.clone(), BACKING), Fit::Never);
            panel.add_fitting(Layer::Line(line.clone(), PEN), Fit::Never);
        }
    }
}
