//! The parsers' operations in NEON.

use core::arch::aarch64::*;

use bytemuck::cast;

use super::scalar::POINT;
use crate::arch::tier::{Entry, Input, LANE_BITS, Routine, ScanTables, Tier};
use crate::standard::packed::COEFFICIENT_POSITIONS;

/// Proof that the CPU has NEON: this file is compiled only for targets that guarantee it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Neon;

/// What [`Neon::ranks`] needs of a scan, a byte for each cell.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Ranking {
    /// The byte of the mask that has the cell's bit, and that bit.
    own_byte: [u8; 16],
    own_bit: [u8; 16],
    /// The bits of that byte that count towards the cell's rank.
    counted: [u8; 16],
    /// The other byte if all its bits count, or else an index that gives 0.
    whole_byte: [u8; 16],
}

/// By scan: for ranks from the lowest scan position up, and from the highest down.
static RANKINGS: [[Ranking; 2]; 3] = {
    let empty = Ranking {
        own_byte: [0; 16],
        own_bit: [0; 16],
        counted: [0; 16],
        whole_byte: [0; 16],
    };
    let (mut rankings, mut entry) = ([[empty; 2]; 3], 0);
    while entry < 3 * 2 * 16 {
        let (scan, is_falling, cell) = (entry / 32, entry / 16 % 2 == 1, entry % 16);
        let (position, ranking) = (
            COEFFICIENT_POSITIONS[scan][cell],
            &mut rankings[scan][entry / 16 % 2],
        );
        let (byte, bit) = (position / 8, 1 << (position % 8));
        (ranking.own_byte[cell], ranking.own_bit[cell]) = (byte, bit);
        ranking.counted[cell] = if is_falling {
            !(bit | (bit - 1))
        } else {
            bit - 1
        };
        ranking.whole_byte[cell] = if is_falling == (byte == 0) {
            1 - byte
        } else {
            255
        };
        entry += 1;
    }
    rankings
};

impl Neon {
    intrinsics! {
        /// For each cell, the number of levels before its own, or 255 if it has none.
        fn ranks(self, significant: u16, ranking: &Ranking) -> uint8x16_t {
            let mask = vreinterpretq_u8_u16(vdupq_n_u16(significant));
            let own = vqtbl1q_u8(mask, cast(ranking.own_byte));
            let whole = vqtbl1q_u8(mask, cast(ranking.whole_byte));
            let ranks = vaddq_u8(vcntq_u8(vandq_u8(own, cast(ranking.counted))), vcntq_u8(whole));
            vornq_u8(ranks, vtstq_u8(own, cast(ranking.own_bit)))
        }

        /// -1 where bit `i` of `mask` is set, otherwise 0.
        fn spread_bytes(self, mask: u32) -> int8x16_t {
            const BITS: [u8; 8] = [1, 2, 4, 8, 16, 32, 64, 128];
            let mask = vreinterpretq_u8_u16(vdupq_n_u16(mask as u16));
            cast(vtstq_u8(vqtbl1q_u8(mask, cast([[0_u8; 8], [1; 8]])), cast([BITS; 2])))
        }

        fn scale_half(self, a: int16x8_t, b: int16x8_t, shift: u32) -> int16x8_t {
            // A rounding shift left by a negative count is the rounding shift right.
            let shift = vdupq_n_s32(-(shift as i32));
            let front = vrshlq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), shift);
            let back = vrshlq_s32(vmull_high_s16(a, b), shift);
            vqmovn_high_s32(vqmovn_s32(front), back)
        }
    }
}

impl Tier for Neon {
    type Bytes = uint8x16_t;
    type Words = [int16x8_t; 2];

    /// The whole build has NEON, so there is nothing to enable.
    #[inline(always)]
    fn entry<R: Routine>(self) -> Entry<R> {
        #[inline(never)]
        fn routine<R: Routine>(input: &mut Input<'_, '_, R>) -> R::Output {
            R::run(Neon, input)
        }
        routine::<R>
    }

    #[cfg(feature = "transform")]
    #[inline(always)]
    fn transforms(self) -> impl Tier + crate::arch::steps::Transforms {
        self
    }

    #[inline(always)]
    fn divide(self, headroom: u64, count: u32, range: u64) -> Option<(u64, u64)> {
        // The range's top bit is set already. Saying so spares a test for 0.
        let quotient = headroom.wrapping_shr(POINT.wrapping_sub(count)) / (range >> POINT | 256);
        Some((
            quotient,
            (headroom << count).wrapping_sub(quotient.wrapping_mul(range)),
        ))
    }

    #[inline(always)]
    fn scale(self, a: Self::Words, b: Self::Words, shift: u32) -> Self::Words {
        [
            self.scale_half(a[0], b[0], shift),
            self.scale_half(a[1], b[1], shift),
        ]
    }

    intrinsics! {
        fn repeat_bytes(self, bytes: u64) -> uint8x16_t {
            let bytes = vreinterpretq_u8_u64(vdupq_n_u64(bytes));
            vzip1q_u8(bytes, bytes)
        }

        fn spread(self, mask: u16) -> Self::Words {
            let (mask, bits) = (vdupq_n_s16(mask as i16), self.words(LANE_BITS));
            cast([vtstq_s16(mask, bits[0]), vtstq_s16(mask, bits[1])])
        }

        fn deposit(self, significant: u16, greater1: u32, negative: u32, scan: ScanTables) -> Option<Self::Words> {
            // `if negative { -magnitude } else { magnitude }` in bytes, from the lowest position up.
            let (magnitudes, negative) = (vsubq_s8(vdupq_n_s8(1), self.spread_bytes(greater1)), self.spread_bytes(negative));
            let levels = vsubq_s8(veorq_s8(magnitudes, negative), negative);
            let placed = vqtbl1q_s8(levels, self.ranks(significant, &RANKINGS[scan.index][0]));
            Some([vmovl_s8(vget_low_s8(placed)), vmovl_high_s8(placed)])
        }

        fn place(self, levels: Self::Words, significant: u16, scan: ScanTables) -> Self::Words {
            // A shuffle reaches 16 bytes, so the low and the high bytes travel apart.
            let ranks = self.ranks(significant, &RANKINGS[scan.index][1]);
            let [front, back]: [uint8x16_t; 2] = cast(levels);
            let low = vqtbl1q_u8(vuzp1q_u8(front, back), ranks);
            let high = vqtbl1q_u8(vuzp2q_u8(front, back), ranks);
            cast([vzip1q_u8(low, high), vzip2q_u8(low, high)])
        }
    }
}
