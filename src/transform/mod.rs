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

mod large;
mod plan;
mod small;
mod strip;
mod target;
mod tuned;
mod wide;

use core::fmt;

pub use target::{Target, TargetSample};

use crate::{
    BlockFlags, BlockSpec, Coefficient, Component, Contexts, Engine, Error, Prepared, Residual,
    block::extended_log2_range, cabac::rarely, reference,
};
use plan::{Kind, Plan, Reordering};
use target::{Fitted, Format};
use tuned::{Buffers, Work};

/// The shift after the vertical pass.
const FIRST_SHIFT: u32 = 7;

/// `bdShift`, the shift after the horizontal pass, without extended precision.
#[inline(always)]
fn second_shift(bit_depth: u32) -> u32 {
    20 - bit_depth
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
                columns: [[[0; 8]; 16]; 8],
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
        let target = self.admit(spec, target, workspace)?;
        let facts = if self.setup.extended_precision {
            rarely();
            self.decode_wide(engine, contexts, spec, &mut workspace.wide)?
        } else {
            self.decode(engine, contexts, spec, &mut workspace.buffers.block)?
        };
        let is_flat = facts.last_x | facts.last_y == 0;
        let plan = self.plan(spec, facts.flags, facts.coded_groups, is_flat);
        self.finish(spec, facts.flags, plan, target, workspace);
        Ok(facts)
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
        // A row of groups is a byte.
        let inside = (u64::MAX >> (64 - 2 * size)) / 0xFF * ((1 << (size / 4)) - 1);
        let coded_groups = coded_groups & inside;
        if coded_groups != 0 && coefficients.len() < size * size {
            return Err(Error::BufferTooSmall);
        }
        let log2_range = self.log2_range(spec);
        let nonzero = if self.setup.extended_precision {
            copy_groups(
                coefficients,
                coded_groups,
                size,
                log2_range,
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
        let is_flat =
            nonzero == 0 || (nonzero == 1 && coded_groups == 1 && coefficients[0].into() != 0);
        let plan = self.plan(spec, flags, coded_groups, is_flat);
        self.finish(spec, flags, plan, target, workspace);
        Ok(())
    }

    /// Makes every check of a transform, before anything is changed.
    #[inline(always)]
    fn admit<'t>(
        &self,
        spec: BlockSpec,
        target: Target<'t>,
        workspace: &Workspace,
    ) -> Result<Fitted<'t>, Error> {
        if target.format == Format::U8 && self.bit_depth(spec) > 8 {
            rarely();
            return Err(Error::InvalidBitDepth);
        }
        if spec.luma_weight != 0 {
            rarely();
            let has_luma =
                self.setup.cross_component_prediction && workspace.luma_size == spec.size();
            if !has_luma || spec.component == Component::Luma || spec.luma_weight.unsigned_abs() > 8
            {
                return Err(Error::InvalidLumaWeight);
            }
        }
        target.fit(spec.size())
    }

    #[inline(never)]
    fn decode_wide(
        &self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        out: &mut [i32],
    ) -> Result<Residual, Error> {
        self.decode(engine, contexts, spec, out)
    }

    fn log2_range(&self, spec: BlockSpec) -> u8 {
        match self.setup.extended_precision {
            true => extended_log2_range(self.bit_depth(spec)),
            false => 15,
        }
    }

    /// Transforms the coefficients in the workspace: `wide` under extended precision, and otherwise
    /// the block of its `buffers`.
    #[inline(always)]
    fn finish(
        &self,
        spec: BlockSpec,
        flags: BlockFlags,
        plan: Plan,
        target: Fitted,
        workspace: &mut Workspace,
    ) {
        match self.backend.tuned {
            Some(tuned) if self.is_plain && target.format() != Format::I32 => {
                let buffers = &mut workspace.buffers;
                tuned::transform(
                    tuned,
                    &mut Work {
                        plan,
                        buffers,
                        target,
                    },
                );
            }
            _ => self.finish_any(spec, flags, plan, target, workspace),
        }
    }

    /// [`finish`](Self::finish) with the range extensions, exact 32-bit samples, or the reference.
    #[inline(never)]
    fn finish_any(
        &self,
        spec: BlockSpec,
        flags: BlockFlags,
        plan: Plan,
        mut target: Fitted,
        workspace: &mut Workspace,
    ) {
        let (setup, area) = (&self.setup, spec.size() * spec.size());
        let Workspace {
            buffers,
            narrow,
            wide,
            luma,
            luma_size,
        } = workspace;
        let (narrow, samples) = (&mut narrow[..area], &mut wide[..area]);
        let keeps_luma = setup.cross_component_prediction && spec.component == Component::Luma;
        let reordering = self.reordering(spec, flags);
        let fits_vectors =
            !setup.extended_precision && plan.bit_depth < 16 && reordering == Reordering::default();
        let vectors = self.backend.tuned.filter(|_| fits_vectors);

        let needs_samples = keeps_luma || spec.luma_weight != 0 || target.format() == Format::I32;
        if let Some(tuned) = vectors
            && !needs_samples
        {
            return tuned::transform(
                tuned,
                &mut Work {
                    plan,
                    buffers,
                    target,
                },
            );
        }
        let mut is_exact = false;
        if let Some(tuned) = vectors
            && plan.kind < Kind::Skip
            && let Ok(target) = Target::new(narrow, spec.size()).fit(spec.size())
        {
            tuned::transform(
                tuned,
                &mut Work {
                    plan,
                    buffers,
                    target,
                },
            );
            is_exact = widen(narrow, samples);
        }
        if !is_exact {
            if !setup.extended_precision {
                widen(&buffers.block[..area], samples);
            }
            match self.backend.tuned {
                Some(_) => wide::transform(samples, plan, reordering, self.log2_range(spec)),
                None => reference::transform(setup, spec, flags, samples),
            }
        }

        if keeps_luma {
            luma[..area].copy_from_slice(samples);
            *luma_size = spec.size();
        } else if spec.luma_weight != 0 {
            match self.backend.tuned {
                Some(_) => wide::add_luma(samples, luma, spec.luma_weight, setup.bit_depths),
                None => reference::predict_from_luma(setup, spec, luma, samples),
            }
        }
        wide::put(samples, &mut target, plan.bit_depth);
    }
}

/// Copies `narrow` to `wide`, and tells whether no value may have saturated.
fn widen(narrow: &[i16], wide: &mut [i32]) -> bool {
    let mut is_exact = true;
    for (wide, &narrow) in wide.iter_mut().zip(narrow) {
        *wide = narrow.into();
        is_exact &= (narrow != i16::MIN) & (narrow != i16::MAX);
    }
    is_exact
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
