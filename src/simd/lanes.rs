//! Vectors as wide as the tier has, for work across groups. The draft syntax derives its contexts in them.
//!
//! Every operation is in SSE2 and NEON, so `wide` serves all tiers but AVX2, which has twice the lanes.

use core::ops::{Add, BitAnd, Shl, Shr, Sub};

use bytemuck::{Pod, bytes_of, cast, cast_slice, cast_slice_mut, pod_read_unaligned};
use wide::{u8x16, u64x2};

/// A vector of `WORDS` lanes of `u64`, on which the operators work. The arithmetic wraps.
pub(crate) trait Lanes: Copy {
    const WORDS: usize;
    type Vector: Copy
        + BitAnd<Output = Self::Vector>
        + Add<Output = Self::Vector>
        + Sub<Output = Self::Vector>
        + Shl<u32, Output = Self::Vector>
        + Shr<u32, Output = Self::Vector>;

    fn splat(self, word: u64) -> Self::Vector;
    /// The first `8 * WORDS` of `bytes`.
    fn load_bytes(self, bytes: &[u8]) -> Self::Vector;
    fn store_bytes(self, vector: Self::Vector, bytes: &mut [u8]);
    /// `min(a[i], b[i])` for each byte.
    fn min_bytes(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// 255 in each byte where `a[i] == b[i]`, otherwise 0.
    fn equal_bytes(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    #[inline(always)]
    fn load_words(self, words: &[u64]) -> Self::Vector {
        self.load_bytes(cast_slice(&words[..Self::WORDS]))
    }

    #[inline(always)]
    fn store_words(self, vector: Self::Vector, words: &mut [u64]) {
        self.store_bytes(vector, cast_slice_mut(&mut words[..Self::WORDS]));
    }
}

#[inline(always)]
fn load<V: Pod>(bytes: &[u8]) -> V {
    pod_read_unaligned(&bytes[..size_of::<V>()])
}

#[inline(always)]
fn store<V: Pod>(vector: V, bytes: &mut [u8]) {
    bytes[..size_of::<V>()].copy_from_slice(bytes_of(&vector));
}

/// 128 bits.
#[derive(Clone, Copy)]
pub(crate) struct Narrow;

impl Lanes for Narrow {
    const WORDS: usize = 2;
    type Vector = u64x2;

    #[inline(always)]
    fn splat(self, word: u64) -> u64x2 {
        u64x2::splat(word)
    }

    #[inline(always)]
    fn load_bytes(self, bytes: &[u8]) -> u64x2 {
        load(bytes)
    }

    #[inline(always)]
    fn store_bytes(self, vector: u64x2, bytes: &mut [u8]) {
        store(vector, bytes);
    }

    #[inline(always)]
    fn min_bytes(self, a: u64x2, b: u64x2) -> u64x2 {
        cast(u8x16::min(cast(a), cast(b)))
    }

    #[inline(always)]
    fn equal_bytes(self, a: u64x2, b: u64x2) -> u64x2 {
        cast(cast::<_, u8x16>(a).simd_eq(cast::<_, u8x16>(b)))
    }
}

#[cfg(x86_tiers)]
mod avx2 {
    use core::arch::x86_64::*;
    use core::ops::{Add, BitAnd, Shl, Shr, Sub};

    use super::{Lanes, load, store};
    use crate::simd::Avx2;

    /// 256 bits. It carries the token, so that its operators are safe.
    #[derive(Clone, Copy)]
    pub(crate) struct Vector(__m256i, Avx2);

    macro_rules! operators {
        ($($trait:ident::$name:ident($a:ident, $b:ident: $ty:ty) = $body:expr;)+) => {$(
            impl $trait<$ty> for Vector {
                type Output = Self;

                intrinsics! {
                    fn $name(self, $b: $ty) -> Self {
                        let $a = self.0;
                        Self($body, self.1)
                    }
                }
            }
        )+};
    }

    operators! {
        BitAnd::bitand(a, b: Self) = _mm256_and_si256(a, b.0);
        Add::add(a, b: Self) = _mm256_add_epi64(a, b.0);
        Sub::sub(a, b: Self) = _mm256_sub_epi64(a, b.0);
        Shl::shl(a, bits: u32) = _mm256_sllv_epi64(a, _mm256_set1_epi64x(bits.into()));
        Shr::shr(a, bits: u32) = _mm256_srlv_epi64(a, _mm256_set1_epi64x(bits.into()));
    }

    impl Lanes for Avx2 {
        const WORDS: usize = 4;
        type Vector = Vector;

        #[inline(always)]
        fn load_bytes(self, bytes: &[u8]) -> Vector {
            Vector(load(bytes), self)
        }

        #[inline(always)]
        fn store_bytes(self, vector: Vector, bytes: &mut [u8]) {
            store(vector.0, bytes);
        }

        intrinsics! {
            fn splat(self, word: u64) -> Vector {
                Vector(_mm256_set1_epi64x(word as i64), self)
            }

            fn min_bytes(self, a: Vector, b: Vector) -> Vector {
                Vector(_mm256_min_epu8(a.0, b.0), self)
            }

            fn equal_bytes(self, a: Vector, b: Vector) -> Vector {
                Vector(_mm256_cmpeq_epi8(a.0, b.0), self)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::Lanes;
    use crate::simd::{Job, Tier, Tuned, tests::tier_test};

    fn check<L: Lanes>(lanes: L) {
        let rng = &mut StdRng::seed_from_u64(1);
        for round in 0..640 {
            let a: [u64; 4] = rng.random();
            // Some bytes must be equal.
            let b = a.map(|word| word ^ rng.random::<u64>() << (round / 10));
            let (x, y, bits) = (lanes.load_words(&a), lanes.load_words(&b), round % 64);
            let expect = |vector, twin: &dyn Fn(u64, u64) -> u64| {
                let mut words = [0; 4];
                lanes.store_words(vector, &mut words);
                for lane in 0..L::WORDS {
                    assert_eq!(words[lane], twin(a[lane], b[lane]));
                }
            };
            let bytewise = |a: u64, b: u64, twin: fn(u8, u8) -> u8| {
                u64::from_ne_bytes(core::array::from_fn(|i| {
                    twin(a.to_ne_bytes()[i], b.to_ne_bytes()[i])
                }))
            };
            expect(lanes.splat(a[0]), &|_, _| a[0]);
            expect(x & y, &|a, b| a & b);
            expect(x + y, &u64::wrapping_add);
            expect(x - y, &u64::wrapping_sub);
            expect(x << bits, &|a, _| a << bits);
            expect(x >> bits, &|a, _| a >> bits);
            expect(lanes.min_bytes(x, y), &|a, b| bytewise(a, b, u8::min));
            expect(lanes.equal_bytes(x, y), &|a, b| {
                bytewise(a, b, |a, b| 255 * u8::from(a == b))
            });
        }
    }

    tier_test!(lane_operations, |tier| {
        check(tier.lanes());
    });
}
