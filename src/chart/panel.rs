//! One plot: its two axes, and the layers drawn between them.

use super::canvas::{Colour, Pen, Point, Text};
use super::colour_bar::ColourBar;
use super::fill::Fill;
use super::marker::Marker;
use super::scale::{Axis, Extent};

/// Something drawn in a panel, in the units of its axes.
#[derive(Clone, Debug)]
pub(crate) enum Layer {
    /// A polyline, with a gap at every point that is not finite.
    Line(Vec<Point>, Pen),
    /// A vertical line through the whole panel.
    Rule(f64, Pen),
    /// A filled polygon.
    Area(Vec<Point>, Colour),
    /// Dots of one colour.
    Dots { centres: Vec<Point>, radius: f64, colour: Colour },
    /// Dots with a colour each, drawn in order.
    Scatter { dots: Vec<(Point, Colour)>, radius: f64 },
    /// A marker, left out if its point lies outside the frame.
    Mark(Point, Marker),
    /// A marker, moved onto the frame if its point lies outside.
    Pin(Point, Marker),
    /// A heat map: cells between increasing edges, row by row from the bottom.
    Cells { x_edges: Vec<f64>, y_edges: Vec<f64>, fills: Vec<Fill> },
    /// One row of cells between two fractions of the panel's height.
    Ribbon { edges: Vec<f64>, fills: Vec<Fill>, heights: [f64; 2] },
    /// Text beside a point, on whichever side hides least.
    Callout(Point, Text),
    /// Text `gap` points away from `at`, in a `direction` on the page.
    Label { at: Point, text: Text, size: f64, direction: Point, gap: f64 },
}

impl Layer {
    /// The points that the axes may have to show.
    fn points(&self) -> Box<dyn Iterator<Item = Point> + '_> {
        match self {
            Self::Line(points, _) | Self::Area(points, _) | Self::Dots { centres: points, .. } => {
                Box::new(points.iter().copied())
            }
            Self::Scatter { dots, .. } => Box::new(dots.iter().map(|dot| dot.0)),
            Self::Mark(at, _) | Self::Pin(at, _) => Box::new([*at].into_iter()),
            _ => Box::new([].into_iter()),
        }
    }
}

/// Whether the axes are extended to show a layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fit {
    Always,
    /// Only to its points that lie within this fraction of the other layers' extent from them.
    Within(f64),
    Never,
}

/// One plot of a sheet: two axes, the layers drawn between them, and perhaps a colour bar.
#[derive(Clone, Debug, Default)]
pub(crate) struct Panel {
    pub title: Text,
    pub x: Axis,
    pub y: Axis,
    pub bar: Option<ColourBar>,
    /// Keeps its frame square.
    pub square: bool,
    /// Has no frame or ticks of its own.
    pub(super) frameless: bool,
    pub(super) layers: Vec<(Layer, Fit)>,
    /// Points that the axes must show, though nothing is drawn there.
    extra_points: Vec<Point>,
}

impl Panel {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, ..Self::default() }
    }

    #[cfg(test)]
    pub fn layers(&self) -> &[(Layer, Fit)] {
        &self.layers
    }

    /// A panel that draws no frame or ticks.
    pub(super) fn frameless(x: Axis, y: Axis) -> Self {
        Self { frameless: true, ..Self::new(x, y) }
    }

    pub fn titled(self, title: impl Into<Text>) -> Self {
        Self { title: title.into(), ..self }
    }

    pub fn add(&mut self, layer: Layer) {
        self.add_fitting(layer, Fit::Always);
    }

    /// Adds a layer, and says whether the axes must show it.
    pub fn add_fitting(&mut self, layer: Layer, fit: Fit) {
        self.layers.push((layer, fit));
    }

    /// Adds a row of cells along the top, clear of the data.
    pub fn add_ribbon(&mut self, edges: Vec<f64>, fills: Vec<Fill>) {
        /// The height of a ribbon, which is a row of coloured cells along the top of a panel, as a fraction of the
        /// panel's height.
        const HEIGHT: f64 = 0.05;
        self.y.headroom = 1.2 * HEIGHT;
        self.layers.insert(0, (Layer::Ribbon { edges, fills, heights: [1.0 - HEIGHT, 1.0] }, Fit::Never));
    }

    /// Extends the axes to these points, without drawing them.
    pub fn make_room(&mut self, points: impl IntoIterator<Item = Point>) {
        self.extra_points.extend(points);
    }

    /// What the two axes have to show. A point outside one axis's limits does not extend the other.
    pub(super) fn extents(&self) -> [Extent; 2] {
        let shown = |point: &Point| self.x.shows(point[0]) && self.y.shows(point[1]);
        let include = |extents: &mut [Extent; 2], [x, y]: Point| {
            extents[0].include(x);
            extents[1].include(y);
        };
        let mut extents = [Extent::EMPTY; 2];
        self.extra_points.iter().copied().filter(shown).for_each(|point| include(&mut extents, point));
        for (layer, _) in self.layers.iter().filter(|(_, fit)| *fit == Fit::Always) {
            layer.points().filter(shown).for_each(|point| include(&mut extents, point));
        }
        let always_shown = extents;
        for (layer, fit) in &self.layers {
            let Fit::Within(fraction) = *fit else { continue };
            let near = |&[x, y]: &Point| {
                (self.x.limits.is_some() || always_shown[0].is_near(x, fraction))
                    && (self.y.limits.is_some() || always_shown[1].is_near(y, fraction))
            };
            layer.points().filter(shown).filter(near).for_each(|point| include(&mut extents, point));
        }
        extents
    }
}
