//! The parse and the transform of a common block, in one function for each size.
//!
//! The size is branched on once for both: after the parser's many branches, a second such branch
//! would be mispredicted again.

use core::marker::PhantomData;

use super::{
    large::Columns,
    plan::Plan,
    shapes::by_shape,
    strip::Sink,
    target::{Fitted, Format},
    tuned::{OfShape, Work},
};
use crate::{
    BlockSpec, Setup, Tools,
    h265::Request,
    simd::{Decoded, Decoder, Job, Tier, Tuned},
};

/// For each [`Format`], whether every block of the slice can be [`Fused`]: not with a range
/// extension, nor at 16 bits.
pub(crate) fn fused_formats(setup: &Setup) -> [bool; 4] {
    let is_common = Tools::VERSION_1.contains(setup.tools)
        && !setup.bit_depths.contains(&16)
        && !setup.extended_precision
        && !setup.transform_skip_rotation
        && !setup.cross_component_prediction;
    let mut formats = [is_common; 4];
    formats[Format::U8 as usize] &= setup.bit_depths == [8, 8];
    formats[Format::I32 as usize] = false;
    formats
}

/// A block that is fit to be [`Work`], once it is parsed.
pub(super) struct Fused<'f, 'a, 't> {
    pub(super) decoder: Decoder,
    /// Its output has room for the largest block.
    pub(super) request: Request<'f, 'a, i16>,
    pub(super) spec: BlockSpec,
    pub(super) bit_depth: u8,
    pub(super) columns: &'f mut Columns,
    pub(super) target: Fitted<'t>,
}

impl Fused<'_, '_, '_> {
    #[inline(always)]
    pub(super) fn run(&mut self, tuned: Tuned) -> Decoded {
        fn instance<S: Sink, const N: usize>(fused: &mut Fused, tuned: Tuned) -> Decoded {
            tuned.enter_rows(Both::<S, N>(fused, PhantomData))
        }
        by_shape!(instance: fn(&mut Fused, Tuned) -> Decoded, self.target.format(), self.spec)(
            self, tuned,
        )
    }
}

/// The code for blocks of side `N` in a target of `S`.
struct Both<'j, 'f, 'a, 't, S, const N: usize>(&'j mut Fused<'f, 'a, 't>, PhantomData<S>);

impl<S: Sink, const N: usize> Job for Both<'_, '_, '_, '_, S, N> {
    type Output = Decoded;

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) -> Decoded {
        let fused = self.0;
        // Where the target is not in the cache, as when residual planes are written, it arrives
        // while the block is parsed.
        fused.target.prefetch::<S, N>();
        let result = (fused.decoder)(&mut fused.request);
        if let Ok(facts) = &result {
            let work = &mut Work {
                plan: Plan::after(facts, fused.spec, fused.bit_depth),
                block: (fused.request.out.first_chunk_mut()).expect("room for any block"),
                columns: fused.columns,
                target: fused.target.reborrow(),
            };
            let transform = OfShape::<S, N>::new(work);
            // The code of a 4x4 block is hardly longer than the call to it.
            if const { N == 4 && !cfg!(feature = "compact") } {
                transform.run(tier);
            } else {
                tier.enter(transform);
            }
        }
        result
    }
}
