//! The pixels and the samples of intra pictures.

use std::ops::ControlFlow;

use hevc_residual_still::{Channel, Decoder, Nclx, Photo, Planes, Samples};
use numpy::{Element, PyArray3, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyTuple;

use crate::arrays::shaped;
use crate::errors::detached;
use crate::index::Index;

pub type Colours = (u16, u16, u16, bool);

pub fn colours(nclx: Nclx) -> Colours {
    (nclx.primaries, nclx.transfer, nclx.matrix, nclx.full_range)
}

fn messages(faults: &[hevc_residual_stream::Error]) -> Vec<String> {
    faults.iter().map(ToString::to_string).collect()
}

/// An image or a picture whose coded data has been read.
#[pyclass(frozen, module = "hevc_residual._native")]
pub struct Still(Photo);

#[pymethods]
impl Still {
    /// The image that a viewer shows of a file.
    #[new]
    fn new(py: Python<'_>, file: PyBackedBytes) -> PyResult<Self> {
        detached(py, || Photo::from_bytes(&file)).map(Self)
    }

    #[staticmethod]
    fn of_item(py: Python<'_>, index: &Index, item: u32) -> PyResult<Self> {
        let video = index.video();
        detached(py, || {
            let mut input = video.reopen()?;
            input.select_item(item)?;
            Photo::open(input).map(Self)
        })
    }

    #[staticmethod]
    fn of_picture(py: Python<'_>, index: &Index, position: usize) -> PyResult<Self> {
        let video = index.video();
        detached(py, || Photo::of_picture(video.read(position)?)).map(Self)
    }

    /// The rows, the columns and the channels.
    #[getter]
    fn shape(&self) -> (u32, u32, usize) {
        let (width, height) = self.0.size();
        (height, width, self.0.channels())
    }

    #[getter]
    fn rgb_profile(&self) -> Option<&[u8]> {
        self.0.metadata().rgb_profile()
    }

    #[getter]
    fn exif(&self) -> Option<&[u8]> {
        self.0.metadata().exif.as_deref()
    }

    #[getter]
    fn xmp(&self) -> Option<&[u8]> {
        self.0.metadata().xmp.as_deref()
    }

    /// Fills an array of its shape, or with four channels, and returns the faults. NumPy allocates
    /// the array, as it asks the system for large pages.
    fn decode_into(&self, array: &Bound<'_, PyAny>, threads: usize) -> PyResult<Vec<String>> {
        match array.cast::<PyArray3<u8>>() {
            Ok(bytes) => self.fill(bytes, threads),
            Err(_) => self.fill(array.cast::<PyArray3<u16>>()?, threads),
        }
    }
}

impl Still {
    fn fill<C: Channel + Element>(
        &self,
        array: &Bound<'_, PyArray3<C>>,
        threads: usize,
    ) -> PyResult<Vec<String>> {
        let widened = (array.shape()[2] > self.0.channels()).then(|| self.0.clone().with_alpha());
        let (photo, mut borrowed) = (widened.as_ref().unwrap_or(&self.0), array.try_readwrite()?);
        let pixels = borrowed.as_slice_mut()?;
        let decode = || Decoder::new().threads(threads).pixels_into(photo, pixels);
        Ok(messages(&detached(array.py(), decode)?))
    }
}

type Metadata = (Colours, Option<Vec<u8>>, Option<Vec<u8>>, Option<Vec<u8>>);

/// An image's colours, profile, Exif and XMP. It need not be one that can be decoded.
#[pyfunction]
pub fn metadata(py: Python<'_>, index: &Index, item: u32) -> PyResult<Metadata> {
    let video = index.video();
    let of_pictures = video.nclx(0).ok_or_else(|| PyValueError::new_err(item))?;
    let read = || {
        Ok(hevc_residual_still::Metadata::of(
            &video.reopen()?,
            item,
            of_pictures,
        ))
    };
    let it = detached(py, read)?;
    Ok((colours(it.nclx), it.icc_profile, it.exif, it.xmp))
}

/// The planes of these pictures, each with its faults.
#[pyfunction]
pub fn samples<'py>(
    py: Python<'py>,
    index: &Index,
    positions: Vec<usize>,
    threads: usize,
) -> PyResult<Vec<(Bound<'py, PyTuple>, Vec<String>)>> {
    let video = index.video();
    let all = detached(py, || {
        let mut all = Vec::new();
        let pictures = positions.iter().map(|&position| video.read(position));
        Decoder::new()
            .threads(threads)
            .each_samples(pictures, |samples| {
                all.push(samples);
                ControlFlow::Continue(())
            });
        all.into_iter().collect::<Result<Vec<_>, _>>()
    })?;
    all.into_iter().map(|it| planes(py, it)).collect()
}

fn planes(py: Python<'_>, samples: Samples) -> PyResult<(Bound<'_, PyTuple>, Vec<String>)> {
    fn arrays<T: Element>(
        py: Python<'_>,
        planes: Vec<Vec<T>>,
        sizes: [(usize, usize); 3],
    ) -> PyResult<Bound<'_, PyTuple>> {
        let planes = planes.into_iter().zip(sizes);
        let arrays = planes.map(|(plane, (width, height))| shaped(py, plane, &[height, width]));
        PyTuple::new(py, arrays.collect::<PyResult<Vec<_>>>()?)
    }
    let sizes = [0, 1, 2].map(|plane| samples.size(plane));
    let planes = match samples.planes {
        Planes::U8(planes) => arrays(py, planes, sizes),
        Planes::U16(planes) => arrays(py, planes, sizes),
    };
    Ok((planes?, messages(&samples.faults)))
}
