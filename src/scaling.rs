//! The parameters of the scaling process (8.6.3).

use crate::{Error, standard::LEVEL_SCALE};

/// How to turn levels into scaled coefficients (8.6.3).
///
/// The block's own syntax is respected: under transquant bypass the levels come out unchanged,
/// and a transform-skipped block larger than 4x4 ignores the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scaling<'a> {
    /// `levelScale[qP % 6]`.
    pub(crate) level_scale: u8,
    /// `qP / 6`, at most `bit_depth`.
    pub(crate) octave: u8,
    pub(crate) bit_depth: u8,
    pub(crate) dc: u8,
    pub(crate) list: Option<&'a [u8; 64]>,
}

impl<'a> Scaling<'a> {
    /// Flat scaling. `qp` is the `qP` of 8.6.2, so it includes `QpBdOffset` and, for chroma, the
    /// chroma mapping.
    ///
    /// # Errors
    /// [`Error::InvalidBitDepth`] or [`Error::InvalidQp`].
    #[inline]
    pub fn new(qp: u8, bit_depth: u8) -> Result<Self, Error> {
        if !(8..=16).contains(&bit_depth) {
            return Err(Error::InvalidBitDepth);
        }
        if qp > 51 + 6 * (bit_depth - 8) {
            return Err(Error::InvalidQp);
        }
        Ok(Self {
            level_scale: LEVEL_SCALE[usize::from(qp % 6)],
            octave: qp / 6,
            bit_depth,
            dc: 16,
            list: None,
        })
    }

    /// The same with a scaling list, in raster order: 4x4 in the first 16 entries for a 4x4 block,
    /// otherwise 8x8. Blocks of 16 and 32 repeat each entry, and use `dc` at (0, 0) (7.4.5).
    #[inline]
    #[must_use]
    pub fn with_matrix(self, list: &'a [u8; 64], dc: u8) -> Self {
        Self {
            dc,
            list: Some(list),
            ..self
        }
    }
}
