//! What a block needs to know of the blocks to its left and above.
//!
//! Blocks come in z-order, so the latest block to cover a column of the coding tree block is the
//! one above whatever comes next in that column, and likewise for rows. Two lines of bytes
//! therefore replace a map. A neighbour that is not available (6.4.1) is given, once for each
//! coding tree block, the value that stands in for it, so no block tests availability.

/// A byte for each of eight columns and eight rows, packed so that filling a run takes no loop.
#[derive(Clone, Copy, Default)]
pub(super) struct Edges {
    pub(super) left: u64,
    pub(super) above: u64,
}

const EVERY_BYTE: u64 = u64::from_ne_bytes([1; 8]);

#[inline]
fn byte(line: u64, index: u32) -> u8 {
    (line >> (8 * (index & 7))) as u8
}

/// `line[index..][..1 << log2_count].fill(value)`.
#[inline]
fn fill(line: &mut u64, index: u32, log2_count: u8, value: u8) {
    const RUNS: [u64; 4] = [0xff, 0xffff, 0xffff_ffff, u64::MAX];
    let mask = RUNS[usize::from(log2_count & 3)] << (8 * (index & 7));
    *line ^= (*line ^ (u64::from(value) * EVERY_BYTE)) & mask;
}

impl Edges {
    /// The values left of and above a luma position, on a grid of 8 samples.
    #[inline]
    pub(super) fn get(&self, x: u32, y: u32) -> [u8; 2] {
        [byte(self.left, y >> 3), byte(self.above, x >> 3)]
    }

    #[inline]
    pub(super) fn set(&mut self, x: u32, y: u32, log2_size: u8, value: u8) {
        fill(&mut self.left, y >> 3, log2_size - 3, value);
        fill(&mut self.above, x >> 3, log2_size - 3, value);
    }
}

/// Luma intra modes, on a grid of 4 samples.
pub(super) struct ModeEdges {
    left: [u64; 2],
    above: [u64; 2],
}

impl ModeEdges {
    /// The mode that stands in for a neighbour that has none (8.4.2).
    pub(super) const DC: u8 = 1;
    const ALL_DC: [u64; 2] = [Self::DC as u64 * EVERY_BYTE; 2];

    pub(super) fn new() -> Self {
        Self {
            left: Self::ALL_DC,
            above: Self::ALL_DC,
        }
    }

    /// Modes are never taken from the coding tree block above.
    #[inline]
    pub(super) fn start_ctb(&mut self, left_available: bool) {
        self.above = Self::ALL_DC;
        if !left_available {
            self.left = Self::ALL_DC;
        }
    }

    #[inline]
    pub(super) fn get(&self, x: u32, y: u32) -> [u8; 2] {
        [
            byte(self.left[half(y)], y >> 2),
            byte(self.above[half(x)], x >> 2),
        ]
    }

    #[inline]
    pub(super) fn set(&mut self, x: u32, y: u32, log2_size: u8, mode: u8) {
        if log2_size == 6 {
            self.left = [u64::from(mode) * EVERY_BYTE; 2];
            self.above = self.left;
        } else {
            fill(&mut self.left[half(y)], y >> 2, log2_size - 2, mode);
            fill(&mut self.above[half(x)], x >> 2, log2_size - 2, mode);
        }
    }
}

#[inline]
fn half(position: u32) -> usize {
    (position >> 5) as usize & 1
}
