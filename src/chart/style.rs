//! The sizes and the pen that all parts of a chart have in common. Lengths are in points.

use super::canvas::{Colour, Pen};

/// The font size of a sheet's title.
pub(super) const TITLE_SIZE: f64 = 9.5;
/// The font size of panels' titles and axes' labels.
pub(super) const LABEL_SIZE: f64 = 8.0;
/// The font size of ticks' labels, legends and notes.
pub(super) const SMALL_SIZE: f64 = 7.0;

/// The pen of panels' frames, of ticks, and of the outlines of colour bars.
pub(super) const FRAME_PEN: Pen = Pen::solid(Colour::INK, 0.6);
/// The length of a tick that has a label, in points. Minor ticks are shorter.
pub(super) const TICK_LENGTH: f64 = 2.6;
