//! The DCT of 16x16 and 32x32 blocks, over only the box of groups that are coded.
//!
//! Either pass is `sample[i] = sum of weight[k][i] * input[k]` over the frequencies `k`. By the
//! cosine's symmetries, four samples share their products. With `i < N / 4` and `j = N / 2 + i`:
//!
//! ```text
//! fourths = the sum at i over k = 0, 4, 8, ...      halves = the sum at i over k = 2, 6, 10, ...
//! even[i] = fourths + halves                        even[j] = fourths - halves
//! sample[i], sample[N - 1 - i] = even[i] +- the sum at i over the odd k
//! sample[j], sample[N - 1 - j] = even[j] +- the sum at j over the odd k
//! ```
//!
//! [`Rows::dot`] takes frequencies in pairs, and an *octet* of eight has four: (0, 4), (2, 6), (1, 5)
//! and (3, 7). A last group on its own has (0, 2) and (1, 3), and does without the second symmetry.
//!
//! There is an instance of the vertical pass for each height of the box, and of the horizontal pass
//! for each width. Looping over the coded groups instead, or giving each column its own height,
//! saves multiplications but loses more to mispredictions.

use bytemuck::cast_slice;

use super::{
    FIRST_SHIFT, second_shift,
    small::sorted_pairs,
    steps,
    strip::{Sink, Strip},
    target::Area,
};
use crate::{
    simd::{Job, Rows, Tier},
    tables::{HORIZONTAL_16, HORIZONTAL_32, VERTICAL_16, VERTICAL_32},
};

/// A block between the passes. For each group of four columns it has a lane for each `i`, then for
/// each `j`. A lane holds that row and its mirror image, with the columns in the order 0, 2, 1, 3.
/// Two more lanes let a load begin in the middle of the last.
pub(super) type Columns = [[[i16; 8]; 16 + 2]; 8];

/// An octet's weights, in the order of its table. From `Odd15` on, the next slot has those at `j`.
#[derive(Clone, Copy)]
enum Slot {
    Fourths = 0,
    Halves = 1,
    Odd15 = 2,
    Odd37 = 4,
    LoneEven = 6,
    LoneOdd = 8,
}

const SLOTS: usize = 10;

/// One pass's table, by octet, slot and lane.
#[derive(Clone, Copy)]
struct Weights {
    table: &'static [[i16; 8]],
    lanes: usize,
}

impl Weights {
    #[inline(always)]
    fn vertical<const N: usize>() -> Self {
        let table: &[_] = if N == 16 {
            &VERTICAL_16.0
        } else {
            &VERTICAL_32.0
        };
        Self {
            table,
            lanes: N / 4,
        }
    }

    #[inline(always)]
    fn horizontal<const N: usize>() -> Self {
        let table: &[_] = if N == 16 {
            &HORIZONTAL_16.0
        } else {
            &HORIZONTAL_32.0
        };
        Self {
            table,
            lanes: N / 8,
        }
    }

    /// A pair of frequencies times their weights, at `i` for half 0 and at `j` for half 1.
    #[inline(always)]
    fn times<R: Rows>(
        self,
        rows: R,
        pair: R::Vector,
        (octet, slot, half): (usize, Slot, usize),
        lane: usize,
    ) -> R::Vector {
        let start = (octet * SLOTS + slot as usize + half) * self.lanes + lane;
        rows.dot(pair, rows.load(&self.table[start..]))
    }
}

/// The sums for the samples `i`, `N - 1 - i`, `j` and `N - 1 - j`, over `GROUPS` groups of
/// frequencies. `lane` chooses `i`.
#[inline(always)]
fn four_samples<R: Rows, const GROUPS: usize>(
    rows: R,
    pairs: &[[R::Vector; 4]; 4],
    weights: Weights,
    lane: usize,
    shift: u32,
) -> [R::Vector; 4] {
    let zero = rows.splat(0);
    let (mut fourths, mut halves, mut odd) = (rows.splat(1 << shift >> 1), zero, [zero; 2]);
    macro_rules! accumulate {
        ($sum:expr, $pair:expr, $place:expr) => {
            $sum = rows.add($sum, weights.times(rows, $pair, $place, lane))
        };
    }
    unrolled!(OCTET in [0, 1, 2, 3] {
        if OCTET == GROUPS / 2 {
            break;
        }
        accumulate!(fourths, pairs[OCTET][0], (OCTET, Slot::Fourths, 0));
        accumulate!(halves, pairs[OCTET][1], (OCTET, Slot::Halves, 0));
        unrolled!(HALF in [0, 1] {
            accumulate!(odd[HALF], pairs[OCTET][2], (OCTET, Slot::Odd15, HALF));
            accumulate!(odd[HALF], pairs[OCTET][3], (OCTET, Slot::Odd37, HALF));
        });
    });
    let mut even = [rows.add(fourths, halves), rows.sub(fourths, halves)];
    if GROUPS % 2 == 1 {
        let octet = GROUPS / 2;
        unrolled!(HALF in [0, 1] {
            accumulate!(even[HALF], pairs[octet][0], (octet, Slot::LoneEven, HALF));
            accumulate!(odd[HALF], pairs[octet][1], (octet, Slot::LoneOdd, HALF));
        });
    }
    [
        rows.add(even[0], odd[0]),
        rows.sub(even[0], odd[0]),
        rows.add(even[1], odd[1]),
        rows.sub(even[1], odd[1]),
    ]
}

/// Calls the instance of `$pass` for `$groups` groups, or for one more: 5 and 7 are too rare for
/// their code. A compact build has only the powers of two.
macro_rules! for_groups {
    ($groups:expr, $pass:ident::<$($generic:tt),+> $arguments:tt) => {
        match $groups {
            ..=1 => $pass::<$($generic,)+ 1> $arguments,
            2 => $pass::<$($generic,)+ 2> $arguments,
            3 if const { !cfg!(feature = "compact") } => $pass::<$($generic,)+ 3> $arguments,
            groups if const { N == 16 } || groups <= 4 => $pass::<$($generic,)+ 4> $arguments,
            5 | 6 if const { !cfg!(feature = "compact") } => $pass::<$($generic,)+ 6> $arguments,
            _ => $pass::<$($generic,)+ 8> $arguments,
        }
    };
}

/// The groups that the instance for `groups` reads.
#[inline(always)]
fn rounded_up(groups: usize) -> usize {
    if cfg!(feature = "compact") {
        return groups.next_power_of_two();
    }
    groups + (groups & usize::from(groups > 4))
}

/// The vertical pass. It is a function of its own, which all kinds of target share.
pub(super) struct Vertical<'a, const N: usize> {
    /// Zero outside the box.
    pub(super) block: &'a [i16; 1024],
    pub(super) columns: &'a mut Columns,
    /// The box, in groups.
    pub(super) width: usize,
    pub(super) height: usize,
}

impl<const N: usize> Job for Vertical<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) {
        let columns = &mut self.columns[..rounded_up(self.width).min(N / 4)];
        for_groups!(
            self.height,
            vertical::<_, N>(tier.rows(), cast_slice(self.block), columns)
        );
    }
}

#[inline(always)]
fn vertical<R: Rows, const N: usize, const HEIGHT: usize>(
    rows: R,
    block: &[[i16; 4]],
    columns: &mut [[[i16; 8]; 18]],
) {
    for (group, lanes) in columns.iter_mut().enumerate() {
        let mut pairs = [[rows.splat(0); 4]; 4];
        unrolled!(OCTET in [0, 1, 2, 3] {
            if OCTET == HEIGHT.div_ceil(2) {
                break;
            }
            let is_lone = 2 * OCTET + 1 == HEIGHT;
            let frequencies = match is_lone {
                true => [[0, 2], [1, 3], [0, 0], [0, 0]],
                false => [[0, 4], [2, 6], [1, 5], [3, 7]],
            };
            unrolled!(PAIR in [0, 1, 2, 3] {
                let row = |k: usize| block[(8 * OCTET + frequencies[PAIR][k]) * (N / 4) + group % 8];
                pairs[OCTET][PAIR] = sorted_pairs(rows, row(0), row(1));
            });
        });
        for step in 0..N / 4 / R::ROWS {
            let i = step * R::ROWS;
            let [a, b, c, d] =
                four_samples::<R, HEIGHT>(rows, &pairs, Weights::vertical::<N>(), i, FIRST_SHIFT);
            rows.store(rows.narrow(a, b, FIRST_SHIFT), &mut lanes[i..]);
            rows.store(rows.narrow(c, d, FIRST_SHIFT), &mut lanes[N / 4 + i..]);
        }
    }
}

/// The horizontal pass, over `width` groups of `columns`.
#[inline(always)]
pub(super) fn finish<R: Rows, S: Sink, const N: usize>(
    rows: R,
    columns: &Columns,
    width: usize,
    area: &mut Area<S, N>,
    bit_depth: u32,
) {
    for_groups!(width, horizontal::<R, S, N>(rows, columns, area, bit_depth));
}

#[inline(always)]
fn horizontal<R: Rows, S: Sink, const N: usize, const WIDTH: usize>(
    rows: R,
    columns: &Columns,
    area: &mut Area<S, N>,
    bit_depth: u32,
) {
    // The narrow instances are the common ones, and the only ones short enough to write out twice.
    let halves = if WIDTH <= 2 { 2 } else { steps::<N>(2) };
    for step in 0..steps::<N>(N / 2 / R::ROWS) {
        let lane = step * R::ROWS % (N / 2);
        // `if lane < N / 4 { lane } else { N / 2 + lane - N / 4 }`
        let y = lane + (lane & (N / 4));
        for half in 0..halves {
            // The mirror image `N - 1 - y` is `y` with its bits inverted.
            let (mirrored, inversion) = (half % 2, half % 2 * (N - 1));
            let pairs = column_pairs::<R, WIDTH>(rows, columns, 8 * lane + 4 * mirrored);
            let ys = [y ^ inversion, (y + 1) ^ inversion];
            finish_rows::<R, S, N, WIDTH>(rows, &pairs, area, ys, bit_depth);
        }
    }
}

/// The pairs of frequencies of the rows that begin at value `start` of each group of columns.
#[inline(always)]
fn column_pairs<R: Rows, const WIDTH: usize>(
    rows: R,
    columns: &Columns,
    start: usize,
) -> [[R::Vector; 4]; 4] {
    let lanes = |group: usize| columns[group].as_flattened()[start..][..16].as_chunks().0;
    let mut pairs = [[rows.splat(0); 4]; 4];
    unrolled!(OCTET in [0, 1, 2, 3] {
        if OCTET == WIDTH.div_ceil(2) {
            break;
        }
        let mut octet = rows.load(lanes(2 * OCTET));
        if 2 * OCTET + 1 != WIDTH {
            // 0 2 1 3 and 4 6 5 7 interleave to the octet's four pairs.
            octet = rows.interleave(octet, rows.load(lanes(2 * OCTET + 1)));
        }
        pairs[OCTET] = rows.spread_pairs(octet);
    });
    pairs
}

/// Works out a row for each lane, and puts them in the rows `ys`.
#[inline(always)]
fn finish_rows<R: Rows, S: Sink, const N: usize, const WIDTH: usize>(
    rows: R,
    pairs: &[[R::Vector; 4]; 4],
    area: &mut Area<S, N>,
    ys: [usize; 2],
    bit_depth: u32,
) {
    let (weights, shift) = (Weights::horizontal::<N>(), second_shift(bit_depth));
    let strips = |x| [Strip::at(x, ys[0]), Strip::at(x, ys[1])];
    // The mirror images run backwards: `b` from the end of the row, and `d` from its middle.
    let [a, b, c, d] = four_samples::<R, WIDTH>(rows, pairs, weights, 0, shift);
    if N == 16 {
        let front = rows.reverse_high(rows.narrow(a, d, shift));
        let back = rows.reverse_high(rows.narrow(c, b, shift));
        return S::put(rows, area, strips(0), [front, back], bit_depth);
    }
    // The same for the next four columns.
    let [e, f, g, h] = four_samples::<R, WIDTH>(rows, pairs, weights, 2, shift);
    let before_middle = rows.reverse_low(rows.reverse_high(rows.narrow(h, d, shift)));
    let before_end = rows.reverse_low(rows.reverse_high(rows.narrow(f, b, shift)));
    S::put(
        rows,
        area,
        strips(0),
        [rows.narrow(a, e, shift), before_middle],
        bit_depth,
    );
    S::put(
        rows,
        area,
        strips(16),
        [rows.narrow(c, g, shift), before_end],
        bit_depth,
    );
}

/// A block whose only coefficient is its first: every sample is the same.
#[inline(always)]
pub(super) fn flat<R: Rows, S: Sink, const N: usize>(
    rows: R,
    coefficient: i16,
    area: &mut Area<S, N>,
    bit_depth: u32,
) {
    let pass = |value: i32, shift: u32| (64 * value + (1 << shift >> 1)) >> shift;
    let sample = pass(
        pass(coefficient.into(), FIRST_SHIFT),
        second_shift(bit_depth),
    );
    let samples = rows.repeat([sample.min(i16::MAX.into()) as i16; 4]);
    for step in 0..N * N / 16 / R::ROWS {
        let first = step * R::ROWS;
        let strips = [Strip::numbered::<N>(first), Strip::numbered::<N>(first + 1)];
        S::put(rows, area, strips, [samples; 2], bit_depth);
    }
}
