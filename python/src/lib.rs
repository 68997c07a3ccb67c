//! `trilane._native`: one class, [`run::Run`], on the library's public API, and the command line.
//! The package in `python/trilane` gives them their Python form.

mod arrays;
#[path = "../../src/cli/mod.rs"]
mod cli;
mod errors;
mod inlet;
mod job;
mod outlet;
mod run;

use std::{ffi::OsString, process::ExitCode};

use pyo3::prelude::*;

/// Runs the command line, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    let status = py.detach(|| cli::main(&words));
    (0..=u8::MAX).find(|number| ExitCode::from(*number) == status).unwrap_or(1)
}

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(run::check_process, module)?)?;
    module.add_class::<job::Video>()?;
    module.add_class::<run::Run>()
}
