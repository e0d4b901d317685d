//! The attributes of a picture that need its slice data.

use hevc_residual_stream::planes::{Parts, Plane, Samples};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;

#[derive(Clone, Copy)]
pub enum Part {
    Samples(Samples),
    Plane(Plane),
    Energy,
    Blocks,
    Units,
    SyntaxBits,
    Damaged,
}

impl Part {
    pub fn named(name: &str) -> PyResult<Self> {
        let samples = Samples::ALL
            .iter()
            .map(|&it| (it.name(), Self::Samples(it)));
        let planes = Plane::ALL.iter().map(|&it| (it.name(), Self::Plane(it)));
        let others = [
            ("energy", Self::Energy),
            ("blocks", Self::Blocks),
            ("units", Self::Units),
            ("syntax_bits", Self::SyntaxBits),
            ("damaged", Self::Damaged),
        ];
        let found = samples.chain(planes).chain(others).find(|it| it.0 == name);
        found
            .map(|it| it.1)
            .ok_or_else(|| PyKeyError::new_err(name.to_owned()))
    }

    pub fn needs(self) -> Parts {
        match self {
            Self::Samples(samples) => samples.needs(),
            Self::Plane(plane) => plane.needs(),
            Self::Energy => Parts::ENERGY,
            Self::Blocks => Parts::BLOCKS,
            Self::Units | Self::SyntaxBits => Parts::UNITS,
            Self::Damaged => Parts::NOTHING,
        }
    }
}

/// What the attributes of these names need.
pub fn wanted(names: &[String]) -> PyResult<Parts> {
    let add = |all, name: &String| Ok(all | Part::named(name)?.needs());
    names.iter().try_fold(Parts::NOTHING, add)
}

#[pyfunction]
pub fn needs_motion(names: Vec<String>) -> PyResult<bool> {
    Ok(wanted(&names)?.contains(Parts::MOTION))
}
