//! From scaled coefficients to residual samples (8.6.2, 8.6.4 to 8.6.8).
//!
//! Plainly, as `crate::reference::transform` has it:
//!
//! ```text
//! for each column:  column = clip((matrix * column + 64) >> 7)
//! for each row:     row = (matrix * row + rounding) >> (20 - bit_depth)
//! ```
//!
//! Nearly all blocks take the [`tuned`] path, in vectors of 16-bit values. Nothing is transposed
//! there: a 128-bit lane is always part of a row, the vertical pass multiplies pairs of rows by one
//! weight each, the horizontal pass multiplies pairs of a row's values by rows of weights, and the
//! result goes straight into the picture. What needs more bits takes the [`wide`] path.

mod any;
mod fused;
mod large;
mod plan;
mod shapes;
mod small;
mod strip;
mod target;
mod tuned;
mod wide;

use core::fmt;

pub(crate) use fused::fused_formats;
pub use target::{Target, TargetSample};

use crate::{
    BlockFlags, BlockSpec, Coefficient, Contexts, Engine, Error, Prepared, Residual,
    cabac::{opaque, rarely},
};
use fused::Fused;
use plan::Plan;
use tuned::Buffers;

/// The shift after the vertical pass.
const FIRST_SHIFT: u32 = 7;

/// `bdShift`, the shift after the horizontal pass, without extended precision.
#[inline(always)]
fn second_shift(bit_depth: u32) -> u32 {
    20 - bit_depth
}

/// The `count` of a loop over a block of side `N`, hidden from the compiler where it would write out
/// more than is worth the code.
#[inline(always)]
fn steps<const N: usize>(count: usize) -> usize {
    if N > 8 {
        opaque(count as u64) as usize
    } else {
        count
    }
}

/// The memory in which one thread transforms its blocks: 14 KiB, to be made once.
///
/// For cross-component prediction it keeps the latest luma residual. No bit pattern in it can cause
/// an access out of bounds.
#[derive(Clone)]
#[repr(C)]
pub struct Workspace {
    buffers: Buffers,
    narrow: [i16; 1024],
    wide: [i32; 1024],
    luma: [i32; 1024],
    luma_size: usize,
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            buffers: Buffers {
                block: [0; 1024],
                columns: [[[0; 8]; 18]; 8],
            },
            narrow: [0; 1024],
            wide: [0; 1024],
            luma: [0; 1024],
            luma_size: 0,
        }
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}

impl Prepared {
    /// From bits to picture: [`decode`](Self::decode) and [`transform`](Self::transform) in one call,
    /// which is faster than the two.
    ///
    /// ```
    /// use hevc_residual::{Backend, BlockSpec, Component, Contexts, Engine, InitType};
    /// use hevc_residual::{Prediction, Prepared, Scan, Setup, Target, Workspace};
    ///
    /// let prepared = Prepared::new(Backend::best(), &Setup::default())?;
    /// let mut workspace = Workspace::default();
    /// let mut engine = Engine::new(&[0xa8, 0xfa, 0x58])?;
    /// let mut contexts = Contexts::new(InitType::Zero, 26);
    ///
    /// let (mut picture, stride) = ([128u8; 64 * 64], 64);
    /// let spec = BlockSpec::new(2, Component::Luma, Scan::Diagonal, Prediction::Inter, 26)?;
    /// let target = Target::new(&mut picture[8 * stride + 4..], stride);
    /// prepared.reconstruct(&mut engine, &mut contexts, spec, target, &mut workspace)?;
    /// assert_eq!(picture[8 * stride + 3..][..6], [128, 133, 136, 139, 142, 128]);
    /// # Ok::<(), hevc_residual::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of the two. After any of them the target is unchanged.
    #[inline(always)]
    pub fn reconstruct(
        &self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        target: Target,
        workspace: &mut Workspace,
    ) -> Result<Residual, Error> {
        let kind = self.kind(spec)?;
        let common = self.common[target.format as usize];
        let (Some(tuned), Some(decoder), 0) = (common, kind.decoder, spec.luma_weight()) else {
            rarely();
            return self.reconstruct_any(engine, contexts, spec, target.rebuilt(), workspace);
        };
        let target = target.fit(spec.size())?;
        let Buffers { block, columns } = &mut workspace.buffers;
        let fused = &mut Fused {
            decoder,
            request: self.request(engine, contexts, kind, spec, block),
            spec,
            bit_depth: kind.bit_depth,
            columns,
            target,
        };
        fused.run(tuned)
    }

    /// Turns a block's scaled coefficients, in raster order, into its residual, and gives that to
    /// `target`. `flags` and `coded_groups` are those of its [`Residual`].
    ///
    /// Only the groups in `coded_groups` are read: the others count as zero. For a chroma block that
    /// is not coded but has a [luma weight](BlockSpec::with_luma_weight), pass 0 and no coefficients.
    /// A coefficient outside the standard's range counts as the nearest one inside.
    ///
    /// # Errors
    /// [`Error::InvalidStride`] or [`Error::BufferTooSmall`] if the block does not fit,
    /// [`Error::InvalidBitDepth`] for a target of `u8` above 8 bits, or [`Error::InvalidLumaWeight`].
    /// They change nothing.
    pub fn transform<C: Coefficient>(
        &self,
        spec: BlockSpec,
        flags: BlockFlags,
        coded_groups: u64,
        coefficients: &[C],
        target: Target,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let (target, size) = (self.admit(spec, target, workspace)?, spec.size());
        // A row of groups is a byte: `0x01..01` for the block's rows, times the bits of its columns.
        let inside = (u64::MAX >> (64 - 2 * size)) / 0xFF * ((1 << (size / 4)) - 1);
        let coded_groups = coded_groups & inside;
        if coded_groups != 0 && coefficients.len() < size * size {
            return Err(Error::BufferTooSmall);
        }
        let nonzero = if self.setup.extended_precision {
            copy_groups(
                coefficients,
                coded_groups,
                size,
                self.log2_range(spec),
                &mut workspace.wide,
            )
        } else {
            copy_groups(
                coefficients,
                coded_groups,
                size,
                15,
                &mut workspace.buffers.block,
            )
        };
        let plan = Plan {
            spec,
            coded_groups,
            flags,
            bit_depth: self.bit_depth(spec),
            is_flat: nonzero == usize::from(coded_groups == 1 && coefficients[0].into() != 0),
        };
        self.finish_any(plan, target, workspace);
        Ok(())
    }
}

/// Makes `to` the block of side `size` that has these groups of `from`. Gives the number of its
/// coefficients that are not 0.
#[inline]
fn copy_groups<C: Coefficient, D: Coefficient>(
    from: &[C],
    mut groups: u64,
    size: usize,
    log2_range: u8,
    to: &mut [D],
) -> usize {
    let (limit, mut nonzero) = (1 << log2_range, 0);
    to[..size * size].fill(D::default());
    while groups != 0 {
        let cell = groups.trailing_zeros() as usize;
        for y in 0..4 {
            let start = (4 * (cell / 8) + y) * size + 4 * (cell % 8);
            for (to, &from) in to[start..start + 4].iter_mut().zip(&from[start..start + 4]) {
                let value: i32 = from.into();
                *to = D::narrow(value.clamp(-limit, limit - 1).into());
                nonzero += usize::from(value != 0);
            }
        }
        groups &= groups - 1;
    }
    nonzero
}
