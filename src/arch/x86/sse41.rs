//! The SSE4.1 tier. It does without POPCNT, which some CPUs with SSE4.1 lack.

use core::arch::x86_64::*;

use bytemuck::cast;

use super::cpu::Cpu;
use crate::arch::shuffle::{BYTE_BITS, Shuffle};
use crate::arch::tier::{Entry, Input, Routine, ScanTables, Tier};

/// Proof that the CPU has SSE4.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sse41(pub(super) ());

/// Gathers the low bytes of eight words, then their high bytes.
pub(super) const SPLIT_BYTES: [u8; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15];

impl Sse41 {
    #[inline]
    pub(in crate::arch) fn detect() -> Option<Self> {
        (Cpu::this() >= Cpu::Sse41).then_some(Self(()))
    }
}

impl Tier for Sse41 {
    type Bytes = __m128i;
    type Words = [__m128i; 2];

    #[inline(always)]
    #[allow(unsafe_code)]
    fn entry<R: Routine>(self) -> Entry<R> {
        #[target_feature(enable = "sse4.1")]
        #[inline(never)]
        fn routine<R: Routine>(input: &mut Input<'_, '_, R>) -> R::Output {
            // That this function runs is proof enough.
            R::run(Sse41(()), input)
        }
        let unproven: unsafe fn(&mut Input<'_, '_, R>) -> R::Output = routine::<R>;
        // SAFETY: the function is unsafe only for its features, which the token proves for good.
        unsafe {
            core::mem::transmute::<unsafe fn(&mut Input<'_, '_, R>) -> R::Output, Entry<R>>(
                unproven,
            )
        }
    }

    /// SSE4.1 has nothing that the transforms need.
    #[cfg(feature = "transform")]
    #[inline(always)]
    fn transforms(self) -> impl Tier + crate::arch::steps::Transforms {
        crate::arch::portable::Portable
    }

    intrinsics! {
        fn place(self, levels: Self::Words, significant: u16, scan: ScanTables) -> Self::Words {
            // A shuffle reaches 16 bytes, so the low and the high bytes travel apart.
            let ranks = self.ranks(significant, scan);
            let front = _mm_shuffle_epi8(levels[0], cast(SPLIT_BYTES));
            let back = _mm_shuffle_epi8(levels[1], cast(SPLIT_BYTES));
            let low = _mm_shuffle_epi8(_mm_unpacklo_epi64(front, back), ranks);
            let high = _mm_shuffle_epi8(_mm_unpackhi_epi64(front, back), ranks);
            [_mm_unpacklo_epi8(low, high), _mm_unpackhi_epi8(low, high)]
        }
    }
}

impl Shuffle for Sse41 {
    intrinsics! {
        fn shuffle(self, table: __m128i, indices: __m128i) -> __m128i {
            _mm_shuffle_epi8(table, indices)
        }

        fn spread_bytes(self, mask: u16) -> __m128i {
            let halves = _mm_set_epi64x(0x0101_0101_0101_0101, 0);
            let mask = _mm_shuffle_epi8(_mm_cvtsi32_si128(mask.into()), halves);
            _mm_cmpeq_epi8(_mm_and_si128(mask, cast(BYTE_BITS)), cast(BYTE_BITS))
        }

        fn suffix_sums(self, bytes: __m128i) -> __m128i {
            let sums = _mm_add_epi8(bytes, _mm_srli_si128::<1>(bytes));
            let sums = _mm_add_epi8(sums, _mm_srli_si128::<2>(sums));
            let sums = _mm_add_epi8(sums, _mm_srli_si128::<4>(sums));
            _mm_add_epi8(sums, _mm_srli_si128::<8>(sums))
        }

        fn not_bytes(self, bytes: __m128i) -> __m128i {
            _mm_xor_si128(bytes, _mm_set1_epi8(-1))
        }
    }
}
