//! Sensitivity indices as bars, the largest at the top, with a panel for each column that they are of.

use super::{MAX_FACETS, Plot, cell, keep, notation, word};
use crate::analysis::sensitivity::{SensitivityMethod, design};
use crate::chart::canvas::{Colour, Pen, Text};
use crate::chart::{Axis, Fill, Key, Layer, Legend, Panel, Sheet, palette};
use crate::figure::OverlaySource;
use crate::output::wording::distinct;
use crate::study::Study;
use crate::table::Table;

/// The most inputs that get bars in one panel. Those with the largest indices are drawn.
const MAX_BARS: usize = 20;
/// The most rows of the table `sensitivity` that are kept for the figure.
const MAX_ROWS: usize = 1 << 20;
/// The share of its row that an input's bars fill.
const BAR_HEIGHT: f64 = 0.7;
/// The pen for the 95% interval of a sensitivity index.
const WHISKER: Pen = Pen::solid(Colour::INK, 0.7);
/// The part of a panel's height over its width that is for its margins. `ASPECT_PER_BAR` is added for each input.
const LEAST_ASPECT: f64 = 0.3;
/// What each input's bars add to a panel's height over its width.
const ASPECT_PER_BAR: f64 = 0.045;

/// The figure of `sensitivity`.
#[derive(Default)]
pub(super) struct SensitivityPlot {
    rows: Table,
}

/// One bar of each input: its columns for the index and the interval, and its meaning in the legend.
struct Series {
    columns: [&'static str; 3],
    meaning: Option<&'static str>,
}

impl SensitivityPlot {
    fn panel(&self, study: &Study, output: &str, series: &[Series], legend: &mut Legend) -> Panel {
        let weight = |row: usize| cell(&self.rows, series[0].columns[0], row).abs().max(0.0);
        let mut rows: Vec<_> =
            (0..self.rows.rows()).filter(|&row| word(&self.rows, "of", row) == Some(output)).collect();
        rows.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
        rows.truncate(MAX_BARS);
        rows.reverse();

        let method = study.sensitivity.method;
        let (label, room) = match method {
            SensitivityMethod::Local => ("local index", [0.0; 2]),
            SensitivityMethod::Prcc => ("partial rank correlation", [-1.0, 1.0]),
            SensitivityMethod::Sobol => ("Sobol index", [0.0, 1.0]),
        };
        let names =
            rows.iter().map(|&row| notation::label(study, word(&self.rows, "name", row).unwrap_or("")));
        let mut panel = Panel::new(Axis::new(label), Axis::named(names)).titled(title(study, output));
        panel.make_room(room.map(|x| [x, 0.0]));
        let height = BAR_HEIGHT / series.len() as f64;
        for (level, &row) in rows.iter().enumerate() {
            for (position, Series { columns, meaning }) in series.iter().enumerate() {
                let [index, lower, upper] = columns.map(|column| cell(&self.rows, column, row));
                if index.is_nan() {
                    continue;
                }
                let bottom = level as f64 - BAR_HEIGHT / 2.0 + position as f64 * height;
                let top = bottom + height;
                let colour =
                    palette::area(if meaning.is_some() { 1 - position } else { usize::from(index < 0.0) });
                panel
                    .add(Layer::Area(vec![[0.0, bottom], [index, bottom], [index, top], [0.0, top]], colour));
                meaning.inspect(|&meaning| legend.add(Key::Patch(Fill::Plain(colour)), meaning));
                if method != SensitivityMethod::Local {
                    panel.add(Layer::Line([lower, upper].map(|x| [x, bottom.midpoint(top)]).into(), WHISKER));
                }
            }
        }
        panel.add(Layer::Rule(0.0, Pen::solid(palette::GREY, 0.5)));
        panel
    }
}

/// A measure's name, even where a parameter has the same one.
fn title(study: &Study, output: &str) -> Text {
    notation::label(&study.with_system(study.system.without_axes()), output)
}

impl Plot for SensitivityPlot {
    fn add(&mut self, _: &str, rows: &Table) {
        keep(&mut self.rows, rows, MAX_ROWS);
    }

    fn sheet(&self, study: &Study, _: OverlaySource) -> Sheet {
        // The names are written as those of axes are.
        let design = design(&study.system, &study.sensitivity)
            .map_or_else(|_| study.clone(), |design| study.with_system(design));
        let first = |meaning| Series { columns: ["index", "lower", "upper"], meaning };
        let total = Series {
            columns: ["total", "total_lower", "total_upper"],
            meaning: Some("with interactions (total)"),
        };
        let series = match study.sensitivity.method {
            SensitivityMethod::Sobol => vec![total, first(Some("alone (first order)"))],
            SensitivityMethod::Local | SensitivityMethod::Prcc => vec![first(None)],
        };
        let outputs = distinct((0..self.rows.rows()).filter_map(|row| word(&self.rows, "of", row)));
        let mut legend = Legend::default();
        let panels =
            outputs.iter().take(MAX_FACETS).map(|output| self.panel(&design, output, &series, &mut legend));
        let mut sheet = Sheet { panels: panels.collect(), ..Sheet::default() };
        let bars = design.system.ensemble.axes.len();
        let across = outputs.len().clamp(1, 3) as f64;
        sheet.aspect = Some((LEAST_ASPECT + ASPECT_PER_BAR * bars.min(MAX_BARS) as f64) * across.sqrt());
        if study.sensitivity.method != SensitivityMethod::Local {
            legend.add(Key::Line(WHISKER), "95% interval");
        }
        sheet.legends.push(legend);
        if bars > MAX_BARS {
            sheet.notes.push(format!("The largest {MAX_BARS} of {bars} indices are drawn."));
        }
        if outputs.len() > MAX_FACETS {
            sheet.notes.push(format!("The first {MAX_FACETS} of {} columns are drawn.", outputs.len()));
        }
        sheet
    }
}
