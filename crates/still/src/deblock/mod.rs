//! The deblocking filter (8.7.2): which edges of a band it filters, and how strongly.
//!
//! In an intra picture, every edge of a transform block that lies on the 8x8 grid has the boundary
//! strength 2. All vertical edges are filtered, and then all horizontal ones. The samples before an
//! edge are called P, and those after it Q.

mod filters;

use hevc_residual_stream::LoopFilters;

pub(crate) use filters::{filter_chroma, filter_luma};

use crate::band::{BLOCK_ROWS_ABOVE, Band, Block, Plane, Shape};
use crate::stages::Stages;

/// β′ by Q (table 8-12).
const BETA: [u8; 52] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18,
    20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40, 42, 44, 46, 48, 50, 52, 54, 56, 58, 60, 62, 64,
];
/// tC′ by Q (table 8-12).
const TC: [u8; 54] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3,
    3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24,
];

/// The cells in the first column, and in the first row, of a coding tree block.
const FIRST_COLUMN: u64 = 0x0101_0101_0101_0101;
const FIRST_ROW: u64 = 0xff;
const EVEN_COLUMNS: u64 = 0x55 * FIRST_COLUMN;
const EVEN_ROWS: u64 = 0x0001_0001_0001_0001 * FIRST_ROW;

/// The way that an edge runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// P lies to the left.
    Vertical,
    /// P lies above.
    Horizontal,
}

/// The edge of two cells in a row. Each pair of values is for the first cell and the second.
#[derive(Clone, Copy, Debug)]
pub struct LumaEdge {
    /// The way that it runs.
    pub direction: Direction,
    /// From 8 to 16.
    pub bit_depth: u8,
    /// β, at the bit depth.
    pub beta: [i16; 2],
    /// tC, at the bit depth. With 0 nothing changes.
    pub tc: [i16; 2],
    /// Whether P, and whether Q, must stay as it is.
    pub keeps: [[bool; 2]; 2],
}

/// Eight samples of an edge of Cb and of Cr. Each pair of values is for the first four and the last four.
#[derive(Clone, Copy, Debug)]
pub struct ChromaEdge {
    /// The way that it runs.
    pub direction: Direction,
    /// From 8 to 16.
    pub bit_depth: u8,
    /// tC of Cb and of Cr, at the bit depth. With 0 nothing changes.
    pub tc: [[i16; 2]; 2],
    /// Whether P, and whether Q, must stay as it is.
    pub keeps: [[bool; 2]; 2],
}

pub(crate) fn deblock(stages: &dyn Stages, shape: &Shape, band: &mut Band) {
    deblock_edges::<true>(stages, shape, band);
    deblock_edges::<false>(stages, shape, band);
}

fn deblock_edges<const VERTICAL: bool>(stages: &dyn Stages, shape: &Shape, band: &mut Band) {
    let columns = shape.columns();
    for row in 0..shape.block_rows(band.top) {
        for column in 0..columns {
            let index = (BLOCK_ROWS_ABOVE + row) * columns + column;
            let edges = Edges::<VERTICAL> {
                stages,
                shape,
                block: &band.blocks[index],
                before: &band.blocks[index - if VERTICAL { 1 } else { columns }],
                corner: [column, row].map(|it| (it << shape.log2_ctb).cast_signed()),
            };
            if edges.block.facts.filters.deblocking {
                edges.filter(&mut band.planes);
            }
        }
    }
}

/// What lies on the two sides of a cell's edge.
#[derive(Clone, Copy)]
struct Sides {
    is_edge: bool,
    /// `qPL`: the mean of their QPs.
    qp: i32,
    keeps: [bool; 2],
}

/// The edges of one direction in one coding tree block.
struct Edges<'a, const VERTICAL: bool> {
    stages: &'a dyn Stages,
    shape: &'a Shape,
    block: &'a Block,
    /// The block to the left or above.
    before: &'a Block,
    /// The block's luma position in its band.
    corner: [isize; 2],
}

impl<const VERTICAL: bool> Edges<'_, VERTICAL> {
    const DIRECTION: Direction = if VERTICAL {
        Direction::Vertical
    } else {
        Direction::Horizontal
    };
    /// The steps from a cell's number to the next cell along an edge, and across it.
    const ALONG: u32 = if VERTICAL { 8 } else { 1 };
    const ACROSS: u32 = if VERTICAL { 1 } else { 8 };
    /// The cells whose edge is that of the block.
    const OUTER: u64 = if VERTICAL { FIRST_COLUMN } else { FIRST_ROW };
    /// The cells at even places along the edges, and across them.
    const EVEN_ALONG: u64 = if VERTICAL { EVEN_ROWS } else { EVEN_COLUMNS };
    const EVEN_ACROSS: u64 = if VERTICAL { EVEN_COLUMNS } else { EVEN_ROWS };

    /// Of a horizontal and a vertical value, the one across the edges and the one along them.
    fn across_and_along<T>((x, y): (T, T)) -> (T, T) {
        if VERTICAL { (x, y) } else { (y, x) }
    }

    fn filter(&self, planes: &mut [Plane]) {
        let facts = &self.block.facts;
        let (position, _) = Self::across_and_along((facts.x, facts.y));
        let mut edges = self.block.edges[usize::from(!VERTICAL)];
        if position == 0 || !self.block.joins(self.before) {
            edges &= !Self::OUTER;
        }
        // Chroma has its own 8x8 grid.
        let chroma_grid = match Self::across_and_along(self.shape.chroma.shifts()) {
            (0, _) => u64::MAX,
            _ if position % 16 == 0 => Self::EVEN_ACROSS,
            _ => 0,
        };
        let mut pairs = (edges | edges >> Self::ALONG) & Self::EVEN_ALONG;
        while pairs != 0 {
            let cell = pairs.trailing_zeros();
            pairs &= pairs - 1;
            let sides = [
                self.sides(edges, cell),
                self.sides(edges, cell + Self::ALONG),
            ];
            let [x, y] = [cell % 8, cell / 8].map(|it| 8 * it as isize);
            let place = (self.corner[0] + x, self.corner[1] + y);
            self.luma(&mut planes[0], place, sides);
            if let [_, cb, cr] = planes
                && chroma_grid >> cell & 1 != 0
            {
                self.chroma([cb, cr], place, sides);
            }
        }
    }

    #[inline(always)]
    fn sides(&self, edges: u64, cell: u32) -> Sides {
        let (q_block, q_cell) = (self.block, cell % 64);
        let last = Self::ACROSS * ((1 << (self.shape.log2_ctb - 3)) - 1);
        let (p_block, p_cell) = std::hint::select_unpredictable(
            Self::OUTER >> q_cell & 1 != 0,
            (self.before, (cell + last) % 64),
            (self.block, cell.wrapping_sub(Self::ACROSS) % 64),
        );
        let [p_qp, q_qp] =
            [p_block.qps[p_cell as usize], q_block.qps[q_cell as usize]].map(i32::from);
        Sides {
            is_edge: edges >> q_cell & 1 != 0,
            qp: (p_qp + q_qp + 1) >> 1,
            keeps: [
                p_block.unfiltered >> p_cell & 1 != 0,
                q_block.unfiltered >> q_cell & 1 != 0,
            ],
        }
    }

    /// The samples from four before the edge at a place of `plane`.
    #[inline(always)]
    fn samples(plane: &mut Plane, (x, y): (isize, isize)) -> &mut [u16] {
        if VERTICAL {
            plane.starting_at_mut(x - 4, y)
        } else {
            plane.starting_at_mut(x, y - 4)
        }
    }

    #[inline(always)]
    fn luma(&self, plane: &mut Plane, place: (isize, isize), sides: [Sides; 2]) {
        let (filters, bit_depth) = (&self.block.facts.filters, self.shape.bit_depths[0]);
        let tc = sides.map(|it| i16::from(it.is_edge) * tc(it.qp, filters, bit_depth));
        let keeps = [0, 1].map(|side| sides.map(|it| it.keeps[side]));
        if tc != [0; 2] && keeps != [[true; 2]; 2] {
            let beta = sides.map(|it| {
                let q = (it.qp + i32::from(filters.beta_offset)).clamp(0, 51);
                i16::from(BETA[q as usize]) << (bit_depth - 8)
            });
            let edge = LumaEdge {
                direction: Self::DIRECTION,
                bit_depth,
                beta,
                tc,
                keeps,
            };
            let stride = plane.stride;
            self.stages
                .deblock_luma(Self::samples(plane, place), stride, &edge);
        }
    }

    #[inline(always)]
    fn chroma(&self, planes: [&mut Plane; 2], (x, y): (isize, isize), [first, second]: [Sides; 2]) {
        let shifts @ (shift_x, shift_y) = self.shape.chroma.shifts();
        let [cb, cr] = planes;
        let (x, y) = (x >> shift_x, y >> shift_y);
        if Self::across_and_along(shifts).1 == 1 {
            self.eight_chroma_samples([cb, cr], (x, y), [first, second]);
        } else {
            self.eight_chroma_samples([cb, cr], (x, y), [first; 2]);
            let next = if VERTICAL { (x, y + 8) } else { (x + 8, y) };
            self.eight_chroma_samples([cb, cr], next, [second; 2]);
        }
    }

    #[inline(always)]
    fn eight_chroma_samples(
        &self,
        planes: [&mut Plane; 2],
        place: (isize, isize),
        sides: [Sides; 2],
    ) {
        let (filters, bit_depth) = (&self.block.facts.filters, self.shape.bit_depths[1]);
        let tc = filters.chroma_qp_offsets.map(|offset| {
            sides.map(|it| {
                let qp = self.shape.chroma.chroma_qp(it.qp + i32::from(offset));
                i16::from(it.is_edge) * tc(qp, filters, bit_depth)
            })
        });
        if tc != [[0; 2]; 2] {
            let keeps = [0, 1].map(|side| sides.map(|it| it.keeps[side]));
            let edge = ChromaEdge {
                direction: Self::DIRECTION,
                bit_depth,
                tc,
                keeps,
            };
            let stride = planes[0].stride;
            self.stages.deblock_chroma(
                planes.map(|plane| Self::samples(plane, place)),
                stride,
                &edge,
            );
        }
    }
}

/// tC at the boundary strength 2.
#[inline(always)]
fn tc(qp: i32, filters: &LoopFilters, bit_depth: u8) -> i16 {
    let q = (qp + 2 + i32::from(filters.tc_offset)).clamp(0, 53);
    i16::from(TC[q as usize]) << (bit_depth - 8)
}
