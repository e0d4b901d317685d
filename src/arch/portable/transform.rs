//! The transforms' steps in 128 bits, on the one instruction of SSE2 and WebAssembly that multiplies
//! and adds: `dot`, which takes the two frequencies of a pair side by side.

use bytemuck::cast;
use wide::{i16x8, i32x4, i32x8, u64x2};

use super::strip::{Saturating, Strip};
use super::words::{interleave_low, pick};
use crate::arch::steps::{
    Aligned, Column, FIRST_SHIFT, Horizontal, Layout, Order, Pair, Pass, Picture, Transforms,
    Vertical, WEIGHT_SHIFT, four_point, load, rows_of, second_shift, vertical_stages, weights,
};

#[derive(Clone, Copy)]
pub(in crate::arch) struct PortableTransforms;

/// For each of a leaf's rows, the pair's weights four times.
#[inline(always)]
pub(in crate::arch) fn vertical_weights<const N: usize>(pair: Pair, leaf: usize) -> &'static [i16] {
    const fn layout(size: usize) -> Layout {
        Layout {
            size,
            stages: vertical_stages(size),
            order: Order::Paired { repeats: 4 },
            shift: 0,
        }
    }
    match const { N } {
        8 => weights!(layout(8), pair, leaf),
        16 => weights!(layout(16), pair, leaf),
        _ => weights!(layout(32), pair, leaf),
    }
}

/// For each of a leaf's columns, the pair's weights. An 8x8 block has one stage, and the others two.
#[inline(always)]
pub(in crate::arch) fn horizontal_weights<const N: usize>(
    pair: Pair,
    leaf: usize,
) -> &'static [i16] {
    const fn layout(size: usize, stages: usize) -> Layout {
        Layout {
            size,
            stages,
            order: Order::Paired { repeats: 1 },
            shift: WEIGHT_SHIFT,
        }
    }
    match const { N } {
        8 => weights!(layout(8, 1), pair, leaf),
        16 => weights!(layout(16, 2), pair, leaf),
        _ => weights!(layout(32, 2), pair, leaf),
    }
}

/// For the DCT and the DST, and for the frequencies (0, 1) and (2, 3): their weights four times for
/// each of the rows 0, 2, 1 and 3, and then twice their weights for the four columns.
pub(in crate::arch) const FOUR: &Aligned<[[[i16; 48]; 2]; 2]> = &{
    let (mut table, mut at) = ([[[0; 48]; 2]; 2], 0);
    while at < 4 * 48 {
        let (is_dst, pair, within) = (at / 96, at / 48 % 2, at % 48);
        let sample = if within < 32 {
            [0, 2, 1, 3][within / 8]
        } else {
            within / 2 % 4
        };
        table[is_dst][pair][within] = four_point(is_dst == 1, 2 * pair + within % 2, sample);
        at += 1;
    }
    Aligned(table)
};

/// Four values in each half.
#[inline(always)]
fn load_four(values: &[i16]) -> i16x8 {
    cast(u64x2::splat(load(values)))
}

/// Pair number `index` of `pairs`, four times.
#[inline(always)]
fn repeat_pair(pairs: i16x8, index: usize) -> i16x8 {
    cast(i32x4::splat(cast::<_, i32x4>(pairs).to_array()[index]))
}

#[inline(always)]
fn rounding(shift: u32) -> i32x4 {
    i32x4::splat(1 << shift >> 1)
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

/// One sample of each leaf, in four columns. It leaves them in the order 0, 2, 1, 3, which makes pairs
/// of the even and of the odd ones.
#[derive(Clone, Copy)]
struct Down<'b, const N: usize> {
    /// From the first of the columns on.
    block: &'b [i16],
}

impl<const N: usize> Pass for Down<'_, N> {
    const STAGES: usize = vertical_stages(N);
    type Input = i16x8;
    type Sum = i32x4;
    type Samples = i16x8;

    #[inline(always)]
    fn input(self, pair: Pair) -> i16x8 {
        let [upper, lower] = pair.frequencies();
        let (upper, lower) = (
            load_four(&self.block[N * upper..]),
            load_four(&self.block[N * lower..]),
        );
        let [a, b, c, d] = cast::<_, i32x4>(interleave_low(upper, lower)).to_array();
        cast(i32x4::from([a, c, b, d]))
    }

    #[inline(always)]
    fn start(self, is_even: bool) -> i32x4 {
        rounding(FIRST_SHIFT * u32::from(is_even))
    }

    #[inline(always)]
    fn accumulate(self, sum: i32x4, input: i16x8, pair: Pair, leaf: usize, offset: usize) -> i32x4 {
        sum + input.dot(load(&vertical_weights::<N>(pair, leaf)[8 * offset..]))
    }

    #[inline(always)]
    fn butterfly(self, even: i32x4, odd: i32x4) -> [i32x4; 2] {
        [even + odd, even - odd]
    }

    #[inline(always)]
    fn narrow(self, even: i32x4, odd: i32x4) -> i16x8 {
        let [sample, mirrored] = self.butterfly(even, odd);
        pack(sample >> FIRST_SHIFT, mirrored >> FIRST_SHIFT)
    }
}

impl<const N: usize> Vertical for Down<'_, N> {
    const LINES: usize = 1;

    #[inline(always)]
    fn store(self, samples: i16x8, line: usize, column: &mut Column) {
        column[line] = cast(samples);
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
    fn pair_of_row(self, pair: Pair, row: usize) -> i16x8 {
        let four = |group: usize| load(&self.columns[group].as_flattened()[4 * (row % 32)..]);
        let pairs = match pair.stage() {
            1 => four(pair.group()),
            // 0 2 1 3 and 4 6 5 7 interleave to 0 4 2 6.
            _ => interleave_low(four(2 * pair.group()), four(2 * pair.group() + 1)),
        };
        repeat_pair(pairs, pair.parity())
    }
}

impl<const N: usize> Pass for Across<'_, N> {
    const STAGES: usize = if N == 8 { 1 } else { 2 };
    type Input = [i16x8; 2];
    type Sum = [i32x4; 2];
    type Samples = [[i32x4; 2]; 2];

    #[inline(always)]
    fn input(self, pair: Pair) -> [i16x8; 2] {
        [
            self.pair_of_row(pair, self.row),
            self.pair_of_row(pair, self.row + Self::ROWS - 1),
        ]
    }

    #[inline(always)]
    fn start(self, is_even: bool) -> Self::Sum {
        [rounding(self.shift * u32::from(is_even)); 2]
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
            sum[0] + input[0].dot(load(weights)),
            sum[1] + input[1].dot(load(&weights[8 * (N / 32)..])),
        ]
    }

    #[inline(always)]
    fn butterfly(self, even: Self::Sum, odd: Self::Sum) -> [Self::Sum; 2] {
        [
            [even[0] + odd[0], even[1] + odd[1]],
            [even[0] - odd[0], even[1] - odd[1]],
        ]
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

impl Transforms for PortableTransforms {
    #[inline(always)]
    fn vertical<const N: usize, const HEIGHT: usize>(
        self,
        block: &[i16; 1024],
        group: usize,
        _: usize,
    ) -> impl Vertical {
        Down::<N> {
            block: &block[4 * (group % 8)..],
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
        #[inline(always)]
        fn weigh(pairs: [i16x8; 2], weights: &[[i16; 48]; 2], at: usize, shift: u32) -> i32x4 {
            let first = rounding(shift) + pairs[0].dot(load(&weights[0][at..]));
            (first + pairs[1].dot(load(&weights[1][at..]))) >> shift
        }
        let (weights, shift) = (
            &FOUR.0[usize::from(is_dst)],
            second_shift(picture.bit_depth()),
        );
        let pairs = [
            interleave_low(load_four(block), load_four(&block[4..])),
            interleave_low(load_four(&block[8..]), load_four(&block[12..])),
        ];
        let mut halves = [pairs[0]; 2];
        unrolled!(HALF in [0, 1] {
            let rows = pack(
                weigh(pairs, weights, 8 * HALF, FIRST_SHIFT),
                weigh(pairs, weights, 8 * HALF + 16, FIRST_SHIFT),
            );
            halves[HALF] = pack(
                weigh([repeat_pair(rows, 0), repeat_pair(rows, 1)], weights, 32, shift),
                weigh([repeat_pair(rows, 2), repeat_pair(rows, 3)], weights, 32, shift),
            );
        });
        Strip::WHOLE.put(Saturating, halves, picture);
    }
}
