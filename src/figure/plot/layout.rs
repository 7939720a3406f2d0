//! Where members lie in a picture: along a strip, on a map or scattered, with a panel per facet.
//!
//! A facet is one combination of the dimensions that are not drawn as axes.

use std::cmp::Reverse;

use super::selection::{Selection, axes_of, has_panels};
use super::{MAX_FACETS, notation};
use crate::chart::canvas::{Colour, Point};
use crate::chart::{Axis, Fill, Key, Layer, Marker, Panel, Shape, number};
use crate::ensemble;
use crate::study::Study;

/// The most cells along a side of a map, about one to a pixel.
const MAX_CELLS: usize = 1024;
/// The most cells along a strip, which is the picture of a sweep of one axis.
pub(super) const MAX_STRIP_CELLS: usize = 2 * MAX_CELLS;
/// The most listed or sampled members that are drawn as dots of a scatter, in all its facets together.
const MAX_SCATTERED: usize = 20_000;
/// If an axis of a strip or map has at most this many values, each gets a tick, and the cells at its ends are drawn
/// whole.
const FEW: usize = 8;
/// The marker for a member that diverged, where members are drawn as dots or lines and not as cells.
pub(super) const DIVERGED: Marker = Marker::filled(Shape::Cross, Colour::INK).sized(2.0);

/// How members are laid out: along one axis, on a grid of two, or as dots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LayoutKind {
    Strip,
    Map,
    Scatter,
}

/// Assigns a sweep's members to facets and to the cells of a picture.
#[derive(Clone, Debug)]
pub(super) struct SweepLayout {
    pub form: LayoutKind,
    pub facets: Selection,
    /// The sweep's axes that are drawn: one, two, or for a scatter two or more.
    pub axes: Vec<usize>,
    /// All the members of a scatter.
    pub across: Selection,
    up: Selection,
}

impl SweepLayout {
    /// Draws the longest dimensions, taking first those with a `favoured` axis. None if nothing varies.
    pub fn new(study: &Study, favoured: impl Fn(&ensemble::Axis) -> bool) -> Option<Self> {
        let ensemble = &study.system.ensemble;
        let all = 0..ensemble.dimensions.len();
        let is_favoured = |at: usize| ensemble.axes[axes_of(ensemble, at)].iter().any(&favoured);
        let mut drawn: Vec<usize> = all.clone().filter(|&at| ensemble.dimensions[at].count() > 1).collect();
        if !drawn.iter().all(|&at| has_panels(study, at)) {
            drawn.retain(|&at| !has_panels(study, at));
        }
        drawn.sort_by_key(|&at| Reverse((is_favoured(at), ensemble.dimensions[at].count())));
        let scattered = ensemble.dimensions[*drawn.first()?].width() > 1;
        drawn.retain(|&at| scattered || ensemble.dimensions[at].width() == 1);
        drawn.truncate(if scattered { 1 } else { 2 });
        drawn.sort_by_key(|&at| (is_favoured(at), at));

        let facets =
            Selection::new(ensemble, &all.filter(|at| !drawn.contains(at)).collect::<Vec<_>>(), MAX_FACETS);
        let (form, most) = match (scattered, drawn.len(), facets.slots()) {
            (true, _, facets) => (LayoutKind::Scatter, MAX_SCATTERED / facets),
            (_, 1, _) => (LayoutKind::Strip, MAX_STRIP_CELLS),
            (_, _, 1) => (LayoutKind::Map, MAX_CELLS),
            (_, _, facets) => (LayoutKind::Map, MAX_CELLS / if facets <= 4 { 2 } else { 3 }),
        };
        let [across, up] =
            [&drawn[..1], &drawn[1..]].map(|dimension| Selection::new(ensemble, dimension, most));
        let mut axes = [&across.axes[..], &up.axes].concat();
        if scattered {
            axes.sort_by_key(|&at| {
                (ensemble.axes[at].span[0] == ensemble.axes[at].span[1], !favoured(&ensemble.axes[at]))
            });
        }
        Some(Self { form, facets, axes, across, up })
    }

    pub fn cells(&self) -> usize {
        self.facets.slots() * self.cells_per_facet()
    }

    pub fn cells_per_facet(&self) -> usize {
        self.across.slots() * self.up.slots()
    }

    /// The cell of a member, if it has one.
    pub fn cell(&self, member: u64) -> Option<usize> {
        let row = self.facets.slot(member)? * self.up.slots() + self.up.slot(member)?;
        Some(row * self.across.slots() + self.across.slot(member)?)
    }

    pub fn notes(&self) -> impl Iterator<Item = String> + use<> {
        let scattered = self.across.note("members").filter(|_| self.form == LayoutKind::Scatter);
        self.facets.note("slices").into_iter().chain(scattered)
    }

    /// How members that diverged look in a legend.
    pub fn diverged_key(&self) -> Key {
        if self.form == LayoutKind::Scatter { Key::Mark(DIVERGED) } else { Key::Patch(Fill::Hatched) }
    }

    /// The radius of a scatter's dots.
    pub fn radius(&self) -> f64 {
        (60.0 / (self.cells() as f64).sqrt()).clamp(0.6, 2.8)
    }

    /// One facet, with each cell filled as `fill` says.
    pub fn panel(&self, study: &Study, facet: usize, fill: impl Fn(usize) -> Fill) -> Panel {
        let fill = |cell| fill(facet * self.cells_per_facet() + cell);
        if self.form == LayoutKind::Scatter {
            return self.scatter(study, fill);
        }
        let x = self.side(study, 0);
        if self.form == LayoutKind::Strip {
            let mut panel = Panel::new(x.axis, Axis::named([]));
            let fills = x.slots.into_iter().map(fill).collect();
            panel.add(Layer::Ribbon { edges: x.edges, fills, heights: [0.0, 1.0] });
            return panel;
        }
        let y = self.side(study, 1);
        let cells = y
            .slots
            .iter()
            .flat_map(|row| x.slots.iter().map(move |column| row * self.across.slots() + column));
        let fills = cells.map(fill).collect();
        let mut panel = Panel::new(x.axis, y.axis);
        panel.add(Layer::Cells { x_edges: x.edges, y_edges: y.edges, fills });
        panel
    }

    /// The cells along the horizontal (0) or the vertical (1) of a strip or map.
    pub fn side(&self, study: &Study, side: usize) -> AxisCells {
        let axis = self.axes[side];
        let values = [&self.across, &self.up][side].values(&study.system.ensemble, axis);
        AxisCells::new(notation::axis(study, &study.system.ensemble.axes[axis].column), &values)
    }

    fn scatter(&self, study: &Study, fill: impl Fn(usize) -> Fill) -> Panel {
        let [x, y] =
            [0, 1].map(|side| notation::axis(study, &study.system.ensemble.axes[self.axes[side]].column));
        let [xs, ys] = [0, 1].map(|side| self.across.values(&study.system.ensemble, self.axes[side]));
        let mut panel = Panel::new(x, y);
        let radius = self.radius();
        let mut dots: Vec<(Point, Colour)> = Vec::new();
        for (cell, at) in xs.into_iter().zip(ys).map(Point::from).enumerate() {
            match fill(cell) {
                Fill::Plain(colour) => dots.push((at, colour)),
                Fill::Hatched => panel.add(Layer::Mark(at, DIVERGED.sized(radius.min(DIVERGED.radius)))),
            }
        }
        panel.add(Layer::Scatter { dots, radius });
        panel
    }
}

/// The cells along one axis. Each reaches halfway to its neighbours, however unevenly they lie.
pub(super) struct AxisCells {
    pub axis: Axis,
    /// In rising order of their values.
    pub slots: Vec<usize>,
    pub values: Vec<f64>,
    pub edges: Vec<f64>,
}

impl AxisCells {
    fn new(mut axis: Axis, unsorted: &[f64]) -> Self {
        let mut slots: Vec<usize> = (0..unsorted.len()).collect();
        slots.sort_by(|&a, &b| unsorted[a].total_cmp(&unsorted[b]));
        slots.dedup_by_key(|slot| unsorted[*slot]);
        let values: Vec<f64> = slots.iter().map(|&slot| unsorted[slot]).collect();

        let mut middles: Vec<f64> = values.iter().map(|&value| axis.warp(value)).collect();
        let first = middles[0];
        let last = middles[middles.len() - 1];
        let (before, after) = match middles[..] {
            [_, second, ..] => (second - first, last - middles[middles.len() - 2]),
            _ => (first.abs().max(1.0), first.abs().max(1.0)),
        };
        middles.insert(0, first - before);
        middles.push(last + after);
        let edges: Vec<f64> = middles.windows(2).map(|pair| axis.unwarp(pair[0].midpoint(pair[1]))).collect();

        let ends = if values.len() <= FEW { &edges } else { &values };
        if values.len() <= FEW && axis.limits.is_none() {
            axis.ticks = Some(values.iter().map(|&value| (value, number(value, 4))).collect());
        }
        Self { axis: axis.or_limits([ends[0], ends[ends.len() - 1]]), slots, values, edges }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_meet_halfway_between_sorted_values() {
        let side = AxisCells::new(Axis::default(), &[10.0, 1.0, 2.0, 1.0]);
        assert_eq!((side.slots, side.edges), (vec![1, 2, 0], vec![0.5, 1.5, 6.0, 14.0]));

        let side = AxisCells::new(Axis { log: true, ..Axis::default() }, &[1.0, 100.0]);
        assert!(
            side.edges
                .iter()
                .zip([0.1, 10.0, 1000.0])
                .all(|(edge, right)| (edge / right - 1.0).abs() < 1e-12)
        );
    }
}
