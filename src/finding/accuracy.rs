//! What the checks of a run's numbers find.

use super::failure::{Cause, Context};
use super::values::MemberName;
use crate::error::{Error, ErrorKind, Result};
use crate::scheme::Scheme;

/// The outcome of a check of the step, the precision or the device.
#[derive(Clone, Debug)]
pub(crate) enum AccuracyFinding {
    /// `transient_end` is given if the transient does not end on a step.
    StepChosen {
        tolerance: f64,
        method: Method,
        transient_end: Option<f64>,
    },
    /// With noise, the step aims at this relative error of means and variances.
    ToleranceWithNoise {
        variance_error: f64,
    },
    /// The error is infinite if the member diverges only at this step.
    ToleranceMissed {
        member: MemberName,
        error: f64,
        share: Share,
        remedy: Remedy,
    },
    /// The variables meet the tolerance, but an output has this error, relative to its largest value.
    OutputInexact {
        member: MemberName,
        output: String,
        error: f64,
        remedy: Remedy,
    },
    /// In f32, a model misses its tolerance even without its noise.
    ToleranceMissedWithoutNoise {
        member: MemberName,
        error: f64,
    },
    /// The member is chaotic, so no step meets the tolerance after `until`.
    ToleranceEnds {
        member: MemberName,
        until: f64,
        share: Share,
    },
    ErrorAfterSwitch {
        time: f64,
        error: f64,
    },
    QuickInput {
        input: QuickInput,
        remedy: Remedy,
    },
    GrowthHidden {
        member: MemberName,
        growth: HiddenGrowth,
    },
    /// `method` is that of the other run, or `None` for the same method in f64 on the CPU.
    Differs {
        member: MemberName,
        difference: Difference,
        method: Option<Method>,
        share: Share,
        remedy: Remedy,
    },
    /// The run of a member goes on, but its check by this method ended at this time.
    CheckFailed {
        member: MemberName,
        time: f64,
        method: Option<Method>,
    },
    /// A check was past a limit that the run itself is within. `reason` is the message of its refusal.
    CheckRefused {
        reason: String,
    },
    StatisticsDiffer {
        difference: StatisticsDifference,
        remedy: Remedy,
    },
    /// Ranges and periods agree but single values do not, from a time on or else at the end.
    SingleValuesDiffer {
        member: MemberName,
        from: Option<f64>,
        is_chaotic: bool,
    },
    /// The standard deviation of a column of means among starts that are nearly the same.
    MeanScatters {
        member: MemberName,
        column: String,
        deviation: f64,
    },
    NoExponent {
        member: MemberName,
    },
    Failure {
        member: MemberName,
        time: f64,
        cause: Cause,
    },
    /// A variable with a lower bound of 0 is negative in so many members, of which this is the first.
    Negative {
        variable: String,
        members: u64,
        member: MemberName,
        value: f64,
        remedy: Remedy,
    },
    /// One of `times` lies between two steps of a run with noise.
    NoiseInterpolated {
        time: f64,
        step: f64,
    },
}

impl AccuracyFinding {
    /// The finding that stands for a check's error, if that is a refusal and not a failure of the job.
    pub fn of_refused_check(error: Error) -> Result<Self> {
        match error.kind() {
            ErrorKind::Input => Ok(Self::CheckRefused { reason: error.message_and_remedy().0.into() }),
            _ => Err(error),
        }
    }

    /// Whether its remedy is a tolerance in place of the step.
    pub fn advises_tolerance(&self) -> bool {
        match self {
            Self::QuickInput { remedy, .. }
            | Self::Differs { remedy, .. }
            | Self::StatisticsDiffer { remedy, .. } => remedy.is_tolerance_for_step(),
            Self::Failure { cause: Cause::Undefined { context, .. }, .. } => {
                matches!(context, Context::NegativeWithGivenStep)
            }
            _ => false,
        }
    }

    /// Takes the tolerance out of the remedy of a finding that `advises_tolerance`.
    pub fn withdraw_tolerance(&mut self) {
        match self {
            Self::QuickInput { remedy, .. }
            | Self::Differs { remedy, .. }
            | Self::StatisticsDiffer { remedy, .. } => {
                *remedy = Remedy::SmallerStep;
            }
            Self::Failure { cause: Cause::Undefined { context, .. }, .. } => *context = Context::Negative,
            _ => {}
        }
    }

    pub(super) fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::StepChosen { .. }
                | Self::ToleranceWithNoise { .. }
                | Self::SingleValuesDiffer { .. }
                | Self::MeanScatters { .. }
                | Self::Failure { cause: Cause::Growth { .. }, .. }
        )
    }
}

/// A scheme with its step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Method {
    pub scheme: Scheme,
    pub step: f64,
}

/// How many of the members that were checked have a fault.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub found: usize,
    pub checked: usize,
}

/// An input in t that the step cannot follow.
#[derive(Clone, Copy, Debug)]
pub(crate) enum QuickInput {
    Pulse { start: f64, length: f64 },
    Smooth,
}

/// A path that is unstable from about this time on, in a way that its run cannot show.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HiddenGrowth {
    pub from: f64,
    pub by: HiddenBy,
}

/// What keeps a run from showing growth.
#[derive(Clone, Copy, Debug)]
pub(crate) enum HiddenBy {
    /// The mode is too quick for the step, and needs about this one.
    Step { needed: f64 },
    /// The path has come so near a state that rounding has erased the distance which should grow.
    Rounding,
}

/// One thing in which a run differs from its check.
#[derive(Clone, Debug)]
pub(crate) enum Difference {
    /// When each run ended, if it did.
    Divergence(Compared<Option<f64>>),
    /// The run ended at this time, and a much finer one goes on.
    FalseDivergence {
        time: f64,
    },
    /// An empty label is `None`.
    Label {
        column: &'static str,
        labels: Compared<Option<String>>,
    },
    Cell {
        column: String,
        values: Compared<f64>,
    },
    /// Only the run, and not its check, has a Lyapunov exponent.
    FalseExponent {
        exponent: f64,
    },
    Negative {
        variable: String,
        lowest: Compared<f64>,
    },
    Value {
        variable: String,
        time: f64,
        values: Compared<f64>,
    },
}

/// Something as a run has it, and as its check does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Compared<T> {
    pub own: T,
    pub other: T,
}

/// A statistic of a member's replicates that differs beyond sampling error.
#[derive(Clone, Debug)]
pub(crate) struct StatisticsDifference {
    pub member: MemberName,
    pub statistic: Statistic,
    pub values: Compared<f64>,
    /// The step of the other run, or `None` for the same step in f64.
    pub finer_step: Option<f64>,
}

/// What is compared of a member's replicates.
#[derive(Clone, Debug)]
pub(crate) enum Statistic {
    DivergedShare,
    Mean { variable: String, during: [f64; 2] },
    StandardDeviation { variable: String, during: [f64; 2] },
}

/// What to do about numbers that are in doubt.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Remedy {
    SmallerTolerance,
    SmallerToleranceOrImplicit,
    ToleranceOrSmallerStep,
    SmallerStepOrTolerance,
    /// Where no step for the usual tolerance is known to be found.
    SmallerStep,
    /// This step, in place of the tolerance.
    Step(f64),
    F64,
    CpuBackend,
    /// The remedies for a negative population, by the kind of system.
    CheckNoise,
    CheckFlow,
    CheckMapWithStep,
    CheckEquations,
}

impl Remedy {
    /// Whether it is a tolerance in place of a given step.
    pub fn is_tolerance_for_step(self) -> bool {
        matches!(self, Self::ToleranceOrSmallerStep | Self::SmallerStepOrTolerance)
    }
}
