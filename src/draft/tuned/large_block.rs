//! The groups of 16x16 and 32x32 blocks, an anti-diagonal at a time.

use core::hint::select_unpredictable as select;

use super::Parser;
use crate::draft::large::{Diagonal, Rule, significance_map};
use crate::simd::{Lanes, ScanTables, Tier};
use crate::{Error, Scan};

impl<T: Tier> Parser<'_, '_, T> {
    /// Gives the groups that hold a level.
    #[inline(always)]
    pub(super) fn large_block(
        &mut self,
        (last_x, last_y): (usize, usize),
        out: &mut [i16],
    ) -> Result<u64, Error> {
        let (tier, scan) = (self.coder.tier, ScanTables::new(Scan::Diagonal));
        let rule = Rule::new(self.variant.large, self.block);
        let size = 1 << self.log2_size;

        let (mut diagonal, mut column) = (last_x / 4 + last_y / 4, last_x / 4);
        let mut end = usize::from(scan.positions[4 * (last_y % 4) + last_x % 4] % 16);
        // The significance of this anti-diagonal and the two after it, in a ring.
        let mut maps: [Diagonal; 4] = [[0; 9]; 4];
        let mut keys = [rule.regions(diagonal); 8];
        // The group flags of this anti-diagonal and the next, by column.
        let (mut flags, mut near_flags) = (0_u32, 0_u32);
        let (mut sent, mut coded_groups) = (false, 0);
        loop {
            let mask = self.group_significance(rule, diagonal, keys[column % 8], end, sent);
            maps[diagonal % 4][column % 8] = significance_map(mask);
            flags |= 1 << column;
            if mask == 0 {
                self.carry >>= 1;
            } else {
                let levels =
                    self.levels(mask.count_ones(), diagonal > 0)?
                        .place(tier, mask as u16, scan);
                let row = diagonal - column;
                let target = &mut out[4 * (size * row + column)..][..3 * size + 4];
                for (y, four) in tier.word_lanes(levels).chunks_exact(4).enumerate() {
                    target[size * y..][..4].copy_from_slice(four);
                }
                coded_groups |= 1 << (8 * row + column);
            }
            if diagonal == 0 {
                return Ok(coded_groups);
            }

            end = 16;
            self.coder.refill();
            loop {
                if column > rule.first_column(diagonal) {
                    column -= 1;
                } else {
                    diagonal -= 1;
                    column = rule.last_column(diagonal);
                    (flags, near_flags) = (0, flags);
                    start_diagonal(tier.lanes(), rule, diagonal, &mut maps, &mut keys);
                }
                // The flags below and to the right.
                let neighbours = (near_flags >> column) & 3;
                sent = (diagonal > 0) & (neighbours != 3);
                if !sent {
                    break;
                }
                self.count(|counts| &mut counts.group, 1);
                if self
                    .coder
                    .bin(&mut self.banks.group[usize::from(neighbours != 0)])
                    == 1
                {
                    break;
                }
                self.carry >>= 1;
            }
        }
    }

    /// Decodes the scan positions below `end`, which is 16 or else the block's last position, and
    /// gives a bit for each significant one.
    ///
    /// A context depends on bins as recent as the one before the last. So the loop runs two steps
    /// ahead: while a bin is decoded, the next one's word is loaded, and the context after that is
    /// worked out for both outcomes. Nothing branches on a bin, and no store waits for one.
    #[inline(always)]
    fn group_significance(
        &mut self,
        rule: Rule,
        diagonal: usize,
        keys: u64,
        end: usize,
        sent: bool,
    ) -> u32 {
        let mut mask = u32::from(end < 16);
        if end == 0 {
            return mask;
        }
        let (steps, bank) = (rule.steps(diagonal), &mut self.banks.large);
        let mut keys = keys + steps[end].increment;
        let mut slot = rule.contexts_from(keys, &steps[end + 1]) as usize % 16;
        let mut next_slot = rule.contexts_from(keys, &steps[end]) as usize % 16;
        let mut word = bank[slot];
        for step in steps[1..end].iter().rev() {
            let next_word = bank[next_slot];
            let contexts = rule.contexts_from(keys, step);
            let after = self.coder.decide(word);
            bank[slot] = after;
            // `bank[next_slot]`, without waiting for the store.
            word = select(next_slot == slot, after, next_word);
            let significant = after.bin() == 1;
            slot = next_slot;
            next_slot = select(significant, contexts >> step.raises, contexts) as usize % 16;
            keys = select(significant, keys + step.increment, keys);
            mask = 2 * mask + after.bin();
        }
        if sent & (mask == 0) {
            self.count(|counts| &mut counts.significance, 15);
            return 1;
        }
        bank[slot] = self.coder.decide(word);
        mask = 2 * mask + bank[slot].bin();
        self.count(|counts| &mut counts.significance, end as u32);
        mask
    }
}

/// Derives the starting keys of all groups on `diagonal`, and clears its maps.
#[inline(always)]
fn start_diagonal<L: Lanes>(
    lanes: L,
    rule: Rule,
    diagonal: usize,
    maps: &mut [Diagonal; 4],
    keys: &mut [u64; 8],
) {
    let later = [&maps[(diagonal + 1) % 4], &maps[(diagonal + 2) % 4]];
    for column in (0..8).step_by(L::WORDS) {
        if column <= rule.last_column(diagonal) {
            lanes.store_words(
                rule.outside_keys(lanes, diagonal, column, later),
                &mut keys[column..],
            );
        }
    }
    maps[diagonal % 4] = [0; 9];
}
