//! Findings in words, with one file for each subject of `finding/`.
//!
//! A warning is a clause in lower case, followed by its remedy. A remark is whole sentences, or a table.

mod accuracy;
mod basins;
mod bifurcation;
mod data;
mod epidemic;
mod equilibria;
mod failure;
mod fit;
mod measures;
mod note;
mod reader;
mod sensitivity;
mod validation;

pub(crate) use validation::ValidationReport;

use crate::finding::{Finding, GroupWarning};
use crate::task::options::Reader;

/// A finding as this reader is told it.
pub(crate) fn words(finding: &Finding, reader: Reader) -> String {
    match finding {
        Finding::Note(note) => note::words(note),
        Finding::Accuracy(finding) => accuracy::words(finding, reader),
        Finding::Measure(finding) => measures::words(finding),
        Finding::Equilibria(finding) => equilibria::words(finding),
        Finding::Bifurcation(finding) => bifurcation::words(finding),
        Finding::Basins(finding) => basins::words(finding, reader),
        Finding::Epidemic(finding) => epidemic::words(finding),
        Finding::Sensitivity(finding) => sensitivity::words(finding),
        Finding::Fit(finding) => fit::words(finding, reader),
        Finding::Group(GroupWarning { column, name, warning }) => {
            format!("where `{column}` is {name}, {}", words(warning, reader))
        }
    }
}
