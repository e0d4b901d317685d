//! What the host says once for a slice: its parameter sets and scaling lists.

use hevc_residual::{Backend, ScalingList, Setup, Tools};

use crate::backend::numbered;
use crate::boundary::{check, guard, shared, store};
use crate::status::{BAD_PARAMETER, Failure, HevcResidualStatus};

/// extended_precision_processing_flag.
pub const HEVC_RESIDUAL_SETUP_EXTENDED_PRECISION: u32 = 1;
/// transform_skip_rotation_enabled_flag.
pub const HEVC_RESIDUAL_SETUP_TRANSFORM_SKIP_ROTATION: u32 = 2;
/// cross_component_prediction_enabled_flag.
pub const HEVC_RESIDUAL_SETUP_CROSS_COMPONENT_PREDICTION: u32 = 4;

/// Factors in raster order: 16, 64, or the 256 or 1024 of an enlarged matrix (ScalingFactor).
pub const HEVC_RESIDUAL_ORDER_RASTER: u32 = 0;
/// 16 or 64 factors in the diagonal order in which they are coded (ScalingList).
pub const HEVC_RESIDUAL_ORDER_SCAN: u32 = 1;

/// A scaling list in the kernel's form. Its fields also suit `HevcResidualBlock`.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HevcResidualScalingList {
    /// 8x8 factors in raster order. For 4x4 blocks, 4x4 in the first 16.
    pub matrix: [u8; 64],
    /// In 16x16 and 32x32 blocks, the first coefficient's factor.
    pub dc: u8,
}

/// Sets a list from `count` factors in the order `HEVC_RESIDUAL_ORDER_*`, and reads no more than
/// those. An enlarged matrix holds its own `dc`, and ignores the argument.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_scaling_list_init(
    list: *mut HevcResidualScalingList,
    order: u32,
    factors: *const u8,
    count: usize,
    dc: u8,
) -> HevcResidualStatus {
    guard(|| {
        check(factors, count)?;
        // SAFETY: checked above, and the crate's contract for pointers.
        let factors = unsafe { core::slice::from_raw_parts(factors, count) };
        let converted = match order {
            HEVC_RESIDUAL_ORDER_RASTER => ScalingList::from_raster(factors, dc)?,
            HEVC_RESIDUAL_ORDER_SCAN => ScalingList::from_scan_order(factors, dc)?,
            _ => return Err(BAD_PARAMETER),
        };
        let (&matrix, dc) = converted.matrix();
        // SAFETY: the crate's contract for pointers.
        unsafe { store(list, HevcResidualScalingList { matrix, dc }) }
    })
}

/// What a slice's parameter sets say about its residuals. Set it to zeros first: later releases may
/// add fields at the end, for which 0 changes nothing.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct HevcResidualSetup {
    /// `sizeof(HevcResidualSetup)`.
    pub size: u32,
    /// `HEVC_RESIDUAL_BACKEND_BEST`, which is 0, or another backend's number.
    pub backend: u32,
    /// A set of `HEVC_RESIDUAL_SETUP_*`. Other bits are refused.
    pub options: u32,
    /// BitDepthY: 8 to 16.
    pub bit_depth_luma: u8,
    /// BitDepthC: 8 to 16.
    pub bit_depth_chroma: u8,
    /// The `HEVC_RESIDUAL_TOOL_*` whose enabled flag is set. The kernel works out which apply to
    /// each block. `HEVC_RESIDUAL_TOOL_TRANSQUANT_BYPASS` makes no difference here.
    pub tools: u8,
    /// Log2MaxTransformSkipSize: 2 to 5, or 0 for 2.
    pub log2_max_transform_skip_size: u8,
    /// Null for flat scaling, or 24 lists, which are copied: number `6 * sizeId + matrixId`. 32x32
    /// has six too: its inter luma list has matrixId 3, and its chroma lists are those of 16x16.
    pub scaling_lists: *const HevcResidualScalingList,
}

impl HevcResidualSetup {
    /// # Safety
    /// The crate's contract for pointers.
    pub(crate) unsafe fn read(setup: *const Self) -> Result<(Backend, Setup), Failure> {
        check(setup, 1)?;
        // SAFETY: checked above, and every release's struct begins with its size.
        if unsafe { setup.cast::<u32>().read() } as usize != size_of::<Self>() {
            return Err(BAD_PARAMETER);
        }
        // SAFETY: promised by the caller, for the size that it gave.
        let from = unsafe { shared(setup) }?;
        if from.options >= 2 * HEVC_RESIDUAL_SETUP_CROSS_COMPONENT_PREDICTION {
            return Err(BAD_PARAMETER);
        }
        let has = |option| from.options & option != 0;
        let mut to = Setup::default();
        to.bit_depths = [from.bit_depth_luma, from.bit_depth_chroma];
        to.tools = Tools::from_bits(from.tools);
        if from.log2_max_transform_skip_size != 0 {
            to.log2_max_transform_skip_size = from.log2_max_transform_skip_size;
        }
        to.extended_precision = has(HEVC_RESIDUAL_SETUP_EXTENDED_PRECISION);
        to.transform_skip_rotation = has(HEVC_RESIDUAL_SETUP_TRANSFORM_SKIP_ROTATION);
        to.cross_component_prediction = has(HEVC_RESIDUAL_SETUP_CROSS_COMPONENT_PREDICTION);
        let lists = from.scaling_lists.cast::<[HevcResidualScalingList; 24]>();
        // SAFETY: promised by the caller. Bytes need no alignment.
        if let Some(lists) = unsafe { lists.as_ref() } {
            let copies = to.scaling_lists.insert(Default::default());
            for (copy, list) in copies.as_flattened_mut().iter_mut().zip(lists) {
                *copy = ScalingList::from_raster(&list.matrix, list.dc)?;
            }
        }
        Ok((numbered(from.backend)?, to))
    }
}
