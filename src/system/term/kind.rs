//! What the file of a term says about it.

use crate::error::Error;
use crate::system::System;

/// A part of a system that only some methods can solve, or that rules out some measures or commands.
pub(crate) struct Term {
    /// Its row in the manual's table, in Markdown.
    #[cfg_attr(not(test), expect(dead_code, reason = "a test writes the manual's table"))]
    pub heading: &'static str,
    /// The limits on its values, for the manual. Those are checked where its keys are read.
    #[cfg_attr(not(test), expect(dead_code, reason = "a test writes the manual's table"))]
    pub needs: &'static str,
    /// The words that complete "a model with".
    pub noun: fn(&System) -> String,
    pub is_in: fn(&System) -> bool,
    pub refusals: &'static [Refusal],
}

/// What a term can rule out, under the name that the user types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    Measure(&'static str),
    Command(&'static str),
    /// A `method` under `[sensitivity]`.
    Sensitivity(&'static str),
}

/// A test of a system, with its words for the manual.
pub(crate) type Condition = (&'static str, fn(&System) -> bool);

/// Some features that a term rules out, and why.
pub(crate) struct Refusal {
    pub features: &'static [Feature],
    /// What else must hold, if the term alone does not rule them out.
    pub only_if: Option<Condition>,
    /// `{}` stands for what the user asked for.
    pub reason: &'static str,
    pub remedy: &'static str,
}

impl Refusal {
    /// The error for a user who asked for `name`: the feature, or one of its columns.
    pub fn error(&self, name: &str) -> Error {
        Error::input(self.reason.replace("{}", name)).remedy(self.remedy)
    }
}
