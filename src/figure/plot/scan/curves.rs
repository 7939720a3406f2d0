//! A scan along one axis: each variable's range as a band around its level, and other measures as lines.

use std::collections::BTreeMap;

use super::super::layout::{AxisCells, SweepLayout};
use super::super::{Plot, Variables, notation, shown, spectrum, threshold, tile, values};
use super::quantity::{self, first_measured, is_measured};
use super::regime::{ClassCounts, ColourClass};
use crate::chart::canvas::{Pen, Point};
use crate::chart::{Arrangement, Axis, Extent, Fill, Fit, Key, Layer, Legend, Panel, Sheet, palette};
use crate::figure::OverlaySource;
use crate::study::Study;
use crate::table::Table;

/// The most variables and outputs that get a panel in a scan along one axis, unless the study names those to draw.
const MAX_VARIABLES: usize = 9;
/// The pen for a measure along the axis. The band of a variable's range is a tint of its colour.
const LINE: Pen = Pen::solid(palette::DISTINCT[0], 1.0);

/// What one panel of a scan along one axis shows.
enum CurveView {
    Variable {
        name: String,
        level: Option<String>,
    },
    Column(String),
    /// The columns of the exponents.
    Spectrum(Vec<String>),
    Regime,
}

/// The figure of a scan along one axis.
pub(super) struct CurvePlot {
    layout: SweepLayout,
    side: AxisCells,
    /// The name of the axis's column.
    along: String,
    variables: Variables,
    views: Vec<CurveView>,
    /// Facet by facet, the least and greatest value in each cell, so that no spike is lost.
    columns: BTreeMap<String, Vec<Extent>>,
    regimes: Vec<ColourClass>,
    counts: ClassCounts,
}

impl CurvePlot {
    pub fn new(study: &Study, layout: SweepLayout) -> Self {
        let variables = Variables::observed(study, MAX_VARIABLES);
        let exponents = spectrum::columns(study);
        let parse = |name: &str| match first_measured(study, name, &["mean", "final", "min"]) {
            Some(level) => Some(CurveView::Variable {
                name: name.to_owned(),
                level: Some(level).filter(|level| !level.ends_with("_min")),
            }),
            None if name == spectrum::VIEW && !exponents.is_empty() => {
                Some(CurveView::Spectrum(exponents.clone()))
            }
            None if !is_measured(study, name) => None,
            None if name == "regime" => Some(CurveView::Regime),
            None => Some(CurveView::Column(name.to_owned())),
        };
        let views = shown(study, parse, || {
            let further = quantity::further_columns(study, &variables.names).into_iter();
            let further = further.filter_map(|name| match crate::measure::spectrum::rank(&name) {
                Some(rank) => (rank == 1).then(|| spectrum::VIEW.to_owned()),
                None => Some(name),
            });
            let names = variables.names.iter().cloned().chain(["period".to_owned()]).chain(further);
            names.filter_map(|name| parse(&name)).collect()
        });
        let side = layout.side(study, 0);
        let cells = layout.facets.slots() * side.values.len();
        let names = views.iter().flat_map(|view| match view {
            CurveView::Variable { name, level } => {
                [format!("{name}_min"), format!("{name}_max")].into_iter().chain(level.clone()).collect()
            }
            CurveView::Column(name) => vec![name.clone()],
            CurveView::Spectrum(names) => names.clone(),
            CurveView::Regime => Vec::new(),
        });
        let columns = names.map(|name| (name, vec![Extent::EMPTY; cells])).collect();
        let along = study.system.ensemble.axes[layout.axes[0]].column.clone();
        Self {
            layout,
            side,
            along,
            variables,
            views,
            columns,
            regimes: vec![ColourClass::Unknown; cells],
            counts: ClassCounts::default(),
        }
    }

    fn of_facet<'a, T>(&self, cells: &'a [T], facet: usize) -> &'a [T] {
        &cells[facet * self.side.values.len()..][..self.side.values.len()]
    }

    fn fills(&self, facet: usize) -> Vec<Fill> {
        self.of_facet(&self.regimes, facet).iter().map(|regime| regime.fill()).collect()
    }

    fn draw_line(&self, panel: &mut Panel, name: &str, facet: usize, pen: Pen) {
        let cells = self.side.values.iter().zip(self.of_facet(&self.columns[name], facet));
        let mut points: Vec<Point> = cells.flat_map(|(&x, cell)| [[x, cell.low], [x, cell.high]]).collect();
        points.dedup();
        if self.side.values.len() <= 30 {
            panel.add(Layer::Dots { centres: points.clone(), radius: 1.6, colour: pen.colour });
        }
        panel.add(Layer::Line(points, pen));
    }

    /// Returns whether there is a range to draw.
    fn draw_band(&self, panel: &mut Panel, name: &str, facet: usize) -> bool {
        let [least, greatest] =
            ["min", "max"].map(|end| self.of_facet(&self.columns[&format!("{name}_{end}")], facet));
        let cells: Vec<[Point; 2]> = (self.side.values.iter().zip(least).zip(greatest))
            .map(|((&x, least), greatest)| [[x, least.low], [x, greatest.high]])
            .collect();
        let segments: Vec<_> = cells
            .split(|[low, high]| !(high[1] - low[1]).is_finite())
            .filter(|run| !run.is_empty())
            .collect();
        for segment in &segments {
            let [lower, upper] =
                [0, 1].map(|end| segment.iter().map(|cell| cell[end]).collect::<Vec<Point>>());
            panel.add(Layer::Area(
                lower.iter().chain(upper.iter().rev()).copied().collect(),
                LINE.colour.tint(0.22),
            ));
            [lower, upper]
                .into_iter()
                .for_each(|edge| panel.add(Layer::Line(edge, Pen::solid(LINE.colour.tint(0.65), 0.5))));
        }
        !segments.is_empty()
    }

    fn panel(&self, study: &Study, view: &CurveView, facet: usize, legend: &mut Legend) -> Panel {
        let y = match view {
            CurveView::Variable { name, .. } => notation::axis(study, name),
            CurveView::Column(name) => quantity::axis(study, name),
            CurveView::Spectrum(_) => spectrum::axis(study),
            CurveView::Regime => Axis::named([]),
        };
        let mut panel = Panel::new(self.side.axis.clone(), y);
        let zero = || Layer::Line(self.side.edges.iter().map(|&x| [x, 0.0]).collect(), spectrum::ZERO);
        match view {
            CurveView::Spectrum(names) => {
                panel.add_fitting(zero(), Fit::Within(1.0));
                for (place, name) in names.iter().enumerate() {
                    self.draw_line(&mut panel, name, facet, spectrum::pen(place, legend));
                }
            }
            CurveView::Regime => {
                let edges = self.side.edges.clone();
                let fills = self.fills(facet);
                panel.add(Layer::Ribbon { edges, fills, heights: [0.0, 1.0] });
                return panel.titled(notation::label(study, "regime"));
            }
            CurveView::Column(name) => {
                if quantity::is_signed(study, name) {
                    panel.add_fitting(zero(), Fit::Within(1.0));
                }
                self.draw_line(&mut panel, name, facet, LINE);
            }
            CurveView::Variable { name, level } => {
                if self.draw_band(&mut panel, name, facet) {
                    legend.add(Key::Patch(Fill::Plain(LINE.colour.tint(0.22))), "range after the transient");
                }
                if let Some(level) = level {
                    self.draw_line(&mut panel, level, facet, LINE);
                    legend
                        .add(Key::Line(LINE), if level.ends_with("_mean") { "mean" } else { "final value" });
                }
            }
        }
        if self.of_facet(&self.regimes, facet).iter().any(|&regime| regime != ColourClass::Unknown) {
            panel.add_ribbon(self.side.edges.clone(), self.fills(facet));
        }
        panel
    }
}

impl Plot for CurvePlot {
    fn add(&mut self, table: &str, rows: &Table) {
        if table != "scan" {
            return;
        }
        let inner_edges = &self.side.edges[1..self.side.values.len()];
        let cell = |(&member, &x): (&f64, &f64)| {
            let facet = self.layout.facets.slot((member as u64).saturating_sub(1))?;
            Some(facet * self.side.values.len() + inner_edges.partition_point(|&edge| edge <= x))
        };
        let cells: Vec<Option<usize>> =
            values(rows, "member").iter().zip(values(rows, &self.along)).map(cell).collect();
        let regimes = self.counts.add(rows);
        for (&cell, regime) in cells.iter().zip(regimes) {
            if let Some(cell) = cell.filter(|&cell| self.regimes[cell] != ColourClass::Diverged) {
                self.regimes[cell] = regime;
            }
        }
        for (name, column) in &mut self.columns {
            for (cell, &value) in cells.iter().zip(quantity::read(rows, name).iter()) {
                cell.inspect(|&cell| column[cell].include(value));
            }
        }
    }

    fn sheet(&self, study: &Study, overlays: OverlaySource) -> Sheet {
        let has_values = |view: &&CurveView| match view {
            CurveView::Column(name) => self.columns[name].iter().any(|cell| !cell.is_empty()),
            _ => true,
        };
        let mut views: Vec<&CurveView> = self.views.iter().filter(has_values).collect();
        if views.is_empty() {
            views.push(&CurveView::Regime);
        }
        let mut sheet = Sheet::default();
        let mut lines = Legend::default();
        let mut regimes = Legend::default();
        self.counts.add_to_legend(&mut regimes, true, self.layout.diverged_key());
        let facets = (0..self.layout.facets.slots()).map(|facet| {
            let panels = views.iter().map(|view| self.panel(study, view, facet, &mut lines)).collect();
            (self.layout.facets.describe(study, facet), panels)
        });
        let mut facets: Vec<_> = facets.collect();
        threshold::mark_facets(study, overlays, &self.layout, &mut facets, &mut lines);
        if facets.len() == 1 && views.len() == 3 {
            sheet.arrangement = Arrangement::Rows(1);
        }
        tile(&mut sheet, facets);
        sheet.legends = vec![lines, regimes];
        sheet.notes.extend(self.layout.notes().chain(self.variables.note()).chain(spectrum::note(study)));
        sheet
    }
}
