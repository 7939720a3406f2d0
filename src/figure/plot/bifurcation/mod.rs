//! Branches of equilibria and their special points over the orbit diagram, and Jury's conditions.

mod measures;
mod orbit;
mod special;
mod starts;

use std::ops::Range;

use self::measures::MeasureCurves;
use self::orbit::OrbitSample;
use self::special::SpecialPoint;
use super::stability_class::StabilityClass;
use super::{Plot, Variables, cell, keep, notation, shown, spectrum, values};
use crate::chart::canvas::{Colour, Pen, Point};
use crate::chart::{Arrangement, Axis, Extent, Fit, Key, Layer, Legend, Panel, Sheet, palette};
use crate::ensemble::Target;
use crate::figure::{Overlay, OverlaySource};
use crate::study::Study;
use crate::table::Table;

/// The most variables and outputs that get a panel of the bifurcation diagram, unless the study names those to draw.
const MAX_VARIABLES: usize = 9;
/// The most rows of the table `branches` that are kept for the figure. A note says if there were more.
const MAX_BRANCH_POINTS: usize = 1_000_000;
/// The most special points that are kept for the figure. A note says if there were more.
const MAX_SPECIAL_POINTS: usize = 500;
/// The height over the width of each panel, when measures of chaos are stacked under the bifurcation diagram.
const STACKED_ASPECT: f64 = 0.26;
/// The pen for the stable parts of a branch of equilibria.
const STABLE: Pen = Pen::solid(Colour::INK, 1.0);
/// The pen for the value of each of Jury's conditions along a branch.
const CONDITION: Pen = Pen::solid(palette::DISTINCT[1], 1.1);
/// The pen for the parts of a branch of equilibria that are not stable.
const UNSTABLE: Pen = Pen::dashed(Colour::INK, 0.75);

/// The figure of `bifurcation`.
pub(super) struct BifurcationPlot {
    along: String,
    axis: Axis,
    variables: Variables,
    orbit: OrbitSample,
    measures: MeasureCurves,
    branches: Table,
    special: Table,
    overflowed: bool,
}

impl BifurcationPlot {
    pub fn new(study: &Study) -> Self {
        let followed = study.with_system(study.system.along_followed_axis());
        let swept = followed.system.ensemble.axes.first();
        let along = swept.map_or(String::new(), |axis| axis.column.clone());
        let axis = notation::axis(study, &along).or_limits(swept.map_or([0.0, 1.0], |axis| axis.span));
        let measures = MeasureCurves::new(study, &along);
        let mut variables = Variables::observed(study, MAX_VARIABLES);
        if !measures.is_empty() && study.figure.variables.is_empty() {
            variables.names.truncate(1);
            variables.wanted = 1;
        }
        let named: Vec<String> = study
            .figure
            .show
            .iter()
            .filter(|name| study.system.model.observed().any(|known| known == *name))
            .cloned()
            .collect();
        if !named.is_empty() {
            variables = Variables { wanted: named.len(), names: named };
        }
        let orbit = OrbitSample::new(study, axis.clone(), &along, &variables.names);
        Self {
            along,
            axis,
            variables,
            orbit,
            measures,
            branches: Table::default(),
            special: Table::default(),
            overflowed: false,
        }
    }

    /// The rows of each branch.
    fn each_branch(&self) -> Vec<Range<usize>> {
        let mut start = 0;
        let rows = |run: &[f64]| {
            start += run.len();
            start - run.len()..start
        };
        values(&self.branches, "branch").chunk_by(|a, b| a == b).map(rows).collect()
    }

    /// The segments of the branches, and whether each is stable. They share their ends.
    fn segments(&self) -> Vec<(Range<usize>, bool)> {
        let flags = values(&self.branches, "stable");
        let mut segments: Vec<(Range<usize>, bool)> = Vec::new();
        for branch in self.each_branch().into_iter().filter(|_| !flags.is_empty()) {
            if branch.len() == 1 {
                segments.push((branch.clone(), flags[branch.start] == 1.0));
            }
            for row in branch.start + 1..branch.end {
                // A point on the edge has no flag, and takes its neighbour's on either side.
                let stable = flags[row - 1].min(flags[row]) == 1.0;
                match segments.last_mut() {
                    Some((rows, same)) if *same == stable && row > branch.start + 1 => rows.end = row + 1,
                    _ => segments.push((row - 1..row + 1, stable)),
                }
            }
        }
        segments
    }

    fn draw_branches(&self, panel: &mut Panel, name: &str, special: &[SpecialPoint], legend: &mut Legend) {
        let xs = values(&self.branches, &self.along);
        let ys = values(&self.branches, name);
        if xs.is_empty() || ys.is_empty() {
            return;
        }
        let mut segments = self.segments();
        segments.sort_by_key(|&(_, stable)| stable);
        for (rows, stable) in segments.iter().cloned() {
            let points: Vec<Point> = rows.map(|row| [xs[row], ys[row]]).collect();
            if stable {
                panel.add(Layer::Line(points, STABLE));
            } else {
                // Otherwise two dashed branches on one line could fill each other's gaps and look solid.
                panel.add_fitting(
                    Layer::Line(points.clone(), Pen::solid(Colour::WHITE, UNSTABLE.width)),
                    Fit::Never,
                );
                panel.add_fitting(Layer::Line(points, UNSTABLE), Fit::Within(0.75));
            }
        }
        for &(_, stable) in segments.iter().rev() {
            legend.add(
                Key::Line(if stable { STABLE } else { UNSTABLE }),
                StabilityClass::from_flag(stable.into()).words(),
            );
        }
        special.iter().for_each(|point| point.draw(panel, cell(&self.special, name, point.row)));
    }

    /// Jury's conditions on the branch that is stable over the most of the sweep. They differ too much in
    /// size to share a panel.
    fn jury(
        &self,
        study: &Study,
        overlays: OverlaySource,
        special: &[SpecialPoint],
        notes: &mut Vec<String>,
    ) -> Option<[Panel; 3]> {
        let [first, second] = &study.system.model.variables[..] else { return None };
        let xs = values(&self.branches, &self.along);
        let stable = |rows: &Range<usize>| {
            rows.clone().filter(|&row| cell(&self.branches, "stable", row) == 1.0).count()
        };
        let rows = self.each_branch().into_iter().max_by_key(stable).filter(|_| !xs.is_empty())?;
        let state = |table, row| [first, second].map(|term| cell(table, &term.name, row));
        let points: Vec<_> = rows.clone().map(|row| (xs[row], state(&self.branches, row))).collect();
        let conditions =
            Some(overlays(study, Overlay::Jury { points: &points })).filter(|table| table.rows() > 0)?;
        let on_branch = |point: &&SpecialPoint| {
            let there = state(&self.special, point.row);
            let apart = |row: usize| {
                let here = state(&self.branches, row);
                (xs[row] - point.along).abs() + (here[0] - there[0]).hypot(here[1] - there[1])
            };
            Extent::of(rows.clone().map(apart)).low <= Extent::of((0..xs.len()).map(apart)).low
        };
        let special: Vec<&SpecialPoint> = special.iter().filter(on_branch).collect();
        let start = notation::tuple(state(&self.branches, rows.start)).letters();
        notes.push(format!("Jury’s conditions are for the branch through {start}, which is stable where all three are positive."));

        Some([0, 1, 2].map(|index| {
            let condition = &conditions.columns[index];
            let mut panel = Panel::new(self.axis.clone(), Axis::default()).titled(condition.name.as_str());
            let xs = &xs[rows.clone()];
            panel.add(Layer::Line(xs.iter().map(|&x| [x, 0.0]).collect(), Pen::solid(palette::GREY, 0.5)));
            panel.add(Layer::Line(
                xs.iter().zip(&condition.values).map(|(&x, &value)| [x, value]).collect(),
                CONDITION,
            ));
            for point in special.iter().filter(|point| point.condition == index) {
                point.draw(&mut panel, 0.0);
            }
            panel
        }))
    }
}

impl Plot for BifurcationPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        match table {
            "orbit" => self.orbit.add(rows),
            "scan" => self.measures.add(rows),
            "branches" => self.overflowed |= !keep(&mut self.branches, rows, MAX_BRANCH_POINTS),
            "bifurcation" => self.overflowed |= !keep(&mut self.special, rows, MAX_SPECIAL_POINTS),
            _ => {}
        }
    }

    fn sheet(&self, whole: &Study, overlays: OverlaySource) -> Sheet {
        let study = &whole.with_system(whole.system.along_followed_axis());
        let in_step = study.system.ensemble.axes.first().is_some_and(|axis| axis.target == Target::Step);
        let parse = |name: &str| match name {
            _ if self.variables.names.iter().any(|known| known == name) => Some("variable"),
            _ => ["branches", "orbit", "jury"].into_iter().find(|&view| view == name),
        };
        let views = shown(study, parse, || ["variable", "jury"][..if in_step { 2 } else { 1 }].to_vec());
        let mut lines = Legend::default();
        let mut points = Legend::default();
        let special = special::points(study, &self.special, &self.along, &self.variables.names, &mut points);
        let mut sheet = Sheet::default();
        if let Some(panels) =
            views.contains(&"jury").then(|| self.jury(study, overlays, &special, &mut sheet.notes)).flatten()
        {
            sheet.panels = panels.into();
            sheet.arrangement = Arrangement::Rows(3);
        }
        let [branches, orbit] = ["branches", "orbit"].map(|view| views.contains(&view));
        let marked = branches || !orbit || !sheet.panels.is_empty();
        if sheet.panels.is_empty() || views.iter().any(|&view| view != "jury") {
            for (index, name) in self.variables.names.iter().enumerate() {
                let mut panel = Panel::new(self.axis.clone(), notation::axis(study, name));
                if orbit || !branches {
                    self.orbit.draw(&mut panel, whole, index, &mut lines);
                }
                if branches || !orbit {
                    self.draw_branches(&mut panel, name, &special, &mut lines);
                }
                sheet.panels.push(panel);
            }
        }
        if self.measures.has_points() {
            sheet.panels.extend(self.measures.panels(study, &self.axis, &mut lines));
            sheet.arrangement = Arrangement::Rows(1);
            sheet.aspect = Some(STACKED_ASPECT);
            sheet.notes.extend(spectrum::note(study));
        }
        sheet.notes.extend(starts::selection(whole).note("starts"));
        if study.system.ensemble.axes.len() == 1 {
            super::threshold::mark(study, overlays, &[0], 0, &mut sheet.panels, &mut lines);
        }
        sheet.legends = if marked { vec![lines, points] } else { vec![lines] };
        sheet.notes.extend(self.variables.note());
        if self.overflowed {
            sheet.notes.push("There are too many branches or special points to draw them all.".into());
        }
        sheet
    }
}
