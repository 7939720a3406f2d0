//! Reads `[sensitivity]`.

use super::epidemic;
use crate::analysis::sensitivity::{SensitivityMethod, SensitivitySettings};
use crate::error::Result;
use crate::model::{Epidemic, Model};
use crate::spelling::{quoted, suggest};
use crate::study::draft::MergedStudy;
use crate::{limits, measure};

/// The least `count` of base samples under `[sensitivity]`. Fewer give no useful confidence interval.
const MIN_COUNT: u64 = 16;

/// All the keys but `of`, which needs the model. `[sample]` gives the count and the seed, if they are not here.
pub(in crate::study) fn design(draft: &MergedStudy) -> Result<SensitivitySettings> {
    let mut settings = SensitivitySettings::default();
    let Some(section) = &draft.sensitivity else { return Ok(settings) };
    section.expect_keys(&["method", "of", "count", "seed"])?;
    if let Some(node) = section.get("method") {
        let names = SensitivityMethod::ALL.map(SensitivityMethod::name);
        settings.method = SensitivityMethod::ALL[node.choice("method of sensitivity", &names)?];
    }
    let sampled = |key| draft.sample.get(key).map(|setting| &setting.node);
    if let Some(node) = section.get("count") {
        settings.count = node.whole_number("count", MIN_COUNT, limits::BASE_SAMPLES)?;
    } else if let Some(node) = sampled("count") {
        settings.count =
            node.whole_number("count", 1, limits::MEMBERS)?.clamp(MIN_COUNT, limits::BASE_SAMPLES);
    }
    if let Some(node) = section.get("seed").or(sampled("seed")) {
        settings.seed = node.whole_number("seed", 0, limits::SEED)?;
    }
    Ok(settings)
}

pub(super) fn read(draft: &MergedStudy, model: &Model) -> Result<SensitivitySettings> {
    let mut settings = design(draft)?;
    let Some(node) = draft.sensitivity.as_ref().and_then(|section| section.get("of")) else {
        return Ok(settings);
    };
    let columns = measure::schemas().flat_map(|measure| measure.numeric_columns(model));
    let known: Vec<_> = columns.collect();
    for item in node.items() {
        let name = item.text()?;
        if !known.iter().any(|column| column == name) {
            let remedy = if model.observed().any(|observed| observed == name) {
                format!("name a measure of it, such as {name}_final or {name}_peak")
            } else {
                suggest(name, known.iter().map(String::as_str))
            };
            return Err(item.place.error(format!("{} is no numeric column of `scan`", quoted(name)), remedy));
        }
        if name == Epidemic::R0 && model.epidemic.is_none() {
            return Err(epidemic::missing(&item.place));
        }
        if !settings.of.iter().any(|earlier| earlier == name) {
            settings.of.push(name.into());
        }
    }
    Ok(settings)
}
