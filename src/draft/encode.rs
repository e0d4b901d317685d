//! Writes blocks in a draft syntax. All levels are known, so contexts are derived before any bin.

use super::large::{self, Diagonal, Rule};
use super::rules::{Prefix, Rice, level_set};
use super::scans::{GROUP_SCAN, SMALL_SCANS};
use super::{Banks, ContextStates, Variant, check_block, small};
use crate::encode::Encoder;
use crate::simd::Narrow;
use crate::{Block, Error, Scan};

impl<W: Extend<u8>> Encoder<W> {
    /// Writes `levels[..block.area()]`, in raster order, in the syntax that `states` serves.
    ///
    /// # Errors
    /// [`Error::InvalidTools`], [`Error::BufferTooSmall`] or [`Error::EmptyBlock`]. Nothing is written then.
    pub fn draft_block(
        &mut self,
        states: &mut ContextStates,
        block: Block,
        levels: &[i16],
    ) -> Result<(), Error> {
        check_block(block, levels.len())?;
        let mut writer = BlockWriter {
            encoder: self,
            banks: &mut states.banks[usize::from(block.is_chroma())],
            variant: states.variant,
            block,
            carry: 0,
        };
        match block.log2_size() {
            2 | 3 => writer.small_block(levels),
            _ => writer.large_block(levels),
        }
    }
}

struct BlockWriter<'a, W: Extend<u8>> {
    encoder: &'a mut Encoder<W>,
    banks: &'a mut Banks<u8>,
    variant: Variant,
    block: Block,
    carry: u32,
}

impl<W: Extend<u8>> BlockWriter<'_, W> {
    fn small_block(&mut self, levels: &[i16]) -> Result<(), Error> {
        let (block, size) = (self.block, self.block.size());
        let scan = &SMALL_SCANS[usize::from(size == 8)][block.scan() as usize][..block.area()];
        let level = |index: usize| levels[usize::from(scan[index])];
        let last = (0..scan.len())
            .rfind(|&index| level(index) != 0)
            .ok_or(Error::EmptyBlock)?;
        self.last_position(
            usize::from(scan[last]) % size,
            usize::from(scan[last]) / size,
        );

        let mut contexts = [0; 64];
        small::derive(Narrow, self.variant.small, block, size == 8, &mut contexts);
        for first in (0..last + 1).step_by(16).rev() {
            for index in (first..last.min(first + 16)).rev() {
                self.encoder.decision(
                    &mut self.banks.small[usize::from(contexts[index])],
                    level(index) != 0,
                );
            }
            self.subset_levels(
                &core::array::from_fn(|index| level(first + index)),
                first > 0,
            );
        }
        Ok(())
    }

    fn large_block(&mut self, levels: &[i16]) -> Result<(), Error> {
        let (size, width) = (self.block.size(), self.block.size() / 4);
        let maps = large::significance_maps(size, levels);
        let rule = Rule::new(self.variant.large, self.block);
        let mut seen_last = false;
        let mut flags = 0_u32;
        for diagonal in (0..2 * width - 1).rev() {
            let own: &Diagonal = &maps[diagonal];
            if !seen_last && *own == [0; 9] {
                continue;
            }
            let mut contexts = [0; 9];
            rule.contexts(Narrow, diagonal, &maps, &mut contexts);
            let near_flags = core::mem::take(&mut flags);
            for column in (rule.first_column(diagonal)..=rule.last_column(diagonal)).rev() {
                let occupied = own[column] != 0;
                let flagged = ((near_flags >> column) & 3).count_ones() as usize;
                let sent = seen_last && diagonal > 0 && flagged < 2;
                if sent {
                    self.encoder
                        .decision(&mut self.banks.group[flagged], occupied);
                }
                if !occupied && (sent || !seen_last) {
                    self.carry >>= 1;
                    continue;
                }
                flags |= 1 << column;

                let positions = GROUP_SCAN.map(|position| {
                    let position = usize::from(position);
                    (
                        4 * column + position % 4,
                        4 * (diagonal - column) + position / 4,
                    )
                });
                let subset = positions.map(|(x, y)| levels[size * y + x]);
                let highest = subset.iter().rposition(|&level| level != 0).unwrap_or(0);
                let end = if seen_last { 16 } else { highest };
                if !seen_last {
                    self.last_position(positions[highest].0, positions[highest].1);
                    seen_last = true;
                }
                for index in (usize::from(sent && highest == 0)..end).rev() {
                    let context = (contexts[column] >> (4 * GROUP_SCAN[index])) & 15;
                    self.encoder
                        .decision(&mut self.banks.large[context as usize], subset[index] != 0);
                }
                self.subset_levels(&subset, diagonal > 0);
            }
        }
        if seen_last {
            Ok(())
        } else {
            Err(Error::EmptyBlock)
        }
    }

    fn last_position(&mut self, x: usize, y: usize) {
        let (first, second) = if self.block.scan() == Scan::Vertical {
            (y, x)
        } else {
            (x, y)
        };
        let code = Prefix::new(self.variant.last, self.block.log2_size().into());
        let tails = [
            (first, &mut self.banks.last_x),
            (second, &mut self.banks.last_y),
        ]
        .map(|(value, bank)| {
            let value = value as u32;
            let prefix = (1..=code.limit)
                .take_while(|&prefix| code.start_and_tail(prefix).0 <= value)
                .count() as u32;
            for index in 0..code.limit.min(prefix + 1) {
                self.encoder.decision(
                    &mut bank[code.context(index)],
                    (index < prefix) == code.go_on,
                );
            }
            let (start, tail_bits) = code.start_and_tail(prefix);
            if let Some(context) = code.refinement_context(prefix) {
                self.encoder
                    .decision(&mut bank[context], (value - start) >> tail_bits != 0);
            }
            ((value - start) % (1 << tail_bits), tail_bits)
        });
        for (tail, bits) in tails {
            self.encoder.bypass_bits(tail, bits);
        }
    }

    /// Writes all that follows significance, for a subset's levels in scan order.
    fn subset_levels(&mut self, subset: &[i16; 16], later_subset: bool) {
        let luma = !self.block.is_chroma();
        let set = level_set(self.variant.level, luma, later_subset, self.carry);
        let levels = || subset.iter().rev().filter(|&&level| level != 0);
        let above = |floor| {
            levels()
                .map(|level| u32::from(level.unsigned_abs()))
                .filter(move |&size| size > floor)
        };

        let mut seen_one = false;
        for (index, magnitude) in above(0).enumerate() {
            let context = if seen_one { 0 } else { 1 + index.min(2) };
            self.encoder
                .decision(&mut self.banks.greater1[4 * set + context], magnitude > 1);
            seen_one |= magnitude > 1;
        }
        self.carry >>= 1;
        for (index, magnitude) in above(1).enumerate() {
            self.encoder.decision(
                &mut self.banks.greater2[3 * set + index.min(2)],
                magnitude > 2,
            );
            self.carry += 1;
        }
        for &level in levels() {
            self.encoder.bypass(level < 0);
        }
        let mut rice = Rice(0);
        for magnitude in above(2) {
            self.remainder(magnitude - 3, rice);
            rice = rice.after(magnitude - 3);
        }
    }

    fn remainder(&mut self, remainder: u32, rice: Rice) {
        let capped = remainder.min(rice.escape());
        let run = capped >> rice.0;
        self.encoder.bypass_bits((1 << run) - 1, run);
        if run < rice.longest_run() {
            self.encoder.bypass(false);
        }
        self.encoder.bypass_bits(capped % (1 << rice.0), rice.0);
        if capped == rice.escape() {
            let excess = remainder - capped + 1;
            let length = excess.ilog2();
            self.encoder.bypass_bits((2 << length) - 2, length + 1);
            self.encoder.bypass_bits(excess - (1 << length), length);
        }
    }
}
