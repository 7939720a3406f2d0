//! How large a kernel will be, and the refusal of one that is too large.
//!
//! Programs have no loops, so making k tangents orthogonal takes k²/2 instructions for each slot of one. The estimate
//! sees that before anything is written. What it misses, the `Builder`'s own count stops.

use super::context::KernelContext;
use super::equations::Equations;
use crate::error::{Error, Result};
use crate::limits;

/// About the instructions that a phase's step and block together spend on each slot of the state or of a tangent. Most
/// of them move the slow modes on at the end of a block.
const INSTRUCTIONS_PER_SLOT: usize = 16;
/// How often a step evaluates the equations: at its guess, and at its result.
const EVALUATIONS: usize = 2;
/// A refusal suggests the most exponents whose kernel is estimated at this share of the limit, which leaves room for
/// the estimate's error.
const SUGGESTED_SHARE: f64 = 0.7;

/// What the number of a kernel's instructions follows from.
pub(super) struct Size {
    tangents: usize,
    /// The phases that have programs of their own.
    bodies: usize,
    /// The slots of the state, or of one tangent, with its memory.
    slots: usize,
    /// The operations in the equations, and in their change along one tangent.
    operations: usize,
    iterates: bool,
}

impl Size {
    /// The stepper must have taken its slots.
    pub fn new(
        context: &KernelContext,
        equations: Option<&Equations>,
        tangents: usize,
        bodies: usize,
    ) -> Self {
        let operations = |equations: &Equations| {
            equations.graph.reachable(if tangents > 0 { &equations.linearised } else { &equations.rhs }).len()
        };
        Self {
            tangents,
            bodies,
            slots: context.slot_count() / (1 + tangents),
            operations: equations.map_or(0, operations),
            iterates: context.problem.solver.scheme.iterates(),
        }
    }

    /// About the instructions of the kernel, if it had so many tangents.
    fn instructions(&self, tangents: usize) -> usize {
        let orthogonalising = self.slots * tangents * tangents.saturating_sub(1) / 2;
        let per_vector = INSTRUCTIONS_PER_SLOT * self.slots + EVALUATIONS * self.operations;
        self.bodies * (orthogonalising + (1 + tangents) * per_vector)
    }

    /// Fails if the estimate is past the limit.
    pub fn check(&self) -> Result<()> {
        if self.instructions(self.tangents) > limits::INSTRUCTIONS { Err(self.refusal()) } else { Ok(()) }
    }

    /// The error for a kernel that is estimated, or has turned out, to be too large.
    pub fn refusal(&self) -> Error {
        let estimate = self.instructions(self.tangents);
        let [millions, limit] = [estimate, limits::INSTRUCTIONS].map(|count| count.div_ceil(1_000_000));
        let amount = if millions > limit {
            format!("about {millions} million instructions, past the limit of {limit} million")
        } else {
            format!("more than {limit} million instructions, the limit")
        };
        if self.tangents > 1 {
            // If the estimate was too low, it tells only the proportions.
            let room = SUGGESTED_SHARE * estimate.min(limits::INSTRUCTIONS) as f64;
            let fits = |&count: &usize| self.instructions(count) as f64 <= room;
            let count = (1..self.tangents).rfind(fits).unwrap_or(1);
            return Error::input(format!("{} Lyapunov exponents would compile to {amount}", self.tangents))
                .remedy(format!(
                    "ask for the largest ones alone: set `[lyapunov] count` to {count} or less"
                ));
        }
        let cheaper = match (self.iterates, self.tangents) {
            (true, _) => "set method = \"adams\", which needs no Jacobian, or ",
            (false, 1) => "leave out the Lyapunov exponent, or ",
            (false, _) => "",
        };
        Error::input(format!("the equations would compile to {amount}"))
            .remedy(format!("{cheaper}use shorter equations, with fewer functions and delays"))
    }
}
