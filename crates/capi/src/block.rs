//! What the host says about a block, and what it learns.

use core::mem::MaybeUninit;

use hevc_residual::{Block, Component, Rdpcm, Residual, Scaling, Scan, Tools};

use crate::status::{BAD_PARAMETER, Failure};

/// cIdx 0.
pub const HEVC_RESIDUAL_COMPONENT_LUMA: u8 = 0;
/// cIdx 1.
pub const HEVC_RESIDUAL_COMPONENT_CB: u8 = 1;
/// cIdx 2.
pub const HEVC_RESIDUAL_COMPONENT_CR: u8 = 2;

/// scanIdx 0.
pub const HEVC_RESIDUAL_SCAN_DIAGONAL: u8 = 0;
/// scanIdx 1, for 4x4 and 8x8 blocks.
pub const HEVC_RESIDUAL_SCAN_HORIZONTAL: u8 = 1;
/// scanIdx 2, for 4x4 and 8x8 blocks.
pub const HEVC_RESIDUAL_SCAN_VERTICAL: u8 = 2;

/// transform_skip_flag is coded: it is enabled for this size, and there is no transquant bypass.
pub const HEVC_RESIDUAL_TOOL_TRANSFORM_SKIP: u8 = 1;
/// cu_transquant_bypass_flag.
pub const HEVC_RESIDUAL_TOOL_TRANSQUANT_BYPASS: u8 = 2;
/// sign_data_hiding_enabled_flag.
pub const HEVC_RESIDUAL_TOOL_SIGN_HIDING: u8 = 4;
/// explicit_rdpcm_enabled_flag, in an inter coding unit.
pub const HEVC_RESIDUAL_TOOL_EXPLICIT_RDPCM: u8 = 8;
/// implicit_rdpcm_enabled_flag, in an intra block whose component is predicted by mode 10 or 26.
pub const HEVC_RESIDUAL_TOOL_IMPLICIT_RDPCM: u8 = 16;
/// transform_skip_context_enabled_flag.
pub const HEVC_RESIDUAL_TOOL_SINGLE_SIG_CONTEXT: u8 = 32;
/// persistent_rice_adaptation_enabled_flag.
pub const HEVC_RESIDUAL_TOOL_PERSISTENT_RICE: u8 = 64;
/// cabac_bypass_alignment_enabled_flag.
pub const HEVC_RESIDUAL_TOOL_ALIGNED_BYPASS: u8 = 128;

// The header's bits are fixed for ever, and are passed on as they are.
const _: () = {
    assert!(Tools::TRANSFORM_SKIP.bits() == HEVC_RESIDUAL_TOOL_TRANSFORM_SKIP);
    assert!(Tools::TRANSQUANT_BYPASS.bits() == HEVC_RESIDUAL_TOOL_TRANSQUANT_BYPASS);
    assert!(Tools::SIGN_HIDING.bits() == HEVC_RESIDUAL_TOOL_SIGN_HIDING);
    assert!(Tools::EXPLICIT_RDPCM.bits() == HEVC_RESIDUAL_TOOL_EXPLICIT_RDPCM);
    assert!(Tools::IMPLICIT_RDPCM.bits() == HEVC_RESIDUAL_TOOL_IMPLICIT_RDPCM);
    assert!(Tools::SINGLE_SIG_CONTEXT.bits() == HEVC_RESIDUAL_TOOL_SINGLE_SIG_CONTEXT);
    assert!(Tools::PERSISTENT_RICE.bits() == HEVC_RESIDUAL_TOOL_PERSISTENT_RICE);
    assert!(Tools::ALIGNED_BYPASS.bits() == HEVC_RESIDUAL_TOOL_ALIGNED_BYPASS);
};

/// Output the scaled coefficients of 8.6.3 instead of the levels. Under transquant bypass they
/// are the same.
pub const HEVC_RESIDUAL_OPTION_SCALE: u8 = 1;
/// extended_precision_processing_flag. Above 9 bits it needs `hevc_residual_decode_wide`.
pub const HEVC_RESIDUAL_OPTION_EXTENDED_PRECISION: u8 = 2;

/// The block has no explicit RDPCM.
pub const HEVC_RESIDUAL_RDPCM_NONE: u8 = 0;
/// explicit_rdpcm_flag is 1 and explicit_rdpcm_dir_flag is 0.
pub const HEVC_RESIDUAL_RDPCM_HORIZONTAL: u8 = 1;
/// explicit_rdpcm_flag is 1 and explicit_rdpcm_dir_flag is 1.
pub const HEVC_RESIDUAL_RDPCM_VERTICAL: u8 = 2;

/// A transform block. All zeros but `log2_size` asks for the levels of a luma block with no tools.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct HevcResidualBlock {
    /// Log2 of the side: 2 to 5.
    pub log2_size: u8,
    /// A `HEVC_RESIDUAL_COMPONENT_*`.
    pub component: u8,
    /// A `HEVC_RESIDUAL_SCAN_*`.
    pub scan: u8,
    /// A set of `HEVC_RESIDUAL_TOOL_*`.
    pub tools: u8,
    /// A set of `HEVC_RESIDUAL_OPTION_*`. Other bits are refused.
    pub options: u8,
    /// The component's bit depth, 8 to 16. Needed with either option.
    pub bit_depth: u8,
    /// For scaling: qP of 8.6.2, which includes QpBdOffset.
    pub qp: u8,
    /// With `matrix`, in 16x16 and 32x32 blocks: the first coefficient's factor.
    pub matrix_dc: u8,
    /// For scaling: null for flat, or 64 bytes that hold 8x8 factors in raster order (for a 4x4
    /// block, 4x4 in the first 16). Pass it under transform skip too: the kernel applies 8.6.3.
    pub matrix: *const u8,
}

impl HevcResidualBlock {
    #[inline(always)]
    pub(crate) fn syntax(&self) -> Result<Block, Failure> {
        let component = match self.component {
            HEVC_RESIDUAL_COMPONENT_LUMA => Component::Luma,
            HEVC_RESIDUAL_COMPONENT_CB => Component::Cb,
            HEVC_RESIDUAL_COMPONENT_CR => Component::Cr,
            _ => return BAD_PARAMETER.raise(),
        };
        let scan = match self.scan {
            HEVC_RESIDUAL_SCAN_DIAGONAL => Scan::Diagonal,
            HEVC_RESIDUAL_SCAN_HORIZONTAL => Scan::Horizontal,
            HEVC_RESIDUAL_SCAN_VERTICAL => Scan::Vertical,
            _ => return BAD_PARAMETER.raise(),
        };
        let block = Block::new(
            self.log2_size,
            component,
            scan,
            Tools::from_bits(self.tools),
        )?;
        match self.options & !HEVC_RESIDUAL_OPTION_SCALE {
            0 => Ok(block),
            HEVC_RESIDUAL_OPTION_EXTENDED_PRECISION => {
                Ok(block.with_extended_precision(self.bit_depth)?)
            }
            _ => BAD_PARAMETER.raise(),
        }
    }

    /// Stores the scaling that the block asks for, if any. Returned by value it would be copied in
    /// pieces, and reading it back would stall.
    ///
    /// # Safety
    /// If `matrix` is not null, it is valid for reading 64 bytes.
    #[inline(always)]
    pub(crate) unsafe fn scaling<'a>(
        &'a self,
        place: &'a mut MaybeUninit<Scaling<'a>>,
    ) -> Result<Option<&'a Scaling<'a>>, Failure> {
        if self.options & HEVC_RESIDUAL_OPTION_SCALE == 0 {
            return Ok(None);
        }
        let scaling = place.write(Scaling::new(self.qp, self.bit_depth)?);
        // SAFETY: promised by the caller.
        if let Some(matrix) = unsafe { self.matrix.cast::<[u8; 64]>().as_ref() } {
            *scaling = scaling.with_matrix(matrix, self.matrix_dc);
        }
        Ok(Some(scaling))
    }
}

/// What an inverse transform wants to know of a decoded block.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HevcResidualResult {
    /// Bit `8 * y + x` is set if the 4x4 group in column x and row y holds a nonzero level.
    pub coded_groups: u64,
    /// The number of nonzero levels.
    pub nonzero: u16,
    /// The column of the last nonzero level in scan order.
    pub last_x: u16,
    /// The row of the last nonzero level in scan order.
    pub last_y: u16,
    /// transform_skip_flag.
    pub transform_skip: u8,
    /// A `HEVC_RESIDUAL_RDPCM_*`.
    pub rdpcm: u8,
}

impl HevcResidualResult {
    #[inline(always)]
    pub(crate) fn new(residual: &Residual) -> Self {
        Self {
            coded_groups: residual.coded_groups,
            nonzero: residual.nonzero,
            last_x: residual.last_x.into(),
            last_y: residual.last_y.into(),
            transform_skip: residual.flags.transform_skip.into(),
            rdpcm: rdpcm_number(residual.flags.explicit_rdpcm),
        }
    }
}

#[inline(always)]
pub(crate) fn rdpcm_number(direction: Option<Rdpcm>) -> u8 {
    match direction {
        None => HEVC_RESIDUAL_RDPCM_NONE,
        Some(Rdpcm::Horizontal) => HEVC_RESIDUAL_RDPCM_HORIZONTAL,
        Some(Rdpcm::Vertical) => HEVC_RESIDUAL_RDPCM_VERTICAL,
    }
}
