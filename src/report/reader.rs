//! How each kind of reader changes a setting.

use crate::task::options::Reader;

impl Reader {
    /// A key of `[solver]` with a value.
    pub(super) fn setting(self, key: &str, value: &str) -> String {
        match self {
            Self::Terminal => format!("`--set {key}={value}`"),
            Self::Python => format!("`set={{\"{key}\": {value}}}`"),
            Self::Page => format!("`{key} = {value}` under [solver]"),
        }
    }

    /// The means by which a parameter is fixed.
    pub(super) fn set(self) -> &'static str {
        match self {
            Self::Terminal => "--set",
            Self::Python => "`set`",
            Self::Page => "the sliders",
        }
    }

    pub(super) fn use_f64(self) -> &'static str {
        match self {
            Self::Terminal => "use `--precision f64`",
            Self::Python => "use `precision=\"f64\"`",
            Self::Page => "tick the box f64",
        }
    }

    pub(super) fn use_backend(self, backend: &str) -> String {
        match self {
            Self::Terminal => format!("use `--backend {backend}`"),
            Self::Python => format!("use `backend=\"{backend}\"`"),
            Self::Page => format!("start the page again on the back end `{backend}`"),
        }
    }

    /// An option of a command. The page has none.
    pub(super) fn option(self, name: &str) -> Option<String> {
        match self {
            Self::Terminal => Some(format!("--{name}")),
            Self::Python => Some(format!("`{name}`")),
            Self::Page => None,
        }
    }
}
