//! Reads `[figure]`, one key at a time, so that an error points at its key.

use serde_json::{Map, Value as Json};

use crate::error::Result;
use crate::input::{Node, Value};
use crate::study::draft::MergedStudy;
use crate::study::{FigureSettings, Study};

pub(super) fn read(draft: &MergedStudy, study: &mut Study) -> Result<()> {
    let mut table = Map::new();
    for setting in draft.figure.iter() {
        setting.expect_key("[figure]", FigureSettings::KEYS)?;
        let mut read_as = |node: &Node| {
            table.insert(setting.key.clone(), node.to_json());
            serde_json::from_value::<FigureSettings>(Json::Object(table.clone()))
        };
        let reading =
            read_as(&setting.node).or_else(|error| read_as(&evaluated(&setting.node)).map_err(|_| error));
        study.figure = reading.map_err(|error| {
            let message = format!("[figure] cannot use this `{}`: {error}", setting.key);
            setting.node.place.error(message, "docs/figures.md shows what each key takes")
        })?;
    }
    study.figure.check(study).map_err(|fault| match draft.figure.get(fault.key) {
        Some(setting) => setting.node.place.error(fault.message, fault.remedy),
        None => crate::error::Error::input(fault.message).remedy(fault.remedy),
    })
}

/// The value with each constant expression in it replaced by its number.
fn evaluated(node: &Node) -> Node {
    let mut node = node.clone();
    match &mut node.value {
        Value::List(items) => items.iter_mut().for_each(|item| *item = evaluated(item)),
        Value::Table(entries) => entries.iter_mut().for_each(|entry| entry.node = evaluated(&entry.node)),
        _ => node.value = node.number().map_or(node.value.clone(), Value::Number),
    }
    node
}
