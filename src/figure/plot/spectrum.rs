//! How Lyapunov exponents are drawn: all in one panel, with a note on which kind they are.

use super::notation;
use crate::chart::canvas::{Pen, Text};
use crate::chart::{Axis, Key, Legend, palette};
use crate::measure::spectrum;
use crate::output::wording::brief;
use crate::study::Study;

/// The name by which `show` asks for the panel with all the Lyapunov exponents.
pub(super) const VIEW: &str = "spectrum";
/// The pen for the line at 0 in a panel of Lyapunov exponents, or of another measure whose sign matters.
pub(super) const ZERO: Pen = Pen::solid(palette::GREY, 0.5);

/// The columns of the exponents that have a colour of their own; none if the spectrum is not measured.
pub(super) fn columns(study: &Study) -> Vec<String> {
    let count = if study.measures.has(&spectrum::MEASURE) { study.system.model.exponents() } else { 0 };
    (1..=count.min(palette::DISTINCT.len())).map(spectrum::column).collect()
}

/// Their common axis, which takes the limits of `lyapunov`.
pub(super) fn axis(study: &Study) -> Axis {
    let own = notation::axis(study, "lyapunov");
    if study.figure.labels.contains_key("lyapunov") {
        own
    } else {
        Axis { label: Text::plain("Lyapunov exponents"), ..own }
    }
}

/// The pen of the exponent at this place among `columns`, which is entered in the legend.
pub(super) fn pen(place: usize, legend: &mut Legend) -> Pen {
    let pen = Pen::solid(palette::distinct(place), 0.8);
    legend.add(Key::Line(pen), notation::symbol(&format!("lambda{}", place + 1)));
    pen
}

/// Says whether the exponents keep the whole memory, where there is a choice.
pub(super) fn note(study: &Study) -> Option<String> {
    let is_restarted = !study.measures.restarted(&study.system.model).is_empty();
    match study.system.model.chaos.restart.filter(|_| is_restarted) {
        Some(interval) => {
            Some(format!("Lyapunov exponents with the memory restarted every {}.", brief(interval)))
        }
        None => (study.measures.has(&spectrum::MEASURE) && study.system.operator().has_memory())
            .then(|| "Lyapunov exponents with whole memory.".into()),
    }
}
