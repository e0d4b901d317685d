//! Tiles and the scan of coding tree blocks through them (6.5.1).
//!
//! Addresses are converted by arithmetic, so that nothing grows with the picture's area.

use std::ops::Range;

use crate::nal::Bits;
use crate::terms::Error;

/// Level 6.2 allows 20 columns and 22 rows.
const MAX_TILES_A_SIDE: u32 = 256;

/// How a PPS divides the width, and the height.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct TileSpacing {
    counts: [u32; 2],
    /// The sizes of all columns, and rows, but the last; `None` if they are uniform.
    sizes: Option<[Vec<u32>; 2]>,
    pub(super) filter_across: bool,
}

impl TileSpacing {
    pub(super) fn parse(bits: &mut Bits<'_>) -> Result<Self, Error> {
        let counts @ [columns, rows] = [bits.unsigned()? + 1, bits.unsigned()? + 1];
        if columns.max(rows) > MAX_TILES_A_SIDE {
            return Err(Error::limit(format!(
                "{columns}x{rows} tiles exceed the limit of {MAX_TILES_A_SIDE} a side"
            )));
        }
        let uniform = bits.flag()?;
        let mut sizes = |count: u32| -> Result<Vec<u32>, Error> {
            (1..count)
                .map(|_| Ok(bits.up_to("a tile's size", 0xffff)? + 1))
                .collect()
        };
        let sizes = if uniform {
            None
        } else {
            Some([sizes(columns)?, sizes(rows)?])
        };
        Ok(Self {
            counts,
            sizes,
            filter_across: bits.flag()?,
        })
    }

    fn edges(&self, axis: usize, side: u32) -> Vec<u32> {
        let count = self.counts[axis];
        let mut edges = vec![0];
        for index in 0..count - 1 {
            edges.push(match &self.sizes {
                Some(sizes) => edges[index as usize] + sizes[axis][index as usize],
                None => (index + 1) * side / count,
            });
        }
        edges.push(side);
        edges
    }
}

/// One tile, in coding tree blocks.
pub(crate) struct Tile {
    pub(crate) columns: Range<u32>,
    pub(crate) rows: Range<u32>,
    /// The address in tile scan of its first block.
    pub(crate) start: u32,
}

impl Tile {
    pub(crate) fn width(&self) -> u32 {
        self.columns.end - self.columns.start
    }
}

/// The edges of a picture's tile columns and rows, from 0 to its size in coding tree blocks.
pub(crate) struct Tiles {
    columns: Vec<u32>,
    rows: Vec<u32>,
    width: u32,
}

impl Tiles {
    pub(super) fn new(
        spacing: Option<&TileSpacing>,
        [width, height]: [u32; 2],
    ) -> Result<Self, Error> {
        let spacing = spacing.unwrap_or(&TileSpacing {
            counts: [1, 1],
            sizes: None,
            filter_across: true,
        });
        let (columns, rows) = (spacing.edges(0, width), spacing.edges(1, height));
        if [&columns, &rows]
            .iter()
            .all(|edges| edges.is_sorted_by(|a, b| a < b))
        {
            Ok(Self {
                columns,
                rows,
                width,
            })
        } else {
            Err(Error::damaged(
                "the tiles of the PPS do not fit the picture",
            ))
        }
    }

    /// `CtbAddrRsToTs`, for an address inside the picture.
    pub(super) fn scan_address(&self, raster_address: u32) -> u32 {
        let (x, y) = (raster_address % self.width, raster_address / self.width);
        let tile = self.around(x, y);
        tile.start + (y - tile.rows.start) * tile.width() + x - tile.columns.start
    }

    /// The tile that holds a column and row inside the picture.
    pub(crate) fn around(&self, x: u32, y: u32) -> Tile {
        self.tile(span(&self.columns, x), span(&self.rows, y))
    }

    /// The tile that holds an address, in tile scan, inside the picture.
    pub(crate) fn at(&self, address: u32) -> Tile {
        let rows = span(&self.rows, address / self.width);
        let x = (address - rows.start * self.width) / (rows.end - rows.start);
        self.tile(span(&self.columns, x), rows)
    }

    fn tile(&self, columns: Range<u32>, rows: Range<u32>) -> Tile {
        let start = rows.start * self.width + columns.start * (rows.end - rows.start);
        Tile {
            columns,
            rows,
            start,
        }
    }
}

fn span(edges: &[u32], position: u32) -> Range<u32> {
    let next = edges.partition_point(|&edge| edge <= position);
    edges[next - 1]..edges[next]
}
