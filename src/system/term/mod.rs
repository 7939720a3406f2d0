//! The terms that a system can have beyond Caputo's plain equation, and what each combines with.
//!
//! The refusals, the choice of a method, the page's menus and the manual's table all come from [`TABLE`].

mod kind;
#[cfg(test)]
mod tests;

pub(crate) use kind::{Feature, Refusal, Term};

use super::System;
use crate::scheme::Scheme;

/// Declares each term's module, and makes the table. `cargo fmt` does not look inside a macro, so format these
/// files with `rustfmt src/system/term/*.rs`.
macro_rules! terms {
    ($($module:ident: [$($method:ident),*],)*) => {
        $(mod $module;)*
        /// Every term that a system can have beyond Caputo's plain equation, such as a delay or noise, with the methods
        /// that can solve it. A message names the first term that stands in the way.
        static TABLE: &[(&Term, &[Scheme])] = &[$((&$module::TERM, &[$(Scheme::$method),*])),*];
    };
}

terms! {
    instantaneous: [Implicit],
    noise: [Adams, Difference, Pwca, Map],
    high_order: [Adams, Implicit],
    dimension: [Adams, Implicit],
    delay: [Adams, Implicit, Difference, Pwca, Map],
}

impl System {
    fn rows(&self) -> impl Iterator<Item = &'static (&'static Term, &'static [Scheme])> {
        TABLE.iter().filter(|(term, _)| (term.is_in)(self))
    }

    /// The first of its terms that this method cannot solve.
    pub fn term_against(&self, scheme: Scheme) -> Option<&'static Term> {
        let lacks = |methods: &[Scheme]| methods.iter().all(|method| method.name() != scheme.name());
        self.rows().find(|(_, methods)| lacks(methods)).map(|(term, _)| *term)
    }

    pub fn accepts(&self, scheme: Scheme) -> bool {
        self.term_against(scheme).is_none()
    }

    /// The methods for flows that can solve it, the cheapest first.
    pub fn flow_methods(&self) -> Vec<Scheme> {
        let solves = |&scheme: &Scheme| scheme.operator().is_flow() && self.accepts(scheme);
        Scheme::ALL.into_iter().filter(solves).collect()
    }

    /// The methods that can solve it to a tolerance, the cheapest first.
    pub fn tolerance_methods(&self) -> Vec<Scheme> {
        self.flow_methods().into_iter().filter(|scheme| scheme.has_high_order()).collect()
    }

    /// The method `wanted` if it can solve this flow, and else the most robust one that can.
    pub fn method_or_substitute(&self, wanted: Scheme) -> Scheme {
        if self.accepts(wanted) { wanted } else { self.flow_methods().pop().unwrap_or(wanted) }
    }

    /// Why a measure or a command cannot be used on it, if one of its terms rules that out.
    pub fn refusal(&self, feature: Feature) -> Option<&'static Refusal> {
        let mut refusals = self.rows().flat_map(|(term, _)| term.refusals);
        refusals.find(|refusal| {
            refusal.features.contains(&feature) && refusal.only_if.is_none_or(|(_, holds)| holds(self))
        })
    }
}
