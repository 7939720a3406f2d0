//! A page of paths, dots, images and text, and its writers for PNG, SVG and PDF.
//!
//! Lengths are in points (1/72 inch) from the top left. Everything arrives already clipped, so the
//! writers stay small and agree with each other.

mod drawing;
mod pdf;
mod png;
mod svg;
mod text;

#[cfg(test)]
pub(crate) use drawing::{CAP_HEIGHT, Image};
pub(crate) use drawing::{Canvas, Colour, Item, Pen, PlotArea, Point, Rect};
pub(crate) use text::{Level, Text};

use super::format::FigureFormat;
use crate::error::Result;

impl Canvas {
    /// The bytes of a file in this format.
    pub fn encode(&self, format: FigureFormat) -> Result<Vec<u8>> {
        match format {
            FigureFormat::Png => png::write(self),
            FigureFormat::Svg => svg::write(self),
            FigureFormat::Pdf => Ok(pdf::write(self)),
        }
    }
}
