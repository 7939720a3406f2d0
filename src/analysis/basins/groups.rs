//! Sorts a slice's end states into tight groups, in one pass and in little memory.

use super::end_state::{AttractorKind, EndState, VariableRange};
use crate::kernel::generic_weight;

/// Members that end at nearly the same place are put in one group. This is the most groups in one slice of a basin
/// sweep (the members that differ only in their initial values), apart from the overflow groups that take all further
/// members.
const MAX_GROUPS: usize = 1024;
/// Each slice of a basin sweep (the members that differ only in their initial values) has room for at least this many
/// groups of members that end alike, however many slices there are.
const MIN_GROUPS: usize = 16;
/// About the most groups of members that end alike in a whole basin sweep, which bounds the memory.
const MAX_TOTAL_GROUPS: usize = 1 << 20;
/// Members that end on the same cycle vote on its period. In that vote, two periods that differ by at most this share
/// are the same. That is far from the factor 2 of a period doubling.
const SAME_PERIOD_TOLERANCE: f64 = 0.1;

/// End states that lie close to the first of them.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub leader: EndState,
    pub totals: GroupTotals,
    /// It takes whatever fits no other group, once there is no room for more.
    pub is_overflow: bool,
}

/// The counts and sums over some end states.
#[derive(Clone, Debug, Default)]
pub(super) struct GroupTotals {
    pub members: u64,
    pub chaotic: u64,
    pub confined: u64,
    period: PeriodVote,
    /// Per variable, the summed extents, and the least and greatest value of all.
    extents: Vec<(VariableRange, [f64; 2])>,
}

/// The period that most members have, by majority vote (Boyer and Moore 1991). Near a period doubling some
/// members report twice the period, so a mean would be the period of none.
#[derive(Clone, Copy, Debug, Default)]
struct PeriodVote {
    period: f64,
    lead: f64,
}

impl PeriodVote {
    fn cast(&mut self, other: Self) {
        if (self.period - other.period).abs() <= SAME_PERIOD_TOLERANCE * self.period {
            self.lead += other.lead;
            self.period += (other.period - self.period) * other.lead / self.lead.max(1.0);
        } else if other.lead > self.lead {
            *self = Self { lead: other.lead - self.lead, ..other };
        } else {
            self.lead -= other.lead;
        }
    }
}

impl GroupTotals {
    fn new(variables: usize) -> Self {
        let empty = (VariableRange::default(), [f64::INFINITY, f64::NEG_INFINITY]);
        Self { extents: vec![empty; variables], ..Self::default() }
    }

    fn count(&mut self, end_state: &EndState) {
        self.members += 1;
        self.chaotic += u64::from(end_state.chaotic);
        self.confined += u64::from(end_state.confined);
        self.period.cast(PeriodVote { period: end_state.period, lead: 1.0 });
        self.add_extents(end_state.extents.iter().map(|&extent| (extent, [extent.least, extent.greatest])));
    }

    pub fn absorb(&mut self, other: &Self) {
        self.members += other.members;
        self.chaotic += other.chaotic;
        self.confined += other.confined;
        self.period.cast(other.period);
        self.add_extents(other.extents.iter().copied());
    }

    fn add_extents(&mut self, more: impl Iterator<Item = (VariableRange, [f64; 2])>) {
        for ((sum, hull), (extent, [least, greatest])) in self.extents.iter_mut().zip(more) {
            sum.centre += extent.centre;
            sum.least += extent.least;
            sum.greatest += extent.greatest;
            sum.tolerance += extent.tolerance;
            *hull = [hull[0].min(least), hull[1].max(greatest)];
        }
    }

    pub fn hulls(&self) -> impl Iterator<Item = [f64; 2]> {
        self.extents.iter().map(|(_, hull)| *hull)
    }

    /// The mean of the end states, which are like this one.
    pub fn mean(&self, like: &EndState) -> EndState {
        let members = self.members as f64;
        let mean = |(sum, [low, high]): &(VariableRange, [f64; 2])| {
            // Equal values keep their digits, which a long sum would not.
            let [centre, least, greatest] =
                [sum.centre, sum.least, sum.greatest].map(|sum| (sum / members).max(*low).min(*high));
            VariableRange { centre, least, greatest, tolerance: sum.tolerance / members }
        };
        EndState { period: self.period.period, extents: self.extents.iter().map(mean).collect(), ..*like }
    }
}

/// The groups of one slice, by leader clustering (Hartigan 1975). The same end states in the same order
/// always fall into the same groups.
#[derive(Clone, Debug)]
pub(crate) struct Groups {
    pub(super) all: Vec<Group>,
    /// The indices of the groups, in the order of their leaders' keys.
    index: Vec<(f64, usize)>,
    overflows: [Option<u16>; AttractorKind::ALL.len()],
    previous: usize,
    capacity: usize,
}

impl Groups {
    /// For one of so many slices.
    pub fn new(slices: usize) -> Self {
        let capacity = (MAX_TOTAL_GROUPS / slices).clamp(MIN_GROUPS, MAX_GROUPS);
        Self { all: Vec::new(), index: Vec::new(), overflows: [None; _], previous: 0, capacity }
    }

    /// Counts an end state, and returns the index of its group.
    pub fn add(&mut self, end_state: &EndState) -> usize {
        if !self.all.get(self.previous).is_some_and(|group| group.accepts(end_state)) {
            self.previous = self.find(end_state);
        }
        self.all[self.previous].totals.count(end_state);
        self.previous
    }

    fn find(&mut self, end_state: &EndState) -> usize {
        let weighted = |part: fn(&VariableRange) -> f64| -> f64 {
            end_state.extents.iter().enumerate().map(|(i, extent)| generic_weight(i) * part(extent)).sum()
        };
        // A leader that takes this end state has its key within reach.
        let key = weighted(|extent| extent.greatest);
        let reach = weighted(|extent| extent.tolerance);
        let (below, above) = self.index.split_at(self.index.partition_point(|&(other, _)| other < key));
        let is_near = |(other, _): &&(f64, usize)| (other - key).abs() <= reach;
        let mut near = above.iter().take_while(is_near).chain(below.iter().rev().take_while(is_near));
        if let Some(&(_, place)) = near.find(|&&(_, place)| self.all[place].accepts(end_state)) {
            return place;
        }
        let place = self.all.len();
        let is_overflow = self.index.len() == self.capacity;
        if !is_overflow {
            self.index.insert(below.len(), (key, place));
        } else if let Some(overflow) = self.overflows[end_state.shape as usize] {
            return overflow.into();
        } else {
            self.overflows[end_state.shape as usize] = Some(place as u16);
        }
        self.all.push(Group {
            leader: end_state.clone(),
            totals: GroupTotals::new(end_state.extents.len()),
            is_overflow,
        });
        place
    }
}

impl Group {
    /// The lesser tolerance counts, so that one uncertain end state cannot tie two attractors together.
    fn accepts(&self, end_state: &EndState) -> bool {
        self.leader.shape == end_state.shape
            && self.leader.differences(end_state).all(|(difference, [a, b])| difference <= a.min(b))
    }
}
