//! The sequence parameter set (7.3.2.2).

use std::ops::RangeInclusive;

use hevc_residual::Tools;

use super::extensions::{Profile, RangeExtension};
use super::reference_sets::ReferenceSet;
use super::scaling_lists::ScalingLists;
use super::vui::Usability;
use crate::nal::Bits;
use crate::terms::{ChromaFormat, Error, SampleTools, Window};

/// The longest side, so that positions fit in 16 bits. Level 6.2 allows 16,888.
const MAX_SIDE: u32 = 65_528;
/// The most luma samples in a picture. Level 6.2 allows 35.7 million.
const MAX_SAMPLES: u64 = 1 << 29;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Pcm {
    /// Of luma and of chroma.
    pub(crate) bit_depths: [u32; 2],
    pub(crate) log2_sizes: RangeInclusive<u8>,
    is_filtered: bool,
}

/// What the decoder's buffer must hold for the highest sub-layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Buffering {
    /// `sps_max_dec_pic_buffering_minus1` + 1.
    pub(crate) pictures: u8,
    /// `sps_max_num_reorder_pics`.
    pub(crate) reordered: u8,
}

impl Buffering {
    /// No level allows more (A.4.2). A larger value has no bearing on the coefficients.
    const MOST: u32 = 15;

    fn parse(bits: &mut Bits<'_>, sub_layers: u32) -> Result<Self, Error> {
        if bits.flag()? {
            bits.skip_codes(3 * (sub_layers - 1))?;
        }
        let (others, reordered) = (bits.unsigned()?, bits.unsigned()?);
        bits.skip_codes(1)?; // latency
        Ok(Self {
            pictures: others.max(reordered).min(Self::MOST) as u8 + 1,
            reordered: reordered.min(Self::MOST) as u8,
        })
    }
}

/// The sizes of coding and transform blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockSizes {
    pub(crate) log2_ctb: u8,
    pub(crate) log2_min_cb: u8,
    pub(crate) log2_min_tb: u8,
    pub(crate) log2_max_tb: u8,
    pub(crate) max_inter_depth: u8,
    pub(crate) max_intra_depth: u8,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Sps {
    /// Whether the profile is older than all extensions: Main, Main 10 or Main Still Picture.
    pub(super) is_version_1: bool,
    pub(super) is_screen_content: bool,
    /// `general_profile_idc` and `general_level_idc`.
    pub(super) profile_and_level: [u8; 2],
    pub(crate) chroma_format: ChromaFormat,
    pub(crate) separate_planes: bool,
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) window: Window,
    /// Of luma and of chroma.
    pub(crate) bit_depths: [u8; 2],
    pub(crate) poc_bits: u32,
    pub(crate) buffering: Buffering,
    pub(crate) sizes: BlockSizes,
    pub(super) scaling_lists: Option<Box<ScalingLists>>,
    pub(crate) asymmetric_partitions: bool,
    pub(super) sao: bool,
    pub(crate) pcm: Option<Pcm>,
    pub(super) reference_sets: Vec<ReferenceSet>,
    /// `lt_ref_pic_poc_lsb_sps` and whether it is used, if slices may have long-term references.
    pub(super) long_term_candidates: Option<Vec<(u16, bool)>>,
    pub(super) temporal_mvp: bool,
    pub(super) strong_intra_smoothing: bool,
    pub(crate) usability: Usability,
    pub(super) extension: RangeExtension,
}

impl Sps {
    /// Reads the identifier, and the set or why it cannot be used.
    pub(crate) fn parse(nal: &[u8]) -> Result<(u8, Result<Self, Error>), Error> {
        let bits = &mut Bits::new(nal, "SPS");
        bits.skip(4)?; // VPS
        let sub_layers = bits.fixed(3)? + 1;
        bits.skip(1)?; // temporal nesting
        let (profile, stated) = profile(bits, sub_layers)?;
        let id = bits.up_to("sps_seq_parameter_set_id", 15)?;
        Ok((id, Self::body(bits, profile, stated, sub_layers)))
    }

    fn body(
        bits: &mut Bits<'_>,
        profile: Profile,
        profile_and_level: [u8; 2],
        sub_layers: u32,
    ) -> Result<Self, Error> {
        use ChromaFormat::{Monochrome, Yuv420, Yuv422, Yuv444};
        let chroma_format = [Monochrome, Yuv420, Yuv422, Yuv444]
            [usize::from(bits.up_to("chroma_format_idc", 3u8)?)];
        let separate_planes = chroma_format == Yuv444 && bits.flag()?;
        let (width, height) = picture_size(bits)?;
        let window = window(bits, width, height, chroma_format)?;
        let bit_depths = [
            bits.up_to("bit_depth_luma_minus8", 8)? + 8,
            bits.up_to("bit_depth_chroma_minus8", 8)? + 8,
        ];
        let poc_bits = bits.up_to("log2_max_pic_order_cnt_lsb_minus4", 12)? + 4;
        let buffering = Buffering::parse(bits, sub_layers)?;
        let sizes = BlockSizes::parse(bits)?;
        if (width | height).trailing_zeros() < sizes.log2_min_cb.into() || width.min(height) == 0 {
            return Err(bits.damaged(format_args!("coding blocks cannot fill {width}x{height}")));
        }
        Ok(Self {
            is_version_1: profile == Profile::Version1,
            is_screen_content: profile == Profile::ScreenContent,
            profile_and_level,
            chroma_format,
            separate_planes,
            width,
            height,
            window,
            bit_depths,
            poc_bits,
            buffering,
            sizes,
            scaling_lists: scaling_lists(bits)?,
            asymmetric_partitions: bits.flag()?,
            sao: bits.flag()?,
            pcm: bits.flag()?.then(|| pcm(bits)).transpose()?,
            reference_sets: reference_sets(bits)?,
            long_term_candidates: bits
                .flag()?
                .then(|| long_term_candidates(bits, poc_bits))
                .transpose()?,
            temporal_mvp: bits.flag()?,
            strong_intra_smoothing: bits.clone().flag() == Ok(true),
            usability: Usability::peek(bits.clone()),
            extension: RangeExtension::parse(bits, sub_layers, profile)?,
        })
    }

    /// `ChromaArrayType`: separate planes are each coded as monochrome.
    pub(crate) fn coded_chroma(&self) -> ChromaFormat {
        if self.separate_planes {
            ChromaFormat::Monochrome
        } else {
            self.chroma_format
        }
    }

    /// The width and height in coding tree blocks.
    pub(crate) fn size_in_ctbs(&self) -> [u32; 2] {
        [self.width, self.height].map(|side| side.div_ceil(1 << self.sizes.log2_ctb))
    }

    pub(crate) fn ctb_count(&self) -> u32 {
        self.size_in_ctbs().iter().product()
    }

    pub(crate) fn sample_tools(&self) -> SampleTools {
        SampleTools {
            log2_ctb_size: self.sizes.log2_ctb,
            separate_planes: self.separate_planes,
            smoothing: self.extension.intra_smoothing,
            strong_smoothing: self.strong_intra_smoothing,
            implicit_rdpcm: self.extension.tools.contains(Tools::IMPLICIT_RDPCM),
            filters_pcm: self.pcm.as_ref().is_none_or(|pcm| pcm.is_filtered),
        }
    }

    /// `QpBdOffset` of luma and of chroma.
    pub(crate) fn qp_offsets(&self) -> [i32; 2] {
        self.bit_depths.map(|depth| 6 * (i32::from(depth) - 8))
    }

    /// Whether coefficients may exceed 16 bits: their range is `Max(15, BitDepth + 6)` bits.
    pub(crate) fn wide_coefficients(&self) -> bool {
        self.extension.extended_precision && self.bit_depths.iter().any(|depth| depth + 6 > 15)
    }
}

impl BlockSizes {
    fn parse(bits: &mut Bits<'_>) -> Result<Self, Error> {
        let log2_min_cb = bits.up_to("log2_min_luma_coding_block_size_minus3", 3u8)? + 3;
        let log2_ctb = log2_min_cb
            + bits.up_to("log2_diff_max_min_luma_coding_block_size", 6 - log2_min_cb)?;
        let log2_min_tb =
            bits.up_to("log2_min_luma_transform_block_size_minus2", log2_min_cb - 3)? + 2;
        let span = log2_ctb.min(5) - log2_min_tb;
        Ok(Self {
            log2_ctb,
            log2_min_cb,
            log2_min_tb,
            log2_max_tb: log2_min_tb
                + bits.up_to("log2_diff_max_min_luma_transform_block_size", span)?,
            max_inter_depth: bits.up_to("max_transform_hierarchy_depth_inter", 4)?,
            max_intra_depth: bits.up_to("max_transform_hierarchy_depth_intra", 4)?,
        })
    }
}

/// Reads `profile_tier_level()` (7.3.3).
fn profile(bits: &mut Bits<'_>, sub_layers: u32) -> Result<(Profile, [u8; 2]), Error> {
    const PROFILE_BITS: u32 = 88;
    const LEVEL_BITS: u32 = 8;
    let idc = bits.fixed(8)? & 31;
    let profile = Profile::new(idc, bits.fixed(32)?);
    bits.skip(PROFILE_BITS - 40)?;
    let level = bits.fixed(LEVEL_BITS)?;
    if sub_layers > 1 {
        let mut length = 2 * (9 - sub_layers); // pads the flags to two bytes
        for _ in 1..sub_layers {
            length += bits.fixed(1)? * PROFILE_BITS + bits.fixed(1)? * LEVEL_BITS;
        }
        bits.skip(length)?;
    }
    Ok((profile, [idc as u8, level as u8]))
}

fn picture_size(bits: &mut Bits<'_>) -> Result<(u32, u32), Error> {
    let (width, height) = (bits.unsigned()?, bits.unsigned()?);
    if width.max(height) > MAX_SIDE || u64::from(width) * u64::from(height) > MAX_SAMPLES {
        return Err(Error::limit(format!(
            "a picture of {width}x{height} exceeds the limit of {MAX_SIDE} samples a side and {MAX_SAMPLES} in all"
        )));
    }
    Ok((width, height))
}

fn window(
    bits: &mut Bits<'_>,
    width: u32,
    height: u32,
    format: ChromaFormat,
) -> Result<Window, Error> {
    let whole = Window::whole((width, height));
    if !bits.flag()? {
        return Ok(whole);
    }
    let mut crop = |side: u32, shift: u8| -> Result<_, Error> {
        let before = u64::from(bits.unsigned()?) << shift;
        let both = before + (u64::from(bits.unsigned()?) << shift);
        Ok((both < side.into()).then(|| (before as u32, side - both as u32)))
    };
    let (shift_x, shift_y) = format.shifts();
    // A window that leaves nothing has no bearing on the coefficients; players ignore it too.
    let sides = crop(width, shift_x)?.zip(crop(height, shift_y)?);
    Ok(sides.map_or(whole, |((x, width), (y, height))| Window {
        x,
        y,
        width,
        height,
    }))
}

fn scaling_lists(bits: &mut Bits<'_>) -> Result<Option<Box<ScalingLists>>, Error> {
    if !bits.flag()? {
        return Ok(None);
    }
    Ok(Some(if bits.flag()? {
        ScalingLists::parse(bits)?
    } else {
        ScalingLists::defaults()
    }))
}

fn pcm(bits: &mut Bits<'_>) -> Result<Pcm, Error> {
    let bit_depths = [bits.fixed(4)? + 1, bits.fixed(4)? + 1];
    let smallest = bits.up_to("log2_min_pcm_luma_coding_block_size_minus3", 2u8)? + 3;
    let span = bits.up_to("log2_diff_max_min_pcm_luma_coding_block_size", 5 - smallest)?;
    Ok(Pcm {
        bit_depths,
        log2_sizes: smallest..=smallest + span,
        is_filtered: !bits.flag()?,
    })
}

fn reference_sets(bits: &mut Bits<'_>) -> Result<Vec<ReferenceSet>, Error> {
    let mut sets = Vec::new();
    for _ in 0..bits.up_to("num_short_term_ref_pic_sets", 64)? {
        sets.push(ReferenceSet::parse(bits, &sets, false)?);
    }
    Ok(sets)
}

fn long_term_candidates(bits: &mut Bits<'_>, poc_bits: u32) -> Result<Vec<(u16, bool)>, Error> {
    (0..bits.up_to("num_long_term_ref_pics_sps", 32)?)
        .map(|_| Ok((bits.fixed(poc_bits)? as u16, bits.flag()?)))
        .collect()
}
