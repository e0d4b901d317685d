//! The levels of a subset: greater-than flags, signs and remainders.
//!
//! Plainly, every level has a greater-1 flag, every one above 1 a greater-2 flag, then each has a
//! sign, and each above 2 a remainder. The flags gather in masks, and the bypass bins are read in
//! bulk, as in `h265::levels` and `h265::escapes`.

use core::hint::select_unpredictable as select;

use super::Parser;
use crate::Error;
use crate::cabac::{Bins, rarely};
use crate::draft::rules::{Rice, level_set};
use crate::levels::{Levels, SmallLevels};
use crate::simd::{ScanTables, Tier};

/// In the masks here, a subset's first level in coding order is the top bit.
const FIRST: u32 = 1 << 31;

/// An Exp-Golomb prefix of this many ones is an error.
const TOO_LONG: u32 = 15;

impl<T: Tier> Parser<'_, '_, T> {
    /// Decodes the levels at the scan positions in `significant`, at least one, and gives them in the
    /// raster order of `scan`.
    #[inline(always)]
    pub(super) fn levels(
        &mut self,
        significant: u16,
        later_subset: bool,
        scan: ScanTables,
    ) -> Result<T::Words, Error> {
        let (tier, count) = (self.coder.tier, significant.count_ones());
        let set = level_set(
            self.variant.level,
            !self.block.is_chroma(),
            later_subset,
            self.carry,
        );
        self.carry >>= 1;
        self.nonzero += count;
        self.count(|counts| &mut counts.greater1, count);
        self.count(|counts| &mut counts.sign, count);

        self.coder.refill();
        let greater1 = self.greater1_flags(set, count);
        let aligned = greater1.wrapping_shl(32 - count);
        let greater2 = if greater1 == 0 {
            0
        } else {
            self.greater2_flags(set, aligned)
        };
        if greater2 == 0 {
            self.coder.ensure(16);
            let negative = !self.coder.few_inverted(count);
            return Ok(SmallLevels { greater1, negative }.place(tier, significant, scan));
        }
        self.coder.refill();
        let bins = self.coder.peek_bypass();
        let mut levels = Levels::new(
            tier,
            (aligned >> 16) as u16,
            (!bins.inverted() >> 48) as u16,
        );
        self.remainders(greater2, bins, count, &mut levels)?;
        Ok(levels.place(tier, significant, scan))
    }

    /// A flag for each of `count` levels, the last at bit 0.
    ///
    /// The context runs 1, 2, 3, 3, ... and is 0 after the first flag of 1. That flag is a branch,
    /// which the greater-than-2 flags need anyway; up to 15 bins after it then keep one context in
    /// a register, with no selection on their chain.
    #[inline(always)]
    fn greater1_flags(&mut self, set: usize, count: u32) -> u32 {
        let [after_one, first, second, later] = &mut self.banks.greater1.as_chunks_mut().0[set];
        let mut read = 1;
        if self.coder.bin(first) == 0 {
            if count == 1 {
                return 0;
            }
            read = 2;
            let mut found = self.coder.bin(second);
            let mut word = *later;
            while found == 0 {
                if read == count {
                    return 0;
                }
                word = self.coder.decide(word);
                *later = word;
                found = word.bin();
                read += 1;
            }
        }
        let (mut word, mut flags) = (*after_one, 1);
        for _ in read..count {
            word = self.coder.decide(word);
            flags = word.append_to(flags);
        }
        *after_one = word;
        flags & 0xFFFF
    }

    /// A flag for each bit of `greater1`, which has one. The context runs 0, 1, 2, 2, ...
    #[inline(always)]
    fn greater2_flags(&mut self, set: usize, greater1: u32) -> u32 {
        let [first, second, later] = &mut self.banks.greater2.as_chunks_mut().0[set];
        let (mut left, mut flags, mut read) = (greater1, 0, 0);
        // Gives a bin to the highest level that is left, and says whether there are more.
        let mut record = |bin: u32| {
            let level = FIRST.wrapping_shr(left.leading_zeros());
            flags |= level & bin.wrapping_neg();
            left ^= level;
            read += 1;
            left != 0
        };
        if record(self.coder.bin(first)) && record(self.coder.bin(second)) {
            let mut word = self.coder.decide(*later);
            while record(word.bin()) {
                word = self.coder.decide(word);
            }
            *later = word;
        }
        self.carry += read;
        self.count(|counts| &mut counts.greater2, read);
        flags
    }

    /// Decodes a remainder for each bit of `left`, and consumes them and the `signs` bins with
    /// which `bins` begins.
    #[inline(always)]
    fn remainders(
        &mut self,
        mut left: u32,
        mut bins: Bins,
        signs: u32,
        levels: &mut Levels<i16>,
    ) -> Result<(), Error> {
        let (mut used, mut rice) = (signs, Rice(0));
        let mut window = bins.inverted() << used;
        while left != 0 {
            // The escape value is all ones, so its run goes straight on into the Exp-Golomb prefix.
            let (ones, longest) = (window.leading_zeros(), rice.longest_run());
            let escape_length = longest + rice.0;
            let escaped = ones >= escape_length;
            let order = ones.wrapping_sub(escape_length).min(TOO_LONG);
            let length = select(
                escaped,
                escape_length + 2 * order + 1,
                longest.min(ones + 1) + rice.0,
            );
            if used + length > Bins::CAPACITY {
                // No code is longer than 43 bins, so it fits the next time.
                self.coder.consume_bypass(bins, used);
                self.coder.refill_rarely();
                bins = self.coder.peek_bypass();
                (used, window) = (0, bins.inverted());
                continue;
            }
            let start = select(
                escaped,
                rice.escape() - 1 + (1 << order),
                ones.min(longest) << rice.0,
            );
            let suffix_mask = (1 << select(escaped, order, rice.0)) - 1;
            let remainder = start + (!(window >> (64 - length)) as u32 & suffix_mask);

            let index = left.leading_zeros();
            if remainder + 3 > i16::MAX as u32 {
                rarely();
                if order == TOO_LONG {
                    self.coder
                        .consume_bypass(bins, used + escape_length + TOO_LONG);
                    return Err(Error::EscapeTooLong);
                }
                if remainder + 3 - u32::from(levels.negative.wrapping_shl(index) >> 15)
                    > i16::MAX as u32
                {
                    self.coder.consume_bypass(bins, used + length);
                    return Err(Error::LevelOutOfRange);
                }
            }
            levels.magnitudes[index as usize % 16] = (remainder + 3) as i16;
            self.count(|counts| &mut counts.remainder, length);
            left ^= FIRST >> index;
            used += length;
            window <<= length;
            rice = rice.after(remainder);
        }
        self.coder.consume_bypass(bins, used);
        Ok(())
    }
}
