//! The parts of the transforms that are the same in every width of `dot`: the instruction of x86 and
//! WebAssembly that multiplies neighbouring `i16` and adds each two products.

use bytemuck::{Pod, bytes_of, cast_slice_mut};

use super::steps::{
    Aligned, Column, FIRST_SHIFT, Layout, Order, Pair, Pass, Vertical, WEIGHT_SHIFT, four_point,
    load, vertical_stages, weights,
};

/// A vector of one or two *parts* of 128 bits. Each holds four `i32`, or four pairs of `i16`.
pub(super) trait Dot: Copy {
    type Vector: Pod;

    /// `(1 << shift) / 2` in every `i32`.
    fn rounding(self, shift: u32) -> Self::Vector;
    /// `sum + dot(pairs, weights)`
    fn weigh(self, sum: Self::Vector, pairs: Self::Vector, weights: Self::Vector) -> Self::Vector;
    /// `[a + b, a - b]`
    fn sum_and_difference(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];
    /// In each part, `front >> shift` and then `back >> shift`, from `i32` to `i16`, saturating.
    fn pack(self, front: Self::Vector, back: Self::Vector, shift: u32) -> Self::Vector;
    /// In each part, four columns of two rows as pairs.
    fn row_pairs(self, upper: &[i16], lower: &[i16]) -> Self::Vector;
    /// In each part, its pair number `index` four times.
    fn repeat_pair(self, pairs: Self::Vector, index: usize) -> Self::Vector;

    /// [`sum_and_difference`](Self::sum_and_difference) of two vectors at once.
    #[inline(always)]
    fn butterflies(
        self,
        even: [Self::Vector; 2],
        odd: [Self::Vector; 2],
    ) -> [[Self::Vector; 2]; 2] {
        let [a, b] = self.sum_and_difference(even[0], odd[0]);
        let [c, d] = self.sum_and_difference(even[1], odd[1]);
        [[a, c], [b, d]]
    }
}

/// Which four columns of a block a vertical pass takes, and in which order.
pub(super) trait Columns<D: Dot>: Copy {
    /// In each part, those columns of two rows as pairs.
    fn pairs(self, tier: D, upper: &[i16], lower: &[i16]) -> D::Vector;
}

/// The vertical pass. Each part of a vector has one sample of a leaf, in four columns.
#[derive(Clone, Copy)]
pub(super) struct Down<'b, D, C, const N: usize> {
    pub(super) tier: D,
    /// From the column on at which `columns` begins to read.
    pub(super) block: &'b [i16],
    pub(super) columns: C,
}

impl<D: Dot, C: Columns<D>, const N: usize> Pass for Down<'_, D, C, N> {
    const STAGES: usize = vertical_stages(N);
    type Input = D::Vector;
    type Sum = D::Vector;
    type Samples = D::Vector;

    #[inline(always)]
    fn input(self, pair: Pair) -> D::Vector {
        let [upper, lower] = pair.frequencies();
        let (upper, lower) = (&self.block[N * upper..], &self.block[N * lower..]);
        self.columns.pairs(self.tier, upper, lower)
    }

    /// `rounding(if is_even { FIRST_SHIFT } else { 0 })`
    #[inline(always)]
    fn start(self, is_even: bool) -> D::Vector {
        self.tier.rounding(FIRST_SHIFT * u32::from(is_even))
    }

    #[inline(always)]
    fn accumulate(
        self,
        sum: D::Vector,
        input: D::Vector,
        pair: Pair,
        leaf: usize,
        offset: usize,
    ) -> D::Vector {
        let weights = &vertical_weights::<N>(pair, leaf)[8 * offset..];
        self.tier.weigh(sum, input, load(weights))
    }

    #[inline(always)]
    fn butterfly(self, even: D::Vector, odd: D::Vector) -> [D::Vector; 2] {
        self.tier.sum_and_difference(even, odd)
    }

    #[inline(always)]
    fn narrow(self, even: D::Vector, odd: D::Vector) -> D::Vector {
        let [sample, mirrored] = self.butterfly(even, odd);
        self.tier.pack(sample, mirrored, FIRST_SHIFT)
    }
}

impl<D: Dot, C: Columns<D>, const N: usize> Vertical for Down<'_, D, C, N> {
    const LINES: usize = size_of::<D::Vector>() / 16;

    #[inline(always)]
    fn store(self, samples: D::Vector, line: usize, column: &mut Column) {
        cast_slice_mut(&mut column[line..line + Self::LINES]).copy_from_slice(bytes_of(&samples));
    }
}

/// The residual of a 4x4 block, two rows in each part of the vector, from row `2 * half` on.
#[inline(always)]
pub(super) fn four<D: Dot>(
    tier: D,
    block: &[i16; 16],
    is_dst: bool,
    half: usize,
    shift: u32,
) -> D::Vector {
    /// The sum over all four frequencies, with the weights from `at` on, and the rounding for `shift`.
    #[inline(always)]
    fn sum<D: Dot>(
        tier: D,
        pairs: [D::Vector; 2],
        weights: &[[i16; 48]; 2],
        at: usize,
        shift: u32,
    ) -> D::Vector {
        let first = tier.weigh(tier.rounding(shift), pairs[0], load(&weights[0][at..]));
        tier.weigh(first, pairs[1], load(&weights[1][at..]))
    }
    let weights = &FOUR.0[usize::from(is_dst)];
    let pairs = [
        tier.row_pairs(block, &block[4..]),
        tier.row_pairs(&block[8..], &block[12..]),
    ];
    let upper = sum(tier, pairs, weights, 8 * half, FIRST_SHIFT);
    let lower = sum(tier, pairs, weights, 8 * half + 16, FIRST_SHIFT);
    let rows = tier.pack(upper, lower, FIRST_SHIFT);
    let upper = [tier.repeat_pair(rows, 0), tier.repeat_pair(rows, 1)];
    let upper = sum(tier, upper, weights, 32, shift);
    let lower = [tier.repeat_pair(rows, 2), tier.repeat_pair(rows, 3)];
    let lower = sum(tier, lower, weights, 32, shift);
    tier.pack(upper, lower, shift)
}

/// For each of a leaf's rows, the pair's weights four times.
#[inline(always)]
fn vertical_weights<const N: usize>(pair: Pair, leaf: usize) -> &'static [i16] {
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
pub(super) fn horizontal_weights<const N: usize>(pair: Pair, leaf: usize) -> &'static [i16] {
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
const FOUR: &Aligned<[[[i16; 48]; 2]; 2]> = &{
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
