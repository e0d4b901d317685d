//! Gathers a block's border (8.4.4.2.2), and smooths it (8.4.4.2.3).

use fearless_simd::{i16x16, prelude::*};

use super::{DC, HORIZONTAL, Neighbours, Prediction, STRIDE, VERTICAL, WINDOW};
use crate::vectors::{load, store};

/// A border as one line: from the bottom of the left side up to the corner, and on to the right.
/// A vector fits behind any index of eight bits, so that those need no bounds check.
pub(super) type Border = [u16; 256 + 48];
/// The corner's index. The side above then starts at an aligned address.
pub(super) const CORNER: usize = 127;

/// Room for a border as it is, and smoothed.
#[repr(align(32))]
pub struct Borders([Border; 2]);

impl Default for Borders {
    fn default() -> Self {
        Self([[0; _]; 2])
    }
}

impl Borders {
    /// The border from which a block of side `N` is predicted.
    #[inline(always)]
    pub(super) fn prepare<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        window: &[u16; WINDOW],
        block: Prediction,
    ) -> &mut Border {
        let [plain, smoothed] = &mut self.0;
        gather::<N>(window, block, plain);
        if N == 4 || !block.has(Prediction::SMOOTHING) {
            return plain;
        }
        let is_smoothed = const { smoothed_modes(N) } >> (block.mode % 64) & 1;
        if N == 32 && block.has(Prediction::STRONG_SMOOTHING) && is_straight(plain, block.bit_depth)
        {
            straighten(simd, plain, smoothed);
        } else {
            // Smoothing in vain costs less than a mispredicted branch on the mode.
            smooth::<S, N>(simd, plain, smoothed);
        }
        std::hint::select_unpredictable(is_smoothed == 1, smoothed, plain)
    }
}

/// A bit for each mode whose `filterFlag` is set in a block of side `size` (table 8-3).
const fn smoothed_modes(size: usize) -> u64 {
    let threshold = match size {
        8 => 7,
        16 => 1,
        _ => 0,
    };
    let (mut modes, mut mode) = (0, 0u8);
    while mode < 35 {
        if mode != DC
            && mode.abs_diff(HORIZONTAL) > threshold
            && mode.abs_diff(VERTICAL) > threshold
        {
            modes |= 1 << mode;
        }
        mode += 1;
    }
    modes
}

/// Copies all of the border, whether it exists or not, and then overwrites the parts that do not.
/// The two ends are overwritten by `N` samples each, from wherever they stop, so nothing branches.
#[inline(always)]
fn gather<const N: usize>(window: &[u16; WINDOW], block: Prediction, border: &mut Border) {
    let neighbours = block.neighbours;
    border[CORNER + 1..][..2 * N].copy_from_slice(&window[1..][..2 * N]);
    for row in 0..=N {
        border[CORNER - row] = window[row * STRIDE];
    }
    if N <= 8 || neighbours.below_left > 0 {
        for row in N + 1..=2 * N {
            border[CORNER - row] = window[row * STRIDE];
        }
    }
    if neighbours.sides != Neighbours::ALL {
        substitute::<N>(block, border);
    }
    let first = CORNER - N - usize::from(neighbours.below_left) % (2 * N);
    let last = CORNER + N + usize::from(neighbours.above_right) % (2 * N);
    let (before, after) = ([border[first]; N], [border[last]; N]);
    border[first - N..first].copy_from_slice(&before);
    border[last + 1..][..N].copy_from_slice(&after);
}

/// Fills in the left side, the corner and the side above, at the edge of a picture, a slice or a tile.
#[inline(always)]
fn substitute<const N: usize>(block: Prediction, border: &mut Border) {
    let neighbours = block.neighbours;
    if !neighbours.has(Neighbours::LEFT) {
        let first_that_exists = match (neighbours.has(Neighbours::ABOVE), neighbours.above_right) {
            (true, _) => border[CORNER + 1],
            (false, 1..) => border[CORNER + 1 + N],
            (false, 0) => 1 << (block.bit_depth - 1),
        };
        border[CORNER - N..CORNER].fill(first_that_exists);
    }
    if !neighbours.has(Neighbours::CORNER) {
        border[CORNER] = border[CORNER - 1];
    }
    if !neighbours.has(Neighbours::ABOVE) {
        let corner = border[CORNER];
        border[CORNER + 1..][..N].fill(corner);
    }
}

/// `smoothed[i] = (plain[i - 1] + 2 * plain[i] + plain[i + 1] + 2) >> 2`, but for the two ends.
#[inline(always)]
fn smooth<S: Simd, const N: usize>(simd: S, plain: &Border, smoothed: &mut Border) {
    for vector in 0..N / 4 {
        let start = CORNER + 1 - 2 * N + 16 * vector;
        let own: i16x16<S> = load(simd, &plain[start..]);
        let before: i16x16<S> = load(simd, &plain[start - 1..]);
        let after: i16x16<S> = load(simd, &plain[start + 1..]);
        store(
            (before + own + own + after + 2) >> 2,
            &mut smoothed[start..],
        );
    }
    for end in [CORNER - 2 * N, CORNER + 2 * N] {
        smoothed[end] = plain[end];
    }
}

/// Whether the middle of each half of a 32x32 block's border lies near the line between its ends.
#[inline(always)]
fn is_straight(border: &Border, bit_depth: u8) -> bool {
    let bend =
        |middle: usize| (border[middle - 32] + border[middle + 32]).abs_diff(2 * border[middle]);
    bend(CORNER - 32).max(bend(CORNER + 32)) < 1 << (bit_depth - 5)
}

/// Draws those lines: `((64 - i) * from + i * to + 32) >> 6` for `i` from 1 to 64.
#[inline(always)]
fn straighten<S: Simd>(simd: S, plain: &Border, smoothed: &mut Border) {
    smoothed[CORNER - 64] = plain[CORNER - 64];
    for start in [CORNER - 64, CORNER] {
        let (from, to) = (plain[start].cast_signed(), plain[start + 64].cast_signed());
        let mut steps = i16x16::from_fn(simd, |lane| lane as i16 + 1);
        for vector in 0..4 {
            let sums = (steps * (to - from)).cast_unsigned() + (64 * plain[start] + 32);
            store(
                (sums >> 6).cast_signed(),
                &mut smoothed[start + 1 + 16 * vector..],
            );
            steps += 16;
        }
    }
}
