//! Trajectories as time series and phase portraits.

mod curve;
mod facet;
mod planes;
mod trace;

use self::facet::{Facet, MemberColours};
use self::planes::PlanePoints;
pub(super) use self::trace::Trace;
use self::trace::{PhasePath, Series};
use super::selection::{Selection, has_panels};
use super::{MAX_FACETS, Plot, Variables, members, notation, shown, tile, values};
use crate::chart::{Arrangement, Axis, Extent, Legend, Sheet};
use crate::ensemble::Target;
use crate::figure::{Overlay, OverlaySource};
use crate::measure::zero_one;
use crate::study::Study;
use crate::table::Table;

/// The most variables and outputs whose time series are drawn, unless the study names those to draw.
const MAX_VARIABLES: usize = 9;
/// The most members whose trajectories are drawn in one panel.
const MAX_OVERLAID: usize = 48;
/// The most members whose trajectories are drawn in the whole figure, over all its facets.
const MAX_TRACES: usize = 120;
/// How many states are kept for phase portraits: the total that is divided among the members drawn, and then the fewest
/// and the most that one member gets.
const PATH_STATES: [usize; 3] = [1_200_000, 20_000, 120_000];

/// A time series that crosses its own range more often than this fills that range, and would hide any other series in
/// it. If there is one, each variable gets a panel of its own.
const MAX_CROSSINGS_TO_SHARE: f64 = 60.0;

/// The first steps of a trajectory, over which it is drawn from `Overlay::Start`.
const DETAILED_STEPS: f64 = 4.0;

/// What one panel of trajectories shows.
#[derive(Clone, Copy, Debug, PartialEq)]
enum TrajectoryView {
    /// One variable's time series, or with none all of them together.
    Series(Option<usize>),
    Portrait,
    /// The portrait of two of the first three variables.
    Projection([usize; 2]),
    Section,
    /// The (p, q) plane of the 0-1 test.
    Translation,
}

/// The figure of `simulate`.
pub(super) struct TrajectoryPlot {
    variables: Variables,
    /// How many of the variables, from the first, span the portrait.
    dimensions: usize,
    facets: Selection,
    overlay: Selection,
    /// Facet by facet.
    traces: Vec<Trace>,
    /// Per trace its step, if curves are drawn between the steps.
    long_steps: Vec<Option<f64>>,
    /// The table `Overlay::Start` of the traces, in their order, if curves are drawn between the steps.
    start: Table,
    /// Per trace.
    planes: Vec<PlanePoints>,
}

/// Whether the only variable is followed by an output with a delay, against which papers draw it.
fn has_delay_plane(study: &Study) -> bool {
    let model = &study.system.model;
    model.variables.len() == 1
        && model.outputs.first().is_some_and(|&output| model.delayed_definitions()[output])
}

impl TrajectoryPlot {
    pub fn new(study: &Study) -> Self {
        let mut variables = Variables::observed(study, MAX_VARIABLES);
        let dimensions = match study.figure.variables.len() {
            0 if has_delay_plane(study) => 2,
            0 => study.system.model.variables.len().min(3),
            _ => variables.names.len().min(3),
        };
        for name in
            study.figure.show.iter().filter(|name| study.system.model.observed().any(|known| known == *name))
        {
            if !variables.names.contains(name) {
                variables.names.push(name.clone());
            }
        }
        let (apart, together): (Vec<usize>, Vec<usize>) =
            (0..study.system.ensemble.dimensions.len()).partition(|&at| has_panels(study, at));
        let facets = Selection::new(&study.system.ensemble, &apart, MAX_FACETS);
        let overlay =
            Selection::new(&study.system.ensemble, &together, MAX_OVERLAID.min(MAX_TRACES / facets.slots()));

        let count = facets.slots() * overlay.slots();
        let axes = [0, 1, 2].map(|index| {
            variables.names.get(index).map_or_else(Axis::default, |name| notation::axis(study, name))
        });
        let path = (dimensions > 1)
            .then(|| PhasePath::new(axes, (PATH_STATES[0] / count).clamp(PATH_STATES[1], PATH_STATES[2])));
        let first_time = study.times().and_then(|times| times.into_iter().find(|&time| time > 0.0));
        let last_time = study.times().and_then(|times| times.last().copied()).filter(|&time| time > 0.0);
        let member = |index: usize| {
            study
                .system
                .member(facets.member(index / overlay.slots()) + overlay.member(index % overlay.slots()))
        };
        let stepping = &study.stepping;
        let is_smooth = stepping.solver().is_some_and(|solver| solver.scheme.has_high_order())
            && !study.system.has_noise();
        let long_steps =
            (0..count).map(|index| stepping.step_of(&member(index)).filter(|_| is_smooth)).collect();
        let plane = |index| PlanePoints::new(variables.names.len(), stepping.transient_of(&member(index)));
        let planes = (0..count).map(plane).collect();
        let trace = |index: usize| {
            let member = member(index);
            let time_axis = notation::axis(study, "t");
            let duration = last_time.unwrap_or(stepping.end_of(&member));
            let start = if time_axis.log {
                first_time.or(stepping.step_of(&member)).unwrap_or(duration)
            } else {
                0.0
            };
            Trace::new(
                variables.names.len(),
                path.clone(),
                time_axis.or_limits([start, duration]),
                duration,
                study.system.operator().is_flow(),
            )
        };
        let traces = (0..count).map(trace).collect();
        Self { variables, dimensions, facets, overlay, traces, long_steps, start: Table::default(), planes }
    }

    /// Asks for the first steps of each trace in detail, if curves are drawn between steps that all members share.
    pub fn with_start(mut self, study: &Study, overlays: OverlaySource) -> Self {
        let is_wanted = study.times.is_none() && !study.system.ensemble.sets(Target::Step);
        if let Some(step) = self.long_steps[0].filter(|_| is_wanted) {
            let slots = self.overlay.slots();
            let member = |index| self.facets.member(index / slots) + self.overlay.member(index % slots);
            let members: Vec<_> = (0..self.traces.len()).map(member).collect();
            let end = (DETAILED_STEPS * step).min(study.stepping.end());
            self.start = overlays(study, Overlay::Start { members: &members, end });
        }
        self
    }

    /// Gives a trace its detailed start, and returns the time that this covers.
    fn draw_start(&mut self, index: usize) -> Option<f64> {
        let (_, rows) = members(&self.start).nth(index)?;
        let times = &values(&self.start, "t")[rows.clone()];
        let columns: Vec<_> =
            self.variables.names.iter().map(|name| &values(&self.start, name)[rows.clone()]).collect();
        self.traces[index].extend(times, &columns);
        times.last().copied()
    }

    fn views(&self, study: &Study) -> Vec<TrajectoryView> {
        let names = &self.variables.names;
        let series = || -> Vec<TrajectoryView> {
            if self.overlay.slots() == 1
                && names.len() > 1
                && self.can_share_an_axis(study)
                && !self.would_hide_one()
            {
                vec![TrajectoryView::Series(None)]
            } else {
                (0..names.len()).map(|index| TrajectoryView::Series(Some(index))).collect()
            }
        };
        let portrait = (self.dimensions > 1).then_some(TrajectoryView::Portrait);
        let section = study.system.model.chaos.section.as_ref().map(|_| TrajectoryView::Section);
        let translation = study.measures.has(&zero_one::MEASURE).then_some(TrajectoryView::Translation);
        let parse = |name: &str| match name {
            "section" if section.is_some() => section.map(|view| vec![view]),
            "translation" if translation.is_some() => translation.map(|view| vec![view]),
            "series" => Some(series()),
            "portrait" => portrait.map(|view| vec![view]),
            "projections" if self.dimensions == 3 => {
                Some([[0, 1], [0, 2], [1, 2]].map(TrajectoryView::Projection).into())
            }
            "projections" => portrait.map(|view| vec![view]),
            _ => names
                .iter()
                .position(|known| known == name)
                .map(|index| vec![TrajectoryView::Series(Some(index))]),
        };
        shown(study, parse, || {
            vec![series(), [portrait, section, translation].into_iter().flatten().collect()]
        })
        .concat()
    }

    /// Whether one variable swings so often that it would paint over another.
    fn would_hide_one(&self) -> bool {
        self.traces.iter().any(|trace| {
            let range = |series: &Series| Extent::of(series.points().iter().map(|point| point[1]));
            let ranges: Vec<Extent> = trace.series.iter().map(range).collect();
            ranges.iter().zip(&trace.series).any(|(own, series)| {
                series.total_variation > MAX_CROSSINGS_TO_SHARE * own.length()
                    && ranges.iter().filter(|other| other.low <= own.high && own.low <= other.high).count()
                        > 1
            })
        })
    }

    /// Whether the variables are alike enough in size for each to be seen beside the others.
    fn can_share_an_axis(&self, study: &Study) -> bool {
        let names = &self.variables.names;
        let size = |index: usize| {
            Extent::of(
                self.traces.iter().flat_map(|trace| trace.series[index].points()).map(|point| point[1]),
            )
            .size()
        };
        let sizes = Extent::of((0..names.len()).map(size).filter(|&size| size > 0.0));
        let axes: Vec<Axis> = names.iter().map(|name| notation::axis(study, name)).collect();
        let alike = axes.iter().all(|axis| (axis.log, axis.limits) == (axes[0].log, axes[0].limits));
        alike && (axes[0].log || sizes.high <= 20.0 * sizes.low)
    }
}

impl Plot for TrajectoryPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        let times = values(rows, "t");
        let columns: Vec<&[f64]> = self.variables.names.iter().map(|name| values(rows, name)).collect();
        let has_traces =
            table == "trajectories" && !times.is_empty() && columns.iter().all(|column| !column.is_empty());
        for (member, range) in members(rows) {
            let (Some(facet), Some(slot)) = (self.facets.slot(member), self.overlay.slot(member)) else {
                continue;
            };
            let index = facet * self.overlay.slots() + slot;
            if !has_traces {
                self.planes[index].add(table, rows, range, &self.variables.names);
                continue;
            }
            let parts: Vec<&[f64]> = columns.iter().map(|column| &column[range.clone()]).collect();
            match self.long_steps[index]
                .and_then(|step| curve::subdivide(&times[range.clone()], &parts, step))
            {
                Some((times, columns)) => {
                    let drawn = if times[0] == 0.0 { self.draw_start(index) } else { None };
                    let first = drawn.map_or(0, |drawn| times.partition_point(|&time| time <= drawn));
                    self.traces[index].extend(
                        &times[first..],
                        &Vec::from_iter(columns.iter().map(|column| &column[first..])),
                    )
                }
                None => self.traces[index].extend(&times[range], &parts),
            }
        }
    }

    fn sheet(&self, study: &Study, overlays: OverlaySource) -> Sheet {
        let views = self.views(study);
        let member_colours = MemberColours::new(study, &self.overlay);
        let mut sheet = Sheet::default();
        let mut marks = Legend::default();
        let mut lines = member_colours.legend.clone();
        let mut tiles = Vec::new();
        for (index, traces) in self.traces.chunks(self.overlay.slots()).enumerate() {
            let facet = Facet {
                overlays,
                study,
                names: &self.variables.names,
                traces,
                member_colours: &member_colours,
            };
            let members = (0..traces.len()).map(|slot| self.facets.member(index) + self.overlay.member(slot));
            let points = &self.planes[index * traces.len()..][..traces.len()];
            let panels = views.iter().map(|view| match *view {
                TrajectoryView::Section => planes::section(study, facet.names, points, &member_colours),
                TrajectoryView::Translation => planes::translation(study, points, &member_colours),
                TrajectoryView::Series(Some(variable)) => facet.series(variable, &mut marks),
                TrajectoryView::Series(None) => facet.all_series(&mut lines, &mut marks),
                TrajectoryView::Portrait => {
                    facet.portrait(&[0, 1, 2][..self.dimensions], members.clone(), &mut marks)
                }
                TrajectoryView::Projection(pair) => facet.portrait(&pair, members.clone(), &mut marks),
            });
            tiles.push((self.facets.describe(study, index), panels.collect()));
        }
        if self.facets.slots() == 1 {
            sheet.arrangement = match views[..] {
                [TrajectoryView::Projection(_), _, _] => Arrangement::Rows(3),
                _ if views.contains(&TrajectoryView::Projection([0, 1])) => Arrangement::Grid,
                [.., TrajectoryView::Section | TrajectoryView::Translation] => Arrangement::Grid,
                [.., TrajectoryView::Portrait] => Arrangement::LargeLast,
                _ if views.len() <= 3 && !views.contains(&TrajectoryView::Portrait) => Arrangement::Rows(1),
                _ => Arrangement::Grid,
            };
        }
        tile(&mut sheet, tiles);
        sheet.legends = vec![lines, marks];

        sheet.notes.extend(
            [self.facets.note("panels"), self.overlay.note("members"), self.variables.note()]
                .into_iter()
                .flatten(),
        );
        let full = Extent::of(self.traces.iter().filter_map(|trace| trace.path.as_ref()?.full_at));
        if views.iter().any(|view| matches!(view, TrajectoryView::Portrait | TrajectoryView::Projection(_)))
            && !full.is_empty()
        {
            sheet.notes.push(format!("A portrait fills up, and stops, at t = {}.", full.low.round()));
        }
        sheet
    }
}
