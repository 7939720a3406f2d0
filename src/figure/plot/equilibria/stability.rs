//! Which equilibria exist, and which are stable, where. They are told apart by which variables are zero.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::super::layout::{LayoutKind, SweepLayout};
use super::super::{Plot, Variables, members, notation, shown, threshold, tile, values};
use crate::chart::canvas::{Colour, Point, Text};
use crate::chart::{Arrangement, Axis, Fill, Key, Layer, Legend, Panel, Sheet, palette};
use crate::figure::OverlaySource;
use crate::study::Study;
use crate::table::Table;

/// The most variables whose values at the equilibria get a panel in a sweep of one axis, unless the study names those
/// to draw.
const MAX_VARIABLES: usize = 5;
/// The most equilibria that are drawn as dots in a sweep of one axis.
const MAX_DOTS: usize = 200_000;
/// The most kinds of equilibrium that get a bar in a sweep of one axis: one for each distinct colour. A kind is the set
/// of variables that are not zero.
const MAX_KINDS: usize = palette::DISTINCT.len();
/// The most combinations of kinds of equilibrium that the cells of a chart can have. After that, an equilibrium that
/// would make a new combination is left out, and a note says so.
const MAX_SETS: usize = 4096;
/// The colours of the map of all equilibria, from pale to dark. A region with fewer equilibria gets a paler one.
const COUNT_SHADES: [Colour; 6] = [
    Colour::hex(0xeae6f2),
    Colour::hex(0xcbc2e0),
    Colour::hex(0xa89bcb),
    Colour::hex(0x8373b4),
    Colour::hex(0x604a9a),
    Colour::hex(0x3c2670),
];

/// Identifies a kind of equilibrium, with a bit for each variable that is not zero.
type Support = u128;

/// For each cell, the kinds of some of its equilibria.
struct CellSupports {
    /// Indices into `sets`.
    cells: Vec<u16>,
    /// Each is sorted, and has a kind as often as it occurs. The first is empty.
    sets: Vec<Vec<Support>>,
    grown: HashMap<(u16, Support), u16>,
}

impl CellSupports {
    fn new(cells: usize) -> Self {
        Self { cells: vec![0; cells], sets: vec![Vec::new()], grown: HashMap::new() }
    }

    fn insert(&mut self, cell: usize, kind: Support) {
        let old = self.cells[cell];
        if self.sets.len() >= MAX_SETS && !self.grown.contains_key(&(old, kind)) {
            return;
        }
        self.cells[cell] = *self.grown.entry((old, kind)).or_insert_with(|| {
            let mut set = [&self.sets[usize::from(old)][..], &[kind]].concat();
            set.sort_by_key(|kind| (kind.count_ones(), *kind));
            let known = self.sets.iter().position(|other| *other == set);
            known.unwrap_or_else(|| {
                self.sets.push(set);
                self.sets.len() - 1
            }) as u16
        });
    }

    fn at(&self, cell: usize) -> &[Support] {
        &self.sets[usize::from(self.cells[cell])]
    }

    /// Each set's fill, with its legend. The commonest sets get `colours`, in order of their size.
    fn fills(&self, study: &Study, colours: &[Colour], spread: bool, legend: &mut Legend) -> Vec<Fill> {
        let mut areas = vec![0usize; self.sets.len()];
        self.cells.iter().for_each(|&set| areas[usize::from(set)] += 1);
        let mut used: Vec<usize> = (1..areas.len()).filter(|&set| areas[set] > 0).collect();
        used.sort_by_key(|&set| Reverse(areas[set]));
        let too_many = used.len() > colours.len();
        used.truncate(colours.len());
        used.sort_by_key(|&set| (self.sets[set].len(), &self.sets[set]));

        let mut fills = vec![Fill::Plain(palette::GREY); areas.len()];
        let gap = if spread { (colours.len() - 1) / used.len().max(1) } else { 1 }.max(1);
        for (index, &set) in used.iter().enumerate() {
            fills[set] = Fill::Plain(colours[index * gap]);
            let kinds = self.sets[set].chunk_by(|a, b| a == b).map(|same| match same.len() {
                1 => name(study, same[0]),
                count => Text::from(format!("{count} × ")) + name(study, same[0]),
            });
            legend.add(
                Key::Patch(fills[set]),
                Text::join(kinds, if study.system.model.variables.len() <= 5 { ", " } else { "; " }),
            );
        }
        if too_many {
            legend.add(Key::Patch(Fill::Plain(palette::GREY)), "other");
        }
        fills[0] = Fill::Plain(if spread { Colour::WHITE } else { palette::BLANK });
        if areas[0] > 0 {
            legend.add(Key::Patch(fills[0]), "none");
        }
        fills
    }
}

/// Such as "(N*, 0)", or with many variables "I = R = 0".
fn name(study: &Study, kind: Support) -> Text {
    let variables = study
        .system
        .model
        .variables
        .iter()
        .zip(0..Support::BITS)
        .map(|(term, bit)| (notation::symbol(&term.name), kind >> bit & 1 == 1));
    if study.system.model.variables.len() <= 5 {
        let parts = variables.map(|(symbol, present)| if present { symbol + "*" } else { Text::plain("0") });
        return Text::plain("(") + Text::join(parts, ", ") + ")";
    }
    let zeros = Text::join(variables.filter(|(_, present)| !present).map(|(symbol, _)| symbol), " = ");
    if zeros.is_empty() { Text::plain("interior") } else { zeros + " = 0" }
}

/// One equilibrium of a sweep along one axis.
struct Dot {
    cell: usize,
    kind: Support,
    stable: bool,
    /// Of the variables drawn.
    values: Vec<f64>,
}

/// The figure of `equilibria` for a sweep.
pub(super) struct StabilityPlot {
    layout: SweepLayout,
    state: Vec<String>,
    variables: Variables,
    existing: CellSupports,
    stable: CellSupports,
    dots: Vec<Dot>,
}

impl StabilityPlot {
    pub fn new(study: &Study, layout: SweepLayout) -> Self {
        Self {
            state: study.system.model.variables.iter().map(|term| term.name.clone()).collect(),
            variables: Variables::state(study, MAX_VARIABLES),
            existing: CellSupports::new(layout.cells()),
            stable: CellSupports::new(layout.cells()),
            dots: Vec::new(),
            layout,
        }
    }

    fn maps(&self, study: &Study, sheet: &mut Sheet) -> Vec<Vec<Panel>> {
        let views = [
            ("stability", "stable equilibria", "Stable:", &self.stable, &palette::AREAS[..]),
            ("points", "all equilibria", "All:", &self.existing, &COUNT_SHADES),
        ];
        let usual = || views[..if self.layout.facets.slots() > 4 { 1 } else { 2 }].to_vec();
        let mut facets = vec![Vec::new(); self.layout.facets.slots()];
        for (view, title, heading, sets, colours) in
            shown(study, |name| views.into_iter().find(|view| view.0 == name), usual)
        {
            let mut legend = Legend::headed(heading);
            let fills = sets.fills(study, colours, view == "points", &mut legend);
            for (facet, panels) in facets.iter_mut().enumerate() {
                panels.push(
                    self.layout
                        .panel(study, facet, |cell| fills[usize::from(sets.cells[cell])])
                        .titled(title),
                );
            }
            sheet.legends.push(legend);
        }
        sheet.aspect = Some(0.9);
        facets
    }

    /// Along one axis: a bar for each kind, then each variable's values.
    fn strips(&self, study: &Study, sheet: &mut Sheet) -> Vec<Vec<Panel>> {
        let mut kinds: Vec<Support> = self.existing.sets.concat();
        kinds.sort_by_key(|kind| (kind.count_ones(), *kind));
        kinds.dedup();
        if kinds.len() > MAX_KINDS {
            sheet.notes.push(format!("{MAX_KINDS} of {} kinds of equilibrium are drawn.", kinds.len()));
            kinds.sort_by_key(|kind| !self.stable.sets.iter().any(|set| set.contains(kind)));
            kinds.truncate(MAX_KINDS);
        }
        let shade = |colour: Colour, stable: bool| if stable { colour } else { colour.tint(0.3) };
        let mut colours = Legend::default();
        let mut shades = Legend::default();
        for (index, &kind) in kinds.iter().enumerate() {
            colours.add(Key::Patch(Fill::Plain(palette::distinct(index))), name(study, kind));
        }
        shades.add(Key::Patch(Fill::Plain(Colour::hex(0x444444))), "dark: stable");
        shades.add(Key::Patch(Fill::Plain(shade(Colour::hex(0x444444), false))), "pale: not stable");
        sheet.legends = vec![colours, shades];
        sheet.notes.extend(self.variables.note());

        let side = self.layout.side(study, 0);
        let width = self.layout.cells_per_facet();
        let xs = self.layout.across.values(&study.system.ensemble, self.layout.axes[0]);
        let bars = |facet: usize| {
            let mut panel =
                Panel::new(side.axis.clone(), Axis::named(kinds.iter().map(|&kind| name(study, kind))));
            for (index, kind) in kinds.iter().enumerate() {
                let fill = |slot: &usize| match [&self.existing, &self.stable]
                    .map(|sets| sets.at(facet * width + slot).contains(kind))
                {
                    [true, stable] => Fill::Plain(shade(palette::distinct(index), stable)),
                    _ => Fill::Plain(Colour::WHITE),
                };
                let heights = [0.22, 0.78].map(|share| (index as f64 + share) / kinds.len() as f64);
                panel.add(Layer::Ribbon {
                    edges: side.edges.clone(),
                    fills: side.slots.iter().map(fill).collect(),
                    heights,
                });
            }
            panel
        };
        let levels = |facet: usize, variable: usize| {
            let mut panel =
                Panel::new(side.axis.clone(), notation::axis(study, &self.variables.names[variable]));
            let radius = if width <= 40 { 1.8 } else { 0.9 };
            for (stable, (index, &kind)) in [false, true]
                .into_iter()
                .flat_map(|stable| kinds.iter().enumerate().map(move |kind| (stable, kind)))
            {
                let dots = self
                    .dots
                    .iter()
                    .filter(|dot| (dot.cell / width, dot.kind, dot.stable) == (facet, kind, stable));
                let centres: Vec<Point> =
                    dots.map(|dot| [xs[dot.cell % width], dot.values[variable]]).collect();
                panel.add(Layer::Dots { centres, radius, colour: shade(palette::distinct(index), stable) });
            }
            panel
        };
        let all = || (0..self.variables.names.len()).map(Some);
        let parse = |name: &str| match name {
            "stability" => Some(vec![None]),
            "points" => Some(all().collect()),
            _ => self.variables.names.iter().position(|known| known == name).map(|index| vec![Some(index)]),
        };
        let views = shown(study, parse, || vec![vec![None], all().collect()]).concat();
        let facet = |facet| {
            views
                .iter()
                .map(|view| view.map_or_else(|| bars(facet), |variable| levels(facet, variable)))
                .collect()
        };
        (0..self.layout.facets.slots()).map(facet).collect()
    }
}

impl Plot for StabilityPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        let [state, drawn] = [&self.state, &self.variables.names]
            .map(|names| names.iter().map(|name| values(rows, name)).collect::<Vec<_>>());
        let flags = values(rows, "stable");
        if table != "equilibria" || flags.is_empty() || state.iter().any(|column| column.is_empty()) {
            return;
        }
        for (member, range) in members(rows) {
            let Some(cell) = self.layout.cell(member) else { continue };
            for row in range {
                let present = state.iter().zip(0..Support::BITS).filter(|(column, _)| column[row] != 0.0);
                let kind = present.map(|(_, bit)| 1 << bit).sum();
                let stable = flags[row] == 1.0;
                self.existing.insert(cell, kind);
                if stable {
                    self.stable.insert(cell, kind);
                }
                if self.layout.form == LayoutKind::Strip && self.dots.len() < MAX_DOTS {
                    self.dots.push(Dot {
                        cell,
                        kind,
                        stable,
                        values: drawn.iter().map(|column| column[row]).collect(),
                    });
                }
            }
        }
    }

    fn sheet(&self, study: &Study, overlays: OverlaySource) -> Sheet {
        let mut sheet = Sheet::default();
        let facets = if self.layout.form == LayoutKind::Strip {
            self.strips(study, &mut sheet)
        } else {
            self.maps(study, &mut sheet)
        };
        if self.layout.form == LayoutKind::Strip && facets.len() == 1 && facets[0].len() == 3 {
            sheet.arrangement = Arrangement::Rows(1);
        }
        let titles = (0..).map(|facet| self.layout.facets.describe(study, facet));
        let mut facets: Vec<_> = titles.take(facets.len()).zip(facets).collect();
        let mut lines = Legend::default();
        threshold::mark_facets(study, overlays, &self.layout, &mut facets, &mut lines);
        sheet.legends.push(lines);
        tile(&mut sheet, facets);
        sheet.notes.extend(self.layout.notes());
        if self.dots.len() == MAX_DOTS || self.existing.sets.len() >= MAX_SETS {
            sheet.notes.push("There are too many equilibria to draw them all.".into());
        }
        sheet
    }
}
