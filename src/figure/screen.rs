//! A figure that fills a part of a screen, with where its panels lie.

use serde::{Deserialize, Serialize};

use super::Figure;
use crate::chart::{FigureFormat, Size};
use crate::error::Result;

/// The screen's pixels to a point of the figure, which makes its smallest type 11 pixels high.
const PIXELS_PER_POINT: f64 = 1.55;
/// A figure on a screen with more panels than this gets smaller type, which leaves room for the panels' data.
const FEW_PANELS: usize = 4;
/// The screen's pixels to a point of a figure with more than `FEW_PANELS` panels. It makes the type smaller than usual.
const CROWDED_PIXELS_PER_POINT: f64 = 1.25;
/// The typographic points in an inch.
const POINTS_PER_INCH: f64 = 72.0;
/// The millimetres in an inch.
const MILLIMETRES_PER_INCH: f64 = 25.4;
/// The least and the greatest width or height of a figure on a screen, in CSS pixels. A size outside these is taken as
/// the nearer one.
const PIXELS: [f64; 2] = [200.0, 2000.0];
/// The least and the greatest number of the display's pixels per CSS pixel for which a figure is drawn. A density
/// outside these is taken as the nearer one.
const DENSITY: [f64; 2] = [1.0, 2.0];

/// The space for a figure, in CSS pixels, and how many of the display's pixels lie along one of those.
#[derive(Clone, Copy, Deserialize)]
pub(crate) struct Screen {
    width: f64,
    height: f64,
    density: f64,
}

/// The part of a figure within one panel's frame.
#[derive(Serialize)]
pub(crate) struct ScreenArea {
    /// Its left, top, width and height, as fractions of the figure's width and height.
    frame: [f64; 4],
    /// The values at its left and right, and at its bottom and top.
    ends: [[f64; 2]; 2],
    log: [bool; 2],
}

impl Figure {
    /// The figure as SVG without its title, and the area of each panel.
    pub fn render_for(&self, screen: Screen) -> Result<(String, Vec<ScreenArea>)> {
        let sheet = self.sheet();
        let scale = if sheet.panels.len() > FEW_PANELS { CROWDED_PIXELS_PER_POINT } else { PIXELS_PER_POINT };
        let millimetres =
            |pixels: f64| pixels.clamp(PIXELS[0], PIXELS[1]) / scale / POINTS_PER_INCH * MILLIMETRES_PER_INCH;
        let size = Size {
            width: Some(millimetres(screen.width)),
            height: Some(millimetres(screen.height)),
            dpi: Some((screen.density.clamp(DENSITY[0], DENSITY[1]) * scale * POINTS_PER_INCH) as u32),
            // The space is about square, where a printed figure is wide.
            columns: match sheet.panels.len() {
                ..=2 => Some(1),
                3..=4 => None,
                5..=8 => Some(2),
                _ => Some(3),
            },
        };
        let canvas = sheet.draw("", size);
        let areas = canvas.areas.iter().map(|area| ScreenArea {
            frame: [
                area.rect.left / canvas.width,
                area.rect.top / canvas.height,
                area.rect.width / canvas.width,
                area.rect.height / canvas.height,
            ],
            ends: area.ends,
            log: area.log,
        });
        Ok((String::from_utf8_lossy(&canvas.encode(FigureFormat::Svg)?).into_owned(), areas.collect()))
    }
}
