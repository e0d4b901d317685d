//! Work without the GIL: its errors as exceptions, and Ctrl-C.

use std::cell::{Cell, RefCell};
use std::io;
use std::time::{Duration, Instant};

use hevc_residual_stream::{self as stream, ErrorKind};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    hevc_residual,
    Error,
    PyValueError,
    "A file holds no HEVC that can be read. The message names the cause."
);

/// Taking the GIL to look for signals can mean waiting for it.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

thread_local! {
    static LAST_LOOK: Cell<Instant> = Cell::new(Instant::now());
    /// What a signal's handler has raised during the current work.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Runs `work` without the GIL. A signal ends it, if it reads a source that asks [`is_interrupted`].
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, stream::Error> + Send,
) -> PyResult<T> {
    LAST_LOOK.set(Instant::now());
    let outcome = py.detach(work);
    RAISED
        .take()
        .map_or_else(|| outcome.map_err(exception), Err)
}

pub fn is_interrupted() -> bool {
    let is_raised = || RAISED.with_borrow(Option::is_some);
    if LAST_LOOK.get().elapsed() > SIGNAL_INTERVAL && !is_raised() {
        RAISED.set(Python::try_attach(|py| py.check_signals().err()).flatten());
        LAST_LOOK.set(Instant::now());
    }
    is_raised()
}

pub fn exception(error: stream::Error) -> PyErr {
    match (error.kind(), error.raw_os_error()) {
        (ErrorKind::Io(_), Some(code)) => {
            // Python shows the code itself.
            let cause = error.cause().replace(&format!(" (os error {code})"), "");
            // Python finds the subclass from the code, and on Windows the errno too.
            let path = error.path().map(|path| path.as_os_str().to_owned());
            PyOSError::new_err((code, cause, path, cfg!(windows).then_some(code)))
        }
        (ErrorKind::Io(kind), None) => io::Error::new(kind, error.to_string()).into(),
        _ => Error::new_err(error.to_string()),
    }
}
