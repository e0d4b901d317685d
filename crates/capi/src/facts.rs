//! What the host learns of each block of a prepared slice.

use hevc_residual::{Rdpcm, Residual};

use crate::block::{HEVC_RESIDUAL_RDPCM_NONE, rdpcm_number};

/// `HevcResidualResult` in the layout that the kernel writes fastest, and with room to grow.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HevcResidualFacts {
    /// Bit `8 * y + x` is set if the 4x4 group in column x and row y holds a nonzero level.
    pub coded_groups: u64,
    /// The number of nonzero levels.
    pub nonzero: u16,
    /// The column of the last nonzero level in scan order.
    pub last_x: u8,
    /// The row of the last nonzero level in scan order.
    pub last_y: u8,
    /// transform_skip_flag.
    pub transform_skip: u8,
    /// A `HEVC_RESIDUAL_RDPCM_*`.
    pub rdpcm: u8,
    /// 0.
    pub reserved: u16,
}

impl HevcResidualFacts {
    #[inline(always)]
    pub(crate) fn set(&mut self, residual: &Residual) {
        *self = Self {
            coded_groups: residual.coded_groups,
            nonzero: residual.nonzero,
            last_x: residual.last_x,
            last_y: residual.last_y,
            transform_skip: residual.flags.transform_skip.into(),
            rdpcm: HEVC_RESIDUAL_RDPCM_NONE,
            reserved: self.reserved,
        };
        if let Some(direction) = &residual.flags.explicit_rdpcm {
            self.set_rdpcm(direction);
        }
    }

    #[cold]
    #[inline(never)]
    fn set_rdpcm(&mut self, direction: &Rdpcm) {
        self.rdpcm = rdpcm_number(Some(*direction));
    }
}
