//! A scan over two or more axes: maps of a grid, or dots for listed and sampled members.

use std::collections::{BTreeMap, BTreeSet};

use super::super::layout::{DIVERGED, LayoutKind, SweepLayout};
use super::super::{Plot, Variables, notation, shown, threshold, tile, values};
use super::quantity::{self, first_measured, is_measured};
use super::regime::{ClassCounts, ColourClass};
use crate::chart::canvas::{Colour, Pen, Point, Text};
use crate::chart::{Arrangement, Axis, ColourBar, Fill, Fit, Key, Layer, Legend, Panel, Sheet, palette};
use crate::figure::OverlaySource;
use crate::figure::overlay::{Overlay, lines};
use crate::study::Study;
use crate::table::Table;

/// The most variables and outputs whose measures get maps, unless the study names those to draw.
const MAX_VARIABLES: usize = 4;
/// The most axes of a sample that a measure is drawn against.
const MAX_AXES: usize = 8;
/// The most maps of a scan that are drawn in all facets together, unless `show` names the measures.
const MAX_PANELS: usize = 12;
/// The most measures that are drawn for a sample of more than two axes, unless `show` names them. Each takes a panel
/// for every axis.
const MAX_SAMPLED_MEASURES: usize = 5;
/// The pen for the analytic stability boundary that is drawn over a scan's maps.
const BOUNDARY: Pen = Pen::solid(Colour::INK, 1.1);

/// The figure of a scan over two or more axes.
pub(super) struct MapPlot {
    layout: SweepLayout,
    variables: Variables,
    /// A value per cell for every column that may be drawn.
    columns: BTreeMap<String, Vec<f64>>,
    regimes: Vec<ColourClass>,
    counts: ClassCounts,
}

/// The columns to draw, which depend on whether any member keeps `moving`.
fn columns_to_draw(study: &Study, variables: &[String], moving: bool) -> Vec<String> {
    let level = |name: &str| {
        first_measured(
            study,
            name,
            if moving { &["mean", "final", "max"] } else { &["final", "mean", "max"] },
        )
    };
    let parse = |name: &str| {
        if is_measured(study, name) {
            Some(name.to_owned())
        } else {
            level(name).or_else(|| first_measured(study, name, &["peak"]))
        }
    };
    shown(study, parse, || {
        let each = |ending: &'static str| variables.iter().map(move |name| format!("{name}_{ending}"));
        let mut names = vec!["regime".to_owned()];
        if moving && is_measured(study, "regime") {
            let amplitude = first_measured(study, &variables[0], &["amplitude"]);
            names.extend(amplitude.or_else(|| level(&variables[0])).into_iter().chain(["period".to_owned()]));
        } else {
            names.extend(variables.iter().filter_map(|name| level(name)));
            names.extend(each("amplitude").filter(|_| moving));
        }
        names.extend(quantity::further_columns(study, variables));
        names.retain(|name| is_measured(study, name));
        if names.is_empty() { vec!["diverged_at".to_owned()] } else { names }
    })
}

impl MapPlot {
    pub fn new(study: &Study, layout: SweepLayout) -> Self {
        let variables = Variables::observed(study, MAX_VARIABLES);
        let names =
            [true, false].into_iter().flat_map(|moving| columns_to_draw(study, &variables.names, moving));

        let names: BTreeSet<String> = names.filter(|name| name != "regime").collect();
        let columns = names.into_iter().map(|name| (name, vec![f64::NAN; layout.cells()])).collect();
        Self {
            regimes: vec![ColourClass::Unknown; layout.cells()],
            layout,
            variables,
            columns,
            counts: ClassCounts::default(),
        }
    }

    /// The columns to draw, and those for which there is no room.
    fn names(&self, study: &Study) -> (Vec<String>, Vec<String>) {
        let moving = !is_measured(study, "regime") || self.regimes.iter().any(|regime| regime.keeps_moving());
        let mut names = columns_to_draw(study, &self.variables.names, moving);
        if study.figure.show.is_empty() {
            let all_at_rest = self.regimes.iter().all(|&regime| regime == ColourClass::Equilibrium);
            let tells_nothing = |name: &String| match self.columns.get(name) {
                Some(column) => column.iter().all(|value| value.is_nan()),
                None => all_at_rest,
            };
            if !names.iter().all(tells_nothing) {
                names.retain(|name| !tells_nothing(name));
            }
            let most = if self.is_wide() { MAX_SAMPLED_MEASURES } else { MAX_PANELS };
            let left_out =
                names.split_off((MAX_PANELS / self.layout.facets.slots()).clamp(1, most).min(names.len()));
            return (names, left_out);
        }
        (names, Vec::new())
    }

    /// Whether the members vary in more ways than a map has sides.
    fn is_wide(&self) -> bool {
        self.layout.axes.len() > 2
    }

    fn map(&self, study: &Study, name: &str, facet: usize, legend: &mut Legend) -> Panel {
        let Some(column) = self.columns.get(name) else {
            return self
                .layout
                .panel(study, facet, |cell| self.regimes[cell].fill())
                .titled(notation::label(study, name));
        };
        let mut axis = quantity::axis(study, name);
        let title = std::mem::take(&mut axis.label);
        let bar = ColourBar::over(axis, quantity::ramp(study, name), column);
        let colour = bar.colours();
        let fill = |cell: usize| match column[cell] {
            value if !value.is_nan() => Fill::Plain(colour(value)),
            _ if self.regimes[cell] == ColourClass::Diverged => Fill::Hatched,
            _ if self.layout.form == LayoutKind::Scatter => Fill::Plain(palette::BLANK),
            _ => Fill::Plain(Colour::WHITE),
        };
        let mut panel = self.layout.panel(study, facet, fill).titled(title);
        if column.iter().any(|value| !value.is_nan()) {
            panel.bar = Some(bar);
        }
        let lacking = (0..column.len())
            .find(|&cell| column[cell].is_nan() && self.regimes[cell] != ColourClass::Diverged);
        if let Some(cell) = lacking {
            legend.add(Key::Patch(fill(cell)), if name == "period" { "no period" } else { "no value" });
        }
        panel
    }

    /// One measure against one axis of a sample, whatever the others are.
    fn against_axis(&self, study: &Study, name: &str, axis: usize, facet: usize) -> Panel {
        let x = notation::axis(study, &study.system.ensemble.axes[axis].column);
        let mut panel = Panel::new(
            x.or_limits(study.system.ensemble.axes[axis].span),
            Axis { headroom: 0.04, ..quantity::axis(study, name) },
        );
        let mut dots = Vec::new();
        let radius = (0.6 * self.layout.radius()).max(0.5);
        for (cell, x) in (facet * self.layout.cells_per_facet()..)
            .zip(self.layout.across.values(&study.system.ensemble, axis))
        {
            let at = [x, self.columns[name][cell]];
            let regime = self.regimes[cell];
            match regime.fill() {
                Fill::Hatched => {
                    panel.add_fitting(Layer::Pin([x, f64::MAX], DIVERGED.sized(1.4)), Fit::Never)
                }
                Fill::Plain(colour) => dots
                    .push((at, if regime == ColourClass::Unknown { palette::distinct(0) } else { colour })),
            }
        }
        panel.add(Layer::Scatter { dots, radius });
        panel
    }

    fn boundary(&self, study: &Study, overlays: OverlaySource, facet: usize) -> Vec<Vec<Point>> {
        let asked = study.figure.equilibria.unwrap_or(is_measured(study, "regime"));
        if !asked || self.is_wide() {
            return Vec::new();
        }
        let axes = [self.layout.axes[0], self.layout.axes[1]];
        lines(&overlays(study, Overlay::StabilityBoundary { axes, member: self.layout.facets.member(facet) }))
    }
}

impl Plot for MapPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        if table != "scan" {
            return;
        }
        let cell =
            |(row, &member): (usize, &f64)| Some((row, self.layout.cell((member as u64).saturating_sub(1))?));
        let cells: Vec<(usize, usize)> = values(rows, "member").iter().enumerate().filter_map(cell).collect();

        let regimes = self.counts.add(rows);
        cells.iter().for_each(|&(row, cell)| self.regimes[cell] = regimes[row]);
        for (name, column) in &mut self.columns {
            let batch = quantity::read(rows, name);
            cells.iter().filter(|_| !batch.is_empty()).for_each(|&(row, cell)| column[cell] = batch[row]);
        }
    }

    fn sheet(&self, study: &Study, overlays: OverlaySource) -> Sheet {
        let (names, left_out) = self.names(study);
        let measures: Vec<&String> = names.iter().filter(|name| *name != "regime").collect();
        let against_axes = self.is_wide() && !measures.is_empty();
        let mut sheet = Sheet::default();
        let mut legend = Legend::default();
        self.counts.add_to_legend(
            &mut legend,
            against_axes || measures.len() < names.len(),
            self.layout.diverged_key(),
        );

        let mut tiles: Vec<(Text, Vec<Panel>)> = Vec::new();
        let axes = &self.layout.axes[..self.layout.axes.len().min(MAX_AXES)];
        for facet in 0..self.layout.facets.slots() {
            let mut panels: Vec<Panel> = if against_axes {
                measures
                    .iter()
                    .flat_map(|name| {
                        axes.iter().map(move |&axis| self.against_axis(study, name, axis, facet))
                    })
                    .collect()
            } else {
                names.iter().map(|name| self.map(study, name, facet, &mut legend)).collect()
            };
            for line in self.boundary(study, overlays, facet) {
                legend.add(Key::Line(BOUNDARY), "analytic stability boundary");
                for (panel, name) in panels.iter_mut().zip(&names) {
                    let pens: &[Pen] = match name.as_str() {
                        "regime" => &[BOUNDARY],
                        _ if measures.len() < names.len() => &[],
                        // A scale of colours has a dark end, on which a black line needs a light edge.
                        _ => &[Pen::solid(Colour::WHITE, 2.2), BOUNDARY],
                    };
                    for &pen in pens {
                        panel.add_fitting(Layer::Line(line.clone(), pen), Fit::Never);
                    }
                }
            }
            tiles.push((self.layout.facets.describe(study, facet), panels));
        }
        if against_axes {
            sheet.arrangement =
                Arrangement::Rows(if axes.len() > 4 { axes.len().div_ceil(2) } else { axes.len() });
        } else if tiles.len() == 1 && names[0] == "regime" && names.len() == 3 {
            sheet.arrangement = Arrangement::LargeFirst;
        }
        threshold::mark_facets(study, overlays, &self.layout, &mut tiles, &mut legend);
        tile(&mut sheet, tiles);
        sheet.legends.push(legend);
        sheet.notes.extend(self.layout.notes().chain(super::super::spectrum::note(study)));
        if !left_out.is_empty() {
            sheet.notes.push(format!("Not drawn, for lack of room: {}.", left_out.join(", ")));
        }
        let has_each = |variable: &String| names.iter().any(|name| name.starts_with(&format!("{variable}_")));
        if study.figure.show.is_empty() && self.variables.names.iter().all(has_each) {
            sheet.notes.extend(self.variables.note());
        }
        if axes.len() < self.layout.axes.len() {
            sheet.notes.push(format!("The first {MAX_AXES} of {} axes are drawn.", self.layout.axes.len()));
        }
        sheet
    }
}
