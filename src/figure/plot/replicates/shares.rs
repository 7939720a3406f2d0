//! `basins` with replicates: the share of them in each basin, as bars, as curves along one axis, or as maps.

use super::super::layout::{LayoutKind, SweepLayout};
use super::super::{Plot, cell, keep, members, notation, tile, values, word};
use super::{MEDIAN_WIDTH, share_axis};
use crate::chart::canvas::{Colour, Pen, Text};
use crate::chart::{Axis, ColourBar, Fill, Key, Layer, Legend, Panel, Ramp, Sheet, palette};
use crate::ensemble;
use crate::figure::OverlaySource;
use crate::output::wording::counted;
use crate::study::Study;
use crate::table::Table;

/// The most rows of the table `attractors` that are kept, from which the figure names the attractors.
const MAX_ATTRACTOR_ROWS: usize = 200_000;
/// The figure shows the share of the replicates that end in each outcome. This many attractors, those with the lowest
/// numbers in the table `attractors`, are each an outcome of their own, and all others together are one.
const NUMBERED: usize = 6;
/// The index of the outcome of a replicate that reached any attractor after the first `NUMBERED`.
const OTHER: usize = NUMBERED;
/// The index of the outcome of a replicate that is undecided or ended on a saddle.
const UNDECIDED: usize = NUMBERED + 1;
/// The index of the outcome of a replicate that diverged.
const DIVERGED: usize = NUMBERED + 2;
/// The number of outcomes that are counted for each start: the `NUMBERED` attractors, other attractors, undecided and
/// diverged.
const OUTCOMES: usize = NUMBERED + 3;
/// The most maps of shares, of which each outcome has one in each facet. The last outcomes are left out to keep to it.
const MAX_PANELS: usize = 12;
/// The name of an attractor that is an equilibrium includes its state, if the model has at most this many variables.
const MAX_WRITTEN_VARIABLES: usize = 4;
/// If the axis has at most this many values, the curve of an outcome's share gets a dot at each.
const MAX_DOTTED: usize = 30;
/// The radius of the dots on the curve of an outcome's share, in points.
const DOT_RADIUS: f64 = 1.6;
/// Half the thickness of an outcome's bar in the figure of a single start, where neighbouring bars are 1 apart.
const BAR_HALF_HEIGHT: f64 = 0.3;
/// The label of the axis that shows the share of the replicates with each outcome.
const LABEL: &str = "share of the replicates";

/// The figure of `basins` with replicates.
pub(super) struct SharePlot {
    single: Study,
    replicates: u64,
    /// None if there is only one start.
    layout: Option<SweepLayout>,
    /// Per cell, the replicates with each outcome.
    counts: Vec<[u32; OUTCOMES]>,
    attractors: Table,
}

fn colour(outcome: usize) -> Colour {
    match outcome {
        OTHER => palette::OTHERS,
        UNDECIDED => palette::HATCH[1],
        DIVERGED => Colour::INK,
        numbered => palette::distinct(numbered),
    }
}

impl SharePlot {
    pub fn new(single: Study, replicates: u64) -> Self {
        let layout = SweepLayout::new(&single, ensemble::Axis::is_start);
        let counts = vec![[0; OUTCOMES]; layout.as_ref().map_or(1, SweepLayout::cells)];
        Self { single, replicates, layout, counts, attractors: Table::default() }
    }

    fn share(&self, cell: usize, outcome: usize) -> f64 {
        f64::from(self.counts[cell][outcome]) / self.replicates as f64
    }

    /// Such as "2: equilibrium (1, 0)", with as much as holds in every slice.
    fn name(&self, outcome: usize) -> Text {
        let number = match outcome {
            OTHER => return "other attractors".into(),
            UNDECIDED => return "undecided, or on a saddle".into(),
            DIVERGED => return "diverged".into(),
            numbered => numbered + 1,
        };
        let table = &self.attractors;
        let variables = &self.single.system.model.variables;
        let rows = || (0..table.rows()).filter(|&row| cell(table, "attractor", row) == number as f64);
        let regime = common(rows().map(|row| word(table, "regime", row))).flatten();
        let state = |row| notation::tuple(variables.iter().map(|term| cell(table, &term.name, row)));
        let is_written = regime == Some("equilibrium") && variables.len() <= MAX_WRITTEN_VARIABLES;
        let name = Text::from(format!("{number}: {}", regime.unwrap_or("attractor")));
        common(rows().filter(|_| is_written).map(state))
            .into_iter()
            .fold(name, |name, state| name + " " + state)
    }

    fn bars(&self, outcomes: &[usize]) -> Panel {
        let names = outcomes.iter().map(|&outcome| self.name(outcome));
        let mut panel = Panel::new(Axis::new(LABEL).or_limits([0.0, 1.0]), Axis::named(names));
        for (place, &outcome) in outcomes.iter().enumerate() {
            let [low, high] = [-BAR_HALF_HEIGHT, BAR_HALF_HEIGHT].map(|offset| place as f64 + offset);
            let share = self.share(0, outcome);
            panel.add(Layer::Area(
                vec![[0.0, low], [share, low], [share, high], [0.0, high]],
                colour(outcome),
            ));
        }
        panel
    }

    fn curves(&self, layout: &SweepLayout, facet: usize, outcomes: &[usize]) -> Panel {
        let side = layout.side(&self.single, 0);
        let mut panel = Panel::new(side.axis, share_axis(LABEL));
        for &outcome in outcomes {
            let shares =
                side.slots.iter().map(|slot| self.share(facet * layout.cells_per_facet() + slot, outcome));
            let points: Vec<_> = side.values.iter().zip(shares).map(|(&x, share)| [x, share]).collect();
            if points.len() <= MAX_DOTTED {
                panel.add(Layer::Dots {
                    centres: points.clone(),
                    radius: DOT_RADIUS,
                    colour: colour(outcome),
                });
            }
            panel.add(Layer::Line(points, Pen::solid(colour(outcome), MEDIAN_WIDTH)));
        }
        panel
    }

    fn map(&self, layout: &SweepLayout, facet: usize, outcome: usize) -> Panel {
        let bar = ColourBar::over(Axis::default().or_limits([0.0, 1.0]), Ramp::Viridis, &[0.0, 1.0]);
        let colour = bar.colours();
        let mut panel =
            layout.panel(&self.single, facet, |cell| Fill::Plain(colour(self.share(cell, outcome))));
        panel.bar = Some(bar);
        panel.titled(self.name(outcome))
    }
}

/// The value that all of them have, if there is one.
fn common<T: PartialEq>(mut all: impl Iterator<Item = T>) -> Option<T> {
    let first = all.next()?;
    all.all(|other| other == first).then_some(first)
}

impl Plot for SharePlot {
    fn add(&mut self, table: &str, rows: &Table) {
        if table == "attractors" {
            keep(&mut self.attractors, rows, MAX_ATTRACTOR_ROWS);
        } else if table == "basins" {
            let attractors = values(rows, "attractor");
            for (member, range) in members(rows) {
                let cell =
                    self.layout.as_ref().map_or(Some(0), |layout| layout.cell(member / self.replicates));
                let outcome = match attractors.get(range.start) {
                    Some(&attractor) if attractor >= 1.0 => (attractor as usize - 1).min(OTHER),
                    _ if word(rows, "regime", range.start) == Some("diverged") => DIVERGED,
                    _ => UNDECIDED,
                };
                cell.inspect(|&cell| self.counts[cell][outcome] += 1);
            }
        }
    }

    fn sheet(&self, _: &Study, _: OverlaySource) -> Sheet {
        let occurs = |&outcome: &usize| self.counts.iter().any(|counts| counts[outcome] > 0);
        let mut outcomes: Vec<_> = (0..OUTCOMES).filter(occurs).collect();
        let mut sheet = Sheet::default();
        let replicates = counted(self.replicates, "replicate");
        sheet.notes.push(format!("The shares are of {replicates}, by the basin that each is in at the end."));
        let Some(layout) = &self.layout else {
            sheet.panels.push(self.bars(&outcomes));
            sheet.aspect = Some(0.3);
            return sheet;
        };
        let mut legend = Legend::default();
        if layout.form == LayoutKind::Strip {
            for &outcome in &outcomes {
                legend.add(Key::Line(Pen::solid(colour(outcome), MEDIAN_WIDTH)), self.name(outcome));
            }
        } else if outcomes.len() * layout.facets.slots() > MAX_PANELS {
            let all = outcomes.len();
            outcomes.truncate((MAX_PANELS / layout.facets.slots()).max(1));
            sheet.notes.push(format!("The first {} of {all} outcomes are drawn.", outcomes.len()));
        }
        let facet = |facet: usize| {
            let panels = match layout.form {
                LayoutKind::Strip => vec![self.curves(layout, facet, &outcomes)],
                LayoutKind::Map | LayoutKind::Scatter => {
                    outcomes.iter().map(|&outcome| self.map(layout, facet, outcome)).collect()
                }
            };
            (layout.facets.describe(&self.single, facet), panels)
        };
        tile(&mut sheet, (0..layout.facets.slots()).map(facet).collect());
        sheet.legends.push(legend);
        sheet.notes.extend(layout.notes());
        sheet
    }
}
