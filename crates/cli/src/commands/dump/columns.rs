//! The arrays of a dump. `docs/dump-format.md` describes them.

use std::io;

use hevc_residual::{Rdpcm, Scan, Tools};
use hevc_residual_stream::{
    ChromaFormat, Coefficients, Picture, ResidualBlock, Slice, Values, Visitor,
};

use super::npz::{Array, Type};
use crate::output_file::OutputFile;

/// Raised when an array changes its meaning or goes away, and not when one is added.
const FORMAT_VERSION: i64 = 1;

/// A name, a type, and the value for a block in a colour plane.
type BlockColumn = (&'static str, Type, fn(&ResidualBlock<'_>, u8) -> i64);
type PictureColumn = (&'static str, Type, fn(&Picture) -> i64);

// Positions and sizes are wider than they need be, so that NumPy's `size * size` cannot wrap.
const BLOCK_COLUMNS: [BlockColumn; 14] = [
    ("component", Type::I8, |row, _| row.block.component() as i64),
    ("x", Type::I32, |row, _| row.x.into()),
    ("y", Type::I32, |row, _| row.y.into()),
    ("size", Type::I32, |row, _| 1 << row.block.log2_size()),
    ("qp", Type::I16, |row, _| row.qp.into()),
    ("bits", Type::I32, |row, _| row.bits.into()),
    ("nonzero", Type::I32, |row, _| row.residual.nonzero.into()),
    ("bit_depth", Type::I16, |row, _| row.bit_depth.into()),
    ("colour_plane", Type::I8, |_, plane| plane.into()),
    ("scan", Type::I8, |row, _| match row.block.scan() {
        Scan::Diagonal => 0,
        Scan::Horizontal => 1,
        Scan::Vertical => 2,
    }),
    ("intra", Type::Bool, |row, _| row.intra.into()),
    ("transform_skip", Type::Bool, |row, _| {
        row.residual.flags.transform_skip.into()
    }),
    ("transquant_bypass", Type::Bool, |row, _| {
        row.block.tools().contains(Tools::TRANSQUANT_BYPASS).into()
    }),
    ("explicit_rdpcm", Type::I8, |row, _| {
        match row.residual.flags.explicit_rdpcm {
            None => 0,
            Some(Rdpcm::Horizontal) => 1,
            Some(Rdpcm::Vertical) => 2,
        }
    }),
];

const PICTURE_COLUMNS: [PictureColumn; 7] = [
    ("picture_index", Type::I64, |picture| {
        picture.info.index.cast_signed()
    }),
    ("picture_poc", Type::I32, |picture| picture.info.poc.into()),
    ("picture_item", Type::I64, |picture| {
        picture.info.item.map_or(-1, i64::from)
    }),
    ("picture_width", Type::I32, |picture| {
        picture.info.width.into()
    }),
    ("picture_height", Type::I32, |picture| {
        picture.info.height.into()
    }),
    ("picture_chroma_format", Type::I8, |picture| {
        match picture.info.chroma_format {
            ChromaFormat::Monochrome => 0,
            ChromaFormat::Yuv420 => 1,
            ChromaFormat::Yuv422 => 2,
            ChromaFormat::Yuv444 => 3,
        }
    }),
    ("picture_damaged", Type::Bool, |picture| {
        picture.damaged.into()
    }),
];

/// Keeps one picture's blocks.
pub struct Collector {
    scaled: bool,
    colour_plane: u8,
    /// The bytes of each of [`BLOCK_COLUMNS`].
    columns: [Vec<u8>; BLOCK_COLUMNS.len()],
    areas: Vec<u16>,
    coefficients: Vec<u8>,
    coefficient_type: Type,
}

impl Collector {
    pub fn new(scaled: bool) -> Self {
        Self {
            scaled,
            colour_plane: 0,
            columns: Default::default(),
            areas: Vec::new(),
            coefficients: Vec::new(),
            coefficient_type: Type::I16,
        }
    }
}

impl Visitor for Collector {
    fn values(&self) -> Values {
        if self.scaled {
            Values::Scaled
        } else {
            Values::Levels
        }
    }

    fn slice(&mut self, slice: &Slice) {
        self.colour_plane = slice.colour_plane;
    }

    fn block(&mut self, block: &ResidualBlock<'_>) {
        for (bytes, (_, kind, value)) in self.columns.iter_mut().zip(BLOCK_COLUMNS) {
            kind.encode(value(block, self.colour_plane), bytes);
        }
        self.areas.push(1 << (2 * block.block.log2_size()));
        match if self.scaled {
            block.scaled
        } else {
            block.levels
        } {
            Coefficients::I16(values) => {
                self.coefficients
                    .extend(values.iter().flat_map(|value| value.to_le_bytes()));
            }
            Coefficients::I32(values) => {
                self.coefficient_type = Type::I32;
                self.coefficients
                    .extend(values.iter().flat_map(|value| value.to_le_bytes()));
            }
        }
    }
}

/// All pictures so far, on disk.
pub struct Tables<'a> {
    output: &'a OutputFile,
    constants: [Array; 2],
    picture: Array,
    offset: Array,
    blocks: Vec<Array>,
    pictures: Vec<Array>,
    coefficients: Array,
}

impl<'a> Tables<'a> {
    pub fn new(output: &'a OutputFile, scaled: bool) -> io::Result<Self> {
        let array = |name, kind| Ok(Array::new(name, kind, output.scratch_file()?));
        let scalar =
            |name, kind, value| array(name, kind).and_then(|it: Array| it.into_scalar(value));
        Ok(Self {
            output,
            constants: [
                scalar("format_version", Type::I32, FORMAT_VERSION)?,
                scalar("scaled", Type::Bool, scaled.into())?,
            ],
            picture: array("picture", Type::I64)?,
            offset: array("offset", Type::I64)?,
            blocks: BLOCK_COLUMNS
                .iter()
                .map(|it| array(it.0, it.1))
                .collect::<io::Result<_>>()?,
            pictures: PICTURE_COLUMNS
                .iter()
                .map(|it| array(it.0, it.1))
                .collect::<io::Result<_>>()?,
            coefficients: array("coefficients", Type::I16)?,
        })
    }

    pub fn append(&mut self, picture: &Picture, collected: &Collector) -> io::Result<()> {
        for (array, (.., value)) in self.pictures.iter_mut().zip(PICTURE_COLUMNS) {
            array.extend([value(picture)])?;
        }
        for (array, bytes) in self.blocks.iter_mut().zip(&collected.columns) {
            array.append(bytes)?;
        }
        self.picture.extend(
            collected
                .areas
                .iter()
                .map(|_| picture.info.index.cast_signed()),
        )?;
        let mut end = self.coefficients.len().cast_signed();
        self.offset.extend(collected.areas.iter().map(|&area| {
            end += i64::from(area);
            end - i64::from(area)
        }))?;
        if (self.coefficients.kind(), collected.coefficient_type) == (Type::I16, Type::I32) {
            self.coefficients.widen(self.output.scratch_file()?)?;
        }
        if self.coefficients.kind() == collected.coefficient_type {
            self.coefficients.append(&collected.coefficients)
        } else {
            self.coefficients.append_widened(&collected.coefficients)
        }
    }

    pub fn into_arrays(self) -> Vec<Array> {
        let mut arrays = Vec::from(self.constants);
        arrays.push(self.picture);
        arrays.extend(self.blocks);
        arrays.extend([self.offset, self.coefficients]);
        arrays.extend(self.pictures);
        arrays
    }
}
