//! Why a member ended early.

/// The reasons for which a member ends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    /// In a flow with noise, the step may be to blame.
    Growth {
        is_noisy_flow: bool,
    },
    /// An operation has no value. `argument` is the one that left its bounds, if that is a single name.
    Undefined {
        hazard: Hazard,
        term: TermName,
        argument: Option<String>,
        context: Context,
    },
    Iteration,
}

/// The ways in which an operation has no value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hazard {
    Root,
    Power,
    PowerOfZero,
    Logarithm,
    Division,
    InverseSine,
    Overflow,
}

/// A formula of a model, by its kind and name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TermName {
    Definition(String),
    Equation(String),
    History(String),
    Noise(String),
}

/// The circumstances in which an operation had no value, which decide the remedy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Context {
    /// The argument never changes.
    Parameters,
    History,
    OverflowInF32,
    OverflowInF64,
    /// A formula in t has no value at t = 0.
    TimeZeroWithNoise,
    TimeZero,
    ZeroDivisor,
    FirstStep,
    BeyondOne,
    NegativeByNoise,
    NegativeWithGivenStep,
    Negative,
}
