//! `[lyapunov]`, `[series]` and `[section]`: how the measures of chaos are taken.

use serde_json::{Value as Json, json};

use crate::expr::Expr;

/// The keys of those three tables.
#[derive(Clone, Debug, Default)]
pub(crate) struct ChaosSettings {
    /// The time after which the exponents' run forgets its memory.
    pub restart: Option<f64>,
    /// How many exponents the spectrum has, if not all.
    pub exponents: Option<usize>,
    /// The variable or output that the series is taken of, if not the first.
    pub series_of: Option<String>,
    /// The time between the series' samples, if it is not chosen from the motion.
    pub interval: Option<f64>,
    /// The length of an ordinal pattern, if not the default.
    pub pattern: Option<usize>,
    pub section: Option<PoincareSection>,
}

/// A surface that is crossed where an expression rises through 0.
#[derive(Clone, Debug)]
pub(crate) struct PoincareSection {
    pub height: Expr,
    /// The expression as it was typed.
    pub text: String,
}

impl ChaosSettings {
    /// The length of the permutation entropy's ordinal patterns, unless `[series]` gives a `pattern`.
    const DEFAULT_PATTERN: usize = 3;

    pub fn pattern(&self) -> usize {
        self.pattern.unwrap_or(Self::DEFAULT_PATTERN)
    }

    /// The keys of `[lyapunov]`, which are null where they are not given.
    pub(crate) fn lyapunov_keys(&self) -> [(&'static str, Json); 2] {
        [("restart", json!(self.restart)), ("count", json!(self.exponents))]
    }

    pub(crate) fn series_keys(&self) -> [(&'static str, Json); 3] {
        [("of", json!(self.series_of)), ("interval", json!(self.interval)), ("pattern", json!(self.pattern))]
    }
}
