//! The marks and labels of special points.

use super::super::{cell, notation, word};
use crate::chart::canvas::{Colour, Level, Text};
use crate::chart::{Key, Layer, Legend, Marker, Panel, Shape, palette};
use crate::study::Study;
use crate::table::Table;

/// Up to this many special points are each labelled, and listed in the legend with their values. With more, the legend
/// names only their kinds.
const MAX_LABELLED: usize = 10;

/// How one kind of special point is named and marked.
#[derive(PartialEq)]
struct SpecialStyle {
    /// Its word in the table.
    word: &'static str,
    name: &'static str,
    letters: &'static str,
    shape: Shape,
    condition: usize,
}

/// The name, letters and marker of each kind of special point, and which of Jury's conditions vanishes at it.
const STYLES: [SpecialStyle; 6] = [
    SpecialStyle { word: "fold", name: "fold", letters: "F", shape: Shape::Square, condition: 0 },
    SpecialStyle {
        word: "transcritical",
        name: "transcritical",
        letters: "T",
        shape: Shape::Diamond,
        condition: 0,
    },
    SpecialStyle { word: "pitchfork", name: "pitchfork", letters: "P", shape: Shape::Diamond, condition: 0 },
    SpecialStyle { word: "flip", name: "flip", letters: "PD", shape: Shape::Triangle, condition: 1 },
    SpecialStyle { word: "hopf", name: "Hopf", letters: "H", shape: Shape::Circle, condition: 2 },
    SpecialStyle {
        word: "neimark-sacker",
        name: "Neimark–Sacker",
        letters: "NS",
        shape: Shape::Circle,
        condition: 2,
    },
];

/// A special point, ready to be drawn.
pub(super) struct SpecialPoint {
    pub row: usize,
    /// Its value on the swept axis.
    pub along: f64,
    /// Which of Jury's conditions vanishes there.
    pub condition: usize,
    marker: Marker,
    letters: Text,
}

impl SpecialPoint {
    pub fn draw(&self, panel: &mut Panel, height: f64) {
        panel.add(Layer::Mark([self.along, height], self.marker));
        panel.add(Layer::Callout([self.along, height], self.letters.clone()));
    }
}

/// The points of a table that lie within the limits of some variable's panel, with their legend.
pub(super) fn points(
    study: &Study,
    rows: &Table,
    along: &str,
    variables: &[String],
    legend: &mut Legend,
) -> Vec<SpecialPoint> {
    let shows = |name: &str, row| notation::axis(study, name).shows(cell(rows, name, row));
    let kind = |row| STYLES.iter().find(|kind| word(rows, "kind", row) == Some(kind.word));
    let mut found: Vec<(usize, f64, &SpecialStyle)> = (0..rows.rows())
        .filter(|&row| shows(along, row) && variables.iter().any(|name| shows(name, row)))
        .filter_map(|row| Some((row, cell(rows, along, row), kind(row)?)))
        .collect();
    found.sort_by(|a, b| a.1.total_cmp(&b.1));

    let mut points = Vec::new();
    for &(row, value, kind) in &found {
        let marker = Marker { edge: Colour::INK, ..Marker::filled(kind.shape, palette::DISTINCT[4]) };
        let mut letters = Text::default();
        if found.len() > MAX_LABELLED {
            legend.add(Key::Mark(marker), kind.name);
        } else {
            // Mirror images, at one value, share a number.
            let equation = |value| notation::equation(study, along, value);
            let mut alike: Vec<Text> =
                found.iter().filter(|other| other.2 == kind).map(|other| equation(other.1)).collect();
            alike.dedup();
            letters = Text::plain(kind.letters);
            if let Some(index) =
                alike.iter().position(|other| *other == equation(value)).filter(|_| alike.len() > 1)
            {
                letters = letters + Text::from((index + 1).to_string()).at_level(Level::Sub);
            }
            legend.add(Key::Mark(marker), letters.clone() + ": " + kind.name + " at " + equation(value));
        }
        points.push(SpecialPoint { row, along: value, condition: kind.condition, marker, letters });
    }
    points
}
