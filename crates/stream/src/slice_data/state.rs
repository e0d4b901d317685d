//! What the parser holds while it reads a slice.

use hevc_residual::{Engine, Prepared};

use super::buffers::{Scratch, Transformer};
use super::contexts::SliceContexts;
use super::direction::Direction;
use super::host::Sao;
use super::neighbours::{Edges, Line};
use super::quantiser::Quantiser;
use crate::headers::{BlockSizes, Parameters, Pcm, ScalingLists, SliceHeader};
use crate::terms::{ChromaFormat, Layout, Picture};

/// Reads one slice, through all its segments. Each of the other modules reads a part of the syntax.
///
/// The fields go from the longest-lived to the shortest. The groups are held by value, so that
/// each of their fields is one load away in the loops.
pub(super) struct SliceParser<'a, V> {
    pub(super) picture: PictureState<'a, V>,
    pub(super) slice: SliceFacts<'a>,
    pub(super) contexts: SliceContexts,
    /// The contexts after the second coding tree block of the row above.
    pub(super) wavefront_contexts: SliceContexts,
    pub(super) quantiser: Quantiser<'a>,
    pub(super) engine: Engine<'a>,
    /// The bytes from where the engine started to the end of the segment.
    pub(super) data: &'a [u8],
    pub(super) ctb: Neighbourhood,
    pub(super) unit: Unit,
    /// Kept only for visitors that want it.
    pub(super) layout: Layout,
    pub(super) meter: Meter,
    pub(super) transformer: Option<Box<Transformer>>,
}

/// What outlives a slice.
pub(super) struct PictureState<'a, V> {
    pub(super) scratch: &'a mut Scratch,
    /// The bottom edge of [`Neighbourhood::units`] in each column of coding tree blocks.
    pub(super) units_above: &'a mut [Line],
    /// The latest offsets in each column, if the visitor makes samples.
    pub(super) sao_above: &'a mut [[Sao; 3]],
    pub(super) totals: &'a mut Picture,
    pub(super) visitor: &'a mut V,
}

/// What is fixed for a slice.
pub(super) struct SliceFacts<'a> {
    pub(super) header: SliceHeader,
    /// The first coding tree block, in tile scan.
    pub(super) address: u32,
    /// The contexts with which the slice and each of its tiles start.
    pub(super) initial_contexts: SliceContexts,
    pub(super) parameters: &'a Parameters,
    pub(super) prepared: &'a Prepared,
    // The rest is copied from the parameters.
    pub(super) sizes: BlockSizes,
    pub(super) picture_size: [u32; 2],
    pub(super) chroma: ChromaFormat,
    pub(super) chroma_shifts: (u8, u8),
    pub(super) bit_depths: [u8; 2],
    pub(super) may_bypass: bool,
    pub(super) cross_component: bool,
    pub(super) pcm: Option<&'a Pcm>,
    pub(super) scaling_lists: Option<&'a ScalingLists>,
}

impl<'a> SliceFacts<'a> {
    pub(super) fn new(
        parameters: &'a Parameters,
        prepared: &'a Prepared,
        header: &SliceHeader,
        address: u32,
    ) -> Self {
        let sps = &*parameters.sps;
        let chroma = sps.coded_chroma();
        Self {
            header: *header,
            address,
            initial_contexts: SliceContexts::new(header.init_type(), header.qp.into()),
            parameters,
            prepared,
            sizes: sps.sizes,
            picture_size: [sps.width, sps.height],
            chroma,
            chroma_shifts: chroma.shifts(),
            bit_depths: sps.bit_depths,
            may_bypass: parameters.pps.transquant_bypass,
            cross_component: parameters.extension.cross_component && chroma == ChromaFormat::Yuv444,
            pcm: sps.pcm.as_ref(),
            scaling_lists: parameters.scaling_lists(),
        }
    }
}

/// The current coding tree block, and what its units know of each other.
pub(super) struct Neighbourhood {
    /// Its luma position.
    pub(super) origin: [u32; 2],
    /// The sizes and skip flags of coding units.
    pub(super) units: Edges<3>,
    /// Luma intra modes.
    pub(super) modes: Edges<2>,
}

/// How one quarter of a coding unit is predicted.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub(super) struct Partition {
    pub(super) luma: Direction,
    pub(super) chroma: Direction,
    /// Whether chroma is predicted as luma is, which cross-component prediction requires.
    pub(super) chroma_follows_luma: bool,
    pub(super) luma_mode: u8,
    pub(super) chroma_mode: u8,
}

impl Partition {
    pub(super) const INTER: Self = Self {
        luma: Direction::Inter,
        chroma: Direction::Inter,
        chroma_follows_luma: true,
        luma_mode: 0,
        chroma_mode: 0,
    };
}

/// What the transform tree needs of its coding unit.
pub(super) struct Unit {
    pub(super) intra: bool,
    pub(super) bypass: bool,
    /// `MaxTrafoDepth`.
    pub(super) max_depth: u8,
    pub(super) partitions: [Partition; 4],
}

/// Positions of the engine.
#[derive(Default)]
pub(super) struct Meter {
    /// Up to here, the bits are charged.
    pub(super) mark: u64,
    pub(super) unit_start: u64,
}
