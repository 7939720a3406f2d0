//! A checked study written down: as JSON to repeat it, and as a fingerprint to recognise it.

use serde_json::{Map, Value as Json, json};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{Stepping, Study, Task};
use crate::ensemble::{Axis, Dimension, Interval, Target};
use crate::expr::{Expr, Function, Symbol};
use crate::measure;
use crate::model::{Epidemic, NamedExpr};
use crate::problem::{Solver, StepChoice};
use crate::scheme::Scheme;

/// The most members in a list that is written to JSON row by row. A longer list is written by columns, which takes a
/// fraction of the memory.
const MOST_ROWS: usize = 1000;
/// The number of steps that goes into the hash of a study that has a tolerance, and no step chosen for it yet. Stored
/// runs are recognised by that hash, so this number is part of the format.
const UNCHOSEN_STEPS_IN_HASH: u64 = 1000;

impl Study {
    /// The whole study under the keys of a study file, needing no other file. `from_json` reads it back.
    pub(crate) fn to_json(&self) -> Json {
        let model = &self.system.model;
        let names = || model.variables.iter().map(|term| term.name.as_str());
        let terms = |terms: &[NamedExpr]| {
            table(terms.iter().map(|term| (&*term.name, formula(&term.expr, &term.text))))
        };
        let initial = model.initial.iter().zip(&model.initial_text).map(|(expr, text)| formula(expr, text));
        let slope =
            |(_, term): &(usize, NamedExpr)| (format!("{}'", term.name), formula(&term.expr, &term.text));
        let slopes: Vec<_> = model.derivative.slopes.iter().map(slope).collect();
        let mut solver = self.solver_json();
        self.derivative_json().into_iter().for_each(|(key, value)| solver[key] = value);
        for &variable in &model.kept_orders {
            let order = model.order_formulas[variable]
                .as_ref()
                .map_or(json!(model.orders[variable]), |term| json!(term.text));
            solver[format!("order_{}", model.variables[variable].name)] = order;
        }
        let per_variable = |terms: &[(usize, NamedExpr)]| {
            table(terms.iter().map(|(_, term)| (&*term.name, formula(&term.expr, &term.text))))
        };
        let [mut members, ensemble, sample] = self.sweep_json();
        self.add_text_columns(&mut members);
        let outputs: Vec<_> = model.observed().skip(model.variables.len()).collect();
        let figure = serde_json::to_value(&self.figure).unwrap_or_default();
        let figure =
            figure.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value.clone()));
        let has_noise = self.system.has_noise();
        table([
            ("title", json!(self.title)),
            ("task", json!(self.task.map(|task| task.name()).or(self.check.map(|check| check.name())))),
            ("measure", self.measures.schemas().map(|measure| measure.name).collect()),
            ("outputs", json!((!outputs.is_empty()).then_some(outputs))),
            ("members", members),
            ("times", self.times_json()),
            ("replicates", json!(self.system.ensemble.replicates())),
            ("seed", json!(has_noise.then_some(model.seed))),
            ("equations", terms(&model.variables)),
            ("define", terms(&model.definitions)),
            ("parameters", terms(&model.parameters)),
            (
                "initial",
                table(
                    names()
                        .zip(initial)
                        .chain(slopes.iter().map(|(key, slope)| (key.as_str(), slope.clone()))),
                ),
            ),
            ("history", per_variable(&model.history)),
            ("noise", per_variable(&model.noise)),
            ("bounds", table(names().zip(model.bounds.iter().map(|bounds| json!(bounds))))),
            ("solver", solver),
            ("sweep", ensemble),
            ("sample", sample),
            ("lyapunov", table(model.chaos.lyapunov_keys())),
            ("series", table(model.chaos.series_keys())),
            ("section", table([("where", json!(model.chaos.section.as_ref().map(|section| &section.text)))])),
            ("epidemic", model.epidemic.as_ref().map_or(Json::Null, Epidemic::to_json)),
            ("sensitivity", self.sensitivity.to_json()),
            ("fit", self.fit_json()),
            ("figure", table(figure)),
        ])
    }

    /// A hash of all that decides the numbers and columns of a result, and of nothing else: not the name,
    /// title, task or figure, nor how an expression is spaced. It is the same in every version.
    pub(crate) fn fingerprint(&self) -> u64 {
        let model = &self.system.model;
        let derivative = self.system.derivative;
        let solver = &self.stepping.solver().unwrap_or_else(|| self.unchosen_solver());
        let mut digest = Digest { study: self, hash: Xxh3::new() };
        let is_swept = |target| self.system.ensemble.sets(target);
        self.measures.schemas().for_each(|measure| digest.words(&["measure", measure.name]));
        model.observed().for_each(|name| digest.words(&["column", name]));
        digest.terms("equation", model.variables.iter());
        digest.terms("define", model.definitions.iter());
        let fixed =
            model.parameters.iter().enumerate().filter(|(index, _)| !is_swept(Target::Parameter(*index)));
        digest.terms("parameter", fixed.map(|(_, term)| term));
        for (index, term) in model.variables.iter().enumerate() {
            digest.words(&["variable", &term.name]);
            if !is_swept(Target::Initial(index)) {
                digest.expr(&model.initial[index]);
            }
            if !self.system.varies(Symbol::Order(index)) {
                digest.numbers("order", &[model.orders[index]]);
            }
            digest.numbers("bounds", model.bounds[index].as_slice().as_flattened());
        }
        model.kept_orders.iter().for_each(|&variable| digest.numbers("kept order", &[variable as f64]));
        for term in model.order_formulas.iter().flatten() {
            digest.words(&["order formula"]);
            digest.expr(&term.expr);
        }
        if derivative.operator.has_instant_term() {
            digest.numbers(derivative.operator.name(), &[derivative.removes_initial_jump.into()]);
        }
        digest.terms("derivative", model.derivative.normalisation.iter().chain(&model.derivative.dimension));
        digest.terms("slope", model.derivative.slopes.iter().map(|(_, term)| term));
        digest.terms("history", model.history.iter().map(|(_, term)| term));
        digest.terms("noise", model.noise.iter().map(|(_, term)| term));
        if self.system.has_noise() {
            digest.numbers("seed", &[model.seed as f64]);
        }
        if let Some(tolerance) = &solver.tolerance {
            digest.numbers(tolerance.method_name(), &[tolerance.error, tolerance.time, tolerance.transient]);
            digest.words(&[if self.stepping.choice().is_none() { "unchosen" } else { "chosen" }]);
        }
        if let Some(times) = &self.times {
            digest.words(&["times"]);
            digest.dimension(times);
        }
        digest.numbers(solver.scheme.name(), &[solver.steps as f64, solver.transient as f64]);
        if !is_swept(Target::Step) {
            digest.numbers("step", &[solver.step]);
        }
        self.system.ensemble.axes.iter().for_each(|axis| digest.words(&["axis", self.axis_name(axis)]));
        self.system.ensemble.dimensions.iter().for_each(|dimension| digest.dimension(dimension));
        for compartment in model.epidemic.iter().flat_map(|epidemic| &epidemic.infected) {
            digest.words(&["infected", &compartment.name]);
            digest.expr(&compartment.new);
        }
        for column in &self.text_columns {
            digest.words(&["text", &column.name]);
            column.cells().for_each(|cell| digest.words(&[cell]));
        }
        let chaos_keys = model.chaos.lyapunov_keys().into_iter().chain(model.chaos.series_keys());
        for (key, value) in chaos_keys.filter(|(_, value)| !value.is_null()) {
            digest.words(&[key, &value.to_string()]);
        }
        if let Some(section) = &model.chaos.section {
            digest.words(&["section"]);
            digest.expr(&section.height);
        }
        digest.hash.digest()
    }

    /// What the fingerprint holds of a tolerance before its step is chosen. Nothing is solved with it.
    fn unchosen_solver(&self) -> Solver {
        let tolerance = self.stepping.tolerance().expect("a study has a step or a tolerance");
        let scheme = tolerance.method.unwrap_or_else(|| self.system.tolerance_methods()[0]);
        Solver::for_tolerance(tolerance.clone(), scheme, UNCHOSEN_STEPS_IN_HASH)
    }

    /// The fingerprint, with what only this task reads: its own table, and the values that a sweep replaces.
    pub(crate) fn fingerprint_for(&self, task: Task) -> u64 {
        let settings = match task {
            Task::Sensitivity => self.sensitivity.to_json(),
            Task::Fit => self.fit_json(),
            Task::Simulate | Task::Scan | Task::Equilibria | Task::Bifurcation | Task::Basins => {
                return self.fingerprint();
            }
        };
        let unswept = Self { system: self.system.without_axes(), text_columns: Vec::new(), ..self.clone() }
            .fingerprint();
        xxh3_64(format!("{} {unswept} {settings}", self.fingerprint()).as_bytes())
    }

    /// The fingerprint of the study as it was asked for, before a step was chosen for its tolerance.
    pub(crate) fn request_fingerprint(&self) -> u64 {
        let mut request = self.clone();
        request.stepping.choose(None);
        request.fingerprint()
    }

    fn times_json(&self) -> Json {
        match self.times {
            Some(Dimension::Range { from, to, count, logarithmic }) => {
                range(Interval { from, to, logarithmic }, Some(count))
            }
            _ => json!(self.times()),
        }
    }

    fn add_text_columns(&self, members: &mut Json) {
        for column in &self.text_columns {
            match members {
                Json::Array(rows) => {
                    rows.iter_mut()
                        .zip(column.cells())
                        .for_each(|(row, cell)| row[&column.name] = cell.into());
                }
                _ => members[&column.name] = column.cells().collect(),
            }
        }
    }

    /// As `to_json`, for a file that people read: without empty keys, and with the length of the run as a time.
    pub(crate) fn to_file_keys(&self) -> Json {
        let mut keys = self.to_json();
        let is_timed =
            self.system.operator().has_order_and_step() && !self.system.ensemble.sets(Target::Step);
        if let Stepping::Given(solver) = &self.stepping
            && let Some(table) = keys["solver"].as_object_mut().filter(|_| is_timed)
        {
            // Twelve digits hide the rounding in a product such as 3 × 0.1.
            let time = |steps: u64| json!(format!("{:.11e}", steps as f64 * solver.step).parse::<f64>().ok());
            table.retain(|key, _| key != "steps" && key != "transient");
            table.insert("time".into(), time(solver.steps));
            if solver.transient != solver.steps.div_ceil(2) {
                table.insert("transient".into(), time(solver.transient));
            }
        }
        // What the user never chose must not stand in the way of a delay or noise that is added to the file.
        if let Some(table) =
            keys["solver"].as_object_mut().filter(|table| table["method"] == Scheme::Pece.name())
        {
            table.shift_remove("method");
        }
        let has_usual_measures = measure::schemas()
            .all(|own| own.is_default == self.measures.schemas().any(|chosen| chosen.name == own.name));
        if has_usual_measures {
            keys["measure"] = Json::Null;
        }
        let has_usual_transient =
            self.stepping.tolerance().is_some_and(|own| own.transient == own.time / 2.0);
        if let Some(table) = keys["solver"].as_object_mut().filter(|_| has_usual_transient) {
            table.shift_remove("transient");
        }
        table(keys.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value.clone())))
    }

    fn fit_json(&self) -> Json {
        self.fit.as_ref().map_or(Json::Null, |fit| fit.to_json(|axis| self.axis_name(axis).into()))
    }

    /// The axis's key in `[sweep]`.
    pub(crate) fn axis_name<'a>(&'a self, axis: &'a Axis) -> &'a str {
        match axis.target {
            Target::Initial(variable) => &self.system.model.variables[variable].name,
            _ => &axis.column,
        }
    }

    /// The keys of `[solver]` that make its derivative other than Caputo's.
    fn derivative_json(&self) -> Vec<(&str, Json)> {
        let terms = &self.system.model.derivative;
        let terms = terms.normalisation.iter().chain(&terms.dimension);
        let mut keys: Vec<_> =
            terms.map(|term| (term.name.as_str(), formula(&term.expr, &term.text))).collect();
        let derivative = self.system.derivative;
        if derivative.operator.has_instant_term() {
            keys.extend([
                ("operator", json!(derivative.operator.name())),
                ("continuous", json!(derivative.removes_initial_jump)),
            ]);
        }
        keys
    }

    fn solver_json(&self) -> Json {
        let order_of = |(order, term): (&f64, &Option<NamedExpr>)| {
            term.as_ref().map_or(json!(order), |term| json!(term.text))
        };
        let orders: Vec<_> =
            self.system.model.orders.iter().zip(&self.system.model.order_formulas).map(order_of).collect();
        let order = if orders.iter().all(|order| *order == orders[0]) {
            orders[0].clone()
        } else {
            table(self.system.model.observed().zip(orders))
        };
        let solver = match &self.stepping {
            Stepping::Given(solver) => solver,
            Stepping::ToTolerance(tolerance, choice) => {
                let details = |choice: StepChoice| {
                    json!({
                        "method": tolerance.method_name(),
                        "precision": if choice.needs_f64 { "f64" } else { "f32" },
                        "for": format!("{:016x}", self.request_fingerprint()),
                    })
                };
                return table([
                    ("method", json!(choice.map_or(tolerance.method_name(), |choice| choice.scheme.name()))),
                    ("order", order),
                    ("step", json!(self.stepping.solver().map(|solver| solver.step))),
                    ("time", json!(tolerance.time)),
                    ("transient", json!(tolerance.transient)),
                    ("tolerance", json!(tolerance.error)),
                    ("chosen", json!(choice.map(details))),
                ]);
            }
        };
        let unless_map = |value| if self.system.operator().has_order_and_step() { value } else { Json::Null };
        table([
            ("method", json!(solver.scheme.name())),
            ("order", unless_map(order)),
            ("step", unless_map(json!(solver.step))),
            ("steps", json!(solver.steps)),
            ("transient", json!(solver.transient)),
        ])
    }

    /// The values of `members`, `sweep` and `sample`.
    fn sweep_json(&self) -> [Json; 3] {
        let mut members = Json::Null;
        let mut ensemble = Vec::new();
        let mut sampling = Json::Null;
        let mut all_names = self.system.ensemble.axes.iter().map(|axis| self.axis_name(axis));
        let own =
            self.system.ensemble.dimensions.len() - usize::from(self.system.ensemble.replicates().is_some());
        for dimension in &self.system.ensemble.dimensions[..own] {
            let names: Vec<_> = all_names.by_ref().take(dimension.width()).collect();
            match *dimension {
                Dimension::Range { from, to, count, logarithmic } => {
                    ensemble.push((names[0], range(Interval { from, to, logarithmic }, Some(count))));
                }
                Dimension::Values(ref values) => ensemble.push((names[0], json!(values[..]))),
                Dimension::Listed { width, ref rows } if rows.len() / width <= MOST_ROWS => {
                    let row =
                        |row: &[f64]| table(names.iter().copied().zip(row.iter().map(|value| json!(value))));
                    members = rows.chunks(width).map(row).collect();
                }
                Dimension::Listed { width, ref rows } => {
                    let column = |at: usize| rows[at..].iter().step_by(width).copied().collect();
                    members = table(names.into_iter().zip((0..width).map(column)));
                }
                Dimension::Sampled(ref sample) => {
                    ensemble.extend(
                        names.into_iter().zip(sample.intervals.iter().map(|&ends| range(ends, None))),
                    );
                    sampling =
                        json!({ "method": sample.method.name(), "count": sample.count, "seed": sample.seed });
                }
            }
        }
        [members, table(ensemble), sampling]
    }
}

fn range(Interval { from, to, logarithmic }: Interval, count: Option<u64>) -> Json {
    let scale = logarithmic.then_some("log");
    table([("from", json!(from)), ("to", json!(to)), ("count", json!(count)), ("scale", json!(scale))])
}

/// An object of the entries that are not null, or null if there is none.
fn table<'a>(entries: impl IntoIterator<Item = (&'a str, Json)>) -> Json {
    let given = entries.into_iter().filter(|(_, value)| !value.is_null());
    let object: Map<_, _> = given.map(|(key, value)| (key.to_string(), value)).collect();
    if object.is_empty() { Json::Null } else { Json::Object(object) }
}

/// Null for the NaN of a name that is only swept.
fn formula(expr: &Expr, text: &str) -> Json {
    if let Expr::Number(value) = expr { json!(value) } else { json!(text) }
}

/// Feeds the hash with labelled pieces, each led by its length, so that no two studies give the same bytes.
struct Digest<'a> {
    study: &'a Study,
    hash: Xxh3,
}

impl Digest<'_> {
    fn words(&mut self, words: &[&str]) {
        for word in words {
            self.hash.update(&(word.len() as u64).to_le_bytes());
            self.hash.update(word.as_bytes());
        }
    }

    fn numbers(&mut self, label: &str, numbers: &[f64]) {
        self.words(&[label]);
        self.hash.update(&(numbers.len() as u64).to_le_bytes());
        numbers.iter().for_each(|number| self.hash.update(&number.to_le_bytes()));
    }

    fn terms<'t>(&mut self, label: &str, terms: impl Iterator<Item = &'t NamedExpr>) {
        let mut terms: Vec<_> = terms.collect();
        terms.sort_by_key(|term| &term.name);
        for term in terms {
            self.words(&[label, &term.name]);
            self.expr(term.as_typed());
        }
    }

    fn expr(&mut self, expr: &Expr) {
        let model = &self.study.system.model;
        match *expr {
            Expr::Number(value) => self.numbers("number", &[value]),
            Expr::Symbol(Symbol::Time) => self.words(&["name", "t"]),
            Expr::Symbol(Symbol::Variable(i) | Symbol::Perturbation(i)) => {
                self.words(&["name", &model.variables[i].name])
            }
            Expr::Symbol(Symbol::Parameter(i)) => self.words(&["name", &model.parameters[i].name]),
            Expr::Symbol(Symbol::Definition(i)) => self.words(&["name", &model.definitions[i].name]),
            Expr::Symbol(Symbol::Order(i)) => self.words(&["order of", &model.variables[i].name]),
            Expr::Call(function, ref arguments) => {
                self.words(&["call", spelling(function)]);
                arguments.iter().for_each(|argument| self.expr(argument));
            }
        }
    }

    fn dimension(&mut self, dimension: &Dimension) {
        match *dimension {
            Dimension::Range { from, to, count, logarithmic } => {
                self.numbers("range", &[from, to, count as f64, logarithmic.into()]);
            }
            Dimension::Values(ref values) => self.numbers("values", values),
            Dimension::Listed { width, ref rows } => {
                self.numbers("list", &[width as f64]);
                self.numbers("rows", rows);
            }
            Dimension::Sampled(ref sample) => {
                self.numbers(sample.method.name(), &[sample.count as f64, sample.seed as f64]);
                for ends in &sample.intervals {
                    self.numbers("interval", &[ends.from, ends.to, ends.logarithmic.into()]);
                }
            }
        }
    }
}

/// How a function is typed, which cannot change, unlike its place or its name in the code.
fn spelling(function: Function) -> &'static str {
    use Function::*;
    let operators = [
        ("+", Add),
        ("-", Sub),
        ("*", Mul),
        ("/", Div),
        ("negate", Neg),
        ("<", Less),
        ("<=", LessEqual),
        ("delay", Delay),
    ];
    operators
        .iter()
        .chain(&Function::NAMED)
        .find(|(_, known)| *known == function)
        .map_or("", |(name, _)| name)
}
