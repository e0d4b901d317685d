//! What a host tells the prepared call: once for a slice, and then for each block.

use crate::{Component, Error, ScalingList, Scan, Tools, block::check_shape};

/// What a slice's parameter sets say about its residuals. Start from the default, which is 8 bits
/// with no tools, and set the fields.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setup {
    /// `BitDepthY` and `BitDepthC`, 8 to 16.
    pub bit_depths: [u8; 2],
    /// The tools whose `_enabled_flag` is set. The kernel works out which apply to each block.
    /// [`Tools::TRANSQUANT_BYPASS`] makes no difference here: see [`BlockSpec`].
    pub tools: Tools,
    /// `Log2MaxTransformSkipSize`, 2 to 5.
    pub log2_max_transform_skip_size: u8,
    /// `extended_precision_processing_flag`.
    pub extended_precision: bool,
    /// `transform_skip_rotation_enabled_flag`.
    pub transform_skip_rotation: bool,
    /// `cross_component_prediction_enabled_flag`.
    pub cross_component_prediction: bool,
    /// The lists by `sizeId` and `matrixId` (table 7-4), if `scaling_list_enabled_flag` is set.
    /// 32x32 has six too: its inter luma list is number 3, and its chroma lists are those of 16x16.
    pub scaling_lists: Option<[[ScalingList; 6]; 4]>,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            bit_depths: [8; 2],
            tools: Tools::NONE,
            log2_max_transform_skip_size: 2,
            extended_precision: false,
            transform_skip_rotation: false,
            cross_component_prediction: false,
            scaling_lists: None,
        }
    }
}

/// How a block is predicted, as far as that matters to its residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Prediction {
    /// The coding unit is not intra.
    Inter = 0,
    /// Intra, by a mode other than the next two. Without implicit RDPCM it may stand for them too.
    Intra = 1,
    /// Intra, and this component's mode (after the 4:2:2 mapping) is 10.
    Horizontal = 2,
    /// Intra, and this component's mode is 26.
    Vertical = 3,
}

impl Prediction {
    /// For an intra block whose component has the prediction mode `mode`.
    #[inline]
    pub const fn from_intra_mode(mode: u8) -> Self {
        match mode {
            10 => Self::Horizontal,
            26 => Self::Vertical,
            _ => Self::Intra,
        }
    }
}

/// What a [`Setup`] leaves open about a transform block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, align(8))]
pub struct BlockSpec {
    pub(crate) log2_size: u8,
    pub(crate) component: Component,
    pub(crate) scan: Scan,
    pub(crate) prediction: Prediction,
    pub(crate) qp: u8,
    pub(crate) transquant_bypass: bool,
    pub(crate) luma_weight: i8,
}

impl BlockSpec {
    /// Describes a block whose side is `1 << log2_size` samples of its own component. `qp` is the
    /// `qP` of 8.6.2, so it includes `QpBdOffset` and, for chroma, the chroma mapping.
    ///
    /// # Errors
    /// [`Error::InvalidSize`] or [`Error::InvalidScan`].
    #[inline]
    pub fn new(
        log2_size: u8,
        component: Component,
        scan: Scan,
        prediction: Prediction,
        qp: u8,
    ) -> Result<Self, Error> {
        check_shape(log2_size, scan)?;
        Ok(Self {
            log2_size,
            component,
            scan,
            prediction,
            qp,
            transquant_bypass: false,
            luma_weight: 0,
        })
    }

    /// The same block with this `cu_transquant_bypass_flag`.
    #[inline]
    #[must_use]
    pub const fn with_transquant_bypass(self, transquant_bypass: bool) -> Self {
        Self {
            transquant_bypass,
            ..self
        }
    }

    /// The same chroma block with this `ResScaleVal`, -8 to 8: the eighths of the luma residual that
    /// cross-component prediction adds to its own. Only the transform looks at it.
    #[inline]
    #[must_use]
    pub const fn with_luma_weight(self, luma_weight: i8) -> Self {
        Self {
            luma_weight,
            ..self
        }
    }

    /// The colour component.
    #[inline]
    pub const fn component(self) -> Component {
        self.component
    }

    /// The side, 4 to 32.
    #[inline]
    pub const fn size(self) -> usize {
        4 << self.size_id()
    }

    /// `sizeId`, 0 to 3.
    #[inline(always)]
    pub(crate) const fn size_id(self) -> usize {
        (self.log2_size as usize + 2) % 4
    }
}
