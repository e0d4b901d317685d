//! What the walker tells its caller about the inside of a picture.

use hevc_residual::reference::Bin;
use hevc_residual::{Block, Component, InitType, Residual, Target};

use super::host::{IntraBlock, PcmBlock, TreeBlock};
use crate::headers::ScalingList;
use crate::terms::{Layout, PredictionUnit, SliceType, TransformUnit};

/// Receives one picture's syntax, in bitstream order.
pub trait Visitor {
    /// What to find out beyond the totals. It must not change during a picture. The parser asks
    /// often, so that a constant answer removes the code for all else.
    fn wants(&self) -> Wants {
        Wants::LEVELS
    }

    /// A bin of `residual_coding` has been read. A block's bins precede its
    /// [`block`](Self::block), which damage can keep from coming.
    fn bin(&mut self, _bin: Bin) {}

    /// A slice segment starts.
    fn slice(&mut self, _slice: &Slice) {}

    /// A residual block has been read.
    fn block(&mut self, _block: &ResidualBlock<'_>) {}

    /// A block has residual samples. This precedes its [`block`](Self::block). Chroma that comes
    /// only from cross-component prediction has samples and no block.
    fn residual(&mut self, _samples: &ResidualSamples<'_>) {}

    /// A prediction unit of an inter or skipped coding unit has been read.
    fn prediction_unit(&mut self, _unit: &PredictionUnit) {}

    /// A leaf of a transform tree starts, whether or not it has blocks.
    fn transform_unit(&mut self, _unit: &TransformUnit) {}

    /// A coding unit has been read, with all its blocks if it has any.
    fn coding_unit(&mut self, _unit: &CodingUnit) {}

    /// A coding tree block starts. This and the calls below need [`Wants::PREDICTION`], and
    /// [`target`](Self::target) needs [`Wants::SAMPLES`].
    fn tree_block(&mut self, _block: &TreeBlock) {}

    /// A block is to be predicted. The residuals of the blocks that it may refer to have been added.
    fn predict(&mut self, _block: &IntraBlock) {}

    /// Lends the kernel the predicted block at this place, in the component's own samples.
    fn target(&mut self, _component: Component, _x: u16, _y: u16) -> Target<'_> {
        Target::new::<u16>(&mut [], 0)
    }

    /// A block has raw samples.
    fn pcm(&mut self, _block: &PcmBlock<'_>) {}

    /// The coding tree block is complete. Damage can keep this from coming.
    fn tree_block_end(&mut self) {}
}

/// For callers who need only the totals in [`Picture`](crate::Picture).
impl Visitor for () {}

bitflags::bitflags! {
    /// What a [`Visitor`] asks of the parser. Each part takes some time. Combine them with `|`.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Wants: u16 {
        /// Fill [`ResidualBlock::levels`].
        const LEVELS = 1;
        /// Fill [`ResidualBlock::scaled`]. With the levels too, each block is decoded twice.
        const SCALED = 1 << 1;
        /// Fill [`Picture::bins`](crate::Picture::bins).
        const BIN_COUNTS = 1 << 2;
        /// Fill [`Picture::syntax_bits`](crate::Picture::syntax_bits) and [`CodingUnit::bits`].
        const BIT_COUNTS = 1 << 3;
        /// Call [`Visitor::prediction_unit`] and [`Visitor::transform_unit`], and fill
        /// [`CodingUnit::layout`].
        const LAYOUT = 1 << 4;
        /// Transform each block, and call [`Visitor::residual`].
        const RESIDUAL = 1 << 5;
        /// Call [`Visitor::bin`]. The plain decoder then reads each block once more.
        const TRACE = 1 << 6;
        /// As [`RESIDUAL`](Self::RESIDUAL), for luma alone.
        const LUMA_RESIDUAL = 1 << 7;
        /// Call [`Visitor::predict`] for each intra block, and add each residual to
        /// [`Visitor::target`]. [`Visitor::residual`] is then not called.
        const SAMPLES = 1 << 8 | Self::PREDICTION.bits();
        /// The same without [`Visitor::target`], for a visitor that adds the residuals later.
        const PREDICTION = 1 << 9;
    }
}

/// A block's values in raster order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coefficients<'a> {
    /// The usual form.
    I16(&'a [i16]),
    /// The form for [wide coefficients](crate::PictureInfo::wide_coefficients).
    I32(&'a [i32]),
}

impl<'a> Coefficients<'a> {
    /// The values, whatever their width.
    pub fn iter(self) -> impl Iterator<Item = i32> + 'a {
        let (narrow, wide): (&[i16], &[i32]) = match self {
            Self::I16(values) => (values, &[]),
            Self::I32(values) => (&[], values),
        };
        narrow
            .iter()
            .map(|&value| i32::from(value))
            .chain(wide.iter().copied())
    }
}

/// One call of `residual_coding` (7.3.8.11).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ResidualBlock<'a> {
    /// The left edge, in the component's own samples.
    pub x: u16,
    /// The top edge, in the component's own samples.
    pub y: u16,
    /// The size, component, scan and tools. Separate colour planes are each coded as luma:
    /// [`Slice::colour_plane`] tells them apart.
    pub block: Block,
    /// The block as the kernel's prepared call takes it, without a luma weight.
    pub spec: hevc_residual::BlockSpec,
    /// What the parameter sets tell that call.
    pub setup: &'a std::sync::Arc<hevc_residual::Setup>,
    /// The flags, last position and count of nonzero levels.
    pub residual: Residual,
    /// Whether the coding unit is intra.
    pub intra: bool,
    /// The component's `qP` of 8.6.2, which includes the offset `6 * (bit_depth - 8)`.
    pub qp: u8,
    /// The component's bit depth.
    pub bit_depth: u8,
    /// The scaling list, if the stream enables them.
    pub scaling_list: Option<&'a ScalingList>,
    /// The bits that the arithmetic decoder read for the block.
    pub bits: u32,
    /// `TransCoeffLevel`; empty unless the visitor [asks](Wants::LEVELS).
    pub levels: Coefficients<'a>,
    /// The scaled coefficients of 8.6.3, which under transquant bypass are the levels; empty unless
    /// the visitor [asks](Wants::SCALED).
    pub scaled: Coefficients<'a>,
}

/// What is added to one block's prediction (8.6.2), after RDPCM and cross-component prediction.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ResidualSamples<'a> {
    /// The left edge, in the component's own samples.
    pub x: u16,
    /// The top edge, in the component's own samples.
    pub y: u16,
    /// Log2 of the width and height.
    pub log2_size: u8,
    /// The component. Separate colour planes are each coded as luma.
    pub component: Component,
    /// The samples, as wide as the [picture's](crate::PictureInfo::wide_residual). In the narrow
    /// form they saturate, which changes no reconstructed sample.
    pub samples: Coefficients<'a>,
}

/// How a coding unit is predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prediction {
    /// From the same picture.
    Intra,
    /// From other pictures.
    Inter,
    /// From other pictures, by merging, with no residual.
    Skip,
    /// Not at all: the samples are stored raw.
    Pcm,
}

/// One coding unit (7.3.8.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodingUnit {
    /// The left edge in luma samples.
    pub x: u16,
    /// The top edge in luma samples.
    pub y: u16,
    /// Log2 of the width and height.
    pub log2_size: u8,
    /// How it is predicted.
    pub prediction: Prediction,
    /// `QpY` of 8.6.1: at most 51, and negative only above 8 bits.
    pub qp: i8,
    /// All its bits, the split flags before it included, if the visitor
    /// [asks](Wants::BIT_COUNTS).
    pub bits: u32,
    /// Its inside, if the visitor [asks](Wants::LAYOUT). Its `transquant_bypass` is also set for a
    /// visitor that makes [samples](Wants::SAMPLES).
    pub layout: Layout,
}

/// The header of a slice segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slice {
    /// Which kinds of prediction it may use.
    pub slice_type: SliceType,
    /// The table from which its contexts start.
    pub init_type: InitType,
    /// `SliceQpY`.
    pub qp: i8,
    /// Whether it continues the slice of the segment before.
    pub dependent: bool,
    /// `colour_plane_id`: 0 unless the three planes are coded separately.
    pub colour_plane: u8,
    /// Its first coding tree block, in tile scan.
    pub address: u32,
}
