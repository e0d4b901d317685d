//! What a block needs to know of the blocks to its left and above.
//!
//! A block leaves a byte for each cell along its bottom edge and its right edge. Whatever lies
//! further along those edges comes later in z-order and will write its own bytes, so a block of
//! any size stores one whole vector to each, with no loop and no mask.
//!
//! A neighbour that is not available (6.4.1) is given, once for each coding tree block, the value
//! that stands in for it, so no block tests availability.

/// The bytes along one side of a coding tree block.
pub(super) type Line = [u8; 16];

/// Indices are masked to this, which the compiler can see is in bounds.
const SIDE: usize = 32;

/// A byte for each cell of `1 << LOG2_CELL` samples. Positions are within the coding tree block.
pub(super) struct Edges<const LOG2_CELL: u32> {
    /// By `x`, then `y`: the byte left of a cell.
    left: [[u8; SIDE]; SIDE],
    /// By `y`, then `x`: the byte above a cell.
    above: [[u8; SIDE]; SIDE],
}

impl<const LOG2_CELL: u32> Edges<LOG2_CELL> {
    pub(super) fn new() -> Self {
        Self {
            left: [[0; SIDE]; SIDE],
            above: [[0; SIDE]; SIDE],
        }
    }

    #[inline(always)]
    fn cell(position: u32) -> usize {
        (position >> LOG2_CELL) as usize % SIDE
    }

    /// Starts a coding tree block with these neighbours.
    #[inline]
    pub(super) fn start(&mut self, left: Line, above: Line) {
        self.left[0][..16].copy_from_slice(&left);
        self.above[0][..16].copy_from_slice(&above);
    }

    /// The right edge of the finished coding tree block.
    #[inline]
    pub(super) fn right(&self, ctb_size: u32) -> Line {
        std::array::from_fn(|index| self.left[Self::cell(ctb_size)][index])
    }

    /// The bottom edge of the finished coding tree block.
    #[inline]
    pub(super) fn bottom(&self, ctb_size: u32) -> Line {
        std::array::from_fn(|index| self.above[Self::cell(ctb_size)][index])
    }

    /// The bytes left of and above a position.
    #[inline(always)]
    pub(super) fn get(&self, x: u32, y: u32) -> [u8; 2] {
        let (x, y) = (Self::cell(x), Self::cell(y));
        [self.left[x][y], self.above[y][x]]
    }

    #[inline(always)]
    pub(super) fn set(&mut self, x: u32, y: u32, size: u32, value: u8) {
        let length = 64 >> LOG2_CELL;
        self.left[Self::cell(x + size)][Self::cell(y % 64)..][..length].fill(value);
        self.above[Self::cell(y + size)][Self::cell(x % 64)..][..length].fill(value);
    }
}
