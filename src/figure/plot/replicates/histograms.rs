//! A scan of one member's replicates: the histogram of each measure.

use super::super::scan::quantity;
use super::super::{Plot, cell, keep, values};
use super::COLOUR;
use crate::analysis::replicates::STATISTICS;
use crate::chart::canvas::{Colour, Pen};
use crate::chart::{Axis, Extent, Key, Layer, Legend, Panel, Sheet};
use crate::figure::OverlaySource;
use crate::output::wording::{counted, grouped};
use crate::study::Study;
use crate::table::Table;

/// The most measures that get a histogram. A note names those that are left out.
const MAX_PANELS: usize = 12;
/// The most replicates that are counted in a histogram. They are independent, so the first are a fair sample.
const MAX_REPLICATES: usize = 200_000;
/// The fewest and the most bins of a histogram. Between these, it has the square root of the number of its values.
const BINS: [usize; 2] = [5, 80];
/// The strength of the fill of a histogram's bars, as a tint: 0 is white and 1 the full colour.
const BAR_TINT: f64 = 0.45;
/// The pen for the vertical line at a histogram's median.
const MEDIAN: Pen = Pen::solid(Colour::INK, 1.0);
/// The pen for the vertical lines at a histogram's 5% and 95% quantiles.
const QUANTILE: Pen = Pen::dashed(Colour::INK, 0.6);

/// The figure of a scan whose only axis is the replicates.
pub(super) struct HistogramPlot {
    columns: Vec<(String, Vec<f64>)>,
    /// The one row of the table `summary`.
    summary: Table,
    left_out: Vec<String>,
    replicates: u64,
    diverged: u64,
}

impl HistogramPlot {
    pub fn new(study: &Study) -> Self {
        let mut names = quantity::summarised_columns(study);
        let left_out = names.split_off(MAX_PANELS.min(names.len()));
        if !names.iter().any(|name| name == "diverged_at") {
            names.push("diverged_at".into());
        }
        let columns = names.into_iter().map(|name| (name, Vec::new())).collect();
        Self { columns, summary: Table::default(), left_out, replicates: 0, diverged: 0 }
    }
}

/// `None` if there are no values that the axis can show.
fn histogram(x: Axis, values: &[f64], [lower, median, upper]: [f64; 3]) -> Option<Panel> {
    let shown: Vec<_> = values.iter().filter(|value| value.is_finite() && x.shows(**value)).collect();
    let extent = Extent::of(shown.iter().map(|&&value| x.warp(value)));
    if extent.is_empty() {
        return None;
    }
    let bins = shown.len().isqrt().clamp(BINS[0], BINS[1]);
    let mut counts = vec![0.0; bins];
    for &value in shown {
        counts[(((x.warp(value) - extent.low) / extent.length() * bins as f64) as usize).min(bins - 1)] +=
            1.0;
    }
    let edge = |bin: usize| x.unwarp(extent.low + extent.length() * bin as f64 / bins as f64);
    let tops =
        counts.iter().enumerate().flat_map(|(bin, &count)| [[edge(bin), count], [edge(bin + 1), count]]);
    let outline: Vec<_> = [[edge(0), 0.0]].into_iter().chain(tops).chain([[edge(bins), 0.0]]).collect();
    let mut panel = Panel::new(x, Axis::new("replicates"));
    panel.add(Layer::Area(outline.clone(), COLOUR.tint(BAR_TINT)));
    panel.add(Layer::Line(outline, Pen::solid(COLOUR, QUANTILE.width)));
    for (value, pen) in [(lower, QUANTILE), (median, MEDIAN), (upper, QUANTILE)] {
        panel.add(Layer::Rule(value, pen));
    }
    Some(panel)
}

impl Plot for HistogramPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        if table == "summary" {
            keep(&mut self.summary, rows, 1);
        }
        if table != "scan" {
            return;
        }
        self.replicates += rows.rows() as u64;
        self.diverged += values(rows, "diverged_at").iter().filter(|time| !time.is_nan()).count() as u64;
        for (name, kept) in &mut self.columns {
            let room = MAX_REPLICATES - kept.len();
            kept.extend(values(rows, name).iter().take(room));
        }
    }

    fn sheet(&self, study: &Study, _: OverlaySource) -> Sheet {
        let mut sheet = Sheet::default();
        let [_, _, endings @ ..] = STATISTICS;
        let quantiles =
            |name: &str| endings.map(|ending| cell(&self.summary, &format!("{name}_{ending}"), 0));
        let panels = self
            .columns
            .iter()
            .filter_map(|(name, values)| histogram(quantity::axis(study, name), values, quantiles(name)));
        sheet.panels.extend(panels);
        let mut legend = Legend::default();
        legend.add(Key::Line(MEDIAN), "median");
        legend.add(Key::Line(QUANTILE), "5% and 95%");
        sheet.legends.push(legend);
        let all = counted(self.replicates, "replicate");
        if self.diverged > 0 {
            sheet.notes.push(format!("{} of {all} diverged, and have no measures.", grouped(self.diverged)));
        }
        if self.replicates > MAX_REPLICATES as u64 {
            sheet.notes.push(format!("The first {} of {all} are drawn.", grouped(MAX_REPLICATES as u64)));
        }
        if !self.left_out.is_empty() {
            sheet.notes.push(format!("Not drawn, for lack of room: {}.", self.left_out.join(", ")));
        }
        sheet
    }
}
