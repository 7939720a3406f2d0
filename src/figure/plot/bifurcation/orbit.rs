//! The orbit diagram, as a bounded sample of values for each column of pixels.

use super::super::layout::{MAX_STRIP_CELLS, SweepLayout};
use super::super::selection::Selection;
use super::super::{cell, members, values};
use super::starts;
use crate::chart::canvas::{Colour, Point};
use crate::chart::{Axis, Extent, Fill, Key, Layer, Legend, Marker, Panel, Shape};
use crate::study::Study;
use crate::table::{Kind, Table};

/// The number of columns, each about a pixel wide, into which the orbit diagram's axis is divided.
const COLUMNS: usize = 1500;
/// The most points of one variable and start that are sampled in one column of the orbit diagram. The column's least
/// and greatest points are kept besides.
const PER_COLUMN: usize = 300;

/// A bounded sample of the points in one column of pixels.
#[derive(Clone, Default)]
struct PixelColumn {
    points: Vec<Point>,
    seen: u64,
    /// Kept apart from the sample, so that the envelope is exact.
    ends: Option<[Point; 2]>,
}

impl PixelColumn {
    /// Reservoir sampling (Vitter 1985, algorithm R). A hash stands in for the random number, so that the
    /// figure is the same every time.
    fn offer(&mut self, point: Point) {
        let [low, high] = self.ends.unwrap_or([point; 2]);
        self.ends = Some([
            if point[1] < low[1] { point } else { low },
            if point[1] > high[1] { point } else { high },
        ]);
        self.seen += 1;
        if self.points.len() < PER_COLUMN {
            return self.points.push(point);
        }
        let chance = xxhash_rust::xxh3::xxh3_64(&self.seen.to_le_bytes()) % self.seen;
        if let Some(kept) = self.points.get_mut(chance as usize) {
            *kept = point;
        }
    }
}

/// The orbit diagram's points, by variable, start and column of pixels.
pub(super) struct OrbitSample {
    axis: Axis,
    /// The name of the axis's column.
    along: String,
    starts: Selection,
    variables: Vec<(String, Vec<PixelColumn>)>,
    /// The values of the axis, and for each whether a member diverged there.
    places: Selection,
    diverged: Vec<bool>,
}

impl OrbitSample {
    pub fn new(study: &Study, axis: Axis, along: &str, variables: &[String]) -> Self {
        let starts = starts::selection(study);
        let columns = vec![PixelColumn::default(); starts.slots() * COLUMNS];
        let variables = variables.iter().map(|name| (name.clone(), columns.clone())).collect();
        let places = Selection::new(
            &study.system.ensemble,
            study.system.ensemble.followed_dimension().as_slice(),
            MAX_STRIP_CELLS,
        );
        Self {
            axis,
            along: along.to_owned(),
            starts,
            variables,
            diverged: vec![false; places.slots()],
            places,
        }
    }

    pub fn add(&mut self, rows: &Table) {
        let Some(Kind::Label(words)) = rows.column("variable").map(|column| &column.kind) else { return };
        let drawn: Vec<Option<usize>> =
            words.iter().map(|word| self.variables.iter().position(|(name, _)| name == word)).collect();
        let span = Extent::of(self.axis.limits.into_iter().flatten().map(|limit| self.axis.warp(limit)));
        for (member, range) in members(rows) {
            if let Some(place) = self.places.slot(member) {
                self.diverged[place] |= cell(rows, "value", range.start).is_nan();
            }
            let x = cell(rows, &self.along, range.start);
            let Some(start) = self.starts.slot(member).filter(|_| self.axis.shows(x)) else { continue };
            let column = ((self.axis.warp(x) - span.low) / span.length() * COLUMNS as f64) as usize;
            for (&word, &value) in
                values(rows, "variable").iter().zip(values(rows, "value")).take(range.end).skip(range.start)
            {
                if let Some(&Some(variable)) = drawn.get(word as usize).filter(|_| value.is_finite()) {
                    self.variables[variable].1[start * COLUMNS + column.min(COLUMNS - 1)].offer([x, value]);
                }
            }
        }
    }

    pub fn draw(&self, panel: &mut Panel, study: &Study, variable: usize, legend: &mut Legend) {
        let words = match study.system.model.chaos.section {
            Some(_) => "crossings of the section",
            None if study.system.operator().is_flow() => "simulated extremes",
            None => "simulated iterates",
        };
        for (start, columns) in self.variables[variable].1.chunks(COLUMNS).enumerate() {
            let kept =
                columns.iter().flat_map(|column| column.points.iter().chain(column.ends.iter().flatten()));
            let centres: Vec<Point> = kept.copied().collect();
            if centres.is_empty() {
                continue;
            }
            // Dense orbits need fine dots, and lone curves of dots need to show beside the branches.
            let used = columns.iter().filter(|column| column.seen > 0).count() as f64;
            let radius = if occupancy(&centres) > 0.05 { (75.0 / used).clamp(0.3, 1.0) } else { 1.0 };
            let colour = starts::colour(&self.starts, start);
            panel.add(Layer::Dots { centres, radius, colour });
            let label =
                if self.starts.slots() > 1 { self.starts.describe(study, start) } else { words.into() };
            legend.add(Key::Mark(Marker::filled(Shape::Circle, colour).sized(1.0)), label);
        }
        let followed = study.with_system(study.system.along_followed_axis());
        let has_diverged =
            study.system.ensemble.followed_dimension().is_some() && self.diverged.contains(&true);
        if let Some(layout) = SweepLayout::new(&followed, |_| true).filter(|_| has_diverged) {
            let side = layout.side(&followed, 0);
            let fill =
                |&slot: &usize| if self.diverged[slot] { Fill::Hatched } else { Fill::Plain(Colour::WHITE) };
            panel.add_ribbon(side.edges, side.slots.iter().map(fill).collect());
            legend.add(Key::Patch(Fill::Hatched), "diverged");
        }
    }
}

/// The share of a coarse grid over some points that they occupy.
fn occupancy(points: &[Point]) -> f64 {
    /// The number of cells along each side of the grid on which the points' occupancy is counted.
    const SIDE: usize = 128;
    let extents = [0, 1].map(|part| Extent::of(points.iter().map(|point| point[part])));
    let mut occupied = vec![false; SIDE * SIDE];
    for point in points {
        let share = |part: usize| (point[part] - extents[part].low) / extents[part].length();
        let [x, y] = [0, 1].map(|part| ((share(part) * SIDE as f64) as usize).min(SIDE - 1));
        occupied[y * SIDE + x] = true;
    }
    occupied.iter().filter(|&&cell| cell).count() as f64 / occupied.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crowded_column_keeps_its_extremes_and_an_even_sample() {
        let mut column = PixelColumn::default();
        (0..100_000).for_each(|value| column.offer([0.0, f64::from(value)]));
        assert_eq!((column.points.len(), column.ends), (PER_COLUMN, Some([[0.0, 0.0], [0.0, 99_999.0]])));
        let lower_half = column.points.iter().filter(|point| point[1] < 50_000.0).count();
        assert!((120..180).contains(&lower_half), "{lower_half}");
    }
}
