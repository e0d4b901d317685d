//! What the host says about each block of a prepared slice.

use hevc_residual::{BlockSpec, Prediction};

use crate::status::{BAD_PARAMETER, Failure};

/// The coding unit is not intra.
pub const HEVC_RESIDUAL_PREDICTION_INTER: u8 = 0;
/// Intra, by a mode other than the next two. Without implicit RDPCM it may stand for them too.
pub const HEVC_RESIDUAL_PREDICTION_INTRA: u8 = 1;
/// Intra, and this component's mode (after the 4:2:2 mapping) is 10.
pub const HEVC_RESIDUAL_PREDICTION_HORIZONTAL: u8 = 2;
/// Intra, and this component's mode is 26.
pub const HEVC_RESIDUAL_PREDICTION_VERTICAL: u8 = 3;

/// What a `HevcResidualSetup` leaves open about a block. It is passed by value, in one register.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HevcResidualSpec {
    /// Log2 of the side, in the component's own samples: 2 to 5.
    pub log2_size: u8,
    /// A `HEVC_RESIDUAL_COMPONENT_*`.
    pub component: u8,
    /// A `HEVC_RESIDUAL_SCAN_*`.
    pub scan: u8,
    /// A `HEVC_RESIDUAL_PREDICTION_*`.
    pub prediction: u8,
    /// qP of 8.6.2, which includes QpBdOffset and, for chroma, the chroma mapping.
    pub qp: u8,
    /// cu_transquant_bypass_flag: 0 or 1.
    pub transquant_bypass: u8,
    /// ResScaleVal of a chroma block under cross-component prediction, and otherwise 0. Only the
    /// transforms look at it.
    pub luma_weight: i8,
    /// Must be 0.
    pub reserved: u8,
}

// The header's numbers are fixed for ever, and are passed on as they are.
const _: () = {
    assert!(Prediction::Inter as u8 == HEVC_RESIDUAL_PREDICTION_INTER);
    assert!(Prediction::Intra as u8 == HEVC_RESIDUAL_PREDICTION_INTRA);
    assert!(Prediction::Horizontal as u8 == HEVC_RESIDUAL_PREDICTION_HORIZONTAL);
    assert!(Prediction::Vertical as u8 == HEVC_RESIDUAL_PREDICTION_VERTICAL);
};

impl HevcResidualSpec {
    #[inline(always)]
    pub(crate) fn checked(self) -> Result<BlockSpec, Failure> {
        let bytes = [
            self.log2_size,
            self.component,
            self.scan,
            self.prediction,
            self.qp,
            self.transquant_bypass,
            self.luma_weight as u8,
            self.reserved,
        ];
        BlockSpec::from_bytes(bytes).map_or_else(|| BAD_PARAMETER.raise(), Ok)
    }
}
