//! Significance contexts of 16x16 and 32x32 blocks, for a whole anti-diagonal of groups at once.
//!
//! A context depends on the position's region and on how many of five neighbours are significant:
//!
//! ```text
//! . 1 1
//! 1 1
//! 1
//! ```
//!
//! A group is one 64-bit word, with position (x, y) in nibble `4 * y + x`, so a step right is a shift by 4
//! and a step down a shift by 16. Groups on one anti-diagonal never look at each other, so they lie side by
//! side in a vector, by their column. A position's *key* is its nibble: the neighbour count, plus 8 in the
//! high-frequency region. The few positions near DC that ignore the count have keys that no count reaches.

use super::Large;
use super::scans::GROUP_SCAN;
use crate::simd::Lanes;
use crate::{Block, Component};

/// A word for each group of an anti-diagonal, by column. The ninth is the empty group past the edge.
pub(super) type Diagonal = [u64; 9];

const EACH: u64 = 0x1111_1111_1111_1111;
const COLUMN: u64 = 0x0001_0001_0001_0001;
const ROW: u64 = 0x1111;
/// `x + y` of each position.
const DISTANCE: u64 = 0x6543_5432_4321_3210;
/// (0, 0) and (3, 2), where the position below is the bin just before, and does not count.
const SKIPS_BELOW: u64 = 1 | 1 << (4 * 11);

/// The terms of the count inside a group: shift the significance map down, and keep these positions.
const INSIDE: [(u32, u64); 5] = [
    (4, EACH - (COLUMN << 12)),
    (8, COLUMN + (COLUMN << 4)),
    (20, EACH - (COLUMN << 12)),
    (16, EACH - SKIPS_BELOW),
    (32, EACH),
];

/// What the decoder needs at one scan position of a group.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// What the position adds to its own group's keys if it is significant.
    pub increment: u64,
    /// The rotation that brings four times the key of the position two bins on to the lowest bits.
    rotation: u32,
    /// Four times what the position adds to that key.
    pub raises: u32,
}

/// The steps by scan position, and two more that lead up to position 15.
pub(super) type Steps = [Step; 18];

const fn steps(fixed: u64) -> Steps {
    let mut steps = [Step {
        increment: 0,
        rotation: 0,
        raises: 0,
    }; 18];
    let mut entry = 0;
    while entry < 16 * 5 {
        let (index, (shift, keep)) = (entry / 5, INSIDE[entry % 5]);
        steps[index].increment += (1 << (4 * GROUP_SCAN[index]) >> shift) & keep & !fixed;
        entry += 1;
    }
    let mut index = 2;
    while index < 18 {
        let step = &mut steps[index];
        step.rotation = (4 * GROUP_SCAN[index - 2] as u32 + 62) % 64;
        step.raises = step.increment.rotate_right(step.rotation) as u32 & 4;
        index += 1;
    }
    steps
}

/// The nibbles of the first group whose context ignores the count.
const FIXED_WD4: u64 = 0xf_00ff;
const FIXED_REDUCED: u64 = 0xf;

static STEPS: [Steps; 3] = [steps(0), steps(FIXED_WD4), steps(FIXED_REDUCED)];

/// The context rule for one block.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    option: Large,
    /// The lowest `x + y` of the high-frequency region.
    high_from: usize,
    /// The block's side in groups.
    width: usize,
}

impl Rule {
    #[inline(always)]
    pub(super) fn new(option: Large, block: Block) -> Self {
        let high_from = match option {
            Large::Wd4 => 5,
            Large::Reduced if block.component() == Component::Luma => block.size() / 4,
            Large::Reduced => 2 * block.size(),
        };
        Self {
            option,
            high_from,
            width: block.size() / 4,
        }
    }

    /// The keys of a group on `diagonal` that has no significant neighbour.
    #[inline(always)]
    pub(super) fn regions(self, diagonal: usize) -> u64 {
        // 8 * (x + y >= threshold) in each nibble: the sum reaches 8 just then, and never 16.
        let threshold = self.high_from.saturating_sub(4 * diagonal).min(7) as u64;
        let high = (DISTANCE + (8 - threshold) * EACH) & (8 * EACH);
        let fixed_keys = match self.option {
            Large::Wd4 => 0xe_0076,
            Large::Reduced => 0x6,
        };
        high | if diagonal == 0 { fixed_keys } else { 0 }
    }

    #[inline(always)]
    pub(super) fn steps(self, diagonal: usize) -> &'static Steps {
        &STEPS[if diagonal == 0 {
            1 + self.option as usize
        } else {
            0
        }]
    }

    /// The context of the position two bins after `step` in the lowest nibble, and in the next
    /// one what it would be with one more significant neighbour.
    #[inline(always)]
    pub(super) fn contexts_from(self, keys: u64, step: &Step) -> u64 {
        let by_key: u64 = match self.option {
            Large::Wd4 => 0x02cc_ba98_1077_6543,
            Large::Reduced => 0x0066_6554_0033_3221,
        };
        by_key >> (keys.rotate_right(step.rotation) & 0x3c)
    }

    /// The lowest column of the groups on `diagonal`.
    #[inline(always)]
    pub(super) fn first_column(self, diagonal: usize) -> usize {
        diagonal.saturating_sub(self.width - 1)
    }

    #[inline(always)]
    pub(super) fn last_column(self, diagonal: usize) -> usize {
        diagonal.min(self.width - 1)
    }

    /// The keys that the groups from `column` on start with: regions, and neighbours in other groups.
    /// `near` and `far` are the significance maps of the next two anti-diagonals.
    #[inline(always)]
    pub(super) fn outside_keys<L: Lanes>(
        self,
        lanes: L,
        diagonal: usize,
        column: usize,
        [near, far]: [&Diagonal; 2],
    ) -> L::Vector {
        let right = lanes.load_words(&near[column + 1..]);
        let below = lanes.load_words(&near[column..]);
        let corner = lanes.load_words(&far[column + 1..]);
        let first_column = right & lanes.splat(COLUMN);
        let two_columns = right & lanes.splat(COLUMN + (COLUMN << 4));
        lanes.splat(self.regions(diagonal))
            + (first_column << 12) // (x + 1, y)
            + (two_columns << 8) // (x + 2, y)
            + (first_column >> 4) // (x + 1, y + 1) in the right group,
            + ((below & lanes.splat(ROW - 1)) << 44) // in the lower group,
            + (corner << 60) // and in the one between them
            + (below << 48) // (x, y + 1)
            + (below << 32) // (x, y + 2)
    }

    /// The contexts, a nibble each, of the groups on `diagonal`, when all significance is known.
    #[inline(always)]
    pub(super) fn contexts<L: Lanes>(
        self,
        lanes: L,
        diagonal: usize,
        maps: &[Diagonal; 17],
        contexts: &mut Diagonal,
    ) {
        let [own, near, far] = [&maps[diagonal], &maps[diagonal + 1], &maps[diagonal + 2]];
        for column in (0..8).step_by(L::WORDS) {
            if column > self.last_column(diagonal)
                || column + L::WORDS <= self.first_column(diagonal)
            {
                continue;
            }
            let map = lanes.load_words(&own[column..]);
            let mut keys = self.outside_keys(lanes, diagonal, column, [near, far]);
            let fixed = match (diagonal, self.option) {
                (0, Large::Wd4) => FIXED_WD4,
                (0, Large::Reduced) => FIXED_REDUCED,
                _ => 0,
            };
            for (shift, keep) in INSIDE {
                keys = keys + ((map >> shift) & lanes.splat(keep & !fixed));
            }
            let ones = lanes.splat(EACH);
            let (count, high) = (keys & lanes.splat(7 * EACH), (keys >> 3) & ones);
            // count >= n is bit 3 of count + 8 - n.
            let (counted, fixed_contexts) = match self.option {
                Large::Wd4 => {
                    let five = ((count + lanes.splat(3 * EACH)) >> 3) & ones;
                    (
                        count - five + (high << 2) + high + lanes.splat(3 * EACH),
                        0x2_0010,
                    )
                }
                Large::Reduced => {
                    let one = ((count + lanes.splat(7 * EACH)) >> 3) & ones;
                    let three = ((count + lanes.splat(5 * EACH)) >> 3) & ones;
                    (one + three + (high << 1) + high + ones, 0)
                }
            };
            let all = (counted & lanes.splat(!fixed)) + lanes.splat(fixed_contexts & fixed);
            lanes.store_words(all, &mut contexts[column..]);
        }
    }
}

/// The significance map of a group from its mask, which has scan position `i` in bit `i`.
#[inline(always)]
pub(super) fn significance_map(mask: u32) -> u64 {
    static QUARTERS: [[u64; 16]; 4] = {
        let mut maps = [[0; 16]; 4];
        let mut entry = 0;
        while entry < 16 * 16 {
            let (index, bits) = (entry / 16, entry % 16);
            maps[index / 4][bits] |= ((bits as u64 >> (index % 4)) & 1) << (4 * GROUP_SCAN[index]);
            entry += 1;
        }
        maps
    };
    let quarter = |index: usize| QUARTERS[index][(mask as usize >> (4 * index)) & 15];
    quarter(0) | quarter(1) | quarter(2) | quarter(3)
}

/// The significance maps of a whole block, by anti-diagonal, with two empty ones after the last.
pub(super) fn significance_maps(size: usize, levels: &[i16]) -> [Diagonal; 17] {
    let mut maps = [[0; 9]; 17];
    for (y, row) in levels.chunks_exact(size).take(size).enumerate() {
        for (column, four) in row.chunks_exact(4).enumerate() {
            let nibbles = four
                .iter()
                .rfold(0, |word, &level| word << 4 | u64::from(level != 0));
            maps[column + y / 4][column] |= nibbles << (16 * (y % 4));
        }
    }
    maps
}
