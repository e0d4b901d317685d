//! What is known of a picture before and after it is parsed.

use hevc_residual::BinCounts;

/// How chroma is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChromaFormat {
    /// 4:0:0: luma only.
    Monochrome,
    /// Half the width and half the height of luma.
    Yuv420,
    /// Half the width of luma.
    Yuv422,
    /// The size of luma.
    Yuv444,
}

impl ChromaFormat {
    /// The left shifts, horizontal and vertical, that turn chroma positions into luma positions.
    pub const fn shifts(self) -> (u8, u8) {
        match self {
            Self::Yuv420 => (1, 1),
            Self::Yuv422 => (1, 0),
            Self::Monochrome | Self::Yuv444 => (0, 0),
        }
    }
}

impl std::fmt::Display for ChromaFormat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Monochrome => "4:0:0",
            Self::Yuv420 => "4:2:0",
            Self::Yuv422 => "4:2:2",
            Self::Yuv444 => "4:4:4",
        })
    }
}

/// A rectangle, in luma samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// The left edge.
    pub x: u32,
    /// The top edge.
    pub y: u32,
    /// The width.
    pub width: u32,
    /// The height.
    pub height: u32,
}

/// What the headers say of a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PictureInfo {
    /// The place among the base layer's coded pictures, in decoding order, from 0.
    pub index: u64,
    /// The picture order count (8.3.1).
    pub poc: i32,
    /// The HEIF item that holds the picture.
    pub item: Option<u32>,
    /// The byte offset in the file of the first slice.
    pub offset: u64,
    /// The coded width in luma samples.
    pub width: u32,
    /// The coded height in luma samples.
    pub height: u32,
    /// The conformance window: the part that a player shows.
    pub window: Window,
    /// How chroma is sampled.
    pub chroma_format: ChromaFormat,
    /// Bits per luma sample.
    pub luma_bit_depth: u8,
    /// Bits per chroma sample.
    pub chroma_bit_depth: u8,
    /// Whether extended precision makes the coefficients [`I32`](crate::Coefficients::I32).
    pub wide_coefficients: bool,
}

/// A parsed picture's totals.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    /// What the headers say.
    pub info: PictureInfo,
    /// Slice segments.
    pub slices: u32,
    /// The size in bits of the slice segments' NAL units, as they are stored.
    pub bits: u64,
    /// Residual blocks: calls of `residual_coding`.
    pub blocks: u64,
    /// Nonzero levels.
    pub nonzero: u64,
    /// Bits read inside `residual_coding`.
    pub residual_bits: u64,
    /// Bins read inside `residual_coding`, if the visitor [asks](crate::Visitor::counts_bins).
    pub bins: BinCounts,
    /// Whether a slice was damaged or missing, so that blocks may be absent or wrong.
    pub damaged: bool,
}
