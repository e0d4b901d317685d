//! What the walker tells a visitor that makes the samples of an intra picture.
//!
//! Such a visitor asks for [`Wants::SAMPLES`](crate::Wants::SAMPLES). It predicts each block, lends
//! that part of its picture to the kernel, and filters the picture afterwards.

use hevc_residual::Component;

use crate::terms::LoopFilters;

/// One coding tree block (7.3.8.2), with what prediction and the filters need to know of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeBlock {
    /// The left edge in luma samples.
    pub x: u32,
    /// The top edge in luma samples.
    pub y: u32,
    /// Whether the block to the left is available (6.4.1).
    pub has_left: bool,
    /// Whether the block above and to the left is available.
    pub has_above_left: bool,
    /// Whether the block above is available.
    pub has_above: bool,
    /// Whether the block above and to the right is available.
    pub has_above_right: bool,
    /// The first block of its slice, in tile scan.
    pub slice: u32,
    /// The first block of its tile, in tile scan.
    pub tile: u32,
    /// What its slice says of the filters.
    pub filters: LoopFilters,
    /// The offsets of luma, Cb and Cr, after any merge with a neighbour.
    pub sao: [Sao; 3],
}

/// The sample adaptive offset of one component of a coding tree block (7.4.9.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sao {
    /// The samples stay as they are.
    #[default]
    Off,
    /// The samples in four of the 32 bands of values get an offset.
    Band {
        /// The first of the four bands.
        first: u8,
        /// `SaoOffsetVal` of each.
        offsets: [i16; 4],
    },
    /// The samples get an offset by how they compare with two neighbours.
    Edge {
        /// `SaoEoClass`: the neighbours lie at 0, 90, 135 or 45 degrees.
        class: u8,
        /// `SaoOffsetVal` of a valley, a concave corner, a convex corner and a peak.
        offsets: [i16; 4],
    },
}

/// A transform block of an intra coding unit, whether or not it has a residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IntraBlock {
    /// The left edge, in the component's own samples.
    pub x: u16,
    /// The top edge, in the component's own samples.
    pub y: u16,
    /// Log2 of the width and height.
    pub log2_size: u8,
    /// The component. Separate colour planes are each coded as luma.
    pub component: Component,
    /// `predModeIntra`: 0 is planar, 1 is DC, and 2 to 34 are the angles.
    pub mode: u8,
    /// `cu_transquant_bypass_flag`.
    pub transquant_bypass: bool,
}

/// One component of a PCM coding unit (7.3.8.7).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PcmBlock<'a> {
    /// The left edge, in the component's own samples.
    pub x: u16,
    /// The top edge, in the component's own samples.
    pub y: u16,
    /// The length of a row.
    pub width: u8,
    /// The component.
    pub component: Component,
    /// The samples in raster order, at the picture's bit depth.
    pub samples: &'a [u16],
}
