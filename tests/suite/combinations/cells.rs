//! Each kind of model with each further term, method and a tolerance, as studies. The methods are those of the table in
//! docs/operators.md. What cannot be solved is refused.

use fracscan::{ErrorKind, Overrides, Study};

use super::answers::Feature::{self, *};
use super::answers::{self, is_map};

const METHODS: [&str; 3] = ["pece", "adams", "implicit"];
/// The step of a differential equation that is given no tolerance.
const STEP: f64 = 1.0 / 64.0;
/// The step that a tolerance replaces. A run that kept it would go past the end, and give another answer.
pub const LONG_STEP: f64 = 0.8 * answers::END;
pub const TOLERANCE: f64 = 1e-4;
const REPLICATES: u32 = 1000;

/// How a cell is to be solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solver {
    Default,
    Tolerance,
    Method(&'static str),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub features: Vec<Feature>,
    pub solver: Solver,
}

/// The words by which the table's rows name each feature.
const NAMES: [(&str, Feature); 6] = [
    ("above 1", HighOrder),
    ("dimension", Dimension),
    ("delays", Delay),
    ("noise", Noise),
    ("`caputo-fabrizio`", CaputoFabrizio),
    ("`atangana-baleanu`", AtanganaBaleanu),
];
/// The terms that can be added to any kind of model.
const TERMS: [Feature; 4] = [HighOrder, Dimension, Delay, Noise];

/// Whether the manual lists a method for each of these features.
fn is_listed(method: &str, features: &[Feature]) -> bool {
    let (_, section) = include_str!("../../../docs/operators.md").split_once("## What combines").unwrap();
    let rows = || section.lines().filter_map(|line| line.strip_prefix('|')?.split_once('|'));
    NAMES.iter().filter(|(_, feature)| features.contains(feature)).all(|(name, _)| {
        let (_, cells) = rows().find(|(heading, _)| heading.contains(name)).expect("the table has its row");
        cells.split('|').next().unwrap().contains(&format!("`{method}`"))
    })
}

/// Every cell, with the words of its refusal if it has no solution.
fn all() -> Vec<(Cell, Option<&'static str>)> {
    let mut models = vec![Vec::new()];
    models.extend(
        TERMS
            .into_iter()
            .chain([CaputoFabrizio, AtanganaBaleanu, Difference, Pwca, Map])
            .map(|own| vec![own]),
    );
    models.extend([CaputoFabrizio, AtanganaBaleanu].map(|operator| vec![operator, Continuous]));
    let mut cells = Vec::new();
    for model in models {
        let mut add = |features: &[Feature], solver, refusal: Option<_>| {
            let cell = (Cell { features: features.to_vec(), solver }, refusal);
            // Each pair of terms is met twice.
            cells.retain(|known| *known != cell);
            cells.push(cell);
        };
        add(&model, Solver::Tolerance, is_map(&model).then_some("takes no tolerance"));
        if is_map(&model) {
            // A map is its own method, and naming another replaces it.
            add(&model, Solver::Default, None);
        } else {
            for method in METHODS {
                add(&model, Solver::Method(method), (!is_listed(method, &model)).then_some("cannot solve"));
            }
        }
        for term in TERMS.into_iter().filter(|term| !model.contains(term)) {
            let mut both = [&model[..], &[term]].concat();
            both.sort();
            add(&both, Solver::Default, refusal(&model, term));
        }
    }
    cells
}

/// Why a term cannot be added to a model, as the table's column `needs` has it.
fn refusal(model: &[Feature], term: Feature) -> Option<&'static str> {
    let is_instantaneous = model.contains(&CaputoFabrizio) || model.contains(&AtanganaBaleanu);
    match term {
        HighOrder if model == [Map] => Some("order"),
        HighOrder if is_instantaneous || is_map(model) => Some("(0, 1]"),
        Dimension if model.contains(&Continuous) => Some("infinite at t = 0"),
        Dimension if is_map(model) => Some("is a map"),
        Noise if is_instantaneous => Some("no value at an instant"),
        _ => None,
    }
}

pub fn solvable() -> Vec<Cell> {
    let cells =
        Vec::from_iter(all().into_iter().filter(|(_, refusal)| refusal.is_none()).map(|(cell, _)| cell));
    assert!(cells.len() >= 40, "only {} cells were read", cells.len());
    cells
}

impl Cell {
    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// The equation of `answers`. Beside x there is y, which keeps the usual order, so that orders can differ.
    pub fn text(&self) -> String {
        self.text_with("0")
    }

    /// The equation of `answers`, with this term added to the equation of y.
    pub fn text_with(&self, term: &str) -> String {
        let equations = format!("x = 'a - 0.25*x - 0.2*{}', y = '{term} - 0.5*y'", self.past("x"));
        self.text_of(&equations, answers::USUAL_ORDER)
    }

    /// A study of these equations for x and y, with the cell's features.
    pub fn text_of(&self, equations: &str, order_of_y: f64) -> String {
        let mut text = format!(
            "measure = ['final']\nequations = {{ {equations} }}\nparameters.a = {}\n\
             initial.x = 1\ninitial.y = 1\nsolver.time = {}\n",
            answers::SOURCE,
            answers::END
        );
        if !self.has(Map) {
            let step = match self.solver {
                _ if is_map(&self.features) => answers::MAP_STEP,
                Solver::Tolerance => LONG_STEP,
                _ => STEP,
            };
            text += &format!("solver.step = {step}\nsolver.order.y = {order_of_y}\n");
        }
        if !self.has(Map) || self.has(HighOrder) {
            text += &format!("solver.order.x = {}\n", answers::order(&self.features));
        }
        for feature in &self.features {
            text += &match feature {
                HighOrder => format!("initial.\"x'\" = {}\n", answers::SLOPE),
                Dimension => format!("solver.dimension = {}\n", answers::DIMENSION),
                Delay => String::new(),
                Noise => format!("noise.x = '{}'\nreplicates = {REPLICATES}\n", answers::NOISE),
                CaputoFabrizio => "solver.operator = 'caputo-fabrizio'\n".into(),
                AtanganaBaleanu => "solver.operator = 'atangana-baleanu'\n".into(),
                Continuous => "solver.continuous = true\n".into(),
                Difference => "solver.method = 'difference'\n".into(),
                Pwca => "solver.method = 'pwca'\n".into(),
                Map => "solver.method = 'map'\n".into(),
            };
        }
        text
    }

    /// A variable's delayed value, or its present one if the cell has no delay.
    pub fn past(&self, variable: &str) -> String {
        if self.has(Delay) { format!("{variable}(t - {})", answers::DELAY) } else { variable.into() }
    }

    /// Reads a study, with the cell's solver added to these changes.
    pub fn parse(&self, text: &str, changes: Overrides) -> fracscan::Result<Study> {
        let changes = match self.solver {
            Solver::Default => changes,
            Solver::Tolerance => changes.set("tolerance", TOLERANCE),
            Solver::Method(method) => changes.set("method", method),
        };
        Study::parse(text, &changes)
    }
}

#[test]
fn each_other_cell_is_refused_with_its_reason() {
    let refused = Vec::from_iter(all().into_iter().filter_map(|(cell, reason)| Some((cell, reason?))));
    assert!(refused.len() >= 30, "only {} cells were read", refused.len());
    for (cell, reason) in refused {
        let Err(error) = cell.parse(&cell.text(), Overrides::default()) else {
            panic!("{cell:?} is not refused")
        };
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(reason), "{cell:?}: {error}");
    }
}
