//! The line R0 = 1, on the charts of a study with `[epidemic]`.

use super::layout::{LayoutKind, SweepLayout};
use super::notation;
use crate::analysis::reproduction::NextGeneration;
use crate::chart::canvas::{Colour, Pen, Point, Text};
use crate::chart::{Fit, Key, Layer, Legend, Panel};
use crate::math::zero_lines;
use crate::study::Study;

const PEN: Pen = Pen::dashed(Colour::hex(0xb2182b), 1.0);
/// Under the dashes, so that they show on any colour.
const BACKING: Pen = Pen::solid(Colour::WHITE, 1.8);
/// The points along each axis at which R0 is worked out: of a map, and of a chart along one axis.
const MAP_POINTS: usize = 65;
const LINE_POINTS: usize = 513;

/// Adds the line to every facet's panels.
pub(super) fn mark_facets(
    study: &Study,
    layout: &SweepLayout,
    facets: &mut [(Text, Vec<Panel>)],
    legend: &mut Legend,
) {
    // Each dot of a wider sample has a threshold of its own.
    if layout.form == LayoutKind::Scatter && layout.axes.len() > 2 {
        return;
    }
    for (facet, (_, panels)) in facets.iter_mut().enumerate() {
        mark(study, &layout.axes, layout.facets.member(facet), panels, legend);
    }
}

/// Adds the line to panels over one or two axes, with the other axes held at a member's values.
pub(super) fn mark(study: &Study, axes: &[usize], member: u64, panels: &mut [Panel], legend: &mut Legend) {
    let Some(matrix) = NextGeneration::new(&study.system) else { return };
    let points = if axes.len() == 1 { LINE_POINTS } else { MAP_POINTS };
    let along =
        |side: usize, index: f64| study.system.ensemble.axes[axes[side]].at(index / (points - 1) as f64);
    let mut member = study.system.member(member);
    let excess = |index: usize| {
        for (side, place) in [index % points, index / points].into_iter().enumerate().take(axes.len()) {
            member.coordinates[axes[side]] = along(side, place as f64);
        }
        study.system.resolve(&mut member);
        matrix.number(&member) - 1.0
    };
    // One axis is taken as a map of two equal rows.
    let rows = if axes.len() == 1 { 2 } else { points };
    let values: Vec<_> = (0..rows * points).map(excess).collect();
    for line in zero_lines(&values, points) {
        legend.add(Key::Line(PEN), notation::symbol("R0") + " = 1");
        for panel in panels.iter_mut() {
            if axes.len() == 1 {
                panel.add(Layer::Rule(along(0, line[0][0]), PEN));
                continue;
            }
            let line: Vec<Point> = line.iter().map(|&[x, y]| [along(0, x), along(1, y)]).collect();
            panel.add_fitting(Layer::Line(line.clone(), BACKING), Fit::Never);
            panel.add_fitting(Layer::Line(line, PEN), Fit::Never);
        }
    }
}
