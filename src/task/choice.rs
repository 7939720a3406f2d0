//! The words for back ends, precisions and file formats.

use std::str::FromStr;

use crate::backend::Backend;
use crate::chart::FigureFormat;
use crate::error::{Error, Result};
use crate::kernel::Precision;
use crate::output::table_file::TableFormat;

/// One of a few values, each with the word that stands for it in flags and in `run.json`.
pub(crate) trait Choice: Copy + PartialEq + Send + Sync + 'static {
    /// What this kind of choice is called in the error about an unknown word, such as "back end".
    const NOUN: &str;
    /// Every value that can be chosen, in the order in which the error about an unknown word lists them.
    const ALL: &[Self];

    fn word(self) -> &'static str;

    fn from_word(word: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|choice| choice.word().eq_ignore_ascii_case(word)).ok_or_else(|| {
            let words: Vec<_> = Self::ALL.iter().map(|choice| choice.word()).collect();
            Error::input(format!("unknown {} `{word}`", Self::NOUN))
                .remedy(format!("use one of {}", words.join(", ")))
        })
    }
}

impl Choice for Backend {
    /// What an error calls a `Backend`.
    const NOUN: &str = "back end";
    /// Every back end that the user can name.
    const ALL: &[Self] = &[Self::Auto, Self::Gpu, Self::Cpu, Self::Reference];

    fn word(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Gpu => "gpu",
            Self::Cpu => "cpu",
            Self::Reference => "reference",
        }
    }
}

impl Choice for Precision {
    /// What an error calls a `Precision`.
    const NOUN: &str = "precision";
    /// Every precision that the user can name.
    const ALL: &[Self] = &[Self::F32, Self::F64];

    fn word(self) -> &'static str {
        self.name()
    }
}

impl Choice for TableFormat {
    /// What an error calls a `TableFormat`.
    const NOUN: &str = "table format";
    /// Every format of tables that the user can name.
    const ALL: &[Self] = &[Self::Csv, Self::Parquet];

    fn word(self) -> &'static str {
        self.extension()
    }
}

impl Choice for FigureFormat {
    /// What an error calls a `FigureFormat`.
    const NOUN: &str = "figure format";
    /// Every format of figures that the user can name.
    const ALL: &[Self] = &[Self::Png, Self::Svg, Self::Pdf];

    fn word(self) -> &'static str {
        self.extension()
    }
}

macro_rules! parse_by_word {
    ($($choice:ty),*) => {$(
        impl FromStr for $choice {
            type Err = Error;

            fn from_str(word: &str) -> Result<Self> {
                Self::from_word(word)
            }
        }
    )*};
}

parse_by_word!(Backend, Precision, TableFormat, FigureFormat);
