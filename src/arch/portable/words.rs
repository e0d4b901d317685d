//! Operations on eight `i16` that `wide` 1.7 lacks, or works out a lane at a time.
//!
//! The compiler makes such lanes one instruction again, but not if it has seen the vector being put
//! together from 64-bit numbers. So the two operations that follow such loads name their instructions.

use bytemuck::cast;
use wide::{i16x8, i32x4, i32x8, u8x16};

/// Lane `i` is lane `order[i]` of `a`, or from 8 on of `b`.
#[inline(always)]
#[cfg_attr(not(feature = "transform"), allow(dead_code))]
pub(super) fn pick(a: i16x8, b: i16x8, order: [usize; 8]) -> i16x8 {
    let (both, mut lanes): ([i16; 16], _) = (cast([a, b]), [0; 8]);
    unrolled!(LANE in [0, 1, 2, 3, 4, 5, 6, 7] {
        lanes[LANE] = both[order[LANE]];
    });
    i16x8::from(lanes)
}

/// `a0 b0 a1 b1 a2 b2 a3 b3`, and `a4 b4 a5 b5 a6 b6 a7 b7`.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) fn interleave(a: i16x8, b: i16x8) -> [i16x8; 2] {
    cfg_if::cfg_if! {
        if #[cfg(x86_tiers)] {
            use core::arch::x86_64::{_mm_unpackhi_epi16, _mm_unpacklo_epi16};
            // SAFETY: the target has SSE2.
            cast(unsafe { [_mm_unpacklo_epi16(cast(a), cast(b)), _mm_unpackhi_epi16(cast(a), cast(b))] })
        } else if #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))] {
            use core::arch::wasm32::i16x8_shuffle;
            cast([
                i16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>(cast(a), cast(b)),
                i16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>(cast(a), cast(b)),
            ])
        } else {
            [pick(a, b, [0, 8, 1, 9, 2, 10, 3, 11]), pick(a, b, [4, 12, 5, 13, 6, 14, 7, 15])]
        }
    }
}

/// `bytes[i] as i16`
#[inline(always)]
#[allow(unsafe_code)]
pub(in crate::arch) fn widen(bytes: u8x16) -> [i16x8; 2] {
    cfg_if::cfg_if! {
        if #[cfg(neon_tier)] {
            use core::arch::aarch64::{vget_low_u8, vmovl_high_u8, vmovl_u8};
            // SAFETY: the target has NEON.
            cast(unsafe { [vmovl_u8(vget_low_u8(cast(bytes))), vmovl_high_u8(cast(bytes))] })
        } else if #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))] {
            use core::arch::wasm32::{u16x8_extend_high_u8x16, u16x8_extend_low_u8x16};
            cast([u16x8_extend_low_u8x16(cast(bytes)), u16x8_extend_high_u8x16(cast(bytes))])
        } else {
            [i16x8::from_u8x16_low(bytes), i16x8::from_u8x16_high(bytes)]
        }
    }
}

/// [`Tier::scale`](crate::arch::Tier::scale) of eight lanes.
#[inline(always)]
pub(in crate::arch) fn scale_half(a: i16x8, b: i16x8, shift: u32) -> i16x8 {
    // Each product is `a * b + 0 * b`.
    let (zero, rounding) = (i16x8::splat(0), i32x4::splat(1 << shift >> 1));
    let (a, b) = (interleave(a, zero), interleave(b, b));
    let (front, back) = (a[0].dot(b[0]) + rounding, a[1].dot(b[1]) + rounding);
    i16x8::from_i32x8_saturate(cast::<_, i32x8>([front >> shift, back >> shift]))
}
