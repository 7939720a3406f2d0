//! The panels of the members that are drawn together.

use super::super::layout::DIVERGED;
use super::super::notation;
use super::super::selection::Selection;
use super::super::stability_class::{StabilityClass, equilibria_to_mark};
use super::super::states::{self, State, StateView};
use super::trace::{Series, Trace};
use crate::chart::canvas::{Colour, Pen, Point, Text};
use crate::chart::{Axis, ColourBar, Extent, Fit, Key, Layer, Legend, Marker, Panel, Ramp, Shape, palette};
use crate::expr::{Expr, Function, Symbol};
use crate::figure::OverlaySource;
use crate::scheme::Operator;
use crate::study::{Study, TraceStyle};

/// The marker for the first state of a path in a phase portrait.
const START: Marker = Marker::filled(Shape::Square, Colour::INK).sized(1.3);
/// A phase portrait leaves out an equilibrium that is farther from the paths than this share of their extent, since
/// making room for it would shrink them too much.
const MAX_EQUILIBRIUM_DISTANCE: f64 = 0.35;

/// The colour of each overlaid member, with the legend or colour bar for them.
pub(super) struct MemberColours {
    pub colours: Vec<Colour>,
    bar: Option<ColourBar>,
    pub legend: Legend,
}

impl MemberColours {
    pub fn new(study: &Study, overlay: &Selection) -> Self {
        let count = overlay.slots();
        let mut legend = Legend::default();
        let mut colours: Vec<Colour> = (0..count).map(palette::distinct).collect();
        if count <= 8 || count <= palette::DISTINCT.len() && overlay.axes.len() > 1 {
            for (slot, &colour) in colours.iter().enumerate().filter(|_| count > 1) {
                legend.add(Key::Line(Pen::solid(colour, 1.4)), overlay.describe(study, slot));
            }
            return Self { colours, bar: None, legend };
        }
        // A start can be read from the picture itself, so colour tells any other axis first.
        let is_start = |&axis: &usize| study.system.ensemble.axes[axis].is_start();
        let varying = overlay
            .axes
            .iter()
            .copied()
            .filter(|&axis| Extent::of(overlay.values(&study.system.ensemble, axis)).length() > 0.0);
        let Some(axis) = varying.min_by_key(is_start) else { return Self { colours, bar: None, legend } };
        let values = overlay.values(&study.system.ensemble, axis);
        let bar = ColourBar::over(
            notation::axis(study, &study.system.ensemble.axes[axis].column),
            Ramp::Lines,
            &values,
        );
        colours = values.into_iter().map(bar.colours()).collect();
        Self { colours, bar: Some(bar), legend }
    }
}

/// Draws the members that share a set of panels.
pub(super) struct Facet<'a> {
    pub overlays: OverlaySource,
    pub study: &'a Study,
    pub names: &'a [String],
    pub traces: &'a [Trace],
    pub member_colours: &'a MemberColours,
}

/// The variable of this name, or else the one whose past the output of this name is. At rest they are equal.
fn variable_at_rest(study: &Study, name: &str) -> Option<usize> {
    let model = &study.system.model;
    model.variables.iter().position(|term| term.name == name).or_else(|| {
        let term = model.definitions.iter().find(|term| term.name == name)?;
        let Expr::Call(Function::Delay, parts) = &term.expr else { return None };
        let Expr::Symbol(Symbol::Variable(variable)) = parts[0] else { return None };
        Some(variable)
    })
}

/// An equilibrium, once for all the members that have it.
struct MarkedEquilibrium {
    state: State,
    stability_class: StabilityClass,
    colour: Colour,
}

impl Facet<'_> {
    pub fn series(&self, variable: usize, marks: &mut Legend) -> Panel {
        let mut panel = Panel::new(self.time_axis(), notation::axis(self.study, &self.names[variable]));
        for (trace, colour) in self.back_to_front() {
            self.draw_series(&mut panel, trace, variable, colour, marks);
        }
        panel.bar = self.member_colours.bar.clone();
        panel
    }

    /// Every variable of one member.
    pub fn all_series(&self, lines: &mut Legend, marks: &mut Legend) -> Panel {
        let label = Text::join(self.names.iter().map(|name| notation::symbol(name)), ", ");
        let mut panel =
            Panel::new(self.time_axis(), Axis { label, ..notation::axis(self.study, &self.names[0]) });
        for (variable, name) in self.names.iter().enumerate() {
            let colour = palette::distinct(variable);
            self.draw_series(&mut panel, &self.traces[0], variable, colour, marks);
            lines.add(Key::Line(Pen::solid(colour, 1.4)), notation::label(self.study, name));
        }
        panel
    }

    /// The portrait of these variables, which are among the first three.
    pub fn portrait(
        &self,
        variables: &[usize],
        members: impl Iterator<Item = u64>,
        marks: &mut Legend,
    ) -> Panel {
        let names = &variables.iter().map(|&index| self.names[index].clone()).collect::<Vec<_>>();
        let pick =
            |state: &State| [0, 1, 2].map(|part| variables.get(part).map_or(0.0, |&index| state[index]));
        let fitted: Vec<State> =
            self.traces.iter().flat_map(|trace| self.fitted(trace, path(trace))).map(pick).collect();
        let paths = states::extents(fitted.iter().copied());
        let mut marked_equilibria = self.equilibria(names, members, paths);
        marked_equilibria.retain(|marked| {
            names.iter().zip(paths).zip(marked.state).all(|((name, extent), value)| {
                let axis = notation::axis(self.study, name);
                axis.shows(value)
                    && (axis.limits.is_some() || extent.is_near(value, MAX_EQUILIBRIUM_DISTANCE))
            })
        });
        let all = fitted.into_iter().chain(marked_equilibria.iter().map(|marked| marked.state));
        let mut view = StateView::new(self.study, names, all);

        for (trace, colour) in self.back_to_front() {
            let points = path(trace).iter().map(|state| view.project(pick(state))).collect();
            self.draw(&mut view.panel, trace, points, colour);
            if let Some(start) = trace.start {
                let shared = self.traces.iter().filter(|other| other.start == trace.start).count() > 1;
                let colour = if shared || self.traces.len() == 1 { Colour::INK } else { colour };
                view.panel.add(Layer::Mark(
                    view.project(pick(&start)),
                    Marker { fill: colour, edge: colour, ..START },
                ));
                marks.add(Key::Mark(START), "start");
            }
            if trace.diverged() {
                let last = path(trace)
                    .iter()
                    .rev()
                    .map(|state| view.project(pick(state)))
                    .find(|at| at[0].is_finite());
                mark_divergence(&mut view.panel, last, colour, marks);
            }
        }
        for marked in marked_equilibria {
            view.panel
                .add(Layer::Mark(view.project(marked.state), marked.stability_class.marker(marked.colour)));
            marks.add(Key::Mark(marked.stability_class.marker(Colour::INK)), marked.stability_class.words());
        }
        view.panel.bar = self.member_colours.bar.clone();
        view.panel
    }

    /// Those that travel farthest come first, so that they hide no others.
    fn back_to_front(&self) -> Vec<(&Trace, Colour)> {
        let mut traces: Vec<_> =
            self.traces.iter().zip(self.member_colours.colours.iter().copied()).collect();
        traces.sort_by(|(a, _), (b, _)| b.series[0].total_variation.total_cmp(&a.series[0].total_variation));
        traces
    }

    fn time_axis(&self) -> Axis {
        let time_axis = notation::axis(self.study, "t");
        let end = Extent::of(self.traces.iter().map(|trace| trace.end.0)).high;
        // The mark of a divergence needs a little room after it.
        let cut_short = self.traces.iter().all(Trace::diverged);
        time_axis.or_limits([0.0, if cut_short { 1.05 * end } else { end }])
    }

    fn draw_series(
        &self,
        panel: &mut Panel,
        trace: &Trace,
        variable: usize,
        colour: Colour,
        marks: &mut Legend,
    ) {
        let points = trace.series[variable].points();
        if trace.diverged() {
            mark_divergence(panel, points.last().copied(), colour, marks);
        }
        self.draw(panel, trace, points, colour);
    }

    /// The part of a trace that the axes must show. The end of a diverging one would flatten the rest.
    fn fitted<'p, T>(&self, trace: &Trace, points: &'p [T]) -> &'p [T] {
        match (trace.diverged(), self.traces.iter().all(Trace::diverged)) {
            (false, _) => points,
            (true, true) => &points[..(points.len() * 4).div_ceil(5)],
            (true, false) => &points[..points.len().min(1)],
        }
    }

    fn draw(&self, panel: &mut Panel, trace: &Trace, points: Vec<Point>, colour: Colour) {
        panel.make_room(self.fitted(trace, &points).to_vec());
        let dotted = match (self.study.figure.style, self.study.system.operator()) {
            (Some(style), _) => style == TraceStyle::Points,
            (None, Operator::Caputo | Operator::CaputoFabrizio | Operator::AtanganaBaleanu) => false,
            (None, Operator::PiecewiseConstant | Operator::Difference) => {
                trace.series.iter().any(Series::is_coarse)
            }
            (None, Operator::Shift) => true,
        };
        if !dotted {
            let width = if self.traces.len() > 8 || points.len() > 60_000 { 0.5 } else { 0.75 };
            return panel.add_fitting(Layer::Line(points, Pen::solid(colour, width)), Fit::Never);
        }
        if points.len() <= 150 {
            panel.add_fitting(Layer::Line(points.clone(), Pen::solid(colour.tint(0.35), 0.4)), Fit::Never);
        }
        let radius = (40.0 / (points.len() as f64).sqrt()).clamp(0.45, 1.2);
        panel.add_fitting(Layer::Dots { centres: points, radius, colour }, Fit::Never);
    }

    fn equilibria(
        &self,
        names: &[String],
        members: impl Iterator<Item = u64>,
        paths: [Extent; 3],
    ) -> Vec<MarkedEquilibrium> {
        let indices: Option<Vec<usize>> =
            names.iter().map(|name| variable_at_rest(self.study, name)).collect();
        let Some(indices) = indices else { return Vec::new() };
        let mut marked_equilibria: Vec<MarkedEquilibrium> = Vec::new();
        for (member, &colour) in members.zip(&self.member_colours.colours) {
            for (whole, stability_class) in equilibria_to_mark(self.study, self.overlays, member) {
                let state = [0, 1, 2].map(|part| indices.get(part).map_or(0.0, |&index| whole[index]));
                let same = |marked: &&mut MarkedEquilibrium| {
                    (0..3).all(|at| (marked.state[at] - state[at]).abs() <= 1e-6 * paths[at].size())
                };
                match marked_equilibria.iter_mut().find(same) {
                    Some(marked) => {
                        *marked = MarkedEquilibrium {
                            state,
                            stability_class: marked.stability_class.and(stability_class),
                            colour: Colour::INK,
                        }
                    }
                    None => marked_equilibria.push(MarkedEquilibrium {
                        state,
                        stability_class,
                        colour: if self.traces.len() > 1 { colour } else { Colour::INK },
                    }),
                }
            }
        }
        marked_equilibria
    }
}

fn path(trace: &Trace) -> &[State] {
    trace.path.as_ref().map_or(&[], |path| &path.states)
}

fn mark_divergence(panel: &mut Panel, last: Option<Point>, colour: Colour, marks: &mut Legend) {
    if let Some(last) = last {
        panel.add_fitting(Layer::Pin(last, Marker { edge: colour, ..DIVERGED.sized(2.6) }), Fit::Never);
        marks.add(Key::Mark(DIVERGED), "diverged");
    }
}
