//! The canvas, and the things that can be drawn on it.

use super::text::Text;

/// An x and a y.
pub(crate) type Point = [f64; 2];

/// Red, green and blue, and an opacity from 0 to 255.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Colour {
    pub rgb: [u8; 3],
    pub alpha: u8,
}

impl Colour {
    /// The colour of the page.
    pub const WHITE: Self = Self::hex(0xffffff);
    /// The near-black of text and frames.
    pub const INK: Self = Self::hex(0x1a1a1a);

    pub const fn hex(code: u32) -> Self {
        Self { rgb: [(code >> 16) as u8, (code >> 8) as u8, code as u8], alpha: 255 }
    }

    pub fn translucent(self, opacity: f64) -> Self {
        Self { alpha: (opacity * 255.0) as u8, ..self }
    }

    /// Mixed with white, keeping this fraction of the colour.
    pub fn tint(self, fraction: f64) -> Self {
        Self { rgb: self.rgb.map(|part| (255.0 - fraction * f64::from(255 - part)) as u8), ..self }
    }
}

/// How a line is drawn. Its width is in points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// Lengths on and off; none for a solid line.
    pub dash: &'static [f32],
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dash: &[] }
    }

    pub const fn dashed(colour: Colour, width: f64) -> Self {
        Self { colour, width, dash: &[3.5, 2.2] }
    }
}

/// A rectangle on the page.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn around([x, y]: Point, width: f64, height: f64) -> Self {
        Self { left: x - width / 2.0, top: y - height / 2.0, width, height }
    }

    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub fn centre(self) -> Point {
        [self.left + self.width / 2.0, self.top + self.height / 2.0]
    }

    pub fn grown(self, by: f64) -> Self {
        Self::around(self.centre(), self.width + 2.0 * by, self.height + 2.0 * by)
    }

    pub fn contains(self, [x, y]: Point) -> bool {
        x >= self.left && x <= self.right() && y >= self.top && y <= self.bottom()
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left < other.right()
            && other.left < self.right()
            && self.top < other.bottom()
            && other.top < self.bottom()
    }

    pub fn corners(self) -> Vec<Point> {
        let right = self.right();
        let bottom = self.bottom();
        vec![[self.left, self.top], [right, self.top], [right, bottom], [self.left, bottom]]
    }
}

/// Opaque pixels, row by row from the top, stretched over a rectangle without smoothing.
#[derive(Clone, Debug)]
pub(crate) struct Image {
    pub rect: Rect,
    pub columns: usize,
    pub rows: usize,
    pub pixels: Vec<[u8; 3]>,
}

/// A line of text at its position on the page.
#[derive(Clone, Debug)]
pub(crate) struct PlacedText {
    /// The start of the baseline.
    pub at: Point,
    pub text: Text,
    pub size: f64,
    pub colour: Colour,
    /// Reads from the bottom up.
    pub rotated: bool,
}

/// One thing drawn on a canvas.
#[derive(Clone, Debug)]
pub(crate) enum Item {
    Line { points: Vec<Point>, pen: Pen },
    Polygon { points: Vec<Point>, fill: Option<Colour>, edge: Option<Pen> },
    Dots { centres: Vec<Point>, radius: f64, colour: Colour },
    Image(Image),
    Words(PlacedText),
}

/// Where a panel's data lie on the page.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlotArea {
    pub rect: Rect,
    /// The values at its left and right, and at its bottom and top.
    pub ends: [[f64; 2]; 2],
    pub log: [bool; 2],
}

/// A page and everything on it, in the order of drawing. Each file format is written from this.
#[derive(Clone, Debug)]
pub(crate) struct Canvas {
    pub width: f64,
    pub height: f64,
    pub dpi: f64,
    /// For the file's metadata.
    pub title: String,
    pub items: Vec<Item>,
    /// Where each panel's data lie, so that a place on the page can be turned into values.
    pub areas: Vec<PlotArea>,
}

/// The height of DejaVu Sans's capitals and digits, as a fraction of the font's size. Text is centred on it.
pub(crate) const CAP_HEIGHT: f64 = 0.73;

impl Canvas {
    pub fn pixels_per_point(&self) -> f64 {
        self.dpi / 72.0
    }

    pub fn line(&mut self, points: Vec<Point>, pen: Pen) {
        self.items.push(Item::Line { points, pen });
    }

    pub fn polygon(&mut self, points: Vec<Point>, fill: Option<Colour>, edge: Option<Pen>) {
        self.items.push(Item::Polygon { points, fill, edge });
    }

    /// Fills a rectangle with an image at the page's resolution, given each row's pixels in turn.
    pub fn image(&mut self, rect: Rect, mut paint_row: impl FnMut(usize, usize, &mut [[u8; 3]])) {
        let [columns, rows] = self.pixels(rect);
        let mut pixels = vec![Colour::WHITE.rgb; columns * rows];
        for (row, line) in pixels.chunks_mut(columns).enumerate() {
            paint_row(row, rows, line);
        }
        self.items.push(Item::Image(Image { rect, columns, rows, pixels }));
    }

    /// The width and height of a rectangle in pixels.
    pub fn pixels(&self, rect: Rect) -> [usize; 2] {
        [rect.width, rect.height].map(|length| ((length * self.pixels_per_point()).round() as usize).max(1))
    }

    /// Writes a line centred on `y`. `align` is the fraction of it that lies left of `x`.
    pub fn write(&mut self, text: &Text, size: f64, [x, y]: Point, align: f64, colour: Colour) {
        let at = [x - align * text.width(size), y + size * CAP_HEIGHT / 2.0];
        self.push_text(PlacedText { at, text: text.clone(), size, colour, rotated: false });
    }

    /// Writes a line that reads from the bottom up, centred on a point.
    pub fn write_rotated(&mut self, text: &Text, size: f64, [x, y]: Point) {
        let at = [x + size * CAP_HEIGHT / 2.0, y + text.width(size) / 2.0];
        self.push_text(PlacedText { at, text: text.clone(), size, colour: Colour::INK, rotated: true });
    }

    fn push_text(&mut self, words: PlacedText) {
        if !words.text.is_empty() {
            self.items.push(Item::Words(words));
        }
    }
}
