//! The guesses that reading a table of data had to make.

use crate::input::GuessedEncoding;

/// Something about a table of data that its owner should confirm.
#[derive(Clone, Debug)]
pub(crate) enum DataNote {
    Encoding(GuessedEncoding),
    SeveralSheets {
        read: String,
    },
    /// The first column is taken for the time, though another has a name that sounds like it.
    TimeIsFirstColumn {
        first: String,
        other: String,
    },
    EmptyColumn {
        column: String,
    },
    ColumnTakenFor {
        column: String,
        observed: String,
    },
    RowWithoutTime {
        row: usize,
    },
    /// One curve is fitted to all the groups of this column, of which `example` is one.
    Pooled {
        column: String,
        groups: u64,
        example: String,
    },
    /// So many rows are left out, since a filter of the spreadsheet hides them.
    FilteredRows {
        count: u64,
    },
    /// The rows that are fitted though the spreadsheet hides them, by other means than a filter.
    HiddenRows {
        rows: Vec<usize>,
    },
    /// The rows that give a dose after t = 0.
    LaterDoses {
        rows: Vec<usize>,
    },
    /// A mark in `example` is read as a separator of thousands.
    Thousands {
        column: String,
        example: String,
        decimal_mark: char,
    },
}

impl From<GuessedEncoding> for DataNote {
    fn from(guess: GuessedEncoding) -> Self {
        Self::Encoding(guess)
    }
}
