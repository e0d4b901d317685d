//! What is known of a picture before and after it is parsed.

use std::ops::AddAssign;

use hevc_residual::BinCounts;

use super::kinds::{ChromaFormat, SliceType};
use super::view::{Orientation, Window};

/// One showing of a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The place among the file's frames, from 0.
    pub number: u64,
    /// The bits of an `f64`, which would not be `Eq`.
    time: Option<u64>,
}

impl Frame {
    pub(crate) fn new(number: u64, time: Option<f64>) -> Self {
        let time = time.map(f64::to_bits);
        Self { number, time }
    }

    /// When it is shown, in seconds. Annex B and image items have no times.
    pub fn time(self) -> Option<f64> {
        self.time.map(f64::from_bits)
    }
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
    /// The part that a player shows, after the stream's crop and the container's. Of a tile, the
    /// part that its [`Image`](crate::Image) may use.
    pub window: Window,
    /// How a player turns it.
    pub orientation: Orientation,
    /// Whether it is one field of interlaced video (`field_seq_flag`).
    pub is_field: bool,
    /// How chroma is sampled.
    pub chroma_format: ChromaFormat,
    /// Bits per luma sample.
    pub luma_bit_depth: u8,
    /// Bits per chroma sample.
    pub chroma_bit_depth: u8,
    /// Whether extended precision makes the coefficients [`I32`](crate::Coefficients::I32).
    pub wide_coefficients: bool,
    /// The slices' `nal_unit_type` (table 7-1).
    pub nal_type: u8,
    /// `TemporalId`: the temporal sub-layer, from 0.
    pub temporal_id: u8,
    /// The bytes of the access unit's NAL units, parameter sets and SEI included, without start
    /// codes or lengths. What a container keeps apart from the samples does not count.
    pub size: u64,
    /// B if any slice is, or else P if any slice is, or else I.
    pub picture_type: SliceType,
    /// `SliceQpY` of the first slice whose header can be read.
    pub slice_qp: i8,
    /// The coded video sequence. The number rises whenever order counts start afresh.
    pub sequence: u64,
    /// The number of the first [`Frame`] that shows it; `None` if it is hidden. A walk finds it only
    /// [if asked](crate::Walker::display_indices).
    pub display_index: Option<u64>,
    /// The bits of an `f64`, which would not be `Eq`.
    pub(crate) time: Option<u64>,
}

impl PictureInfo {
    /// When it is first shown, in seconds. Hidden pictures, Annex B and image items have no times.
    ///
    /// A walk without [display indices](crate::Walker::display_indices) knows only what the
    /// container says of this picture alone.
    pub fn time(&self) -> Option<f64> {
        self.time.map(f64::from_bits)
    }

    pub(crate) fn set_time(&mut self, time: Option<f64>) {
        self.time = time.map(f64::to_bits);
    }

    /// Whether a player shows it: whether it has a [`display_index`](Self::display_index).
    pub fn is_shown(&self) -> bool {
        self.display_index.is_some()
    }

    /// Whether residual samples are [`I32`](crate::Coefficients::I32): with wide coefficients, and
    /// at 16 bits.
    pub fn wide_residual(&self) -> bool {
        self.wide_coefficients || self.luma_bit_depth.max(self.chroma_bit_depth) == 16
    }

    /// Whether it is an IDR, BLA or CRA picture, at which decoding can start.
    pub fn is_random_access(&self) -> bool {
        self.nal_type >= 16
    }
}

/// Where a picture's bits go. The parts add up to [`Picture::bits`], unless a damaged slice was
/// read past its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxBits {
    /// NAL unit and slice headers, and the framing: emulation prevention, the ends of arithmetic
    /// codewords, and padding. Also whatever damage has left unread.
    pub headers: u64,
    /// Sample adaptive offsets.
    pub sao: u64,
    /// The split flags of coding and transform trees.
    pub splits: u64,
    /// The bypass, skip, prediction mode and PCM flags, partitions, and intra modes.
    pub modes: u64,
    /// Merge flags and indices, reference indices, vector differences and predictor flags.
    pub motion: u64,
    /// Coded-block flags, QP differences and offsets, and cross-component scales.
    pub cbf_and_qp: u64,
    /// Raw samples.
    pub pcm: u64,
    /// `residual_coding`.
    pub residual: u64,
}

impl SyntaxBits {
    /// Each part under the name of its field.
    pub fn parts(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        [
            ("headers", self.headers),
            ("sao", self.sao),
            ("splits", self.splits),
            ("modes", self.modes),
            ("motion", self.motion),
            ("cbf_and_qp", self.cbf_and_qp),
            ("pcm", self.pcm),
            ("residual", self.residual),
        ]
        .into_iter()
    }

    /// The sum of the parts.
    pub fn total(&self) -> u64 {
        self.parts().map(|(_, bits)| bits).sum()
    }
}

impl AddAssign for SyntaxBits {
    fn add_assign(&mut self, other: Self) {
        self.headers += other.headers;
        self.sao += other.sao;
        self.splits += other.splits;
        self.modes += other.modes;
        self.motion += other.motion;
        self.cbf_and_qp += other.cbf_and_qp;
        self.pcm += other.pcm;
        self.residual += other.residual;
    }
}

/// A parsed picture's totals.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    /// What the headers say.
    pub info: PictureInfo,
    /// As [`CodedPicture::frames`](crate::CodedPicture::frames).
    pub frames: Vec<Frame>,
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
    /// Bins read inside `residual_coding`, if the visitor [asks](crate::Wants::BIN_COUNTS).
    pub bins: BinCounts,
    /// Where all the bits go, if the visitor [asks](crate::Wants::BIT_COUNTS).
    pub syntax_bits: SyntaxBits,
    /// Whether a slice was damaged or missing, so that blocks may be absent or wrong.
    pub damaged: bool,
}
