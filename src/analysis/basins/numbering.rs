//! Numbers attractors by where they lie, and follows each from one slice to the next.

use super::end_state::{EndState, VariableRange};
use super::merging::{Attractor, SliceAttractors};
use super::slices::Slices;

/// Attractors are numbered so that each keeps its number as a swept parameter changes. Two at neighbouring values of
/// the parameter can get the same number, whatever their kinds, if their relative distance is at most this.
const MAX_MATCH_DISTANCE: f64 = 0.25;
/// An attractor inherits its number from the nearest one at an earlier value of the swept parameters. This is added to
/// the distance of one that is only remembered, and not present at a neighbouring value. A share of it is also added
/// for the relative difference between the two attractors' numbers of members.
const ABSENCE_PENALTY: f64 = 0.05;
/// How many of the attractors seen most recently are remembered, so that one that vanishes and returns at a later value
/// of the swept parameters can keep its number.
const MAX_REMEMBERED: usize = 32;
/// As attractors are numbered along a swept parameter, each can inherit its number from only this many of the nearest
/// attractors that already have one.
const MAX_CANDIDATES: usize = 8;
/// When attractors are matched from one value of a swept parameter to the next, distances between attractors are
/// rounded down to multiples of one over this, so that their last digits do not decide between mirror images.
const DISTANCE_RESOLUTION: f64 = 1e4;
/// Attractors are matched from one value of a swept parameter to the next by their distance. In that distance, this is
/// the weight of a difference in width, where one in centre has weight 1. It is small so that a cycle follows on from
/// the point that it grew out of.
const WIDTH_WEIGHT: f64 = 0.1;

/// Numbers the attractors of all slices. `reach` is each variable's greatest initial magnitude.
pub(crate) fn number(by_slice: &mut [SliceAttractors], slices: &Slices, reach: &[f64]) {
    // The slices and indices where attractors were last seen, the latest first.
    let mut recent: Vec<(usize, usize)> = Vec::new();
    let mut highest = 0;
    for slice in 0..by_slice.len() {
        let (earlier, rest) = by_slice.split_at_mut(slice);
        let attractors = &mut rest[0].attractors;
        let beside = slices.before(slice).flat_map(|other| &earlier[other].attractors);
        let remembered =
            recent.iter().map(|&(slice, place)| (&earlier[slice].attractors[place], ABSENCE_PENALTY));
        let known: Vec<_> = beside.map(|attractor| (attractor, 0.0)).chain(remembered).collect();
        inherit_numbers(attractors, &known, reach);

        let mut new: Vec<_> = attractors.iter_mut().filter(|attractor| attractor.number == 0).collect();
        new.sort_by_key(|attractor| attractor.end_state.shape);
        new.chunk_by_mut(|a, b| a.end_state.shape == b.end_state.shape)
            .for_each(|alike| sort_by_position(alike, 0));
        for attractor in new {
            highest += 1;
            attractor.number = highest;
        }

        let is_present = |number| attractors.iter().any(|attractor| attractor.number == number);
        recent.retain(|&(slice, place)| !is_present(earlier[slice].attractors[place].number));
        recent.splice(..0, (0..attractors.len()).map(|place| (slice, place)));
        recent.truncate(MAX_REMEMBERED);
    }
}

/// Hands on the numbers of known attractors, the closest pairs first.
fn inherit_numbers(attractors: &mut [Attractor], known: &[(&Attractor, f64)], reach: &[f64]) {
    let mut pairs = Vec::new();
    for (place, attractor) in attractors.iter().enumerate() {
        let first = pairs.len();
        for (other, penalty) in known {
            let distance = distance(&attractor.end_state, &other.end_state, reach);
            if distance <= MAX_MATCH_DISTANCE || is_same_kind(&attractor.end_state, &other.end_state) {
                let own = attractor.members as f64;
                let its = other.members as f64;
                let penalty = penalty + ABSENCE_PENALTY * (own - its).abs() / own.max(its);
                // Rounded, so that the last digits do not decide between mirror images.
                pairs.push((((distance + penalty) * DISTANCE_RESOLUTION) as u64, other.number, place));
            }
        }
        if pairs.len() > first + MAX_CANDIDATES {
            pairs[first..].select_nth_unstable(MAX_CANDIDATES);
            pairs.truncate(first + MAX_CANDIDATES);
        }
    }
    // Ties, as at a pitchfork, go to the attractor that comes first.
    let mut ranked: Vec<_> = attractors.iter_mut().collect();
    sort_by_position(&mut ranked, 0);
    ranked.into_iter().zip(1..).for_each(|(attractor, rank)| attractor.number = rank);
    let ranks: Vec<_> =
        attractors.iter_mut().map(|attractor| std::mem::take(&mut attractor.number)).collect();
    pairs.sort_unstable_by_key(|&(distance, number, place)| (distance, number, ranks[place]));
    for (_, number, place) in pairs {
        if attractors[place].number == 0 && attractors.iter().all(|other| other.number != number) {
            attractors[place].number = number;
        }
    }
}

/// The root mean square over the variables that differ from 0, each relative to its size. Ranges count
/// for little, so that a cycle follows on from the point that it grew out of.
fn distance(a: &EndState, b: &EndState, reach: &[f64]) -> f64 {
    let mut sum = 0.0;
    let mut count = 0.0_f64;
    for ((a, b), reach) in a.extents.iter().zip(&b.extents).zip(reach) {
        let size = a.magnitude().max(b.magnitude());
        if size > 0.0 {
            let difference = (a.centre - b.centre).abs() + WIDTH_WEIGHT * (a.width() - b.width()).abs();
            sum += (difference / size.max(*reach)).powi(2);
            count += 1.0;
        }
    }
    (sum / count.max(1.0)).sqrt()
}

/// Whether both rest or both move, with the same variables zero, positive and negative. A coarse axis
/// may then move an attractor any distance.
fn is_same_kind(a: &EndState, b: &EndState) -> bool {
    let signs = |extent: &VariableRange| [extent.least < 0.0, extent.greatest > 0.0];
    a.shape.moves() == b.shape.moves() && a.extents.iter().map(signs).eq(b.extents.iter().map(signs))
}

/// Sorts by each variable's centre in turn, then by its greatest value. Values that differ by no more
/// than their uncertainty are ties, for the next key to settle.
fn sort_by_position(attractors: &mut [&mut Attractor], key: usize) {
    let variables = attractors.first().map_or(0, |attractor| attractor.end_state.extents.len());
    if attractors.len() < 2 || key == 2 * variables {
        return;
    }
    let value = |attractor: &Attractor| {
        let extent = attractor.end_state.extents[key % variables];
        let by_centre = key < variables;
        let mean_error = if by_centre { attractor.end_state.mean_error * extent.width() } else { 0.0 };
        (if by_centre { extent.centre } else { extent.greatest }, extent.tolerance + mean_error)
    };
    attractors.sort_by(|a, b| value(a).0.total_cmp(&value(b).0));
    let are_tied = |a: &&mut Attractor, b: &&mut Attractor| {
        let (low, a) = value(a);
        let (high, b) = value(b);
        high - low <= a + b
    };
    attractors.chunk_by_mut(are_tied).for_each(|tied| sort_by_position(tied, key + 1));
}
