//! Angular prediction (8.4.4.2.6).
//!
//! In a mode that predicts from above, row `y` is the side above, moved by `(y + 1) * angle / 32`
//! samples and interpolated. A negative angle moves it past the corner, so samples of the left side
//! are first projected onto its line. A mode that predicts from the left does the same with columns.

use fearless_simd::{i16x8, i16x16, prelude::*};

use super::border::{Border, CORNER};
use super::{ANGLES, DIAGONAL, HORIZONTAL, Prediction, STRIDE, VERTICAL, inverse};
use crate::vectors::{each, lane_bytes, load, pick, store, transpose};

/// How far from the corner the sample lies that is projected to `distance` past it.
const fn projection(angle: i8, distance: usize) -> usize {
    (distance * inverse(angle) + 128) >> 8
}

#[inline(always)]
pub(super) fn predict<S: Simd, V: SimdInt<S, Element = i16>, const N: usize>(
    simd: S,
    border: &mut Border,
    samples: &mut [u16],
    block: Prediction,
) {
    let mode = usize::from(block.mode).min(34);
    let angle = ANGLES[mode];
    if N == 4 {
        smallest(simd, border, samples, &SMALLEST[mode]);
    } else if block.mode >= DIAGONAL {
        project::<N>(border, mode, |distance| CORNER - distance);
        rows::<S, V, N>(simd, border, samples, angle);
    } else {
        project::<N>(border, mode, |distance| CORNER + distance);
        columns::<S, N>(simd, border, samples, angle);
    }
    if N < 32 && (angle == 0) & block.has(Prediction::STRAIGHT_EDGE) {
        follow_slope::<N>(border, samples, block);
    }
}

/// [`projection`] by mode and distance. Where a mode needs none, the sample stays where it is.
const PROJECTIONS: [[u8; 32]; 35] = {
    let (mut table, mut index) = ([[0; 32]; 35], 0);
    while index < 35 * 32 {
        let (angle, distance) = (ANGLES[index / 32], index % 32);
        let is_needed = angle < 0 && distance < angle.unsigned_abs() as usize;
        table[index / 32][distance] = if is_needed {
            projection(angle, distance)
        } else {
            distance
        } as u8;
        index += 1;
    }
    table
};

/// Overwrites the other side, whose indices `side` gives. A sample only ever moves towards the
/// corner, so none is overwritten before it has moved.
#[inline(always)]
fn project<const N: usize>(border: &mut Border, mode: usize, side: impl Fn(usize) -> usize) {
    if N == 8 || ANGLES[mode] < 0 {
        for (distance, &from) in PROJECTIONS[mode][..N].iter().enumerate().skip(1) {
            border[side(distance)] = border[side(usize::from(from % 64))];
        }
    }
}

/// `((32 - fraction) * near + fraction * far + 16) >> 5`, with one multiplication.
#[inline(always)]
fn interpolate<S: Simd, V: SimdInt<S, Element = i16>>(near: V, far: V, fraction: V) -> V {
    near + (((far - near) * fraction + 16) >> 5)
}

#[inline(always)]
fn rows<S: Simd, V: SimdInt<S, Element = i16>, const N: usize>(
    simd: S,
    border: &Border,
    samples: &mut [u16],
    angle: i8,
) {
    let (mut shift, mut shifts) = (0, V::splat(simd, 0));
    for y in 0..N {
        shift += isize::from(angle);
        shifts += i16::from(angle);
        let line = &border[usize::from((CORNER + 1).wrapping_add_signed(shift >> 5) as u8)..];
        for x in (0..N).step_by(V::LEN) {
            let row = interpolate(
                load(simd, &line[x..]),
                load(simd, &line[x + 1..]),
                shifts & 31,
            );
            store(row, &mut samples[y * STRIDE + x..]);
        }
    }
}

/// The border runs up the left side, so a vector holds eight samples of a column from the bottom up.
#[inline(always)]
fn columns<S: Simd, const N: usize>(simd: S, border: &Border, samples: &mut [u16], angle: i8) {
    for left in (0..N / 8).map(|tile| 8 * tile) {
        let shifts: [i16; 8] = each(|x| (left + x + 1) as i16 * i16::from(angle));
        for bottom in (1..=N / 8).map(|tile| 8 * tile) {
            let tile = transpose(each(
                #[inline(always)]
                |x| {
                    let far =
                        (CORNER - 1 - bottom).wrapping_add_signed(-isize::from(shifts[x] >> 5));
                    let line = &border[usize::from(far as u8)..];
                    let fraction = i16x8::splat(simd, shifts[x] & 31);
                    interpolate(load(simd, &line[1..]), load(simd, line), fraction)
                },
            ));
            for (up, row) in tile.into_iter().enumerate() {
                store(row, &mut samples[(bottom - 1 - up) * STRIDE + left..]);
            }
        }
    }
}

/// The edge filter of the horizontal and the vertical mode.
#[inline(always)]
fn follow_slope<const N: usize>(border: &Border, samples: &mut [u16], block: Prediction) {
    let at = |index: usize| border[index].cast_signed();
    let sloped = |base: usize, along: usize| {
        let value = at(base) + ((at(along) - at(CORNER)) >> 1);
        value.min((1 << block.bit_depth) - 1).max(0).cast_unsigned()
    };
    match block.mode {
        HORIZONTAL => (0..N).for_each(|x| samples[x] = sloped(CORNER - 1, CORNER + 1 + x)),
        VERTICAL => (0..N).for_each(|y| samples[y * STRIDE] = sloped(CORNER + 1, CORNER - 1 - y)),
        _ => {}
    }
}

/// One mode of a 4x4 block, whose 16 samples are one vector.
///
/// Each sample lies between two of the border, and a mode needs at most nine in a row. So the lower
/// of each two is picked from the eight at `start`, and the higher from the eight after `start`.
/// Nothing depends on the direction, and nothing is projected.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Smallest {
    lower: [i16; 16],
    higher: [i16; 16],
    /// The weight of the higher one, in 32nds.
    weights: [i16; 16],
    start: u8,
}

const SMALLEST: [Smallest; 35] = {
    /// The border's index of `ref[place]`.
    const fn index(mode: usize, place: isize) -> usize {
        let distance = match place {
            0.. => place,
            _ => -(projection(ANGLES[mode], place.unsigned_abs()) as isize),
        };
        CORNER.wrapping_add_signed(if mode >= DIAGONAL as usize {
            distance
        } else {
            -distance
        })
    }
    let empty = Smallest {
        lower: [0; 16],
        higher: [0; 16],
        weights: [0; 16],
        start: 0,
    };
    let (mut table, mut entry) = ([empty; 35], 2 * 16);
    while entry < 35 * 16 {
        let (mode, sample) = (entry / 16, entry % 16);
        let from_above = mode >= DIAGONAL as usize;
        let start = match ANGLES[mode] {
            ..0 => CORNER - 4,
            _ if from_above => CORNER + 1,
            _ => CORNER - 9,
        };
        let (along, away) = if from_above {
            (sample % 4, sample / 4)
        } else {
            (sample / 4, sample % 4)
        };
        let shift = (away as isize + 1) * ANGLES[mode] as isize;
        let (place, fraction) = (along as isize + (shift >> 5) + 1, (shift & 31) as i16);
        let (near, far) = (index(mode, place), index(mode, place + 1));
        let (lower, higher, weight) = if from_above {
            (near, far, fraction)
        } else {
            (far, near, 32 - fraction)
        };
        // A sample of weight 0 may lie outside the eight.
        table[mode].lower[sample] = lane_bytes(lower.wrapping_sub(start) % 8);
        table[mode].higher[sample] = lane_bytes(higher.wrapping_sub(start + 1) % 8);
        table[mode].weights[sample] = weight;
        table[mode].start = start as u8;
        entry += 1;
    }
    table
};

#[inline(always)]
fn smallest<S: Simd>(simd: S, border: &Border, samples: &mut [u16], mode: &Smallest) {
    let line = &border[usize::from(mode.start)..];
    let lower = pick(
        i16x16::block_splat(load(simd, line)),
        mode.lower.simd_into(simd),
    );
    let higher = pick(
        i16x16::block_splat(load(simd, &line[1..])),
        mode.higher.simd_into(simd),
    );
    let block = interpolate(lower, higher, mode.weights.simd_into(simd)).cast_unsigned();
    for (y, row) in block.as_chunks::<4>().0.iter().enumerate() {
        samples[y * STRIDE..][..4].copy_from_slice(row);
    }
}
