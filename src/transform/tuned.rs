//! The transforms in 16-bit vectors: which code a block gets, and blocks that skip the transform.
//!
//! A residual may need more than 16 bits, and saturates here. Below a bit depth of 16 that changes no
//! picture, because the sum with any prediction is clipped on the same side.

use core::marker::PhantomData;

use bytemuck::{cast, cast_slice};

use super::{
    large::{self, Columns, Vertical},
    plan::Plan,
    second_shift,
    shapes::by_shape,
    small, steps,
    strip::{Sink, Strip},
    target::{Area, Fitted},
};
use crate::{
    residual::box_in_groups,
    simd::{Job, OneRow, Rows, Tier, Tuned},
};

/// The memory of the tuned transforms.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Buffers {
    /// The block's scaled coefficients in raster order, zeros included.
    pub(super) block: [i16; 1024],
    pub(super) columns: Columns,
}

/// A block below 16 bits, without extended precision, rotation or RDPCM. Its target is not of `i32`.
pub(super) struct Work<'w, 't> {
    pub(super) plan: Plan,
    pub(super) block: &'w mut [i16; 1024],
    pub(super) columns: &'w mut Columns,
    pub(super) target: Fitted<'t>,
}

impl Work<'_, '_> {
    #[inline]
    pub(super) fn run(&mut self, tuned: Tuned) {
        fn instance<S: Sink, const N: usize>(work: &mut Work, tuned: Tuned) {
            tuned.enter_rows(OfShape::<S, N>::new(work));
        }
        by_shape!(instance: fn(&mut Work, Tuned), self.target.format(), self.plan.spec)(
            self, tuned,
        );
    }
}

/// The code for blocks of side `N` in a target of `S`.
pub(super) struct OfShape<'j, 'w, 't, S, const N: usize>(&'j mut Work<'w, 't>, PhantomData<S>);

impl<'j, 'w, 't, S, const N: usize> OfShape<'j, 'w, 't, S, N> {
    #[inline(always)]
    pub(super) fn new(work: &'j mut Work<'w, 't>) -> Self {
        Self(work, PhantomData)
    }
}

impl<S: Sink, const N: usize> Job for OfShape<'_, '_, '_, S, N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) {
        let Work {
            plan,
            block,
            columns,
            target,
        } = self.0;
        let (rows, bit_depth) = (tier.rows(), S::depth(u32::from(plan.bit_depth) % 16));
        let area = &mut target.area::<S, N>();
        if plan.is_untransformed() {
            if !plan.spec.transquant_bypass() {
                shift_skipped::<T, N>(tier, block, bit_depth);
            }
            match N {
                4 => put_block(OneRow, block, area, bit_depth),
                _ => put_block(rows, block, area, bit_depth),
            }
        } else if const { N == 4 } {
            small::four(rows, cast_slice(*block), plan.is_dst(), area, bit_depth);
        } else if const { N == 8 } {
            small::eight(rows, cast_slice(*block), area, bit_depth);
        } else if plan.is_flat {
            large::flat(rows, block[0], area, bit_depth);
        } else {
            let (width, height) = box_in_groups(plan.coded_groups);
            tier.enter(Vertical::<N> {
                block,
                columns,
                width,
                height,
            });
            large::finish(rows, columns, width, area, bit_depth);
        }
    }
}

/// Transform skip: `((coefficient << tsShift) + rounding) >> bdShift`, with `1 << tsShift` being
/// `32 * N` (8.6.4.2).
#[inline(always)]
fn shift_skipped<T: Tier, const N: usize>(tier: T, block: &mut [i16; 1024], bit_depth: u32) {
    let factors = tier.words([32 * N as i16; 16]);
    for sixteen in block
        .as_chunks_mut()
        .0
        .iter_mut()
        .take(steps::<N>(N * N / 16))
    {
        let shifted = tier.scale(tier.words(*sixteen), factors, second_shift(bit_depth));
        *sixteen = tier.word_lanes(shifted);
    }
}

/// Puts a block of residual samples into the area as it is.
#[inline(always)]
fn put_block<R: Rows, S: Sink, const N: usize>(
    rows: R,
    block: &[i16; 1024],
    area: &mut Area<S, N>,
    bit_depth: u32,
) {
    let strips: &[[[i16; 8]; 2]] = cast_slice(block);
    for step in 0..steps::<N>(N * N / 16 / R::ROWS) {
        let (first, last) = (step * R::ROWS % 64, ((step + 1) * R::ROWS - 1) % 64);
        let ([a, b], [c, d]) = (strips[first], strips[last]);
        let residual = [rows.join([cast(a), cast(c)]), rows.join([cast(b), cast(d)])];
        let places = [Strip::numbered::<N>(first), Strip::numbered::<N>(last)];
        S::put(rows, area, places, residual, bit_depth);
    }
}
