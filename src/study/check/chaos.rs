//! Reads `[lyapunov]`, `[series]` and `[section]`.

use super::formula::{Formula, FormulaReader};
use crate::ensemble::Target;
use crate::error::Result;
use crate::finding::Note;
use crate::input::Node;
use crate::scheme::Scheme;
use crate::spelling::{quoted, suggest};
use crate::study::Study;
use crate::study::draft::MergedStudy;
use crate::study::section::Section;
use crate::{limits, measure};

/// The remedy for a missing or malformed `[section]`.
const SECTION_FORM: &str = "write where = \"z - 27\" or the like under [section]";
/// The least and the greatest length of the permutation entropy's ordinal patterns. Length 7 has 5,040 patterns, which
/// even the longest series cannot fill.
const PATTERNS: [u64; 2] = [2, 6];

/// The formula of `[section]`, if there is one.
pub(super) fn section<'a>(
    draft: &'a MergedStudy,
    reader: &mut FormulaReader<'a>,
) -> Result<Option<Formula<'a>>> {
    let Some(table) = &draft.section else { return Ok(None) };
    table.expect_keys(&["where"])?;
    let node = table.require("where", SECTION_FORM)?;
    let formula = reader.read("where", Some(node))?;
    if formula.parsed.mentions.iter().all(|mention| mention.symbol.is_fixed()) {
        return Err(node.place.error("`where` never changes, so it cannot rise through 0", SECTION_FORM));
    }
    if formula.text().contains(['<', '>']) && !formula.text().contains('(') {
        return Err(node
            .place
            .error("`where` must change its sign, and a comparison is only 0 or 1", SECTION_FORM));
    }
    Ok(Some(formula))
}

/// Reads the other two tables into the study.
pub(super) fn read(draft: &MergedStudy, study: &mut Study) -> Result<()> {
    if let Some(table) = &draft.lyapunov {
        read_lyapunov(table, study)?;
    }
    if let Some(table) = &draft.series {
        read_series(table, study)?;
    }
    let lacks_section =
        study.measures.has(&measure::crossings::MEASURE) && study.system.model.chaos.section.is_none();
    match draft.measure.as_ref().filter(|_| lacks_section) {
        Some(node) => Err(node.place.error("`crossings` needs a section to cross", SECTION_FORM)),
        None => Ok(()),
    }
}

fn read_lyapunov(table: &Section, study: &mut Study) -> Result<()> {
    table.expect_keys(&["restart", "count"])?;
    if let Some(node) = table.get("count") {
        let count = node.whole_number("count", 1, study.system.model.variables.len() as u64)?;
        study.system.model.chaos.exponents = Some(count as usize);
    }
    let Some(node) = table.get("restart") else { return Ok(()) };
    let restart = duration(node, "restart", study)?;
    if study.stepping.end() / restart > limits::STEPS as f64 {
        return Err(node
            .place
            .error("the run would have more restarts than it may have steps", "use a longer `restart`"));
    }
    let operator = study.system.operator();
    if operator.has_memory() && !(operator.is_flow() && study.system.accepts(Scheme::Pece)) {
        let message = match study.system.term_against(Scheme::Pece).filter(|_| operator.is_flow()) {
            Some(term) => format!(
                "`restart` is defined only for Caputo's plain equation, and this model has {}",
                (term.noun)(&study.system)
            ),
            None => format!(
                "`restart` is defined only for Caputo's derivative, and not for `{}`",
                operator.name()
            ),
        };
        return Err(node.place.error(message, "remove it, to keep the whole memory"));
    } else if operator.has_memory() && study.system.model.has_switches() {
        let message =
            "the equations jump, and a run with restarts leaves out what a jump does to the exponents";
        return Err(node.place.error(message, "remove `restart`, or smooth the jump, with tanh or the like"));
    } else if operator.has_memory() {
        study.system.model.chaos.restart = Some(restart);
    } else {
        study.notes.push(Note::UnusedRestart);
    }
    Ok(())
}

fn read_series(table: &Section, study: &mut Study) -> Result<()> {
    table.expect_keys(&["of", "interval", "pattern"])?;
    if let Some(node) = table.get("of") {
        let name = node.text()?;
        if !study.system.model.observed().any(|known| known == name) {
            let message = format!("{} is neither a variable nor one of the `outputs`", quoted(name));
            return Err(node.place.error(message, suggest(name, study.system.model.observed())));
        }
        study.system.model.chaos.series_of = Some(name.into());
    }
    study.system.model.chaos.interval =
        table.get("interval").map(|node| duration(node, "interval", study)).transpose()?;
    if let Some(node) = table.get("pattern") {
        study.system.model.chaos.pattern =
            Some(node.whole_number("pattern", PATTERNS[0], PATTERNS[1])? as usize);
    }
    Ok(())
}

/// A length of time that must be the same number of steps in every member.
fn duration(node: &Node, key: &str, study: &Study) -> Result<f64> {
    let time = node.number()?;
    if time <= 0.0 {
        return Err(node.place.error(format!("`{key}` must be above 0"), "give it as a length of time"));
    }
    if study.system.ensemble.sets(Target::Step) {
        return Err(node
            .place
            .error(format!("`{key}` cannot be used while `step` is swept"), "run each step on its own"));
    }
    Ok(time)
}
