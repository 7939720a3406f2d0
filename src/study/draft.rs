//! A study before it is checked: its models, its own file and the overrides, merged in that order.
//!
//! Each of those is a layer, numbered from 1. Where a fixed value and an axis meet, the later layer wins.

use std::collections::HashSet;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use super::section::Section;
use crate::error::Result;
use crate::expr::parse::names_in;
use crate::finding::Note;
use crate::input::{Files, KeyValue, Node, Place, Value};
use crate::limits;
use crate::spelling::{quoted, suggest};

/// The keys that stand above the first table of a file.
pub(super) const TOP_LEVEL_KEYS: [&str; 6] = ["title", "task", "model", "measure", "outputs", "members"];
/// The keys above the first table of a file that are not reserved: a name of the user's own wins over them.
pub(super) const OPEN_TOP_LEVEL_KEYS: [&str; 3] = ["times", "replicates", "seed"];
/// The names of the tables that a study file may have, apart from those in `SECTIONS`. `merge_table` merges each with
/// what earlier files gave.
const TABLES: [&str; 11] = [
    "equations",
    "define",
    "parameters",
    "initial",
    "history",
    "noise",
    "bounds",
    "solver",
    "sweep",
    "sample",
    "figure",
];
/// The tables of a study whose keys are read together, and which are each kept as a [`Section`].
const SECTIONS: [&str; 6] = ["lyapunov", "series", "section", "epidemic", "sensitivity", "fit"];
/// The keys of `[solver]` that are reserved: no variable, term or parameter may have such a name.
pub(super) const SOLVER_KEYS: [&str; 6] = ["method", "order", "step", "time", "steps", "transient"];
/// The keys of `[solver]` that are not reserved: a name of the user's own wins over them.
const OPEN_SOLVER_KEYS: &[&str] = &["tolerance", "operator", "normalisation", "continuous", "dimension"];
/// The keys that `[sample]` may have.
const SAMPLE_KEYS: [&str; 3] = ["method", "count", "seed"];

/// A key and its value, with the layers that first and last gave it.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    pub entry: KeyValue,
    pub first_layer: usize,
    pub layer: usize,
}

impl Deref for Setting {
    type Target = KeyValue;

    fn deref(&self) -> &KeyValue {
        &self.entry
    }
}

/// One table of a study, such as `[parameters]`. A key keeps its position when a later layer replaces it.
#[derive(Debug, Default)]
pub(super) struct SettingTable(Vec<Setting>);

impl Deref for SettingTable {
    type Target = [Setting];

    fn deref(&self) -> &[Setting] {
        &self.0
    }
}

impl SettingTable {
    pub fn position(&self, key: &str) -> Option<usize> {
        self.iter().position(|setting| setting.key == key)
    }

    pub fn get(&self, key: &str) -> Option<&Setting> {
        self.iter().find(|setting| setting.key == key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.iter().map(|setting| setting.key.as_str())
    }

    /// Each key, and its value to change.
    pub fn nodes_mut(&mut self) -> impl Iterator<Item = (&str, &mut Node)> {
        self.0.iter_mut().map(|setting| (setting.entry.key.as_str(), &mut setting.entry.node))
    }

    /// The layer that last gave this key, or 0.
    pub fn layer_of(&self, key: &str) -> usize {
        self.get(key).map_or(0, |setting| setting.layer)
    }

    fn put(&mut self, entry: KeyValue, layer: usize) {
        match self.position(&entry.key) {
            Some(at) => self.0[at] = Setting { entry, layer, first_layer: self.0[at].first_layer },
            None => self.0.push(Setting { entry, layer, first_layer: layer }),
        }
    }

    /// Removes this key, unless `layer` itself gave it.
    fn drop_inherited(&mut self, key: &str, layer: usize) {
        self.0.retain(|setting| setting.layer == layer || setting.key != key);
    }
}

/// The method and step that a `run.json` gives beside its tolerance, and its key `chosen`.
#[derive(Debug)]
pub(super) struct RecordedChoice {
    pub method: KeyValue,
    pub step: KeyValue,
    pub details: Node,
}

/// Where a list of members, or the data of a fit, comes from.
#[derive(Debug)]
pub(super) enum TableSource {
    /// A CSV file, and the place that names it. It is read only if no later layer replaces it.
    File(PathBuf, Place),
    /// Written in the study itself, or given as columns of numbers.
    Inline(Node),
}

impl TableSource {
    /// Where the study names or holds the table.
    pub fn place(&self) -> &Place {
        match self {
            Self::File(_, place) | Self::Inline(Node { place, .. }) => place,
        }
    }
}

/// A study whose layers are being merged. Its values are as they were typed, and not yet checked.
#[derive(Debug, Default)]
pub(super) struct MergedStudy {
    /// Every path in the study is located and read through this.
    pub files: Files,
    /// The layer being added.
    pub layer: usize,
    pub title: Option<Node>,
    pub task: Option<Node>,
    pub measure: Option<Node>,
    /// Whether the measures come from the overrides, and so are meant for this very command.
    pub has_measure_override: bool,
    /// The variables whose order was fixed as `order_VARIABLE`, which holds beside a sweep of `order`.
    fixed_orders: Vec<String>,
    pub outputs: Option<Node>,
    pub times: Option<KeyValue>,
    pub replicates: Option<Node>,
    pub seed: Option<Node>,
    /// The date of t = 0.
    pub start: Option<Node>,
    pub recorded_choice: Option<RecordedChoice>,
    /// The member list, and the layer that gave it.
    pub members: Option<(TableSource, usize)>,
    pub equations: SettingTable,
    pub define: SettingTable,
    pub parameters: SettingTable,
    pub initial: SettingTable,
    /// The keys of `[initial]` such as `"N'"`, under their variables' names.
    pub slopes: SettingTable,
    pub history: SettingTable,
    pub noise: SettingTable,
    pub bounds: SettingTable,
    /// Its `order` is always one number.
    pub solver: SettingTable,
    /// The orders of single variables, which take precedence over the solver's `order`.
    pub orders: SettingTable,
    pub sweep: SettingTable,
    pub sample: SettingTable,
    /// The heading of `[sample]`, with its layer.
    pub sampling: Option<(Place, usize)>,
    pub figure: SettingTable,
    pub lyapunov: Option<Section>,
    pub series: Option<Section>,
    pub section: Option<Section>,
    pub epidemic: Option<Section>,
    pub sensitivity: Option<Section>,
    pub fit: Option<Section>,
    /// The key `data` of `[fit]`, or what an override puts in its place.
    pub data: Option<TableSource>,
    /// The names in the expressions of every layer, even of those since replaced.
    pub mentioned: HashSet<String>,
    pub notes: Vec<Note>,
}

impl MergedStudy {
    /// Adds a study file as the next layer. Its paths are relative to `folder`.
    pub fn merge(&mut self, mut entries: Vec<KeyValue>, folder: &Path) -> Result<()> {
        self.layer += 1;
        // The model's names come first, since they decide what an axis's name means.
        entries.sort_by_key(|entry| entry.key == "sweep");
        for entry in entries {
            match entry.key.as_str() {
                "model" => {}
                "title" => self.title = Some(entry.node),
                "task" => self.task = Some(entry.node),
                "measure" => self.measure = Some(entry.node),
                "outputs" => self.outputs = Some(entry.node),
                "times" => self.times = Some(entry),
                "replicates" => self.replicates = Some(entry.node),
                "seed" => self.seed = Some(entry.node),
                "start" => self.start = Some(entry.node),
                "members" => self.members = Some((self.table_source(entry.node, folder), self.layer)),
                "fit" => {
                    Section::merge(&mut self.fit, entry)?;
                    let data = self.fit.as_mut().and_then(|section| section.take("data"));
                    self.data = data.map(|node| self.table_source(node, folder)).or(self.data.take());
                }
                "lyapunov" => Section::merge(&mut self.lyapunov, entry)?,
                "series" => Section::merge(&mut self.series, entry)?,
                "section" => {
                    if let Value::Table(keys) = &entry.node.value {
                        keys.iter().for_each(|key| self.record_mentions(&key.node));
                    }
                    Section::merge(&mut self.section, entry)?;
                }
                "epidemic" => Section::merge(&mut self.epidemic, entry)?,
                "sensitivity" => Section::merge(&mut self.sensitivity, entry)?,
                table if TABLES.contains(&table) => self.merge_table(entry)?,
                _ => return Err(self.unknown_key(&entry)),
            }
        }
        Ok(())
    }

    fn table_source(&self, node: Node, folder: &Path) -> TableSource {
        match node.text() {
            Ok(path) => TableSource::File(self.files.locate(folder, path), node.place),
            Err(_) => TableSource::Inline(node),
        }
    }

    fn unknown_key(&self, entry: &KeyValue) -> crate::error::Error {
        let key = entry.key.as_str();
        let known = TOP_LEVEL_KEYS
            .into_iter()
            .chain(OPEN_TOP_LEVEL_KEYS)
            .chain(["start"])
            .chain(TABLES)
            .chain(SECTIONS);
        let remedy = if SOLVER_KEYS.contains(&key) || OPEN_SOLVER_KEYS.contains(&key) {
            "put it under [solver]".into()
        } else if self.parameters.has(key) {
            "put it under [parameters]".into()
        } else {
            suggest(key, known)
        };
        entry.place.error(format!("unknown key {}", quoted(key)), remedy)
    }

    fn merge_table(&mut self, table: KeyValue) -> Result<()> {
        let name = table.key.as_str();
        let layer = self.layer;
        let Value::Table(entries) = table.node.value else {
            return Err(table
                .node
                .mismatch("a table", format!("write [{name}] with its keys on the lines below")));
        };
        match name {
            "solver" => return self.merge_solver(entries),
            "sweep" => self.sweep.0.clear(),
            "sample" => self.sampling = Some((table.place, layer)),
            _ => {}
        }
        for mut entry in entries {
            if matches!(name, "equations" | "define" | "parameters" | "initial" | "history" | "noise") {
                self.record_mentions(&entry.node);
            }
            let settings = match name {
                // An inherited constant may become a variable or a term that varies, and a term a constant.
                "equations" => {
                    self.parameters.drop_inherited(&entry.key, layer);
                    &mut self.equations
                }
                "define" => {
                    self.parameters.drop_inherited(&entry.key, layer);
                    &mut self.define
                }
                "parameters" => {
                    self.define.drop_inherited(&entry.key, layer);
                    &mut self.parameters
                }
                "initial" if entry.key.ends_with('\'') => {
                    entry.key.pop();
                    &mut self.slopes
                }
                "initial" => &mut self.initial,
                "history" => &mut self.history,
                "noise" => &mut self.noise,
                "bounds" => &mut self.bounds,
                "figure" => &mut self.figure,
                "sample" => entry.expect_key("[sample]", &SAMPLE_KEYS).map(|()| &mut self.sample)?,
                _ => {
                    if self.sweep.has(self.axis_name(&entry.key)) {
                        return Err(entry
                            .place
                            .error(format!("{} is swept twice", quoted(&entry.key)), "keep one"));
                    }
                    self.add_axis(entry);
                    continue;
                }
            };
            if settings.len() >= limits::KEYS && !settings.has(&entry.key) {
                let message = format!("[{name}] has more than {} keys, the limit", limits::KEYS);
                return Err(entry.place.error(message, "write values that never change into the equations"));
            }
            settings.put(entry, layer);
        }
        Ok(())
    }

    pub fn merge_solver(&mut self, mut entries: Vec<KeyValue>) -> Result<()> {
        let layer = self.layer;
        self.take_recorded_choice(&mut entries);
        for entry in entries {
            if let Some(variable) = self.order_of(&entry.key) {
                self.record_mentions(&entry.node);
                self.fix_order(variable, entry);
                continue;
            }
            if let Some(remedy) = solver_key_remedy(&entry.key) {
                return Err(entry
                    .place
                    .error(format!("unknown key {} in [solver]", quoted(&entry.key)), remedy));
            }
            entry.expect_key("[solver]", &[&SOLVER_KEYS, OPEN_SOLVER_KEYS].concat())?;
            self.drop_conflicts(&entry);
            match (entry.key.as_str(), &entry.node.value) {
                ("order", Value::Table(orders)) => {
                    orders.iter().for_each(|order| self.record_mentions(&order.node));
                    orders.iter().for_each(|order| self.orders.put(order.clone(), layer));
                    continue;
                }
                ("order", _) => {
                    self.record_mentions(&entry.node);
                    self.orders.0.retain(|order| order.layer == layer);
                }
                ("normalisation" | "dimension", _) => self.record_mentions(&entry.node),
                ("time" | "steps", _) => ["time", "steps", "transient"]
                    .iter()
                    .for_each(|key| self.solver.drop_inherited(key, layer)),
                _ => {}
            }
            self.solver.put(entry, layer);
        }
        Ok(())
    }

    /// Ranges need no count beside `[sensitivity]`. Other commands then draw from them, as `prcc` does.
    pub fn imply_sample(&mut self, count: u64, seed: u64) {
        let lacks_count = |axis: &Setting| matches!(&axis.node.value, Value::Table(keys) if keys.iter().all(|entry| entry.key != "count"));
        let Some(Section { place, .. }) = &self.sensitivity else { return };
        if self.sampling.is_some() || !self.sweep.iter().any(lacks_count) {
            return;
        }
        for (key, value) in [("count", count), ("seed", seed)] {
            let node = Node { value: Value::Number(value as f64), place: place.clone() };
            self.sample.put(KeyValue { key: key.into(), place: place.clone(), node }, self.layer);
        }
        self.sampling = Some((place.clone(), self.layer));
    }

    /// Makes a `dimension` that members may differ in a parameter of that name, so that it is an axis like any other.
    pub fn declare_dimension(&mut self) {
        /// The key of the fractal dimension in `[solver]`, and the name of the parameter that it becomes.
        const KEY: &str = "dimension";
        let fixed = self.solver.get(KEY).cloned();
        let may_be_listed = fixed.as_ref().filter(|_| self.members.is_some());
        let free = self.free_entry(KEY).map(|entry| &entry.place);
        let Some(place) =
            self.sweep.get(KEY).or(may_be_listed).map(|setting| &setting.place).or(free).cloned()
        else {
            return;
        };
        if self.owns(KEY) {
            return;
        }
        let node = Node { value: Value::Text(KEY.into()), place: place.clone() };
        self.solver.put(KeyValue { key: KEY.into(), place, node }, self.layer);
        self.parameters.0.extend(fixed);
        self.mentioned.insert(KEY.into());
    }

    /// Sets aside what was chosen for a tolerance, and puts back the method that was asked for.
    fn take_recorded_choice(&mut self, entries: &mut Vec<KeyValue>) {
        if !["chosen", "tolerance", "method", "step"]
            .iter()
            .all(|key| entries.iter().any(|entry| entry.key == *key))
        {
            return;
        }
        let [chosen, method, step] = ["chosen", "method", "step"].map(|key| {
            entries.remove(entries.iter().position(|entry| entry.key == key).expect("it has every key"))
        });
        if let Value::Table(details) = &chosen.node.value {
            entries.extend(details.iter().filter(|detail| detail.key == "method").cloned());
        }
        self.recorded_choice = Some(RecordedChoice { method, step, details: chosen.node });
    }

    /// Removes the inherited keys of `[solver]` that this one replaces. A step and a tolerance exclude
    /// each other, `pece` needs the one, and `auto` the other.
    fn drop_conflicts(&mut self, entry: &KeyValue) {
        let layer = self.layer;
        let inherited = self.solver.get("method").filter(|method| method.layer < layer);
        let inherits =
            |name: &str| inherited.is_some_and(|method| method.node.text().is_ok_and(|own| own == name));
        let dropped: &[&str] = match (entry.key.as_str(), entry.node.text().unwrap_or_default()) {
            ("tolerance", _) if inherits("pece") => &["step", "method"],
            ("tolerance", _) | ("method", "auto") => &["step"],
            ("step", _) if inherits("auto") => &["tolerance", "method"],
            ("method", "adams" | "implicit") => &[],
            ("step" | "method", _) => &["tolerance"],
            _ => &[],
        };
        dropped.iter().for_each(|key| self.solver.drop_inherited(key, layer));
        if let Some(recorded) =
            self.recorded_choice.as_ref().filter(|_| entry.key == "step" && !self.solver.has("method"))
        {
            self.solver.put(recorded.method.clone(), layer - 1);
        }
    }

    /// Whether an order's value has a name in it other than a function's or a constant's.
    pub fn is_formula(&self, node: &Node) -> bool {
        let is_declared = |name: &str| name == "t" || self.declares(name) || self.sweep.has(name);
        node.text().is_ok_and(|text| names_in(text).any(is_declared) || node.number().is_err())
    }

    /// Per variable, its order if that is given as a formula.
    pub fn order_formulas(&self) -> Vec<Option<&Node>> {
        let given = |name| self.orders.get(name).or(self.solver.get("order")).map(|setting| &setting.node);
        self.equations.keys().map(|name| given(name).filter(|node| self.is_formula(node))).collect()
    }

    /// Whether it is a variable, a term or a parameter.
    fn declares(&self, name: &str) -> bool {
        [&self.equations, &self.define, &self.parameters].iter().any(|settings| settings.has(name))
    }

    /// Whether a name is the user's own, which wins over any key that is not reserved.
    pub fn owns(&self, name: &str) -> bool {
        self.declares(name) || self.mentioned.contains(name)
    }

    /// Gives a value to a parameter or a variable that the equations use, if it has none, and says so.
    pub fn suggest_value(&mut self, entry: KeyValue) -> bool {
        let name = entry.key.as_str();
        let is_variable = self.equations.has(name);
        let is_reserved = name == "t" || SOLVER_KEYS.contains(&name) || self.order_of(name).is_some();
        let is_parameter = self.mentioned.contains(name) && !self.define.has(name) && !is_reserved;
        let table = if is_variable { &mut self.initial } else { &mut self.parameters };
        let is_lacking = (is_variable || is_parameter) && !table.has(name);
        if is_lacking {
            table.put(entry, 0);
        }
        is_lacking
    }

    pub fn add_axis(&mut self, mut entry: KeyValue) {
        if entry.key == "step" {
            self.drop_conflicts(&entry);
        }
        entry.key = self.axis_name(&entry.key).into();
        self.sweep.put(entry, self.layer);
    }

    fn fix_order(&mut self, variable: usize, mut entry: KeyValue) {
        entry.key = self.equations[variable].key.clone();
        self.fixed_orders.push(entry.key.clone());
        self.orders.put(entry, self.layer);
    }

    /// Whether a variable's order was fixed as `order_VARIABLE`, and not replaced since.
    pub fn has_fixed_order(&self, variable: &str) -> bool {
        self.orders.has(variable) && self.fixed_orders.iter().any(|name| name == variable)
    }

    /// The variables that keep their order where the common one is swept or fitted. None do if all would.
    pub fn kept_orders(&self, is_swept: bool) -> Vec<usize> {
        let variables = 0..self.equations.len();
        let kept: Vec<_> =
            variables.filter(|&variable| self.has_fixed_order(&self.equations[variable].key)).collect();
        let varies = is_swept || self.free_entry("order").is_some();
        if varies && kept.len() < self.equations.len() { kept } else { Vec::new() }
    }

    /// The entry of this name under `free` in `[fit]`.
    fn free_entry(&self, name: &str) -> Option<&KeyValue> {
        let Value::Table(entries) = &self.fit.as_ref()?.get("free")?.value else { return None };
        entries.iter().find(|entry| entry.key == name)
    }

    /// Puts the value of a `--set` into its table. A key of `[solver]` is returned instead, for `merge_solver`.
    pub fn set_value(&mut self, mut entry: KeyValue) -> Result<Option<KeyValue>> {
        entry.key = self.axis_name(&entry.key).into();
        let key = entry.key.as_str();
        if SOLVER_KEYS.contains(&key) || OPEN_SOLVER_KEYS.contains(&key) && !self.owns(key) {
            return Ok(Some(entry));
        } else if key == "replicates" && !self.owns(key) {
            self.replicates = Some(entry.node);
        } else if key == "seed" && !self.owns(key) {
            self.seed = Some(entry.node);
        } else if let Some(variable) = self.order_of(&entry.key) {
            self.fix_order(variable, entry);
        } else if self.equations.has(&entry.key) {
            self.initial.put(entry, self.layer);
        } else if key.strip_suffix('\'').is_some_and(|variable| self.equations.has(variable)) {
            entry.key.pop();
            self.slopes.put(entry, self.layer);
        } else if self.define.has(&entry.key) {
            let message = format!("{} is a term under [define], which cannot be set", quoted(&entry.key));
            return Err(entry.place.error(message, "set a parameter in it, or move it to [parameters]"));
        } else if self.parameters.has(&entry.key) || self.mentioned.contains(&entry.key) {
            self.parameters.put(entry, self.layer);
        } else {
            let mut known = self.axis_names();
            known.extend(
                SOLVER_KEYS.iter().chain(OPEN_SOLVER_KEYS).chain(&OPEN_TOP_LEVEL_KEYS).map(|&key| key.into()),
            );
            let remedy = suggest(&entry.key, known.iter().map(String::as_str));
            return Err(entry.place.error(format!("unknown name {}", quoted(&entry.key)), remedy));
        }
        Ok(None)
    }

    /// Result tables call a swept initial value `N_initial`, so that is another name for the axis `N`.
    pub fn axis_name<'a>(&self, name: &'a str) -> &'a str {
        let is_alias = |variable: &&str| self.equations.has(variable) && !self.owns(name);
        name.strip_suffix("_initial").filter(is_alias).unwrap_or(name)
    }

    /// The variable that a name such as `order_N` is the order of.
    pub fn order_of(&self, name: &str) -> Option<usize> {
        self.equations.position(name.strip_prefix("order_")?)
    }

    fn record_mentions(&mut self, node: &Node) {
        self.mentioned.extend(names_in(node.text().unwrap_or("")).map(String::from));
    }

    /// The declared names that can be swept.
    pub fn axis_names(&self) -> Vec<String> {
        let declared = self.parameters.keys().chain(self.equations.keys()).chain(["order", "step"]);
        declared.map(String::from).chain(self.equations.keys().map(|name| format!("order_{name}"))).collect()
    }
}

/// The remedy for a key in `[solver]` that belongs elsewhere, or is another program's word for one of ours.
fn solver_key_remedy(key: &str) -> Option<String> {
    match key {
        _ if TOP_LEVEL_KEYS.contains(&key) || OPEN_TOP_LEVEL_KEYS.contains(&key) => {
            Some(format!("move `{key}` above the first [table] of the file"))
        }
        _ if key.starts_with("order_") => {
            Some("write order = { N = 0.9, P = 0.8 } for one order per variable".into())
        }
        "h" | "dt" => Some("did you mean `step`?".into()),
        "tol" | "rtol" | "atol" | "RelTol" | "AbsTol" => Some("did you mean `tolerance`?".into()),
        "normalization" => Some("did you mean `normalisation`?".into()),
        "alpha" | "q" => Some("did you mean `order`?".into()),
        "T" | "tmax" | "t_end" | "tspan" => Some("did you mean `time`?".into()),
        _ => None,
    }
}
