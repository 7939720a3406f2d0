//! The figure of each task: tables are reduced as they pass, and laid out as panels of a `chart`.

mod overlay;
mod plot;
mod screen;
mod speed;
#[cfg(test)]
mod tests;

pub(crate) use overlay::{Overlay, OverlaySource};
pub(crate) use screen::Screen;
pub(crate) use speed::{Crossover, Speed, SpeedCurve, speed_chart};

use self::plot::Plot;
use crate::chart::canvas::Canvas;
use crate::chart::{FigureFormat, Sheet, Size};
use crate::error::Result;
use crate::study::{Study, Task};
use crate::table::Table;

/// The figure of one run. Its memory does not grow with the rows added.
pub(crate) struct Figure {
    study: Study,
    plot: Box<dyn Plot>,
    overlays: OverlaySource,
}

impl Figure {
    pub fn new(study: &Study, task: Task, overlays: OverlaySource) -> Self {
        Self { study: study.clone(), plot: plot::for_task(study, task, overlays), overlays }
    }

    /// Takes the next rows of a table, named without its extension. It passes over what it does not draw.
    pub fn add(&mut self, table: &str, rows: &Table) {
        self.plot.add(table, rows);
    }

    pub fn render(&self, format: FigureFormat) -> Result<Vec<u8>> {
        self.canvas().encode(format)
    }

    fn canvas(&self) -> Canvas {
        let settings = &self.study.figure;
        let size = Size {
            width: settings.width,
            height: settings.height,
            dpi: settings.dpi,
            columns: settings.columns,
        };
        let title = settings.labels.get("title").or(self.study.title.as_ref());
        self.sheet().draw(title.map_or("", String::as_str), size)
    }

    fn sheet(&self) -> Sheet {
        let mut sheet = self.plot.sheet(&self.study, self.overlays);
        if self.study.system.has_noise() && self.study.system.ensemble.replicates().is_none() {
            sheet.notes.push("Each member is a single run, with noise of its own.".into());
        }
        sheet
    }
}
