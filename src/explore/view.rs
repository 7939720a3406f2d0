//! One figure or table of the page, and the study that computes it.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::controls::missing_values;
use super::text::StudyText;
use crate::error::{Error, Result};
use crate::measure;
use crate::measure::MeasureSchema;
use crate::study::{Overrides, Study, Task};

/// What the page wants to see. It holds all that decides the numbers, so the server remembers nothing of a page.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct View {
    text: String,
    task: String,
    /// The sliders that have been moved.
    #[serde(default)]
    values: BTreeMap<String, f64>,
    /// These take the place of the study's own.
    #[serde(default)]
    axes: Vec<ViewAxis>,
    /// A name for the figure's `show`.
    pub show: Option<String>,
    /// Asks for f64 where the task would take f32.
    #[serde(default)]
    pub f64: bool,
}

/// A side of a map.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ViewAxis {
    name: String,
    from: f64,
    to: f64,
    count: u64,
    #[serde(default)]
    log: bool,
}

impl View {
    /// The study with the view's task, axes and figure, which `fracscan run` could be given.
    pub fn study(&self, source: &StudyText) -> Result<(Task, Study)> {
        let task = self.task()?;
        let written = source.parse_edited(&self.text, &Overrides::default())?;
        let mut study = source.parse_edited(&self.text, &self.overrides(task, &written)?)?;
        study.task = Some(task);
        study.check = None;
        study.figure.panels.clear();
        study.figure.show = Vec::from_iter(self.show.clone());
        for axis in &study.system.ensemble.axes {
            // The map's own ends and scale hold, or it could not be zoomed.
            study.figure.limits.remove(&axis.column);
            study.figure.log.retain(|name| *name != axis.column);
        }
        Ok((task, study))
    }

    /// The task, if the view has as many axes as the page gives it.
    fn task(&self) -> Result<Task> {
        match (Task::from_name(&self.task), self.axes.len()) {
            (Some(task @ (Task::Simulate | Task::Equilibria)), 0)
            | (Some(task @ Task::Bifurcation), 1)
            | (Some(task @ (Task::Scan | Task::Basins | Task::Equilibria)), 2) => Ok(task),
            (_, axes) => {
                Err(Error::input(format!("the page has no view of `{}` over {axes} axes", self.task)))
            }
        }
    }

    fn overrides(&self, task: Task, written: &Study) -> Result<Overrides> {
        let mut overrides = Overrides::default().without_own_axes();
        let is_start = |name: &str| written.system.model.variables.iter().any(|term| term.name == name);
        let mut axes: Vec<_> = self.axes.iter().collect();
        if task == Task::Basins {
            // Their figure puts a lone initial value upwards, and the first axis is to be the one across.
            axes.sort_by_key(|axis| is_start(&axis.name));
        }
        for axis in &axes {
            axis.check(&self.axes)?;
            let scale = if axis.log { "log" } else { "linear" };
            overrides =
                overrides.sweep(&axis.name, format!("{:?}..{:?}:{}:{scale}", axis.from, axis.to, axis.count));
        }

        let mut values: BTreeMap<_, _> =
            missing_values(written).map(|(axis, value)| (written.axis_name(axis), value)).collect();
        values.extend(self.values.iter().map(|(name, value)| (name.as_str(), *value)));
        for (name, value) in values {
            let is_one_order = name.strip_prefix("order_").is_some_and(is_start);
            if !axes.iter().any(|axis| axis.name == name || (axis.name == "order" && is_one_order)) {
                overrides = overrides.set(name, format!("{value:?}"));
            }
        }

        let has_column = |schema: &&MeasureSchema| {
            schema.columns(&written.system.model).any(|(name, _)| Some(name) == self.show)
        };
        if let Some(needed) = measure::schemas().find(has_column).filter(|_| task == Task::Scan) {
            overrides =
                overrides.measure(written.measures.schemas().chain([needed]).map(|schema| schema.name));
        }
        Ok(overrides)
    }
}

impl ViewAxis {
    fn check(&self, all: &[Self]) -> Result<()> {
        let name = &self.name;
        if all.iter().filter(|other| other.name == *name).count() > 1 {
            return Err(
                Error::input(format!("both axes are `{name}`")).remedy("choose another for one of them")
            );
        }
        if self.from >= self.to || self.count < 2 {
            return Err(Error::input(format!("the axis `{name}` has no length"))
                .remedy("give it two different ends, the lower first"));
        }
        Ok(())
    }
}
