//! Reads the keys that choose a derivative, and refuses what does not combine with it.

use super::axes::Axes;
use super::formula::{Formula, FormulaReader};
use super::{noise, terms};
use crate::analysis::jump;
use crate::ensemble::Member;
use crate::error::Result;
use crate::expr::Expr;
use crate::finding::{InitialJump, Note};
use crate::input::{Node, Place, Value};
use crate::model::{DerivativeFormulas, NamedExpr};
use crate::scheme::{Derivative, LEAST_DIMENSION, Operator};
use crate::study::Study;
use crate::study::draft::MergedStudy;
use crate::system::System;

/// The formulas of [`DerivativeFormulas`], before their names are put in order.
pub(super) struct DerivativeKeys<'a> {
    /// Those that are given, each under its key: `normalisation`, `dimension`, or the variable of a slope.
    pub all: Vec<Formula<'a>>,
    slopes: Vec<usize>,
}

impl<'a> DerivativeKeys<'a> {
    pub fn read(draft: &'a MergedStudy, reader: &mut FormulaReader<'a>) -> Result<Self> {
        let slopes: Vec<_> = draft.slopes.keys().filter_map(|name| draft.equations.position(name)).collect();
        let mut all = reader.read_all(draft.slopes.keys(), &draft.slopes)?;
        if let Some(setting) = draft.solver.get("normalisation") {
            all.push(reader.read_per_variable("normalisation", &setting.node)?);
        }
        if let Some(setting) = draft.solver.get("dimension") {
            all.push(reader.read("dimension", Some(&setting.node))?);
        }
        Ok(Self { all, slopes })
    }

    pub fn into_terms(self, term: impl Fn(&Formula) -> NamedExpr) -> DerivativeFormulas {
        let (slopes, keys) = self.all.split_at(self.slopes.len());
        let unless_one = |key: &str| {
            let given = keys.iter().find(|formula| formula.name == key).map(&term);
            given.filter(|term| term.expr != Expr::Number(1.0))
        };
        DerivativeFormulas {
            normalisation: unless_one("normalisation"),
            dimension: unless_one("dimension"),
            slopes: self.slopes.iter().copied().zip(slopes.iter().map(&term)).collect(),
        }
    }
}

/// Sets the solver's derivative, and a method that can solve it if the study names none.
pub(super) fn read(draft: &MergedStudy, axes: &Axes, origin: &Place, study: &mut Study) -> Result<()> {
    let mut derivative = Derivative::CAPUTO;
    if let Some(setting) = draft.solver.get("operator") {
        let names = Operator::DERIVATIVES.map(Operator::name);
        derivative.operator = Operator::DERIVATIVES[setting.node.choice("operator", &names)?];
    }
    let given_continuous = draft.solver.get("continuous").map(|setting| flag(&setting.node)).transpose()?;
    derivative.removes_initial_jump =
        given_continuous == Some(true) && derivative.operator.has_instant_term();

    let place_of = |key: &str| {
        let given = draft.solver.get(key).map(|setting| &setting.node.place);
        axes.get(key).map(|axis| &axis.place).or(given).unwrap_or(origin)
    };
    let own = study.system.operator();
    if !own.is_flow() {
        let has_dimension = study.system.model.derivative.dimension.is_some();
        let keys = [("operator", derivative.operator.has_instant_term()), ("dimension", has_dimension)];
        if let Some((key, _)) = keys.into_iter().find(|&(_, is_given)| is_given) {
            let message =
                format!("the method `{}` is a map, which has no derivative to take `{key}`", own.name());
            return Err(place_of(key).error(message, "remove this, or leave `method` out"));
        }
        derivative.operator = own;
    }
    study.system.derivative = derivative;
    if !derivative.operator.has_instant_term() && study.system.model.derivative.normalisation.take().is_some()
    {
        study.notes.push(Note::UnusedNormalisation);
    }

    let operator = study.system.operator();
    for member in study.system.extreme_members() {
        for (variable, &order) in member.orders.iter().enumerate() {
            if order > operator.greatest_order() {
                let name = &study.system.model.variables[variable].name;
                let own = axes.get(&format!("order_{name}")).map(|axis| &axis.place);
                let own = own.or(draft.orders.get(name).map(|setting| &setting.node.place));
                let message = format!(
                    "the order {order} is outside (0, {}], the orders of `{}`",
                    operator.greatest_order(),
                    operator.name()
                );
                let remedy = "give a lower order; Caputo's derivative alone takes orders up to 2";
                return Err(own.unwrap_or(place_of("order")).error(message, remedy));
            }
            derivative.has_order_above_one |= order > 1.0;
            let normalisation = study.system.model.derivative.normalisation_of(&member, variable);
            if !(normalisation > 0.0 && normalisation.is_finite()) {
                let message = format!("the normalisation comes to {normalisation} at order {order}");
                let remedy = "give a positive one, such as 1 or \"1 - order + order/gamma(order)\"";
                return Err(place_of("normalisation").error(message, remedy));
            }
        }
        let dimension = check_dimension(study, &member, place_of("dimension"))?;
        derivative.least_dimension = derivative.least_dimension.min(dimension);
        check_slopes(draft, study, &member)?;
    }
    if derivative.removes_initial_jump && derivative.least_dimension < 1.0 {
        let message =
            "a dimension below 1 makes the instantaneous term infinite at t = 0, so it cannot be subtracted";
        return Err(place_of("continuous").error(message, "remove `continuous`, or `dimension`"));
    }
    if !derivative.has_order_above_one {
        let unused = std::mem::take(&mut study.system.model.derivative.slopes).into_iter();
        let unused = unused.filter(|(_, slope)| slope.expr != Expr::Number(0.0));
        study.notes.extend(unused.map(|(_, slope)| Note::UnusedSlope { variable: slope.name }));
    }
    study.system.derivative = derivative;
    noise::check_derivative(draft, study)?;
    terms::choose_method(draft, origin, study)?;
    study.notes.extend(initial_jump(&study.system));
    Ok(())
}

fn flag(node: &Node) -> Result<bool> {
    match &node.value {
        Value::Bool(flag) => Ok(*flag),
        _ => Ok(node.choice("value", &["false", "true"])? == 1),
    }
}

fn check_dimension(study: &Study, member: &Member, place: &Place) -> Result<f64> {
    let dimension = study.system.model.derivative.dimension_of(member);
    if !(LEAST_DIMENSION..=1.0).contains(&dimension) {
        let remedy = format!("give a dimension from {LEAST_DIMENSION} to 1");
        return Err(place.error(format!("the dimension cannot be {dimension}"), remedy));
    }
    let is_unbounded = |&&order: &&f64| !study.system.derivative.has_solution(dimension, &[order]);
    if let Some(order) = member.orders.iter().find(is_unbounded) {
        let message = format!(
            "with the dimension {dimension} and the order {order}, no solution begins at the initial values"
        );
        return Err(place.error(message, "make the order and the dimension add up to more than 1"));
    }
    Ok(dimension)
}

fn check_slopes(draft: &MergedStudy, study: &Study, member: &Member) -> Result<()> {
    for ((_, slope), setting) in study.system.model.derivative.slopes.iter().zip(draft.slopes.iter()) {
        let value = slope.expr.evaluate(&|symbol| member.constant(symbol));
        if !value.is_finite() {
            let remedy = "look for a division by 0, or a root or logarithm of a negative number";
            return Err(setting
                .node
                .place
                .error(format!("`{}'` comes to {value}, which is not a finite number", slope.name), remedy));
        }
    }
    Ok(())
}

/// The largest jump at t = 0 among the members at the corners of the sweep.
fn initial_jump(system: &System) -> Option<Note> {
    let members = system.extreme_members();
    let has_term = |member: &Member| member.orders.iter().any(|&order| order < 1.0);
    if !system.derivative.jumps() || !members.iter().any(has_term) {
        return None;
    }
    let note = |jump| Some(Note::InitialJump { operator: system.operator().name(), jump });
    if system.derivative.least_dimension < 1.0 {
        return note(InitialJump::ToRest);
    }
    let mut largest = (0.0, None);
    for member in &members {
        let Some(after) = jump::state_after_jump(system, member) else {
            return note(InitialJump::NoSolution);
        };
        for ((term, &from), &to) in system.model.variables.iter().zip(&member.initial).zip(&after) {
            // A variable that starts at 0 is measured against 1.
            let share = (to - from).abs() / if from == 0.0 { 1.0 } else { from.abs() };
            if share > largest.0 {
                let of_several_members = members.len() > 1;
                largest = (
                    share,
                    Some(InitialJump::Largest { variable: term.name.clone(), from, to, of_several_members }),
                );
            }
        }
    }
    largest.1.and_then(note)
}
