//! Noise: the replicates of a system, and the keys of its random numbers.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::System;
use crate::ensemble::{Dimension, Member, Target};
use crate::expr::{Expr, Symbol};

impl System {
    pub fn has_noise(&self) -> bool {
        !self.model.noise.is_empty()
    }

    /// The system with one run for each member.
    pub fn without_replicates(&self) -> Self {
        let mut single = self.clone();
        if self.ensemble.replicates().is_some() {
            single.ensemble.axes.pop();
            single.ensemble.dimensions.pop();
        }
        single
    }

    /// The system with so many runs for each member.
    pub fn with_replicates(&self, count: u64) -> Self {
        let mut repeated = self.without_replicates();
        repeated.ensemble.axes.push(self.axis(Target::Replicate, [1.0, count as f64]));
        repeated
            .ensemble
            .dimensions
            .push(Dimension::Values((1..=count).map(|replicate| replicate as f64).collect()));
        repeated
    }

    /// Whether an expression holds a variable that has noise, and so is as rough as that.
    pub fn follows_noise(&self, expr: &Expr) -> bool {
        let is_rough = |definitions: &[bool], symbol| match symbol {
            Symbol::Variable(index) => self.model.noise.iter().any(|(variable, _)| *variable == index),
            Symbol::Definition(index) => definitions[index],
            _ => false,
        };
        let mut definitions = Vec::new();
        for term in &self.model.definitions {
            definitions.push(term.expr.mentions(&|symbol| is_rough(&definitions, symbol)));
        }
        expr.mentions(&|symbol| is_rough(&definitions, symbol))
    }

    /// The system as if it had no `[noise]` and no `replicates`.
    pub fn without_noise(&self) -> Self {
        let mut plain = self.without_replicates();
        plain.model.noise.clear();
        plain
    }

    /// All that the members' keys have in common.
    pub fn noise_keys(&self) -> NoiseKeys {
        NoiseKeys { seed: self.model.seed, has_replicates: self.ensemble.replicates().is_some() }
    }
}

/// Gives each Wiener process of each member its own key.
///
/// A member is known by its place on the axes, so it has the same noise in any batch, shard or selection.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoiseKeys {
    seed: u64,
    has_replicates: bool,
}

impl NoiseKeys {
    /// `process` counts through `Model::noise`.
    pub fn of(self, member: &Member, process: usize) -> u64 {
        // A run without replicates is the first replicate.
        let first = (!self.has_replicates).then_some(1.0);
        let numbers = member.coordinates.iter().copied().chain(first).chain([process as f64]);
        numbers.fold(self.seed, |hash, number| xxh3_64_with_seed(&number.to_le_bytes(), hash))
    }
}
