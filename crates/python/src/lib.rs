//! The native half of the Python package: it parses, without the GIL, and hands over arrays.
//! What users see is in `python/hevc_residual`.

#![forbid(unsafe_code)]

mod contents;
mod source;
mod video;

use std::io;

use hevc_residual_stream::ErrorKind;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(
    hevc_residual,
    Error,
    PyValueError,
    "A file holds no HEVC that can be read. The message names the cause."
);

fn exception(error: hevc_residual_stream::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Io(kind) => io::Error::new(kind, error.to_string()).into(),
        _ => Error::new_err(error.to_string()),
    }
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_class::<source::Source>()?;
    module.add_class::<video::Index>()?;
    module.add_class::<contents::Parsed>()
}
