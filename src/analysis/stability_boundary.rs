//! Where, in the plane of two axes, the set of stable equilibria changes.
//!
//! A coarse grid is searched in full. From the changes on it, the boundary is followed cell by cell
//! over a fine lattice (marching squares), tracking the equilibria of the nearest coarse nodes.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rayon::prelude::*;

use super::equilibria::{Equilibrium, EquilibriumFinder};
use super::stability::Verdict;
use crate::ensemble::Member;
use crate::system::System;

/// The stability boundary in the plane of two swept axes is found on a coarse grid, and then followed on a fine
/// lattice. This is the number of cells along each side of that lattice.
const CELLS: usize = 96;

/// The bisections that locate the stability boundary, in the plane of two swept axes, on an edge of the lattice on
/// which it is followed. They find it to about 1/10,000 of the plane's side.
const BISECTIONS: usize = 6;
/// When the stability boundary is traced in the plane of two swept axes, this share of each axis's span is left out at
/// its ends, which are often degenerate: a rate of 0, or order 1.
const END_MARGIN: f64 = 1e-7;
/// The stability boundary in the plane of two swept axes is found on a coarse grid, and then followed on a fine
/// lattice. A coarse cell is this many fine cells wide for a model of up to three variables.
const FINE_STRIDE: usize = 8;
/// The stability boundary in the plane of two swept axes is found on a coarse grid, and then followed on a fine
/// lattice. A coarse cell is this many fine cells wide for a model of four to six variables.
const MEDIUM_STRIDE: usize = 16;
/// The stability boundary in the plane of two swept axes is found on a coarse grid, and then followed on a fine
/// lattice. A coarse cell is this many fine cells wide for a model of more than six variables, whose equilibria cost
/// the most to find.
const COARSE_STRIDE: usize = 32;

/// A point of the fine lattice.
type Node = [usize; 2];

/// The edge from a node to the next one along an axis.
type Edge = (Node, usize);

/// For each equilibrium of a set, which of its variables are zero.
type ZeroPatterns = Vec<Vec<bool>>;

fn zero_patterns<'e>(equilibria: impl Iterator<Item = &'e Equilibrium>) -> ZeroPatterns {
    let mut zeros: ZeroPatterns =
        equilibria.map(|e| e.state.iter().map(|&value| value == 0.0).collect()).collect();
    zeros.sort();
    zeros
}

/// Polylines in the coordinates of two swept axes, over their whole spans. `held` has a coordinate for
/// every axis of the sweep, and places the plane along the others. Equations that depend on `t` give none.
pub(crate) fn stability_boundary(system: &System, axes: [usize; 2], held: &[f64]) -> Vec<Vec<[f64; 2]>> {
    let finder = EquilibriumFinder::new(system);
    if finder.depends_on_time() {
        return Vec::new();
    }
    let plane = ParameterPlane { system, axes, held };
    // The search costs more with more variables.
    let stride = match system.model.variables.len() {
        ..=3 => FINE_STRIDE,
        4..=6 => MEDIUM_STRIDE,
        _ => COARSE_STRIDE,
    };
    let side = CELLS / stride + 1;
    let search = |finder: &mut EquilibriumFinder, index: usize| {
        finder.find(&plane.member([index / side, index % side].map(|k| (k * stride) as f64))).equilibria
    };
    let coarse = (0..side * side).into_par_iter().map_with(finder.clone(), search).collect();
    let mut tracer = BoundaryTracer { plane, finder, stride, coarse, stable: HashMap::new() };
    let chains = join(tracer.trace());
    let mut position = |end: SegmentEnd| match end {
        SegmentEnd::Crossing(edge) => plane.coordinates(tracer.crossing(edge)),
        SegmentEnd::Junction(cell) => plane.coordinates(tracer.junction(cell)),
    };
    chains.into_iter().map(|chain| chain.into_iter().map(&mut position).collect()).collect()
}

/// The plane of two swept axes, with the other axes held fixed.
#[derive(Clone, Copy)]
struct ParameterPlane<'a> {
    system: &'a System,
    axes: [usize; 2],
    held: &'a [f64],
}

impl ParameterPlane<'_> {
    /// The axes' values at a position on the lattice. It keeps just inside the spans, whose ends are
    /// often degenerate: a rate of 0, or order 1.
    fn coordinates(&self, position: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| {
            self.system.ensemble.axes[self.axes[k]]
                .at((position[k] / CELLS as f64).clamp(END_MARGIN, 1.0 - END_MARGIN))
        })
    }

    fn member(&self, position: [f64; 2]) -> Member {
        let mut member = Member { coordinates: self.held.to_vec(), ..Member::default() };
        for (axis, value) in self.axes.into_iter().zip(self.coordinates(position)) {
            member.coordinates[axis] = value;
        }
        self.system.resolve(&mut member);
        member
    }
}

/// One end of a piece of boundary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SegmentEnd {
    Crossing(Edge),
    /// Inside a cell where three or more regions meet.
    Junction(Node),
}

/// Follows the boundary over the lattice, and caches the stable set at each node.
struct BoundaryTracer<'a> {
    plane: ParameterPlane<'a>,
    finder: EquilibriumFinder,
    /// Fine cells per coarse cell.
    stride: usize,
    coarse: Vec<Vec<Equilibrium>>,
    stable: HashMap<Node, ZeroPatterns>,
}

fn advance(mut node: Node, axis: usize, by: usize) -> Node {
    node[axis] += by;
    node
}

impl BoundaryTracer<'_> {
    fn stable_at(&mut self, position: [f64; 2]) -> ZeroPatterns {
        let side = CELLS / self.stride + 1;
        let [x, y] = position.map(|along| along / self.stride as f64);
        let near =
            |along: f64| [along.round(), along.floor() + along.ceil() - along.round()].map(|k| k as usize);
        // The nearest corner's equilibria, and those of any other corner that has different ones.
        let mut corners: Vec<&Vec<Equilibrium>> = Vec::new();
        for corner in near(x).into_iter().flat_map(|x| near(y).map(|y| &self.coarse[x * side + y])) {
            if corners.iter().all(|known| zero_patterns(known.iter()) != zero_patterns(corner.iter())) {
                corners.push(corner);
            }
        }
        let found = self
            .finder
            .find_near(&self.plane.member(position), corners.into_iter().flatten().map(|e| &e.state[..]));
        zero_patterns(found.equilibria.iter().filter(|e| e.verdict == Verdict::Stable))
    }

    fn differ(&mut self, nodes: [Node; 2]) -> bool {
        for node in nodes {
            if !self.stable.contains_key(&node) {
                let stable = self.stable_at(node.map(|k| k as f64));
                self.stable.insert(node, stable);
            }
        }
        self.stable[&nodes[0]] != self.stable[&nodes[1]]
    }

    fn crossed_edges(&mut self, cell: Node) -> Vec<Edge> {
        let edges = [(cell, 0), (cell, 1), (advance(cell, 1, 1), 0), (advance(cell, 0, 1), 1)];
        edges.into_iter().filter(|&(node, axis)| self.differ([node, advance(node, axis, 1)])).collect()
    }

    /// The pieces of boundary in every cell that it passes through.
    fn trace(&mut self) -> Vec<[SegmentEnd; 2]> {
        let stride = self.stride;
        let mut waiting = Vec::new();
        let lines = || (0..=CELLS).step_by(stride);
        for (node, axis) in lines().flat_map(|x| lines().flat_map(move |y| [([x, y], 0), ([x, y], 1)])) {
            if node[axis] < CELLS && self.differ([node, advance(node, axis, stride)]) {
                waiting.extend((0..stride).map(|by| advance(node, axis, by).map(|k| k.min(CELLS - 1))));
            }
        }
        let mut visited = BTreeSet::new();
        let mut segments = Vec::new();
        while let Some(cell) = waiting.pop() {
            if cell.iter().any(|&k| k >= CELLS) || !visited.insert(cell) {
                continue;
            }
            let crossed = self.crossed_edges(cell);
            for &(node, axis) in &crossed {
                let mut before = node;
                before[1 - axis] = before[1 - axis].wrapping_sub(1);
                waiting.extend([node, before]);
            }
            match crossed[..] {
                [from, to] => segments.push([from, to].map(SegmentEnd::Crossing)),
                _ => segments.extend(
                    crossed.iter().map(|&edge| [SegmentEnd::Crossing(edge), SegmentEnd::Junction(cell)]),
                ),
            }
        }
        segments
    }

    fn crossing(&mut self, (node, axis): Edge) -> [f64; 2] {
        let mut position = node.map(|k| k as f64);
        let mut step = 0.5;
        position[axis] += step;
        for _ in 0..BISECTIONS {
            step *= 0.5;
            position[axis] += if self.stable_at(position) == self.stable[&node] { step } else { -step };
        }
        position
    }

    fn junction(&mut self, cell: Node) -> [f64; 2] {
        let crossings: Vec<_> =
            self.crossed_edges(cell).into_iter().map(|edge| self.crossing(edge)).collect();
        [0, 1].map(|k| crossings.iter().map(|position| position[k]).sum::<f64>() / crossings.len() as f64)
    }
}

/// Joins pieces into chains that end at the border or a junction, or close on themselves.
fn join(segments: Vec<[SegmentEnd; 2]>) -> Vec<Vec<SegmentEnd>> {
    let mut links: BTreeMap<SegmentEnd, Vec<SegmentEnd>> = BTreeMap::new();
    for [a, b] in segments {
        links.entry(a).or_default().push(b);
        links.entry(b).or_default().push(a);
    }
    let mut starts: Vec<SegmentEnd> = links.keys().copied().collect();
    starts.sort_by_key(|end| links[end].len() == 2);
    let mut chains = Vec::new();
    for start in starts {
        while !links[&start].is_empty() {
            let mut chain = vec![start];
            let mut here = start;
            while let Some(next) = links.entry(here).or_default().pop() {
                links.entry(next).or_default().retain(|&end| end != here);
                chain.push(next);
                here = next;
                if matches!(next, SegmentEnd::Junction(_)) {
                    break;
                }
            }
            chains.push(chain);
        }
    }
    chains
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{self};

    fn boundary(equations: &str) -> Vec<Vec<[f64; 2]>> {
        let rest =
            "[initial]\nx = 1\ny = 1\n[solver]\nstep = 1\nsteps = 2\n[sweep]\na = [-1, 1]\nb = [-1, 1]";
        let system = fixtures::system(&format!("[equations]\n{equations}\n{rest}"));
        stability_boundary(&system, [0, 1], &[0.0, 0.0])
    }

    #[test]
    fn a_ring_of_hopf_points_is_one_closed_line() {
        let lines = boundary("x = '(a^2 + b^2 - 0.5)*x - y'\ny = 'x'");
        assert_eq!((lines.len(), lines[0].first()), (1, lines[0].last()));
        assert!(
            lines[0].len() > 200 && lines[0].iter().all(|[a, b]| (a.hypot(*b) - 0.5_f64.sqrt()).abs() < 3e-4)
        );
    }

    #[test]
    fn folds_are_followed_into_their_cusp() {
        let points = boundary("x = 'a + b*x - x^3'\ny = '-y'").concat();
        let miss = |[a, b]: &[f64; 2]| (a.abs() - (4.0 * b.max(0.0).powi(3) / 27.0).sqrt()).abs();
        assert!(points.iter().all(|point| miss(point) < 1e-3), "{points:?}");
        let heights = || points.iter().map(|point| point[1]);
        assert!(heights().any(|b| b < 0.05) && heights().filter(|&b| b > 0.999).count() == 2);
    }
}
