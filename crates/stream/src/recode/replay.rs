//! Decodes the blocks again by `Backend::decode`, and checks a decoder against the reference.

use std::hint::black_box;

use hevc_residual::{
    Backend, BinCounts, Block, Coefficient, ContextStates, Residual, Scaling, reference,
};

use super::{KernelResult, Recoded, Segment};

#[repr(align(64))]
pub(super) struct Aligned<C>(pub(super) [C; 1024]);

impl Recoded {
    /// Decodes every block, a call each, to levels or to scaled coefficients, and returns the
    /// number of nonzero levels. [`prepare`](Self::prepare) leads to the faster call.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn replay(&self, backend: Backend, scaled: bool) -> KernelResult<u64> {
        self.segments.iter().try_fold(0, |nonzero, segment| {
            let replay = if segment.is_wide() {
                Self::replay_segment::<i32>
            } else {
                Self::replay_segment::<i16>
            };
            Ok(nonzero + replay(self, segment, backend, scaled)?)
        })
    }

    fn replay_segment<C: Coefficient>(
        &self,
        segment: &Segment,
        backend: Backend,
        scaled: bool,
    ) -> KernelResult<u64> {
        // As a backend, the reference would also pay for converting its state at every block.
        if backend.name() == "reference" {
            let mut engine = reference::Engine::new(&segment.bytes)?;
            let mut states = ContextStates::new(segment.init_type, segment.qp.into());
            let mut bins = BinCounts::default();
            return self.each_block::<C>(segment, scaled, |block, scaling, out| {
                reference::decode(&mut engine, &mut states, block, scaling, out, &mut bins)
            });
        }
        let (mut engine, mut contexts) = segment.start()?;
        self.each_block::<C>(segment, scaled, |block, scaling, out| {
            backend.decode(&mut engine, &mut contexts, block, scaling, out)
        })
    }

    /// Whether `backend` gives the reference's scaled coefficients and facts for every block: the
    /// check to make before timing it.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn agrees_with_reference(&self, backend: Backend) -> KernelResult<bool> {
        self.segments.iter().try_fold(true, |agrees, segment| {
            let check = if segment.is_wide() {
                Self::segment_agrees::<i32>
            } else {
                Self::segment_agrees::<i16>
            };
            Ok(agrees && check(self, segment, backend)?)
        })
    }

    fn segment_agrees<C: Coefficient>(
        &self,
        segment: &Segment,
        backend: Backend,
    ) -> KernelResult<bool> {
        let (mut engine, mut contexts) = segment.start()?;
        self.matches_reference::<C>(segment, |block, scaling, out| {
            backend.decode(&mut engine, &mut contexts, block, scaling, out)
        })
    }

    pub(super) fn matches_reference<C: Coefficient>(
        &self,
        segment: &Segment,
        mut decode: impl FnMut(Block, Option<&Scaling<'_>>, &mut [C]) -> KernelResult<Residual>,
    ) -> KernelResult<bool> {
        let mut plain = reference::Engine::new(&segment.bytes)?;
        let mut states = ContextStates::new(segment.init_type, segment.qp.into());
        let (mut found, mut bins, mut agrees) = ([C::default(); 1024], BinCounts::default(), true);
        self.each_block::<C>(segment, true, |block, scaling, expected| {
            let facts =
                reference::decode(&mut plain, &mut states, block, scaling, expected, &mut bins)?;
            let result = decode(block, scaling, &mut found);
            agrees &= result == Ok(facts) && found[..block.area()] == expected[..block.area()];
            Ok(facts)
        })?;
        Ok(agrees)
    }

    pub(super) fn count_bins(&self) -> KernelResult<BinCounts> {
        let (backend, mut bins) = (Backend::best(), BinCounts::default());
        for segment in &self.segments {
            let (mut engine, mut contexts) = segment.start()?;
            self.each_block::<i32>(segment, false, |block, _, out| {
                backend.decode_counted(&mut engine, &mut contexts, block, None, out, &mut bins)
            })?;
        }
        Ok(bins)
    }

    #[inline(always)]
    fn each_block<C: Coefficient>(
        &self,
        segment: &Segment,
        scaled: bool,
        mut decode: impl FnMut(Block, Option<&Scaling<'_>>, &mut [C]) -> KernelResult<Residual>,
    ) -> KernelResult<u64> {
        let mut out = Aligned([C::default(); 1024]);
        let mut nonzero = 0;
        for block in &segment.blocks {
            let scaling = if scaled {
                Some(self.scaling(block)?)
            } else {
                None
            };
            nonzero += u64::from(decode(block.block, scaling.as_ref(), &mut out.0)?.nonzero);
            black_box(&mut out);
        }
        Ok(nonzero)
    }
}
