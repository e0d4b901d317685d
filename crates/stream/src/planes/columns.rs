//! Blocks and units as named columns. `docs/dump-format.md` describes them.
//!
//! Positions and sizes are wider than they need be, so that NumPy's `size * size` cannot wrap.

use hevc_residual::{Rdpcm, Tools};

use super::array::Elements;
use super::cells::prediction_code;
use super::contents::Contents;
use crate::Error;
use crate::terms::memory;

/// Their names and types are always the same.
type Columns = Vec<(&'static str, Elements)>;

/// A column for each name, with the value that its closure finds in each row.
macro_rules! columns {
    ($rows:expr, |$row:ident| { $($name:ident: $value:expr,)* }) => {
        Ok(vec![$((stringify!($name), memory::collect($rows.iter().map(|$row| $value))?.into())),*])
    };
}

impl Contents {
    /// The [`blocks`](Self::blocks), as named columns.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn block_columns(&self) -> Result<Columns, Error> {
        columns!(self.blocks(), |row| {
            component: row.block.component() as i8,
            x: i32::from(row.x),
            y: i32::from(row.y),
            size: 1i32 << row.block.log2_size(),
            qp: i16::from(row.qp),
            bits: row.bits.cast_signed(),
            nonzero: i32::from(row.residual.nonzero),
            bit_depth: i16::from(row.bit_depth),
            colour_plane: row.colour_plane.cast_signed(),
            scan: row.block.scan() as i8,
            intra: row.intra,
            transform_skip: row.residual.flags.transform_skip,
            transquant_bypass: row.block.tools().contains(Tools::TRANSQUANT_BYPASS),
            explicit_rdpcm: match row.residual.flags.explicit_rdpcm {
                None => 0i8,
                Some(Rdpcm::Horizontal) => 1,
                Some(Rdpcm::Vertical) => 2,
            },
        })
    }

    /// The [`units`](Self::units), as named columns.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn unit_columns(&self) -> Result<Columns, Error> {
        columns!(self.units(), |unit| {
            x: i32::from(unit.x),
            y: i32::from(unit.y),
            size: 1i32 << unit.log2_size,
            prediction: prediction_code(unit.prediction),
            partition: unit.layout.partition as i8,
            intra_mode: unit.layout.intra_modes.map_or(-1, |modes| modes[0].cast_signed()),
            qp: i16::from(unit.qp),
            qp_coded: unit.layout.has_residual,
            transquant_bypass: unit.layout.transquant_bypass,
            bits: unit.bits.cast_signed(),
        })
    }
}
