//! One quantity over one coded picture.

use clap::ValueEnum;
use hevc_residual::Component;
use hevc_residual_stream::{CodingUnit, PictureInfo, ResidualBlock, Visitor};

/// The side of a cell in luma samples: that of the smallest block.
pub const CELL: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Quantity {
    /// Residual bits per pixel, luma and chroma together
    Bits,
    /// The luma QP of each coding unit
    Qp,
    /// The size of each coded luma block
    Size,
    /// Nonzero levels per pixel, luma and chroma together
    Nonzero,
}

pub struct Field {
    quantity: Quantity,
    chroma_shifts: (u8, u8),
    columns: usize,
    /// NaN where nothing was decoded. Sizes are held as their logarithm.
    cells: Vec<f32>,
}

impl Field {
    pub fn new(info: &PictureInfo, quantity: Quantity) -> Self {
        let [columns, rows] = [info.width, info.height].map(|side| side.div_ceil(CELL) as usize);
        let is_density = matches!(quantity, Quantity::Bits | Quantity::Nonzero);
        Self {
            quantity,
            chroma_shifts: info.chroma_format.shifts(),
            columns,
            cells: vec![if is_density { 0.0 } else { f32::NAN }; columns * rows],
        }
    }

    /// The value at a luma sample.
    pub fn at(&self, x: u32, y: u32) -> Option<f32> {
        let index = (y / CELL) as usize * self.columns + (x / CELL) as usize;
        self.cells
            .get(index)
            .copied()
            .filter(|value| !value.is_nan())
    }

    /// The cells under a rectangle of luma samples.
    fn under(&mut self, rectangle: [u32; 4]) -> impl Iterator<Item = &mut f32> {
        let [x, y, width, height] = rectangle.map(|samples| (samples / CELL) as usize);
        let rows = self.cells.chunks_mut(self.columns).skip(y).take(height);
        rows.flat_map(move |row| row.iter_mut().skip(x).take(width))
    }
}

impl Visitor for Field {
    fn block(&mut self, block: &ResidualBlock<'_>) {
        let is_luma = block.block.component() == Component::Luma;
        let (across, down) = if is_luma { (0, 0) } else { self.chroma_shifts };
        let log2_size = block.block.log2_size();
        let (width, height) = (1 << (log2_size + across), 1 << (log2_size + down));
        let rectangle = [
            u32::from(block.x) << across,
            u32::from(block.y) << down,
            width,
            height,
        ];
        let amount = match self.quantity {
            Quantity::Bits => block.bits as f32,
            Quantity::Nonzero => block.residual.nonzero.into(),
            Quantity::Size if is_luma => {
                return self
                    .under(rectangle)
                    .for_each(|cell| *cell = log2_size.into());
            }
            Quantity::Size | Quantity::Qp => return,
        };
        self.under(rectangle)
            .for_each(|cell| *cell += amount / (width * height) as f32);
    }

    fn coding_unit(&mut self, unit: &CodingUnit) {
        if self.quantity == Quantity::Qp {
            let size = 1 << unit.log2_size;
            self.under([unit.x.into(), unit.y.into(), size, size])
                .for_each(|cell| *cell = unit.qp.into());
        }
    }
}
