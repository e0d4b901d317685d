//! Takes a picture's bands, in order, through the deblocking filter and SAO.

use std::ops::Range;

use hevc_residual_stream::{Error, memory};

use crate::band::{BLOCK_ROWS_ABOVE, Band, Block, HEIGHT, LAG, Plane, Shape};
use crate::stages::Stages;
use crate::{deblock, sao};

/// Finished rows of a picture. They start and end at multiples of 8.
pub(crate) struct Stripe<'a> {
    pub(crate) shape: &'a Shape,
    /// In luma rows of the picture.
    pub(crate) rows: Range<usize>,
    /// The luma row of the picture that is row 0 of the planes.
    pub(crate) top: usize,
    pub(crate) planes: Vec<&'a Plane>,
}

impl Stripe<'_> {
    /// The samples of a plane from a luma position in the picture on.
    pub(crate) fn starting_at(&self, plane: usize, x: usize, y: usize) -> &[u16] {
        let (shift_x, shift_y) = self.shape.shifts(plane);
        let y = y.cast_signed() - self.top.cast_signed();
        self.planes[plane].starting_at(x.cast_signed() >> shift_x, y >> shift_y)
    }

    pub(crate) fn rows_of(&self, plane: usize) -> impl Iterator<Item = &[u16]> {
        let (shift_x, shift_y) = self.shape.shifts(plane);
        (self.rows.clone().step_by(1 << shift_y))
            .map(move |y| &self.starting_at(plane, 0, y)[..self.shape.width >> shift_x])
    }
}

pub(crate) struct Filters {
    /// What SAO writes to.
    offset: Vec<Plane>,
    /// The last rows and blocks of the band before, which are finished with the next.
    rows_above: Vec<Plane>,
    blocks_above: Vec<Block>,
}

impl Filters {
    pub(crate) fn new(shape: &Shape) -> Result<Box<Self>, Error> {
        Ok(Box::new(Self {
            offset: Plane::all(shape, HEIGHT)?,
            rows_above: Plane::all(shape, 0)?,
            blocks_above: memory::filled(Block::lost(), BLOCK_ROWS_ABOVE * shape.columns())?,
        }))
    }

    /// Filters a band, and gives the rows that this finishes.
    pub(crate) fn run<'a>(
        &'a mut self,
        stages: &dyn Stages,
        shape: &'a Shape,
        band: &'a mut Band,
    ) -> Stripe<'a> {
        let (is_first, is_last) = (band.top == 0, band.top + HEIGHT >= shape.height);
        if !is_first {
            band.blocks[..self.blocks_above.len()].copy_from_slice(&self.blocks_above);
            copy_last_rows(shape, (&self.rows_above, 0), (&mut band.planes, 0));
        }
        deblock::deblock(stages, shape, band);
        if !is_last {
            let last_blocks = band.blocks.len() - self.blocks_above.len();
            self.blocks_above
                .copy_from_slice(&band.blocks[last_blocks..]);
            copy_last_rows(shape, (&band.planes, HEIGHT), (&mut self.rows_above, 0));
        }
        let band = &*band;
        let rows = band.top.saturating_sub(LAG)..if is_last {
            shape.height
        } else {
            band.top + HEIGHT - LAG
        };
        let [start, end] =
            [rows.start, rows.end].map(|row| row.cast_signed() - band.top.cast_signed());
        let planes = self.offset.iter_mut().enumerate().map(|(index, offset)| {
            if sao::apply(stages, (shape, band), index, start..end, offset) {
                offset
            } else {
                &band.planes[index]
            }
        });
        Stripe {
            shape,
            rows,
            top: band.top,
            planes: planes.collect(),
        }
    }
}

/// Copies the rows that lag, and one more. They end at the given luma row of each side.
fn copy_last_rows(
    shape: &Shape,
    (source, from): (&[Plane], usize),
    (target, to): (&mut [Plane], usize),
) {
    for (index, (source, target)) in source.iter().zip(target).enumerate() {
        let shift = shape.shifts(index).1;
        let count = (LAG >> shift) + 1;
        let [from, to] = [from, to].map(|end| (end >> shift).cast_signed() - count.cast_signed());
        let length = count * source.stride;
        target.starting_at_mut(0, to)[..length]
            .copy_from_slice(&source.starting_at(0, from)[..length]);
    }
}
