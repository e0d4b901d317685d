//! The transforms' steps in 256 bits, on `vpmaddwd`, which takes the two frequencies of a pair side by
//! side. The vertical pass orders the columns so that the horizontal one can load each pair ready.

use core::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::Avx2;
use crate::arch::dot::{self, Columns, Dot, Down, horizontal_weights};
use crate::arch::portable::strip::{Saturating, Strip};
use crate::arch::steps::{
    Column, Horizontal, Layout, Order, Pair, Pass, Picture, Sink, Transforms, Vertical,
    WEIGHT_SHIFT, load, rows_of, second_shift, weights,
};

/// The byte shuffle that puts word `order[i]` in word `i`, or for 8 a zero.
const fn words(order: [u8; 8]) -> [u8; 16] {
    let (mut bytes, mut i) = ([0x80; 16], 0);
    while i < 16 {
        if order[i / 2] < 8 {
            bytes[i] = 2 * order[i / 2] + i as u8 % 2;
        }
        i += 1;
    }
    bytes
}

/// The byte shuffle that widens byte `order[i]` to word `i`.
const fn widened(order: [u8; 8]) -> [u8; 16] {
    let (mut bytes, mut i) = ([0x80; 16], 0);
    while i < 8 {
        bytes[2 * i] = order[i];
        i += 1;
    }
    bytes
}

impl Dot for Avx2 {
    type Vector = __m256i;

    intrinsics! {
        fn rounding(self, shift: u32) -> __m256i {
            _mm256_set1_epi32(1 << shift >> 1)
        }

        fn weigh(self, sum: __m256i, pairs: __m256i, weights: __m256i) -> __m256i {
            _mm256_add_epi32(sum, _mm256_madd_epi16(pairs, weights))
        }

        fn sum_and_difference(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
            [_mm256_add_epi32(a, b), _mm256_sub_epi32(a, b)]
        }

        fn pack(self, front: __m256i, back: __m256i, shift: u32) -> __m256i {
            let shift = _mm256_set1_epi32(shift as i32);
            _mm256_packs_epi32(_mm256_srav_epi32(front, shift), _mm256_srav_epi32(back, shift))
        }

        fn row_pairs(self, upper: &[i16], lower: &[i16]) -> __m256i {
            _mm256_unpacklo_epi16(_mm256_set1_epi64x(load(upper)), _mm256_set1_epi64x(load(lower)))
        }

        fn repeat_pair(self, pairs: __m256i, index: usize) -> __m256i {
            match index {
                0 => _mm256_shuffle_epi32::<0b00_00_00_00>(pairs),
                1 => _mm256_shuffle_epi32::<0b01_01_01_01>(pairs),
                2 => _mm256_shuffle_epi32::<0b10_10_10_10>(pairs),
                _ => _mm256_shuffle_epi32::<0b11_11_11_11>(pairs),
            }
        }
    }
}

impl Avx2 {
    intrinsics! {
        /// [`Dot::pack`], with each half of `back` in reverse.
        fn pack_mirrored(self, front: __m256i, back: __m256i, shift: u32) -> __m256i {
            _mm256_shufflehi_epi16::<0b00_01_10_11>(self.pack(front, back, shift))
        }

        /// The high halves of `front[0]`, `back[0]`, `front[1]` and so on, plus the `prediction`'s
        /// bytes that `order` widens. At 8 bits a residual is below 2^15 - 255, so nothing overflows.
        fn add_high_halves(self, front: __m256i, back: __m256i, prediction: __m256i, order: __m256i) -> __m256i {
            let residual = _mm256_blend_epi16::<0b1010_1010>(_mm256_srli_epi32::<16>(front), back);
            _mm256_add_epi16(residual, _mm256_shuffle_epi8(prediction, order))
        }

        /// `clamp(min(words[i], max) + residual[i], 0, max)`
        fn add_to_words(self, words: __m256i, residual: __m256i, max: i16) -> __m256i {
            let max = _mm256_set1_epi16(max);
            let sums = _mm256_adds_epi16(_mm256_min_epu16(words, max), residual);
            _mm256_min_epi16(_mm256_max_epi16(sums, _mm256_setzero_si256()), max)
        }

        /// In each half, the pairs in the order 0, 2, 1, 3.
        fn even_first(self, pairs: __m256i) -> __m256i {
            _mm256_shuffle_epi32::<0b11_01_10_00>(pairs)
        }

        /// [`Dot::row_pairs`] of the four columns that `order` picks from eight.
        fn shuffled_pairs(self, upper: &[i16], lower: &[i16], order: __m256i) -> __m256i {
            _mm256_unpacklo_epi16(
                _mm256_shuffle_epi8(self.twice(load(upper)), order),
                _mm256_shuffle_epi8(self.twice(load(lower)), order),
            )
        }

        fn twice(self, half: __m128i) -> __m256i {
            _mm256_broadcastsi128_si256(half)
        }

        fn halves(self, vector: __m256i) -> [__m128i; 2] {
            [_mm256_castsi256_si128(vector), _mm256_extracti128_si256::<1>(vector)]
        }

        fn join(self, low: __m128i, high: __m128i) -> __m256i {
            _mm256_set_m128i(high, low)
        }
    }
}

/// In blocks of 8 and 16, a group's columns in the order 0, 2, 1, 3. In a 32x32 block two groups share
/// out their columns as 0, 4, 2, 6 and 1, 3, 5, 7, by this shuffle; only a last group on its own is as in the others.
#[derive(Clone, Copy)]
struct Shuffled<const N: usize>(__m256i);

impl<const N: usize> Columns<Avx2> for Shuffled<N> {
    #[inline(always)]
    fn pairs(self, tier: Avx2, upper: &[i16], lower: &[i16]) -> __m256i {
        if const { N < 32 } {
            tier.even_first(tier.row_pairs(upper, lower))
        } else {
            tier.shuffled_pairs(upper, lower, self.0)
        }
    }
}

/// A leaf is a vector of eight samples for each row of a line. In an 8x8 block it is four samples in
/// each half, and the halves are two lines.
#[derive(Clone, Copy)]
struct Across<'c, const N: usize, const WIDTH: usize> {
    tier: Avx2,
    columns: &'c [Column],
    line: usize,
    shift: u32,
}

impl<const N: usize, const WIDTH: usize> Pass for Across<'_, N, WIDTH> {
    const STAGES: usize = if N == 32 { 2 } else { 1 };
    type Input = [__m256i; 2];
    type Sum = [__m256i; 2];
    type Samples = [[__m256i; 2]; 2];

    intrinsics! {
        fn input(self, pair: Pair) -> [__m256i; 2] {
            // The group of columns in which the vertical pass has left the pair, and which of its two it is.
            let (group, index) = match pair.stage() {
                1 if N < 32 || pair.group() | 1 == WIDTH => (pair.group(), pair.parity()),
                1 => (pair.group() | 1, pair.group() % 2),
                _ => (2 * pair.group(), pair.parity()),
            };
            let values = self.columns[group][self.line % 16..].as_flattened();
            if const { N == 8 } {
                return [self.tier.repeat_pair(load(values), index), self.tier.repeat_pair(load(values), index + 2)];
            }
            [_mm256_set1_epi32(load(&values[2 * index..])), _mm256_set1_epi32(load(&values[2 * index + 4..]))]
        }
    }

    #[inline(always)]
    fn start(self, is_even: bool) -> Self::Sum {
        [self.tier.rounding(self.shift * u32::from(is_even)); 2]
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
        const SIXTEEN: Layout = Layout {
            size: 16,
            stages: 1,
            order: Order::Paired { repeats: 1 },
            shift: WEIGHT_SHIFT,
        };
        let tier = self.tier;
        let weights = match const { N } {
            8 => tier.twice(load(horizontal_weights::<N>(pair, leaf))),
            16 => load(weights!(SIXTEEN, pair, leaf)),
            _ => load(horizontal_weights::<N>(pair, leaf)),
        };
        [
            tier.weigh(sum[0], input[0], weights),
            tier.weigh(sum[1], input[1], weights),
        ]
    }

    #[inline(always)]
    fn butterfly(self, even: Self::Sum, odd: Self::Sum) -> [Self::Sum; 2] {
        self.tier.butterflies(even, odd)
    }

    /// The shift is part of the packing, in [`Horizontal::put`].
    #[inline(always)]
    fn narrow(self, even: Self::Sum, odd: Self::Sum) -> Self::Samples {
        self.butterfly(even, odd)
    }
}

/// Sixteen samples of a row, from (x, y) on, before their shift.
#[derive(Clone, Copy)]
struct Sixteen {
    /// The first eight.
    front: __m256i,
    /// The last eight, in reverse.
    back: __m256i,
    x: usize,
    y: usize,
}

impl<const N: usize, const WIDTH: usize> Across<'_, N, WIDTH> {
    intrinsics! {
        /// The prediction is brought into the residual's order as it is widened, and the sums back.
        fn add_to_bytes(self, sixteens: [Sixteen; 2], predictions: [__m128i; 2]) -> __m256i {
            const ORDER: [[u8; 16]; 2] = [widened([0, 15, 1, 14, 2, 13, 3, 12]), widened([4, 11, 5, 10, 6, 9, 7, 8])];
            const FOURS: [u8; 16] = [0, 2, 4, 6, 7, 5, 3, 1, 8, 10, 12, 14, 15, 13, 11, 9];
            let (tier, [first, second]) = (self.tier, sixteens);
            let bytes = _mm256_packus_epi16(
                tier.add_high_halves(first.front, first.back, tier.twice(predictions[0]), cast(ORDER)),
                tier.add_high_halves(second.front, second.back, tier.twice(predictions[1]), cast(ORDER)),
            );
            _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(bytes, cast([FOURS; 2])), cast([0, 4, 5, 1, 2, 6, 7, 3]))
        }

        /// The same for four rows of eight: `front` and `back` have one in each half.
        fn add_to_short_rows(self, front: [__m256i; 2], back: [__m256i; 2], predictions: [[i64; 2]; 2]) -> __m256i {
            const ORDER: [u8; 16] = widened([0, 7, 1, 6, 2, 5, 3, 4]);
            const FOURS: [u8; 16] = [0, 2, 4, 6, 7, 5, 3, 1, 8, 10, 12, 14, 15, 13, 11, 9];
            let mut sums = front;
            unrolled!(ROW in [0, 1] {
                let [low, high] = predictions[ROW];
                let both = _mm256_blend_epi32::<0xF0>(_mm256_set1_epi64x(low), _mm256_set1_epi64x(high));
                sums[ROW] = self.tier.add_high_halves(front[ROW], back[ROW], both, cast([ORDER; 2]));
            });
            _mm256_shuffle_epi8(_mm256_packus_epi16(sums[0], sums[1]), cast([FOURS; 2]))
        }

        fn in_order(self, sixteen: Sixteen) -> __m256i {
            _mm256_permute4x64_epi64::<0b01_11_10_00>(self.tier.pack_mirrored(sixteen.front, sixteen.back, self.shift))
        }
    }

    #[inline(always)]
    fn put_sixteens<P: Picture>(self, sixteens: [Sixteen; 2], picture: &mut P) {
        let (tier, [first, second]) = (self.tier, sixteens);
        if const { matches!(P::SINK, Sink::Bytes) } {
            let sums = self.add_to_bytes(
                sixteens,
                [
                    picture.read(first.x, first.y),
                    picture.read(second.x, second.y),
                ],
            );
            if const { N == 32 } {
                return picture.write(0, first.y, sums);
            }
            picture.write(0, first.y, tier.halves(sums)[0]);
            return picture.write(0, second.y, tier.halves(sums)[1]);
        }
        unrolled!(WHICH in [0, 1] {
            let (Sixteen { x, y, .. }, mut samples) = (sixteens[WHICH], self.in_order(sixteens[WHICH]));
            if const { matches!(P::SINK, Sink::Words) } {
                samples = tier.add_to_words(picture.read(x, y), samples, picture.max());
            }
            picture.write(x, y, samples);
        });
    }

    #[inline(always)]
    fn put_short_rows<P: Picture>(self, [front, back]: [[__m256i; 2]; 2], picture: &mut P) {
        let (tier, low, high) = (self.tier, rows_of(self.line, N), rows_of(self.line + 1, N));
        if const { matches!(P::SINK, Sink::Bytes) } {
            let upper = [picture.read(0, low[0]), picture.read(0, high[0])];
            let lower = [picture.read(0, low[1]), picture.read(0, high[1])];
            let sums = tier.halves(self.add_to_short_rows(front, back, [upper, lower]));
            unrolled!(HALF in [0, 1] {
                let (rows, ys) = (cast::<_, wide::u64x2>(sums[HALF]).to_array(), [low, high][HALF]);
                picture.write(0, ys[0], rows[0]);
                picture.write(0, ys[1], rows[1]);
            });
            return;
        }
        unrolled!(ROW in [0, 1] {
            let mut samples = tier.pack_mirrored(front[ROW], back[ROW], self.shift);
            if const { matches!(P::SINK, Sink::Words) } {
                let words = tier.join(picture.read(0, low[ROW]), picture.read(0, high[ROW]));
                samples = tier.add_to_words(words, samples, picture.max());
            }
            picture.write(0, low[ROW], tier.halves(samples)[0]);
            picture.write(0, high[ROW], tier.halves(samples)[1]);
        });
    }
}

impl<const N: usize, const WIDTH: usize> Horizontal for Across<'_, N, WIDTH> {
    const ROWS: usize = if N == 8 { 4 } else { 2 };

    #[inline(always)]
    fn at(self, index: usize) -> Self {
        Self {
            line: Self::ROWS / 2 * index,
            ..self
        }
    }

    /// The mirror images run backwards: `end` from the end of a row, and `middle` from its middle.
    #[inline(always)]
    fn put(self, [[start, end], [half, middle]]: [Self::Samples; 2], picture: &mut impl Picture) {
        let ys = rows_of(self.line, N);
        if const { N == 8 } {
            self.put_short_rows([start, end], picture);
        } else if const { N == 16 } {
            self.put_sixteens(
                [
                    Sixteen {
                        front: start[0],
                        back: end[0],
                        x: 0,
                        y: ys[0],
                    },
                    Sixteen {
                        front: start[1],
                        back: end[1],
                        x: 0,
                        y: ys[1],
                    },
                ],
                picture,
            );
        } else {
            unrolled!(ROW in [0, 1] {
                let left = Sixteen { front: start[ROW], back: middle[ROW], x: 0, y: ys[ROW] };
                let right = Sixteen { front: half[ROW], back: end[ROW], x: 16, y: ys[ROW] };
                self.put_sixteens([left, right], picture);
            });
        }
    }
}

impl Transforms for Avx2 {
    #[inline(always)]
    fn vertical<const N: usize, const HEIGHT: usize>(
        self,
        block: &[i16; 1024],
        group: usize,
        width: usize,
    ) -> impl Vertical {
        const ORDERS: &[[u8; 16]; 3] = &[
            words([0, 4, 2, 6, 8, 8, 8, 8]),
            words([1, 3, 5, 7, 8, 8, 8, 8]),
            words([0, 2, 1, 3, 8, 8, 8, 8]),
        ];
        // `group | 1` is the width only for the last of an odd number of groups.
        let order = core::hint::select_unpredictable(group | 1 == width, 2, group % 2);
        Down::<_, _, N> {
            tier: self,
            // `4 * group`, or in a 32x32 block `8 * (group / 2)`. The mask spares a test of the bound.
            block: &block[4 * (group & if N == 32 { 6 } else { 3 })..],
            columns: Shuffled::<N>(self.twice(cast(ORDERS[order]))),
        }
    }

    #[inline(always)]
    fn horizontal<P: Picture, const N: usize, const WIDTH: usize>(
        self,
        columns: &[Column],
        bit_depth: u32,
    ) -> impl Horizontal {
        Across::<N, WIDTH> {
            tier: self,
            columns,
            line: 0,
            shift: second_shift(bit_depth) + WEIGHT_SHIFT,
        }
    }

    #[inline(always)]
    fn four(self, block: &[i16; 16], is_dst: bool, picture: &mut impl Picture) {
        let shift = second_shift(picture.bit_depth());
        let [front, back] = self.halves(dot::four(self, block, is_dst, 0, shift));
        Strip::WHOLE.put(Saturating, [cast(front), cast(back)], picture);
    }
}
