//! `[epidemic]`: which variables are infected, and which terms are new infections.

use serde_json::{Map, Value as Json, json};

use crate::error::Error;
use crate::expr::Expr;
use crate::input::Place;

/// The split of a model that its next-generation matrix is made from.
#[derive(Clone, Debug)]
pub(crate) struct Epidemic {
    pub infected: Vec<Compartment>,
    /// Where `new` was written.
    pub place: Place,
}

/// An infected variable, and the new infections in its equation.
#[derive(Clone, Debug)]
pub(crate) struct Compartment {
    pub name: String,
    pub variable: usize,
    /// 0 where nobody enters by infection.
    pub new: Expr,
    /// `new` as it was typed; empty if it was not.
    pub text: String,
}

impl Epidemic {
    /// The name of the measure and of the column that give the basic reproduction number.
    pub const R0: &str = "R0";

    /// An error that points at the split.
    pub fn error(&self, message: String, remedy: &str) -> Error {
        self.place.error(message, remedy)
    }

    pub(crate) fn to_json(&self) -> Json {
        let names: Vec<_> = self.infected.iter().map(|compartment| &compartment.name).collect();
        let given = self.infected.iter().filter(|compartment| !compartment.text.is_empty());
        let new: Map<_, _> =
            given.map(|compartment| (compartment.name.clone(), json!(compartment.text))).collect();
        json!({ "infected": names, "new": new })
    }
}
