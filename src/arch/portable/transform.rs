//! The transforms in 128 bits, on the `dot` of SSE2 and WebAssembly.

use bytemuck::cast;
use wide::{i16x8, i32x4, i32x8, u64x2};

use super::strip::{Saturating, Strip};
use super::tier::Portable;
use super::words::{interleave, pick};
use crate::arch::dot::{self, Columns, Dot, Down, horizontal_weights};
use crate::arch::steps::{
    Column, Horizontal, Pair, Pass, Picture, Transforms, Vertical, WEIGHT_SHIFT, load, rows_of,
    second_shift,
};

/// Four values in each half.
#[inline(always)]
fn load_four(values: &[i16]) -> i16x8 {
    cast(u64x2::splat(load(values)))
}

/// From `i32` to `i16`, saturating.
#[inline(always)]
fn pack(front: i32x4, back: i32x4) -> i16x8 {
    i16x8::from_i32x8_saturate(cast::<_, i32x8>([front, back]))
}

/// [`pack`], with `back` in reverse.
#[inline(always)]
fn pack_mirrored(front: i32x4, back: i32x4) -> i16x8 {
    let packed = pack(front, back);
    pick(packed, packed, [0, 1, 2, 3, 7, 6, 5, 4])
}

impl Dot for Portable {
    type Vector = i32x4;

    #[inline(always)]
    fn rounding(self, shift: u32) -> i32x4 {
        i32x4::splat(1 << shift >> 1)
    }

    #[inline(always)]
    fn weigh(self, sum: i32x4, pairs: i32x4, weights: i32x4) -> i32x4 {
        sum + i16x8::dot(cast(pairs), cast(weights))
    }

    #[inline(always)]
    fn sum_and_difference(self, a: i32x4, b: i32x4) -> [i32x4; 2] {
        [a + b, a - b]
    }

    #[inline(always)]
    fn pack(self, front: i32x4, back: i32x4, shift: u32) -> i32x4 {
        cast(pack(front >> shift, back >> shift))
    }

    #[inline(always)]
    fn row_pairs(self, upper: &[i16], lower: &[i16]) -> i32x4 {
        cast(interleave(load_four(upper), load_four(lower))[0])
    }

    #[inline(always)]
    fn repeat_pair(self, pairs: i32x4, index: usize) -> i32x4 {
        i32x4::splat(pairs.to_array()[index])
    }
}

/// A group's columns in the order 0, 2, 1, 3, which makes pairs of the even and of the odd ones.
#[derive(Clone, Copy)]
struct EvenFirst;

impl Columns<Portable> for EvenFirst {
    #[inline(always)]
    fn pairs(self, tier: Portable, upper: &[i16], lower: &[i16]) -> i32x4 {
        let [a, b, c, d] = tier.row_pairs(upper, lower).to_array();
        i32x4::from([a, c, b, d])
    }
}

/// A leaf is two vectors: eight samples of one row in a 32x32 block, and otherwise four of each row
/// of a line.
#[derive(Clone, Copy)]
struct Across<'c, const N: usize> {
    columns: &'c [Column],
    /// Twice the line, plus 1 for its second row alone.
    row: usize,
    shift: u32,
}

impl<const N: usize> Across<'_, N> {
    #[inline(always)]
    fn pair_of_row(self, pair: Pair, row: usize) -> i32x4 {
        let four = |group: usize| load(&self.columns[group].as_flattened()[4 * (row % 32)..]);
        let pairs: i16x8 = match pair.stage() {
            1 => four(pair.group()),
            // 0 2 1 3 and 4 6 5 7 interleave to 0 4 2 6.
            _ => interleave(four(2 * pair.group()), four(2 * pair.group() + 1))[0],
        };
        Portable.repeat_pair(cast(pairs), pair.parity())
    }
}

impl<const N: usize> Pass for Across<'_, N> {
    const STAGES: usize = if N == 8 { 1 } else { 2 };
    type Input = [i32x4; 2];
    type Sum = [i32x4; 2];
    type Samples = [[i32x4; 2]; 2];

    #[inline(always)]
    fn input(self, pair: Pair) -> [i32x4; 2] {
        [
            self.pair_of_row(pair, self.row),
            self.pair_of_row(pair, self.row + Self::ROWS - 1),
        ]
    }

    #[inline(always)]
    fn start(self, is_even: bool) -> Self::Sum {
        [Portable.rounding(self.shift * u32::from(is_even)); 2]
    }

    #[inline(always)]
    fn accumulate(
        self,
        sum: Self::Sum,
        input: Self::Input,
        pair: Pair,
        leaf: usize,
        _offset: usize,
    ) -> Self::Sum {
        let weights = horizontal_weights::<N>(pair, leaf);
        [
            Portable.weigh(sum[0], input[0], load(weights)),
            Portable.weigh(sum[1], input[1], load(&weights[8 * (N / 32)..])),
        ]
    }

    #[inline(always)]
    fn butterfly(self, even: Self::Sum, odd: Self::Sum) -> [Self::Sum; 2] {
        Portable.butterflies(even, odd)
    }

    #[inline(always)]
    fn narrow(self, even: Self::Sum, odd: Self::Sum) -> Self::Samples {
        let ([[a, b], [c, d]], shift) = (self.butterfly(even, odd), self.shift);
        [[a >> shift, b >> shift], [c >> shift, d >> shift]]
    }
}

impl<const N: usize> Horizontal for Across<'_, N> {
    const ROWS: usize = if N == 32 { 1 } else { 2 };

    #[inline(always)]
    fn at(self, index: usize) -> Self {
        Self {
            row: Self::ROWS * index,
            ..self
        }
    }

    /// The mirror images run backwards: `end` from the end of a row, and `middle` from its middle.
    #[inline(always)]
    fn put(self, [[start, end], [half, middle]]: [Self::Samples; 2], picture: &mut impl Picture) {
        let ys = rows_of(self.row / 2, N);
        if const { N == 8 } {
            let rows = [
                pack_mirrored(start[0], end[0]),
                pack_mirrored(start[1], end[1]),
            ];
            Strip::of_rows(ys).put(Saturating, rows, picture);
        } else if const { N == 16 } {
            unrolled!(ROW in [0, 1] {
                let row = [pack_mirrored(start[ROW], middle[ROW]), pack_mirrored(half[ROW], end[ROW])];
                Strip::at(0, ys[ROW]).put(Saturating, row, picture);
            });
        } else {
            // `ys[self.row % 2]`
            let y = ys[0] ^ (self.row % 2 * (N - 1));
            unrolled!(X in [0, 16] {
                let ([a, b], [c, d]) = if X == 0 { (start, middle) } else { (half, end) };
                let reversed = pick(pack(d, c), i16x8::splat(0), [3, 2, 1, 0, 7, 6, 5, 4]);
                Strip::at(X, y).put(Saturating, [pack(a, b), reversed], picture);
            });
        }
    }
}

impl Transforms for Portable {
    #[inline(always)]
    fn vertical<const N: usize, const HEIGHT: usize>(
        self,
        block: &[i16; 1024],
        group: usize,
        _: usize,
    ) -> impl Vertical {
        Down::<_, _, N> {
            tier: self,
            block: &block[4 * (group % 8)..],
            columns: EvenFirst,
        }
    }

    #[inline(always)]
    fn horizontal<P: Picture, const N: usize, const WIDTH: usize>(
        self,
        columns: &[Column],
        bit_depth: u32,
    ) -> impl Horizontal {
        Across::<N> {
            columns,
            row: 0,
            shift: second_shift(bit_depth) + WEIGHT_SHIFT,
        }
    }

    #[inline(always)]
    fn four(self, block: &[i16; 16], is_dst: bool, picture: &mut impl Picture) {
        let shift = second_shift(picture.bit_depth());
        let upper = dot::four(self, block, is_dst, 0, shift);
        let lower = dot::four(self, block, is_dst, 1, shift);
        Strip::WHOLE.put(Saturating, [cast(upper), cast(lower)], picture);
    }
}
