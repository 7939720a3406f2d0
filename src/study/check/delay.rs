//! Refuses the delays and histories that cannot be solved.

use super::formula::Formula;
use crate::ensemble::Member;
use crate::error::{Error, Result};
use crate::expr::Symbol;
use crate::expr::parse::{Mention, ParseError, names_in};
use crate::finding::Note;
use crate::limits;
use crate::model::DelayTape;
use crate::scheme::lag;
use crate::study::Study;
use crate::study::draft::MergedStudy;

/// Refuses a history that reads the state.
pub(super) fn check_history(formula: &Formula) -> Result<()> {
    let is_known = |mention: &&Mention| mention.symbol.is_fixed() || mention.symbol == Symbol::Time;
    let Some(mention) = formula.parsed.mentions.iter().find(|mention| !is_known(mention)) else {
        return Ok(());
    };
    let name = &formula.text()[mention.span.clone()];
    let message = format!("a history may use only t, parameters and `order`, and `{name}` is none of them");
    Err(formula.error_at(mention, message, "write it as a formula in t, such as \"1 + 0.1*sin(t)\""))
}

/// Refuses a delay that depends on what `changes` during the run.
pub(super) fn check_fixed(formula: &Formula, changes: &impl Fn(Symbol) -> bool) -> Result<()> {
    let mut mentions = formula.parsed.mentions.iter();
    let Some(mention) = mentions.find(|mention| mention.inside_delay && changes(mention.symbol)) else {
        return Ok(());
    };
    let name = &formula.text()[mention.span.clone()];
    let message = format!(
        "this delay depends on `{name}`, which changes during the run, and only a fixed delay can be solved"
    );
    Err(formula.error_at(mention, message, "give the delay as a number, or in terms of parameters"))
}

/// Refuses the past of a term that itself reads the past.
pub(super) fn check_nesting<'a>(
    formulas: impl Iterator<Item = &'a Formula<'a>>,
    definitions: &[Formula],
    definition_order: &[usize],
) -> Result<()> {
    let mut has_delay = vec![false; definitions.len()];
    let inherits = |mention: &Mention, has_delay: &[bool]| matches!(mention.symbol, Symbol::Definition(used) if has_delay[used]);
    for &index in definition_order {
        let mentions = &definitions[index].parsed.mentions;
        has_delay[index] = mentions.iter().any(|mention| mention.is_delayed || inherits(mention, &has_delay));
    }
    for formula in formulas {
        let mut mentions = formula.parsed.mentions.iter();
        if let Some(mention) = mentions.find(|mention| mention.is_delayed && inherits(mention, &has_delay)) {
            let message = format!(
                "`{}` has a delay of its own, so it cannot be delayed again",
                &formula.text()[mention.span.clone()]
            );
            return Err(formula.error_at(
                mention,
                message,
                "write the sum of the delays, as in x(t - tau1 - tau2)",
            ));
        }
    }
    Ok(())
}

/// Checks the values of the delays and the model's size with them, and notes a history that nothing reads.
pub(super) fn check_values(draft: &MergedStudy, study: &mut Study) -> Result<()> {
    if !study.system.model.delays_add_at_most(limits::DELAYED_OPERATIONS) {
        return Err(Error::input(format!(
            "with a copy of each delayed term for each of its delays, the study has more than {} operations, the limit",
            limits::DELAYED_OPERATIONS
        ))
        .remedy("use fewer distinct delays, or delay shorter terms"));
    }
    let model = study.system.model.with_delayed_values().into_owned();
    let is_read = |variable: usize| model.delayed.iter().any(|value| value.variable == variable);
    let unread = model.history.iter().filter(|(variable, _)| !is_read(*variable));
    study.notes.extend(unread.map(|(_, term)| Note::UnusedHistory { variable: term.name.clone() }));
    let name_of = |place: usize| model.variables[model.delayed[place].variable].name.as_str();
    if model.delayed.len() > limits::DELAYED_VALUES {
        let message = format!("the study has more than {} delayed values, the limit", limits::DELAYED_VALUES);
        return Err(error_at(draft, name_of(limits::DELAYED_VALUES), message, "use fewer distinct delays"));
    }
    if model.jacobian_operations() > limits::JACOBIAN_OPERATIONS {
        return Err(Error::input(format!(
            "counted once for each variable that they depend on, the equations have more than {} operations, the limit",
            limits::JACOBIAN_OPERATIONS
        ))
        .remedy("shorten the terms that depend on many variables or delayed values"));
    }
    if model.delayed.is_empty() {
        return Ok(());
    }
    let tape = DelayTape::new(&model);
    for member in study.system.members_for_delays() {
        for (place, delay) in tape.of(&member).into_iter().enumerate() {
            if let Some((problem, remedy)) = problem_of(study, &member, delay) {
                let name = name_of(place);
                let message = format!(
                    "a delay of `{name}` comes to {delay}{}, which {problem}",
                    study.system.when(&member)
                );
                return Err(error_at(draft, name, message, remedy));
            }
        }
    }
    Ok(())
}

fn problem_of(study: &Study, member: &Member, delay: f64) -> Option<(&'static str, &'static str)> {
    if !delay.is_finite() {
        Some((
            "is not a finite number",
            "look for a division by 0, or a root or logarithm of a negative number",
        ))
    } else if delay < 0.0 {
        Some(("is negative, and so reads the future", "write x(t - tau) with tau at least 0"))
    } else if !study.system.operator().is_flow() && lag(delay, member.map_step()).fract() != 0.0 {
        Some((
            "is not a whole number of steps, and a map has no values between them",
            "give a multiple of the step",
        ))
    } else {
        None
    }
}

/// An error that points at the first delay of this variable, or else at that of a term.
fn error_at(draft: &MergedStudy, variable: &str, message: String, remedy: &str) -> Error {
    let settings = || draft.equations.iter().chain(draft.define.iter()).chain(draft.noise.iter());
    let find = |is_wanted: &dyn Fn(&str) -> bool| {
        settings().find_map(|setting| {
            let text = setting.node.text().ok()?;
            let spans = names_in(text).filter(|name| is_wanted(name)).map(|name| {
                let start = name.as_ptr().addr() - text.as_ptr().addr();
                start..start + name.len()
            });
            let has_delay = |span: &std::ops::Range<usize>| {
                let rest: String = text[span.end..].split_whitespace().collect();
                rest.starts_with('(') && !rest.starts_with("(t)")
            };
            Some((&setting.node, spans.into_iter().find(has_delay)?))
        })
    };
    match find(&|name| name == variable).or_else(|| find(&|name| draft.define.has(name))) {
        Some((node, span)) => node.parse_error(ParseError::new(span, message, remedy)),
        None => Error::input(message).remedy(remedy),
    }
}
