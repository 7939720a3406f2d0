//! Branches of equilibria along one axis, and their special points, by pseudo-arclength continuation
//! (Keller 1977). It chooses its own steps, so the answer does not depend on how many members the sweep
//! has.

mod axis;
mod corrector;
mod curve;
mod follower;
mod special;
mod stepping;

pub(crate) use axis::FollowedAxis;
use curve::Curve;
use follower::{BranchFollower, Point};
use rayon::prelude::*;
pub(crate) use special::Bifurcation;
use special::Crossing;

use super::equilibria::{EquilibriumFinder, Face, RootKind, SearchResult};
use super::stability::Verdict;
use crate::error::Result;
use crate::watch::Watch;

/// The most branches of equilibria that are followed for one diagram. If there are more, the diagram says so.
const MAX_BRANCHES: usize = 256;

/// Two special points that are at most this far apart, relative to the coordinates' sizes, are one point met twice. A
/// branch that ends so close to a branch point is made to end exactly on it.
const SAME_POINT_DISTANCE: f64 = 1e-6;

/// Within this relative distance of a pitchfork, a less steep crossing of zero is dropped as spurious. On the side
/// branch the smallest mode only touches zero, so within about ∛ε of the tip rounding decides its sign.
const PITCHFORK_RADIUS: f64 = 1e-4;
/// The most points, at which a branch is singular or was lost, beside which equilibria are sought again. That finds
/// short branches that the first search missed.
const MAX_JUNCTIONS: usize = 32;
/// How far to either side of a singular point or a break further branches are sought, in shares of the axis.
const JUNCTION_OFFSETS: [f64; 2] = [-1e-5, 1e-5];
/// Up to this many variables, the search for seeds (the equilibria from which branches are followed) is cheap, and is
/// made at `SMALL_SYSTEM_SEEDS` values of the axis.
const SMALL_SYSTEM: usize = 4;
/// The number of evenly spaced values of the axis at which a system of up to `SMALL_SYSTEM` variables is searched for
/// equilibria to follow.
const SMALL_SYSTEM_SEEDS: usize = 256;
/// A system of n variables, with n above `SMALL_SYSTEM`, is searched for equilibria to follow at `SEED_BUDGET`/n²
/// evenly spaced values of the axis.
const SEED_BUDGET: usize = 1024;
/// The fewest evenly spaced values of the axis at which a system is searched for equilibria to follow, however many
/// variables it has.
const MIN_SEEDS: usize = 12;
/// The axis is divided into equal parts, and equilibria to follow are sought at this share of each part. It is √2 - 1,
/// which avoids round numbers, since special points often lie on them.
const SEED_OFFSET: f64 = 0.414_213_562;
/// Equilibria to follow are also sought close to both ends of the axis, at these shares of its span from each end.
const END_SEEDS: [f64; 2] = [3.1e-4, 2.9e-5];
/// A special point is left out of the diagram if it is within this share of the axis's span from either end.
const END_MARGIN: f64 = 1e-9;
/// Neighbouring points of a branch are listed once if they are at most this far apart, relative to the coordinates'
/// sizes.
const DUPLICATE_DISTANCE: f64 = 1e-9;

/// A value of the axis and a state.
#[derive(Clone, Debug)]
pub(crate) struct DiagramPoint {
    pub value: f64,
    pub state: Vec<f64>,
}

/// A bifurcation on a branch.
#[derive(Clone, Debug)]
pub(crate) struct SpecialPoint {
    pub kind: Bifurcation,
    pub point: DiagramPoint,
    /// The angular frequency of the oscillation that begins there, in a model with delays. Otherwise NaN.
    pub frequency: f64,
    /// Whether the branch is stable on one side only.
    pub changes_stability: bool,
}

/// One curve of equilibria, with the stability of each of its points.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub root_kind: RootKind,
    pub points: Vec<(DiagramPoint, Verdict)>,
}

/// The result of continuation: all branches and their special points.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagram {
    pub branches: Vec<Branch>,
    /// In order along the axis, and strictly inside its span.
    pub special: Vec<SpecialPoint>,
    /// Where a branch was lost, or its stability changed at a jump.
    pub breaks: Vec<DiagramPoint>,
    /// Where delays first gave more crossings than can be located.
    pub unlisted: Option<DiagramPoint>,
    /// The box that was searched.
    pub bounds: Vec<[f64; 2]>,
    /// Whether there were too many branches to follow them all.
    pub too_many: bool,
    /// Whether the work ran out of its budget, so that branches may be missing or cut short.
    pub is_unfinished: bool,
}

/// A branch as it was followed, with the axis still as a share of its span.
struct TracedBranch {
    face: Face,
    root_kind: RootKind,
    points: Vec<Point>,
}

/// Collects the branches and crossings that the seeds lead to.
struct DiagramBuilder<'s> {
    follower: BranchFollower<'s>,
    branches: Vec<TracedBranch>,
    crossings: Vec<Crossing>,
    too_many: bool,
}

/// Follows every branch along an axis. The equations must not depend on `t`.
pub(crate) fn follow(along: FollowedAxis, finder: &EquilibriumFinder, watch: &Watch) -> Result<Diagram> {
    let seeds = search(along, finder, &seed_shares(along.system.model.variables.len()), watch)?;
    let (bounds, min_scales) = bounds_and_scales(along, finder, &seeds);
    let follower = BranchFollower::new(along, finder.clone(), bounds, min_scales);
    let mut builder =
        DiagramBuilder { follower, branches: Vec::new(), crossings: Vec::new(), too_many: false };
    builder.trace_seeds(&seeds, watch)?;

    // A short branch that fell between the seeds leaves from a point where another is singular or lost.
    let junctions =
        builder.crossings.iter().filter(|crossing| crossing.kind.is_none_or(Bifurcation::is_singular));
    let shares = junctions
        .take(MAX_JUNCTIONS)
        .flat_map(|crossing| JUNCTION_OFFSETS.map(|by| crossing.position[crossing.position.len() - 1] + by));
    let shares: Vec<f64> = shares.filter(|share| (0.0..=1.0).contains(share)).collect();
    builder.trace_seeds(&search(along, finder, &shares, watch)?, watch)?;
    watch.advance(0)?;
    Ok(builder.diagram())
}

/// Where to search for equilibria: evenly, and close to both ends. Round numbers are avoided, since special
/// points often lie on them.
fn seed_shares(variables: usize) -> Vec<f64> {
    let count = if variables <= SMALL_SYSTEM {
        SMALL_SYSTEM_SEEDS
    } else {
        (SEED_BUDGET / variables.pow(2)).max(MIN_SEEDS)
    };
    let evenly = (0..count).map(|index| (index as f64 + SEED_OFFSET) / count as f64);
    evenly.chain(END_SEEDS.into_iter().flat_map(|near| [near, 1.0 - near])).collect()
}

fn search(
    along: FollowedAxis,
    finder: &EquilibriumFinder,
    shares: &[f64],
    watch: &Watch,
) -> Result<Vec<(f64, SearchResult)>> {
    let find = |finder: &mut EquilibriumFinder, &share| {
        watch.advance(0).map(|()| (share, finder.find(&along.member_at(share))))
    };
    shares.par_iter().map_with(finder.clone(), find).collect()
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// One box for the whole axis, and each variable's usual size on the branches.
fn bounds_and_scales(
    along: FollowedAxis,
    finder: &EquilibriumFinder,
    seeds: &[(f64, SearchResult)],
) -> (Vec<[f64; 2]>, Vec<f64>) {
    let typical = finder.region(&along.member_at(0.5)).typical;
    let of_variable = |(variable, typical): (usize, f64)| {
        let limit = |side: usize| {
            let limits = |too_many| {
                seeds
                    .iter()
                    .filter(move |seed| seed.1.too_many == too_many)
                    .map(|seed| seed.1.bounds[variable][side])
            };
            // A box that had to be narrowed anywhere stays narrow.
            median(limits(true)).or_else(|| median(limits(false))).unwrap_or(0.0)
        };
        let sizes = seeds.iter().flat_map(|(_, found)| &found.equilibria).map(|e| e.state[variable].abs());
        ([limit(0), limit(1)], median(sizes.filter(|&size| size > 0.0)).unwrap_or(typical))
    };
    typical.into_iter().enumerate().map(of_variable).unzip()
}

impl DiagramBuilder<'_> {
    /// Traces the branch through each seed that is not on one already.
    fn trace_seeds(&mut self, seeds: &[(f64, SearchResult)], watch: &Watch) -> Result<()> {
        self.too_many |= seeds.iter().any(|(_, found)| found.too_many);
        self.follower.is_unfinished |= seeds.iter().any(|(_, found)| found.is_unfinished);
        let all = seeds.iter().flat_map(|(share, found)| found.equilibria.iter().map(move |e| (*share, e)));
        let mut all: Vec<_> =
            all.map(|(share, e)| (self.follower.finder.face_of(&e.state).clone(), share, e)).collect();
        // The smallest face locates a shared branch point best, and the first to find it keeps it.
        all.sort_by_key(|(face, ..)| face.free.len());
        for (face, share, equilibrium) in all {
            watch.advance(0)?;
            let position = [&equilibrium.state[..], &[share]].concat();
            if !self.follower.is_inside(&position) || self.is_known(&position) {
                continue;
            }
            if self.branches.len() == MAX_BRANCHES {
                self.too_many = true;
                break;
            }
            self.follower.face = face.clone();
            self.follower.root_kind = equilibrium.root_kind;
            let onward: Vec<f64> = (1..=position.len()).map(|k| f64::from(k == position.len())).collect();
            let Some(seed) = self.follower.correct(&position, &onward) else { continue };
            let stepping::Traced { mut points, lost, is_unfinished } =
                stepping::trace(&mut self.follower, seed, watch)?;
            self.follower.is_unfinished |= is_unfinished;
            let found = self.follower.crossings(&mut points);
            for crossing in found.into_iter().chain(lost.into_iter().map(|position| Crossing {
                kind: None,
                position,
                steepness: 0.0,
                frequency: f64::NAN,
                changes_stability: false,
            })) {
                self.add_crossing(crossing);
            }
            self.branches.push(TracedBranch { face, root_kind: equilibrium.root_kind, points });
        }
        Ok(())
    }

    fn is_known(&mut self, position: &[f64]) -> bool {
        let state = &position[..position.len() - 1];
        self.branches.iter().filter(|branch| branch.face.holds(state)).any(|branch| {
            self.follower.face = branch.face.clone();
            self.follower.root_kind = branch.root_kind;
            branch.points.windows(2).any(|pair| {
                stepping::segment_contains(
                    &mut self.follower,
                    [&pair[0].position, &pair[1].position],
                    position,
                )
            })
        })
    }

    /// Records a crossing, unless it is known already or lies at an end of the axis.
    fn add_crossing(&mut self, crossing: Crossing) {
        let is_same = |known: &Crossing| {
            let alike = match (known.kind, crossing.kind) {
                (Some(a), Some(b)) => a == b || a.is_singular() && b.is_singular(),
                (_, kind) => kind.is_none(),
            };
            alike && self.follower.distance(&known.position, &crossing.position) <= SAME_POINT_DISTANCE
        };
        let share = crossing.position[crossing.position.len() - 1];
        if (END_MARGIN..=1.0 - END_MARGIN).contains(&share) && !self.crossings.iter().any(is_same) {
            self.crossings.push(crossing);
        }
    }

    /// Removes the false crossings that rounding makes on the side branch of a pitchfork.
    fn drop_spurious_crossings(&mut self) {
        let is_spurious = |candidate: &Crossing| {
            let explains = |other: &Crossing| {
                other.kind == Some(Bifurcation::Pitchfork)
                    && other.steepness > candidate.steepness
                    && self.follower.distance(&other.position, &candidate.position) <= PITCHFORK_RADIUS
            };
            candidate.kind.is_none_or(Bifurcation::is_singular) && self.crossings.iter().any(explains)
        };
        let mut spurious = self.crossings.iter().map(is_spurious).collect::<Vec<_>>().into_iter();
        self.crossings.retain(|_| spurious.next() == Some(false));
    }

    fn diagram(mut self) -> Diagram {
        self.drop_spurious_crossings();
        let axis = self.follower.along.axis();
        let position = |position: &[f64]| {
            let (state, share) = position.split_at(position.len() - 1);
            DiagramPoint { value: axis.at(share[0]), state: state.to_vec() }
        };
        let mut diagram = Diagram {
            too_many: self.too_many,
            is_unfinished: self.follower.is_unfinished,
            unlisted: self.follower.unlisted.as_deref().map(position),
            bounds: self.follower.bounds.clone(),
            ..Diagram::default()
        };
        for TracedBranch { root_kind, points, .. } in &mut self.branches {
            // A branch that ends on another ends exactly at their branch point.
            for end in [0, points.len() - 1] {
                let meets = |crossing: &&Crossing| {
                    crossing.kind.is_some_and(Bifurcation::is_singular)
                        && self.follower.distance(&crossing.position, &points[end].position)
                            <= SAME_POINT_DISTANCE
                };
                if let Some(crossing) = self.crossings.iter().find(meets) {
                    points[end].position = crossing.position.clone();
                    points[end].data.verdict = Verdict::Edge;
                }
            }
            points.dedup_by(|a, b| self.follower.distance(&a.position, &b.position) <= DUPLICATE_DISTANCE);
            let points = points.iter().map(|point| (position(&point.position), point.data.verdict)).collect();
            diagram.branches.push(Branch { root_kind: *root_kind, points });
        }
        for crossing in &self.crossings {
            let point = position(&crossing.position);
            match crossing.kind {
                Some(kind) => diagram.special.push(SpecialPoint {
                    kind,
                    point,
                    frequency: crossing.frequency,
                    changes_stability: crossing.changes_stability,
                }),
                None => diagram.breaks.push(point),
            }
        }
        diagram.special.sort_by(|a, b| a.point.value.total_cmp(&b.point.value));
        diagram
    }
}
