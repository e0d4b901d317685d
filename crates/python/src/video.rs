//! A file's pictures, by position.

use std::sync::Arc;

use hevc_residual::Backend;
use hevc_residual_stream::planes::{Video, Wanted};
use hevc_residual_stream::{SendInput, Window};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::contents::{Parsed, Part};
use crate::exception;
use crate::source::Source;

#[pyclass(frozen, module = "hevc_residual._native")]
pub struct Index(Arc<Video>);

#[pymethods]
impl Index {
    #[new]
    fn new(
        py: Python<'_>,
        source: &Source,
        track: Option<u64>,
        item: Option<u32>,
    ) -> PyResult<Self> {
        let select = |input: &mut SendInput<'_>| {
            track.map_or(Ok(()), |id| input.select_track(id))?;
            item.map_or(Ok(()), |id| input.select_item(id))
        };
        let video = py.detach(|| Video::new(source.0.clone(), select));
        Ok(Self(Arc::new(video.map_err(exception)?)))
    }

    fn __len__(&self) -> usize {
        self.0.pictures().len()
    }

    fn faults(&self) -> Vec<String> {
        self.0.faults().iter().map(ToString::to_string).collect()
    }

    fn display_order(&self) -> Vec<usize> {
        let mut positions: Vec<_> = (0..self.__len__()).collect();
        positions.sort_by_key(|&position| self.0.picture(position).map(|info| info.display_index));
        positions
    }

    fn facts<'py>(&self, py: Python<'py>, position: usize) -> PyResult<Bound<'py, PyDict>> {
        let info = self
            .0
            .picture(position)
            .ok_or_else(|| PyIndexError::new_err(position))?;
        let Window {
            x,
            y,
            width,
            height,
        } = info.window;
        let facts = PyDict::new(py);
        facts.set_item("index", info.index)?;
        facts.set_item("display_index", info.display_index)?;
        facts.set_item("poc", info.poc)?;
        facts.set_item("time", info.time())?;
        facts.set_item("type", info.picture_type.to_string())?;
        facts.set_item("nal_type", info.nal_type)?;
        facts.set_item("slice_qp", info.slice_qp)?;
        facts.set_item("item", info.item)?;
        facts.set_item("width", info.width)?;
        facts.set_item("height", info.height)?;
        facts.set_item("window", (x, y, width, height))?;
        facts.set_item("chroma_format", info.chroma_format.to_string())?;
        facts.set_item("bit_depth", info.luma_bit_depth)?;
        Ok(facts)
    }

    /// Keeps what the attributes of these names need.
    fn parse(&self, py: Python<'_>, position: usize, names: Vec<String>) -> PyResult<Parsed> {
        let mut wanted = Wanted::NOTHING;
        for name in names {
            wanted = wanted | Part::named(&name)?.needs();
        }
        let parsed = py.detach(|| self.0.parse(position, wanted, Backend::best()));
        Ok(Parsed::new(self.0.clone(), parsed.map_err(exception)?))
    }
}
