//! The state of one block's decoding, and what its instance knows of the block in advance.

use core::marker::PhantomData;

use super::contexts::Contexts;
use super::mode::Mode;
use super::output::Sample;
use super::request::Request;
use crate::arch::Tier;
use crate::cabac::Coder;
use crate::terms::{BinCounts, Block, BlockFlags, Error, Residual, Scan, Tools};

/// It lives in registers and on the stack of a single function.
pub(super) struct Parser<'p, 'a, T, M> {
    pub(super) coder: Coder<'p, 'a, T>,
    pub(super) contexts: &'p mut Contexts,
    pub(super) block: Block,
    /// The block's, but a constant wherever the instance has a fixed size.
    pub(super) log2_size: u8,
    pub(super) flags: BlockFlags,
    /// Why the block is [`Damaged`], once it is.
    error: Error,
    counts: Option<&'p mut BinCounts>,
    mode: PhantomData<M>,
}

/// The parser has noted an error. Carrying the error itself would cost instructions on the good path.
pub(super) struct Damaged;

impl<'p, 'a, T: Tier, M: Mode> Parser<'p, 'a, T, M> {
    #[inline(always)]
    pub(super) fn decode<S: Sample>(
        tier: T,
        request: &'p mut Request<'_, 'a, S>,
    ) -> Result<Residual, Error> {
        let [smallest, largest] = M::LOG2_SIZES;
        let log2_size = request.kind.block.log2_size().clamp(smallest, largest);
        let (kind, block) = (request.kind, request.block());
        let Some(out) = request.out.get_mut(..1 << (2 * log2_size)) else {
            return too_small();
        };
        let mut parser = Self {
            coder: Coder::new(tier, request.engine),
            contexts: request.contexts,
            block,
            log2_size,
            flags: BlockFlags::default(),
            error: Error::EndOfData,
            counts: request.counts.as_deref_mut(),
            mode: PhantomData,
        };
        let result = parser.residual_coding((kind, request.qp, request.list), out);
        parser.coder.finish(result.ok(), parser.error)
    }

    #[inline(always)]
    pub(super) fn fail(&mut self, error: Error) -> Damaged {
        self.error = error;
        Damaged
    }

    /// Adds `bins` to one of the counts. Compiles to nothing unless they were asked for.
    #[inline(always)]
    pub(super) fn count(&mut self, element: fn(&mut BinCounts) -> &mut u64, bins: u32) {
        if M::COUNT
            && let Some(counts) = &mut self.counts
        {
            let count = element(counts);
            *count = count.wrapping_add(bins.into());
        }
    }

    /// Whether the block uses `tool`: a constant for those that the instance leaves out.
    #[inline(always)]
    pub(super) fn uses(&self, tool: Tools) -> bool {
        (M::EXTENSIONS || Tools::VERSION_1.contains(tool)) && self.block.uses(tool)
    }

    /// Whether the block is Cb or Cr: a constant if the instance is for one kind of component.
    #[inline(always)]
    pub(super) fn is_chroma(&self) -> bool {
        M::CHROMA.unwrap_or(self.block.is_chroma())
    }

    /// `log2TransformRange`: a constant without the range extensions.
    #[inline(always)]
    pub(super) fn log2_range(&self) -> u32 {
        if M::EXTENSIONS {
            self.block.log2_range().into()
        } else {
            15
        }
    }

    /// The block's scan: a constant for large blocks.
    #[inline(always)]
    pub(super) fn scan(&self) -> Scan {
        if M::LOG2_SIZES[0] > 3 {
            Scan::Diagonal
        } else {
            self.block.scan()
        }
    }

    /// Whether the block bypasses the transform, one way or the other.
    #[inline(always)]
    pub(super) fn is_untransformed(&self) -> bool {
        self.flags.transform_skip | self.uses(Tools::TRANSQUANT_BYPASS)
    }
}

/// A call, so that the two outcomes are not packed into the same registers first.
#[cold]
#[inline(never)]
fn too_small() -> Result<Residual, Error> {
    Err(Error::BufferTooSmall)
}
