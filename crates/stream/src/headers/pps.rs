//! The picture parameter set (7.3.2.3). It parses without its SPS, which may come later.

use super::extensions::ExtensionFlags;
use super::scaling_lists::ScalingLists;
use super::tiles::TileSpacing;
use crate::nal::Bits;
use crate::terms::Error;

/// `pps_range_extension()`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct RangeExtension {
    pub(super) log2_max_transform_skip_minus2: u8,
    pub(crate) cross_component: bool,
    pub(crate) chroma_offset_depth: u8,
    /// The offsets of Cb and Cr from which coding units choose; empty if they cannot.
    pub(crate) chroma_offsets: Vec<[i8; 2]>,
    /// `log2_sao_offset_scale` of luma and of chroma.
    pub(crate) log2_sao_scales: [u8; 2],
    /// Whether screen-content tools follow, if the profile has them.
    pub(super) screen_content: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Deblocking {
    pub(super) overridable: bool,
    /// Those of beta and tC, unless the filter is disabled.
    pub(super) offsets: Option<[i8; 2]>,
}

/// The fields are in the order of the syntax.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Pps {
    pub(super) sps_id: u8,
    pub(super) dependent_segments: bool,
    pub(super) has_output_flag: bool,
    pub(super) extra_header_bits: u32,
    pub(super) sign_hiding: bool,
    pub(super) has_cabac_init_flag: bool,
    pub(super) default_references: [u8; 2],
    pub(super) initial_qp: i32,
    pub(super) constrained_intra: bool,
    pub(super) transform_skip: bool,
    /// `diff_cu_qp_delta_depth`, if coding units may change the QP.
    pub(crate) qp_delta_depth: Option<u8>,
    pub(super) chroma_qp_offsets: [i8; 2],
    pub(super) has_slice_chroma_offsets: bool,
    pub(super) weighted_p: bool,
    pub(super) weighted_b: bool,
    pub(crate) transquant_bypass: bool,
    pub(crate) wavefronts: bool,
    pub(crate) tiles: Option<TileSpacing>,
    pub(super) filter_across_slices: bool,
    pub(super) deblocking: Deblocking,
    pub(super) scaling_lists: Option<Box<ScalingLists>>,
    pub(super) list_modification: bool,
    /// `Log2ParMrgLevel`.
    pub(crate) log2_merge_level: u8,
    pub(super) has_header_extension: bool,
    /// Whether it counts, and so whether a fault in it does, depends on the SPS's profile.
    pub(super) extension: Result<RangeExtension, Error>,
}

impl Pps {
    /// Reads the identifier, and the set or why it cannot be used.
    pub(super) fn parse(nal: &[u8]) -> Result<(u8, Result<Self, Error>), Error> {
        let bits = &mut Bits::new(nal, "PPS");
        Ok((
            bits.up_to("pps_pic_parameter_set_id", 63)?,
            Self::body(bits),
        ))
    }

    fn body(bits: &mut Bits<'_>) -> Result<Self, Error> {
        let (transform_skip, has_tiles);
        Ok(Self {
            sps_id: bits.up_to("pps_seq_parameter_set_id", 15)?,
            dependent_segments: bits.flag()?,
            has_output_flag: bits.flag()?,
            extra_header_bits: bits.fixed(3)?,
            sign_hiding: bits.flag()?,
            has_cabac_init_flag: bits.flag()?,
            default_references: [reference_count(bits)?, reference_count(bits)?],
            initial_qp: 26 + bits.signed("init_qp_minus26", -74..=25)?,
            constrained_intra: bits.flag()?,
            transform_skip: {
                transform_skip = bits.flag()?;
                transform_skip
            },
            qp_delta_depth: bits
                .flag()?
                .then(|| bits.up_to("diff_cu_qp_delta_depth", 3))
                .transpose()?,
            chroma_qp_offsets: chroma_offsets(bits)?,
            has_slice_chroma_offsets: bits.flag()?,
            weighted_p: bits.flag()?,
            weighted_b: bits.flag()?,
            transquant_bypass: bits.flag()?,
            wavefronts: {
                has_tiles = bits.flag()?;
                bits.flag()?
            },
            tiles: has_tiles.then(|| TileSpacing::parse(bits)).transpose()?,
            filter_across_slices: bits.flag()?,
            deblocking: Deblocking::parse(bits)?,
            scaling_lists: bits
                .flag()?
                .then(|| ScalingLists::parse(bits))
                .transpose()?,
            list_modification: bits.flag()?,
            // No level above the largest block differs from that block's.
            log2_merge_level: bits.unsigned()?.min(4) as u8 + 2,
            has_header_extension: bits.flag()?,
            extension: if bits.flag()? {
                RangeExtension::parse(bits, transform_skip)
            } else {
                Ok(RangeExtension::default())
            },
        })
    }
}

impl Deblocking {
    fn parse(bits: &mut Bits<'_>) -> Result<Self, Error> {
        let present = bits.flag()?;
        Ok(Self {
            overridable: present && bits.flag()?,
            offsets: if present {
                deblocking_offsets(bits)?
            } else {
                Some([0; 2])
            },
        })
    }
}

impl RangeExtension {
    fn parse(bits: &mut Bits<'_>, transform_skip: bool) -> Result<Self, Error> {
        let mut extension = Self::default();
        let flags = ExtensionFlags::parse(bits)?;
        if flags.range {
            extension.read(bits, transform_skip)?;
        }
        // `pps_curr_pic_ref_enabled_flag` and `residual_adaptive_colour_transform_enabled_flag`
        extension.screen_content =
            flags.screen_content && (flags.multilayer || flags.depth || bits.fixed(2) != Ok(0));
        Ok(extension)
    }

    fn read(&mut self, bits: &mut Bits<'_>, transform_skip: bool) -> Result<(), Error> {
        if transform_skip {
            // Some encoders state more than the largest block, which means all blocks.
            self.log2_max_transform_skip_minus2 = bits.unsigned()?.min(3) as u8;
        }
        self.cross_component = bits.flag()?;
        if bits.flag()? {
            self.chroma_offset_depth = bits.up_to("diff_cu_chroma_qp_offset_depth", 3)?;
            for _ in 0..=bits.up_to("chroma_qp_offset_list_len_minus1", 5)? {
                self.chroma_offsets.push(chroma_offsets(bits)?);
            }
        }
        // 16 bits allow 6. A larger value has no bearing on the coefficients.
        self.log2_sao_scales = [bits.unsigned()?, bits.unsigned()?].map(|it| it.min(6) as u8);
        Ok(())
    }
}

/// Reads the flag that disables the deblocking filter, and the offsets of an enabled one.
pub(super) fn deblocking_offsets(bits: &mut Bits<'_>) -> Result<Option<[i8; 2]>, Error> {
    if bits.flag()? {
        return Ok(None);
    }
    // A value beyond 6 breaks the rules, but has no bearing on the coefficients.
    let mut offset = || -> Result<i8, Error> {
        let half = bits.signed("a deblocking offset", i32::MIN..=i32::MAX)?;
        Ok(2 * half.clamp(-6, 6) as i8)
    };
    Ok(Some([offset()?, offset()?]))
}

pub(super) fn reference_count(bits: &mut Bits<'_>) -> Result<u8, Error> {
    Ok(bits.up_to("num_ref_idx_active_minus1", 14)? + 1)
}

pub(super) fn chroma_offsets(bits: &mut Bits<'_>) -> Result<[i8; 2], Error> {
    Ok([
        bits.signed("a Cb QP offset", -12..=12)?,
        bits.signed("a Cr QP offset", -12..=12)?,
    ])
}
