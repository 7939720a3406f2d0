//! A problem becomes all that a back end needs: programs, constants, and the layout of its readings.
//!
//! The scheme (`stepper/`), the equations and the measures' gauges (`gauge/`) are each written once, as
//! arithmetic on a member's slots. A back end only has to run those programs as the schedule says.

mod builder;
mod clock;
mod coefficient_cache;
mod compile;
mod constants;
mod context;
mod delays;
mod differences;
mod elementary;
mod equations;
pub(crate) mod gauge;
mod interpolant;
mod noise;
mod program;
mod real;
mod sampling;
mod schedule;
mod size;
mod source;
mod stepper;
mod sum;
pub(crate) mod tangents;
mod times;
mod transfer;

use std::sync::Arc;

pub(crate) use builder::{Builder, Slot};
pub(crate) use clock::Clock;
pub(crate) use constants::Constants;
pub(crate) use context::Owner;
pub(crate) use gauge::{Goal, Layout, LoopReading, Needs, Readings, ReturnReading, Statistics};
use interpolant::Interpolant;
pub(crate) use program::{Instruction, Op, Operand, Program, Test};
pub use real::Precision;
pub(crate) use real::Real;
use sampling::Sampling;
pub(crate) use schedule::{Action, Body, Call, MAX_ITERATIONS, TICK};
pub(crate) use times::TimeSampler;
pub(crate) use transfer::Transfer;

use crate::math::GOLDEN;
use crate::test_hooks;

/// The version of the arithmetic, which is recorded with every run. Raise it whenever a change alters the bits of any
/// result, so that one run never mixes results from before and after the change.
const NUMERICS_VERSION: u32 = 3;

/// The `NUMERICS_VERSION`, which a test may raise to play a later release.
pub(crate) fn numerics_version() -> u32 {
    NUMERICS_VERSION + u32::from(test_hooks::later_numerics())
}

/// The fewest steps since the last crossing of a jump in the equations for which a new crossing corrects the tangents.
/// The correction needs those steps to show how fast the member approached the jump.
pub(crate) const STEPS_BETWEEN_CROSSINGS: f64 = 3.0;
/// A member counts as sliding along a jump in the equations once this many of its crossings have each come within
/// `STEPS_BETWEEN_CROSSINGS` steps of the one before. It then has no Lyapunov exponent.
pub(crate) const SLIDING_CROSSINGS: f64 = 16.0;

/// The most rows in one of a kernel's arrays, such as a delay's ring. A row's number is kept in a slot, and f32 holds
/// every whole number only up to 2^24.
pub(crate) const MAX_ARRAY_ROWS: usize = 1 << 24;

/// A member has diverged when a variable is larger than this, or not a number.
pub(crate) const DIVERGED: f64 = 1e30;

/// A problem compiled to programs of plain arithmetic, with the order in which to run them.
///
/// It serves any member that differs from the problem's first only in what the axes set.
#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    pub precision: Precision,
    pub goal: Goal,
    /// The intervals of the grid, those of the start included. The schedule and the sampling count these.
    pub steps: u64,
    /// The programs that run once, between two phases.
    pub transitions: Vec<Program>,
    pub bodies: Vec<Body>,
    /// It begins with a transition.
    pub schedule: Vec<Action>,
    /// How many numbers a member keeps from one program to the next.
    pub slots: usize,
    /// One for each slot.
    pub owners: Vec<Option<Owner>>,
    /// How many arrays a member has for its `Transfer`s, and the rows of each.
    pub arrays: usize,
    pub array_rows: usize,
    /// The slot that is not 0 while `Body::iterate` must run again, if the scheme iterates.
    pub unconverged: Option<usize>,
    /// The slots to read at each step of `sampling`, and at the end.
    pub results: Vec<usize>,
    pub sampling: Sampling,
    /// The constants that all members have in common.
    pub shared: Vec<f64>,
    /// The constants that each member has for itself.
    pub inputs: Constants,
    pub layout: Arc<Layout>,
}

impl Kernel {
    /// How often a member's results are read.
    pub fn samples(&self) -> usize {
        self.sampling.count() as usize + 1
    }

    /// The instructions in all its programs.
    pub fn instructions(&self) -> usize {
        self.programs().map(|program| program.instructions.len()).sum()
    }

    /// The size of one member's arrays.
    pub fn array_bytes(&self) -> usize {
        self.arrays * self.array_rows * self.precision.bytes()
    }

    /// Zeroed readings for this many members.
    pub fn readings(&self, members: usize) -> Readings {
        let width = self.results.len() * self.samples();
        Readings {
            precision: self.precision,
            layout: Arc::clone(&self.layout),
            width,
            values: vec![0.0; members * width],
        }
    }

    /// The value of an operand that is the same for every member and step.
    pub fn constant(&self, operand: Operand) -> Option<f64> {
        match operand {
            Operand::Literal(bits) => Some(f64::from_bits(bits)),
            Operand::Shared(index) => Some(self.shared[index]),
            _ => None,
        }
    }
}

/// Weights between 1 and 2 with no simple ratios, so that no symmetry of a model cancels them.
pub(crate) fn generic_weight(index: usize) -> f64 {
    1.0 + (index as f64 * GOLDEN).fract()
}
