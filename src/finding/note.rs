//! What is known of a study before it runs.

use super::values::Total;
use crate::input::GuessedEncoding;

/// Something in a study that is not used, or that may not mean what its author thinks.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Note {
    Encoding(GuessedEncoding),
    /// `time` is no whole number of steps.
    EndsLate {
        time: f64,
        step: f64,
        steps: f64,
    },
    /// The study has no order, but a parameter with a name such as `alpha`.
    NoOrder {
        parameter: String,
    },
    UnusedAxis {
        name: String,
    },
    /// An axis has a count of its own, but `[sample]` draws it.
    UnusedCount {
        axis: String,
    },
    UnusedHistory {
        variable: String,
    },
    UnusedSlope {
        variable: String,
    },
    UnusedMeasures {
        command: &'static str,
        names: Vec<&'static str>,
    },
    /// These variables have orders of their own, which an axis `order` replaces.
    OrdersSwept {
        variables: Vec<String>,
    },
    UnusedNormalisation,
    UnusedRestart,
    UnusedSeed,
    /// A row of the member list, counted from 1, is named like a total or an average.
    SummaryRow {
        row: usize,
        name: String,
    },
    /// These free values of a fit have no value of their own.
    MiddleOfRange {
        names: Vec<String>,
    },
    InitialJump {
        operator: &'static str,
        jump: InitialJump,
    },
    Noise(NoiseNote),
}

/// How a solution jumps at t = 0 under an operator with an instantaneous term.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum InitialJump {
    /// With a dimension below 1, it jumps to a zero of the equations.
    ToRest,
    NoSolution,
    Largest {
        variable: String,
        from: f64,
        to: f64,
        of_several_members: bool,
    },
}

/// What a task makes of a study's noise.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NoiseNote {
    LeftOutOfEquilibria,
    LeftOutOfDiagram,
    LeftOutOfBranches,
    LeftOutOfR0,
    ReplicatesUnusedByPrcc,
    /// Two variables have factors that differ only in sign.
    OppositeTerms {
        negative: String,
        positive: String,
    },
    BreaksTotal(Total),
    CrossingsDependOnStep,
    IntervalDependsOnStep,
}

impl Note {
    pub(super) fn is_warning(&self) -> bool {
        true
    }

    pub fn encoding(&self) -> Option<&GuessedEncoding> {
        if let Self::Encoding(guess) = self { Some(guess) } else { None }
    }
}

impl From<GuessedEncoding> for Note {
    fn from(guess: GuessedEncoding) -> Self {
        Self::Encoding(guess)
    }
}
