//! What is kept of each member, and what a back end returns.

use std::sync::Arc;

use super::{Layout, Needs};
use crate::kernel::real::Precision;
use crate::kernel::sampling::Sampling;
use crate::problem::{Problem, Samples};
use crate::scheme::Grid;

/// What to keep of each member.
#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// The readings of these gauges, at the end of the run.
    Measures(Needs),
    /// The variables and outputs at these moments.
    Trace(Samples),
    /// As `Trace`, for one variable or output.
    Series { observed: usize, samples: Samples },
    /// The `kept` ones of `Model::interpolated` with their backward differences, at these `indices` of the grid and at
    /// the end. The indices must rise, and lie before the end. [`TimeSampler`](crate::kernel::TimeSampler) makes and
    /// reads these.
    ///
    /// A variable that is not kept must not act on one that is. It need not be solved, and cannot diverge.
    Interpolants { indices: Arc<[u64]>, kept: Arc<[usize]> },
}

impl Goal {
    /// How many tangents the members need beside their state.
    pub fn tangents(&self) -> usize {
        match self {
            Self::Measures(needs) => needs.tangents(),
            Self::Trace(_) | Self::Series { .. } | Self::Interpolants { .. } => 0,
        }
    }

    /// The step from which the tangents must move.
    pub(in crate::kernel) fn tangents_from(&self) -> u64 {
        match self {
            Self::Measures(needs) => needs.tangents_from(),
            Self::Trace(_) | Self::Series { .. } | Self::Interpolants { .. } => u64::MAX,
        }
    }

    /// The points of the grid at which a member's results are read, before the end.
    pub(in crate::kernel) fn sampling(&self, problem: &Problem) -> Sampling {
        let solver = &problem.solver;
        let mut sampling = Sampling::default();
        match *self {
            Self::Measures(_) => {}
            Self::Trace(samples) | Self::Series { samples, .. } => {
                let every = samples.step_stride();
                let grid = problem.grid();
                let mut step = samples.moment(0).step_count();
                while step < solver.steps.min(Grid::FIRST_UNIFORM_STEP) {
                    sampling.extend(grid.index_of(step), 1, 1);
                    step = step.saturating_add(every);
                }
                if step < solver.steps {
                    let count = (solver.steps - step).div_ceil(every);
                    sampling.extend(grid.index_of(step), every.min(solver.steps), count);
                }
            }
            Self::Interpolants { ref indices, .. } => {
                indices.iter().for_each(|&index| sampling.extend(index, 1, 1))
            }
        }
        sampling
    }
}

/// What a back end returns for a run of members.
#[derive(Clone, Debug)]
pub(crate) struct Readings {
    pub precision: Precision,
    pub layout: Arc<Layout>,
    /// The numbers per member.
    pub width: usize,
    pub values: Vec<f64>,
}

impl Readings {
    /// For measures, the numbers that `layout` describes. For a trace, a row of observed values per sampled step.
    pub fn member(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }
}
