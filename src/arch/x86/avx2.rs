//! The AVX2 tier: a group in one register, and BMI, LZCNT and MOVBE for the arithmetic decoder.

use core::arch::x86_64::*;

use bytemuck::cast;

use super::cpu::Cpu;
use super::scalar;
use super::sse41::{SPLIT_BYTES, Sse41};
use crate::arch::hint::opaque;
use crate::arch::shuffle::Shuffle as _;
use crate::arch::tier::{Entry, Input, LANE_BITS, Routine, ScanTables, Tier, deposit_bit_by_bit};
use crate::standard::packed::COEFFICIENT_POSITIONS;

/// Proof that the CPU has the features that [`Tier::entry`] enables. Both variants need the same.
///
/// `ZEN` is the one for AMD's Zen 3 and later, where `rol`, `div` and `pdep` are all fast. On Intel's
/// Skylake the first two are slow, and on earlier Zen the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Avx2<const ZEN: bool = false>(Sse41);

/// The inverse of [`SPLIT_BYTES`].
const JOIN_BYTES: [u8; 16] = [0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15];

/// By scan, `1 << position` for each cell.
const POSITION_BITS: &[[i16; 16]; 3] = &{
    let (mut bits, mut cell) = ([[0; 16]; 3], 0);
    while cell < 3 * 16 {
        bits[cell / 16][cell % 16] = 1 << COEFFICIENT_POSITIONS[cell / 16][cell % 16];
        cell += 1;
    }
    bits
};

impl Avx2 {
    #[inline]
    pub(in crate::arch) fn detect() -> Option<Self> {
        Sse41::detect()
            .filter(|_| Cpu::this() >= Cpu::Avx2)
            .map(Self)
    }

    #[inline]
    pub(in crate::arch) fn suits_zen(self) -> bool {
        Cpu::this() == Cpu::Zen
    }
}

impl<const ZEN: bool> Avx2<ZEN> {
    #[inline(always)]
    pub(in crate::arch) fn variant<const OTHER: bool>(self) -> Avx2<OTHER> {
        Avx2(self.0)
    }

    intrinsics! {
        fn spread_by(self, mask: u32, bits: &[i16; 16]) -> __m256i {
            let bits = self.words(*bits);
            _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16(mask as i16), bits), bits)
        }
    }
}

impl<const ZEN: bool> Tier for Avx2<ZEN> {
    type Bytes = __m128i;
    type Words = __m256i;

    #[inline(always)]
    #[allow(unsafe_code)]
    fn entry<R: Routine>(self) -> Entry<R> {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,movbe")]
        #[inline(never)]
        fn routine<R: Routine, const ZEN: bool>(input: &mut Input<'_, '_, R>) -> R::Output {
            // That this function runs is proof enough.
            R::run(Avx2::<ZEN>(Sse41(())), input)
        }
        let unproven: unsafe fn(&mut Input<'_, '_, R>) -> R::Output = routine::<R, ZEN>;
        // SAFETY: the function is unsafe only for its features, which the token proves for good.
        unsafe {
            core::mem::transmute::<unsafe fn(&mut Input<'_, '_, R>) -> R::Output, Entry<R>>(
                unproven,
            )
        }
    }

    #[cfg(feature = "transform")]
    #[inline(always)]
    fn transforms(self) -> impl Tier + crate::arch::steps::Transforms {
        self.variant::<false>()
    }

    #[cfg(feature = "drafts")]
    #[inline(always)]
    fn lanes(self) -> impl crate::arch::lanes::Lanes {
        self.variant::<false>()
    }

    #[inline(always)]
    fn renormalisation(self, range: u64) -> (u32, u64) {
        let (shift, column) = crate::arch::portable::scalar::renormalisation(range);
        if !ZEN {
            return (shift, column);
        }
        // The first rotation runs beside the count, which takes a cycle off the chain. On Skylake
        // the second is three micro-operations, and loses 6%.
        (
            shift,
            opaque(range.rotate_right(58)).rotate_left(shift) & 24,
        )
    }

    #[inline(always)]
    fn count_ones(self, mask: u16) -> u32 {
        mask.count_ones()
    }

    /// The mask is one `bzhi`, which makes this 2% faster than shifts on dense blocks.
    #[inline(always)]
    fn take_bits(self, window: u64, count: u32) -> (u64, u64) {
        let rotated = window.rotate_left(count);
        (rotated, rotated & ((1 << count) - 1))
    }

    #[inline(always)]
    fn divide(self, headroom: u64, count: u32, range: u64) -> Option<(u64, u64)> {
        ZEN.then(|| scalar::divide(headroom, count, range))
    }

    #[inline(always)]
    fn spread(self, mask: u16) -> __m256i {
        self.spread_by(mask.into(), &LANE_BITS)
    }

    intrinsics! {
        fn widen(self, bytes: __m128i) -> __m256i {
            _mm256_cvtepu8_epi16(bytes)
        }

        fn sub(self, a: __m256i, b: __m256i) -> __m256i {
            _mm256_sub_epi16(a, b)
        }

        fn xor(self, a: __m256i, b: __m256i) -> __m256i {
            _mm256_xor_si256(a, b)
        }

        fn mul(self, a: __m256i, b: __m256i) -> __m256i {
            _mm256_mullo_epi16(a, b)
        }

        fn scale(self, a: __m256i, b: __m256i, shift: u32) -> __m256i {
            // Each product is `a * b + 0 * b`.
            let zero = _mm256_setzero_si256();
            let front = _mm256_madd_epi16(_mm256_unpacklo_epi16(a, zero), _mm256_unpacklo_epi16(b, b));
            let back = _mm256_madd_epi16(_mm256_unpackhi_epi16(a, zero), _mm256_unpackhi_epi16(b, b));
            let rounding = _mm256_set1_epi32((1_u32 << shift >> 1) as i32);
            let (front, back) = (_mm256_add_epi32(front, rounding), _mm256_add_epi32(back, rounding));
            let shift = _mm256_set1_epi32(shift as i32);
            _mm256_packs_epi32(_mm256_srav_epi32(front, shift), _mm256_srav_epi32(back, shift))
        }

        fn deposit(self, significant: u16, greater1: u32, negative: u32, scan: ScanTables) -> Option<__m256i> {
            if !ZEN {
                return None;
            }
            // `pdep` moves each level's bit to its scan position, and spreading takes it on to its
            // cell, as -1.
            let (significant, bits) = (u32::from(significant), &POSITION_BITS[scan.index]);
            let ones = self.spread_by(significant, bits);
            let twos = self.spread_by(_pdep_u32(greater1, significant), bits);
            let positive = self.spread_by(_pdep_u32(!negative, significant), bits);
            // `if positive { -negated } else { negated }`
            let negated = _mm256_add_epi16(ones, twos);
            Some(_mm256_sub_epi16(_mm256_xor_si256(negated, positive), positive))
        }

        fn deposit_bits(self, bits: u32, mask: u32) -> u32 {
            if ZEN { _pdep_u32(bits, mask) } else { deposit_bit_by_bit(bits, mask) }
        }

        fn place(self, levels: __m256i, significant: u16, scan: ScanTables) -> __m256i {
            // A shuffle stays within its half, so one half takes the low bytes and one the high.
            const SWAP_MIDDLE: i32 = 0b11_01_10_00;
            let ranks = _mm256_broadcastsi128_si256(self.0.ranks(significant, scan));
            let split = _mm256_shuffle_epi8(levels, cast([SPLIT_BYTES; 2]));
            let placed = _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<SWAP_MIDDLE>(split), ranks);
            let halves = _mm256_permute4x64_epi64::<SWAP_MIDDLE>(placed);
            _mm256_shuffle_epi8(halves, cast([JOIN_BYTES; 2]))
        }
    }
}
