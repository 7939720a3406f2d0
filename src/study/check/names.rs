//! Which names a study may declare.

use std::collections::HashMap;

use crate::error::Result;
use crate::expr::parse::is_name;
use crate::input::Place;
use crate::limits;
use crate::spelling::{quoted, suggest};
use crate::study::draft::{MergedStudy, OPEN_TOP_LEVEL_KEYS, SOLVER_KEYS, TOP_LEVEL_KEYS};

/// The names that papers give the derivative's order. A study gets a hint about `order` if it uses one without
/// declaring it, or has a parameter of such a name and gives no order.
pub(super) const ORDER_NAMES: [&str; 3] = ["alpha", "α", "q"];

/// Refuses names that are invalid, declared twice, or under the wrong table.
pub(super) fn check(draft: &MergedStudy) -> Result<()> {
    let mut declared = HashMap::new();
    let tables =
        [("equations", &draft.equations), ("define", &draft.define), ("parameters", &draft.parameters)];
    for (table, settings) in tables {
        for setting in settings.iter() {
            let name = setting.key.as_str();
            check_new(draft, name, &setting.place)?;
            if TOP_LEVEL_KEYS.contains(&name)
                && !draft.mentioned.contains(name)
                && setting.node.number().is_err()
            {
                let message = format!("`{name}` is under [{table}], where it has no effect");
                return Err(setting.place.error(message, "move it above the first [table] of the file"));
            }
            if let Some(other) = declared.insert(name, table) {
                let remedy = match other {
                    "equations" => "rename one; a variable's starting value goes under [initial]",
                    _ => "remove or rename one",
                };
                return Err(setting
                    .place
                    .error(format!("`{name}` is under both [{other}] and [{table}]"), remedy));
            }
        }
    }
    for (table, settings) in [
        ("[initial]", &draft.initial),
        ("[initial]", &draft.slopes),
        ("[history]", &draft.history),
        ("[noise]", &draft.noise),
        ("[bounds]", &draft.bounds),
        ("order", &draft.orders),
    ] {
        if let Some(unknown) = settings.iter().find(|setting| !draft.equations.has(&setting.key)) {
            let remedy = match unknown.key.as_str() {
                name if TOP_LEVEL_KEYS.contains(&name) || OPEN_TOP_LEVEL_KEYS.contains(&name) => {
                    "move it above the first [table] of the file".into()
                }
                name => suggest(name, draft.equations.keys()),
            };
            return Err(unknown
                .place
                .error(format!("{} in {table} is not a variable", quoted(&unknown.key)), remedy));
        }
    }
    Ok(())
}

/// Refuses a name that a variable, a term or a parameter cannot have.
pub(super) fn check_new(draft: &MergedStudy, name: &str, place: &Place) -> Result<()> {
    let (problem, remedy) = if !is_name(name) {
        ("is not a name".into(), "begin with a letter, and go on with letters, digits and _")
    } else if name.chars().count() > limits::NAME_CHARACTERS {
        (format!("is longer than {} characters, the limit", limits::NAME_CHARACTERS), "shorten it")
    } else if name == "t" {
        ("is reserved for time".into(), "choose another name")
    } else if SOLVER_KEYS.contains(&name) || draft.order_of(name).is_some() {
        ("is reserved for the solver".into(), "give it under [solver], or choose another name")
    } else {
        return Ok(());
    };
    Err(place.error(format!("{} {problem}", quoted(name)), remedy))
}
