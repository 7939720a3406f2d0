//! The doubts about R0.

use super::values::NamedValues;
use crate::analysis::reproduction::NoR0;

/// Something that puts R0 in doubt.
#[derive(Clone, Debug)]
pub(crate) enum EpidemicFinding {
    /// The disease-free equilibria form a line, and R0 is taken at these values of the hosts, to which they
    /// may have moved from their initial ones.
    OnALine {
        hosts: NamedValues,
        has_moved: bool,
        of_several_members: bool,
    },
    /// A susceptible variable drains away, so R0 is taken at these initial values of the hosts.
    Drains {
        susceptible: String,
        hosts: NamedValues,
        of_several_members: bool,
    },
    /// Apart from its new infections, an infected variable's equation depends on a susceptible one.
    StrayInfections {
        infected: String,
        susceptible: String,
    },
    DependsOnTime,
    /// The cause's indices count through `variables`.
    SomeLackR0 {
        cause: NoR0,
        variables: Vec<String>,
    },
    FittedLacksR0,
}

impl EpidemicFinding {
    pub(super) fn is_warning(&self) -> bool {
        true
    }
}
