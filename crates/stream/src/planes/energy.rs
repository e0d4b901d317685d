//! The sum of the squared residual samples in each 4x4 cell.

use bytemuck::{cast, cast_slice};
use wide::{i16x8, u64x2};

use crate::slice_data::{Coefficients, ResidualSamples};

/// Sets the cells of a luma block, in a plane of so many `columns` of cells.
#[inline]
pub(super) fn place(plane: &mut [i64], columns: usize, block: &ResidualSamples<'_>) {
    let cells = &mut plane[usize::from(block.y / 4) * columns + usize::from(block.x / 4)..];
    match (block.samples, block.log2_size) {
        (Coefficients::I16(samples), 2) => {
            let [top, bottom] = cast::<_, [i64; 2]>(halves(cast_slice(samples).iter()));
            cells[0] = top + bottom;
        }
        (Coefficients::I16(samples), 3) => narrow::<1>(cells, columns, samples),
        (Coefficients::I16(samples), 4) => narrow::<2>(cells, columns, samples),
        (Coefficients::I16(samples), _) => narrow::<4>(cells, columns, samples),
        (Coefficients::I32(samples), log2_size) => {
            for (place, &sample) in samples.iter().enumerate() {
                let [x, y] = [place % (1 << log2_size), place >> log2_size];
                let cell = &mut cells[y / 4 * columns + x / 4];
                *cell = cell.saturating_add(i64::from(sample).pow(2));
            }
        }
    }
}

/// For a block that is `VECTORS` times 8 samples wide.
fn narrow<const VECTORS: usize>(cells: &mut [i64], columns: usize, samples: &[i16]) {
    let rows = cast_slice::<_, [i16; 8]>(samples).as_chunks::<VECTORS>().0;
    for (index, band) in rows.as_chunks::<4>().0.iter().enumerate() {
        let cells = &mut cells[index * columns..][..2 * VECTORS];
        for (place, pair) in cells.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            *pair = cast(halves(band.iter().map(|row| &row[place])));
        }
    }
}

/// The sums of the squares in the rows' left halves, and in their right halves.
#[inline(always)]
fn halves<'a>(rows: impl Iterator<Item = &'a [i16; 8]>) -> u64x2 {
    rows.fold(u64x2::ZERO, |sums, &row| {
        let row: i16x8 = cast(row);
        // Two squares are at most 2^31, which fits a lane if that is read as unsigned.
        let pairs: u64x2 = cast(row.dot(row));
        sums + (pairs & u64x2::splat(u32::MAX.into())) + (pairs >> 32)
    })
}
