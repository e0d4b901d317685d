//! Slice segment data (7.3.8): everything that is arithmetically coded.

mod bins;
mod block_table;
mod coding_tree;
mod contexts;
mod inter;
mod intra;
mod neighbours;
mod picture_parser;
mod quantiser;
mod residual;
mod sao;
mod segment;
mod transform_tree;

use hevc_residual::{Backend, Engine};

pub(crate) use block_table::BlockTable;
pub(crate) use picture_parser::{Parsed, parse_picture};
pub(crate) use residual::scaling;

use crate::headers::{BlockSizes, Parameters, Pcm, ScalingLists, SliceHeader};
use crate::{ChromaFormat, Picture};

/// The state of one slice, through all its segments. Each submodule reads a part of the syntax.
struct SliceParser<'a, V> {
    engine: Engine<'a>,
    /// The bytes from where the engine started to the end of the segment.
    data: &'a [u8],
    contexts: contexts::SliceContexts,
    /// The contexts with which a slice or tile starts.
    initial_contexts: contexts::SliceContexts,
    /// The contexts after the second coding tree block of the row above.
    wavefront_contexts: contexts::SliceContexts,
    /// The slice's first coding tree block, in tile scan.
    slice_address: u32,

    /// The luma position of the current coding tree block.
    origin: [u32; 2],
    /// The sizes and skip flags of coding units.
    units: neighbours::Edges<3>,
    /// The bottom edge of `units` in each column of coding tree blocks.
    units_above: &'a mut [neighbours::Line],
    /// Luma intra modes.
    modes: neighbours::Edges<2>,
    quantiser: quantiser::Quantiser<'a>,
    unit: transform_tree::Unit,

    header: SliceHeader,
    parameters: &'a Parameters,
    // Copied from the parameters, to be one load away in the loops.
    sizes: BlockSizes,
    picture_size: [u32; 2],
    chroma: ChromaFormat,
    chroma_shifts: (u8, u8),
    bit_depths: [u8; 2],
    may_bypass: bool,
    cross_component: bool,
    pcm: Option<&'a Pcm>,
    scaling_lists: Option<&'a ScalingLists>,

    backend: Backend,
    scratch: &'a mut residual::Scratch,
    totals: &'a mut Picture,
    visitor: &'a mut V,
}
