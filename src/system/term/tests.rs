//! Holds the manual's table to the terms, and their refusals to names that exist.

use std::fs;

use super::*;
use crate::analysis::sensitivity::SensitivityMethod;
use crate::measure;
use crate::study::Task;

const MANUAL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/operators.md");
const HEADER: &str = "| a model with | methods | needs | rules out |\n| --- | --- | --- | --- |\n";

fn manual_row(term: &Term, methods: &[Scheme]) -> String {
    let methods: Vec<_> = methods.iter().map(|method| format!("`{}`", method.name())).collect();
    let refused = |refusal: &Refusal| {
        let names = refusal.features.iter().map(|feature| match feature {
            Feature::Measure(name) | Feature::Command(name) => format!("`{name}`"),
            Feature::Sensitivity(name) => format!("`{name}` sensitivity"),
        });
        let names = Vec::from_iter(names).join(" and ");
        refusal.only_if.map_or(names.clone(), |(condition, _)| format!("{names}, {condition}"))
    };
    let refused: Vec<_> = term.refusals.iter().map(refused).collect();
    format!("| {} | {} | {} | {} |\n", term.heading, methods.join(", "), term.needs, refused.join(", "))
}

#[test]
fn the_manual_has_the_table_of_terms() {
    let manual = fs::read_to_string(MANUAL).unwrap().replace("\r\n", "\n");
    let (before, rest) = manual.split_once(HEADER).expect("the manual has the table's header");
    let (found, after) = rest.split_at(rest.find("\n\n").expect("text follows the table") + 1);
    let rows: String = TABLE.iter().map(|(term, methods)| manual_row(term, methods)).collect();
    if std::env::var_os("FRACSCAN_UPDATE_MANUAL").is_some() {
        fs::write(MANUAL, [before, HEADER, &rows, after].concat()).unwrap();
    } else {
        assert_eq!(found, rows, "to rewrite the table, run this test with FRACSCAN_UPDATE_MANUAL=1");
    }
}

#[test]
fn every_refusal_names_something_that_exists() {
    let features = TABLE.iter().flat_map(|(term, _)| term.refusals).flat_map(|refusal| refusal.features);
    for &feature in features {
        let exists = match feature {
            Feature::Measure(name) => measure::schemas().any(|schema| schema.name == name),
            Feature::Command(name) => Task::from_name(name).is_some(),
            Feature::Sensitivity(name) => SensitivityMethod::ALL.iter().any(|method| method.name() == name),
        };
        assert!(exists, "{feature:?}");
    }
}
