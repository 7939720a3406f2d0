//! The entry `fit` of `run.json`, gathered over the groups of `by`.

use serde_json::{Map, Value as Json, json};

use super::model::values;
use super::result::FitResult;
use crate::input::is_text;

/// What the fits of a run found, in the order of their groups.
#[derive(Default)]
pub(super) struct FitRecord {
    entry: Json,
    /// The members of the fitted study: each group's name, and its values that are not shared.
    members: Vec<Json>,
}

impl FitRecord {
    pub fn add(&mut self, result: &FitResult) {
        let setup = result.setup;
        let mut own = result.to_json();
        let Some(groups) = &setup.data.groups else {
            self.entry = own;
            return;
        };
        self.members
            .extend(setup.data.observed_groups().into_iter().filter_map(|group| member(result, group)));
        if !setup.whole.fits_groups_apart() {
            own["by"] = json!(groups.header);
            self.entry = own;
            return;
        }
        let study = own.as_object_mut().and_then(|keys| keys.shift_remove("study"));
        if self.entry.is_null() {
            self.entry = json!({
                "by": groups.header,
                "method": own["method"],
                "step": own["step"],
                "observations": 0,
                "aic": 0,
                "aicc": 0,
                "groups": {},
                "study": study,
            });
        }
        let number = |json: &Json| json.as_f64().unwrap_or(f64::NAN);
        let entry = &mut self.entry;
        entry["step"] = json!(number(&entry["step"]).min(number(&own["step"])));
        entry["observations"] = json!(number(&entry["observations"]) as usize + setup.likelihood.count());
        for key in ["aic", "aicc"] {
            entry[key] = json!(number(&entry[key]) + number(&own[key]));
        }
        entry["groups"][&groups.names[setup.data.series[0].group]] = own;
    }

    pub fn into_json(mut self) -> Json {
        if let Some(study) = self.entry["study"].as_object_mut().filter(|_| !self.members.is_empty()) {
            // The study's own axes may be among the free values.
            study.retain(|key, _| key != "sweep" && key != "sample");
            study.insert("members".into(), self.members.into());
        }
        self.entry
    }
}

/// None if the group has no values of its own.
fn member(result: &FitResult, group: usize) -> Option<Json> {
    let setup = result.setup;
    let groups = setup.data.groups.as_ref()?;
    let all: Vec<_> = values(&setup.free, &result.best.point).collect();
    let coordinates = setup.settings.coordinates(&setup.free.system.ensemble.axes, group);
    let own = setup
        .whole
        .free
        .iter()
        .zip(coordinates)
        .filter(|(axis, _)| !setup.whole.shared.contains(&axis.target));
    let own: Vec<_> =
        own.map(|(axis, at)| (setup.study.axis_name(axis).to_string(), json!(all[at]))).collect();

    // In a member list, a column of numbers or one with a name from the model would be an axis.
    let model = &setup.study.system.model;
    let names = model.parameters.iter().map(|term| term.name.as_str()).chain(model.observed());
    let is_taken = names.chain(["order", "step", "t", "member"]).any(|name| name == groups.header);
    let key = if is_taken { format!("{}_group", groups.header) } else { groups.header.clone() };
    let name = &groups.names[group];
    let are_words = is_text(&Vec::from_iter(groups.names.iter().map(String::as_str)));
    let label = if are_words { name.clone() } else { format!("{} {name}", groups.header) };
    (!own.is_empty()).then(|| Map::from_iter([(key, json!(label))].into_iter().chain(own)).into())
}
