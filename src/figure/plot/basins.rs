//! Basins of attraction, with attractors and saddles marked, and their shares against a parameter.

use std::collections::BTreeMap;

use super::layout::{LayoutKind, SweepLayout};
use super::selection::{Selection, axes_of};
use super::stability_class::{StabilityClass, equilibria_to_mark};
use super::{Plot, cell, keep, members, notation, shown, tile, values, word};
use crate::chart::canvas::{Colour, Pen, Point, Text};
use crate::chart::{Axis, Fill, Fit, Key, Layer, Legend, Marker, Panel, Shape, Sheet, number, palette};
use crate::ensemble;
use crate::ensemble::Target;
use crate::figure::OverlaySource;
use crate::study::Study;
use crate::table::Table;

/// The most rows of the table `attractors` that are kept for the figure. A note says if there were more.
const MAX_ATTRACTOR_ROWS: usize = 200_000;
/// The most attractors that are marked in one panel of basins.
const MAX_MARKED: usize = 40;
/// The most panels that show the attractors' shares of the starts against a parameter.
const MAX_SHARE_PANELS: usize = 3;
/// What a cell holds in place of an attractor's number if its member is undecided or ended on a saddle.
const UNASSIGNED: u32 = 0;
/// What a cell holds in place of an attractor's number if its member diverged.
const DIVERGED: u32 = u32::MAX;

/// The figure of `basins`.
pub(super) struct BasinsPlot {
    /// None if there is only one member.
    layout: Option<SweepLayout>,
    cells: Vec<u32>,
    attractors: Table,
    overflowed: bool,
}

fn colour(attractor: u32) -> Colour {
    palette::area(attractor.saturating_sub(1) as usize)
}

fn fill(cell: u32) -> Fill {
    match cell {
        UNASSIGNED => Fill::Plain(palette::BLANK),
        DIVERGED => Fill::Hatched,
        attractor => Fill::Plain(colour(attractor)),
    }
}

impl BasinsPlot {
    pub fn new(study: &Study) -> Self {
        let layout = SweepLayout::new(study, ensemble::Axis::is_start);
        let cells = vec![UNASSIGNED; layout.as_ref().map_or(0, SweepLayout::cells)];
        Self { layout, cells, attractors: Table::default(), overflowed: false }
    }

    /// The rows of the attractors that share a member's values on those of `axes` that make slices.
    fn rows_at(&self, study: &Study, member: u64, axes: &[usize]) -> Vec<usize> {
        let coordinates = study.system.member(member).coordinates;
        let slicing = axes.iter().filter(|&&axis| !study.system.ensemble.axes[axis].is_start());
        let columns: Vec<(&[f64], f64)> = slicing
            .map(|&axis| {
                (values(&self.attractors, &study.system.ensemble.axes[axis].column), coordinates[axis])
            })
            .collect();
        (0..self.attractors.rows())
            .filter(|&row| columns.iter().all(|(column, value)| column.get(row) == Some(value)))
            .collect()
    }

    fn map(
        &self,
        study: &Study,
        overlays: OverlaySource,
        layout: &SweepLayout,
        facet: usize,
        marks: &mut Legend,
    ) -> Panel {
        let mut panel = layout.panel(study, facet, |cell| fill(self.cells[cell]));
        let variable = |&axis: &usize| {
            if let Target::Initial(index) = study.system.ensemble.axes[axis].target {
                Some(index)
            } else {
                None
            }
        };
        let Some(variables) = layout.axes.iter().take(2).map(variable).collect::<Option<Vec<usize>>>() else {
            return panel;
        };
        if study.figure.equilibria == Some(false) {
            return panel;
        }
        let mut mark = |value: &dyn Fn(usize) -> f64, marker: Marker, key: Marker, words: &str| {
            let at: Point = [value(variables[0]), variables.get(1).map_or(0.0, |&index| value(index))];
            if panel.x.shows(at[0]) && panel.y.shows(at[1]) {
                panel.add_fitting(Layer::Mark(at, marker), Fit::Never);
                marks.add(Key::Mark(key), words);
            }
        };
        let member = layout.facets.member(facet);
        let found = equilibria_to_mark(study, overlays, member);
        for (state, _) in
            found.into_iter().filter(|(_, stability_class)| *stability_class == StabilityClass::Unstable)
        {
            let marker = StabilityClass::Unstable.marker(Colour::INK);
            mark(&|index| state[index], marker, marker, "saddle or source");
        }
        for row in self.rows_at(study, member, &layout.facets.axes).into_iter().take(MAX_MARKED) {
            let (shape, words) = match word(&self.attractors, "regime", row) {
                Some("equilibrium") => (Shape::Circle, "point attractor"),
                _ => (Shape::Diamond, "mean of a moving attractor"),
            };
            let key = Marker::filled(shape, Colour::INK);
            let marker = Marker { edge: Colour::WHITE, ..key.sized(3.2) };
            mark(
                &|index| cell(&self.attractors, &study.system.model.variables[index].name, row),
                marker,
                key,
                words,
            );
        }
        panel
    }

    /// The share of each attractor along the longest axis that is not a start.
    fn shares(&self, study: &Study) -> Vec<Panel> {
        let ensemble = &study.system.ensemble;
        let slicing =
            |&at: &usize| !ensemble.axes[axes_of(ensemble, at)].iter().any(ensemble::Axis::is_start);
        let mut others: Vec<usize> = (0..ensemble.dimensions.len()).filter(slicing).collect();
        let longest = others
            .iter()
            .copied()
            .filter(|&at| ensemble.dimensions[at].width() == 1)
            .max_by_key(|&at| ensemble.dimensions[at].count());
        let Some(along) = longest.filter(|&at| ensemble.dimensions[at].count() > 1) else {
            return Vec::new();
        };
        others.retain(|&at| at != along);
        let axis = axes_of(ensemble, along).start;
        let facets = Selection::new(ensemble, &others, MAX_SHARE_PANELS);
        let mut xs = Selection::new(ensemble, &[along], 2000).values(ensemble, axis);
        xs.sort_by(f64::total_cmp);
        xs.dedup();

        let panel = |facet| {
            let mut lines: BTreeMap<u32, Vec<Point>> = BTreeMap::new();
            for row in self.rows_at(study, facets.member(facet), &facets.axes) {
                let [x, attractor, share] = [&ensemble.axes[axis].column, "attractor", "fraction"]
                    .map(|name| cell(&self.attractors, name, row));
                if let Ok(index) = xs.binary_search_by(|other| other.total_cmp(&x)) {
                    let attractor = (attractor as u32).min(palette::AREAS.len() as u32 + 1);
                    lines.entry(attractor).or_insert_with(|| xs.iter().map(|&x| [x, 0.0]).collect())
                        [index][1] += share;
                }
            }
            let y = Axis::new("share of the starts").or_limits([-0.04, 1.04]);
            let mut panel = Panel::new(notation::axis(study, &ensemble.axes[axis].column), y)
                .titled(facets.describe(study, facet));
            for (attractor, points) in lines {
                panel.add(Layer::Line(points.clone(), Pen::solid(colour(attractor), 1.6)));
                let marker = Marker {
                    edge: Colour::INK,
                    ..Marker::filled(Shape::Circle, colour(attractor)).sized(1.8)
                };
                points
                    .into_iter()
                    .filter(|_| xs.len() <= 24)
                    .for_each(|at| panel.add(Layer::Mark(at, marker)));
            }
            panel
        };
        (0..facets.slots()).map(panel).collect()
    }

    fn legend(&self, study: &Study) -> Legend {
        let mut legend = Legend::default();
        let numbers = values(&self.attractors, "attractor");
        let one_slice =
            study.system.ensemble.axes.iter().all(|axis| axis.is_start() || axis.span[0] == axis.span[1]);
        for attractor in 1..=palette::AREAS.len() as u32 {
            let rows: Vec<usize> =
                (0..numbers.len()).filter(|&row| numbers[row] == f64::from(attractor)).collect();
            let Some(&first) = rows.first() else { continue };
            let regime = |row| word(&self.attractors, "regime", row).unwrap_or("attractor");
            let state = |row| {
                notation::tuple(
                    study.system.model.variables.iter().map(|term| cell(&self.attractors, &term.name, row)),
                )
            };
            let same_regime = rows.iter().all(|&row| regime(row) == regime(first));
            let mut words =
                Text::from(format!("{attractor}: {}", if same_regime { regime(first) } else { "attractor" }));
            if same_regime
                && regime(first) == "equilibrium"
                && study.system.model.variables.len() <= 5
                && rows.iter().all(|&row| state(row) == state(first))
            {
                words = words + " " + state(first);
            }
            let period = cell(&self.attractors, "period", first);
            if one_slice && period.is_finite() {
                words = words + " of period " + number(period, 4);
            }
            if one_slice {
                words = words + ", " + number(100.0 * cell(&self.attractors, "fraction", first), 3) + "%";
            }
            legend.add(Key::Patch(fill(attractor)), words);
        }
        if numbers.iter().any(|&attractor| attractor > palette::AREAS.len() as f64) {
            legend.add(Key::Patch(Fill::Plain(palette::OTHERS)), "other attractors");
        }
        if self.cells.contains(&UNASSIGNED) {
            legend.add(Key::Patch(fill(UNASSIGNED)), "undecided, or on a saddle");
        }
        if let Some(layout) = self.layout.as_ref().filter(|_| self.cells.contains(&DIVERGED)) {
            legend.add(layout.diverged_key(), "diverged");
        }
        legend
    }
}

impl Plot for BasinsPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        if table == "attractors" {
            self.overflowed |= !keep(&mut self.attractors, rows, MAX_ATTRACTOR_ROWS);
        }
        let (Some(layout), "basins") = (&self.layout, table) else { return };
        let attractors = values(rows, "attractor");
        for (member, range) in members(rows) {
            let Some(cell) = layout.cell(member) else { continue };
            self.cells[cell] = match attractors.get(range.start) {
                Some(&attractor) if attractor >= 1.0 => attractor as u32,
                _ if word(rows, "regime", range.start) == Some("diverged") => DIVERGED,
                _ => UNASSIGNED,
            };
        }
    }

    fn sheet(&self, study: &Study, overlays: OverlaySource) -> Sheet {
        /// The names by which `show` asks for the map of basins and for the attractors' shares. Both are drawn by
        /// default.
        const VIEWS: [&str; 2] = ["basins", "shares"];
        let views = shown(study, |name| VIEWS.into_iter().find(|&view| view == name), || VIEWS.to_vec());
        let shares = if views.contains(&"shares") { self.shares(study) } else { Vec::new() };
        let mut sheet = Sheet::default();
        let mut marks = Legend::default();
        if let Some(layout) = self.layout.as_ref().filter(|_| views.contains(&"basins") || shares.is_empty())
        {
            let facet = |facet| {
                (
                    layout.facets.describe(study, facet),
                    vec![self.map(study, overlays, layout, facet, &mut marks)],
                )
            };
            tile(&mut sheet, (0..layout.facets.slots()).map(facet).collect());
            sheet.aspect =
                Some(if layout.form == LayoutKind::Strip && shares.is_empty() { 0.16 } else { 0.92 });
            sheet.notes.extend(layout.notes());
        }
        sheet.panels.extend(shares);
        sheet.legends = vec![self.legend(study), marks];
        if self.overflowed {
            sheet.notes.push("There are too many attractors to draw them all.".into());
        }
        sheet
    }
}
