//! Parameter scans, bifurcations and basins of fractional-order (Caputo) systems.
//!
//! Make a [`Study`], hand it to a job such as [`scan`] with some [`Options`], and read the [`Results`].

#![warn(missing_docs)]

mod accuracy;
mod analysis;
mod backend;
mod bench;
mod chart;
// Public only for the binary and the Python package. It may change in any version.
#[doc(hidden)]
pub mod cli;
mod data;
mod ensemble;
mod error;
mod explore;
mod expr;
mod figure;
mod finding;
mod fit;
#[cfg(test)]
mod fixtures;
mod input;
mod kernel;
mod limits;
mod math;
mod measure;
mod model;
mod output;
mod problem;
mod report;
mod run;
mod scheme;
mod spelling;
mod study;
mod system;
mod table;
mod task;
mod test_hooks;
mod watch;

pub use backend::Backend;
pub use chart::FigureFormat;
pub use error::{Error, ErrorKind, Result};
pub use explore::{Explorer, StudyText};
pub use kernel::Precision;
pub use output::table_file::TableFormat;
pub use run::api::{basins, bifurcation, equilibria, fit, load, merge, scan, sensitivity, simulate};
pub use run::result_table::{Dimension, ResultTable};
pub use run::results::Results;
pub use run::schema::ColumnType;
pub use run::validate::{Validation, validate};
pub use study::{Overrides, Study};
pub use task::options::Options;
pub use task::shader::{ShaderFiles, shader};
pub use watch::Watch;
