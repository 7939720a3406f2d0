//! The Poincaré section, and the (p, q) plane of the 0-1 test.

use std::ops::Range;

use super::super::{notation, values};
use super::facet::MemberColours;
use crate::chart::canvas::{Pen, Point, Text};
use crate::chart::{Axis, Extent, Layer, Panel};
use crate::study::Study;
use crate::table::Table;

/// The most crossings of the Poincaré section that are drawn for one member. The latest are kept.
const MAX_CROSSINGS: usize = 20_000;
/// A variable whose values at the crossings spread over at most this share of its size counts as fixed by the section,
/// and so is not taken as an axis of the section's panel.
const FIXED: f64 = 1e-4;

/// What one member leaves in the two planes.
#[derive(Clone, Default)]
pub(super) struct PlanePoints {
    /// Per drawn variable, its values at the crossings after the transient.
    crossings: Vec<Vec<f64>>,
    translation: Vec<Point>,
    /// The time at which the transient ends.
    transient: f64,
}

impl PlanePoints {
    pub fn new(variables: usize, transient: f64) -> Self {
        Self { crossings: vec![Vec::new(); variables], translation: Vec::new(), transient }
    }

    /// Takes the member's rows of one table.
    pub fn add(&mut self, table: &str, rows: &Table, own: Range<usize>, names: &[String]) {
        let column = |name: &str| values(rows, name).get(own.clone()).unwrap_or_default();
        if table == "translation" {
            self.translation
                .extend(column("zero_one_p").iter().zip(column("zero_one_q")).map(|(&p, &q)| [p, q]));
        } else if table == "section" {
            let first = column("t").partition_point(|&time| time < self.transient);
            for (kept, name) in self.crossings.iter_mut().zip(names) {
                kept.extend(column(name).iter().skip(first));
                kept.drain(..kept.len().saturating_sub(MAX_CROSSINGS));
            }
        }
    }
}

/// The crossings in the first two variables that the section leaves free. If there is only one, each of its
/// values is drawn against the one before.
pub(super) fn section(
    study: &Study,
    names: &[String],
    members: &[PlanePoints],
    colours: &MemberColours,
) -> Panel {
    let extent = |variable: usize| {
        Extent::of(members.iter().flat_map(|member| member.crossings[variable].iter().copied()))
    };
    let size = (0..names.len()).map(|variable| extent(variable).size()).fold(0.0, f64::max);
    let own_size = |variable: usize| extent(variable).size().max(FIXED * size);
    let mut free: Vec<_> =
        (0..names.len()).filter(|&at| extent(at).length() > FIXED * own_size(at)).collect();
    if free.is_empty() {
        free.extend(0..names.len().min(study.system.model.variables.len()));
    }
    let x = notation::axis(study, &names[free[0]]);
    let y = match free.get(1) {
        Some(&second) => notation::axis(study, &names[second]),
        None => Axis { label: Text::plain("next ") + x.label.clone(), ..x.clone() },
    };
    let text = study.system.model.chaos.section.as_ref().map_or("", |section| &section.text);
    let mut panel = Panel::new(x, y).titled(format!("section {text} = 0"));
    for (member, &colour) in members.iter().zip(&colours.colours) {
        let xs = &member.crossings[free[0]];
        let ys = free.get(1).map_or(xs.get(1..).unwrap_or_default(), |&second| &member.crossings[second]);
        let centres: Vec<Point> = xs.iter().zip(ys).map(|(&x, &y)| [x, y]).collect();
        let radius = (20.0 / (centres.len() as f64).sqrt()).clamp(0.4, 1.5);
        panel.add(Layer::Dots { centres, radius, colour });
    }
    panel
}

pub(super) fn translation(study: &Study, members: &[PlanePoints], colours: &MemberColours) -> Panel {
    let [p, q] = ["zero_one_p", "zero_one_q"].map(|name| notation::axis(study, name));
    let mut panel = Panel::new(p, q).titled("0-1 test");
    for (member, &colour) in members.iter().zip(&colours.colours) {
        panel.add(Layer::Line(member.translation.clone(), Pen::solid(colour, 0.4)));
    }
    panel
}
