//! A chart library: panels of data on a sheet, with their axes, colour bars and legends.
//!
//! We draw charts ourselves so that PNG, SVG and PDF get one layout and one embedded font, with no font or
//! graphics library installed on the system.
//!
//! A [`Sheet`] of [`Panel`]s is laid out on a [`canvas::Canvas`], which is then encoded as a file.

pub(crate) mod canvas;
mod clip;
mod colour_bar;
mod fill;
mod format;
mod frame;
mod legend;
mod marker;
mod paint;
pub(crate) mod palette;
mod panel;
mod scale;
mod sheet;
mod space;
mod style;

pub(crate) use colour_bar::{ColourBar, Ramp};
pub(crate) use fill::Fill;
pub use format::FigureFormat;
pub(crate) use legend::{Key, Legend};
pub(crate) use marker::{Marker, Shape};
pub(crate) use panel::{Fit, Layer, Panel};
pub(crate) use scale::{Axis, Extent, number};
pub(crate) use sheet::{Arrangement, Sheet, Size};
pub(crate) use space::Space;
