//! Vectors for the inverse transforms. Each 128-bit lane belongs to one row of a block, and no
//! operation crosses lanes.
//!
//! Every operation is in SSE2, NEON and WebAssembly, so `wide` serves all tiers but AVX2, which has
//! two rows in a vector.

use bytemuck::cast;
use wide::{i16x8, i32x4, i32x8, u8x16, u16x8};

/// 128 bits.
pub(crate) type Lane = i16x8;

/// Each operation says whether it sees a lane as 16 bytes, 8 `i16` or 4 `i32`.
pub(crate) trait Rows: Copy {
    /// The number of lanes, 1 or 2.
    const ROWS: usize;
    type Vector: Copy;

    /// The first `ROWS` of `lanes`.
    fn load(self, lanes: &[[i16; 8]]) -> Self::Vector;
    fn store(self, vector: Self::Vector, lanes: &mut [[i16; 8]]);
    /// The first `ROWS` of `lanes`.
    fn join(self, lanes: [Lane; 2]) -> Self::Vector;
    /// The first lane and the last.
    fn split(self, vector: Self::Vector) -> [Lane; 2];
    /// Four `i16` in both halves of every lane.
    fn repeat(self, four: [i16; 4]) -> Self::Vector;

    /// `a[2 * i] * b[2 * i] + a[2 * i + 1] * b[2 * i + 1]`, from `i16` to `i32`.
    fn dot(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a[i] + b[i]` in `i32`.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a[i] - b[i]` in `i32`.
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a[i] >> shift` and then `b[i] >> shift`, from `i32` to `i16`, saturating.
    fn narrow(self, a: Self::Vector, b: Self::Vector, shift: u32) -> Self::Vector;

    /// `a0 b0 a1 b1 a2 b2 a3 b3`, in `i16`.
    fn interleave(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The four `i32` in the order that the two-bit fields of `ORDER` give, from the lowest.
    fn permute<const ORDER: i32>(self, vector: Self::Vector) -> Self::Vector;
    /// The first four `i16` in reverse.
    fn reverse_low(self, vector: Self::Vector) -> Self::Vector;
    /// The last four `i16` in reverse.
    fn reverse_high(self, vector: Self::Vector) -> Self::Vector;

    /// `clamp(bytes[i] + residual[i], 0, 255)`, for a residual of twice eight `i16`.
    fn add_to_bytes(self, bytes: Self::Vector, residual: [Self::Vector; 2]) -> Self::Vector;
    /// `clamp(min(words[i], max) + residual[i], 0, max)`, for `u16` words and `max` below 2^15.
    fn add_to_words(self, words: Self::Vector, residual: Self::Vector, max: i16) -> Self::Vector;

    /// Every `i32` is `value`.
    #[inline(always)]
    fn splat(self, value: i32) -> Self::Vector {
        self.join([cast(i32x4::splat(value)); 2])
    }

    /// Each of a lane's four pairs of `i16`, repeated over the lane.
    #[inline(always)]
    fn spread_pairs(self, vector: Self::Vector) -> [Self::Vector; 4] {
        [
            self.permute::<0b00_00_00_00>(vector),
            self.permute::<0b01_01_01_01>(vector),
            self.permute::<0b10_10_10_10>(vector),
            self.permute::<0b11_11_11_11>(vector),
        ]
    }
}

/// 128 bits.
#[derive(Clone, Copy)]
pub(crate) struct OneRow;

#[inline(always)]
fn reorder(lane: Lane, order: [usize; 8]) -> Lane {
    let (words, [a, b, c, d, e, f, g, h]) = (lane.to_array(), order);
    i16x8::from_array([
        words[a], words[b], words[c], words[d], words[e], words[f], words[g], words[h],
    ])
}

impl Rows for OneRow {
    const ROWS: usize = 1;
    type Vector = Lane;

    #[inline(always)]
    fn load(self, lanes: &[[i16; 8]]) -> Lane {
        cast(lanes[0])
    }

    #[inline(always)]
    fn store(self, vector: Lane, lanes: &mut [[i16; 8]]) {
        lanes[0] = cast(vector);
    }

    #[inline(always)]
    fn join(self, lanes: [Lane; 2]) -> Lane {
        lanes[0]
    }

    #[inline(always)]
    fn split(self, vector: Lane) -> [Lane; 2] {
        [vector; 2]
    }

    #[inline(always)]
    fn repeat(self, four: [i16; 4]) -> Lane {
        cast(wide::u64x2::splat(cast(four)))
    }

    #[inline(always)]
    fn dot(self, a: Lane, b: Lane) -> Lane {
        cast(a.dot(b))
    }

    #[inline(always)]
    fn add(self, a: Lane, b: Lane) -> Lane {
        cast(cast::<_, i32x4>(a) + cast::<_, i32x4>(b))
    }

    #[inline(always)]
    fn sub(self, a: Lane, b: Lane) -> Lane {
        cast(cast::<_, i32x4>(a) - cast::<_, i32x4>(b))
    }

    #[inline(always)]
    fn narrow(self, a: Lane, b: Lane, shift: u32) -> Lane {
        let (a, b): (i32x4, i32x4) = (cast(a), cast(b));
        i16x8::from_i32x8_saturate(cast::<_, i32x8>([a >> shift, b >> shift]))
    }

    #[inline(always)]
    fn interleave(self, a: Lane, b: Lane) -> Lane {
        a.interleave_low(b)
    }

    #[inline(always)]
    fn permute<const ORDER: i32>(self, vector: Lane) -> Lane {
        let (pairs, order) = (cast::<_, i32x4>(vector).to_array(), ORDER as usize);
        let (a, b, c, d) = (order & 3, order >> 2 & 3, order >> 4 & 3, order >> 6);
        cast(i32x4::from_array([pairs[a], pairs[b], pairs[c], pairs[d]]))
    }

    #[inline(always)]
    fn reverse_low(self, vector: Lane) -> Lane {
        reorder(vector, [3, 2, 1, 0, 4, 5, 6, 7])
    }

    #[inline(always)]
    fn reverse_high(self, vector: Lane) -> Lane {
        reorder(vector, [0, 1, 2, 3, 7, 6, 5, 4])
    }

    #[inline(always)]
    fn add_to_bytes(self, bytes: Lane, [front, back]: [Lane; 2]) -> Lane {
        cast(u8x16::narrow_i16x8(
            i16x8::from_u8x16_low(cast(bytes)).saturating_add(front),
            i16x8::from_u8x16_high(cast(bytes)).saturating_add(back),
        ))
    }

    #[inline(always)]
    fn add_to_words(self, words: Lane, residual: Lane, max: i16) -> Lane {
        let words: Lane = cast(cast::<_, u16x8>(words).min(u16x8::splat(max as u16)));
        (words.saturating_add(residual).max(i16x8::splat(0))).min(i16x8::splat(max))
    }
}

#[cfg(x86_tiers)]
mod avx2 {
    use core::arch::x86_64::*;

    use bytemuck::{bytes_of, cast, cast_slice, cast_slice_mut, pod_read_unaligned};

    use super::{Lane, Rows};
    use crate::simd::Avx2;

    const REVERSED: i32 = 0b00_01_10_11;

    impl Rows for Avx2 {
        const ROWS: usize = 2;
        type Vector = __m256i;

        #[inline(always)]
        fn load(self, lanes: &[[i16; 8]]) -> __m256i {
            pod_read_unaligned(cast_slice(&lanes[..2]))
        }

        #[inline(always)]
        fn store(self, vector: __m256i, lanes: &mut [[i16; 8]]) {
            cast_slice_mut(&mut lanes[..2]).copy_from_slice(bytes_of(&vector));
        }

        intrinsics! {
            fn join(self, lanes: [Lane; 2]) -> __m256i {
                _mm256_set_m128i(cast(lanes[1]), cast(lanes[0]))
            }

            fn split(self, vector: __m256i) -> [Lane; 2] {
                [cast(_mm256_castsi256_si128(vector)), cast(_mm256_extracti128_si256::<1>(vector))]
            }

            fn repeat(self, four: [i16; 4]) -> __m256i {
                _mm256_set1_epi64x(cast(four))
            }

            fn dot(self, a: __m256i, b: __m256i) -> __m256i {
                _mm256_madd_epi16(a, b)
            }

            fn add(self, a: __m256i, b: __m256i) -> __m256i {
                _mm256_add_epi32(a, b)
            }

            fn sub(self, a: __m256i, b: __m256i) -> __m256i {
                _mm256_sub_epi32(a, b)
            }

            fn narrow(self, a: __m256i, b: __m256i, shift: u32) -> __m256i {
                let shift = _mm256_set1_epi32(shift as i32);
                _mm256_packs_epi32(_mm256_srav_epi32(a, shift), _mm256_srav_epi32(b, shift))
            }

            fn interleave(self, a: __m256i, b: __m256i) -> __m256i {
                _mm256_unpacklo_epi16(a, b)
            }

            fn permute<const ORDER: i32>(self, vector: __m256i) -> __m256i {
                _mm256_shuffle_epi32::<ORDER>(vector)
            }

            fn reverse_low(self, vector: __m256i) -> __m256i {
                _mm256_shufflelo_epi16::<REVERSED>(vector)
            }

            fn reverse_high(self, vector: __m256i) -> __m256i {
                _mm256_shufflehi_epi16::<REVERSED>(vector)
            }

            fn add_to_bytes(self, bytes: __m256i, residual: [__m256i; 2]) -> __m256i {
                let zero = _mm256_setzero_si256();
                _mm256_packus_epi16(
                    _mm256_adds_epi16(_mm256_unpacklo_epi8(bytes, zero), residual[0]),
                    _mm256_adds_epi16(_mm256_unpackhi_epi8(bytes, zero), residual[1]),
                )
            }

            fn add_to_words(self, words: __m256i, residual: __m256i, max: i16) -> __m256i {
                let max = _mm256_set1_epi16(max);
                let sums = _mm256_adds_epi16(_mm256_min_epu16(words, max), residual);
                _mm256_min_epi16(_mm256_max_epi16(sums, _mm256_setzero_si256()), max)
            }
        }
    }
}
