//! `simulate` with replicates: each variable's median in its band against time, over a few paths.

use super::super::selection::{Selection, has_panels};
use super::super::simulate::Trace;
use super::super::{MAX_FACETS, Plot, Variables, members, notation, tile, values};
use super::{COLOUR, DIVERGED_LABEL, DIVERGED_NOTE, MEDIAN_WIDTH, draw_band, explain_band, share_axis};
use crate::chart::canvas::{Colour, Pen, Point};
use crate::chart::{Arrangement, Axis, Fit, Key, Layer, Legend, Panel, Sheet, palette};
use crate::figure::OverlaySource;
use crate::study::Study;
use crate::table::Table;

/// The most variables and outputs that get a panel of bands, unless the study names those to draw.
const MAX_VARIABLES: usize = 9;
/// The most members whose bands share one panel. More bands than this cannot be told apart.
const MAX_OVERLAID: usize = 5;
/// The number of single replicates whose paths are drawn in one panel, divided among its members. Each member has at
/// least one.
const PATHS: usize = 4;
/// The width of the line of a single replicate's path, in points.
const PATH_WIDTH: f64 = 0.35;
/// The strength of a single replicate's path, as a tint of its member's colour: 0 is white and 1 the full colour.
const PATH_TINT: f64 = 0.6;
/// A single replicate's path may extend the vertical axis by at most this share of the bands' extent.
const PATH_MARGIN: f64 = 0.3;
/// The endings of the summary's columns that give a variable's band: its lower edge, its median and its upper edge.
const QUANTILES: [&str; 3] = ["q05", "median", "q95"];

/// What is kept of one member.
#[derive(Clone)]
struct MemberTraces {
    /// The `QUANTILES` of each variable, and then the share that has diverged.
    summary: Trace,
    paths: Vec<Trace>,
}

/// The figure of `simulate` with replicates.
pub(super) struct BandPlot {
    single: Study,
    replicates: u64,
    variables: Variables,
    facets: Selection,
    overlay: Selection,
    time_axis: Axis,
    /// Facet by facet.
    traces: Vec<MemberTraces>,
    /// The summary has no column `member`: the next one begins where t stops rising.
    summarised: u64,
    last_time: f64,
}

impl BandPlot {
    pub fn new(single: Study, replicates: u64) -> Self {
        let study = &single;
        let mut variables = Variables::observed(study, MAX_VARIABLES);
        let is_observed = |name: &&String| study.system.model.observed().any(|known| known == *name);
        let named: Vec<_> = study.figure.show.iter().filter(is_observed).cloned().collect();
        if !named.is_empty() {
            variables = Variables { wanted: named.len(), names: named };
        }
        let (apart, together): (Vec<usize>, Vec<usize>) =
            (0..study.system.ensemble.dimensions.len()).partition(|&at| has_panels(study, at));
        let facets = Selection::new(&study.system.ensemble, &apart, MAX_FACETS);
        let overlay = Selection::new(&study.system.ensemble, &together, MAX_OVERLAID);

        let corners =
            || study.system.ensemble.corners().into_iter().map(|corner| study.system.member(corner));
        let steps = || corners().filter_map(|member| study.stepping.step_of(&member));
        let times = study.times().unwrap_or_default();
        let longest = corners().map(|member| study.stepping.end_of(&member)).fold(0.0, f64::max);
        let duration = times.last().copied().filter(|&time| time > 0.0).unwrap_or(longest);
        let first_time =
            times.into_iter().find(|&time| time > 0.0).unwrap_or(steps().fold(duration, f64::min));
        let time_axis = notation::axis(study, "t");
        let start = if time_axis.log { first_time } else { 0.0 };
        let time_axis = time_axis.or_limits([start, duration]);
        let trace = |series: usize| Trace::new(series, None, time_axis.clone(), duration, false);
        let paths = (PATHS / overlay.slots()).clamp(1, replicates as usize);
        let empty = MemberTraces {
            summary: trace(QUANTILES.len() * variables.names.len() + 1),
            paths: vec![trace(variables.names.len()); paths],
        };
        let traces = vec![empty; facets.slots() * overlay.slots()];
        let last_time = f64::NEG_INFINITY;
        Self { single, replicates, variables, facets, overlay, time_axis, traces, summarised: 0, last_time }
    }

    fn traces_of(&mut self, member: u64) -> Option<&mut MemberTraces> {
        let index = self.facets.slot(member)? * self.overlay.slots() + self.overlay.slot(member)?;
        self.traces.get_mut(index)
    }

    fn add_paths(&mut self, rows: &Table) {
        let times = values(rows, "t");
        let columns: Vec<_> = self.variables.names.iter().map(|name| values(rows, name)).collect();
        if times.is_empty() || columns.iter().any(|column| column.is_empty()) {
            return;
        }
        for (member, range) in members(rows) {
            let replicate = (member % self.replicates) as usize;
            if let Some(path) =
                self.traces_of(member / self.replicates).and_then(|own| own.paths.get_mut(replicate))
            {
                let parts: Vec<_> = columns.iter().map(|column| &column[range.clone()]).collect();
                path.extend(&times[range], &parts);
            }
        }
    }

    fn add_summary(&mut self, rows: &Table) {
        let names =
            self.variables.names.iter().flat_map(|name| QUANTILES.map(|ending| format!("{name}_{ending}")));
        let columns: Vec<_> =
            names.chain(["diverged_share".into()]).map(|name| values(rows, &name)).collect();
        if columns.iter().any(|column| column.is_empty()) {
            return;
        }
        let mut start = 0;
        for times in values(rows, "t").chunk_by(|earlier, later| earlier < later) {
            self.summarised += u64::from(times[0] <= self.last_time);
            self.last_time = times[times.len() - 1];
            if let Some(own) = self.traces_of(self.summarised) {
                let parts: Vec<_> = columns.iter().map(|column| &column[start..][..times.len()]).collect();
                own.summary.extend(times, &parts);
            }
            start += times.len();
        }
    }

    fn variable(&self, members: &[MemberTraces], variable: usize) -> Panel {
        let y = notation::axis(&self.single, &self.variables.names[variable]);
        let mut panel = Panel::new(self.time_axis.clone(), y);
        let quantile = |own: &MemberTraces, place: usize| {
            own.summary.series[QUANTILES.len() * variable + place].points()
        };
        let coloured = || members.iter().zip(palette::DISTINCT);
        for (own, colour) in coloured() {
            draw_band(&mut panel, &quantile(own, 0), &quantile(own, 2), colour);
        }
        for (path, colour) in
            coloured().flat_map(|(own, colour)| own.paths.iter().map(move |path| (path, colour)))
        {
            let line = Layer::Line(path.series[variable].points(), path_pen(colour));
            panel.add_fitting(line, Fit::Within(PATH_MARGIN));
        }
        for (own, colour) in coloured() {
            panel.add(Layer::Line(quantile(own, 1), Pen::solid(colour, MEDIAN_WIDTH)));
        }
        panel
    }

    fn divergence(&self, members: &[MemberTraces]) -> Panel {
        let mut panel = Panel::new(self.time_axis.clone(), share_axis(DIVERGED_LABEL));
        for (own, colour) in members.iter().zip(palette::DISTINCT) {
            panel.add(Layer::Line(own.diverged(), Pen::solid(colour, MEDIAN_WIDTH)));
        }
        panel
    }
}

impl MemberTraces {
    fn diverged(&self) -> Vec<Point> {
        self.summary.series[self.summary.series.len() - 1].points()
    }
}

fn path_pen(colour: Colour) -> Pen {
    Pen::solid(colour.tint(PATH_TINT), PATH_WIDTH)
}

impl Plot for BandPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        match table {
            "trajectories" => self.add_paths(rows),
            "summary" => self.add_summary(rows),
            _ => {}
        }
    }

    fn sheet(&self, _: &Study, _: OverlaySource) -> Sheet {
        let has_diverged = self.traces.iter().flat_map(MemberTraces::diverged).any(|[_, share]| share > 0.0);
        let facet = |(index, members): (usize, &[MemberTraces])| {
            let variables = (0..self.variables.names.len()).map(|variable| self.variable(members, variable));
            let panels = variables.chain(has_diverged.then(|| self.divergence(members)));
            (self.facets.describe(&self.single, index), panels.collect())
        };
        let mut sheet = Sheet::default();
        tile(&mut sheet, self.traces.chunks(self.overlay.slots()).enumerate().map(facet).collect());
        if self.facets.slots() == 1 && sheet.panels.len() <= 3 {
            sheet.arrangement = Arrangement::Rows(1);
        }

        let mut colours = Legend::default();
        let is_overlaid = self.overlay.slots() > 1;
        for slot in (0..self.overlay.slots()).filter(|_| is_overlaid) {
            let key = Key::Line(Pen::solid(palette::distinct(slot), MEDIAN_WIDTH));
            colours.add(key, self.overlay.describe(&self.single, slot));
        }
        let mut lines = Legend::default();
        let colour = if is_overlaid { palette::GREY } else { COLOUR };
        explain_band(&mut lines, colour, self.replicates);
        lines.add(Key::Line(path_pen(colour)), "single paths");
        sheet.legends = vec![colours, lines];
        let notes = [self.facets.note("panels"), self.overlay.note("members"), self.variables.note()];
        sheet.notes.extend(notes.into_iter().flatten().chain(has_diverged.then(|| DIVERGED_NOTE.into())));
        sheet
    }
}
