//! The transforms in 16-bit vectors: which code a block gets, and blocks that skip the transform.
//!
//! A residual may need more than 16 bits, and saturates here. Below a bit depth of 16 that changes no
//! picture, because the sum with any prediction is clipped on the same side.

use bytemuck::{cast, cast_slice};

use super::{
    large::{self, Columns, Vertical},
    plan::{Kind, Plan},
    second_shift, small,
    strip::{Sink, Strip},
    target::{Area, Fitted, Format},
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
    pub(super) buffers: &'w mut Buffers,
    pub(super) target: Fitted<'t>,
}

/// Not generic, so that it is compiled once, here, and not in each host.
#[inline(never)]
pub(super) fn transform(tuned: Tuned, work: &mut Work) {
    match work.target.format() {
        Format::U8 => by_size::<u8>(tuned, work),
        Format::U16 => by_size::<u16>(tuned, work),
        Format::I16 | Format::I32 => by_size::<i16>(tuned, work),
    }
}

#[inline(always)]
fn by_size<S: Sink>(tuned: Tuned, work: &mut Work) {
    let (size, sink) = (work.target.size(), S::zeroed());
    if size < 16 {
        match size {
            4 => tuned.enter_rows(OfSize::<S, 4>(work, sink)),
            _ => tuned.enter_rows(OfSize::<S, 8>(work, sink)),
        }
    } else {
        match size {
            16 => tuned.enter_rows(OfSize::<S, 16>(work, sink)),
            _ => tuned.enter_rows(OfSize::<S, 32>(work, sink)),
        }
    }
}

/// The code for blocks of side `N` in a target of `S`.
struct OfSize<'j, 'w, 't, S, const N: usize>(&'j mut Work<'w, 't>, S);

impl<S: Sink, const N: usize> Job for OfSize<'_, '_, '_, S, N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) {
        let Work {
            plan,
            buffers,
            target,
        } = self.0;
        let (rows, bit_depth) = (tier.rows(), S::depth(u32::from(plan.bit_depth) % 16));
        let Buffers { block, columns } = &mut **buffers;
        if plan.kind >= Kind::Skip {
            if plan.kind == Kind::Skip {
                shift_skipped::<T, N>(tier, block, bit_depth);
            }
            match N {
                4 => put_block::<_, S, N>(OneRow, block, &mut target.area(), bit_depth),
                _ => put_block::<_, S, N>(rows, block, &mut target.area(), bit_depth),
            }
        } else if const { N == 4 } {
            let (is_dst, area) = (plan.kind == Kind::Dst, &mut target.area::<S, 4>());
            small::four(rows, cast_slice(block), is_dst, area, bit_depth);
        } else if const { N == 8 } {
            small::eight(
                rows,
                cast_slice(block),
                &mut target.area::<S, 8>(),
                bit_depth,
            );
        } else if plan.is_flat {
            large::flat(rows, block[0], &mut target.area::<S, N>(), bit_depth);
        } else {
            let (width, height) = box_in_groups(plan.coded_groups);
            tier.enter(Vertical::<N> {
                block,
                columns,
                width,
                height,
            });
            large::finish(rows, columns, width, &mut target.area::<S, N>(), bit_depth);
        }
    }
}

/// Transform skip: `((coefficient << tsShift) + rounding) >> bdShift`, with `1 << tsShift` being
/// `32 * N` (8.6.4.2).
#[inline(always)]
fn shift_skipped<T: Tier, const N: usize>(tier: T, block: &mut [i16; 1024], bit_depth: u32) {
    let factors = tier.words([32 * N as i16; 16]);
    for sixteen in block[..N * N].as_chunks_mut().0 {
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
    for step in 0..N * N / 16 / R::ROWS {
        let (first, last) = (step * R::ROWS, (step + 1) * R::ROWS - 1);
        let ([a, b], [c, d]) = (strips[first], strips[last]);
        let residual = [rows.join([cast(a), cast(c)]), rows.join([cast(b), cast(d)])];
        let places = [Strip::numbered::<N>(first), Strip::numbered::<N>(last)];
        S::put(rows, area, places, residual, bit_depth);
    }
}
