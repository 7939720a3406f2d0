//! Reads `[epidemic]`.

use super::formula::{Formula, FormulaReader};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::input::{Place, Value};
use crate::model::{Compartment, Epidemic, NamedExpr};
use crate::spelling::{quoted, suggest};
use crate::study::draft::MergedStudy;

/// The remedy for a missing or malformed `[epidemic]`.
const FORM: &str = "write infected = [\"E\", \"I\"] and new = { E = \"beta*S*I\" } under [epidemic]";

/// The error for a study that asks for R0 at `place`, and has no `[epidemic]`.
pub(super) fn missing(place: &Place) -> Error {
    place.error("R0 needs to know which terms are new infections", FORM)
}

/// `term` numbers a formula's names as the model does.
pub(super) fn read<'a>(
    draft: &'a MergedStudy,
    reader: &mut FormulaReader<'a>,
    term: impl Fn(&Formula) -> NamedExpr,
) -> Result<Option<Epidemic>> {
    let Some(section) = &draft.epidemic else { return Ok(None) };
    section.expect_keys(&["infected", "new"])?;
    let names = section.require("infected", FORM)?;
    let new = section.require("new", FORM)?;

    let mut infected: Vec<Compartment> = Vec::new();
    for item in names.items() {
        let name = item.text()?;
        let Some(variable) = draft.equations.position(name) else {
            let message = format!("{} is not a variable", quoted(name));
            return Err(item.place.error(message, suggest(name, draft.equations.keys())));
        };
        if infected.iter().any(|earlier| earlier.variable == variable) {
            return Err(item.place.error(format!("`{name}` is listed twice"), "keep one"));
        }
        infected.push(Compartment {
            name: name.into(),
            variable,
            new: Expr::Number(0.0),
            text: String::new(),
        });
    }

    let Value::Table(entries) = &new.value else { return Err(new.mismatch("a table", FORM)) };
    if entries.is_empty() {
        return Err(new.place.error("there are no new infections", FORM));
    }
    for entry in entries {
        let Some(compartment) = infected.iter_mut().find(|known| known.name == entry.key) else {
            let message = format!("{} is not among the `infected`", quoted(&entry.key));
            return Err(entry.place.error(message, "give the new infections of infected variables only"));
        };
        let NamedExpr { expr, text, .. } = term(&reader.read(&entry.key, Some(&entry.node))?);
        compartment.text = if let Expr::Number(value) = expr { value.to_string() } else { text };
        compartment.new = expr;
    }
    Ok(Some(Epidemic { infected, place: new.place.clone() }))
}
