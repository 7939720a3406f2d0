//! The chart that `bench` draws.

use super::FigureFormat;
use crate::chart::canvas::{Colour, Pen, Point};
use crate::chart::{Axis, Extent, Key, Layer, Legend, Marker, Panel, Shape, Sheet, Size, palette};
use crate::error::Result;
use crate::output::wording::distinct;

/// How fast one device ran one method, as the ensemble grows.
#[derive(Clone, Debug)]
pub(crate) struct SpeedCurve {
    /// Curves with the same method share a panel.
    pub method: String,
    /// Such as "CPU, 2 threads". Curves with the same device share a colour.
    pub device: String,
    /// Curves with the same precision share a kind of line.
    pub precision: String,
    /// By rising number of members.
    pub speeds: Vec<Speed>,
}

/// Member-steps per second over the repeats of one run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Speed {
    pub members: u64,
    pub slowest: f64,
    pub median: f64,
    pub fastest: f64,
}

/// Where one curve overtakes another.
#[derive(Clone, Debug)]
pub(crate) struct Crossover {
    pub method: String,
    pub members: f64,
    /// Member-steps per second there.
    pub speed: f64,
    /// A few words, such as "GPU ahead".
    pub label: String,
}

/// The marker for the number of members at which one curve of speed overtakes another.
const CROSSOVER: Marker = Marker::open(Shape::Diamond, Colour::INK).sized(3.0);

/// A log-log chart of speed against members, with a panel per method.
pub(crate) fn speed_chart(
    title: &str,
    curves: &[SpeedCurve],
    crossovers: &[Crossover],
    format: FigureFormat,
) -> Result<Vec<u8>> {
    let methods = distinct(curves.iter().map(|curve| &curve.method));
    let devices = distinct(curves.iter().map(|curve| &curve.device));
    let precisions = distinct(curves.iter().map(|curve| &curve.precision));
    let pen = |colour, precision: &String| {
        if precision == precisions[0] { Pen::solid(colour, 1.1) } else { Pen::dashed(colour, 1.1) }
    };
    let speeds =
        Extent::of(curves.iter().flat_map(|curve| &curve.speeds).flat_map(|at| [at.slowest, at.fastest]));
    let axis = |label: &str| Axis { log: true, ..Axis::new(label) };

    let (mut sheet, mut legend) = (Sheet { aspect: Some(0.85), ..Sheet::default() }, Legend::default());
    for method in methods {
        let y = axis("member-steps per second").or_limits([speeds.low / 1.6, speeds.high * 1.6]);
        let mut panel = Panel::new(axis("members"), y).titled(method.as_str());
        for curve in curves.iter().filter(|curve| &curve.method == method) {
            let colour =
                palette::distinct(devices.iter().position(|&device| device == &curve.device).unwrap_or(0));
            let points =
                |speed: fn(&Speed) -> f64| curve.speeds.iter().map(move |at| [at.members as f64, speed(at)]);
            let band = points(|at| at.slowest).chain(points(|at| at.fastest).rev()).collect();
            let medians: Vec<Point> = points(|at| at.median).collect();
            panel.add(Layer::Area(band, colour.translucent(0.2)));
            panel.add(Layer::Line(medians.clone(), pen(colour, &curve.precision)));
            panel.add(Layer::Dots { centres: medians, radius: 1.4, colour });
            legend.add(Key::Line(Pen::solid(colour, 1.6)), curve.device.as_str());
        }
        for crossover in crossovers.iter().filter(|crossover| &crossover.method == method) {
            panel.add(Layer::Mark([crossover.members, crossover.speed], CROSSOVER));
            panel.add(Layer::Callout([crossover.members, crossover.speed], crossover.label.as_str().into()));
        }
        sheet.panels.push(panel);
    }
    let mut kinds = Legend::default();
    for &precision in &precisions {
        kinds.add(Key::Line(pen(Colour::INK, precision)), precision.as_str());
    }
    if !crossovers.is_empty() {
        kinds.add(Key::Mark(CROSSOVER), "crossover");
    }
    sheet.legends = vec![legend, kinds];
    sheet.notes.push("Lines are medians, and bands run from the slowest repeat to the fastest.".into());
    sheet.draw(title, Size::default()).encode(format)
}
