//! A few members, or one dimension, that stand for a whole ensemble.

use super::Ensemble;
use crate::math::GOLDEN;

impl Ensemble {
    /// Up to `count` members, in order: the first, the last, and others that no grid's stride lines up with.
    pub fn spread(&self, count: u64) -> Vec<u64> {
        let members = self.count();
        if members <= count {
            return (0..members).collect();
        }
        let inner = (1..count - 1).map(|k| ((k as f64 * GOLDEN).fract() * members as f64) as u64);
        let mut chosen: Vec<_> = [0, members - 1].into_iter().chain(inner).collect();
        chosen.sort_unstable();
        chosen.dedup();
        chosen
    }

    /// The ensemble of only these members, on the same axes.
    pub fn subset(&self, members: &[u64]) -> Self {
        let width = self.axes.len();
        let mut rows = vec![0.0; width * members.len()];
        for (place, &member) in members.iter().enumerate() {
            self.place(member, &mut rows[place * width..][..width]);
        }
        Self::listed(self.axes.clone(), rows)
    }

    /// The dimension that `bifurcation` follows: the only one, or else the only one that sets no initial values.
    pub fn followed_dimension(&self) -> Option<usize> {
        let mut axes = self.axes.iter();
        let mut followed = Vec::new();
        for (index, dimension) in self.dimensions.iter().enumerate() {
            let starts = axes.by_ref().take(dimension.width()).filter(|axis| axis.is_start()).count();
            if starts < dimension.width() || self.axes.len() == 1 {
                followed.push(index);
            }
        }
        match followed[..] {
            [index] if self.dimensions[index].width() == 1 => Some(index),
            _ => None,
        }
    }
}
