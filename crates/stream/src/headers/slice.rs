//! Slice segment headers (7.3.6).

use std::sync::Arc;

use hevc_residual::InitType;

use super::parameters::{ParameterSets, Parameters};
use super::pps::{Pps, chroma_offsets, deblocking_offsets, reference_count};
use super::reference_sets::{Member, members};
use crate::nal::{Bits, NalHeader};
use crate::terms::{ChromaFormat, Error, LoopFilters, SliceType};

/// What a slice's dependent segments share with its first one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SliceHeader {
    pub(crate) slice_type: SliceType,
    /// `pic_output_flag`.
    pub(crate) output: bool,
    pub(crate) colour_plane: u8,
    pub(crate) poc_lsb: u32,
    /// For luma and for chroma.
    pub(crate) sao: [bool; 2],
    pub(crate) inter: InterHeader,
    pub(crate) qp: i8,
    /// For Cb and for Cr, those of the PPS included.
    pub(crate) chroma_qp_offsets: [i8; 2],
    pub(crate) unit_chroma_offsets: bool,
    pub(crate) filters: LoopFilters,
}

/// The part of a header that only P and B slices have.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InterHeader {
    /// The lengths of the two reference lists.
    pub(crate) references: [u8; 2],
    pub(crate) mvd_l1_zero: bool,
    cabac_init: bool,
    pub(crate) merge_candidates: u8,
}

/// The part of a header that only the derivation of motion needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReferenceSyntax {
    pub(crate) members: Vec<Member>,
    /// `list_entry` of each list that is modified.
    pub(crate) list_entries: [Option<[u8; 15]>; 2],
    /// The list of the collocated picture and its place there, under temporal prediction.
    pub(crate) collocated: Option<[u8; 2]>,
}

#[derive(Clone)]
pub(crate) struct SegmentHeader {
    pub(crate) parameters: Arc<Parameters>,
    pub(crate) no_output_of_prior_pics: bool,
    /// The first coding tree block, in tile scan.
    pub(crate) address: u32,
    /// `None` in a dependent segment.
    pub(crate) slice: Option<SliceHeader>,
    /// Empty in a dependent segment.
    pub(crate) references: ReferenceSyntax,
    /// Where the slice data starts in the escaped NAL unit.
    pub(crate) data_start: usize,
}

impl SegmentHeader {
    pub(crate) fn parse(
        nal: &[u8],
        header: NalHeader,
        sets: &mut ParameterSets,
    ) -> Result<Self, Error> {
        let bits = &mut Bits::new(nal, "slice header");
        bits.check(
            "nuh_temporal_id_plus1",
            header.temporal_id_plus1.into(),
            1..=7,
        )?;
        let first = bits.flag()?;
        let no_output_of_prior_pics = header.is_random_access() && bits.flag()?;
        let parameters = sets.activate(bits.up_to("slice_pic_parameter_set_id", 63)?)?;
        let (sps, pps) = (&*parameters.sps, &*parameters.pps);
        let dependent = !first && pps.dependent_segments && bits.flag()?;
        let address = if first {
            0
        } else {
            bits.index("slice_segment_address", sps.ctb_count())?
        };
        let address = parameters.tiles.scan_address(address);
        let mut references = ReferenceSyntax::default();
        let slice = (!dependent)
            .then(|| SliceHeader::parse(bits, header, &parameters, &mut references))
            .transpose()?;
        if pps.tiles.is_some() || pps.wavefronts {
            // Each substream starts where the one before it ends, so the offsets are not needed.
            let entry_points = bits.up_to("num_entry_point_offsets", sps.ctb_count() - 1)?;
            if entry_points > 0 {
                let length = bits.up_to("offset_len_minus1", 31u32)? + 1;
                bits.skip(entry_points * length)?;
            }
        }
        if pps.has_header_extension {
            let length = bits.up_to("slice_segment_header_extension_length", 256u32)?;
            bits.skip(8 * length)?;
        }
        Ok(Self {
            no_output_of_prior_pics,
            address,
            slice,
            references,
            data_start: bits.align()?,
            parameters,
        })
    }
}

impl SliceHeader {
    fn parse(
        bits: &mut Bits<'_>,
        nal: NalHeader,
        parameters: &Parameters,
        syntax: &mut ReferenceSyntax,
    ) -> Result<Self, Error> {
        let (sps, pps) = (&*parameters.sps, &*parameters.pps);
        bits.skip(pps.extra_header_bits)?;
        let slice_type =
            [SliceType::B, SliceType::P, SliceType::I][usize::from(bits.up_to("slice_type", 2u8)?)];
        let output = !pps.has_output_flag || bits.flag()?;
        let colour_plane = if sps.separate_planes {
            bits.index("colour_plane_id", 3)? as u8
        } else {
            0
        };
        let (mut poc_lsb, mut temporal_mvp) = (0, false);
        if !nal.is_idr() {
            poc_lsb = bits.fixed(sps.poc_bits)?;
            let candidates = sps.long_term_candidates.as_deref();
            syntax.members = members(bits, &sps.reference_sets, candidates, sps.poc_bits)?;
            temporal_mvp = sps.temporal_mvp && bits.flag()?;
        }
        let has_chroma = sps.coded_chroma() != ChromaFormat::Monochrome;
        let sao = [
            sps.sao && bits.flag()?,
            sps.sao && has_chroma && bits.flag()?,
        ];

        let mut inter = InterHeader::default();
        if slice_type != SliceType::I {
            inter = InterHeader::parse(
                bits,
                pps,
                slice_type == SliceType::B,
                syntax,
                temporal_mvp,
                has_chroma,
            )?;
        }

        let deltas = -sps.qp_offsets()[0] - pps.initial_qp..=51 - pps.initial_qp;
        let qp = (pps.initial_qp + bits.signed("slice_qp_delta", deltas)?) as i8;
        let own_offsets = if pps.has_slice_chroma_offsets {
            chroma_offsets(bits)?
        } else {
            [0; 2]
        };
        let chroma_qp_offsets =
            [0, 1].map(|index| pps.chroma_qp_offsets[index] + own_offsets[index]);
        for offset in chroma_qp_offsets {
            bits.check("a chroma QP offset", offset.into(), -12..=12)?;
        }
        let unit_chroma_offsets = !parameters.extension.chroma_offsets.is_empty() && bits.flag()?;

        let filters = loop_filters(bits, pps, sao != [false; 2])?;
        Ok(Self {
            slice_type,
            output,
            colour_plane,
            poc_lsb,
            sao,
            inter,
            qp,
            chroma_qp_offsets,
            unit_chroma_offsets,
            filters,
        })
    }

    /// `initType` (9.3.2.2).
    pub(crate) fn init_type(&self) -> InitType {
        match (self.slice_type, self.inter.cabac_init) {
            (SliceType::I, _) => InitType::Zero,
            (SliceType::P, false) | (SliceType::B, true) => InitType::One,
            (SliceType::P, true) | (SliceType::B, false) => InitType::Two,
        }
    }
}

impl InterHeader {
    fn parse(
        bits: &mut Bits<'_>,
        pps: &Pps,
        two_lists: bool,
        syntax: &mut ReferenceSyntax,
        temporal_mvp: bool,
        has_chroma: bool,
    ) -> Result<Self, Error> {
        // `NumPicTotalCurr`
        let usable = syntax.members.iter().filter(|member| member.used).count() as u32;
        bits.check(
            "the number of reference pictures",
            usable.into(),
            1..=i64::MAX,
        )?;
        let lists = if two_lists { 2 } else { 1 };
        let mut references = pps.default_references;
        if bits.flag()? {
            for count in &mut references[..lists] {
                *count = reference_count(bits)?;
            }
        }
        if pps.list_modification && usable > 1 {
            for (&count, entries) in references[..lists].iter().zip(&mut syntax.list_entries) {
                if bits.flag()? {
                    for entry in &mut entries.insert([0; 15])[..count.into()] {
                        *entry = bits.index("list_entry", usable)? as u8;
                    }
                }
            }
        }
        let mvd_l1_zero = two_lists && bits.flag()?;
        let cabac_init = pps.has_cabac_init_flag && bits.flag()?;
        if temporal_mvp {
            let list = u8::from(two_lists && !bits.flag()?);
            let place = match references[usize::from(list)] {
                1 => 0,
                count => bits.up_to("collocated_ref_idx", count - 1)?,
            };
            syntax.collocated = Some([list, place]);
        }
        if [pps.weighted_p, pps.weighted_b][lists - 1] {
            skip_weights(bits, &references[..lists], has_chroma)?;
        }
        let merge_candidates = 5 - bits.up_to("five_minus_max_num_merge_cand", 4)?;
        Ok(Self {
            references,
            mvd_l1_zero,
            cabac_init,
            merge_candidates,
        })
    }
}

fn loop_filters(bits: &mut Bits<'_>, pps: &Pps, has_sao: bool) -> Result<LoopFilters, Error> {
    let offsets = if pps.deblocking.overridable && bits.flag()? {
        deblocking_offsets(bits)?
    } else {
        pps.deblocking.offsets
    };
    let [beta_offset, tc_offset] = offsets.unwrap_or_default();
    let is_filtered = has_sao || offsets.is_some();
    Ok(LoopFilters {
        deblocking: offsets.is_some(),
        beta_offset,
        tc_offset,
        chroma_qp_offsets: pps.chroma_qp_offsets,
        across_slices: pps.filter_across_slices && (!is_filtered || bits.flag()?),
        across_tiles: pps.tiles.as_ref().is_none_or(|tiles| tiles.filter_across),
    })
}

/// `pred_weight_table()` (7.3.6.3).
fn skip_weights(bits: &mut Bits<'_>, references: &[u8], has_chroma: bool) -> Result<(), Error> {
    bits.skip_codes(1 + u32::from(has_chroma))?; // denominators
    for &count in references {
        let luma = bits.fixed(count.into())?.count_ones();
        let chroma = if has_chroma {
            bits.fixed(count.into())?.count_ones()
        } else {
            0
        };
        bits.skip_codes(2 * luma + 4 * chroma)?;
    }
    Ok(())
}
