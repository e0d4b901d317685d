//! `scaling_list_data()` and the default lists (7.3.4, 7.4.5).

use hevc_residual::Component;

use crate::nal::Bits;
use crate::terms::Error;

/// The scaling factors of one block size, component and prediction mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScalingList {
    /// 8x8 factors in raster order; for 4x4 blocks, 4x4 factors in the first 16.
    pub factors: [u8; 64],
    /// The factor of the first coefficient of 16x16 and 32x32 blocks.
    pub dc: u8,
}

/// Table 7-6, in raster order.
#[rustfmt::skip]
const DEFAULT_INTRA: [u8; 64] = [
    16, 16, 16, 16, 17, 18, 21,  24,
    16, 16, 16, 16, 17, 19, 22,  25,
    16, 16, 17, 18, 20, 22, 25,  29,
    16, 16, 18, 21, 24, 27, 31,  36,
    17, 17, 20, 24, 30, 35, 41,  47,
    18, 19, 22, 27, 35, 44, 54,  65,
    21, 22, 25, 31, 41, 54, 70,  88,
    24, 25, 29, 36, 47, 65, 88, 115,
];

/// The inter list of table 7-6 is constant along each anti-diagonal.
const DEFAULT_INTER_DIAGONALS: [u8; 15] =
    [16, 16, 16, 16, 17, 18, 20, 24, 25, 28, 33, 41, 54, 71, 91];

/// The lists by `sizeId` and `matrixId`.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct ScalingLists([[ScalingList; 6]; 4]);

impl ScalingLists {
    pub(super) fn defaults() -> Box<Self> {
        use std::array::from_fn;
        Box::new(Self(from_fn(|size| {
            from_fn(|matrix| default_list(size, matrix))
        })))
    }

    pub(super) fn parse(bits: &mut Bits<'_>) -> Result<Box<Self>, Error> {
        let mut lists = Self::defaults();
        for size in 0..4 {
            let step = if size == 3 { 3 } else { 1 };
            for matrix in (0..6).step_by(step) {
                lists.0[size][matrix] = if bits.flag()? {
                    explicit_list(bits, size)?
                } else {
                    match bits.up_to("scaling_list_pred_matrix_id_delta", (matrix / step) as u8)? {
                        0 => default_list(size, matrix),
                        back => lists.0[size][matrix - usize::from(back) * step],
                    }
                };
            }
        }
        // 32x32 chroma blocks, which only 4:4:4 has, take the lists of 16x16.
        for matrix in [1, 2, 4, 5] {
            lists.0[3][matrix] = lists.0[2][matrix];
        }
        Ok(lists)
    }

    /// The same lists, as the kernel's prepared call takes them.
    pub(super) fn for_kernel(&self) -> Result<[[hevc_residual::ScalingList; 6]; 4], Error> {
        let mut converted = [[hevc_residual::ScalingList::default(); 6]; 4];
        for (size, (lists, converted)) in self.0.iter().zip(&mut converted).enumerate() {
            for (list, converted) in lists.iter().zip(converted) {
                let factors = &list.factors[..if size == 0 { 16 } else { 64 }];
                *converted = hevc_residual::ScalingList::from_raster(factors, list.dc)?;
            }
        }
        Ok(converted)
    }

    #[inline]
    pub(crate) fn get(&self, log2_size: u8, component: Component, intra: bool) -> &ScalingList {
        let matrix = component as usize + if intra { 0 } else { 3 };
        &self.0[usize::from(log2_size - 2) & 3][matrix]
    }
}

fn default_list(size: usize, matrix: usize) -> ScalingList {
    let factors = match (size, matrix) {
        (0, _) => [16; 64],
        (_, 0..3) => DEFAULT_INTRA,
        _ => std::array::from_fn(|index| DEFAULT_INTER_DIAGONALS[index / 8 + index % 8]),
    };
    ScalingList { factors, dc: 16 }
}

fn explicit_list(bits: &mut Bits<'_>, size: usize) -> Result<ScalingList, Error> {
    let mut list = default_list(0, 0);
    let mut factor = 8;
    if size > 1 {
        factor = (bits.signed("scaling_list_dc_coef_minus8", -7..=247)? + 8) as u8;
        list.dc = factor;
    }
    let side = if size == 0 { 4 } else { 8 };
    // The up-right diagonal scan of 6.5.3.
    for diagonal in 0..2 * side - 1 {
        for x in (0..side.min(diagonal + 1)).filter(|x| diagonal - x < side) {
            factor =
                factor.wrapping_add_signed(bits.signed("scaling_list_delta_coef", -128..=127)?);
            bits.check("a scaling factor", factor.into(), 1..=255)?;
            list.factors[(diagonal - x) * side + x] = factor;
        }
    }
    Ok(list)
}
