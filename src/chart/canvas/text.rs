//! One line of text with italics, subscripts and superscripts, and the embedded fonts that it is drawn in.

use std::ops::Add;
use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// The size of subscripts and superscripts, as a fraction of the font's size.
const SCRIPT_SIZE: f64 = 0.72;
/// The height of a subscript's baseline above the line's, as a fraction of the font's size. It is negative,
/// since a subscript lies lower.
const SUBSCRIPT_RISE: f64 = -0.18;
/// The height of a superscript's baseline above the line's, as a fraction of the font's size.
const SUPERSCRIPT_RISE: f64 = 0.38;

/// A font embedded in the program.
pub(super) struct Font {
    pub name: &'static str,
    pub file: &'static [u8],
    pub face: Face<'static>,
}

/// The two embedded fonts, the upright one and then the italic one. They are parsed on first use.
pub(super) static FONTS: LazyLock<[Font; 2]> = LazyLock::new(|| {
    let load =
        |name, file| Font { name, file, face: Face::parse(file, 0).expect("the embedded font is valid") };
    [
        load("DejaVuSans", include_bytes!("../../../assets/DejaVuSans.ttf")),
        load("DejaVuSans-Oblique", include_bytes!("../../../assets/DejaVuSans-Oblique.ttf")),
    ]
});

impl Font {
    /// A letter that the font lacks gets glyph 0, an empty box.
    pub fn glyph(&self, letter: char) -> GlyphId {
        self.face.glyph_index(letter).unwrap_or_default()
    }

    /// The distance to the next glyph, as a fraction of the font's size.
    pub fn advance(&self, glyph: GlyphId) -> f64 {
        f64::from(self.face.glyph_hor_advance(glyph).unwrap_or(0)) / f64::from(self.face.units_per_em())
    }
}

/// Whether letters stand on the baseline, or are a subscript or a superscript.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Base,
    Sub,
    Super,
}

/// Consecutive letters in one style.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct TextRun {
    pub letters: String,
    pub italic: bool,
    level: Level,
}

impl TextRun {
    pub fn font(&self) -> &'static Font {
        &FONTS[usize::from(self.italic)]
    }

    /// The size of its letters, in a line of this size.
    pub fn size(&self, size: f64) -> f64 {
        if self.level == Level::Base { size } else { SCRIPT_SIZE * size }
    }

    /// How far its baseline lies above the line's.
    pub fn rise(&self, size: f64) -> f64 {
        match self.level {
            Level::Base => 0.0,
            Level::Sub => SUBSCRIPT_RISE * size,
            Level::Super => SUPERSCRIPT_RISE * size,
        }
    }

    pub fn width(&self, size: f64) -> f64 {
        let font = self.font();
        self.size(size) * self.letters.chars().map(|letter| font.advance(font.glyph(letter))).sum::<f64>()
    }
}

/// One line of text, whose parts may be italic, subscripts or superscripts.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Text {
    pub(super) runs: Vec<TextRun>,
}

impl Text {
    pub fn plain(letters: &str) -> Self {
        let mut text = Self::default();
        letters.chars().for_each(|letter| text.push(letter, false, Level::Base));
        text
    }

    /// Letters that the italic font lacks stay upright.
    pub fn italic(letters: &str) -> Self {
        let mut text = Self::default();
        for letter in letters.chars() {
            text.push(letter, FONTS[1].face.glyph_index(letter).is_some(), Level::Base);
        }
        text
    }

    pub fn at_level(mut self, level: Level) -> Self {
        self.runs.iter_mut().for_each(|run| run.level = level);
        self
    }

    pub fn join(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        parts.into_iter().reduce(|joined, part| joined + separator + part).unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn width(&self, size: f64) -> f64 {
        self.runs.iter().map(|run| run.width(size)).sum()
    }

    /// The letters alone.
    pub fn letters(&self) -> String {
        self.runs.iter().map(|run| run.letters.as_str()).collect()
    }

    /// Cut short with an ellipsis if it is wider than `max_width`.
    pub fn fitted(&self, size: f64, max_width: f64) -> Self {
        if self.width(size) <= max_width {
            return self.clone();
        }
        let mut kept = Self::default();
        for (letter, run) in self.each_letter() {
            if kept.width(size) + 2.0 * size > max_width {
                break;
            }
            kept.push(letter, run.italic, run.level);
        }
        kept + "…"
    }

    /// Broken at spaces into at most `max_lines` lines no wider than `max_width`.
    pub fn wrapped(&self, size: f64, max_width: f64, max_lines: usize) -> Vec<Self> {
        let mut words = vec![Self::default()];
        for (letter, run) in self.each_letter() {
            match words.last_mut() {
                Some(word) if letter != ' ' => word.push(letter, run.italic, run.level),
                _ => words.push(Self::default()),
            }
        }
        let mut lines: Vec<Self> = Vec::new();
        for word in words.into_iter().filter(|word| !word.is_empty()) {
            let last = lines.len() == max_lines;
            match lines.last_mut() {
                Some(line) if last || line.width(size) + word.width(size) + size / 3.0 <= max_width => {
                    *line = std::mem::take(line) + " " + word;
                }
                _ => lines.push(word),
            }
        }
        lines.iter().map(|line| line.fitted(size, max_width)).collect()
    }

    fn each_letter(&self) -> impl Iterator<Item = (char, &TextRun)> {
        self.runs.iter().flat_map(|run| run.letters.chars().map(move |letter| (letter, run)))
    }

    fn push(&mut self, letter: char, italic: bool, level: Level) {
        // XML has no way to write these, even escaped.
        let letter =
            if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') { ' ' } else { letter };
        match self.runs.last_mut() {
            Some(run) if (run.italic, run.level) == (italic, level) => run.letters.push(letter),
            _ => self.runs.push(TextRun { letters: letter.into(), italic, level }),
        }
    }
}

impl Add for Text {
    type Output = Self;

    fn add(mut self, more: Self) -> Self {
        more.each_letter().for_each(|(letter, run)| self.push(letter, run.italic, run.level));
        self
    }
}

impl Add<&str> for Text {
    type Output = Self;

    fn add(self, more: &str) -> Self {
        self + Self::plain(more)
    }
}

impl From<&str> for Text {
    fn from(letters: &str) -> Self {
        Self::plain(letters)
    }
}

impl From<String> for Text {
    fn from(letters: String) -> Self {
        Self::plain(&letters)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_wraps_and_is_cut_within_its_room() {
        let lines = Text::plain(&"predator and prey ".repeat(40)).wrapped(8.0, 100.0, 3);
        assert_eq!(lines.len(), 3);
        assert!(lines.iter().all(|line| line.width(8.0) <= 100.0));
        assert!(lines[0].letters().starts_with("predator and prey") && lines[2].letters().ends_with('…'));
    }

    #[test]
    fn the_font_has_every_sign_that_figures_write() {
        for letter in "−×…≤≥·αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩéЖ".chars()
        {
            assert_ne!(FONTS[0].glyph(letter).0, 0, "{letter}");
        }
    }
}
