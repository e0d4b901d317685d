//! Bypass bins in bulk.
//!
//! A bypass bin is one step of a long division of the offset by the range (9.3.4.3.4), so a run
//! of them is a quotient, and one multiplication by the range's reciprocal gives up to 53 at once.
//! The caller parses them as a plain bit string, and then consumes as many as it used.

use super::{Coder, POINT};
use crate::{simd::Tier, tables::RECIPROCALS};

/// The next bypass bins. As many are valid as the look-ahead had bits, up to [`Bins::CAPACITY`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bins {
    /// `headroom / range` as a fraction of `2^62`. The headroom counts downwards, so its bits are
    /// the inverse of the bins.
    quotient: u64,
}

impl Bins {
    /// How many bins are valid after a refill.
    pub(crate) const CAPACITY: u32 = 53;

    /// The bins, each inverted, the first at the top: a unary prefix is a run of leading zeros.
    #[inline(always)]
    pub(crate) fn inverted(self) -> u64 {
        self.quotient << 2
    }

    /// The first `count` bins, 0 to 32, as a number.
    #[inline(always)]
    pub(crate) fn first(self, count: u32) -> u32 {
        (!self.inverted() >> 32 >> (32 - count)) as u32
    }
}

impl<T: Tier> Coder<'_, '_, T> {
    /// The next bypass bins, without consuming any.
    #[inline(always)]
    pub(crate) fn peek_bypass(&self) -> Bins {
        let reciprocal = RECIPROCALS[usize::from((self.registers.range >> POINT) as u8)];
        // The reciprocal is rounded up, so the product exceeds `headroom * 2^7 / range` by less
        // than `4 * 2^7 / range`. A multiple of four lies at least that far below the next step
        // of the first 53 bits, which are therefore exact.
        let dividend = self.registers.headroom & !3;
        Bins {
            quotient: ((u128::from(dividend) * u128::from(reciprocal)) >> 64) as u64,
        }
    }

    /// Consumes the first `count` of `bins`, which must be valid and the latest peeked.
    #[inline(always)]
    pub(crate) fn consume_bypass(&mut self, bins: Bins, count: u32) {
        // `(headroom << count) % range`
        let multiple = (bins.quotient >> (62 - count)).wrapping_mul(self.registers.range);
        self.registers.headroom = (self.registers.headroom << count).wrapping_sub(multiple);
    }

    /// Decodes `count` bypass bins, 0 to 32, which the look-ahead must hold.
    #[inline(always)]
    pub(crate) fn bypass_bits(&mut self, count: u32) -> u32 {
        let bins = self.peek_bypass();
        self.consume_bypass(bins, count);
        bins.first(count)
    }
}
