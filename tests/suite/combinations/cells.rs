//! The cells of the table in docs/operators.md, as studies. Those that it says cannot be solved are refused.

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

/// The words by which the table's headings name each feature.
const NAMES: [(&str, Feature); 9] = [
    ("above 1", HighOrder),
    ("dimension", Dimension),
    ("delays", Delay),
    ("noise", Noise),
    ("`caputo-fabrizio`", CaputoFabrizio),
    ("`atangana-baleanu`", AtanganaBaleanu),
    ("`difference`", Difference),
    ("`pwca`", Pwca),
    ("`map`", Map),
];

/// Each cell of the manual's table that is not blank, as its row's heading, its column's heading and its text.
fn manual() -> Vec<[&'static str; 3]> {
    let (_, section) = include_str!("../../../docs/operators.md").split_once("## What combines").unwrap();
    let lines =
        section.lines().skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|'));
    let rows: Vec<Vec<_>> = lines.map(|line| line.split('|').skip(1).map(str::trim).collect()).collect();
    let cells =
        rows[2..].iter().flat_map(|row| (1..row.len()).map(|index| [row[0], rows[0][index], row[index]]));
    cells.filter(|[.., text]| !text.is_empty()).collect()
}

fn named_in(heading: &str) -> Vec<Feature> {
    NAMES.iter().filter(|(words, _)| heading.contains(words)).map(|&(_, feature)| feature).collect()
}

/// The features of each model that a row stands for.
fn models_of(row: &str) -> Vec<Vec<Feature>> {
    if row == "`caputo`" {
        return vec![Vec::new()];
    }
    let variants = |feature| match feature {
        CaputoFabrizio | AtanganaBaleanu => vec![vec![feature], vec![feature, Continuous]],
        _ => vec![vec![feature]],
    };
    let models: Vec<_> = named_in(row).into_iter().flat_map(variants).collect();
    assert!(!models.is_empty(), "no feature is known by the name {row}");
    models
}

/// Every cell, with the words of its refusal if the table says that it has no solution.
fn all() -> Vec<(Cell, Option<&'static str>)> {
    let mut cells = Vec::new();
    for [row, column, text] in manual() {
        for model in models_of(row) {
            let mut add = |features: &[Feature], solver, refusal: Option<_>| {
                let cell = (Cell { features: features.to_vec(), solver }, refusal);
                // The table has some pairs of features twice.
                cells.retain(|known| *known != cell);
                cells.push(cell);
            };
            if column == "`tolerance`" {
                add(&model, Solver::Tolerance, (text == "no").then_some("takes no tolerance"));
            } else if column == "methods" && is_map(&model) {
                // A map is its own method, and naming another replaces it.
                add(&model, Solver::Default, None);
            } else if column == "methods" {
                for method in METHODS {
                    let is_listed = text.contains(&format!("`{method}`"));
                    add(&model, Solver::Method(method), (!is_listed).then_some("cannot solve"));
                }
            } else {
                let [feature] = named_in(column)[..] else {
                    panic!("no feature is known by the name {column}")
                };
                let is_refused =
                    text == "no" || text.contains("unless `continuous`") && model.contains(&Continuous);
                let mut both = [&model[..], &[feature]].concat();
                both.sort();
                add(&both, Solver::Default, is_refused.then(|| reason(&model, feature)));
            }
        }
    }
    cells
}

fn reason(model: &[Feature], refused: Feature) -> &'static str {
    match refused {
        HighOrder if model == [Map] => "order",
        HighOrder => "(0, 1]",
        Dimension if model.contains(&Continuous) => "infinite at t = 0",
        Dimension => "is a map",
        _ => "no value at an instant",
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
