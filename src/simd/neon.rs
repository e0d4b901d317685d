//! The NEON tier of AArch64.

use core::arch::aarch64::*;

use bytemuck::cast;

use super::{
    Decoded, Decoder, Job, LANE_BITS, Request, Routine, ScanTables, Tier,
    shuffle::{BYTE_BITS, Shuffle},
};

/// Proof that the CPU has NEON: this file is compiled only for targets that guarantee it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Neon;

impl Neon {
    intrinsics! {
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
    #[inline(never)]
    fn enter<J: Job>(self, job: J) -> J::Output {
        job.run(self)
    }

    #[inline(always)]
    fn entry<R: Routine>(self) -> Decoder {
        #[inline(never)]
        fn routine<R: Routine>(request: &mut Request<i16>) -> Decoded {
            R::run(Neon, request)
        }
        routine::<R>
    }

    #[inline(always)]
    fn scale(self, a: Self::Words, b: Self::Words, shift: u32) -> Self::Words {
        [
            self.scale_half(a[0], b[0], shift),
            self.scale_half(a[1], b[1], shift),
        ]
    }

    intrinsics! {
        fn add_bytes(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
            vaddq_u8(a, b)
        }

        fn and_bytes(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
            vandq_u8(a, b)
        }

        fn repeat_bytes(self, bytes: u64) -> uint8x16_t {
            let bytes = vreinterpretq_u8_u64(vdupq_n_u64(bytes));
            vzip1q_u8(bytes, bytes)
        }

        fn widen(self, bytes: uint8x16_t) -> Self::Words {
            cast([vmovl_u8(vget_low_u8(bytes)), vmovl_high_u8(bytes)])
        }

        fn spread(self, mask: u16) -> Self::Words {
            let (mask, bits) = (vdupq_n_s16(mask as i16), self.words(LANE_BITS));
            cast([vtstq_s16(mask, bits[0]), vtstq_s16(mask, bits[1])])
        }

        fn sub(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [vsubq_s16(a[0], b[0]), vsubq_s16(a[1], b[1])]
        }

        fn xor(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [veorq_s16(a[0], b[0]), veorq_s16(a[1], b[1])]
        }

        fn mul(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [vmulq_s16(a[0], b[0]), vmulq_s16(a[1], b[1])]
        }

        fn place(self, levels: Self::Words, significant: u16, scan: ScanTables) -> Self::Words {
            // A shuffle reaches 16 bytes, so the low and the high bytes travel apart.
            let ranks = self.ranks(significant, scan);
            let [front, back]: [uint8x16_t; 2] = cast(levels);
            let low = vqtbl1q_u8(vuzp1q_u8(front, back), ranks);
            let high = vqtbl1q_u8(vuzp2q_u8(front, back), ranks);
            cast([vzip1q_u8(low, high), vzip2q_u8(low, high)])
        }
    }
}

impl Shuffle for Neon {
    intrinsics! {
        fn shuffle(self, table: uint8x16_t, indices: uint8x16_t) -> uint8x16_t {
            vqtbl1q_u8(table, indices)
        }

        fn spread_bytes(self, mask: u16) -> uint8x16_t {
            let halves = vcombine_u8(vdup_n_u8(mask as u8), vdup_n_u8((mask >> 8) as u8));
            vtstq_u8(halves, cast(BYTE_BITS))
        }

        fn suffix_sums(self, bytes: uint8x16_t) -> uint8x16_t {
            let zero = vdupq_n_u8(0);
            let sums = vaddq_u8(bytes, vextq_u8::<1>(bytes, zero));
            let sums = vaddq_u8(sums, vextq_u8::<2>(sums, zero));
            let sums = vaddq_u8(sums, vextq_u8::<4>(sums, zero));
            vaddq_u8(sums, vextq_u8::<8>(sums, zero))
        }

        fn not_bytes(self, bytes: uint8x16_t) -> uint8x16_t {
            vmvnq_u8(bytes)
        }
    }
}
