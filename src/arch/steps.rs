//! What the inverse transforms ask of a tier: the parts of a pass, in its own packing and with its own
//! table of weights. `crate::transform::butterflies` puts them together.
//!
//! Plainly, a pass makes `sample[i] = sum of weight[k][i] * x[k]` over the frequencies `k`. The weights
//! are symmetric, so samples can share their products. With 8 points, and `i` being 0 or 1:
//!
//! ```text
//! stage 2:  a[i]        = 64 * x0 + [64, -64][i] * x4                     the pair (0, 4)
//!           b[i]        = [83, 36][i] * x2 + [36, -83][i] * x6            the pair (2, 6)
//!           even[i]     = a[i] + b[i]
//!           even[4 + i] = a[i] - b[i]
//! stage 1:  odd[j]      = weight[1][j] * x1 + weight[3][j] * x3           the pair (1, 3)
//!                       + weight[5][j] * x5 + weight[7][j] * x7           the pair (5, 7)
//!           sample[j]     = even[j] + odd[j]                              for j = 0, 1 and j = 4, 5
//!           sample[7 - j] = even[j] - odd[j]                              their mirror images 7, 6 and 3, 2
//! ```
//!
//! That takes 24 multiplications in place of 64, and shows the three words that are used here:
//!
//! - A *stage* is one round of sums and differences. Stage `s` brings in the odd multiples of `2^(s - 1)`,
//!   and the deepest stage, which runs first, also all the frequencies that are left.
//! - A *pair* is two frequencies that are multiplied together, as x86 does in one instruction.
//! - A *leaf* is `N >> stages` neighbouring samples, for which the sums are worked out: above, (0, 1) and
//!   (4, 5). Leaf number `l` begins at sample `2 * l * (N >> stages)`. The other samples are mirror images.

use bytemuck::Pod;

use crate::standard::dct;

/// The shift after the vertical pass.
pub(crate) const FIRST_SHIFT: u32 = 7;

/// The horizontal weights are this many bits larger than the standard's. At 8 bits a sample is then
/// the high half of its sum, which is cheaper to take than any other part. The sums still fit:
/// `32 * 90 * 2^15 * 2^4 < 2^31`.
pub(super) const WEIGHT_SHIFT: u32 = 4;

/// `bdShift`, the shift after the horizontal pass, without extended precision.
#[inline(always)]
pub(crate) fn second_shift(bit_depth: u32) -> u32 {
    20 - bit_depth
}

/// Two frequencies that are accumulated together. A stage takes the multiples of `2^(stage - 1)` in
/// groups of four. A group's *even* pair is its first and third, and its *odd* pair its second and fourth:
///
/// | Stage | Group 0, even | Group 0, odd | Group 1, even | Group 1, odd |
/// |---|---|---|---|---|
/// | 1 | 0, 2 | 1, 3 | 4, 6 | 5, 7 |
/// | 2 | 0, 4 | 2, 6 | 8, 12 | 10, 14 |
// One number, so that the compiler sees it as a constant while it inlines.
#[derive(Clone, Copy)]
pub(crate) struct Pair(usize);

impl Pair {
    /// The most that a stage has: those of the first stage of 32 points.
    const IN_A_STAGE: usize = 16;
    /// Every [`number`](Self::number) is below this.
    pub(crate) const COUNT: usize = 3 * Self::IN_A_STAGE;

    #[inline(always)]
    pub(crate) const fn new(stage: usize, group: usize, is_odd: bool) -> Self {
        Self(Self::IN_A_STAGE * (stage - 1) + 2 * group + is_odd as usize)
    }

    #[inline(always)]
    pub(crate) const fn number(self) -> usize {
        self.0
    }

    #[inline(always)]
    pub(super) const fn stage(self) -> usize {
        self.0 / Self::IN_A_STAGE + 1
    }

    #[inline(always)]
    pub(super) const fn group(self) -> usize {
        self.0 % Self::IN_A_STAGE / 2
    }

    /// 1 if it is odd.
    #[inline(always)]
    pub(super) const fn parity(self) -> usize {
        self.0 % 2
    }

    /// `[first, first + 2]`, each times `2^(stage - 1)`.
    #[inline(always)]
    pub(super) const fn frequencies(self) -> [usize; 2] {
        let first = 4 * self.group() + self.parity();
        [
            first << (self.stage() - 1),
            (first + 2) << (self.stage() - 1),
        ]
    }
}

/// How many leaves a pass of `stages` has sums for at `stage`: `2^(stages - stage)`. Each stage doubles them.
#[inline(always)]
pub(crate) const fn leaves_at(stage: usize, stages: usize) -> usize {
    1 << stages >> stage
}

/// One pass over some columns or rows. It works out a few neighbouring samples of each leaf at once.
pub(crate) trait Pass: Copy {
    /// 1 to 3.
    const STAGES: usize;
    /// A pair's values, packed for multiplying.
    type Input: Copy;
    /// 32 bits for each of those samples of a leaf.
    type Sum: Copy;
    /// Those samples, and their mirror images.
    type Samples: Copy;

    fn input(self, pair: Pair) -> Self::Input;
    /// Zero, or for the even frequencies the rounding constant, unless narrowing adds it.
    fn start(self, is_even: bool) -> Self::Sum;
    /// `sum`, plus the pair's values times their weights at the samples of `leaf` from `offset` on.
    /// The horizontal pass takes a whole leaf at once, so there the offset is 0.
    fn accumulate(
        self,
        sum: Self::Sum,
        input: Self::Input,
        pair: Pair,
        leaf: usize,
        offset: usize,
    ) -> Self::Sum;
    /// `[even + odd, even - odd]`
    fn butterfly(self, even: Self::Sum, odd: Self::Sum) -> [Self::Sum; 2];
    /// The last butterfly, on its way down to 16 bits.
    fn narrow(self, even: Self::Sum, odd: Self::Sum) -> Self::Samples;
}

/// Four columns of a block between the passes, in an order that the tier chooses. Each line has them for
/// a row and then for its mirror image: see [`rows_of`]. Two spare lines let a load begin in the middle
/// of the last.
pub(crate) type Column = [[i16; 8]; 16 + 2];

/// The stages of every tier's vertical pass, since they decide the order of a [`Column`]'s lines.
pub(super) const fn vertical_stages(size: usize) -> usize {
    if size == 8 { 2 } else { 3 }
}

/// The row in a line of a [`Column`], and its mirror image. The lines have one leaf after another, so
/// with 8 points they hold the rows 0 and 7, 1 and 6, 4 and 3, and 5 and 2.
#[inline(always)]
pub(super) fn rows_of(line: usize, size: usize) -> [usize; 2] {
    let leaf_length = size >> vertical_stages(size);
    // `2 * leaf_length * (line / leaf_length) + line % leaf_length`
    let y = line + (line & !(leaf_length - 1));
    // `[y, size - 1 - y]`
    [y, y ^ (size - 1)]
}

/// The vertical pass over four columns.
pub(crate) trait Vertical: Pass {
    /// How many lines it works out at once, 1 or 2.
    const LINES: usize;

    /// Fills that many lines of `column`, from `line` on.
    fn store(self, samples: Self::Samples, line: usize, column: &mut Column);
}

/// The horizontal pass.
pub(crate) trait Horizontal: Pass {
    /// How many rows it works out at once.
    const ROWS: usize;

    /// The pass over set number `index` of its rows.
    fn at(self, index: usize) -> Self;
    /// Gives those rows to the picture. A pass of one stage has only the first leaf.
    fn put(self, leaves: [Self::Samples; 2], picture: &mut impl Picture);
}

/// A tier's transforms, for blocks of side `N` in raster order.
pub(crate) trait Transforms: Copy {
    /// The pass that makes column number `group` of `width`, from `HEIGHT` groups of rows.
    fn vertical<const N: usize, const HEIGHT: usize>(
        self,
        block: &[i16; 1024],
        group: usize,
        width: usize,
    ) -> impl Vertical;

    fn horizontal<P: Picture, const N: usize, const WIDTH: usize>(
        self,
        columns: &[Column],
        bit_depth: u32,
    ) -> impl Horizontal;

    /// A whole 4x4 block. The DCT and the DST differ only in their table, so nothing branches on which it is.
    fn four(self, block: &[i16; 16], is_dst: bool, picture: &mut impl Picture);
}

/// What becomes of the residual.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sink {
    /// It is added to `u8` of 8 bits, and the sum clipped (8.6.7).
    Bytes,
    /// The same for `u16` below 16 bits. A prediction above the highest value counts as that value.
    Words,
    /// It is stored as `i16`.
    Residual,
}

/// A block's place in its target.
pub(crate) trait Picture {
    const SIDE: usize;
    const SINK: Sink;
    type Sample: Pod;

    fn bit_depth(&self) -> u32;
    /// `SIDE` samples.
    fn row(&mut self, y: usize) -> &mut [Self::Sample];

    /// The highest sample.
    #[inline(always)]
    fn max(&self) -> i16 {
        ((1 << self.bit_depth()) - 1) as i16
    }

    /// The samples from (x, y) on.
    #[inline(always)]
    fn read<V: Pod>(&mut self, x: usize, y: usize) -> V {
        bytemuck::pod_read_unaligned(&bytemuck::cast_slice(&self.row(y)[x..])[..size_of::<V>()])
    }

    #[inline(always)]
    fn write<V: Pod>(&mut self, x: usize, y: usize, samples: V) {
        bytemuck::cast_slice_mut(&mut self.row(y)[x..])[..size_of::<V>()]
            .copy_from_slice(bytemuck::bytes_of(&samples));
    }
}

/// How a tier lays out a pass's weights. Those of one pair at the samples of one leaf make an entry:
///
/// ```text
/// for each stage:  for each of its pairs:  for each of its leaves:  an entry
/// ```
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) size: usize,
    pub(super) stages: usize,
    pub(super) order: Order,
    /// The weights are the standard's times `2^shift`.
    pub(super) shift: u32,
}

/// The order within an entry, where the pair's frequencies have the weights `a` and `b`.
#[derive(Clone, Copy)]
pub(super) enum Order {
    /// `a0 b0 a1 b1 ...`, with each sample's two weights `repeats` times.
    Paired { repeats: usize },
    /// `a0 a1 ... b0 b1 ...`
    #[cfg_attr(not(neon_tier), expect(dead_code))]
    Apart,
}

#[repr(C, align(64))]
pub(super) struct Aligned<T: ?Sized>(pub(super) T);

impl Layout {
    #[inline(always)]
    const fn leaf_length(self) -> usize {
        self.size >> self.stages
    }

    #[inline(always)]
    const fn entry_length(self) -> usize {
        match self.order {
            Order::Paired { repeats } => 2 * self.leaf_length() * repeats,
            Order::Apart => 2 * self.leaf_length(),
        }
    }

    /// Where the entry begins.
    #[inline(always)]
    pub(super) const fn start(self, pair: Pair, leaf: usize) -> usize {
        // Stage `s` has `size >> s` pairs, so it has a quarter of the entries of the stage before.
        let first = self.size / 2 * leaves_at(1, self.stages);
        // `first + first / 4 + ...`, a term for each earlier stage. It has no loop, so that it is folded early.
        let earlier = 4 * (first - (first >> (2 * (pair.stage() - 1)))) / 3;
        let within = pair.number() % Pair::IN_A_STAGE * leaves_at(pair.stage(), self.stages) + leaf;
        (earlier + within) * self.entry_length()
    }

    pub(super) const fn length(self) -> usize {
        self.start(Pair::new(self.stages + 1, 0, false), 0)
    }

    /// Weight number `at` of an entry.
    const fn weight(self, pair: Pair, leaf: usize, at: usize) -> i16 {
        let (which, offset) = match self.order {
            Order::Paired { repeats } => (at % 2, at / 2 / repeats),
            Order::Apart => (at / self.leaf_length(), at % self.leaf_length()),
        };
        let sample = 2 * self.leaf_length() * leaf + offset;
        dct(self.size, pair.frequencies()[which], sample) << self.shift
    }

    pub(super) const fn table<const LENGTH: usize>(self) -> Aligned<[i16; LENGTH]> {
        let (mut table, mut number, length) = ([0; LENGTH], 0, self.entry_length());
        while number < Pair::IN_A_STAGE * self.stages {
            let (pair, mut at) = (Pair(number), 0);
            let leaves = leaves_at(pair.stage(), self.stages);
            while pair.frequencies()[0] < self.size && at < leaves * length {
                table[self.start(pair, 0) + at] = self.weight(pair, at / length, at % length);
                at += 1;
            }
            number += 1;
        }
        Aligned(table)
    }
}

/// The table of weights for `$layout`, a constant [`Layout`], from the entry of `$pair` and `$leaf` on.
/// The table's address passes through `$hide`, if that is given.
macro_rules! weights {
    ($layout:expr, $pair:expr, $leaf:expr $(, $hide:expr)?) => {{
        const TABLE: &$crate::arch::steps::Aligned<[i16; $layout.length()]> = &$layout.table();
        &$($hide)?(TABLE).0[const { $layout }.start($pair, $leaf)..]
    }};
}

pub(super) use weights;

/// The matrix of the 4x4 DCT or DST, by frequency and sample.
pub(super) const fn four_point(is_dst: bool, frequency: usize, sample: usize) -> i16 {
    match is_dst {
        true => crate::standard::DST[frequency][sample],
        false => dct(4, frequency, sample),
    }
}

/// The first `size_of::<V>()` bytes of `values`.
#[inline(always)]
pub(super) fn load<V: Pod>(values: &[i16]) -> V {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..size_of::<V>() / 2]))
}
