//! `fracscan._native`: the library's entry points for the Python package, typed in `_native.pyi`.

mod explore;
mod request;
mod results;
mod supervise;

use std::ffi::OsString;
use std::path::PathBuf;

use fracscan::ErrorKind;
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::import_exception;
use pyo3::prelude::*;

use self::explore::Explorer;
use self::request::{Flags, Request};
use self::results::Results;
use self::supervise::supervise;

import_exception!(fracscan._errors, InputError);
import_exception!(fracscan._errors, RunError);

fn exception(error: fracscan::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input => InputError::new_err(error.to_string()),
        ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => RunError::new_err(error.to_string()),
    }
}

#[pyfunction]
fn run(task: &str, request: Request, flags: Flags, report: &Bound<PyAny>) -> PyResult<Results> {
    let job = match task {
        "simulate" => fracscan::simulate,
        "scan" => fracscan::scan,
        "equilibria" => fracscan::equilibria,
        "bifurcation" => fracscan::bifurcation,
        "basins" => fracscan::basins,
        "fit" => fracscan::fit,
        "sensitivity" => fracscan::sensitivity,
        _ => return Err(PyValueError::new_err(format!("unknown task `{task}`"))),
    };
    supervise(flags, report, move |options| job(&request.study()?, options)).map(Results)
}

/// Whether it passed, the report as text, and the report as JSON.
#[pyfunction]
fn validate(request: Request, flags: Flags, report: &Bound<PyAny>) -> PyResult<(bool, String, String)> {
    let validation = supervise(flags, report, move |options| fracscan::validate(&request.study()?, options))?;
    Ok((validation.passed(), validation.to_string(), validation.to_json()))
}

#[pyfunction]
fn shader(request: Request, flags: Flags, report: &Bound<PyAny>) -> PyResult<Vec<PathBuf>> {
    supervise(flags, report, move |options| Ok(fracscan::shader(&request.study()?, options)?.files))
}

#[pyfunction]
fn merge(folder: PathBuf, flags: Flags, report: &Bound<PyAny>) -> PyResult<Results> {
    supervise(flags, report, move |options| fracscan::merge(folder, options)).map(Results)
}

#[pyfunction]
fn load(py: Python, folder: PathBuf) -> PyResult<Results> {
    py.detach(|| fracscan::load(folder)).map(Results).map_err(exception)
}

/// Runs a command line and returns its exit status. It takes over the process's signal handlers.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| fracscan::cli::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Explorer, Results, load, main, merge, run, shader, validate};

    /// The version of the package.
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
