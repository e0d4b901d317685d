//! The transforms of 4x4 and 8x8 blocks. They are too short to gain from skipping empty groups, or
//! from a path for a lone first coefficient: the branch costs more.

use super::{
    FIRST_SHIFT, second_shift,
    strip::{Sink, Strip},
    target::Area,
};
use crate::{
    simd::{OneRow, Rows},
    tables::{EIGHT, FOUR},
};

/// A pair of frequencies has a lane of weights for each of four rows, and then two for the columns.
const PAIR: usize = 6;
const COLUMNS: usize = 4;

/// Rows `upper` and `lower` of four columns, as pairs for [`Rows::dot`], in every lane.
#[inline(always)]
fn row_pairs<R: Rows>(rows: R, upper: [i16; 4], lower: [i16; 4]) -> R::Vector {
    rows.interleave(rows.repeat(upper), rows.repeat(lower))
}

/// [`row_pairs`] with the columns in the order 0, 2, 1, 3. The vertical pass keeps that order, so
/// the horizontal one finds the two even frequencies in one pair and the two odd ones in the next.
#[inline(always)]
pub(super) fn sorted_pairs<R: Rows>(rows: R, upper: [i16; 4], lower: [i16; 4]) -> R::Vector {
    rows.permute::<0b11_01_10_00>(row_pairs(rows, upper, lower))
}

/// `rounding + dot(pairs[0], weights[0]) + dot(pairs[1], weights[step])`
#[inline(always)]
fn weigh<R: Rows>(
    rows: R,
    rounding: R::Vector,
    pairs: [R::Vector; 2],
    weights: &[[i16; 8]],
    step: usize,
) -> R::Vector {
    let first = rows.add(rounding, rows.dot(pairs[0], rows.load(weights)));
    rows.add(first, rows.dot(pairs[1], rows.load(&weights[step..])))
}

/// The DCT and the DST differ only in their table, so nothing branches on which it is.
#[inline(always)]
pub(super) fn four<R: Rows, S: Sink, const N: usize>(
    rows: R,
    block: &[[i16; 4]],
    is_dst: bool,
    area: &mut Area<S, N>,
    bit_depth: u32,
) {
    let weights = &FOUR.0.as_chunks::<{ 2 * PAIR }>().0[usize::from(is_dst)];
    let shift = second_shift(bit_depth);
    let (first, second) = (
        rows.splat(1 << FIRST_SHIFT >> 1),
        rows.splat(1 << shift >> 1),
    );
    let pairs = [
        row_pairs(rows, block[0], block[1]),
        row_pairs(rows, block[2], block[3]),
    ];

    // The table has the rows in the order 0, 2, 1, 3, so a lane ends up with rows 0 and 1, or 2 and 3.
    let mut halves = [first; 2];
    for lane in (0..2).step_by(R::ROWS) {
        let upper = weigh(rows, first, pairs, &weights[lane..], PAIR);
        let lower = weigh(rows, first, pairs, &weights[2 + lane..], PAIR);
        let [a, b, c, d] = rows.spread_pairs(rows.narrow(upper, lower, FIRST_SHIFT));
        let upper = weigh(rows, second, [a, b], &weights[COLUMNS..], PAIR);
        let lower = weigh(rows, second, [c, d], &weights[COLUMNS..], PAIR);
        halves[lane] = rows.narrow(upper, lower, shift);
    }
    let residual = [rows.split(halves[0])[0], rows.split(halves[2 - R::ROWS])[1]];
    S::put(
        OneRow,
        area,
        [Strip::numbered::<4>(0); 2],
        residual,
        bit_depth,
    );
}

/// Samples `i` and `7 - i`, from the pairs of frequencies (0, 2), (1, 3), (4, 6) and (5, 7): the
/// even frequencies give both the same, and the odd ones opposite values.
#[inline(always)]
fn mirrored<R: Rows>(rows: R, pairs: [R::Vector; 4], lane: usize, shift: u32) -> R::Vector {
    let (rounding, zero) = (rows.splat(1 << shift >> 1), rows.splat(0));
    let even = weigh(
        rows,
        rounding,
        [pairs[0], pairs[2]],
        &EIGHT.0[lane..],
        2 * PAIR,
    );
    let odd = weigh(
        rows,
        zero,
        [pairs[1], pairs[3]],
        &EIGHT.0[PAIR + lane..],
        2 * PAIR,
    );
    rows.narrow(rows.add(even, odd), rows.sub(even, odd), shift)
}

/// The pairs of rows for [`mirrored`], in the left or the right four columns.
#[inline(always)]
fn eight_rows<R: Rows>(rows: R, block: &[[i16; 4]], side: usize) -> [R::Vector; 4] {
    let row = |y: usize| block[2 * y + side];
    [
        sorted_pairs(rows, row(0), row(2)),
        sorted_pairs(rows, row(1), row(3)),
        sorted_pairs(rows, row(4), row(6)),
        sorted_pairs(rows, row(5), row(7)),
    ]
}

#[inline(always)]
pub(super) fn eight<R: Rows, S: Sink, const N: usize>(
    rows: R,
    block: &[[i16; 4]],
    area: &mut Area<S, N>,
    bit_depth: u32,
) {
    let (left, right) = (eight_rows(rows, block, 0), eight_rows(rows, block, 1));
    let shift = second_shift(bit_depth);
    for step in 0..4 / R::ROWS {
        // A lane has four columns of row `y`, and then of row `7 - y`.
        let y = step * R::ROWS;
        let [a, b, c, d] = rows.spread_pairs(mirrored(rows, left, y, FIRST_SHIFT));
        let [e, f, g, h] = rows.spread_pairs(mirrored(rows, right, y, FIRST_SHIFT));
        let upper = rows.reverse_high(mirrored(rows, [a, b, e, f], COLUMNS, shift));
        let lower = rows.reverse_high(mirrored(rows, [c, d, g, h], COLUMNS, shift));
        let strips = [Strip::of_rows(y, 7 - y), Strip::of_rows(y + 1, 6 - y)];
        S::put(rows, area, strips, [upper, lower], bit_depth);
    }
}
