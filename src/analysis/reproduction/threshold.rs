//! Where R0 is 1, over one or two axes.

use super::NextGeneration;
use crate::math::zero_lines;
use crate::system::System;

/// To find the line where R0 is 1 in the plane of two swept axes, R0 is worked out at this many points along each.
const MAP_POINTS: usize = 65;
/// To find where R0 is 1 along a single swept axis, R0 is worked out at this many points.
const LINE_POINTS: usize = 513;

/// Lines in the coordinates of two axes, with the other axes held at a member's values. Over one axis, each line is
/// one point, whose second coordinate is 0.
pub(crate) fn threshold_lines(system: &System, axes: &[usize], member: u64) -> Vec<Vec<[f64; 2]>> {
    let Some(matrix) = NextGeneration::new(system) else { return Vec::new() };
    let points = if axes.len() == 1 { LINE_POINTS } else { MAP_POINTS };
    let along = |side: usize, index: f64| system.ensemble.axes[axes[side]].at(index / (points - 1) as f64);
    let mut member = system.member(member);
    let excess = |index: usize| {
        for (side, place) in [index % points, index / points].into_iter().enumerate().take(axes.len()) {
            member.coordinates[axes[side]] = along(side, place as f64);
        }
        system.resolve(&mut member);
        matrix.number(&member) - 1.0
    };
    // One axis is taken as a map of two equal rows.
    let rows = if axes.len() == 1 { 2 } else { points };
    let values: Vec<_> = (0..rows * points).map(excess).collect();
    let in_coordinates = |line: Vec<[f64; 2]>| match axes {
        [_] => vec![[along(0, line[0][0]), 0.0]],
        _ => line.iter().map(|&[x, y]| [along(0, x), along(1, y)]).collect(),
    };
    zero_lines(&values, points).into_iter().map(in_coordinates).collect()
}
