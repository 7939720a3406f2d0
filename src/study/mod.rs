//! TOML and overrides become a checked [`Study`], which holds a system and the settings of every task.

mod check;
mod draft;
mod figure;
mod load;
mod overrides;
mod record;
mod section;
mod stepping;
#[cfg(test)]
mod tests;
mod toml_text;

pub(crate) use figure::{FigureSettings, TraceStyle};
pub(crate) use load::{Loader, builtins};
pub use overrides::Overrides;
pub(crate) use stepping::Stepping;

use crate::analysis::sensitivity::SensitivitySettings;
use crate::ensemble::{Dimension, Member, Target, TextColumn};
use crate::error::{Error, Result};
use crate::finding::Note;
use crate::fit::FitSettings;
use crate::measure::Measures;
use crate::problem::Problem;
use crate::system::System;

/// A checked study: the equations, how to solve them, and the members to solve them for.
#[derive(Clone, Debug)]
pub struct Study {
    /// The file's stem or the built-in model's name.
    pub(crate) name: String,
    pub(crate) title: Option<String>,
    pub(crate) task: Option<Task>,
    /// Set in place of `task` when the file's task is `validate` or `bench`.
    pub(crate) check: Option<Check>,
    pub(crate) measures: Measures,
    /// Whether those were asked for with this command. A file may have them for another.
    pub(crate) has_measure_override: bool,
    pub(crate) system: System,
    pub(crate) stepping: Stepping,
    /// The key `times`: a range or a list, which rises within the run.
    pub(crate) times: Option<Dimension>,
    /// The names and notes of the member list.
    pub(crate) text_columns: Vec<TextColumn>,
    pub(crate) figure: FigureSettings,
    pub(crate) sensitivity: SensitivitySettings,
    pub(crate) fit: Option<FitSettings>,
    /// What the user should be told, such as that the run ends past `time`.
    pub(crate) notes: Vec<Note>,
}

/// A command that runs a study and writes tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Simulate,
    Scan,
    Equilibria,
    Bifurcation,
    Basins,
    Sensitivity,
    Fit,
}

impl Task {
    /// Every task.
    pub const ALL: [Self; 7] = [
        Self::Simulate,
        Self::Scan,
        Self::Equilibria,
        Self::Bifurcation,
        Self::Basins,
        Self::Sensitivity,
        Self::Fit,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Simulate => "simulate",
            Self::Scan => "scan",
            Self::Equilibria => "equilibria",
            Self::Bifurcation => "bifurcation",
            Self::Basins => "basins",
            Self::Sensitivity => "sensitivity",
            Self::Fit => "fit",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|task| task.name() == name)
    }

    /// Whether it solves the equations in time, on a back end.
    pub fn integrates(self) -> bool {
        match self {
            Self::Simulate
            | Self::Scan
            | Self::Bifurcation
            | Self::Basins
            | Self::Sensitivity
            | Self::Fit => true,
            Self::Equilibria => false,
        }
    }

    /// Whether its rows are the steps of trajectories, which `--every` thins.
    pub fn keeps_trajectories(self) -> bool {
        match self {
            Self::Simulate => true,
            Self::Scan
            | Self::Equilibria
            | Self::Bifurcation
            | Self::Basins
            | Self::Sensitivity
            | Self::Fit => false,
        }
    }

    /// Whether `--box` applies.
    pub fn has_boxes(self) -> bool {
        match self {
            Self::Basins => true,
            Self::Simulate
            | Self::Scan
            | Self::Equilibria
            | Self::Bifurcation
            | Self::Sensitivity
            | Self::Fit => false,
        }
    }

    /// Whether it can be split into shards.
    pub fn has_shards(self) -> bool {
        match self {
            Self::Scan | Self::Basins | Self::Sensitivity => true,
            Self::Simulate | Self::Equilibria | Self::Bifurcation | Self::Fit => false,
        }
    }
}

/// A command that runs a study to examine the back ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Check {
    Validate,
    Bench,
}

impl Check {
    /// Every command that examines the back ends.
    pub const ALL: [Self; 2] = [Self::Validate, Self::Bench];

    pub fn name(self) -> &'static str {
        match self {
            Self::Validate => "validate",
            Self::Bench => "bench",
        }
    }
}

impl Study {
    /// The system with its method and steps. A step must have been chosen for its tolerance.
    pub(crate) fn problem(&self) -> Result<Problem> {
        let solver = self.stepping.solver().ok_or_else(|| {
            Error::input("the study has a tolerance, but no step was recorded for it")
                .remedy("run it again with --force")
        })?;
        Ok(Problem { system: self.system.clone(), solver })
    }

    /// The study with another system in place of its own.
    pub(crate) fn with_system(&self, system: System) -> Self {
        Self { system, ..self.clone() }
    }

    /// The study with one run for each member.
    pub(crate) fn without_replicates(&self) -> Self {
        self.with_system(self.system.without_replicates())
    }

    /// A member's value of what an axis would set. Its step is NaN until one is chosen for a tolerance.
    pub(crate) fn value_of(&self, member: &Member, target: Target) -> f64 {
        match target {
            Target::Step => self.stepping.step_of(member).unwrap_or(f64::NAN),
            _ => member.value(target),
        }
    }

    /// The times of the rows of `simulate`, if the study gives them.
    pub(crate) fn times(&self) -> Option<Vec<f64>> {
        let times = self.times.as_ref()?;
        let time = |index| {
            let mut time = [0.0];
            times.place(index, &mut time);
            time[0]
        };
        Some((0..times.count()).map(time).collect())
    }
}
