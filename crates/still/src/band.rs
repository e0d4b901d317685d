//! A band: 64 rows of a picture, which go through all the stages while they are in the cache.
//!
//! Samples have 16 bits at every bit depth. The stages compute in 16 bits anyway, so each of them is
//! written once and never has to widen or narrow.

use hevc_residual_stream::{ChromaFormat, CodedPicture, Error, TreeBlock, memory};

/// The luma rows of a band.
pub(crate) const HEIGHT: usize = 64;
/// The filters finish this many luma rows of a band only with the next band.
pub(crate) const LAG: usize = 8;
/// The rows that a plane has above and below its band: those that lag, and one that SAO compares
/// them with. Vectors may also reach into them.
pub(crate) const SPARE_ROWS: usize = LAG + 1;
/// The samples that a plane has to the left and to the right, for vectors to reach into.
const SPARE_COLUMNS: usize = 16;
/// The rows of coding tree blocks above a band that the lagging rows lie in, or border on.
pub(crate) const BLOCK_ROWS_ABOVE: usize = 2;

/// What the buffers of a picture depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) chroma: ChromaFormat,
    /// Of luma and of chroma.
    pub(crate) bit_depths: [u8; 2],
    pub(crate) log2_ctb: u8,
}

impl Shape {
    pub(crate) fn of(coded: &CodedPicture) -> Self {
        let info = coded.info();
        let is_grey = info.chroma_format == ChromaFormat::Monochrome;
        let chroma_depth = [info.chroma_bit_depth, info.luma_bit_depth][usize::from(is_grey)];
        Self {
            width: info.width as usize,
            height: info.height as usize,
            chroma: info.chroma_format,
            bit_depths: [info.luma_bit_depth, chroma_depth],
            log2_ctb: coded.sample_tools().log2_ctb_size,
        }
    }

    pub(crate) fn planes(&self) -> usize {
        match self.chroma {
            ChromaFormat::Monochrome => 1,
            _ => 3,
        }
    }

    /// The right shifts that turn a luma position into one of this plane.
    #[inline]
    pub(crate) fn shifts(&self, plane: usize) -> (u8, u8) {
        if plane == 0 {
            (0, 0)
        } else {
            self.chroma.shifts()
        }
    }

    #[inline]
    pub(crate) fn bit_depth(&self, plane: usize) -> u8 {
        self.bit_depths[usize::from(plane > 0)]
    }

    pub(crate) fn deepest(&self) -> u8 {
        self.bit_depths[0].max(self.bit_depths[1])
    }

    /// The coding tree blocks in a row.
    pub(crate) fn columns(&self) -> usize {
        self.width.div_ceil(1 << self.log2_ctb)
    }

    /// The rows of coding tree blocks in the band that starts at the luma row `top`.
    pub(crate) fn block_rows(&self, top: usize) -> usize {
        (self.height - top).min(HEIGHT).div_ceil(1 << self.log2_ctb)
    }
}

/// One component of a band.
pub(crate) struct Plane {
    samples: Vec<u16>,
    pub(crate) stride: usize,
    /// The index of the band's first sample.
    origin: usize,
}

impl Plane {
    pub(crate) fn all(shape: &Shape, luma_rows: usize) -> Result<Vec<Self>, Error> {
        let plane = |index| {
            let (shift_x, shift_y) = shape.shifts(index);
            // A row is an odd number of cache lines, so that a column spreads over all the cache's sets.
            let stride = (shape.width >> shift_x).next_multiple_of(64) + 2 * SPARE_COLUMNS;
            let rows = (luma_rows >> shift_y) + 2 * SPARE_ROWS;
            let samples: Vec<u16> = memory::zeroed((rows + 1) * stride)?;
            let alignment = samples.as_ptr().align_offset(32) % 16;
            Ok(Self {
                origin: alignment + SPARE_ROWS * stride + SPARE_COLUMNS,
                samples,
                stride,
            })
        };
        (0..shape.planes()).map(plane).collect()
    }

    #[inline]
    fn index(&self, x: isize, y: isize) -> usize {
        self.origin
            .wrapping_add_signed(y * self.stride.cast_signed() + x)
    }

    /// The samples from a place on. The band's first row is 0.
    #[inline]
    pub(crate) fn starting_at(&self, x: isize, y: isize) -> &[u16] {
        &self.samples[self.index(x, y)..]
    }

    #[inline]
    pub(crate) fn starting_at_mut(&mut self, x: isize, y: isize) -> &mut [u16] {
        let index = self.index(x, y);
        &mut self.samples[index..]
    }
}

/// What the filters need to know of a coding tree block.
///
/// A *cell* is 8x8 luma samples. Its number, and its bit in a mask, is `8 * row + column`.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub(crate) facts: TreeBlock,
    /// False if damage has taken it.
    pub(crate) is_decoded: bool,
    /// The cells whose left side, and whose top side, is the edge of a transform block.
    pub(crate) edges: [u64; 2],
    /// The cells that the filters must not change: lossless ones, and perhaps PCM.
    pub(crate) unfiltered: u64,
    /// `QpY` by cell.
    pub(crate) qps: [i8; 64],
}

impl Block {
    pub(crate) fn lost() -> Self {
        Self {
            facts: TreeBlock::default(),
            is_decoded: false,
            edges: [0; 2],
            unfiltered: 0,
            qps: [0; 64],
        }
    }

    /// Whether the filters may reach across to this neighbour (7.4.3.3, 7.4.7.1).
    #[inline]
    pub(crate) fn joins(&self, other: &Self) -> bool {
        let (own, its) = (&self.facts, &other.facts);
        let later = if own.slice > its.slice { own } else { its };
        self.is_decoded
            && other.is_decoded
            && (own.tile == its.tile || own.filters.across_tiles)
            && (own.slice == its.slice || later.filters.across_slices)
    }
}

pub(crate) struct Band {
    /// Its first luma row in the picture.
    pub(crate) top: usize,
    pub(crate) planes: Vec<Plane>,
    /// In raster order, from [`BLOCK_ROWS_ABOVE`] rows above the band.
    pub(crate) blocks: Vec<Block>,
    /// How many of its own blocks have yet to be decoded.
    pub(crate) missing: usize,
}

impl Band {
    pub(crate) fn new(shape: &Shape) -> Result<Box<Self>, Error> {
        let rows = BLOCK_ROWS_ABOVE + (HEIGHT >> shape.log2_ctb);
        Ok(Box::new(Self {
            top: 0,
            planes: Plane::all(shape, HEIGHT)?,
            blocks: memory::filled(Block::lost(), rows * shape.columns())?,
            missing: 0,
        }))
    }

    pub(crate) fn start(&mut self, shape: &Shape, top: usize) {
        (self.top, self.missing) = (top, shape.block_rows(top) * shape.columns());
        self.blocks.fill(Block::lost());
    }

    /// Makes the blocks that are still missing grey, as they hold the samples of an earlier band.
    pub(crate) fn conceal(&mut self, shape: &Shape) {
        let (columns, size) = (shape.columns(), 1 << shape.log2_ctb);
        let own =
            &self.blocks[BLOCK_ROWS_ABOVE * columns..][..shape.block_rows(self.top) * columns];
        for (number, _) in own.iter().enumerate().filter(|(_, it)| !it.is_decoded) {
            let [x, y] = [number % columns, number / columns].map(|it| (it * size).cast_signed());
            for (index, plane) in self.planes.iter_mut().enumerate() {
                let ((shift_x, shift_y), stride) = (shape.shifts(index), plane.stride);
                let rows = plane
                    .starting_at_mut(x >> shift_x, y >> shift_y)
                    .chunks_mut(stride);
                for row in rows.take(size >> shift_y) {
                    row[..size >> shift_x].fill(1 << (shape.bit_depth(index) - 1));
                }
            }
        }
    }
}
