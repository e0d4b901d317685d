//! A file's bytes.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::PathBuf;

use hevc_residual_stream::planes;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyIterator};

use crate::errors::{detached, exception, is_interrupted};

#[pyclass(frozen, weakref, module = "hevc_residual._native")]
pub struct Source(pub planes::Source);

impl Source {
    fn new(source: planes::Source) -> Self {
        Self(source.interrupted_by(is_interrupted))
    }
}

#[pymethods]
impl Source {
    #[staticmethod]
    fn from_path(py: Python<'_>, path: PathBuf, holds_descriptor: bool) -> PyResult<Self> {
        let open = if holds_descriptor {
            planes::Source::open
        } else {
            planes::Source::from_path
        };
        detached(py, || open(path)).map(Self::new)
    }

    #[staticmethod]
    fn from_bytes(data: PyBackedBytes) -> Self {
        Self::new(planes::Source::from_bytes(data))
    }

    /// Copies them to an unnamed temporary file.
    #[staticmethod]
    fn from_chunks(chunks: Bound<'_, PyIterator>) -> PyResult<Self> {
        let mut reader = Chunks {
            chunks,
            current: None,
            raised: None,
        };
        let source = planes::Source::from_reader(&mut reader).map(Self::new);
        source.map_err(|error| reader.raised.unwrap_or_else(|| exception(error)))
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let length = detached(py, || Ok(self.0.reader(0).seek(SeekFrom::End(0))?))?;
        PyBytes::new_with(py, length.try_into()?, |bytes| {
            detached(py, || Ok(self.0.reader(0).read_exact(bytes)?))
        })
    }
}

/// Reads an iterator of bytes, and keeps its exception for the caller.
struct Chunks<'py> {
    chunks: Bound<'py, PyIterator>,
    current: Option<Cursor<PyBackedBytes>>,
    raised: Option<PyErr>,
}

impl Read for Chunks<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(current) = &mut self.current
                && let count @ 1.. = current.read(buffer)?
            {
                return Ok(count);
            }
            match self.chunks.next().map(|chunk| Ok(chunk?.extract()?)) {
                None => return Ok(0),
                Some(Ok(chunk)) => self.current = Some(Cursor::new(chunk)),
                Some(Err(raised)) => {
                    self.raised = Some(raised);
                    return Err(io::ErrorKind::Other.into());
                }
            }
        }
    }
}
