//! The transforms in 16-bit vectors: which code a block gets, alone or straight after its parse.
//!
//! A residual may need more than 16 bits, and saturates here. Below a bit depth of 16 that changes no
//! picture, because the sum with any prediction is clipped on the same side.

use core::marker::PhantomData;

use super::plan::Plan;
use super::target::{Fitted, Format, Sample};
use super::{direct, passes};
use crate::arch::steps::{Column, Picture, Transforms};
use crate::arch::{COMPACT, Entry, Routine, Takes, Tier, Tuned, with_tier};
use crate::h265::{Decoded, Decoder, Request};
use crate::terms::{BlockSpec, Setup, Tools};

/// A block below 16 bits, without extended precision, rotation or RDPCM. Its target is not of `i32`.
pub(super) struct Work<'w> {
    pub(super) plan: Plan,
    /// The scaled coefficients in raster order, zeros included.
    pub(super) block: &'w mut [i16; 1024],
    pub(super) columns: &'w mut [Column; 8],
    pub(super) target: Fitted<'w>,
}

/// A block that is fit to be [`Work`], once it is parsed.
pub(crate) struct Fused<'r, 'a> {
    pub(crate) decoder: Decoder<i16>,
    /// Its output has room for the largest block.
    pub(crate) request: Request<'r, 'a, i16>,
    pub(crate) spec: BlockSpec,
    pub(crate) bit_depth: u8,
    pub(crate) columns: &'r mut [Column; 8],
    pub(crate) target: Fitted<'r>,
}

/// [`Fused`], compiled for one tier, format and size.
type Reconstructor = fn(&mut Fused) -> Decoded;

/// The entry of `$routine` in `$tuned` for blocks of `$log2_size` in a target of `$format`, if there is one.
macro_rules! by_shape {
    ($routine:ident, $tuned:expr, $format:expr, $log2_size:expr) => {
        with_tier!($tuned, |tier| match $format {
            Format::U8 => Some(by_shape!($routine, u8 => tier, $log2_size)),
            Format::U16 => Some(by_shape!($routine, u16 => tier, $log2_size)),
            Format::I16 => Some(by_shape!($routine, i16 => tier, $log2_size)),
            Format::I32 => None,
        })
    };
    ($routine:ident, $sample:ty => $tier:ident, $log2_size:expr) => {
        match $log2_size {
            2 => $tier.transforms().entry::<$routine<$sample, 4>>(),
            3 => $tier.transforms().entry::<$routine<$sample, 8>>(),
            4 => $tier.transforms().entry::<$routine<$sample, 16>>(),
            _ => $tier.transforms().entry::<$routine<$sample, 32>>(),
        }
    };
}

/// A slice's [`Reconstructor`]s, by format and `log2_size % 4`.
#[derive(Clone, Debug)]
pub(crate) struct Reconstructors([[Option<Reconstructor>; 4]; 4]);

impl Reconstructors {
    /// A format has them if every block of the slice can be [`Fused`]: not with a range extension, nor
    /// at 16 bits. This is not generic, so the transforms are compiled once, here, and not in each host.
    pub(crate) fn new(setup: &Setup, tuned: Option<Tuned>) -> Self {
        let is_common = Tools::VERSION_1.contains(setup.tools)
            && !setup.bit_depths.contains(&16)
            && !setup.extended_precision
            && !setup.transform_skip_rotation
            && !setup.cross_component_prediction;
        Self(
            [Format::U8, Format::U16, Format::I16, Format::I32].map(|format| {
                let tuned = tuned
                    .filter(|_| is_common && (format != Format::U8 || setup.bit_depths == [8, 8]));
                [4, 5, 2, 3]
                    .map(|log2_size| by_shape!(ParseAndTransform, tuned?, format, log2_size))
            }),
        )
    }

    #[inline(always)]
    pub(crate) fn get(&self, format: Format, spec: BlockSpec) -> Option<Reconstructor> {
        self.0[format as usize][usize::from(spec.log2_size() % 4)]
    }
}

impl Work<'_> {
    pub(super) fn run(&mut self, tuned: Tuned) {
        let entry: Option<Entry<Transform<u8, 4>>> = by_shape!(
            Transform,
            tuned,
            self.target.format(),
            self.plan.spec.log2_size()
        );
        entry.expect("the target is not of `i32`")(self);
    }
}

/// The code for blocks of side `N` in a target of `S`.
struct Transform<S, const N: usize>(PhantomData<S>);

impl<'r, S: Sample, const N: usize> Takes<'r, '_> for Transform<S, N> {
    type Input = Work<'r>;
}

impl<S: Sample, const N: usize> Routine for Transform<S, N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Tier>(tier: T, work: &mut Work) {
        let Work {
            plan,
            block,
            columns,
            target,
        } = work;
        let area = &mut target.area::<S, N>(plan.bit_depth);
        if plan.is_untransformed() {
            if !plan.spec.transquant_bypass() {
                direct::shift_skipped::<T, N>(tier, block, area.bit_depth());
            }
            direct::put_block(block, area);
        } else if const { N == 4 } {
            tier.transforms()
                .four(&block.as_chunks().0[0], plan.is_dst(), area);
        } else if const { N == 8 } {
            // A path for a lone first coefficient costs these sizes more in its branch than it saves.
            passes::eight(tier, block, area);
        } else if plan.is_flat {
            direct::flat(block[0], area);
        } else {
            passes::large::<T, _, N>(tier, (block, plan.coded_groups), columns, area);
        }
    }
}

/// The size is branched on once for both the parse and the transform: after the parser's many
/// branches, a second such branch would be mispredicted again.
struct ParseAndTransform<S, const N: usize>(PhantomData<S>);

impl<'r, 'a, S: Sample, const N: usize> Takes<'r, 'a> for ParseAndTransform<S, N> {
    type Input = Fused<'r, 'a>;
}

impl<S: Sample, const N: usize> Routine for ParseAndTransform<S, N> {
    type Output = Decoded;

    #[inline(always)]
    fn run<T: Tier>(tier: T, fused: &mut Fused) -> Decoded {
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
            // Small blocks gain from doing without the call. The large ones would too, 0.5% for 60 KB.
            if const { N <= 8 && !COMPACT } {
                Transform::<S, N>::run(tier, work);
            } else {
                tier.entry::<Transform<S, N>>()(work);
            }
        }
        result
    }
}
