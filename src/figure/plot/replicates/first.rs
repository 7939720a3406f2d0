//! Portraits and sections, which have no statistics, of each member's first replicate.

use super::super::simulate::TrajectoryPlot;
use super::super::{Plot, members};
use crate::chart::Sheet;
use crate::figure::OverlaySource;
use crate::output::wording::counted;
use crate::study::Study;
use crate::table::Table;

/// The figure of `simulate` for the study without its replicates.
pub(super) struct FirstReplicatePlot {
    single: Study,
    replicates: u64,
    plot: TrajectoryPlot,
}

impl FirstReplicatePlot {
    pub fn new(single: Study, replicates: u64) -> Self {
        Self { plot: TrajectoryPlot::new(&single), single, replicates }
    }
}

impl Plot for FirstReplicatePlot {
    fn add(&mut self, table: &str, rows: &Table) {
        let mut first = rows.header();
        for (member, range) in members(rows).filter(|(member, _)| member.is_multiple_of(self.replicates)) {
            let number = (member / self.replicates + 1) as f64;
            first.columns[0].values.extend(std::iter::repeat_n(number, range.len()));
            for (kept, column) in first.columns.iter_mut().zip(&rows.columns).skip(1) {
                kept.values.extend(&column.values[range.clone()]);
            }
        }
        self.plot.add(table, &first);
    }

    fn sheet(&self, _: &Study, overlays: OverlaySource) -> Sheet {
        let mut sheet = self.plot.sheet(&self.single, overlays);
        sheet.notes.push(format!("The first of {} is drawn.", counted(self.replicates, "replicate")));
        sheet
    }
}
