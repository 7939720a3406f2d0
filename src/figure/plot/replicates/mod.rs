//! The figures of a study with replicates. They show statistics, and never the replicates as an axis.

mod bands;
mod first;
mod histograms;
mod measures;
mod shares;

use super::Plot;
use super::layout::SweepLayout;
use crate::chart::canvas::{Colour, Pen, Point};
use crate::chart::{Axis, Fill, Key, Layer, Legend, Panel, palette};
use crate::output::wording::counted;
use crate::study::{Study, Task};

/// The colour of the bands, medians and histograms of replicates, where a panel needs only one.
const COLOUR: Colour = palette::DISTINCT[0];
/// The width, in points, of the line of a median or of a share of the replicates.
const MEDIAN_WIDTH: f64 = 1.3;
/// The opacity of the band between the 5% and 95% quantiles of the replicates.
const BAND_OPACITY: f64 = 0.22;
/// The label of the panel that shows the share of the replicates that diverged.
const DIVERGED_LABEL: &str = "share diverged";
/// The note under a figure of statistics in which some replicates diverged.
const DIVERGED_NOTE: &str = "The statistics leave out the replicates that diverged.";
/// The views of `simulate` that need single paths and not statistics. If `show` names one, the figure is that of each
/// member's first replicate.
const PATH_VIEWS: [&str; 3] = ["portrait", "projections", "section"];

/// `None` if the study has no replicates, or the task takes none.
pub(super) fn plot(study: &Study, task: Task) -> Option<Box<dyn Plot>> {
    let replicates = study.system.ensemble.replicates()?;
    let single = study.without_replicates();
    Some(match task {
        Task::Simulate if study.figure.show.iter().any(|view| PATH_VIEWS.contains(&view.as_str())) => {
            Box::new(first::FirstReplicatePlot::new(single, replicates))
        }
        Task::Simulate => Box::new(bands::BandPlot::new(single, replicates)),
        Task::Scan => match SweepLayout::new(&single, |_| true) {
            Some(layout) => Box::new(measures::MeasurePlot::new(single, replicates, layout)),
            None => Box::new(histograms::HistogramPlot::new(study)),
        },
        Task::Basins => Box::new(shares::SharePlot::new(single, replicates)),
        Task::Equilibria | Task::Bifurcation | Task::Sensitivity | Task::Fit => return None,
    })
}

/// Fills between the two quantiles, wherever both have values.
fn draw_band(panel: &mut Panel, lower: &[Point], upper: &[Point], colour: Colour) {
    // A logarithmic axis has no place for 0, so there the band reaches down to the least value that has one.
    let positive = lower.iter().chain(upper).map(|point| point[1]).filter(|&value| value > 0.0);
    let floor = if panel.y.log { positive.fold(f64::INFINITY, f64::min) } else { f64::NEG_INFINITY };
    let stretches = |points: &[Point]| -> Vec<Vec<Point>> {
        let finite = points.split(|point| !point[1].is_finite()).filter(|stretch| !stretch.is_empty());
        finite.map(|stretch| stretch.iter().map(|&[x, y]| [x, y.max(floor)]).collect()).collect()
    };
    for (lower, upper) in stretches(lower).into_iter().zip(stretches(upper)) {
        let outline = lower.into_iter().chain(upper.into_iter().rev()).collect();
        panel.add(Layer::Area(outline, colour.translucent(BAND_OPACITY)));
    }
}

fn explain_band(legend: &mut Legend, colour: Colour, replicates: u64) {
    legend.add(Key::Line(Pen::solid(colour, MEDIAN_WIDTH)), "median");
    let words = format!("5% to 95% of {}", counted(replicates, "replicate"));
    legend.add(Key::Patch(Fill::Plain(colour.tint(BAND_OPACITY))), words);
}

/// An axis for a share, with room for lines at 0 and 1.
fn share_axis(label: &str) -> Axis {
    Axis::new(label).or_limits([-0.04, 1.04])
}
