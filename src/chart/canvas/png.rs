//! Rasterises a canvas.

use tiny_skia::{FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use super::drawing::{Canvas, Colour, Image, Item, Pen, PlacedText, Point};
use crate::error::{Error, Result};

/// The most pixels in a PNG figure, which bounds its memory at 600 MB. A4 at 1200 dpi has 140 million.
const MAX_PIXELS: f64 = 150e6;
/// Filling an outline slows down with its crossings, so a long line is stroked this many segments at a time.
const SEGMENTS_PER_STROKE: usize = 32;

pub(super) fn write(canvas: &Canvas) -> Result<Vec<u8>> {
    let scale = canvas.pixels_per_point();
    let width = (canvas.width * scale).round();
    let height = (canvas.height * scale).round();
    let pixmap = (width * height <= MAX_PIXELS).then(|| Pixmap::new(width as u32, height as u32)).flatten();
    let mut pixmap = pixmap.ok_or_else(|| {
        Error::failed(format!("a figure of {width} × {height} pixels is too large"))
            .remedy("lower `dpi`, `width` or `height` in [figure], or use --figure pdf")
    })?;
    pixmap.data_mut().fill(255);

    let mut raster = Raster { pixmap, scale };
    for item in &canvas.items {
        match item {
            Item::Line { points, pen } if pen.dash.is_empty() => {
                for start in (0..points.len().saturating_sub(1)).step_by(SEGMENTS_PER_STROKE) {
                    raster.stroke(
                        &points[start..points.len().min(start + SEGMENTS_PER_STROKE + 1)],
                        false,
                        pen,
                    );
                }
            }
            Item::Line { points, pen } => raster.stroke(points, false, pen),
            Item::Polygon { points, fill, edge } => {
                fill.inspect(|&colour| raster.fill(outline(points, true), colour));
                edge.inspect(|pen| raster.stroke(points, true, pen));
            }
            Item::Dots { centres, radius, colour } => {
                centres.iter().for_each(|&centre| raster.dot(centre, *radius, *colour));
            }
            Item::Image(image) => raster.image(image),
            Item::Words(words) => raster.text(words),
        }
    }

    // Drop the alpha channel, in place.
    let mut bytes = raster.pixmap.take();
    let count = bytes.len() / 4;
    for pixel in 0..count {
        bytes.copy_within(4 * pixel..4 * pixel + 3, 3 * pixel);
    }
    encode(&bytes[..3 * count], [width as usize, height as usize], canvas.dpi)
}

pub(super) fn encode(rgb: &[u8], [width, height]: [usize; 2], dpi: f64) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::Up);
    let per_metre = (dpi / 0.0254).round() as u32;
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(rgb).and_then(|()| writer.finish()))
        .map_err(|cause| Error::failed(format!("cannot encode the figure: {cause}")))?;
    Ok(file)
}

/// The pixels of a page, as items are drawn onto them.
struct Raster {
    pixmap: Pixmap,
    /// Pixels per point.
    scale: f64,
}

impl Raster {
    fn transform(&self) -> Transform {
        Transform::from_scale(self.scale as f32, self.scale as f32)
    }

    fn fill(&mut self, path: PathBuilder, colour: Colour) {
        let Some(path) = path.finish() else { return };
        self.pixmap.fill_path(&path, &paint(colour), FillRule::Winding, self.transform(), None);
    }

    fn stroke(&mut self, points: &[Point], closed: bool, pen: &Pen) {
        let Some(path) = outline(points, closed).finish() else { return };
        let stroke = Stroke {
            width: pen.width as f32,
            line_cap: if pen.dash.is_empty() { LineCap::Round } else { LineCap::Butt },
            line_join: if closed { LineJoin::Miter } else { LineJoin::Round },
            dash: StrokeDash::new(pen.dash.to_vec(), 0.0),
            ..Stroke::default()
        };
        self.pixmap.stroke_path(&path, &paint(pen.colour), &stroke, self.transform(), None);
    }

    /// Blends a dot straight into the pixels: a panel may have too many dots to fill each as a path.
    fn dot(&mut self, centre: Point, radius: f64, colour: Colour) {
        let width = self.pixmap.width() as usize;
        let height = self.pixmap.height() as usize;
        let [x, y] = centre.map(|length| length * self.scale);
        let outer_radius = radius * self.scale + 0.5;
        let span = |middle: f64, end: usize| {
            (middle - outer_radius) as usize..end.min((middle + outer_radius) as usize + 1)
        };
        let data = self.pixmap.data_mut();
        for row in span(y, height) {
            for column in span(x, width) {
                let dx = column as f64 + 0.5 - x;
                let dy = row as f64 + 0.5 - y;
                let coverage = (outer_radius - (dx * dx + dy * dy).sqrt()).clamp(0.0, 1.0);
                let alpha = (coverage * f64::from(colour.alpha)) as u32;
                for (old, new) in data[4 * (row * width + column)..].iter_mut().zip(colour.rgb) {
                    *old = ((u32::from(*old) * (255 - alpha) + u32::from(new) * alpha) / 255) as u8;
                }
            }
        }
    }

    /// Images are made at the page's resolution, so this is a copy.
    fn image(&mut self, image: &Image) {
        let left = (image.rect.left * self.scale).round() as usize;
        let top = (image.rect.top * self.scale).round() as usize;
        let width = self.pixmap.width() as usize;
        let lines = self.pixmap.data_mut().chunks_exact_mut(4 * width).skip(top);
        for (line, source) in lines.zip(image.pixels.chunks_exact(image.columns)) {
            for (pixel, rgb) in line.chunks_exact_mut(4).skip(left).zip(source) {
                pixel[..3].copy_from_slice(rgb);
            }
        }
    }

    fn text(&mut self, words: &PlacedText) {
        let turn = if words.rotated { -90.0 } else { 0.0 };
        let line = Transform::from_rotate(turn).post_translate(words.at[0] as f32, words.at[1] as f32);
        let mut glyphs = GlyphOutlines { path: PathBuilder::new(), transform: line };
        let mut along = 0.0;
        for run in &words.text.runs {
            let font = run.font();
            let size = run.size(words.size);
            let unit = size as f32 / f32::from(font.face.units_per_em());
            for glyph in run.letters.chars().map(|letter| font.glyph(letter)) {
                glyphs.transform =
                    line.pre_translate(along as f32, -run.rise(words.size) as f32).pre_scale(unit, -unit);
                font.face.outline_glyph(glyph, &mut glyphs);
                along += size * font.advance(glyph);
            }
        }
        self.fill(glyphs.path, words.colour);
    }
}

fn paint(Colour { rgb: [red, green, blue], alpha }: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

fn outline(points: &[Point], closed: bool) -> PathBuilder {
    let mut path = PathBuilder::new();
    for (index, &[x, y]) in points.iter().enumerate() {
        if index == 0 { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
    }
    if closed {
        path.close();
    }
    path
}

/// Gathers the outlines of glyphs, each moved to its place on the page.
struct GlyphOutlines {
    path: PathBuilder,
    transform: Transform,
}

impl GlyphOutlines {
    fn placed(&self, x: f32, y: f32) -> (f32, f32) {
        let Transform { sx, kx, ky, sy, tx, ty } = self.transform;
        (sx * x + kx * y + tx, ky * x + sy * y + ty)
    }
}

impl ttf_parser::OutlineBuilder for GlyphOutlines {
    fn move_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.placed(x, y);
        self.path.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.placed(x, y);
        self.path.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let (x1, y1) = self.placed(x1, y1);
        let (x, y) = self.placed(x, y);
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let (x1, y1) = self.placed(x1, y1);
        let (x2, y2) = self.placed(x2, y2);
        let (x, y) = self.placed(x, y);
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
