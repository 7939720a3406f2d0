//! `[sensitivity]`: which indices to compute, of which columns, from how many samples.

use serde_json::{Value as Json, json};

/// The number of base samples for the sensitivity methods `prcc` and `sobol`, unless the study gives a count.
const DEFAULT_COUNT: u64 = 1024;

/// The `method` of `[sensitivity]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SensitivityMethod {
    #[default]
    Local,
    Prcc,
    Sobol,
}

impl SensitivityMethod {
    /// Every method that `[sensitivity]` can name.
    pub const ALL: [Self; 3] = [Self::Local, Self::Prcc, Self::Sobol];

    pub fn name(self) -> &'static str {
        match self {
            Self::Local => "local",
            Self::Prcc => "prcc",
            Self::Sobol => "sobol",
        }
    }
}

/// The keys of `[sensitivity]`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SensitivitySettings {
    pub method: SensitivityMethod,
    /// Numeric columns of `scan`. If there are none, the task chooses.
    pub of: Vec<String>,
    /// The base samples.
    pub count: u64,
    pub seed: u64,
}

impl Default for SensitivitySettings {
    fn default() -> Self {
        Self { method: SensitivityMethod::Local, of: Vec::new(), count: DEFAULT_COUNT, seed: 0 }
    }
}

impl SensitivitySettings {
    /// Null if every setting has its default.
    pub(crate) fn to_json(&self) -> Json {
        if *self == Self::default() {
            return Json::Null;
        }
        json!({ "method": self.method.name(), "of": self.of, "count": self.count, "seed": self.seed })
    }
}
