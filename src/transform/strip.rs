//! From vectors of residual samples to the target: the addition and the clip of 8.6.7.
//!
//! A *strip* is sixteen samples, in one lane of each of two vectors. In a block of 16 or 32 they are
//! part of a row; in a smaller block they are two or four rows.

use bytemuck::{Pod, bytes_of, cast, cast_slice, cast_slice_mut, pod_read_unaligned};
use wide::{u32x4, u64x2};

use super::target::{Area, TargetSample};
use crate::simd::{Lane, Rows};

/// The column and the row of each four samples of a strip.
#[derive(Clone, Copy)]
pub(super) struct Strip([(usize, usize); 4]);

impl Strip {
    /// Part of a row.
    #[inline(always)]
    pub(super) fn at(x: usize, y: usize) -> Self {
        Self([(x, y), (x + 4, y), (x + 8, y), (x + 12, y)])
    }

    /// Two rows of an 8x8 block.
    #[inline(always)]
    pub(super) fn of_rows(first: usize, second: usize) -> Self {
        Self([(0, first), (4, first), (0, second), (4, second)])
    }

    /// Strip number `index` of a block of side `N`, in raster order.
    #[inline(always)]
    pub(super) fn numbered<const N: usize>(index: usize) -> Self {
        match N {
            4 => Self([(0, 0), (0, 1), (0, 2), (0, 3)]),
            8 => Self::of_rows(2 * index, 2 * index + 1),
            _ => Self::at(16 * index % N, 16 * index / N),
        }
    }
}

/// A type of sample that the tuned transforms can write.
pub(super) trait Sink: TargetSample {
    /// The bit depth: a constant, if the type allows only one.
    #[inline(always)]
    fn depth(bit_depth: u32) -> u32 {
        bit_depth
    }

    /// Puts a strip of `residual` for each lane into the area.
    fn put<R: Rows, const N: usize>(
        rows: R,
        area: &mut Area<Self, N>,
        strips: [Strip; 2],
        residual: [R::Vector; 2],
        bit_depth: u32,
    );
}

impl Sink for u8 {
    #[inline(always)]
    fn depth(_: u32) -> u32 {
        8
    }

    #[inline(always)]
    fn put<R: Rows, const N: usize>(
        rows: R,
        area: &mut Area<u8, N>,
        strips: [Strip; 2],
        residual: [R::Vector; 2],
        _: u32,
    ) {
        let sums = rows.add_to_bytes(gather(rows, area, strips, 0), residual);
        scatter(rows, area, strips, 0, sums);
    }
}

impl Sink for u16 {
    #[inline(always)]
    fn put<R: Rows, const N: usize>(
        rows: R,
        area: &mut Area<u16, N>,
        strips: [Strip; 2],
        [front, back]: [R::Vector; 2],
        bit_depth: u32,
    ) {
        let max = ((1 << bit_depth) - 1) as i16;
        let front = rows.add_to_words(gather(rows, area, strips, 0), front, max);
        let back = rows.add_to_words(gather(rows, area, strips, 2), back, max);
        scatter(rows, area, strips, 0, front);
        scatter(rows, area, strips, 2, back);
    }
}

impl Sink for i16 {
    #[inline(always)]
    fn put<R: Rows, const N: usize>(
        rows: R,
        area: &mut Area<i16, N>,
        strips: [Strip; 2],
        [front, back]: [R::Vector; 2],
        _: u32,
    ) {
        scatter(rows, area, strips, 0, front);
        scatter(rows, area, strips, 2, back);
    }
}

/// For each lane, 16 bytes of its strip, from the strip's quarter `first` on.
#[inline(always)]
fn gather<R: Rows, S: Pod, const N: usize>(
    rows: R,
    area: &mut Area<S, N>,
    [low, high]: [Strip; 2],
    first: usize,
) -> R::Vector {
    let low = read_lane(area, &low.0[first..]);
    let high = if R::ROWS == 2 {
        read_lane(area, &high.0[first..])
    } else {
        low
    };
    rows.join([low, high])
}

/// The inverse of [`gather`].
#[inline(always)]
fn scatter<R: Rows, S: Pod, const N: usize>(
    rows: R,
    area: &mut Area<S, N>,
    [low, high]: [Strip; 2],
    first: usize,
    vector: R::Vector,
) {
    let lanes = rows.split(vector);
    write_lane(area, &low.0[first..], lanes[0]);
    if R::ROWS == 2 {
        write_lane(area, &high.0[first..], lanes[1]);
    }
}

/// A lane is one, two or four pieces, by the bytes in a row of the block.
#[inline(always)]
fn read_lane<S: Pod, const N: usize>(area: &mut Area<S, N>, at: &[(usize, usize)]) -> Lane {
    match N * size_of::<S>() {
        4 => cast(u32x4::from_array([
            read(area, at[0]),
            read(area, at[1]),
            read(area, at[2]),
            read(area, at[3]),
        ])),
        8 => cast(u64x2::from_array([
            read(area, at[0]),
            read(area, at[N / 4]),
        ])),
        _ => read(area, at[0]),
    }
}

#[inline(always)]
fn write_lane<S: Pod, const N: usize>(area: &mut Area<S, N>, at: &[(usize, usize)], lane: Lane) {
    match N * size_of::<S>() {
        4 => {
            for (&at, piece) in at.iter().zip(cast::<_, u32x4>(lane).to_array()) {
                write(area, at, piece);
            }
        }
        8 => {
            let [front, back] = cast::<_, u64x2>(lane).to_array();
            write(area, at[0], front);
            write(area, at[N / 4], back);
        }
        _ => write(area, at[0], lane),
    }
}

#[inline(always)]
fn read<P: Pod, S: Pod, const N: usize>(area: &mut Area<S, N>, (x, y): (usize, usize)) -> P {
    pod_read_unaligned(&cast_slice(&area.row(y)[x..])[..size_of::<P>()])
}

#[inline(always)]
fn write<P: Pod, S: Pod, const N: usize>(area: &mut Area<S, N>, (x, y): (usize, usize), piece: P) {
    cast_slice_mut(&mut area.row(y)[x..])[..size_of::<P>()].copy_from_slice(bytes_of(&piece));
}
