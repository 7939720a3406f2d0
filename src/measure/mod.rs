//! The measures of a scan. Each file describes one: its columns, what it needs, and how it is read.

mod schema;

pub(crate) use schema::{MeasureColumn, MeasureSchema, Quantity};

use crate::analysis::regime::{Exponents, RegimeClassifier};
use crate::analysis::reproduction::NextGeneration;
use crate::analysis::trajectory::TrajectorySummary;
use crate::kernel::{Goal, Needs, Precision};
use crate::model::Model;
use crate::problem::Problem;
use crate::system::System;
use crate::table::{Column, Kind};

/// Declares each measure's module, and lists its `MEASURE`. `cargo fmt` does not look inside a macro,
/// so format these files with `rustfmt src/measure/*.rs`.
macro_rules! measures {
    ($($module:ident,)*) => {
        $(pub(crate) mod $module;)*
        /// Every measure, in the order of their columns. Add new ones at the end.
        static ALL: &[&Measure] = &[$(&$module::MEASURE),*];
    };
}

measures! {
    final_value,
    range,
    mean,
    regime,
    peak,
    lyapunov,
    reproduction,
    spectrum,
    zero_one,
    entropy,
    crossings,
    settling,
}

/// All that fracscan knows of one measure.
#[derive(Debug)]
pub(crate) struct Measure {
    pub schema: MeasureSchema,
    /// Adds what the kernel must gather for it.
    needs: fn(&Problem, &mut Needs),
    /// Adds one member's value for each of its columns, which `task/rerun/` may then replace. The values are emptied
    /// afterwards if it diverged.
    read: fn(&TrajectorySummary, &mut RegimeClassifier, &mut Vec<f64>),
}

/// The name and columns of every measure.
pub(crate) fn schemas() -> impl Iterator<Item = &'static MeasureSchema> {
    ALL.iter().map(|measure| &measure.schema)
}

/// Some measures, in the order of their columns and without repeats.
#[derive(Clone, Debug, Default)]
pub(crate) struct Measures(Vec<&'static Measure>);

impl Measures {
    /// Those that pass a test, out of all that there are.
    pub fn matching(test: impl Fn(&MeasureSchema) -> bool) -> Self {
        Self(ALL.iter().copied().filter(|measure| test(&measure.schema)).collect())
    }

    pub fn of(measures: &[&Measure]) -> Self {
        Self::matching(|schema| measures.iter().any(|measure| measure.schema.name == schema.name))
    }

    /// Those of these that pass a test.
    pub fn keeping(&self, test: impl Fn(&Measure) -> bool) -> Self {
        Self(self.0.iter().copied().filter(|measure| test(measure)).collect())
    }

    pub fn has(&self, measure: &Measure) -> bool {
        self.schemas().any(|schema| schema.name == measure.schema.name)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Those of these that are read from a run with restarts.
    pub fn restarted(&self, model: &Model) -> Self {
        self.keeping(|measure| measure.is_restarted(model))
    }

    /// The measures that a regime is told from: its own, and the Lyapunov exponent if that is among these.
    pub fn for_regimes(&self) -> Self {
        let exponent = self.has(&lyapunov::MEASURE).then_some(&lyapunov::MEASURE);
        Self::of(&Vec::from_iter([&regime::MEASURE].into_iter().chain(exponent)))
    }

    pub fn schemas(&self) -> impl Iterator<Item = &'static MeasureSchema> {
        self.0.iter().map(|measure| &measure.schema)
    }

    /// Whether `bifurcation` takes them too, in a scan along its axis. Its orbit diagram shows what the default ones would.
    pub fn go_beyond_orbit_diagram(&self) -> bool {
        self.schemas().any(|schema| !schema.is_default)
    }

    /// The goal of a kernel that gathers all that they need.
    pub fn goal(&self, problem: &Problem) -> Goal {
        let mut needs = Needs::default();
        for measure in &self.0 {
            if !measure.is_restarted(&problem.system.model) {
                (measure.needs)(problem, &mut needs);
            } else if self.has(&regime::MEASURE) {
                // The regime is that of the solution with whole memory, and so is the exponent that tells chaos.
                (lyapunov::MEASURE.needs)(problem, &mut needs);
            }
        }
        Goal::Measures(needs)
    }

    /// The classifier for readings that were taken for this goal.
    pub fn classifier(&self, problem: &Problem, goal: &Goal) -> RegimeClassifier {
        let has_growth = matches!(goal, Goal::Measures(needs) if needs.growth);
        let has_spectrum =
            self.has(&spectrum::MEASURE) && !spectrum::MEASURE.is_restarted(&problem.system.model);
        let exponents = match (has_growth, has_spectrum) {
            (false, _) => Exponents::None,
            (true, false) => Exponents::Largest,
            (true, true) => Exponents::Spectrum,
        };
        RegimeClassifier::new(problem, exponents)
    }
}

/// The goal that `TrajectorySummary::summary` needs, by which two runs of a member are compared.
pub(crate) fn summary_goal(problem: &Problem) -> Goal {
    Measures::of(&[&final_value::MEASURE, &range::MEASURE, &mean::MEASURE]).goal(problem)
}

/// The description of a column of any measure, with the variable or output that it belongs to, if any.
pub(crate) fn find_column<'n>(
    model: &Model,
    name: &'n str,
) -> Option<(&'static MeasureColumn, Option<&'n str>)> {
    let mut columns = schemas().flat_map(|schema| schema.per_member);
    let of_member = columns.find(|column| match column.quantity {
        Quantity::Exponents => spectrum::rank(name).is_some(),
        _ => column.name == name,
    });
    of_member.map(|column| (column, None)).or_else(|| {
        schemas().flat_map(|schema| schema.per_value).find_map(|column| {
            let value = name.strip_suffix(column.name)?.strip_suffix('_')?;
            model.observed().any(|known| known == value).then_some((column, Some(value)))
        })
    })
}

impl Measure {
    /// Whether it is read from a run with restarts, and not from the problem's own.
    pub fn is_restarted(&self, model: &Model) -> bool {
        let has_exponents =
            [&lyapunov::MEASURE, &spectrum::MEASURE].iter().any(|own| own.schema.name == self.schema.name);
        has_exponents && model.chaos.restart.is_some()
    }
}

/// Turns members' readings into the rows of a scan.
pub(crate) struct RowReader {
    /// Each with the number of its columns if they are left empty, for a run with restarts to fill.
    measures: Vec<(&'static Measure, Option<usize>)>,
    /// `diverged_at`, then the columns of each measure.
    pub columns: Vec<Column>,
    /// For each measure's column, whether a member that diverged has a value.
    always_filled: Vec<bool>,
    next_generation: Option<NextGeneration>,
}

impl RowReader {
    pub fn new(system: &System, measures: &Measures, precision: Precision) -> Self {
        let model = &system.model;
        let kind = |quantity| match quantity {
            Quantity::Level
            | Quantity::Duration
            | Quantity::Signed
            | Quantity::Exponents
            | Quantity::Index => precision.pick(Kind::Single, Kind::Double),
            Quantity::Time | Quantity::Analytic => Kind::Double,
            Quantity::Label(words) => Kind::Label(words()),
            Quantity::VariableSet => {
                Kind::Set(model.variables.iter().map(|term| term.name.clone()).collect())
            }
        };
        let own = || measures.schemas().flat_map(|schema| schema.columns(model));
        let mut columns = vec![Column::new("diverged_at", Kind::Double)];
        columns.extend(own().map(|(name, column)| Column::new(name, kind(column.quantity))));
        let always_filled = own()
            .map(|(_, column)| matches!(column.quantity, Quantity::Label(_) | Quantity::Analytic))
            .collect();
        let next_generation = NextGeneration::new(system).filter(|_| measures.has(&reproduction::MEASURE));
        let with_gap = |measure: &'static Measure| {
            (measure, measure.is_restarted(model).then(|| measure.schema.columns(model).count()))
        };
        Self {
            measures: measures.0.iter().copied().map(with_gap).collect(),
            columns,
            always_filled,
            next_generation,
        }
    }

    /// Adds one member's value for each column to `row`. A diverged member has only its time, its labels and R0.
    pub fn read(
        &self,
        trajectory: &TrajectorySummary,
        classifier: &mut RegimeClassifier,
        row: &mut Vec<f64>,
    ) {
        let mut trajectory = *trajectory;
        trajectory.next_generation = self.next_generation.as_ref();
        let diverged_at = trajectory.diverged_at();
        row.push(diverged_at.unwrap_or(f64::NAN));
        let first = row.len();
        for &(measure, gap) in &self.measures {
            match gap {
                Some(columns) => row.resize(row.len() + columns, f64::NAN),
                None => (measure.read)(&trajectory, classifier, row),
            }
        }
        assert_eq!(row.len() - first, self.columns.len() - 1, "a measure reads one value for each column");
        for ((value, column), &always) in
            row[first..].iter_mut().zip(&self.columns[1..]).zip(&self.always_filled)
        {
            *value = match column.kind {
                _ if always => *value,
                _ if diverged_at.is_some() => f64::NAN,
                Kind::Single => Precision::F32.round(*value),
                _ => *value,
            };
        }
    }
}
