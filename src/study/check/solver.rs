//! Reads `[solver]`: the method, the orders, the step and the length of the run.

use super::axes::Axes;
use super::names::ORDER_NAMES;
use super::tolerance;
use super::values::{self, not_for_a_map};
use crate::ensemble::Target;
use crate::error::Result;
use crate::finding::Note;
use crate::input::{Node, Place, Value};
use crate::limits;
use crate::output::wording::steps_of;
use crate::problem::{Solver, Tolerance};
use crate::scheme::{Scheme, first_step_at, is_whole};
use crate::study::draft::{MergedStudy, Setting};
use crate::study::{Stepping, Study};

/// The scheme that the key `method` names, or one that stands for `auto`.
pub(super) fn method(draft: &MergedStudy) -> Result<Scheme> {
    let Some(setting) = draft.solver.get("method") else { return Ok(Scheme::Pece) };
    let names: Vec<_> = Scheme::ALL.map(Scheme::name).into_iter().chain([Tolerance::AUTO]).collect();
    let scheme = Scheme::ALL.get(setting.node.choice("method", &names)?).copied().unwrap_or(Scheme::Adams);
    if !scheme.operator().has_order_and_step() {
        // An order or a step from an earlier layer was meant for another method, and is ignored.
        let given = ["order", "step"].into_iter().filter_map(|key| draft.solver.get(key));
        if let Some(unwanted) =
            given.chain(draft.orders.iter()).find(|unwanted| unwanted.layer >= setting.layer)
        {
            return Err(not_for_a_map(&unwanted.place));
        }
    }
    Ok(scheme)
}

/// The fixed order of each variable, or NaN for a formula.
pub(super) fn orders(draft: &MergedStudy, scheme: Scheme) -> Result<Vec<f64>> {
    let read = |setting: Option<&Setting>, default| match setting {
        Some(setting)
            if scheme.operator().has_order_and_step() && matches!(setting.node.value, Value::List(_)) =>
        {
            let remedy =
                "give each variable's by name, as in { x = 0.9, y = 0.8 }, or put the list under [sweep]";
            Err(setting.node.place.error("an order cannot be a list", remedy))
        }
        Some(setting) if scheme.operator().has_order_and_step() && draft.is_formula(&setting.node) => {
            Ok(f64::NAN)
        }
        Some(setting) if scheme.operator().has_order_and_step() => values::order(&setting.node),
        _ => Ok(default),
    };
    let shared = read(draft.solver.get("order"), 1.0)?;
    draft.equations.keys().map(|name| read(draft.orders.get(name), shared)).collect()
}

/// Refuses a formula that gives no valid order at some corner of the sweep, and enters the first member's orders.
pub(super) fn check_order_formulas(draft: &MergedStudy, study: &mut Study) -> Result<()> {
    for (variable, node) in draft.order_formulas().into_iter().enumerate() {
        let Some(node) = node.filter(|_| study.system.model.order_formulas[variable].is_some()) else {
            continue;
        };
        for member in study.system.ensemble.corners() {
            let order = study.system.member(member).orders[variable];
            if order.is_nan() {
                let remedy =
                    "give it from parameters that are numbers, and that do not themselves use `order`";
                return Err(node.place.error("this order has no value", remedy));
            }
            values::check_order(order, || node.place.clone())?;
        }
        study.system.model.orders[variable] = study.system.member(0).orders[variable];
    }
    Ok(())
}

/// A note for a study that has a parameter such as `alpha` but no order, and so runs at order 1.
pub(super) fn unset_order(draft: &MergedStudy, study: &Study) -> Option<Note> {
    let swept = study
        .system
        .ensemble
        .axes
        .iter()
        .any(|axis| matches!(axis.target, Target::Order | Target::OrderOf(_)));
    let given = swept
        || draft.solver.has("order")
        || !draft.orders.is_empty()
        || !study.system.operator().has_order_and_step();
    let name =
        &study.system.model.parameters.iter().find(|term| ORDER_NAMES.contains(&term.name.as_str()))?.name;
    (!given).then(|| Note::NoOrder { parameter: name.clone() })
}

/// A note for a study in which some variables have orders of their own, which its axis `order` replaces.
pub(super) fn swept_orders(draft: &MergedStudy, study: &Study) -> Option<Note> {
    let system = &study.system;
    let own = system.without_axes().member(0).orders;
    let has_several = own.iter().any(|&order| order != own[0]) || draft.orders.len() < own.len();
    let is_replaced = |(variable, name): &(usize, String)| {
        draft.orders.has(name)
            && !system.model.kept_orders.contains(variable)
            && !system.ensemble.sets(Target::OrderOf(*variable))
    };
    let variables: Vec<_> = system
        .model
        .variable_names()
        .into_iter()
        .enumerate()
        .filter(is_replaced)
        .map(|(_, name)| name)
        .collect();
    (system.ensemble.sets(Target::Order) && has_several && !variables.is_empty())
        .then_some(Note::OrdersSwept { variables })
}

/// Reads the step, the number of steps and the transient.
pub(super) fn read(
    draft: &MergedStudy,
    axes: &Axes,
    scheme: Scheme,
    origin: &Place,
    notes: &mut Vec<Note>,
) -> Result<Stepping> {
    let swept_step = axes.get("step");
    if let Some(tolerance) = tolerance::read(draft, swept_step.map(|axis| &axis.place), scheme, origin)? {
        return Ok(Stepping::ToTolerance(tolerance, None));
    }
    let step = match (draft.solver.get("step"), swept_step) {
        _ if !scheme.operator().has_order_and_step() => 1.0,
        (Some(setting), _) => values::step(&setting.node)?,
        (None, Some(axis)) => axis.span[0],
        (None, None) => scheme.operator().default_step().ok_or_else(|| {
            origin.error(
                format!("the study has no step, which the method `{}` needs", scheme.name()),
                "add step = 0.01 or the like under [solver]",
            )
        })?,
    };

    // `length` and `transient` are given in time or in steps, and `unit` is one step in that measure.
    let (length, unit) = match (draft.solver.get("time"), draft.solver.get("steps")) {
        (Some(_), Some(steps)) => {
            return Err(steps.place.error("both `time` and `steps` are given", "keep one"));
        }
        (None, None) => {
            return Err(
                origin.error("the study has no length", "add time = 100 or steps = 10000 under [solver]")
            );
        }
        (None, Some(steps)) => (steps.node.whole_number("steps", 1, limits::STEPS)? as f64, 1.0),
        (Some(time), None) => {
            if let Some(axis) = swept_step {
                let remedy = "give steps in place of time, under [solver] or with --set steps=1000";
                return Err(axis
                    .place
                    .error("sweeping `step` needs `steps`: all members take as many", remedy));
            }
            (duration(&time.node, step, notes)?, step)
        }
    };
    let steps = first_step_at(length, unit).max(1.0) as u64;
    let transient = match draft.solver.get("transient") {
        None => (first_step_at(length / 2.0, unit) as u64).min(steps - 1),
        Some(setting) => {
            let transient = setting.node.number()?;
            let first = first_step_at(transient, unit);
            let problem = match transient {
                ..0.0 => "is negative".into(),
                _ if transient >= length => format!("is at or past the end of the run, {length}"),
                _ if first >= steps as f64 => "is within the last step of the run".into(),
                _ => String::new(),
            };
            if !problem.is_empty() {
                let remedy = "give a transient from 0 to before the end, or a longer run";
                return Err(setting.node.place.error(format!("the transient {transient} {problem}"), remedy));
            }
            first as u64
        }
    };
    Ok(Stepping::Given(Solver { scheme, step, steps, transient, memory: None, tolerance: None }))
}

/// Reads `time`, and adds a note if the run must end later than that.
fn duration(node: &Node, step: f64, notes: &mut Vec<Note>) -> Result<f64> {
    let time = node.number()?;
    if time <= 0.0 {
        return Err(node.place.error(format!("the time cannot be {time}"), "give a positive time"));
    }
    let steps = first_step_at(time, step).max(1.0);
    if steps > limits::STEPS as f64 {
        let message = format!("the run takes {}, past the limit of {}", steps_of(steps), limits::STEPS);
        return Err(node.place.error(message, "use a larger step or a shorter time"));
    }
    if !is_whole(time / step) {
        notes.push(Note::EndsLate { time, step, steps });
    }
    Ok(time)
}
