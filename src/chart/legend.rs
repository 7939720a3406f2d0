//! Legends. They lie under the panels, where they can hide no data.

use super::canvas::{Canvas, Colour, Pen, Point, Rect, Text};
use super::fill::{Fill, stripe_spacing};
use super::marker::Marker;
use super::palette;
use super::style::SMALL_SIZE;

/// The distance from one line of a legend to the next, in points.
pub(super) const LINE_HEIGHT: f64 = 11.5;
/// The space between two entries on a line of a legend, in points.
const SPACING: f64 = 11.0;

/// The symbol beside the text of a legend's entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Key {
    Line(Pen),
    Mark(Marker),
    Patch(Fill),
}

impl Key {
    fn width(self) -> f64 {
        match self {
            Self::Line(_) => 15.0,
            Self::Mark(_) => 6.0,
            Self::Patch(_) => 10.0,
        }
    }

    fn draw(self, canvas: &mut Canvas, [left, y]: Point) {
        let rect = Rect { left, top: y - 3.5, width: self.width(), height: 7.0 };
        match self {
            Self::Line(pen) => canvas.line(vec![[left, y], [rect.right(), y]], pen),
            Self::Mark(marker) => marker.draw(canvas, rect.centre()),
            Self::Patch(Fill::Plain(colour)) => {
                canvas.polygon(rect.corners(), Some(colour), Some(Pen::solid(palette::GREY, 0.3)));
            }
            Self::Patch(fill) => {
                let spacing = stripe_spacing(canvas);
                canvas.image(rect, |y, _, line| {
                    line.iter_mut().enumerate().for_each(|(x, pixel)| *pixel = fill.pixel(x + y, spacing));
                });
            }
        }
    }
}

/// A list of symbols with their meanings, perhaps after a heading.
#[derive(Clone, Debug, Default)]
pub(crate) struct Legend {
    entries: Vec<LegendEntry>,
}

/// A symbol and its meaning, or a heading, which has no symbol.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct LegendEntry {
    key: Option<Key>,
    text: Text,
}

impl LegendEntry {
    fn indent(&self) -> f64 {
        self.key.map_or(0.0, |key| key.width() + 3.5)
    }

    fn width(&self) -> f64 {
        self.indent() + self.text.width(SMALL_SIZE)
    }
}

impl Legend {
    pub fn headed(heading: impl Into<Text>) -> Self {
        Self { entries: vec![LegendEntry { key: None, text: heading.into() }] }
    }

    /// Adds an entry, unless it is there already.
    pub fn add(&mut self, key: Key, text: impl Into<Text>) {
        let entry = LegendEntry { key: Some(key), text: text.into() };
        if !self.entries.contains(&entry) {
            self.entries.push(entry);
        }
    }

    /// The fewest lines that hold the entries, filled evenly.
    fn lines(&self, max_width: f64) -> Vec<Vec<LegendEntry>> {
        if self.entries.iter().all(|entry| entry.key.is_none()) {
            return Vec::new();
        }
        let wrap = |width: f64| {
            let mut lines: Vec<Vec<LegendEntry>> = Vec::new();
            for entry in &self.entries {
                let entry =
                    LegendEntry { text: entry.text.fitted(SMALL_SIZE, max_width - entry.indent()), ..*entry };
                match lines.last_mut() {
                    Some(line) if line_width(line) + SPACING + entry.width() <= width => line.push(entry),
                    _ => lines.push(vec![entry]),
                }
            }
            lines
        };
        let fewest = wrap(max_width);
        // The narrowest width, from half of the whole in steps of a twentieth, that needs no more lines.
        (10..20)
            .map(|twentieths| wrap(max_width * f64::from(twentieths) / 20.0))
            .find(|lines| lines.len() == fewest.len())
            .unwrap_or(fewest)
    }
}

/// The lines of several legends, joined into one if they have no headings and fit on it.
pub(super) fn lines(legends: &[Legend], max_width: f64) -> Vec<Vec<LegendEntry>> {
    let lines: Vec<Vec<LegendEntry>> = legends.iter().flat_map(|legend| legend.lines(max_width)).collect();
    let joined = lines.concat();
    let headed = joined.iter().any(|entry| entry.key.is_none());
    if lines.len() > 1 && !headed && line_width(&joined) <= max_width { vec![joined] } else { lines }
}

fn line_width(line: &[LegendEntry]) -> f64 {
    line.iter().map(|entry| entry.width() + SPACING).sum::<f64>() - SPACING
}

/// Draws one line, centred on the page.
pub(super) fn draw(canvas: &mut Canvas, line: &[LegendEntry], y: f64) {
    let mut x = (canvas.width - line_width(line)) / 2.0;
    for entry in line {
        entry.key.inspect(|key| key.draw(canvas, [x, y]));
        canvas.write(&entry.text, SMALL_SIZE, [x + entry.indent(), y], 0.0, Colour::INK);
        x += entry.width() + SPACING;
    }
}
