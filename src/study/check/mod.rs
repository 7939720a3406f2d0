//! A draft becomes a [`Study`], or the first fault in it becomes an error.

mod axes;
mod chaos;
mod dates;
mod delay;
mod derivative;
mod epidemic;
mod figure;
pub(super) mod fit;
mod formula;
mod members;
mod model;
mod names;
mod noise;
mod ordering;
pub(super) mod sensitivity;
mod solver;
mod terms;
mod times;
mod tolerance;
mod values;

use super::draft::MergedStudy;
use super::{Check, Study, Task};
use crate::error::Result;
use crate::input::{Node, Place};
use crate::measure::Measures;
use crate::scheme::Derivative;
use crate::system::System;
use crate::{limits, measure};

/// Comes before the overrides, whose names mean nothing without equations.
pub(super) fn expect_equations(draft: &MergedStudy, origin: &Place) -> Result<()> {
    if draft.equations.is_empty() {
        let remedy = "add [equations] with a line such as x = \"-x\", or start from model = \"cannibalism\"";
        return Err(origin.error("the study has no equations", remedy));
    }
    if let Some(extra) = draft.equations[..].get(limits::VARIABLES) {
        let count = draft.equations.len();
        let message = format!("the study has {count} variables, past the limit of {}", limits::VARIABLES);
        return Err(extra.place.error(message, "use a model with fewer equations"));
    }
    Ok(())
}

/// `origin` is the study's own file, where whatever is missing should be added.
pub(super) fn study(name: &str, draft: &MergedStudy, origin: &Place) -> Result<Study> {
    let mut notes = draft.notes.clone();
    names::check(draft)?;
    let (task, check) = draft.task.as_ref().map_or(Ok((None, None)), task)?;
    let method = solver::method(draft)?;
    let axes = axes::Axes::read(draft, method, &mut notes)?;
    let orders = solver::orders(draft, method)?;
    let model = model::read(draft, &axes, method, &orders, &mut notes)?;
    let stepping = solver::read(draft, &axes, method, origin, &mut notes)?;
    let operator = method.operator();
    let map_step = stepping.solver().filter(|_| !operator.is_flow()).map(|solver| solver.step);
    let mut study = Study {
        name: name.into(),
        title: draft.title.as_ref().map(title).transpose()?,
        task,
        check,
        measures: measures(draft.measure.as_ref())?,
        has_measure_override: draft.has_measure_override,
        text_columns: axes.text_columns.clone(),
        sensitivity: sensitivity::read(draft, &model)?,
        system: System {
            ensemble: axes.ensemble(&model),
            model,
            derivative: Derivative { operator, ..Derivative::CAPUTO },
            map_step,
        },
        stepping,
        times: None,
        figure: Default::default(),
        fit: None,
        notes,
    };
    study.system.model.remove_zeros_over_zeros();
    study.notes.extend(solver::unset_order(draft, &study));
    solver::check_order_formulas(draft, &mut study)?;
    study.notes.extend(solver::swept_orders(draft, &study));
    check_corners(draft, &study)?;
    derivative::read(draft, &axes, origin, &mut study)?;
    delay::check_values(draft, &mut study)?;
    terms::check_measures(draft, &mut study)?;
    noise::read(draft, &mut study)?;
    times::read(draft, &mut study)?;
    chaos::read(draft, &mut study)?;
    let wants_r0 = study.measures.has(&measure::reproduction::MEASURE);
    if let Some(node) = draft.measure.as_ref().filter(|_| wants_r0 && study.system.model.epidemic.is_none()) {
        return Err(epidemic::missing(&node.place));
    }
    figure::read(draft, &mut study)?;
    tolerance::adopt_choice(draft, &mut study)?;
    Ok(study)
}

fn title(node: &Node) -> Result<String> {
    let title = node.text()?;
    if title.chars().count() > limits::TITLE_CHARACTERS {
        let message = format!("the title is longer than {} characters, the limit", limits::TITLE_CHARACTERS);
        return Err(node.place.error(message, "move the rest to a comment"));
    }
    Ok(title.into())
}

fn task(node: &Node) -> Result<(Option<Task>, Option<Check>)> {
    let names: Vec<_> = Task::ALL.map(Task::name).into_iter().chain(Check::ALL.map(Check::name)).collect();
    let name = names[node.choice("task", &names)?];
    Ok((Task::from_name(name), Check::ALL.into_iter().find(|check| check.name() == name)))
}

fn measures(node: Option<&Node>) -> Result<Measures> {
    let Some(node) = node else { return Ok(Measures::matching(|measure| measure.is_default)) };
    let names: Vec<_> = measure::schemas().map(|measure| measure.name).collect();
    let chosen = node.items().iter().map(|item| item.choice("measure", &names).map(|place| names[place]));
    let chosen = chosen.collect::<Result<Vec<_>>>()?;
    if chosen.is_empty() {
        return Err(node
            .place
            .error("there is nothing to measure", format!("name some of {}", names.join(", "))));
    }
    Ok(Measures::matching(|measure| chosen.contains(&measure.name)))
}

/// Refuses a parameter or an initial value that is not finite at a corner of the sweep.
fn check_corners(draft: &MergedStudy, study: &Study) -> Result<()> {
    for member in study.system.ensemble.corners().into_iter().map(|index| study.system.member(index)) {
        let parameters = study
            .system
            .model
            .parameters
            .iter()
            .zip(&member.parameters)
            .map(|pair| (pair, &draft.parameters));
        let initial =
            study.system.model.variables.iter().zip(&member.initial).map(|pair| (pair, &draft.initial));
        let Some(((term, value), table)) =
            parameters.chain(initial).find(|((_, value), _)| !value.is_finite())
        else {
            continue;
        };
        let when = study.system.when(&member);
        let error = crate::error::Error::input(format!(
            "`{}` comes to {value}{when}, which is not a finite number",
            term.name
        ))
        .remedy("look for a division by 0, or a root or logarithm of a negative number");
        return Err(table
            .get(&term.name)
            .into_iter()
            .fold(error, |error, setting| setting.node.place.mark(error)));
    }
    Ok(())
}
