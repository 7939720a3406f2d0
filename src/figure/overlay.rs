//! The tables that a figure draws over those of its run.
//!
//! They depend on the slices that are drawn, so a figure asks for them, and `task::overlay` computes them. No folder
//! holds them, which lets a run of any release be drawn with them.

use crate::chart::canvas::Point;
use crate::study::Study;
use crate::table::Table;

/// A table that a figure asks for. A `member` gives the values of the axes that are not drawn.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Overlay<'a> {
    /// Its equilibria: the variables, then `stable`. Equations that depend on t have none.
    Equilibria { member: u64 },
    /// The lines in the plane of two axes at which the set of stable equilibria changes.
    StabilityBoundary { axes: [usize; 2], member: u64 },
    /// The lines on which R0 is 1, over one or two axes. Over one, each line is a single point.
    Threshold { axes: &'a [usize], member: u64 },
    /// The line around the eigenvalues that are stable, or unstable, where that is a closed curve.
    StableRegion { member: u64 },
    /// These members' trajectories at more times than a run keeps, up to t = `end`: `member` as a place among them, from
    /// 1, then `t` and the observed values. A solution begins like t^α, which no curve through its first steps follows.
    Start { members: &'a [u64], end: f64 },
    /// Jury's three conditions at points of a branch, each a value of the one axis and a state. Only a map of two
    /// variables without delays has any.
    Jury { points: &'a [(f64, [f64; 2])] },
}

/// Computes an overlay for a study. A table of lines has the columns `line`, `x` and `y`.
pub(crate) type OverlaySource = fn(&Study, Overlay) -> Table;

/// The points of each line in a table of lines.
pub(super) fn lines(table: &Table) -> Vec<Vec<Point>> {
    let [numbers, xs, ys] = &table.columns[..] else { return Vec::new() };
    let mut points = xs.values.iter().zip(&ys.values).map(|(&x, &y)| [x, y]);
    numbers.values.chunk_by(|a, b| a == b).map(|line| points.by_ref().take(line.len()).collect()).collect()
}
