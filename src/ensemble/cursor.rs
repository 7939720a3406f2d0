//! Going through an ensemble's members in order. Most differ from the one before only in the last dimension.

use super::Ensemble;

/// Gives the coordinates of any member, and quickly those of the next.
pub(crate) struct EnsembleCursor<'s> {
    ensemble: &'s Ensemble,
    /// The member after the last that was placed, and its index in the last dimension.
    next: u64,
    index: u64,
    /// The length of the last dimension, and its first axis.
    length: u64,
    pub first_axis: usize,
}

impl<'s> EnsembleCursor<'s> {
    pub fn new(ensemble: &'s Ensemble) -> Self {
        let last = ensemble.dimensions.last();
        let length = last.map_or(1, |dimension| dimension.count());
        let first_axis = ensemble.axes.len() - last.map_or(0, |dimension| dimension.width());
        Self { ensemble, next: 0, index: length, length, first_axis }
    }

    /// As `Ensemble::place`, on the coordinates of the last call. Returns whether only the last dimension moved.
    #[inline]
    pub fn place(&mut self, member: u64, coordinates: &mut [f64]) -> bool {
        let follows = member == self.next && self.index < self.length;
        match self.ensemble.dimensions.last() {
            Some(last) if follows => last.place(self.index, &mut coordinates[self.first_axis..]),
            _ => {
                self.ensemble.place(member, coordinates);
                self.index = member % self.length;
            }
        }
        self.next = member + 1;
        self.index += 1;
        follows
    }
}
