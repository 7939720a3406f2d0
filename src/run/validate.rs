//! `validate`, as the library offers it.

use std::fmt;

use crate::accuracy;
use crate::backend::Device;
use crate::error::{Error, Result};
use crate::kernel::Precision;
use crate::report::ValidationReport;
use crate::study::Study;
use crate::task::options::Options;
use crate::task::tolerance;

/// What [`validate`] found. It displays as the report that the command line prints.
#[derive(Clone, Debug)]
pub struct Validation(ValidationReport);

impl Validation {
    /// Whether every member agreed, or differed only through chaos or a drifting phase.
    pub fn passed(&self) -> bool {
        self.0.passed
    }

    /// The report as JSON, with each member's differences.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).expect("the report has only text keys")
    }

    pub(crate) fn report(&self) -> serde_json::Value {
        serde_json::json!(self.0)
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// Compares a spread of the study's members with the reference, and with another method on another grid.
///
/// Differences that are too large are not an error: ask [`Validation::passed`].
pub fn validate(study: &Study, options: &Options) -> Result<Validation> {
    let study = &*options.on_threads(|| tolerance::resolve(study, &options.watch))?;
    let request = options.request_for(study, Precision::F32);
    let tolerance = options.tolerance.unwrap_or(accuracy::usual_tolerance(request.precision));
    if !(tolerance > 0.0 && tolerance.is_finite()) {
        return Err(Error::input(format!("the tolerance must be a positive number, not {tolerance}"))
            .remedy("try `--tolerance 1e-3`"));
    }
    let problem = study.problem()?;
    let opened = |device: &Device| device.warnings.iter().for_each(|warning| options.warn(warning));
    let result = options.on_threads(|| {
        accuracy::validate(&problem, &study.measures, request, tolerance, &options.watch, opened)
    })?;
    Ok(Validation(ValidationReport::new(result, &study.notes, options.reader)))
}
