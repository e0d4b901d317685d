//! What a file's headers say: its pictures by position, its frames, and its image.

use std::collections::HashMap;
use std::sync::Arc;

use hevc_residual_still::Metadata;
use hevc_residual_stream::planes::{Parameter, Video};
use hevc_residual_stream::{Image, PictureInfo, Placement, SendInput, Window};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::shaped;
use crate::errors::{Error, detached, exception};
use crate::source::Source;
use crate::still::{Colours, colours};

/// The x, y, width and height of a [`Window`].
type Rectangle = (u32, u32, u32, u32);

fn rectangle(window: Window) -> Rectangle {
    (window.x, window.y, window.width, window.height)
}

#[pyclass(frozen, module = "hevc_residual._native")]
pub struct Index {
    video: Arc<Video>,
    image: Option<Image>,
    /// The luma samples of the largest picture.
    #[pyo3(get)]
    largest_picture: u64,
}

impl Index {
    /// A share that a fork strands is never given back, so a child never frees a half-changed cache.
    pub fn video(&self) -> Arc<Video> {
        self.video.clone()
    }

    fn info(&self, position: usize) -> PyResult<&PictureInfo> {
        (self.video.picture(position)).ok_or_else(|| PyIndexError::new_err(position))
    }

    /// Each placement of the image, with the position of its picture unless that is lost.
    fn placed(&self) -> impl Iterator<Item = (&Placement, Option<usize>)> {
        let mut positions = HashMap::new();
        for (position, info) in self.video.pictures().enumerate() {
            positions.entry(info.item).or_insert(position);
        }
        let placements = self.image.iter().flat_map(|image| &image.placements);
        placements.map(move |it| (it, positions.get(&Some(it.item)).copied()))
    }
}

#[pymethods]
impl Index {
    /// With `as_image`, it must be an image item, even if there is a track too.
    #[new]
    fn new(
        py: Python<'_>,
        source: &Source,
        track: Option<u64>,
        item: Option<u32>,
        all_items: bool,
        as_image: bool,
    ) -> PyResult<Self> {
        let mut image = None;
        let select = |input: &mut SendInput<'_>| {
            match (track, item) {
                (Some(id), _) => input.select_track(id)?,
                (_, Some(id)) => input.select_item(id)?,
                _ if all_items || as_image => {}
                _ => input.select_primary(),
            }
            image = if as_image {
                Some(input.select_image()?)
            } else {
                Image::selected(input)
            };
            Ok(())
        };
        let video = detached(py, || Video::new(source.0.clone(), select))?;
        let area = |info: &PictureInfo| u64::from(info.width) * u64::from(info.height);
        let largest_picture = video.pictures().map(area).max().unwrap_or(0);
        Ok(Self {
            video: Arc::new(video),
            image,
            largest_picture,
        })
    }

    fn __len__(&self) -> usize {
        self.video.pictures().len()
    }

    /// The same pictures, with no lock in common.
    fn unshared(&self) -> Self {
        Self {
            video: Arc::new(Video::clone(&self.video)),
            image: self.image.clone(),
            ..*self
        }
    }

    #[getter]
    fn checksum(&self) -> u32 {
        self.video.checksum()
    }

    #[getter]
    fn is_skimmed(&self) -> bool {
        self.video.is_skimmed()
    }

    #[getter]
    fn pictures_per_piece(&self) -> usize {
        self.video.pictures_per_piece()
    }

    #[getter]
    fn faults(&self) -> Vec<String> {
        self.video
            .faults()
            .iter()
            .map(ToString::to_string)
            .collect()
    }

    #[getter]
    fn frame_count(&self) -> usize {
        self.video.frames().len()
    }

    /// When the frames start and end.
    #[getter]
    fn span(&self) -> (Option<f64>, Option<f64>) {
        (self.video.start(), self.video.end())
    }

    /// The rotation, the mirror and whether pictures are fields: of the image or the first frame.
    #[getter]
    fn presentation(&self) -> (u32, bool, bool) {
        let first = self.video.frames().first().map_or(0, |frame| frame.0);
        let info = self.video.picture(first);
        let of_image = self.image.as_ref().map(|image| image.orientation);
        let turn = (of_image.or(info.map(|info| info.orientation))).unwrap_or_default();
        let is_field = info.is_some_and(|info| info.is_field);
        (turn.rotation(), turn.mirrored, is_field)
    }

    /// The position and time of each of these frames.
    fn frames(&self, numbers: Vec<usize>) -> PyResult<Vec<(usize, Option<f64>)>> {
        let frames = self.video.frames();
        let frame = |at| (frames.get(at).copied()).ok_or_else(|| PyIndexError::new_err(at));
        numbers.into_iter().map(frame).collect()
    }

    fn facts<'py>(&self, py: Python<'py>, position: usize) -> PyResult<Bound<'py, PyDict>> {
        let (info, facts) = (self.info(position)?, PyDict::new(py));
        facts.set_item("index", info.index)?;
        facts.set_item("shown", info.is_shown())?;
        facts.set_item("display_index", info.display_index)?;
        facts.set_item("poc", info.poc)?;
        facts.set_item("time", info.time())?;
        facts.set_item("type", info.picture_type.to_string())?;
        facts.set_item("nal_type", info.nal_type)?;
        facts.set_item("temporal_id", info.temporal_id)?;
        facts.set_item("size", info.size)?;
        facts.set_item("slice_qp", info.slice_qp)?;
        facts.set_item("item", info.item)?;
        facts.set_item("width", info.width)?;
        facts.set_item("height", info.height)?;
        facts.set_item("window", rectangle(info.window))?;
        facts.set_item("rotation", info.orientation.rotation())?;
        facts.set_item("mirror", info.orientation.mirrored)?;
        facts.set_item("fields", info.is_field)?;
        facts.set_item("chroma_format", info.chroma_format.to_string())?;
        facts.set_item("bit_depth", info.luma_bit_depth)?;
        Ok(facts)
    }

    fn references(&self, position: usize) -> (Vec<Option<u64>>, Vec<Option<u64>>) {
        self.video.references(position).unwrap_or_default().into()
    }

    fn nclx(&self, position: usize) -> PyResult<Colours> {
        let stated = (self.video.nclx(position)).ok_or_else(|| PyIndexError::new_err(position))?;
        Ok(colours(Metadata::from(stated).nclx))
    }

    fn parameters<'py>(&self, py: Python<'py>, position: usize) -> PyResult<Bound<'py, PyDict>> {
        let parameters = PyDict::new(py);
        for (name, value) in self.video.parameters(position).unwrap_or_default() {
            parameters.set_item(name, parameter(py, value)?)?;
        }
        Ok(parameters)
    }

    /// The image's item, canvas and window, and whether any of its tiles is lost.
    fn image(&self) -> PyResult<(u32, (u32, u32), Rectangle, bool)> {
        let image = (self.image.as_ref()).ok_or_else(|| Error::new_err("it is no image"))?;
        let lacks_tiles = self.placed().any(|(_, position)| position.is_none());
        Ok((
            image.item,
            image.canvas,
            rectangle(image.window),
            lacks_tiles,
        ))
    }

    /// What stands in an area of the canvas: positions, each with its picture's part and the
    /// corner of that in the area.
    fn placements(&self, area: Rectangle) -> PyResult<Vec<(usize, Rectangle, u32, u32)>> {
        let (x, y, width, height) = area;
        self.video.check_size([width, height]).map_err(exception)?;
        let area = Window {
            x,
            y,
            width,
            height,
        };
        let visible = self.placed().filter_map(|(placement, position)| {
            let (part, position) = (placement.cropped(area)?, position?);
            let source = part.within(self.video.picture(position)?);
            Some((position, rectangle(source), part.x, part.y))
        });
        Ok(visible.collect())
    }
}

fn parameter(py: Python<'_>, value: Parameter) -> PyResult<Py<PyAny>> {
    match value {
        Parameter::Flag(on) => on.into_py_any(py),
        Parameter::Number(number) => number.into_py_any(py),
        Parameter::Offsets(pairs) => pairs.into_py_any(py),
        Parameter::ScalingFactors(Some(sizes)) => {
            let lists = PyDict::new(py);
            for (side, factors) in [4, 8, 16, 32].into_iter().zip(sizes) {
                lists.set_item(side, shaped(py, factors, &[6, side, side])?)?;
            }
            lists.into_py_any(py)
        }
        _ => Ok(py.None()),
    }
}
