//! Which parts of a block's border exist (6.4.1). In an intra picture, that follows from its place.

use std::hint::select_unpredictable as select;

use hevc_residual_stream::TreeBlock;

/// The parts of a border that have been decoded, in the same slice and tile.
#[derive(Clone, Copy, Debug)]
pub struct Neighbours {
    /// Which of the flags below apply. The corner exists only if the left side does.
    pub sides: u8,
    /// How many samples follow below the left side: at most the block's size, and none without that side.
    pub below_left: u8,
    /// How many samples follow to the right of the side above: at most the block's size.
    pub above_right: u8,
}

impl Neighbours {
    /// The side to the left.
    pub const LEFT: u8 = 1;
    /// The sample above and to the left.
    pub const CORNER: u8 = 2;
    /// The side above.
    pub const ABOVE: u8 = 4;
    /// Those three.
    pub const ALL: u8 = 7;

    #[inline(always)]
    pub(crate) fn has(self, side: u8) -> bool {
        self.sides & side != 0
    }
}

/// What lies around a coding tree block. All lengths are in luma samples.
#[derive(Default)]
pub(crate) struct Surroundings {
    size: u32,
    /// [`Neighbours::sides`] of a block, by `2 * (y > 0) + (x > 0)`.
    sides: [u8; 4],
    has_above_right: bool,
    /// The distances to the picture's right and bottom edges.
    room: [u32; 2],
}

impl Surroundings {
    pub(crate) fn new(block: &TreeBlock, log2_size: u8, [width, height]: [u32; 2]) -> Self {
        let sides = |left: bool, corner: bool, above: bool| {
            u8::from(left) * Neighbours::LEFT
                + u8::from(corner) * Neighbours::CORNER
                + u8::from(above) * Neighbours::ABOVE
        };
        Self {
            size: 1 << log2_size,
            sides: [
                sides(block.has_left, block.has_above_left, block.has_above),
                sides(true, block.has_above, block.has_above),
                sides(block.has_left, block.has_left, true),
                Neighbours::ALL,
            ],
            has_above_right: block.has_above_right,
            room: [width - block.x, height - block.y],
        }
    }

    /// For the block of `size` at `x`, `y` in the coding tree block, in a plane with these `shifts`.
    ///
    /// The neighbour below and to the left comes earlier in z-order if the block's left edge divides a
    /// larger node of the quadtree than its bottom edge does. The one above and to the right comes
    /// earlier unless the right edge divides a larger node than the top edge. The trailing zeros of
    /// an edge's position tell the size of the node that it divides.
    #[inline(always)]
    pub(crate) fn of(
        &self,
        [x, y]: [u32; 2],
        size: u32,
        (shift_x, shift_y): (u8, u8),
    ) -> Neighbours {
        let node = |position: u32| (position | self.size).trailing_zeros();
        let (left, right) = (x << shift_x, (x + size) << shift_x);
        let (top, bottom) = (y << shift_y, (y + size) << shift_y);
        let sides = self.sides[2 * usize::from(y > 0) + usize::from(x > 0)];
        let has_below_left = (node(bottom) < node(left)) & (sides & Neighbours::LEFT != 0);
        let has_above_right = (node(right) <= node(top))
            & select(
                right == self.size,
                self.has_above_right,
                sides & Neighbours::ABOVE != 0,
            );
        Neighbours {
            sides,
            below_left: select(
                has_below_left,
                size.min((self.room[1] - bottom) >> shift_y),
                0,
            ) as u8,
            above_right: select(
                has_above_right,
                size.min((self.room[0] - right) >> shift_x),
                0,
            ) as u8,
        }
    }
}
