//! Everything in a system that `--set` can fix and `--sweep` can vary.

use super::System;
use crate::ensemble::Target;

impl System {
    /// The name and target of each axis that the system could have, swept now or not.
    pub fn settable(&self) -> impl Iterator<Item = (String, Target)> {
        let parameters = self.model.parameters.iter().enumerate();
        let variables = || self.model.variables.iter().enumerate();
        let mut all: Vec<_> =
            parameters.map(|(at, term)| (term.name.clone(), Target::Parameter(at))).collect();
        all.extend(variables().map(|(at, term)| (term.name.clone(), Target::Initial(at))));
        if self.operator().has_order_and_step() {
            all.push(("order".into(), Target::Order));
            if variables().len() > 1 {
                all.extend(
                    variables().map(|(at, term)| (format!("order_{}", term.name), Target::OrderOf(at))),
                );
            }
            all.push(("step".into(), Target::Step));
        }
        all.into_iter()
    }
}
