//! Turns and mirrors a part of a plane, and packs it for the colour conversion.
//!
//! Planes are turned before they become RGB. Then there are half as many samples, and they are of a
//! size that vectors can exchange.

use fearless_simd::{i16x8, prelude::*};
use hevc_residual_stream::Orientation;

use crate::vectors::{each, load, store, transpose};

/// A rectangle at the start of a slice.
#[derive(Clone, Copy, Debug)]
pub struct Area {
    /// The samples of a row.
    pub width: usize,
    /// The rows.
    pub height: usize,
    /// The distance between the rows.
    pub stride: usize,
}

/// Where turned samples go.
#[derive(Debug)]
pub enum Turned<'a> {
    /// For samples of 8 bits.
    Bytes(&'a mut [u8]),
    /// For any.
    Words(&'a mut [u16]),
}

/// An orientation as steps: exchange rows and columns, then left and right, then top and bottom.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn {
    pub(super) transposed: bool,
    pub(super) flips: [bool; 2],
}

impl Turn {
    pub(super) fn of(orientation: Orientation) -> Self {
        let turns = orientation.quarter_turns;
        Self {
            transposed: turns % 2 == 1,
            flips: [
                (turns >= 2) ^ orientation.mirrored,
                turns == 1 || turns == 2,
            ],
        }
    }

    /// A horizontal and a vertical value, as they are after the turn.
    pub(super) fn axes<T>(self, [x, y]: [T; 2]) -> [T; 2] {
        if self.transposed { [y, x] } else { [x, y] }
    }

    /// Where the corner of the rectangle of `size` at `corner` is, after the turn of its `whole`.
    pub(super) fn corner(
        self,
        corner: [usize; 2],
        size: [usize; 2],
        whole: [usize; 2],
    ) -> [usize; 2] {
        let [corner, size, whole] = [corner, size, whole].map(|it| self.axes(it));
        [0, 1].map(|axis| {
            if self.flips[axis] {
                whole[axis] - size[axis] - corner[axis]
            } else {
                corner[axis]
            }
        })
    }
}

#[inline(always)]
pub(crate) fn turn<S: Simd>(
    simd: S,
    source: &[u16],
    area: Area,
    transposed: bool,
    mirrored: bool,
    target: Turned<'_>,
) {
    match target {
        Turned::Bytes(target) if transposed => transpose_tiles(
            simd,
            source,
            area,
            mirrored,
            #[inline(always)]
            |index, row| {
                let row = row.cast_unsigned();
                target[index..][..8].copy_from_slice(&row.relaxed_narrow(row).as_slice()[..8]);
            },
        ),
        Turned::Words(target) if transposed => {
            transpose_tiles(
                simd,
                source,
                area,
                mirrored,
                #[inline(always)]
                |index, row| store(row, &mut target[index..]),
            );
        }
        Turned::Bytes(target) => copy_rows(source, area, mirrored, target, |sample| sample as u8),
        Turned::Words(target) => copy_rows(source, area, mirrored, target, |sample| sample),
    }
}

/// The compiler turns these loops into vectors.
#[inline(always)]
fn copy_rows<T>(
    source: &[u16],
    area: Area,
    mirrored: bool,
    target: &mut [T],
    convert: impl Fn(u16) -> T,
) {
    for (y, copy) in target
        .chunks_exact_mut(area.width)
        .take(area.height)
        .enumerate()
    {
        let row = &source[y * area.stride..][..area.width];
        if mirrored {
            for (copy, &sample) in copy.iter_mut().zip(row.iter().rev()) {
                *copy = convert(sample);
            }
        } else {
            for (copy, &sample) in copy.iter_mut().zip(row) {
                *copy = convert(sample);
            }
        }
    }
}

/// Gives `put` each eight samples of the result, after their index. A mirror reads the rows upwards.
#[inline(always)]
fn transpose_tiles<S: Simd>(
    simd: S,
    source: &[u16],
    area: Area,
    mirrored: bool,
    mut put: impl FnMut(usize, i16x8<S>),
) {
    for left in (0..area.height / 8).map(|tile| 8 * tile) {
        let rows: [&[[u16; 8]]; 8] = each(
            #[inline(always)]
            |column| {
                let y = if mirrored {
                    area.height - 1 - left - column
                } else {
                    left + column
                };
                source[y * area.stride..][..area.width].as_chunks().0
            },
        );
        #[expect(clippy::needless_range_loop, reason = "it indexes each row")]
        for tile in 0..area.width / 8 {
            let turned = transpose(each(
                #[inline(always)]
                |column| load(simd, &rows[column][tile]),
            ));
            for (y, row) in turned.into_iter().enumerate() {
                put((8 * tile + y) * area.height + left, row);
            }
        }
    }
}
