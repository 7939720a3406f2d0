//! Systems and problems for the unit tests of the layers below `study/`, written as TOML.

use crate::measure::Measures;
use crate::problem::Problem;
pub(crate) use crate::study::Overrides;
use crate::study::Study;
use crate::system::System;

pub(crate) fn system(text: &str) -> System {
    Study::parse(text, &Overrides::default()).unwrap().system
}

/// The text must give a step.
pub(crate) fn problem(text: &str, overrides: &Overrides) -> Problem {
    measured_problem(text, overrides).0
}

/// The problem, with the measures that the text asks for.
pub(crate) fn measured_problem(text: &str, overrides: &Overrides) -> (Problem, Measures) {
    let study = Study::parse(text, overrides).unwrap();
    (study.problem().unwrap(), study.measures)
}
