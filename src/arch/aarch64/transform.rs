//! The transforms' steps in NEON, on `smlal` by lane: four values times one. The vertical pass takes
//! four columns times a weight, and the horizontal pass four weights times a value.

use core::arch::aarch64::*;

use bytemuck::cast;
use wide::{i16x8, u8x16, u16x8};

use super::neon::Neon;
use crate::arch::hint::hidden;
use crate::arch::portable::strip::{Adder, Strip};
use crate::arch::steps::{
    Aligned, Column, FIRST_SHIFT, Horizontal, Layout, Order, Pair, Pass, Picture, Sink, Transforms,
    Vertical, WEIGHT_SHIFT, four_point, load, rows_of, second_shift, vertical_stages, weights,
};
use crate::standard::{COSINES, cosine};

/// `vector`, with its origin hidden, so that it stays one register.
#[inline(always)]
#[allow(unsafe_code)]
fn opaque(mut vector: int16x8_t) -> int16x8_t {
    // SAFETY: there is no instruction.
    unsafe {
        core::arch::asm!("/* {0:v} */", inout(vreg) vector, options(pure, nomem, nostack, preserves_flags));
    }
    vector
}

/// `sums`, worked out here. Left to itself, the compiler starts on more than it has registers for.
#[inline(always)]
#[allow(unsafe_code)]
fn settled([mut a, mut b, mut c, mut d]: [int32x4_t; 4]) -> [int32x4_t; 4] {
    // SAFETY: there is no instruction.
    unsafe {
        core::arch::asm!(
            "/* {:v} {:v} {:v} {:v} */",
            inout(vreg) a, inout(vreg) b, inout(vreg) c, inout(vreg) d,
            options(nomem, nostack, preserves_flags),
        );
    }
    [a, b, c, d]
}

impl Neon {
    intrinsics! {
        /// Lane `index` of `vector`, as the operand of a multiplication by lane.
        fn lane(self, vector: int16x8_t, index: usize) -> int16x4_t {
            match index % 8 {
                0 => vdup_laneq_s16::<0>(vector),
                1 => vdup_laneq_s16::<1>(vector),
                2 => vdup_laneq_s16::<2>(vector),
                3 => vdup_laneq_s16::<3>(vector),
                4 => vdup_laneq_s16::<4>(vector),
                5 => vdup_laneq_s16::<5>(vector),
                6 => vdup_laneq_s16::<6>(vector),
                _ => vdup_laneq_s16::<7>(vector),
            }
        }

        fn halves(self, vector: int16x8_t) -> [int16x4_t; 2] {
            [vget_low_s16(vector), vget_high_s16(vector)]
        }

        /// `(sum + rounding) >> shift`, saturating. A rounding shift left by a negative count is the
        /// rounding shift right, and unlike `sqrshrn` takes any count.
        fn shift_down(self, sum: int32x4_t, shift: u32) -> int16x4_t {
            vqmovn_s32(vrshlq_s32(sum, vdupq_n_s32(-(shift as i32))))
        }

        /// `front`, and then `back` in reverse.
        fn join_mirrored(self, front: int16x4_t, back: int16x4_t) -> i16x8 {
            const ORDER: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 14, 15, 12, 13, 10, 11, 8, 9];
            cast(vqtbl1q_u8(cast(vcombine_s16(front, back)), cast(opaque(cast(ORDER)))))
        }
    }
}

/// Only for the output of a transform. At 8 bits that is below 2^15 - 255, so nothing overflows.
impl Adder for Neon {
    intrinsics! {
        fn add_to_bytes(self, bytes: u8x16, residual: [i16x8; 2]) -> u8x16 {
            let front = vaddw_u8(cast(residual[0]), vget_low_u8(cast(bytes)));
            let back = vaddw_high_u8(cast(residual[1]), cast(bytes));
            cast(vqmovun_high_s16(vqmovun_s16(cast(front)), cast(back)))
        }

        fn add_to_words(self, words: u16x8, residual: i16x8, max: i16) -> u16x8 {
            let max = vdupq_n_u16(max as u16);
            cast(vminq_u16(vsqaddq_u16(vminq_u16(cast(words), max), cast(residual)), max))
        }
    }
}

/// One sample of each leaf, in four columns.
#[derive(Clone, Copy)]
struct Down<'b, const N: usize, const HEIGHT: usize> {
    /// From the first of the columns on.
    block: &'b [i16],
    /// Every weight is one of these, or its negative.
    cosines: [int16x8_t; 4],
}

/// A sum, or its negative. No multiplication negates, so a first weight that is negative leaves its sign here.
#[derive(Clone, Copy)]
enum Signed {
    Zero,
    Plus(int32x4_t),
    Minus(int32x4_t),
}

impl<const N: usize, const HEIGHT: usize> Down<'_, N, HEIGHT> {
    intrinsics! {
        fn weigh(self, sum: Signed, values: int16x4_t, frequency: usize, sample: usize) -> Signed {
            let (index, is_negative) = cosine(N, frequency, sample);
            let weight = Neon.lane(self.cosines[index * N / 32 / 8], index * N / 32);
            match (sum, is_negative) {
                (Signed::Zero, false) => Signed::Plus(vmull_s16(values, weight)),
                (Signed::Zero, true) => Signed::Minus(vmull_s16(values, weight)),
                (Signed::Plus(sum), false) => Signed::Plus(vmlal_s16(sum, values, weight)),
                (Signed::Plus(sum), true) => Signed::Plus(vmlsl_s16(sum, values, weight)),
                (Signed::Minus(sum), false) => Signed::Minus(vmlsl_s16(sum, values, weight)),
                (Signed::Minus(sum), true) => Signed::Minus(vmlal_s16(sum, values, weight)),
            }
        }

        /// The even sum begins with the first frequency, whose weight is positive.
        fn sum_and_difference(self, even: Signed, odd: Signed) -> [int32x4_t; 2] {
            match (even, odd) {
                (Signed::Plus(even), Signed::Plus(odd)) => [vaddq_s32(even, odd), vsubq_s32(even, odd)],
                (Signed::Plus(even), Signed::Minus(odd)) => [vsubq_s32(even, odd), vaddq_s32(even, odd)],
                _ => unreachable!(),
            }
        }
    }
}

impl<const N: usize, const HEIGHT: usize> Pass for Down<'_, N, HEIGHT> {
    const STAGES: usize = vertical_stages(N);
    type Input = [int16x4_t; 2];
    type Sum = Signed;
    type Samples = int16x8_t;

    intrinsics! {
        fn input(self, pair: Pair) -> Self::Input {
            let [upper, lower] = pair.frequencies();
            let rows = [load(&self.block[N * upper..]), load(&self.block[N * lower..])];
            // Two rows share a register, where there would not be enough.
            if const { HEIGHT < 4 } { rows } else { Neon.halves(opaque(vcombine_s16(rows[0], rows[1]))) }
        }

        fn narrow(self, even: Signed, odd: Signed) -> int16x8_t {
            let [sample, mirrored] = self.sum_and_difference(even, odd);
            vqrshrn_high_n_s32::<{ FIRST_SHIFT as i32 }>(vqrshrn_n_s32::<{ FIRST_SHIFT as i32 }>(sample), mirrored)
        }
    }

    #[inline(always)]
    fn start(self, _: bool) -> Signed {
        Signed::Zero
    }

    #[inline(always)]
    fn accumulate(
        self,
        sum: Signed,
        input: Self::Input,
        pair: Pair,
        leaf: usize,
        offset: usize,
    ) -> Signed {
        let [upper, lower] = pair.frequencies();
        let sample = 2 * (N >> Self::STAGES) * leaf + offset;
        self.weigh(
            self.weigh(sum, input[0], upper, sample),
            input[1],
            lower,
            sample,
        )
    }

    #[inline(always)]
    fn butterfly(self, even: Signed, odd: Signed) -> [Signed; 2] {
        let [sum, difference] = self.sum_and_difference(even, odd);
        [Signed::Plus(sum), Signed::Plus(difference)]
    }
}

impl<const N: usize, const HEIGHT: usize> Vertical for Down<'_, N, HEIGHT> {
    const LINES: usize = 1;

    #[inline(always)]
    fn store(self, samples: int16x8_t, line: usize, column: &mut Column) {
        column[line] = cast(samples);
    }
}

/// A leaf is four samples of each row of a line, and in a 32x32 block four more of each. The two rows
/// share the loads of the weights.
#[derive(Clone, Copy)]
struct Across<'c, const N: usize, const WIDTH: usize> {
    columns: &'c [Column],
    line: usize,
    /// None at 8 bits, where a sample is the high half of its sum.
    shift: Option<u32>,
}

impl<const N: usize, const WIDTH: usize> Pass for Across<'_, N, WIDTH> {
    const STAGES: usize = if N == 8 { 1 } else { 2 };
    /// The line of each frequency's group.
    type Input = [int16x8_t; 2];
    type Sum = [int32x4_t; 4];
    type Samples = [[int16x4_t; 4]; 2];

    #[inline(always)]
    fn input(self, pair: Pair) -> Self::Input {
        let [first, second] = pair.frequencies();
        [
            cast(self.columns[first / 4][self.line % 16]),
            cast(self.columns[second / 4][self.line % 16]),
        ]
    }

    intrinsics! {
        fn start(self, _is_even: bool) -> Self::Sum {
            [vdupq_n_s32(0); 4]
        }

        fn accumulate(self, sum: Self::Sum, input: Self::Input, pair: Pair, leaf: usize, _offset: usize) -> Self::Sum {
            const fn layout(size: usize, stages: usize) -> Layout {
                Layout { size, stages, order: Order::Apart, shift: WEIGHT_SHIFT }
            }
            // Few weights stay in registers from row to row. Many are loaded, two vectors at a time.
            let hide = |table| if const { N == 32 && WIDTH > 1 } { hidden(table) } else { table };
            let table = match const { N } {
                8 => weights!(layout(8, 1), pair, leaf),
                16 => weights!(layout(16, 2), pair, leaf),
                _ => weights!(layout(32, 2), pair, leaf, hide),
            };
            let mut sum = sum;
            unrolled!(WHICH in [0, 1] {
                let weights = Neon.halves(load(&table[8 * WHICH * (N / 32)..]));
                let lane = pair.frequencies()[WHICH] % 4;
                unrolled!(PART in [0, 1, 2, 3] {
                    let weights = weights[if N == 32 { PART / 2 } else { WHICH }];
                    sum[PART] = vmlal_s16(sum[PART], weights, Neon.lane(input[WHICH], lane + PART % 2 * 4));
                });
            });
            if const { N == 32 && WIDTH > 1 } { settled(sum) } else { sum }
        }

        fn butterfly(self, even: Self::Sum, odd: Self::Sum) -> [Self::Sum; 2] {
            let mut both = [even; 2];
            unrolled!(PART in [0, 1, 2, 3] {
                (both[0][PART], both[1][PART]) = (vaddq_s32(even[PART], odd[PART]), vsubq_s32(even[PART], odd[PART]));
            });
            both
        }

        fn narrow(self, even: Self::Sum, odd: Self::Sum) -> Self::Samples {
            let ([sums, differences], mut samples) = (self.butterfly(even, odd), [[vdup_n_s16(0); 4]; 2]);
            unrolled!(PART in [0, 1, 2, 3] {
                (samples[0][PART], samples[1][PART]) = match self.shift {
                    None => (vraddhn_s32(even[PART], odd[PART]), vrsubhn_s32(even[PART], odd[PART])),
                    Some(shift) => (Neon.shift_down(sums[PART], shift), Neon.shift_down(differences[PART], shift)),
                };
            });
            samples
        }
    }
}

impl<const N: usize, const WIDTH: usize> Across<'_, N, WIDTH> {
    intrinsics! {
        /// Sixteen samples of a row of a 32x32 block: eight forwards, and eight backwards.
        fn sixteen(self, front: [int16x4_t; 4], back: [int16x4_t; 4], row: usize) -> [i16x8; 2] {
            let back = vrev64q_s16(vcombine_s16(back[row + 2], back[row]));
            [cast(vcombine_s16(front[row], front[row + 2])), cast(back)]
        }
    }
}

impl<const N: usize, const WIDTH: usize> Horizontal for Across<'_, N, WIDTH> {
    const ROWS: usize = 2;

    #[inline(always)]
    fn at(self, line: usize) -> Self {
        Self { line, ..self }
    }

    /// The mirror images run backwards: `end` from the end of a row, and `middle` from its middle.
    #[inline(always)]
    fn put(self, [[start, end], [half, middle]]: [Self::Samples; 2], picture: &mut impl Picture) {
        let ys = rows_of(self.line, N);
        if const { N == 8 } {
            let rows = [
                Neon.join_mirrored(start[0], end[0]),
                Neon.join_mirrored(start[1], end[1]),
            ];
            return Strip::of_rows(ys).put(Neon, rows, picture);
        }
        unrolled!(ROW in [0, 1] {
            if const { N == 16 } {
                let row = [Neon.join_mirrored(start[ROW], middle[ROW]), Neon.join_mirrored(half[ROW], end[ROW])];
                Strip::at(0, ys[ROW]).put(Neon, row, picture);
            } else {
                Strip::at(0, ys[ROW]).put(Neon, self.sixteen(start, middle, ROW), picture);
                Strip::at(16, ys[ROW]).put(Neon, self.sixteen(half, end, ROW), picture);
            }
        });
    }
}

/// The matrices of the 4x4 DCT and DST.
static FOUR: Aligned<[[i16; 16]; 2]> = {
    let (mut table, mut at) = ([[0; 16]; 2], 0);
    while at < 32 {
        table[at / 16][at % 16] = four_point(at >= 16, at / 4 % 4, at % 4);
        at += 1;
    }
    Aligned(table)
};

impl Neon {
    intrinsics! {
        /// The sum over `k` of row `k` of `rows`, times element `first + k * step` of `factors`.
        fn weigh_rows(self, rows: [int16x8_t; 2], factors: [int16x8_t; 2], first: usize, step: usize) -> int32x4_t {
            let mut sum = vdupq_n_s32(0);
            unrolled!(K in [0, 1, 2, 3] {
                let at = first + K * step;
                sum = vmlal_s16(sum, self.halves(rows[K / 2])[K % 2], self.lane(factors[at / 8], at));
            });
            sum
        }

        fn four_by_four(self, block: [int16x8_t; 2], matrix: [int16x8_t; 2], shift: u32) -> [i16x8; 2] {
            let (mut between, mut residual) = (block, block);
            unrolled!(HALF in [0, 1] {
                let upper = vqrshrn_n_s32::<{ FIRST_SHIFT as i32 }>(self.weigh_rows(block, matrix, 2 * HALF, 4));
                between[HALF] = vqrshrn_high_n_s32::<{ FIRST_SHIFT as i32 }>(upper, self.weigh_rows(block, matrix, 2 * HALF + 1, 4));
                let (upper, lower) = (self.weigh_rows(matrix, between, 8 * HALF, 1), self.weigh_rows(matrix, between, 8 * HALF + 4, 1));
                residual[HALF] = vcombine_s16(self.shift_down(upper, shift), self.shift_down(lower, shift));
            });
            cast(residual)
        }
    }
}

impl Transforms for Neon {
    #[inline(always)]
    fn vertical<const N: usize, const HEIGHT: usize>(
        self,
        block: &[i16; 1024],
        group: usize,
        _: usize,
    ) -> impl Vertical {
        // A block of side `N` has only every `32 / N`th.
        let cosines = const {
            let (mut cosines, mut index) = ([0; 32], 0);
            while index < N {
                cosines[index] = COSINES[index * 32 / N];
                index += 1;
            }
            cosines
        };
        let eight = |first: usize| opaque(load(&cosines[first..]));
        Down::<N, HEIGHT> {
            block: &block[4 * (group % 8)..],
            cosines: [eight(0), eight(8), eight(16), eight(24)],
        }
    }

    #[inline(always)]
    fn horizontal<P: Picture, const N: usize, const WIDTH: usize>(
        self,
        columns: &[Column],
        bit_depth: u32,
    ) -> impl Horizontal {
        let shift = (P::SINK != Sink::Bytes).then_some(second_shift(bit_depth) + WEIGHT_SHIFT);
        Across::<N, WIDTH> {
            columns,
            line: 0,
            shift,
        }
    }

    #[inline(always)]
    fn four(self, block: &[i16; 16], is_dst: bool, picture: &mut impl Picture) {
        let (matrix, shift) = (
            cast(FOUR.0[usize::from(is_dst)]),
            second_shift(picture.bit_depth()),
        );
        Strip::WHOLE.put(
            self,
            self.four_by_four(cast(*block), matrix, shift),
            picture,
        );
    }
}
