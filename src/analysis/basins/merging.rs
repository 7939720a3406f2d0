//! Merges a slice's groups into attractors.

use super::end_state::{AttractorKind, CONTINUUM_STEP, EndState};
use super::groups::{Group, GroupTotals, Groups};
use crate::analysis::regime::Regime;

/// The places where two members end are neighbours on a continuum of attractors, if there is one, when their distance
/// is at most this many times the sum of their uncertainties. Two cycles that close are also reported as possibly being
/// one.
const NEIGHBOUR_GAP: f64 = 3.0;
/// In a map of basins, it takes at least this many distinct cycles or irregular attractors to show a continuum of them.
const MIN_FAMILY_SIZE: usize = 8;
/// Two irregular attractors are reported as possibly being one if their distance is at most this many times the sum of
/// their uncertainties. It is less than the `NEIGHBOUR_GAP` of cycles, whose tolerances are tighter.
const SIMILAR_IRREGULAR_GAP: f64 = 1.5;
/// A slice of a basin sweep (the members that differ only in their initial values) is taken to have a continuum of
/// equilibria if more of its attractors than this have a zero eigenvalue.
const MAX_ISOLATED_NEUTRAL: usize = 2;
/// In a map of basins, an irregular attractor that lies within the range of another is taken for a part of it, if the
/// other is reached by at least this many times as many members.
const FRAGMENT_RATIO: u64 = 20;
/// In a map of basins, a chain of neighbouring equilibria with a zero eigenvalue is reported as a continuum if it
/// spreads over more than this share of some variable's size.
const MIN_FAMILY_SPREAD: f64 = 1e-3;
/// If the distinct cycles or irregular attractors in a map of basins are reached by at most this many members each, on
/// average, they are taken for samples of a continuum.
const SPARSE_MEMBERS: u64 = 4;
/// When cycles or irregular attractors are merged into one continuum, one that has no close neighbour stays an
/// attractor of its own only if it has more than one in this many of all their members.
const DISTINCT_DIVISOR: u64 = 50;

/// One attractor of a slice, with the number of members that reach it.
#[derive(Clone, Debug)]
pub(crate) struct Attractor {
    /// From 1, once the slices are numbered.
    pub number: u32,
    pub regime: Regime,
    pub members: u64,
    /// It stands for a continuum of end states, or for more than can be kept apart.
    pub is_family: bool,
    pub end_state: EndState,
}

/// The attractors of one slice.
#[derive(Clone, Debug, Default)]
pub(crate) struct SliceAttractors {
    pub attractors: Vec<Attractor>,
    /// Per group, its attractor's index.
    attractor_indices: Vec<Option<u16>>,
}

/// Groups that are being merged into one attractor. The first one represents them all.
struct Cluster {
    typical: EndState,
    totals: GroupTotals,
    groups: Vec<usize>,
    is_family: bool,
}

impl SliceAttractors {
    pub fn new(groups: &Groups) -> Self {
        let mut slice_attractors =
            Self { attractors: Vec::new(), attractor_indices: vec![None; groups.all.len()] };
        for shape in AttractorKind::ALL {
            let alike = groups.all.iter().enumerate().filter(|(_, group)| group.leader.shape == shape);
            let mut clusters: Vec<_> = alike.map(|(index, group)| Cluster::new(index, group)).collect();
            clusters.sort_by_key(|cluster| (cluster.is_family, u64::MAX - cluster.totals.members));
            let clusters = match shape {
                AttractorKind::Point => clusters,
                AttractorKind::Neutral => merge_connected(clusters),
                AttractorKind::Cycle | AttractorKind::Irregular => merge_family(merge_overlapping(clusters)),
            };
            // What attracts only the starts in its own invariant plane is a saddle.
            for cluster in clusters.iter().filter(|cluster| cluster.totals.confined < cluster.totals.members)
            {
                let index = slice_attractors.attractors.len() as u16;
                cluster
                    .groups
                    .iter()
                    .for_each(|&group| slice_attractors.attractor_indices[group] = Some(index));
                slice_attractors.attractors.push(cluster.attractor());
            }
        }
        slice_attractors
    }

    /// The index in `attractors` of a group's attractor.
    pub fn attractor_index(&self, group: usize) -> Option<u16> {
        self.attractor_indices[group]
    }

    /// The numbers of two moving attractors that are so alike that they may be one.
    pub fn similar_pair(&self) -> Option<[u32; 2]> {
        let moving = || self.attractors.iter().filter(|a| a.end_state.shape.moves() && !a.is_family);
        let mut pairs =
            moving().flat_map(|a| moving().map(move |b| (a, b))).filter(|(a, b)| a.number < b.number);
        let alike = |(a, b): &(&Attractor, &Attractor)| {
            a.end_state.gap(&b.end_state)
                <= if a.end_state.shape == AttractorKind::Cycle {
                    NEIGHBOUR_GAP
                } else {
                    SIMILAR_IRREGULAR_GAP
                }
        };
        pairs.find(alike).map(|(a, b)| [a.number, b.number])
    }

    /// Whether several end states have a zero eigenvalue, or some could not be kept apart.
    pub fn has_continuum(&self) -> bool {
        let neutral =
            self.attractors.iter().filter(|attractor| attractor.end_state.shape == AttractorKind::Neutral);
        neutral.count() > MAX_ISOLATED_NEUTRAL || self.attractors.iter().any(|attractor| attractor.is_family)
    }
}

impl Cluster {
    fn new(index: usize, Group { leader, totals, is_overflow }: &Group) -> Self {
        let typical = if leader.shape.moves() { totals.mean(leader) } else { leader.clone() };
        Self { typical, totals: totals.clone(), groups: vec![index], is_family: *is_overflow }
    }

    fn absorb(&mut self, other: Self) {
        self.totals.absorb(&other.totals);
        self.groups.extend(other.groups);
        self.is_family |= other.is_family;
    }

    /// Whether a few irregular members have merely seen a part of this set.
    fn contains(&self, few: &Self) -> bool {
        let mut extents = self.totals.hulls().zip(&few.typical.extents);
        few.typical.shape == AttractorKind::Irregular
            && FRAGMENT_RATIO * few.totals.members <= self.totals.members
            && extents
                .all(|([low, high], e)| low <= e.least + e.tolerance && e.greatest - e.tolerance <= high)
    }

    fn attractor(&self) -> Attractor {
        let Self { typical, totals, .. } = self;
        let mut steps = totals.hulls().zip(&typical.extents);
        let is_spread =
            steps.any(|([low, high], step)| high - low > MIN_FAMILY_SPREAD * step.tolerance / CONTINUUM_STEP);
        let is_family = self.is_family || typical.shape == AttractorKind::Neutral && is_spread;
        let mut end_state =
            if is_family || typical.shape.moves() { totals.mean(typical) } else { typical.clone() };
        if is_family || typical.shape == AttractorKind::Irregular {
            for (extent, hull) in end_state.extents.iter_mut().zip(totals.hulls()) {
                [extent.least, extent.greatest] = hull;
            }
        }
        if is_family || typical.shape != AttractorKind::Cycle {
            end_state.period = f64::NAN;
        }
        let regime = match typical.shape {
            AttractorKind::Point | AttractorKind::Neutral => Regime::Equilibrium,
            AttractorKind::Cycle => Regime::Cycle,
            AttractorKind::Irregular if 2 * totals.chaotic > totals.members => Regime::Chaotic,
            AttractorKind::Irregular => Regime::Irregular,
        };
        Attractor { number: 0, regime, members: totals.members, is_family, end_state }
    }
}

/// Each cluster, from the largest down, joins the nearest larger one that its tolerance reaches.
fn merge_overlapping(clusters: Vec<Cluster>) -> Vec<Cluster> {
    let mut kept: Vec<Cluster> = Vec::new();
    for cluster in clusters {
        let gaps = kept.iter().map(|other| other.typical.gap(&cluster.typical)).zip(0..);
        let nearest = gaps.filter(|(gap, _)| *gap <= 1.0).min_by(|a, b| a.0.total_cmp(&b.0));
        let target =
            nearest.map(|(_, index)| index).or_else(|| kept.iter().position(|k| k.contains(&cluster)));
        match target {
            // The scatter of one attractor's members can fill all the groups. So an overflow group that matches a known
            // attractor is no sign of a continuum.
            Some(target) => kept[target].absorb(Cluster { is_family: false, ..cluster }),
            None => kept.push(cluster),
        }
    }
    kept
}

/// If the clusters crowd together, or nearly every member has its own, they become one family.
fn merge_family(clusters: Vec<Cluster>) -> Vec<Cluster> {
    let members: u64 = clusters.iter().map(|cluster| cluster.totals.members).sum();
    let has_neighbour = |a: &Cluster| {
        clusters.iter().any(|b| !std::ptr::eq(a, b) && a.typical.gap(&b.typical) <= NEIGHBOUR_GAP)
    };
    let is_dense: Vec<bool> =
        clusters.iter().map(|cluster| cluster.is_family || has_neighbour(cluster)).collect();
    let are_sparse = clusters.len() >= MIN_FAMILY_SIZE && SPARSE_MEMBERS * clusters.len() as u64 >= members;
    if !are_sparse && is_dense.iter().filter(|&&is_dense| is_dense).count() < MIN_FAMILY_SIZE {
        return clusters;
    }
    let mut kept = Vec::new();
    let mut family = None::<Cluster>;
    for (cluster, is_dense) in clusters.into_iter().zip(is_dense) {
        if !is_dense && cluster.totals.members > (members / DISTINCT_DIVISOR).max(MIN_FAMILY_SIZE as u64) {
            kept.push(cluster);
        } else if let Some(family) = &mut family {
            family.absorb(cluster);
        } else {
            family = Some(Cluster { is_family: true, ..cluster });
        }
    }
    kept.extend(family);
    kept
}

/// Joins the points that are connected through neighbours, so that each line of equilibria is one.
fn merge_connected(mut left: Vec<Cluster>) -> Vec<Cluster> {
    let mut chains = Vec::new();
    while let Some(mut chain) = left.pop() {
        let mut frontier = vec![chain.typical.clone()];
        while let Some(point) = frontier.pop() {
            for next in left.extract_if(.., |other| point.gap(&other.typical) <= NEIGHBOUR_GAP) {
                frontier.push(next.typical.clone());
                chain.absorb(next);
            }
        }
        chains.push(chain);
    }
    chains
}
