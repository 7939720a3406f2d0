//! A scan with replicates: along one axis each measure's median in its band, and over more its mean and spread.

use super::super::layout::{LayoutKind, SweepLayout};
use super::super::scan::quantity;
use super::super::{Plot, spectrum, tile, values};
use super::{COLOUR, DIVERGED_LABEL, DIVERGED_NOTE, MEDIAN_WIDTH, draw_band, explain_band, share_axis};
use crate::analysis::replicates::STATISTICS;
use crate::chart::canvas::{Pen, Point, Text};
use crate::chart::{
    Arrangement, Axis, ColourBar, Fill, Fit, Key, Layer, Legend, Panel, Ramp, Sheet, palette,
};
use crate::figure::OverlaySource;
use crate::output::wording::counted;
use crate::study::Study;
use crate::table::Table;

/// The most panels of measures over replicates that are drawn, unless `show` names the measures.
const MAX_PANELS: usize = 12;
/// If the axis has at most this many values, the line of a measure's median gets a dot at each.
const MAX_DOTTED: usize = 30;
/// The radius of the dots on the line of a measure's median, in points.
const DOT_RADIUS: f64 = 1.6;
/// The pen for a measure's mean over the replicates.
const MEAN: Pen = Pen::dashed(palette::DISTINCT[1], 1.0);

/// The figure of a scan with replicates and other axes.
pub(super) struct MeasurePlot {
    single: Study,
    replicates: u64,
    layout: SweepLayout,
    /// The columns of the scan that are drawn, each with its `STATISTICS` in every cell.
    columns: Vec<(String, [Vec<f64>; 5])>,
    left_out: Vec<String>,
    diverged: Vec<f64>,
    /// The rows of the summary so far, which has one for each member.
    summarised: u64,
}

impl MeasurePlot {
    pub fn new(single: Study, replicates: u64, layout: SweepLayout) -> Self {
        let mut names = quantity::summarised_columns(&single);
        let panels_each = layout.facets.slots() * if layout.form == LayoutKind::Strip { 1 } else { 2 };
        let room =
            if single.figure.show.is_empty() { (MAX_PANELS / panels_each).max(1) } else { names.len() };
        let left_out = names.split_off(room.min(names.len()));
        let empty = vec![f64::NAN; layout.cells()];
        let columns = names.into_iter().map(|name| (name, STATISTICS.map(|_| empty.clone()))).collect();
        Self { single, replicates, layout, columns, left_out, diverged: empty, summarised: 0 }
    }

    /// A facet's values along the one axis.
    fn line(&self, cells: &[f64], facet: usize) -> Vec<Point> {
        let side = self.layout.side(&self.single, 0);
        let cells = &cells[facet * self.layout.cells_per_facet()..];
        side.values.iter().zip(&side.slots).map(|(&x, &slot)| [x, cells[slot]]).collect()
    }

    fn curves(&self, facet: usize, has_diverged: bool) -> Vec<Panel> {
        let side = self.layout.side(&self.single, 0);
        let draw_line = |panel: &mut Panel, cells: &[f64]| {
            let points = self.line(cells, facet);
            if points.len() <= MAX_DOTTED {
                panel.add(Layer::Dots { centres: points.clone(), radius: DOT_RADIUS, colour: COLOUR });
            }
            panel.add(Layer::Line(points, Pen::solid(COLOUR, MEDIAN_WIDTH)));
        };
        let mut panels = Vec::new();
        for (name, [mean, _, lower, median, upper]) in &self.columns {
            let mut panel = Panel::new(side.axis.clone(), quantity::axis(&self.single, name));
            draw_band(&mut panel, &self.line(lower, facet), &self.line(upper, facet), COLOUR);
            if quantity::is_signed(&self.single, name) {
                let zero = side.edges.iter().map(|&x| [x, 0.0]).collect();
                panel.add_fitting(Layer::Line(zero, spectrum::ZERO), Fit::Within(1.0));
            }
            draw_line(&mut panel, median);
            // A rare replicate can carry the mean far out of the band.
            panel.add_fitting(Layer::Line(self.line(mean, facet), MEAN), Fit::Within(1.0));
            panels.push(panel);
        }
        if has_diverged {
            let mut panel = Panel::new(side.axis.clone(), share_axis(DIVERGED_LABEL));
            draw_line(&mut panel, &self.diverged);
            panels.push(panel);
        }
        panels
    }

    fn maps(&self, facet: usize, has_diverged: bool, legend: &mut Legend) -> Vec<Panel> {
        let mut map = |title: Text, axis: Axis, ramp: Ramp, cells: &[f64]| {
            let bar = ColourBar::over(axis, ramp, cells);
            let colour = bar.colours();
            let fill = |cell: usize| match cells[cell] {
                value if !value.is_nan() => Fill::Plain(colour(value)),
                _ if self.diverged[cell] == 1.0 => Fill::Hatched,
                _ => Fill::Plain(palette::BLANK),
            };
            for cell in (0..cells.len()).filter(|&cell| cells[cell].is_nan()) {
                match fill(cell) {
                    Fill::Hatched => legend.add(self.layout.diverged_key(), "all diverged"),
                    blank => legend.add(Key::Patch(blank), "no value"),
                }
            }
            let mut panel = self.layout.panel(&self.single, facet, fill).titled(title);
            panel.bar = cells.iter().any(|value| !value.is_nan()).then_some(bar);
            panel
        };
        let mut panels = Vec::new();
        for (name, [mean, sd, ..]) in &self.columns {
            let mut axis = quantity::axis(&self.single, name);
            let label = std::mem::take(&mut axis.label);
            panels.push(map(label.clone() + ": mean", axis, quantity::ramp(&self.single, name), mean));
            if self.replicates > 1 {
                panels.push(map(label + ": sd", Axis::default(), Ramp::Magma, sd));
            }
        }
        if has_diverged {
            panels.push(map(DIVERGED_LABEL.into(), Axis::default(), Ramp::Magma, &self.diverged));
        }
        panels
    }
}

impl Plot for MeasurePlot {
    fn add(&mut self, table: &str, rows: &Table) {
        if table != "summary" {
            return;
        }
        let members = self.summarised..self.summarised + rows.rows() as u64;
        self.summarised = members.end;
        let cells: Vec<_> = members.map(|member| self.layout.cell(member)).collect();
        let read = |kept: &mut [f64], name: &str| {
            for (cell, &value) in cells.iter().zip(values(rows, name)) {
                cell.inspect(|&cell| kept[cell] = value);
            }
        };
        read(&mut self.diverged, "diverged_share");
        for (name, statistics) in &mut self.columns {
            statistics
                .iter_mut()
                .zip(STATISTICS)
                .for_each(|(kept, ending)| read(kept, &format!("{name}_{ending}")));
        }
    }

    fn sheet(&self, _: &Study, _: OverlaySource) -> Sheet {
        let has_diverged = self.diverged.iter().any(|&share| share > 0.0);
        let is_strip = self.layout.form == LayoutKind::Strip;
        let mut sheet = Sheet::default();
        let mut legend = Legend::default();
        let facet = |facet: usize| {
            let panels = if is_strip {
                self.curves(facet, has_diverged)
            } else {
                self.maps(facet, has_diverged, &mut legend)
            };
            (self.layout.facets.describe(&self.single, facet), panels)
        };
        tile(&mut sheet, (0..self.layout.facets.slots()).map(facet).collect());
        if is_strip {
            explain_band(&mut legend, COLOUR, self.replicates);
            legend.add(Key::Line(MEAN), "mean");
            if self.layout.facets.slots() == 1 && sheet.panels.len() == 3 {
                sheet.arrangement = Arrangement::Rows(1);
            }
        } else {
            sheet.notes.push(format!(
                "Mean and standard deviation (sd) are over {}.",
                counted(self.replicates, "replicate")
            ));
        }
        sheet.legends.push(legend);
        sheet.notes.extend(self.layout.notes().chain(has_diverged.then(|| DIVERGED_NOTE.into())));
        if self.layout.axes.len() > 2 {
            sheet.notes.push(format!("The first 2 of {} axes are drawn.", self.layout.axes.len()));
        }
        if !self.left_out.is_empty() {
            sheet.notes.push(format!("Not drawn, for lack of room: {}.", self.left_out.join(", ")));
        }
        sheet
    }
}
