//! Splits a sweep into slices: the combinations of the axes that are not initial values.

use std::collections::HashMap;

use crate::ensemble::{Axis, Dimension, Target};
use crate::error::{Error, Result};
use crate::system::System;

/// The most slices, or combinations of the axes that are not initial values, that `basins` takes. Each slice's
/// attractors stay in memory.
const MAX_SLICES: u64 = 2_000_000;

/// What one dimension of the sweep changes.
#[derive(Clone, Debug)]
enum DimensionRole {
    /// One initial value, in order: a side of the grid.
    Side,
    /// Initial values alone, listed or sampled, or the replicates.
    Starts,
    Slices,
    /// Both: per index, which of the dimension's slices it is in; and per slice, its first index and
    /// how many it has.
    Mixed {
        slice_of: Vec<u32>,
        slices: Vec<(u64, u64)>,
    },
}

/// One dimension of the sweep, and how it maps members to slices.
#[derive(Clone, Debug)]
struct SweepDimension {
    role: DimensionRole,
    count: u64,
    /// How far apart its neighbouring indices are in members, and its neighbouring slices in slices.
    stride: u64,
    slice_stride: usize,
    slices: usize,
}

/// The division of a sweep into slices, which are numbered from 0 in the order of their first members.
#[derive(Clone, Debug)]
pub(crate) struct Slices {
    parts: Vec<SweepDimension>,
    count: usize,
}

/// A strided range of members: its count and its stride.
pub(super) type StridedRange = (usize, usize);

impl Slices {
    pub fn new(system: &System) -> Result<Self> {
        let ensemble = &system.ensemble;
        if ensemble.axes.iter().all(Axis::makes_slices) {
            return Err(no_starts(system));
        }
        let mut parts = Vec::new();
        let mut end = ensemble.axes.len();
        let mut stride = 1;
        let mut count = 1;
        for dimension in ensemble.dimensions.iter().rev() {
            let axes = &ensemble.axes[end - dimension.width()..end];
            let role = match (axes.iter().filter(|axis| axis.is_start()).count(), dimension) {
                _ if axes[0].target == Target::Replicate => DimensionRole::Starts,
                (0, _) => DimensionRole::Slices,
                (_, Dimension::Range { .. } | Dimension::Values(_)) => DimensionRole::Side,
                (starts, _) if starts == axes.len() => DimensionRole::Starts,
                _ => mixed(dimension, axes)?,
            };
            let slices = match &role {
                DimensionRole::Side | DimensionRole::Starts => 1,
                DimensionRole::Slices => dimension.count(),
                DimensionRole::Mixed { slices, .. } => slices.len() as u64,
            };
            if slices.saturating_mul(count as u64) > MAX_SLICES {
                return Err(too_many());
            }
            let slices = slices as usize;
            parts.push(SweepDimension {
                role,
                count: dimension.count(),
                stride,
                slice_stride: count,
                slices,
            });
            end -= axes.len();
            stride *= dimension.count();
            count *= slices;
        }
        parts.reverse();
        Ok(Self { parts, count })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn of(&self, member: u64) -> usize {
        let share = |part: &SweepDimension| {
            let index = (member / part.stride % part.count) as usize;
            let own = if let DimensionRole::Mixed { slice_of, .. } = &part.role {
                slice_of[index] as usize
            } else {
                index
            };
            own * part.slice_stride
        };
        self.parts.iter().filter(|part| part.slices > 1).map(share).sum()
    }

    /// A slice's first member, and how many it has.
    pub fn members(&self, slice: usize) -> (u64, u64) {
        self.parts.iter().fold((0, 1), |(first, members), part| {
            let own = slice / part.slice_stride % part.slices;
            let (index, count) = match &part.role {
                DimensionRole::Side | DimensionRole::Starts => (0, part.count),
                DimensionRole::Slices => (own as u64, 1),
                DimensionRole::Mixed { slices, .. } => slices[own],
            };
            (first + index * part.stride, members * count)
        })
    }

    /// The slices one step back along each axis.
    pub(super) fn before(&self, slice: usize) -> impl Iterator<Item = usize> {
        let has_one = move |part: &&SweepDimension| !(slice / part.slice_stride).is_multiple_of(part.slices);
        self.parts.iter().filter(has_one).map(move |part| slice - part.slice_stride)
    }

    /// If the starts make a grid: its sides, the slowest first, and the dimensions of slices that vary
    /// faster than that side.
    pub(super) fn grid(&self) -> Option<(Vec<StridedRange>, Vec<StridedRange>)> {
        let mut sides = Vec::new();
        let mut inner = Vec::new();
        for part in self.parts.iter().filter(|part| part.count > 1) {
            let run = (part.count as usize, part.stride as usize);
            match part.role {
                DimensionRole::Side => sides.push(run),
                DimensionRole::Slices if sides.is_empty() => {}
                DimensionRole::Slices => inner.push(run),
                DimensionRole::Starts | DimensionRole::Mixed { .. } => return None,
            }
        }
        (!sides.is_empty()).then_some((sides, inner))
    }
}

fn mixed(dimension: &Dimension, axes: &[Axis]) -> Result<DimensionRole> {
    let mut slice_of = Vec::new();
    let mut slices = Vec::new();
    let mut known = HashMap::new();
    let mut values = vec![0.0; axes.len()];
    for index in 0..dimension.count() {
        dimension.place(index, &mut values);
        let slicing = axes.iter().zip(&values).filter(|(axis, _)| !axis.is_start());
        let key: Vec<u64> = slicing.map(|(_, value)| (value + 0.0).to_bits()).collect();
        let slice = *known.entry(key).or_insert_with(|| {
            slices.push((index, 0));
            slices.len() - 1
        });
        if slice as u64 == MAX_SLICES {
            return Err(too_many());
        }
        slices[slice].1 += 1;
        slice_of.push(slice as u32);
    }
    Ok(DimensionRole::Mixed { slice_of, slices })
}

fn too_many() -> Error {
    Error::input(format!(
        "`basins` takes at most {MAX_SLICES} combinations of the axes that are not initial values"
    ))
    .remedy("give those axes fewer values, or use `scan` for the regime of each member")
}

fn no_starts(system: &System) -> Error {
    let model = &system.model;
    let member = system.member(0);
    let ranges = model.variables.iter().enumerate().take(2).map(|(variable, term)| {
        let start = member.initial[variable];
        let around = if start == 0.0 { [-1.0, 1.0] } else { [0.0, 2.0 * start] };
        (&term.name, model.bounds[variable].unwrap_or(around))
    });
    let (flags, keys): (Vec<_>, Vec<_>) = ranges
        .map(|(name, [from, to])| {
            let key = if name.is_ascii() { name.clone() } else { format!("\"{name}\"") };
            (
                format!("--sweep {name}={from}..{to}:200"),
                format!("{key} = {{ from = {from}, to = {to}, count = 200 }}"),
            )
        })
        .unzip();
    Error::input("`basins` needs a swept initial value, and this study has none").remedy(format!(
        "add `{}`, or put `{}` under [sweep]",
        flags.join(" "),
        keys[0]
    ))
}
