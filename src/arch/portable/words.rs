//! Operations on eight `i16` that `wide` 1.7 lacks. The compiler makes each reordering one instruction.

use bytemuck::cast;
use wide::{i16x8, i32x4, i32x8};

/// Lane `i` is lane `order[i]` of `a`, or from 8 on of `b`.
#[inline(always)]
pub(super) fn pick(a: i16x8, b: i16x8, order: [usize; 8]) -> i16x8 {
    let (both, mut lanes): ([i16; 16], _) = (cast([a, b]), [0; 8]);
    unrolled!(LANE in [0, 1, 2, 3, 4, 5, 6, 7] {
        lanes[LANE] = both[order[LANE]];
    });
    i16x8::from(lanes)
}

/// `a0 b0 a1 b1 a2 b2 a3 b3`
#[inline(always)]
pub(super) fn interleave_low(a: i16x8, b: i16x8) -> i16x8 {
    pick(a, b, [0, 8, 1, 9, 2, 10, 3, 11])
}

/// `a4 b4 a5 b5 a6 b6 a7 b7`
#[inline(always)]
pub(super) fn interleave_high(a: i16x8, b: i16x8) -> i16x8 {
    pick(a, b, [4, 12, 5, 13, 6, 14, 7, 15])
}

/// [`Tier::scale`](crate::arch::Tier::scale) of eight lanes.
#[inline(always)]
pub(in crate::arch) fn scale_half(a: i16x8, b: i16x8, shift: u32) -> i16x8 {
    // Each product is `a * b + 0 * b`.
    let (zero, rounding) = (i16x8::splat(0), i32x4::splat(1 << shift >> 1));
    let front = interleave_low(a, zero).dot(interleave_low(b, b)) + rounding;
    let back = interleave_high(a, zero).dot(interleave_high(b, b)) + rounding;
    i16x8::from_i32x8_saturate(cast::<_, i32x8>([front >> shift, back >> shift]))
}
