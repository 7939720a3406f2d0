//! Basin entropy (Daza et al. 2016) and the uncertainty exponent (Grebogi et al. 1983), from a stream of
//! labels. Only the last few layers of the grid are kept. A layer is all that shares one value of the
//! grid's slowest side, in however many slices.

use std::cell::Cell;

use super::slices::{Slices, StridedRange};

/// The uncertainty exponent of a basin boundary comes from how often members this many grid points apart lie in
/// different basins. Longer distances soon outgrow the fine structure.
const DISTANCES: [usize; 4] = [1, 2, 4, 8];
/// The uncertainty exponent of a basin boundary compares members at some distance on the grid only if the grid's
/// longest side is at least this many times that distance.
const MIN_SIDE_RATIO: usize = 4;
/// A distance on the grid counts towards the uncertainty exponent of a basin boundary only if the grid's edges hide at
/// most this share of the members that have another basin at that distance. The exponent is then too low by at most
/// 0.15 with two distances, and by 0.05 with four.
const MAX_CUT_OFF: f64 = 0.1;

/// A member's basin within its slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label(u16);

impl Label {
    /// In the basin entropy, the label of a member whose regime is undecided or that ends on a saddle. Such a member is
    /// left out, or it would make a boundary of its own.
    pub const UNKNOWN: Self = Self(u16::MAX);
    /// The label of a member that diverged. All such members count as one basin.
    pub const DIVERGED: Self = Self(u16::MAX - 1);

    pub fn attractor(place: u16) -> Self {
        Self(place)
    }
}

/// The running totals for one slice's entropies and uncertainty exponent.
#[derive(Clone, Debug, Default)]
struct EntropySums {
    entropy: f64,
    boxes: u64,
    mixed: u64,
    /// Per distance, the members that have another label that far away along some side.
    uncertain: [u64; DISTANCES.len()],
    /// The pairs of neighbours with different labels.
    boundary_pairs: u64,
    /// Per distance, how many members within it of those pairs would lie beyond the grid's edge.
    cut_off: [u64; DISTANCES.len()],
}

impl EntropySums {
    /// Counts a boundary that has so many members before it, on a side of this length.
    fn add_boundary(&mut self, before: usize, length: usize) {
        self.boundary_pairs += 1;
        for (cut_off, distance) in self.cut_off.iter_mut().zip(DISTANCES) {
            *cut_off += (distance.saturating_sub(before) + distance.saturating_sub(length - before)) as u64;
        }
    }
}

/// Accumulates each slice's basin entropy and uncertainty exponent from the members' labels, in order.
pub(crate) struct EntropyAccumulator<'s> {
    slices: &'s Slices,
    layers: usize,
    /// Within a layer: the dimensions of slices, the grid's other sides, its boxes, and one box.
    inner: Vec<StridedRange>,
    sides: Vec<StridedRange>,
    boxes: Vec<StridedRange>,
    one_box: Vec<StridedRange>,
    box_size: usize,
    /// Per distance, and per side of a layer: the members that have a partner along it, and that side.
    partnered: Vec<Vec<(Vec<StridedRange>, StridedRange)>>,
    /// The labels of the last layers, each at its number modulo their count.
    ring: Vec<Label>,
    /// Beside each, a bit per distance at which it has been counted as uncertain.
    counted: Vec<Cell<u8>>,
    layer_size: usize,
    depth: usize,
    /// The whole layers so far, and the index of the next label and of its layer's end.
    done: usize,
    next: usize,
    end: usize,
    sums: Vec<EntropySums>,
}

impl<'s> EntropyAccumulator<'s> {
    /// `None` if the starts are not on a grid.
    pub fn new(slices: &'s Slices, box_size: u64) -> Option<Self> {
        let (mut sides, inner) = slices.grid()?;
        let longest = sides.iter().map(|&(count, _)| count).max()?;
        let box_size = box_size.min(longest as u64 + 1) as usize;
        let (layers, layer_size) = sides.remove(0);
        let distances: Vec<_> =
            DISTANCES.into_iter().filter(|distance| distance * MIN_SIDE_RATIO <= longest).collect();
        let farthest = distances.last().copied().unwrap_or(0);
        let partnered = |&distance: &usize| {
            let along = |side: usize| {
                let mut runs = sides.clone();
                runs[side].0 -= distance;
                (runs, sides[side])
            };
            (0..sides.len()).filter(|&side| sides[side].0 > farthest).map(along).collect()
        };
        let depth = if box_size <= layers { box_size } else { 1 }.max(farthest + 1).min(layers);
        Some(Self {
            slices,
            layers,
            inner,
            boxes: sides.iter().map(|&(count, stride)| (count / box_size, stride * box_size)).collect(),
            one_box: sides.iter().map(|&(_, stride)| (box_size, stride)).collect(),
            partnered: distances.iter().map(partnered).collect(),
            sides,
            box_size,
            ring: vec![Label::UNKNOWN; depth * layer_size],
            counted: vec![Cell::new(0); depth * layer_size],
            layer_size,
            depth,
            done: 0,
            next: 0,
            end: layer_size,
            sums: vec![EntropySums::default(); slices.count()],
        })
    }

    /// Whether the grid has room for a whole box.
    pub fn has_boxes(&self) -> bool {
        self.layers >= self.box_size && self.boxes.iter().all(|&(count, _)| count > 0)
    }

    /// Takes the next member's label.
    pub fn add(&mut self, label: Label) {
        self.ring[self.next] = label;
        self.counted[self.next].set(0);
        self.next += 1;
        if self.next == self.end {
            let mut sums = std::mem::take(&mut self.sums);
            for_each_offset(&self.inner, 0, &mut |offset| {
                let sums = &mut sums[self.slices.of((self.done * self.layer_size + offset) as u64)];
                self.compare(offset, sums);
                if (self.done % self.layers + 1).is_multiple_of(self.box_size) {
                    self.close_boxes(offset, sums);
                }
            });
            self.sums = sums;
            self.done += 1;
            self.next = self.done % self.depth * self.layer_size;
            self.end = self.next + self.layer_size;
        }
    }

    /// Where in the ring the layer so many before the newest begins.
    fn layer(&self, back: usize) -> usize {
        (self.done - back) % self.depth * self.layer_size
    }

    fn compare(&self, offset: usize, sums: &mut EntropySums) {
        let newest = self.layer(0);
        let number = self.done % self.layers;
        let reaches_back = self.layers > DISTANCES[self.partnered.len().saturating_sub(1)];
        for (k, partnered) in self.partnered.iter().enumerate() {
            // With no `side`, the partners are in an earlier layer.
            let mut compare = |runs: &[StridedRange], partners: usize, side: Option<StridedRange>| {
                for_each_offset(runs, offset, &mut |at| {
                    let pair = [newest + at, partners + at];
                    let [own, other] = [self.ring[pair[0]], self.ring[pair[1]]];
                    if own != other && own != Label::UNKNOWN && other != Label::UNKNOWN {
                        match side {
                            _ if k > 0 => {}
                            Some((count, stride)) => sums.add_boundary(at / stride % count + 1, count),
                            None => sums.add_boundary(number, self.layers),
                        }
                        for counted in pair.map(|place| &self.counted[place]) {
                            sums.uncertain[k] +=
                                u64::from(counted.replace(counted.get() | 1 << k) >> k & 1 == 0);
                        }
                    }
                });
            };
            partnered
                .iter()
                .for_each(|(runs, side)| compare(runs, newest + DISTANCES[k] * side.1, Some(*side)));
            if reaches_back && number >= DISTANCES[k] {
                compare(&self.sides, self.layer(DISTANCES[k]), None);
            }
        }
    }

    fn close_boxes(&self, offset: usize, sums: &mut EntropySums) {
        let mut counts: Vec<(Label, f64)> = Vec::new();
        for_each_offset(&self.boxes, offset, &mut |corner| {
            counts.clear();
            for layer in (0..self.box_size).map(|back| &self.ring[self.layer(back)..]) {
                for_each_offset(&self.one_box, corner, &mut |at| match counts
                    .iter_mut()
                    .find(|c| c.0 == layer[at])
                {
                    Some((_, count)) => *count += 1.0,
                    None => counts.push((layer[at], 1.0)),
                });
            }
            counts.retain(|&(label, _)| label != Label::UNKNOWN);
            sums.boxes += u64::from(!counts.is_empty());
            if counts.len() > 1 {
                let total: f64 = counts.iter().map(|(_, count)| count).sum();
                sums.entropy -= counts.iter().map(|(_, n)| n / total * libm::log(n / total)).sum::<f64>();
                sums.mixed += 1;
            }
        });
    }

    /// A slice's basin entropy, boundary entropy and uncertainty exponent. What is undefined is NaN.
    pub fn of(&self, slice: usize) -> [f64; 3] {
        let EntropySums { entropy, boxes, mixed, uncertain, boundary_pairs, cut_off } = self.sums[slice];
        let is_whole =
            |&k: &usize| cut_off[k] as f64 <= MAX_CUT_OFF * (2 * DISTANCES[k] as u64 * boundary_pairs) as f64;
        let usable = (0..self.partnered.len()).take_while(is_whole).count();
        let point = |(&distance, count): (&usize, u64)| [distance as f64, count as f64].map(libm::log);
        let points: Vec<_> = DISTANCES.iter().zip(uncertain).take(usable).map(point).collect();
        let middle = points.iter().map(|[x, _]| x).sum::<f64>() / points.len() as f64;
        let moment = |of: usize| points.iter().map(|point| (point[0] - middle) * point[of]).sum::<f64>();
        let slope = Some(moment(1) / moment(0)).filter(|slope| slope.is_finite());
        [entropy / boxes as f64, entropy / mixed as f64, slope.unwrap_or(f64::NAN)]
    }
}

/// Visits the offset of every combination of steps.
fn for_each_offset(runs: &[StridedRange], offset: usize, visit: &mut impl FnMut(usize)) {
    match *runs {
        [] => visit(offset),
        [(count, stride)] => (0..count).for_each(|step| visit(offset + step * stride)),
        [(count, stride), ref rest @ ..] => {
            (0..count).for_each(|step| for_each_offset(rest, offset + step * stride, visit))
        }
    }
}
