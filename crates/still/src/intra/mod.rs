//! Intra prediction (8.4.4.2).
//!
//! A block of side N is predicted from its *border*: the 2N samples to its left, the corner, and the
//! 2N samples above it. `crate::reference::intra` has the standard's steps one by one:
//!
//! 1. Gather the border. A sample that does not exist takes the value of the one before it.
//! 2. For some sizes and modes, smooth the border.
//! 3. Fill the block: with a plane, with the border's mean (DC), or with the border moved along one
//!    of 33 angles.

mod angular;
mod border;
mod flat;
mod neighbours;

use fearless_simd::{i16x8, i16x16, prelude::*};

pub use border::Borders;
pub use neighbours::Neighbours;
pub(crate) use neighbours::Surroundings;

use crate::stages::vectorised;

/// The distance between the rows of a coding tree block while it is decoded. A row has 16 samples to
/// the left of the block, its 64, and 32 for the borders that reach to the right.
pub const STRIDE: usize = 112;
/// The samples from a block's corner to the end of the largest border.
pub const WINDOW: usize = 65 * STRIDE;

pub(crate) const PLANAR: u8 = 0;
pub(crate) const DC: u8 = 1;
pub(crate) const HORIZONTAL: u8 = 10;
/// The first of the modes that predict from above.
pub(crate) const DIAGONAL: u8 = 18;
pub(crate) const VERTICAL: u8 = 26;

/// `intraPredAngle` by mode (table 8-4), in 32nds of a sample for each row or column.
pub(crate) const ANGLES: [i8; 35] = [
    0, 0, 32, 26, 21, 17, 13, 9, 5, 2, 0, -2, -5, -9, -13, -17, -21, -26, -32, -26, -21, -17, -13,
    -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32,
];

/// The size of `invAngle` (table 8-5) for a negative angle: 8192 divided by it, rounded.
pub(crate) const fn inverse(angle: i8) -> usize {
    let size = angle.unsigned_abs() as usize;
    (8192 + size / 2) / size
}

/// How one block is predicted. It fits in a register.
#[derive(Clone, Copy, Debug)]
#[repr(align(8))]
pub struct Prediction {
    /// From 2 to 5.
    pub log2_size: u8,
    /// From 0 to 34.
    pub mode: u8,
    /// From 8 to 16.
    pub bit_depth: u8,
    /// Which of the flags below apply to this component of this picture.
    pub tools: u8,
    /// Which parts of the border exist.
    pub neighbours: Neighbours,
}

impl Prediction {
    /// The border may be smoothed (8.4.4.2.3).
    pub const SMOOTHING: u8 = 1;
    /// That may replace it by two straight lines.
    pub const STRONG_SMOOTHING: u8 = 2;
    /// The first row and column of a DC block are blended with the border.
    pub const DC_EDGES: u8 = 4;
    /// The first row of a horizontal block, or column of a vertical one, follows the border's slope.
    pub const STRAIGHT_EDGE: u8 = 8;

    #[inline(always)]
    pub(crate) fn has(self, tool: u8) -> bool {
        self.tools & tool != 0
    }
}

#[inline(always)]
pub(crate) fn predict<S: Simd>(
    simd: S,
    window: &mut [u16; WINDOW],
    block: Prediction,
    borders: &mut Borders,
) {
    match block.log2_size {
        2 => vectorised!(simd, sized::<S, i16x8<S>, 4>(simd, window, block, borders)),
        3 => vectorised!(simd, sized::<S, i16x8<S>, 8>(simd, window, block, borders)),
        4 => vectorised!(
            simd,
            sized::<S, i16x16<S>, 16>(simd, window, block, borders)
        ),
        _ => vectorised!(
            simd,
            sized::<S, i16x16<S>, 32>(simd, window, block, borders)
        ),
    }
}

/// For a block of side `N`, whose rows are computed in vectors `V`.
#[inline(always)]
fn sized<S: Simd, V: SimdInt<S, Element = i16>, const N: usize>(
    simd: S,
    window: &mut [u16; WINDOW],
    block: Prediction,
    borders: &mut Borders,
) {
    let border = borders.prepare::<S, N>(simd, window, block);
    let samples = &mut window[STRIDE + 1..];
    match block.mode {
        PLANAR => flat::planar::<S, V, N>(simd, border, samples),
        DC => flat::dc::<N>(border, samples, block),
        _ => angular::predict::<S, V, N>(simd, border, samples, block),
    }
}
