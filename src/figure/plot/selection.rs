//! A bounded, evenly spread choice among the combinations of some of a sweep's dimensions.

use std::ops::Range;

use super::notation;
use crate::chart::canvas::Text;
use crate::ensemble::{Dimension, Ensemble, Target};
use crate::output::wording::grouped;
use crate::study::Study;

/// An evenly spread subset of the combinations of some dimensions. They are numbered by slots, from 0. Over
/// no dimensions there is one.
#[derive(Clone, Debug, Default)]
pub(super) struct Selection {
    parts: Vec<DimensionSelection>,
    /// The axes that its dimensions set, as indices into the sweep's.
    pub axes: Vec<usize>,
}

/// The choice along one dimension.
#[derive(Clone, Debug)]
struct DimensionSelection {
    /// The members from one of its indices to the next.
    stride: u64,
    count: u64,
    /// Rising. The one at `slot` lies within half a spacing of `slot × spacing`.
    picked: Vec<u64>,
    spacing: f64,
}

impl DimensionSelection {
    fn new(dimension: &Dimension, stride: u64, slots: u64) -> Self {
        let count = dimension.count();
        let spacing = (count.max(2) - 1) as f64 / (slots.max(2) - 1) as f64;
        // Every kth point of a Sobol sequence, or of a listed grid, would fall in one corner.
        let ordered = matches!(dimension, Dimension::Range { .. } | Dimension::Values(_));
        let jitter = if ordered { 0.0 } else { 0.98 * (spacing - 1.0) };
        let pick = |slot: u64| {
            let random = xxhash_rust::xxh3::xxh3_64(&slot.to_le_bytes()) as f64 / u64::MAX as f64;
            ((slot as f64 * spacing + jitter * (random - 0.5)).round() as u64).min(count - 1)
        };
        Self { stride, count, picked: (0..slots).map(pick).collect(), spacing }
    }

    fn slot(&self, member: u64) -> Option<usize> {
        let index = member / self.stride % self.count;
        let slot = (index as f64 / self.spacing + 0.5) as usize;
        (self.picked.get(slot) == Some(&index)).then_some(slot)
    }
}

/// The indices of the axes that a dimension sets.
pub(super) fn axes_of(ensemble: &Ensemble, dimension: usize) -> Range<usize> {
    let start = ensemble.dimensions[..dimension].iter().map(Dimension::width).sum();
    start..start + ensemble.dimensions[dimension].width()
}

/// Whether the study asks for a panel per value of a dimension.
pub(super) fn has_panels(study: &Study, dimension: usize) -> bool {
    let asked = |name: &str| study.figure.panels.iter().any(|panel| panel == name);
    asked("member")
        || study.system.ensemble.axes[axes_of(&study.system.ensemble, dimension)].iter().any(|axis| {
            asked(&axis.column)
                || matches!(axis.target, Target::Initial(index) if asked(&study.system.model.variables[index].name))
        })
}

impl Selection {
    pub fn new(ensemble: &Ensemble, dimensions: &[usize], most: usize) -> Self {
        let most = most.max(1) as u64;
        let mut slots: Vec<u64> =
            dimensions.iter().map(|&at| ensemble.dimensions[at].count().min(most)).collect();
        while slots.iter().fold(1u64, |product, &count| product.saturating_mul(count)) > most {
            slots.iter_mut().max().into_iter().for_each(|largest| *largest -= 1);
        }
        let part = |(&at, slots): (&usize, u64)| {
            let stride = ensemble.dimensions[at + 1..].iter().map(Dimension::count).product();
            DimensionSelection::new(&ensemble.dimensions[at], stride, slots)
        };
        Self {
            parts: dimensions.iter().zip(slots).map(part).collect(),
            axes: dimensions.iter().flat_map(|&at| axes_of(ensemble, at)).collect(),
        }
    }

    pub fn slots(&self) -> usize {
        self.parts.iter().map(|part| part.picked.len()).product()
    }

    /// The slot of a member's combination, if it is one of those chosen.
    pub fn slot(&self, member: u64) -> Option<usize> {
        self.parts.iter().try_fold(0, |slot, part| Some(slot * part.picked.len() + part.slot(member)?))
    }

    /// The first member with a slot's combination. Those of selections over different dimensions add up.
    pub fn member(&self, mut slot: usize) -> u64 {
        let mut member = 0;
        for part in self.parts.iter().rev() {
            member += part.picked[slot % part.picked.len()] * part.stride;
            slot /= part.picked.len();
        }
        member
    }

    /// Every slot's value on one of the sweep's axes.
    pub fn values(&self, ensemble: &Ensemble, axis: usize) -> Vec<f64> {
        let mut coordinates = vec![0.0; ensemble.axes.len()];
        let value = |slot| {
            ensemble.place(self.member(slot), &mut coordinates);
            coordinates[axis]
        };
        (0..self.slots()).map(value).collect()
    }

    /// A slot's values, such as "m = 0.2, α = 0.9".
    pub fn describe(&self, study: &Study, slot: usize) -> Text {
        let coordinates = study.system.member(self.member(slot)).coordinates;
        let equation = |&axis: &usize| {
            notation::equation(study, &study.system.ensemble.axes[axis].column, coordinates[axis])
        };
        Text::join(self.axes.iter().map(equation), ", ")
    }

    /// Says so if some combinations, called `things`, are left out.
    pub fn note(&self, things: &str) -> Option<String> {
        let shown = self.slots() as u64;
        let all = self.parts.iter().map(|part| part.count).product();
        (shown < all)
            .then(|| format!("{} of {} {things} are drawn, evenly spread.", grouped(shown), grouped(all)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_chosen_members_have_slots() {
        let range = |count| Dimension::Range { from: 0.0, to: 1.0, count, logarithmic: false };
        let listed = Dimension::Listed { width: 1, rows: vec![0.0; 53].into() };
        let ensemble = Ensemble { axes: Vec::new(), dimensions: vec![listed, range(1), range(101)] };
        for most in [1, 2, 7, 100, 2000, 10_000] {
            let chosen = Selection::new(&ensemble, &[0, 1, 2], most);
            let slots: Vec<(u64, usize)> =
                (0..ensemble.count()).filter_map(|at| Some((at, chosen.slot(at)?))).collect();
            assert_eq!(
                slots,
                (0..chosen.slots()).map(|slot| (chosen.member(slot), slot)).collect::<Vec<_>>()
            );
            assert!(chosen.slots() <= most && 2 * chosen.slots() > most.min(53 * 101) - 1, "{most}");
        }
        let ends = Selection::new(&ensemble, &[2], 3);
        assert_eq!([0, 1, 2].map(|slot| ends.member(slot)), [0, 50, 100]);
    }
}
