//! A scan of one member: each variable's measures side by side.

use super::super::{Plot, Variables, cell, keep, notation, word};
use crate::chart::canvas::{Colour, Pen, Text};
use crate::chart::{Axis, Key, Layer, Legend, Marker, Panel, Shape, Sheet, number, palette};
use crate::figure::OverlaySource;
use crate::study::Study;
use crate::table::Table;

/// The most variables and outputs that get a row in the figure of a single member, unless the study names those to
/// draw.
const MAX_VARIABLES: usize = 16;
/// The pen for the bar from a variable's least to its greatest value after the transient.
const RANGE: Pen = Pen::solid(Colour::hex(0xa6cee3), 5.0);
/// The measures that are marked on a variable's row: the ending of each one's column, its words in the legend, and its
/// marker.
const MARKS: [(&str, &str, Marker); 3] = [
    ("mean", "mean", Marker::filled(Shape::Circle, palette::DISTINCT[0])),
    ("final", "final value", Marker::open(Shape::Diamond, Colour::INK).sized(1.8)),
    ("peak", "peak", Marker::filled(Shape::Triangle, palette::DISTINCT[1]).sized(2.0)),
];

/// The figure of a scan without axes.
#[derive(Default)]
pub(super) struct SingleMemberPlot {
    row: Table,
}

impl Plot for SingleMemberPlot {
    fn add(&mut self, table: &str, rows: &Table) {
        if table == "scan" {
            keep(&mut self.row, rows, 1);
        }
    }

    fn sheet(&self, study: &Study, _: OverlaySource) -> Sheet {
        let variables = Variables::observed(study, MAX_VARIABLES);
        let names = Axis::named(variables.names.iter().rev().map(|name| notation::label(study, name)));
        let mut panel = Panel::new(Axis::new("value"), names);
        let mut legend = Legend::default();
        for (index, name) in variables.names.iter().rev().enumerate() {
            let at = |ending: &str| [cell(&self.row, &format!("{name}_{ending}"), 0), index as f64];
            if at("min")[0].is_finite() {
                panel.add(Layer::Line(vec![at("min"), at("max")], RANGE));
                legend.add(Key::Line(Pen { width: 3.0, ..RANGE }), "range after the transient");
            }
            for (ending, words, marker) in MARKS.into_iter().filter(|(ending, ..)| at(ending)[0].is_finite())
            {
                panel.add(Layer::Mark(at(ending), marker));
                legend.add(Key::Mark(marker), words);
            }
        }
        let facts = super::quantity::member_numbers(study).filter_map(|name| {
            let value = cell(&self.row, &name, 0);
            value.is_finite().then(|| notation::label(study, &name) + " " + number(value, 4))
        });
        let title = Text::join(word(&self.row, "regime", 0).map(Text::plain).into_iter().chain(facts), ", ");
        Sheet {
            panels: vec![panel.titled(title)],
            aspect: Some(0.12 + 0.07 * variables.names.len() as f64),
            legends: vec![legend],
            notes: variables.note().into_iter().chain(super::super::spectrum::note(study)).collect(),
            ..Sheet::default()
        }
    }
}
