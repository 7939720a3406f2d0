//! What `simulate` and `scan` find about their members and measures.

use crate::analysis::regime::Regime;
use crate::problem::Problem;

/// Something about the rows of a scan or of a trajectory.
#[derive(Clone, Debug)]
pub(crate) enum MeasureFinding {
    /// How many members are in each regime that occurs.
    Regimes(Vec<(Regime, u64)>),
    AllDiverged,
    Unsettled {
        members: u64,
        are_all: bool,
        counts_steps: bool,
    },
    /// `first` is the number, from 1, and the last time of the first such member that has rows.
    TrajectoriesEnd {
        diverged: u64,
        members: u64,
        first: Option<(f64, f64)>,
    },
    SectionCrossed {
        times: u64,
    },
    SectionNeverCrossed,
    /// `time` is the least that the run needs after its transient.
    TooShortForSpectrum {
        time: f64,
    },
    /// Whether some member is below order 1, where that changes the exponents.
    ExponentsKeepMemory {
        is_fractional: bool,
    },
    PositiveExponents {
        one: u64,
        more: u64,
    },
    /// The exponents of so many members give no dimension of Kaplan and Yorke.
    NoDimension {
        members: u64,
        lacks_exponents: bool,
        has_whole_memory: bool,
    },
    /// An exponent times the step is above the limit.
    ExponentTooFast {
        rate_per_step: f64,
        limit: f64,
    },
    ExponentsRestarted {
        interval: f64,
        step: f64,
    },
    RestartedExponentsEmpty {
        members: u64,
    },
    ZeroOneSampling(Sampling),
    EntropySampling(Sampling),
    /// With the samples that the 0-1 test and the entropies need, if they are measured.
    SeriesTooShort {
        members: u64,
        zero_one: Option<usize>,
        entropies: Option<usize>,
        length: RunLength,
    },
    NoTranslationPath {
        members: u64,
        length: RunLength,
    },
    /// `band` is the share of its size within which a variable has settled.
    NoSettlingTime {
        members: u64,
        band: f64,
        end: f64,
    },
    /// Each column with its `analysis::replicates::STATISTICS`, at the last time if the rows have times.
    Replicates {
        replicates: u64,
        time: Option<f64>,
        columns: Vec<(String, Vec<f64>)>,
    },
    ReplicatesDiverged,
}

impl MeasureFinding {
    pub(super) fn is_warning(&self) -> bool {
        matches!(
            self,
            Self::TrajectoriesEnd { .. }
                | Self::SectionNeverCrossed
                | Self::TooShortForSpectrum { .. }
                | Self::ExponentTooFast { .. }
                | Self::RestartedExponentsEmpty { .. }
                | Self::SeriesTooShort { .. }
                | Self::NoTranslationPath { .. }
                | Self::ReplicatesDiverged
        )
    }
}

/// How a series is taken from a variable or an output.
#[derive(Clone, Debug)]
pub(crate) enum Sampling {
    /// `is_chosen` if the model gives no interval, so that it comes from the motion.
    Even {
        of: String,
        interval: f64,
        is_chosen: bool,
    },
    AtMaxima {
        of: String,
    },
}

/// The time after the transient that a run has, and the time that it needs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunLength {
    pub present: f64,
    pub wanted: f64,
    /// Whether the run's length is given in `steps`, as that of a plain map is.
    pub counts_steps: bool,
}

impl RunLength {
    /// The factor by which the run length that is advised exceeds the time that seems to be needed, since members
    /// differ in what they need.
    const MARGIN: f64 = 1.25;

    pub fn new(problem: &Problem, needed: f64) -> Self {
        let present = problem.measured_time(&problem.system.member(0));
        let counts_steps = !problem.system.operator().has_order_and_step();
        Self { present, wanted: (Self::MARGIN * needed.max(present)).ceil(), counts_steps }
    }
}
