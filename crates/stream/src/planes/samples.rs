//! Planes with a value for each sample of each component.

use super::array::{Array, Elements};
use super::parts::Parts;
use crate::terms::memory;
use crate::{ChromaFormat, Coefficients, Error, PictureInfo};

/// What a plane of samples holds. It is 0 where there is no residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Samples {
    /// `TransCoeffLevel`, each block in its place.
    Levels,
    /// The scaled coefficients of 8.6.3, likewise.
    Scaled,
    /// What is added to the prediction (8.6.2).
    Residual,
}

impl Samples {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Levels, Self::Scaled, Self::Residual];

    /// Its name in Python, and in the program's output.
    pub const fn name(self) -> &'static str {
        ["levels", "scaled", "residual"][self as usize]
    }

    /// What must be kept of a picture to have it.
    pub const fn needs(self) -> Parts {
        [Parts::LEVELS, Parts::SCALED, Parts::RESIDUAL][self as usize]
    }
}

/// A plane of zeros for each component.
pub(super) fn blank(info: &PictureInfo, wide: bool) -> Result<Vec<Array>, Error> {
    let count = if info.chroma_format == ChromaFormat::Monochrome {
        1
    } else {
        3
    };
    let shifts = [
        (0, 0),
        info.chroma_format.shifts(),
        info.chroma_format.shifts(),
    ];
    let plane = |&(across, down): &(u8, u8)| {
        let [rows, columns] = [info.height >> down, info.width >> across].map(|side| side as usize);
        Ok(Array {
            shape: vec![rows, columns],
            elements: if wide {
                memory::zeroed::<i32>(rows * columns)?.into()
            } else {
                memory::zeroed::<i16>(rows * columns)?.into()
            },
        })
    };
    shifts[..count].iter().map(plane).collect()
}

/// Puts a square block with its corner at `[x, y]`.
#[inline]
pub(super) fn place(plane: &mut Array, [x, y]: [u16; 2], block: Coefficients<'_>) {
    let stride = plane.shape[1];
    let corner = usize::from(y) * stride + usize::from(x);
    match (&mut plane.elements, block) {
        (Elements::I16(plane), Coefficients::I16(block)) => {
            copy(&mut plane[corner..], stride, block)
        }
        (Elements::I32(plane), Coefficients::I32(block)) => {
            copy(&mut plane[corner..], stride, block)
        }
        _ => unreachable!("a picture's planes are as wide as its blocks"),
    }
}

#[inline]
fn copy<T: Copy>(plane: &mut [T], stride: usize, block: &[T]) {
    // With a constant length, a row is a few moves and no call.
    fn rows<T: Copy, const SIDE: usize>(plane: &mut [T], stride: usize, block: &[T]) {
        for (index, row) in block.as_chunks::<SIDE>().0.iter().enumerate() {
            plane[index * stride..][..SIDE].copy_from_slice(row);
        }
    }
    match block.len() {
        16 => rows::<T, 4>(plane, stride, block),
        64 => rows::<T, 8>(plane, stride, block),
        256 => rows::<T, 16>(plane, stride, block),
        _ => rows::<T, 32>(plane, stride, block),
    }
}
