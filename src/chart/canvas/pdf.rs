//! Writes a canvas as one PDF page, with TrueType fonts whose text can be searched and copied.

use std::collections::{BTreeMap, BTreeSet};

use pdf_writer::types::{CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use ttf_parser::GlyphId;

use super::drawing::{CAP_HEIGHT, Canvas, Colour, Image, Item, Pen, PlacedText, Point};
use super::text::{FONTS, Font};

/// The names by which a page's drawing commands refer to the embedded fonts, in the order of `FONTS`.
const FONT_NAMES: [Name; 2] = [Name(b"Upright"), Name(b"Italic")];
/// The character collection Adobe-Identity-0, which PDF asks a font to name if its codes are simply the
/// numbers of its own glyphs.
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

pub(super) fn write(canvas: &Canvas) -> Vec<u8> {
    let mut page = Page {
        content: Content::new(),
        letters: Default::default(),
        opacities: BTreeSet::new(),
        images: Vec::new(),
    };
    // PDF measures from the bottom.
    page.content.transform([1.0, 0.0, 0.0, -1.0, 0.0, canvas.height as f32]);
    for item in &canvas.items {
        page.content.save_state();
        page.draw(item);
        page.content.restore_state();
    }

    let mut pdf = Pdf::new();
    let mut next_id = Ref::new(1);
    let catalog = next_id.bump();
    let tree_id = next_id.bump();
    let page_id = next_id.bump();
    let content = next_id.bump();
    let info = next_id.bump();
    pdf.catalog(catalog).pages(tree_id);
    pdf.pages(tree_id).kids([page_id]).count(1);
    pdf.document_info(info).title(TextStr(&canvas.title)).creator(TextStr(env!("CARGO_PKG_NAME")));
    pdf.stream(content, &deflated(&page.content.finish())).filter(Filter::FlateDecode);
    let fonts: Vec<(Name, Ref)> = (0..FONTS.len())
        .filter(|&index| !page.letters[index].is_empty())
        .map(|index| {
            (FONT_NAMES[index], embed_font(&mut pdf, &mut next_id, &FONTS[index], &page.letters[index]))
        })
        .collect();
    let images: Vec<Ref> =
        page.images.iter().map(|image| embed_image(&mut pdf, next_id.bump(), image)).collect();

    let mut page_object = pdf.page(page_id);
    page_object.parent(tree_id).contents(content).media_box(Rect::new(
        0.0,
        0.0,
        canvas.width as f32,
        canvas.height as f32,
    ));
    let mut resources = page_object.resources();
    resources.fonts().pairs(fonts);
    let mut objects = resources.x_objects();
    for (index, &image) in images.iter().enumerate() {
        objects.pair(Name(format!("Image{index}").as_bytes()), image);
    }
    objects.finish();
    let mut states = resources.ext_g_states();
    for alpha in page.opacities {
        let opacity = f32::from(alpha) / 255.0;
        let state = states.insert(Name(format!("Alpha{alpha}").as_bytes()));
        state.dict().pair(Name(b"ca"), opacity).pair(Name(b"CA"), opacity);
    }
    states.finish();
    resources.finish();
    page_object.finish();
    pdf.finish()
}

/// A page being written: its drawing commands, and the fonts, opacities and images that they name.
struct Page<'a> {
    content: Content,
    /// Per font, the glyphs used and the letters they stand for.
    letters: [BTreeMap<u16, char>; 2],
    opacities: BTreeSet<u8>,
    images: Vec<&'a Image>,
}

impl<'a> Page<'a> {
    fn draw(&mut self, item: &'a Item) {
        match item {
            Item::Line { points, pen } => {
                self.set_pen(pen);
                self.content.set_line_join(LineJoinStyle::RoundJoin);
                self.add_path(points).stroke();
            }
            Item::Polygon { points, fill, edge } => {
                if let Some(colour) = fill {
                    self.set_fill(*colour);
                    self.add_path(points).fill_nonzero();
                }
                if let Some(pen) = edge {
                    self.set_pen(pen);
                    self.add_path(points).close_and_stroke();
                }
            }
            Item::Dots { centres, radius, colour } => {
                self.set_pen(&Pen::solid(*colour, 2.0 * radius));
                for &[x, y] in centres {
                    self.add_path(&[[x, y], [x + 0.01, y]]).stroke();
                }
            }
            Item::Image(image) => {
                let rect = image.rect;
                let matrix = [rect.width, 0.0, 0.0, -rect.height, rect.left, rect.bottom()];
                let name = format!("Image{}", self.images.len());
                self.content.transform(matrix.map(rounded)).x_object(Name(name.as_bytes()));
                self.images.push(image);
            }
            Item::Words(words) => self.write(words),
        }
    }

    fn add_path(&mut self, points: &[Point]) -> &mut Content {
        for (index, point) in points.iter().enumerate() {
            let [x, y] = point.map(rounded);
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
        &mut self.content
    }

    /// Sets the colour's opacity, and returns its red, green and blue from 0 to 1.
    fn set_opacity(&mut self, colour: Colour) -> [f32; 3] {
        if colour.alpha < 255 {
            self.opacities.insert(colour.alpha);
            self.content.set_parameters(Name(format!("Alpha{}", colour.alpha).as_bytes()));
        }
        colour.rgb.map(|part| f32::from(part) / 255.0)
    }

    fn set_fill(&mut self, colour: Colour) {
        let [red, green, blue] = self.set_opacity(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn set_pen(&mut self, pen: &Pen) {
        let [red, green, blue] = self.set_opacity(pen.colour);
        self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
        if pen.dash.is_empty() {
            self.content.set_line_cap(LineCapStyle::RoundCap);
        } else {
            self.content.set_dash_pattern(pen.dash.iter().copied(), 0.0);
        }
    }

    fn write(&mut self, words: &PlacedText) {
        let [x, y] = words.at.map(rounded);
        let matrix = if words.rotated { [0.0, -1.0, -1.0, 0.0, x, y] } else { [1.0, 0.0, 0.0, -1.0, x, y] };
        self.set_fill(words.colour);
        self.content.begin_text().set_text_matrix(matrix);
        for run in &words.text.runs {
            let font = usize::from(run.italic);
            let mut codes = Vec::new();
            for letter in run.letters.chars() {
                let glyph = run.font().glyph(letter).0;
                self.letters[font]
                    .insert(glyph, if glyph == 0 { char::REPLACEMENT_CHARACTER } else { letter });
                codes.extend(glyph.to_be_bytes());
            }
            self.content.set_font(FONT_NAMES[font], rounded(run.size(words.size)));
            self.content.set_rise(rounded(run.rise(words.size))).show(Str(&codes));
        }
        self.content.end_text();
    }
}

/// A length rounded to a hundredth of a point, which keeps the file small.
fn rounded(length: f64) -> f32 {
    ((length * 100.0).round() / 100.0) as f32
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes, 3)
}

fn embed_image(pdf: &mut Pdf, id: Ref, image: &Image) -> Ref {
    let samples = deflated(image.pixels.as_flattened());
    let mut object = pdf.image_xobject(id, &samples);
    object.filter(Filter::FlateDecode);
    object.width(image.columns as i32).height(image.rows as i32).bits_per_component(8).interpolate(false);
    object.color_space().device_rgb();
    id
}

/// The files are small subsets already, so they go in whole and a glyph's number is its code.
fn embed_font(pdf: &mut Pdf, next_id: &mut Ref, font: &Font, letters: &BTreeMap<u16, char>) -> Ref {
    let id = next_id.bump();
    let descendant = next_id.bump();
    let descriptor = next_id.bump();
    let file = next_id.bump();
    let unicode = next_id.bump();
    let name = Name(font.name.as_bytes());
    let face = &font.face;
    pdf.type0_font(id)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(descendant)
        .to_unicode(unicode);

    let mut glyphs = pdf.cid_font(descendant);
    glyphs.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
    glyphs.cid_to_gid_map_predefined(Name(b"Identity"));
    let mut widths = glyphs.widths();
    let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    for (&glyph, &letter) in letters {
        widths.consecutive(glyph, [rounded(1000.0 * font.advance(GlyphId(glyph)))]);
        map.pair(glyph, letter);
    }
    widths.finish();
    glyphs.finish();
    pdf.cmap(unicode, &map.finish()).name(Name(b"Custom")).system_info(IDENTITY);

    let scaled = |units: i16| f32::from(units) * 1000.0 / f32::from(face.units_per_em());
    let bounds = face.global_bounding_box();
    let slant = if face.italic_angle() == 0.0 { FontFlags::empty() } else { FontFlags::ITALIC };
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC | slant)
        .bbox(Rect::new(
            scaled(bounds.x_min),
            scaled(bounds.y_min),
            scaled(bounds.x_max),
            scaled(bounds.y_max),
        ))
        .italic_angle(face.italic_angle())
        .ascent(scaled(face.ascender()))
        .descent(scaled(face.descender()))
        .cap_height(1000.0 * CAP_HEIGHT as f32)
        .stem_v(90.0)
        .font_file2(file);
    pdf.stream(file, &deflated(font.file))
        .filter(Filter::FlateDecode)
        .pair(Name(b"Length1"), font.file.len() as i32);
    id
}
