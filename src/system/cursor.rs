//! Going through a system's members in order, without working out again what has not changed.

use super::System;
use crate::ensemble::{Ensemble, EnsembleCursor, Member, Target};
use crate::expr::Symbol;

/// Gives any member, and quickly the next.
pub(crate) struct MemberCursor<'s> {
    system: &'s System,
    ensemble: EnsembleCursor<'s>,
    member: Member,
    /// Whether nothing is computed from the axes of the last dimension.
    is_direct: bool,
}

impl<'s> MemberCursor<'s> {
    /// The ensemble must have the system's axes.
    pub fn new(system: &'s System, ensemble: &'s Ensemble) -> Self {
        let member = Member { coordinates: vec![0.0; ensemble.axes.len()], ..Member::default() };
        let ensemble = EnsembleCursor::new(ensemble);
        let model = &system.model;
        // Whatever `System::resolve` computes from a formula must be looked through here.
        let Member { coordinates: _, parameters: _, orders: _, initial: _, step: _, lasting_weights: _ } =
            member;
        let terms = model.parameters.iter().chain(model.order_formulas.iter().flatten());
        let formulas: Vec<_> = terms.map(|term| &term.expr).chain(&model.initial).collect();
        let is_used = |test: &dyn Fn(Symbol) -> bool| formulas.iter().any(|formula| formula.mentions(&test));
        let is_direct = system.ensemble.axes[ensemble.first_axis..].iter().all(|axis| match axis.target {
            Target::Parameter(index) => !is_used(&|symbol| symbol == Symbol::Parameter(index)),
            Target::Initial(_) | Target::Step | Target::Replicate => true,
            Target::Order => {
                let has_own_order = |variable| {
                    system.ensemble.sets(Target::OrderOf(variable)) || !system.follows_common_order(variable)
                };
                !is_used(&|symbol| matches!(symbol, Symbol::Order(_)))
                    && !(0..model.variables.len()).any(has_own_order)
            }
            Target::OrderOf(_) => false,
        }) && !system.operator().has_instant_term();
        Self { system, ensemble, member, is_direct }
    }

    #[inline]
    pub fn select(&mut self, index: u64) -> &Member {
        let member = &mut self.member;
        if !(self.ensemble.place(index, &mut member.coordinates) && self.is_direct) {
            self.system.resolve(member);
            return member;
        }
        for (axis, &value) in
            self.system.ensemble.axes.iter().zip(&member.coordinates).skip(self.ensemble.first_axis)
        {
            match axis.target {
                Target::Parameter(index) => member.parameters[index] = value,
                Target::Initial(variable) => member.initial[variable] = value,
                Target::Step => member.step = Some(value),
                Target::Order => member.orders.fill(value),
                Target::Replicate => {}
                Target::OrderOf(_) => unreachable!("it is never direct"),
            }
        }
        member
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::{Overrides, Study};

    #[test]
    fn a_cursor_gives_the_members_that_the_system_does() {
        let text = "equations = { x = 'a*b*c*d', y = 'x' }
                    parameters = { a = 1, b = '2*c', c = 3, d = 4, alpha = 0.5 }
                    initial = { x = 'd', y = 1 }
                    solver = { order = { x = 'alpha', y = 1 }, step = 0.1, steps = 1 }";
        let names = ["a", "c", "d", "alpha", "y", "order", "order_y", "step"];
        for (outer, inner) in names.iter().flat_map(|outer| names.map(|inner| (*outer, inner))) {
            let overrides = Overrides::default().sweep(outer, "0.3,0.4").sweep(inner, "0.6..0.9:3");
            // Not every two axes go together, but each goes with `a`.
            let Ok(study) = Study::parse(text, &overrides)
                .inspect_err(|error| assert!(outer != "a" || inner == "a", "{error}"))
            else {
                continue;
            };
            let mut cursor = MemberCursor::new(&study.system, &study.system.ensemble);
            for index in (0..study.system.ensemble.count()).chain([1, 1, 2, 0]) {
                assert_eq!(*cursor.select(index), study.system.member(index), "{outer}, {inner}, {index}");
            }
        }
    }
}
