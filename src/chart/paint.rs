//! Draws a panel's layers inside its frame.

use super::canvas::{Canvas, Colour, Item, Point, Rect, Text};
use super::clip;
use super::fill::{Fill, stripe_spacing};
use super::panel::Layer;
use super::scale::Scale;
use super::style::{FRAME_PEN, SMALL_SIZE};

/// How far outside the frame, in points, something may lie and still be drawn. Rounding can push data that
/// lie on the frame just beyond it.
const FRAME_TOLERANCE: f64 = 0.01;
/// A coordinate far off any page. It stands in for an infinite or undefined one, so that an area can still be
/// clipped.
const FAR: f64 = 1e9;
/// Only the first dot in each cell of a fine grid is drawn, which keeps vector files small. This is the side
/// of a cell, as a fraction of the dots' radius.
const DOT_CELL: f64 = 0.6;
/// The greatest side, in points, of a cell in which only the first dot is drawn. Large dots are so left out
/// only where they nearly coincide.
const MAX_DOT_CELL: f64 = 0.5;
/// The least gap between two labels, in points. A tick's label that would come nearer is left out.
const LABEL_CLEARANCE: f64 = 0.5;

/// A callout, or text beside a point, goes on the side where its cost is least, and hiding one dot costs 1. This is the
/// cost of each corner of the text that is outside the panel's frame, which is the worst fault.
const COST_PER_CORNER_OUTSIDE: usize = 1000;
/// A callout, or text beside a point, goes on the side where its cost is least, and hiding one dot costs 1. This is the
/// cost of each marker or other callout that it hides.
const COST_PER_MARK: usize = 100;
/// A callout, or text beside a point, goes on the side where its cost is least, and hiding one dot costs 1. This is the
/// cost of each piece of a line that it hides.
const COST_PER_LINE: usize = 10;
/// A callout, or text beside a point, goes on the side where its cost is least, and hiding one dot costs 1. This is the
/// most that the hidden dots of one set cost together. Hiding part of a cloud of dots so costs less than hiding a line.
const MAX_COST_OF_DOTS: usize = 8;

/// Turns one panel's layers, in the units of its axes, into items on a canvas, clipped to its frame.
pub(super) struct Painter<'a> {
    canvas: &'a mut Canvas,
    frame: Rect,
    scales: [Scale; 2],
    /// Where this panel's items begin on the canvas.
    first_item: usize,
    /// What markers and text already cover.
    occupied: Vec<Rect>,
    callouts: Vec<(Point, Text)>,
    labels: Vec<Rect>,
}

impl<'a> Painter<'a> {
    pub fn new(canvas: &'a mut Canvas, frame: Rect, scales: [Scale; 2]) -> Self {
        Self {
            first_item: canvas.items.len(),
            canvas,
            frame,
            scales,
            occupied: Vec::new(),
            callouts: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// Data lie under the frame's line, marks over it, and callouts are placed last.
    pub fn paint<'l>(&mut self, layers: impl Iterator<Item = &'l Layer> + Clone, framed: bool) {
        let depth = |layer: &Layer| match layer {
            Layer::Callout(..) => 2,
            Layer::Mark(..) | Layer::Pin(..) => 1,
            _ => 0,
        };
        for pass in 0..3 {
            layers.clone().filter(|layer| depth(layer) == pass).for_each(|layer| self.paint_layer(layer));
            if pass == 0 && framed {
                self.canvas.polygon(self.frame.corners(), None, Some(FRAME_PEN));
            }
        }
    }

    fn to_page(&self, [x, y]: Point) -> Point {
        [
            self.frame.left + self.scales[0].fraction(x) * self.frame.width,
            self.frame.bottom() - self.scales[1].fraction(y) * self.frame.height,
        ]
    }

    /// The frame, widened a little to hold the points on its edge.
    fn inside(&self) -> Rect {
        self.frame.grown(FRAME_TOLERANCE)
    }

    fn paint_layer(&mut self, layer: &Layer) {
        match layer {
            Layer::Line(points, pen) => {
                let placed: Vec<Point> = points.iter().map(|&point| self.to_page(point)).collect();
                for piece in clip::line(&placed, self.inside()) {
                    if piece.len() == 1 {
                        self.canvas.items.push(Item::Dots {
                            centres: piece,
                            radius: pen.width,
                            colour: pen.colour,
                        });
                    } else {
                        self.canvas.line(clip::simplified(&piece), *pen);
                    }
                }
            }
            Layer::Rule(x, pen) => {
                let x = self.frame.left + self.scales[0].fraction(*x) * self.frame.width;
                if self.inside().contains([x, self.frame.top]) {
                    self.canvas.line(vec![[x, self.frame.top], [x, self.frame.bottom()]], *pen);
                }
            }
            Layer::Area(points, colour) => {
                // A value of zero or less on a logarithmic axis goes far beyond its low end.
                let finite = |length: f64, undefined: f64| {
                    if length.is_nan() { undefined } else { length.clamp(-FAR, FAR) }
                };
                let bounded = |[x, y]: Point| [finite(x, -FAR), finite(y, FAR)];
                let cut = clip::polygon(
                    points.iter().map(|&point| bounded(self.to_page(point))).collect(),
                    self.frame,
                );
                if cut.len() > 2 {
                    self.canvas.polygon(cut, Some(*colour), None);
                }
            }
            Layer::Dots { centres, radius, colour } => {
                self.dots(centres.iter().map(|&at| (at, *colour)), *radius)
            }
            Layer::Scatter { dots, radius } => self.dots(dots.iter().copied(), *radius),
            Layer::Mark(at, marker) | Layer::Pin(at, marker) => {
                let [mut x, mut y] = self.to_page(*at);
                let frame = self.frame;
                if matches!(layer, Layer::Pin(..)) {
                    x = x.clamp(frame.left, frame.right());
                    y = y.clamp(frame.top, frame.bottom());
                }
                if self.inside().contains([x, y]) {
                    marker.draw(self.canvas, [x, y]);
                    self.occupied.push(Rect::around([x, y], 2.0 * marker.radius, 2.0 * marker.radius));
                }
            }
            Layer::Cells { x_edges, y_edges, fills } => {
                let rows = cells_along(self.scales[1], y_edges, self.canvas.pixels(self.frame)[1]);
                self.cells(self.frame, x_edges, &rows, fills);
            }
            Layer::Ribbon { edges, fills, heights: [low, high] } => {
                let top = self.frame.bottom() - high * self.frame.height;
                let height = (high - low) * self.frame.height;
                let rect = Rect { top, height, ..self.frame };
                self.cells(rect, edges, &vec![Some(0); self.canvas.pixels(rect)[1]], fills);
            }
            Layer::Callout(at, text) => self.callout(self.to_page(*at), text),
            Layer::Label { at, text, size, direction, gap } => {
                let rect = beside(self.to_page(*at), text, *size, *direction, *gap);
                // In a small panel, a tick's label gives way to the earlier ones. An axis's name is larger.
                let collides = *size <= SMALL_SIZE && self.labels.iter().any(|label| label.overlaps(rect));
                if !text.is_empty() && !collides {
                    self.canvas.write(text, *size, rect.centre(), 0.5, Colour::INK);
                    self.labels.push(rect.grown(LABEL_CLEARANCE));
                }
            }
        }
    }

    /// Leaves out a dot that falls on an earlier one, which keeps vector files small.
    fn dots(&mut self, dots: impl Iterator<Item = (Point, Colour)>, radius: f64) {
        let inside = self.inside();
        let cell = (DOT_CELL * radius).min(MAX_DOT_CELL);
        let columns = (inside.width / cell) as usize + 1;
        let mut covered = vec![false; columns * ((inside.height / cell) as usize + 1)];
        let first = self.canvas.items.len();
        for (at, colour) in dots {
            let [x, y] = self.to_page(at);
            let index = || ((y - inside.top) / cell) as usize * columns + ((x - inside.left) / cell) as usize;
            if !inside.contains([x, y])
                || covered.get_mut(index()).is_none_or(|index| std::mem::replace(index, true))
            {
                continue;
            }
            match self.canvas.items[first..].last_mut() {
                Some(Item::Dots { centres, colour: last, .. }) if *last == colour => centres.push([x, y]),
                _ => self.canvas.items.push(Item::Dots { centres: vec![[x, y]], radius, colour }),
            }
        }
    }

    /// `rows` gives the row of cells at each row of pixels, from the bottom.
    fn cells(&mut self, rect: Rect, x_edges: &[f64], rows: &[Option<usize>], fills: &[Fill]) {
        let columns = cells_along(self.scales[0], x_edges, self.canvas.pixels(rect)[0]);
        let width = x_edges.len().saturating_sub(1);
        let spacing = stripe_spacing(self.canvas);
        self.canvas.image(rect, |y, height, line| {
            let Some(row) = rows[height - 1 - y] else { return };
            for (x, (pixel, column)) in line.iter_mut().zip(&columns).enumerate() {
                if let Some(column) = column {
                    *pixel = fills[row * width + column].pixel(x + y, spacing);
                }
            }
        });
    }

    /// Writes text beside a point, in the direction and at the distance that cost least.
    fn callout(&mut self, at: Point, text: &Text) {
        let repeated = self.callouts.iter().any(|(earlier_at, earlier_text)| {
            earlier_text == text && Rect::around(*earlier_at, 1.0, 1.0).contains(at)
        });
        if text.is_empty() || repeated || !self.inside().contains(at) {
            return;
        }
        self.callouts.push((at, text.clone()));
        let directions = [
            [0.7, -0.7],
            [-0.7, -0.7],
            [0.0, -1.0],
            [0.7, 0.7],
            [-0.7, 0.7],
            [0.0, 1.0],
            [1.0, 0.0],
            [-1.0, 0.0],
        ];
        let candidates =
            [3.5, 9.0].into_iter().flat_map(|gap| directions.map(|to| beside(at, text, SMALL_SIZE, to, gap)));
        let Some(rect) = candidates.min_by_key(|&rect| self.callout_cost(rect.grown(0.8))) else { return };
        self.canvas.write(text, SMALL_SIZE, rect.centre(), 0.5, Colour::INK);
        self.occupied.push(rect);
    }

    /// The cost of writing here: a weighted count of what the text would hide.
    fn callout_cost(&self, rect: Rect) -> usize {
        let outside = rect.corners().into_iter().filter(|&corner| !self.frame.contains(corner)).count();
        let marks = self.occupied.iter().filter(|occupied| occupied.overlaps(rect)).count();
        let data = self.canvas.items[self.first_item..].iter().map(|item| match item {
            Item::Line { points, pen } if pen.width > FRAME_PEN.width => {
                COST_PER_LINE * clip::line(points, rect).len()
            }
            Item::Dots { centres, .. } => {
                centres.iter().filter(|&&centre| rect.contains(centre)).count().min(MAX_COST_OF_DOTS)
            }
            _ => 0,
        });
        COST_PER_CORNER_OUTSIDE * outside + COST_PER_MARK * marks + data.sum::<usize>()
    }
}

/// The cell under the middle of each pixel along an axis.
fn cells_along(scale: Scale, edges: &[f64], pixels: usize) -> Vec<Option<usize>> {
    let cell = |pixel: usize| {
        let value = scale.value((pixel as f64 + 0.5) / pixels as f64);
        edges.partition_point(|&edge| edge <= value).checked_sub(1).filter(|cell| cell + 1 < edges.len())
    };
    (0..pixels).map(cell).collect()
}

/// The box of a text that lies `gap` away from a point, in a direction.
fn beside([x, y]: Point, text: &Text, size: f64, [across, down]: Point, gap: f64) -> Rect {
    let width = text.width(size);
    let shift = |part: f64, length: f64| part * gap + (1.5 * part).clamp(-1.0, 1.0) * length / 2.0;
    Rect::around([x + shift(across, width), y + shift(down, size)], width, size)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chart::{Axis, Extent};

    #[test]
    fn uneven_cells_cover_their_true_share_of_an_axis() {
        let widths = |log| {
            let scale = Axis { log, ..Axis::default() }.or_limits([1.0, 100.0]).scale(Extent::EMPTY);
            let cells = cells_along(scale, &[1.0, 10.0, 100.0], 990);
            [0, 1].map(|cell| cells.iter().filter(|&&found| found == Some(cell)).count())
        };
        assert_eq!(widths(false), [90, 900]);
        assert_eq!(widths(true), [495, 495]);
    }
}
