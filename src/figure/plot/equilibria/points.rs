//! One member's equilibria in the state space, and their eigenvalues against the region of stability.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::super::stability_class::StabilityClass;
use super::super::states::{State, StateView};
use super::super::{Plot, Variables, cell, keep, notation, shown};
use crate::chart::canvas::{Colour, Level, Pen, Point, Text};
use crate::chart::{Axis, Extent, Fill, Fit, Key, Layer, Legend, Marker, Panel, Sheet, number, palette};
use crate::figure::OverlaySource;
use crate::figure::overlay::{Overlay, lines};
use crate::scheme::{RhsMeaning, StableRegion, pwca_step};
use crate::study::Study;
use crate::table::Table;

/// The most equilibria of a single member that are drawn. A note says if there were more.
const MAX_POINTS: usize = 200;
/// Up to this many equilibria each get a colour, a name and an entry in the legend. There are no more distinct colours.
const MAX_NAMED: usize = palette::DISTINCT.len();
/// The colour that shades the unstable region in the plane of the eigenvalues or multipliers.
const UNSTABLE: Colour = Colour::hex(0xfbe4d8);
/// The pen for the real and imaginary axes in the plane of the eigenvalues or multipliers.
const GUIDE: Pen = Pen::solid(Colour::hex(0xb0b0b0), 0.4);
/// The pen for the boundary of the stable region in the plane of the eigenvalues or multipliers.
const THRESHOLD: Pen = Pen::solid(Colour::INK, 0.7);

/// The figure of `equilibria` for a single member.
#[derive(Default)]
pub(super) struct EquilibriaPlot {
    rows: Table,
    overflowed: bool,
}

fn name(row: usize) -> Text {
    Text::italic("E") + Text::from((row + 1).to_string()).at_level(Level::Sub)
}

impl EquilibriaPlot {
    fn stability_class(&self, row: usize) -> StabilityClass {
        StabilityClass::from_flag(cell(&self.rows, "stable", row))
    }

    fn are_named(&self) -> bool {
        self.rows.rows() <= MAX_NAMED
    }

    fn marker(&self, row: usize) -> Marker {
        self.stability_class(row).marker(if self.are_named() { palette::distinct(row) } else { Colour::INK })
    }

    fn state_panel(&self, study: &Study) -> Panel {
        let mut names = Variables::state(study, 3).names;
        names.truncate(3);
        let state =
            |row| [0, 1, 2].map(|index| names.get(index).map_or(0.0, |name| cell(&self.rows, name, row)));
        let states: Vec<State> = (0..self.rows.rows()).map(state).collect();
        let mut view = StateView::new(study, &names, states.iter().copied());
        for (row, &state) in states.iter().enumerate() {
            view.panel.add(Layer::Mark(view.project(state), self.marker(row).sized(3.0)));
            if self.are_named() {
                view.panel.add(Layer::Callout(view.project(state), name(row)));
            }
        }
        view.panel.titled("equilibria")
    }

    /// For `pwca` these are the map's multipliers 1 + λ h^α/Γ(1+α), given one order.
    fn eigenvalue_panel(
        &self,
        study: &Study,
        overlays: OverlaySource,
        legend: &mut Legend,
        notes: &mut Vec<String>,
    ) -> Panel {
        let member = study.system.member(0);
        let order = Some(member.orders[0]).filter(|&first| member.orders.iter().all(|&order| order == first));
        let gain = match study.system.operator().rhs_meaning() {
            RhsMeaning::ScaledIncrement => order.map(|order| pwca_step(order, member.map_step())),
            RhsMeaning::Derivative | RhsMeaning::NextState | RhsMeaning::FractionalDifference => None,
        };
        let has_delays = self.rows.column("undelayed_eigenvalue1_re").is_some();
        let prefix = if has_delays { "undelayed_" } else { "" };
        let mut marks: Vec<(Point, Marker)> = Vec::new();
        for row in 0..self.rows.rows() {
            for index in 1..=member.orders.len() {
                let [re, im] = ["re", "im"]
                    .map(|part| cell(&self.rows, &format!("{prefix}eigenvalue{index}_{part}"), row));
                marks.push((
                    gain.map_or([re, im], |gain| [1.0 + gain * re, gain * im]),
                    self.marker(row).sized(2.2),
                ));
            }
        }
        let of_map = gain.is_some() || study.system.operator().equilibria_are_fixed_points();
        let letter = Text::italic(if of_map { "μ" } else { "λ" });
        let [x, y] = ["Re ", "Im "].map(|part| Axis::new(Text::plain(part) + letter.clone()));
        let title = if of_map { "multipliers" } else { "eigenvalues" };
        let mut panel =
            Panel::new(x, y).titled(format!("{title}{}", if has_delays { " without delay" } else { "" }));
        if has_delays {
            notes.push(format!("Stability is judged with the delay, so these {title} do not decide it."));
        }
        let [re, im] = [0, 1].map(|part| Extent::of(marks.iter().map(|(at, _)| at[part]).chain([0.0])));
        let size = Some(re.size().max(im.size())).filter(|&size| size > 0.0).unwrap_or(1.0);
        let far = 100.0 * size.max(1.0);

        if of_map {
            let circle: Vec<Point> =
                (0..=180).map(|step| (TAU * f64::from(step) / 180.0).sin_cos().into()).collect();
            let low = re.low.min(-1.0);
            let high = re.high.max(1.0);
            let half = 1.12 * ((high - low) / 2.0).max(im.size());
            panel.x = panel.x.or_limits([low.midpoint(high) - half, low.midpoint(high) + half]);
            panel.y = panel.y.or_limits([-half, half]);
            panel.square = true;
            panel.add(Layer::Area(vec![[-far, -far], [far, -far], [far, far], [-far, far]], UNSTABLE));
            panel.add(Layer::Area(circle.clone(), Colour::WHITE));
            panel.add(Layer::Line(circle, THRESHOLD));
            legend.add(Key::Patch(Fill::Plain(UNSTABLE)), Text::plain("unstable: |") + letter + "| > 1");
        } else if let Some(outline) =
            order.and_then(|_| lines(&overlays(study, Overlay::StableRegion { member: 0 })).pop())
        {
            let is_stable_inside =
                matches!(study.system.operator().stable_region(), StableRegion::BoundedSector);
            let everything = vec![[-far, -far], [far, -far], [far, far], [-far, far]];
            if is_stable_inside {
                panel.add_fitting(Layer::Area(everything, UNSTABLE), Fit::Never);
            }
            panel.add(Layer::Area(outline.clone(), if is_stable_inside { Colour::WHITE } else { UNSTABLE }));
            panel.add(Layer::Line(outline, THRESHOLD));
            legend.add(Key::Patch(Fill::Plain(UNSTABLE)), Text::plain("unstable"));
        } else if let Some(order) = order.map(|order| study.system.operator().integral_order(order)) {
            let across = far * (order * FRAC_PI_2).cos();
            let up = far * (order * FRAC_PI_2).sin();
            let rays = vec![[across, up], [0.0, 0.0], [across, -up]];
            let behind = [[across, -far], [far, -far], [far, far], [across, far]];
            let corners: &[Point] = if order > 1.0 { &behind } else { &[[far, -up], [far, up]] };
            panel.add_fitting(Layer::Area([&rays[..], corners].concat(), UNSTABLE), Fit::Never);
            panel.add_fitting(Layer::Line(rays, THRESHOLD), Fit::Never);
            panel.make_room([[0.2 * size, 0.15 * size], [-0.2 * size, -0.15 * size]]);
            let words = Text::plain("unstable: |arg ")
                + letter
                + "| < "
                + number(order, 4)
                + " "
                + Text::italic("π")
                + "/2";
            legend.add(Key::Patch(Fill::Plain(UNSTABLE)), words);
        } else {
            notes.push("With several orders, the eigenvalues alone do not decide stability.".into());
        }
        panel.add_fitting(
            Layer::Line(vec![[-far, 0.0], [far, 0.0], [f64::NAN; 2], [0.0, -far], [0.0, far]], GUIDE),
            Fit::Never,
        );
        marks.into_iter().for_each(|(at, marker)| panel.add(Layer::Mark(at, marker)));
        panel
    }
}

impl Plot for EquilibriaPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        if table == "equilibria" {
            self.overflowed |= !keep(&mut self.rows, rows, MAX_POINTS);
        }
    }

    fn sheet(&self, study: &Study, overlays: OverlaySource) -> Sheet {
        /// The names by which `show` asks for the equilibria in the state space and for their eigenvalues. Both are
        /// drawn by default.
        const VIEWS: [&str; 2] = ["points", "eigenvalues"];
        let mut sheet = Sheet::default();
        let mut points = Legend::default();
        let mut region = Legend::default();
        for view in shown(study, |name| VIEWS.into_iter().find(|&view| view == name), || VIEWS.to_vec()) {
            sheet.panels.push(match view {
                "points" => self.state_panel(study),
                _ => self.eigenvalue_panel(study, overlays, &mut region, &mut sheet.notes),
            });
        }
        for row in 0..self.rows.rows() {
            let state = notation::tuple(
                study.system.model.variables.iter().map(|term| cell(&self.rows, &term.name, row)),
            );
            let stability_class = self.stability_class(row);
            let named = name(row) + " = " + state + ", " + stability_class.adjective();
            points.add(
                Key::Mark(self.marker(row)),
                if self.are_named() { named } else { stability_class.words().into() },
            );
        }
        if self.rows.rows() == 0 {
            sheet.notes.push("No equilibrium was found.".into());
        } else if self.overflowed {
            sheet.notes.push(format!("The first {MAX_POINTS} equilibria are drawn."));
        }
        Sheet { legends: vec![points, region], aspect: Some(0.9), ..sheet }
    }
}
