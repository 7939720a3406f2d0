//! The table `shares`: for each start, the share of its replicates that end in each basin.

use crate::analysis::basins::SliceAttractors;
use crate::analysis::regime::Regime;
use crate::ensemble::TextColumn;
use crate::system::System;
use crate::table::{Column, Kind, Table};

/// The name of the table that has, for each start, the share of its replicates that end in each basin.
pub(super) const TABLE: &str = "shares";

/// Counts the replicates of one start after another.
pub(super) struct Shares<'s> {
    /// The system without its replicates, whose members are the starts.
    single: System,
    text_columns: &'s [TextColumn],
    replicates: u64,
    /// The replicates of the start in hand: per attractor of its slice, and per regime those that reached none.
    reached: Vec<u64>,
    others: [u64; Regime::ALL.len()],
    rows: Table,
}

impl<'s> Shares<'s> {
    /// `None` without replicates.
    pub fn new(system: &System, text_columns: &'s [TextColumn]) -> Option<Self> {
        let replicates = system.ensemble.replicates()?;
        let single = system.without_replicates();
        let axes = single.ensemble.axes.iter().map(|axis| Column::new(&axis.column, Kind::Double));
        let texts = text_columns.iter().map(|text| Column::new(&text.name, Kind::Label(text.words.clone())));
        let own = [
            Column::new("attractor", Kind::Integer),
            Column::new("regime", Kind::Label(Regime::words())),
            Column::new("share", Kind::Double),
        ];
        let rows = Table { columns: axes.chain(texts).chain(own).collect() };
        Some(Self { single, text_columns, replicates, reached: Vec::new(), others: Default::default(), rows })
    }

    /// Takes each member in turn, with the place of its attractor among those of its slice.
    pub fn add(&mut self, member: u64, slice: &SliceAttractors, place: Option<u16>, regime: Regime) {
        self.reached.resize(slice.attractors.len(), 0);
        match place {
            Some(place) => self.reached[usize::from(place)] += 1,
            None => self.others[regime as usize] += 1,
        }
        if !(member + 1).is_multiple_of(self.replicates) {
            return;
        }
        let start = member / self.replicates;
        let mut leading = self.single.member(start).coordinates;
        leading.extend(self.text_columns.iter().map(|text| text.place(start, self.single.ensemble.count())));
        let reached = slice.attractors.iter().zip(self.reached.drain(..));
        let mut outcomes: Vec<_> =
            reached.map(|(own, count)| (f64::from(own.number), own.regime, count)).collect();
        outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let others =
            Regime::ALL.into_iter().zip(std::mem::take(&mut self.others)).filter(|(_, count)| *count > 0);
        outcomes.extend(others.map(|(regime, count)| (f64::NAN, regime, count)));
        for (attractor, regime, count) in outcomes {
            let own = [attractor, regime as usize as f64, count as f64 / self.replicates as f64];
            self.rows.push_row(&[&leading[..], &own].concat());
        }
    }

    /// The rows of the starts that have been completed since the last call.
    pub fn take_rows(&mut self) -> Table {
        let header = self.rows.header();
        std::mem::replace(&mut self.rows, header)
    }
}
