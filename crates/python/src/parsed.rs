//! A parsed picture, whose parts are made as they are asked for.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};

use hevc_residual::Backend;
use hevc_residual_stream::planes::{Array, Contents, Elements, Parts, Video};
use hevc_residual_stream::{self as stream, Picture};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyTuple};

use crate::arrays::{shaped, to_numpy};
use crate::errors::detached;
use crate::index::Index;
use crate::part::{self, Part};

/// A part, before it is a Python object.
enum Made {
    Components(Vec<Array>),
    Plane(Array),
    Energy(Vec<i64>),
    Columns(Vec<(&'static str, Elements)>),
    SyntaxBits,
    Damaged,
}

#[pyclass(frozen, module = "hevc_residual._native")]
pub struct Parsed {
    picture: Picture,
    /// Empty while a thread works on it. Another thread, or a forked child, then parses anew.
    contents: Mutex<Option<Contents>>,
    is_uncertain: AtomicBool,
    #[pyo3(get)]
    faults: Vec<String>,
}

impl From<stream::Parsed<Contents>> for Parsed {
    fn from(parsed: stream::Parsed<Contents>) -> Self {
        Self {
            picture: parsed.picture,
            contents: Mutex::new(Some(parsed.visitor)),
            is_uncertain: AtomicBool::new(false),
            faults: parsed.faults.iter().map(ToString::to_string).collect(),
        }
    }
}

impl Parsed {
    fn slot(&self) -> MutexGuard<'_, Option<Contents>> {
        self.contents.lock().expect("nothing panics under it")
    }

    /// Runs `work` without the GIL, if the contents are at hand and hold what it `needs`.
    fn with_contents<T: Send>(
        &self,
        index: &Bound<'_, Index>,
        needs: Parts,
        work: impl FnOnce(&mut Contents) -> Result<Option<T>, stream::Error> + Send,
    ) -> PyResult<Option<T>> {
        let Some(mut contents) = self.slot().take_if(|contents| contents.holds(needs)) else {
            return Ok(None);
        };
        let video = index.get().video();
        let outcome = detached(index.py(), || {
            if needs.contains(Parts::MOTION) && contents.motion().is_none() {
                self.derive(&video, &mut contents)?;
            }
            work(&mut contents)
        });
        *self.slot() = Some(contents);
        outcome
    }

    fn derive(&self, video: &Video, contents: &mut Contents) -> Result<(), stream::Error> {
        video.derive_motion(contents, Backend::best())?;
        let motion = contents.motion().unwrap_or_default();
        let is_uncertain = motion.iter().any(|motion| motion.uncertain);
        self.is_uncertain.store(is_uncertain, Ordering::Relaxed);
        Ok(())
    }
}

fn make(contents: &mut Contents, part: Part) -> Result<Option<Made>, stream::Error> {
    Ok(match part {
        Part::Samples(samples) => Some(Made::Components(contents.take_samples(samples))),
        Part::Plane(plane) => contents.try_plane(plane)?.map(Made::Plane),
        Part::Energy => Some(Made::Energy(contents.take_energy())),
        Part::Blocks => Some(Made::Columns(contents.block_columns()?)),
        Part::Units => Some(Made::Columns(contents.unit_columns()?)),
        Part::SyntaxBits => Some(Made::SyntaxBits),
        Part::Damaged => Some(Made::Damaged),
    })
}

#[pymethods]
impl Parsed {
    /// Keeps what the attributes of these names need.
    #[new]
    fn new(index: &Bound<'_, Index>, position: usize, names: Vec<String>) -> PyResult<Self> {
        let (video, wanted) = (index.get().video(), part::wanted(&names)?);
        let parsed = detached(index.py(), || {
            video.parse(position, wanted, Backend::best())
        })?;
        Ok(parsed.into())
    }

    /// Parses pictures without taking the GIL between them. It stops at the first that fails.
    #[staticmethod]
    fn several(
        index: &Bound<'_, Index>,
        positions: Vec<usize>,
        names: Vec<String>,
    ) -> PyResult<HashMap<usize, Self>> {
        let (video, wanted) = (index.get().video(), part::wanted(&names)?);
        let parse = |at| Some((at, video.parse(at, wanted, Backend::best()).ok()?.into()));
        detached(index.py(), || {
            Ok(positions.into_iter().map_while(parse).collect())
        })
    }

    /// Whether [`take`](Self::take) would give the attribute of this name.
    fn holds(&self, name: &str) -> PyResult<bool> {
        let needs = Part::named(name)?.needs();
        Ok(self.slot().as_ref().is_some_and(|it| it.holds(needs)))
    }

    /// The attribute of this name, or `None` if the parse did not keep what it needs.
    fn take(&self, index: &Bound<'_, Index>, name: &str) -> PyResult<Option<Py<PyAny>>> {
        let (py, part) = (index.py(), Part::named(name)?);
        let Some(made) = self.with_contents(index, part.needs(), |it| make(it, part))? else {
            return Ok(None);
        };
        let plane = |array: Array| to_numpy(py, array.elements, &array.shape);
        let info = &self.picture.info;
        match made {
            Made::Components(planes) => {
                let planes: PyResult<Vec<_>> = planes.into_iter().map(plane).collect();
                PyTuple::new(py, planes?)?.into_py_any(py)
            }
            Made::Plane(array) => plane(array).map(Bound::unbind),
            Made::Energy(cells) => {
                let shape = [info.height, info.width].map(|side| side as usize / 4);
                shaped(py, cells, &shape).map(Bound::unbind)
            }
            Made::Columns(columns) => {
                let table = PyDict::new(py);
                for (name, column) in columns {
                    table.set_item(name, to_numpy(py, column, &[])?)?;
                }
                table.into_py_any(py)
            }
            Made::SyntaxBits => {
                (self.picture.syntax_bits.parts().into_py_dict(py)?).into_py_any(py)
            }
            Made::Damaged => self.picture.damaged.into_py_any(py),
        }
        .map(Some)
    }

    /// Derives the motion now, if it was kept, so that later pictures find it.
    fn derive_motion(&self, index: &Bound<'_, Index>) -> PyResult<()> {
        (self.with_contents(index, Parts::MOTION, |_| Ok(Some(())))).map(drop)
    }

    /// Whether the motion has been derived, and any of it may be wrong.
    #[getter]
    fn has_uncertain_motion(&self) -> bool {
        self.is_uncertain.load(Ordering::Relaxed)
    }
}
