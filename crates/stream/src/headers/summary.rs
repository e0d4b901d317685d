//! The active parameter sets, as named values.

use hevc_residual::{Component, Tools};

use super::Parameters;

/// One fact of the parameter sets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Parameter {
    /// Whether a tool is enabled.
    Flag(bool),
    /// A size, depth or offset, unless its tool is off.
    Number(Option<i32>),
    /// The offsets of Cb and Cr from which coding units choose.
    Offsets(Vec<[i8; 2]>),
    /// `ScalingFactor` (7.4.5), if lists are enabled. For blocks of 4, 8, 16 and 32, six matrices
    /// in raster order: intra Y, Cb and Cr, then inter.
    ScalingFactors(Option<[Vec<u8>; 4]>),
}

impl Parameters {
    pub(crate) fn summary(&self) -> Vec<(&'static str, Parameter)> {
        let (sps, pps, extension) = (&*self.sps, &*self.pps, &self.extension);
        let has = |tool| sps.extension.tools.contains(tool);
        let flags = [
            ("amp", sps.asymmetric_partitions),
            ("sao", sps.sao),
            ("pcm", sps.pcm.is_some()),
            ("temporal_mvp", sps.temporal_mvp),
            ("strong_intra_smoothing", sps.strong_intra_smoothing),
            ("constrained_intra_prediction", pps.constrained_intra),
            ("long_term_references", sps.long_term_candidates.is_some()),
            ("separate_colour_planes", sps.separate_planes),
            ("sign_data_hiding", pps.sign_hiding),
            ("transform_skip", pps.transform_skip),
            ("transquant_bypass", pps.transquant_bypass),
            ("cu_qp_delta", pps.qp_delta_depth.is_some()),
            ("weighted_prediction", pps.weighted_p),
            ("weighted_biprediction", pps.weighted_b),
            ("tiles", pps.tiles.is_some()),
            ("wavefronts", pps.wavefronts),
            ("deblocking", pps.deblocking.offsets.is_some()),
            ("implicit_rdpcm", has(Tools::IMPLICIT_RDPCM)),
            ("explicit_rdpcm", has(Tools::EXPLICIT_RDPCM)),
            ("transform_skip_context", has(Tools::SINGLE_SIG_CONTEXT)),
            ("transform_skip_rotation", sps.extension.rotation),
            ("persistent_rice_adaptation", has(Tools::PERSISTENT_RICE)),
            ("cabac_bypass_alignment", has(Tools::ALIGNED_BYPASS)),
            ("extended_precision", sps.extension.extended_precision),
            ("cross_component_prediction", extension.cross_component),
        ];
        let side = |log2: u8| Some(1 << log2);
        let sizes = sps.sizes;
        let skip_size = side(extension.log2_max_transform_skip_minus2 + 2);
        let qp_group = (pps.qp_delta_depth).and_then(|depth| side(sizes.log2_ctb - depth));
        let numbers = [
            ("profile_idc", Some(sps.profile_and_level[0].into())),
            ("level_idc", Some(sps.profile_and_level[1].into())),
            ("ctb_size", side(sizes.log2_ctb)),
            ("min_cu_size", side(sizes.log2_min_cb)),
            ("min_tu_size", side(sizes.log2_min_tb)),
            ("max_tu_size", side(sizes.log2_max_tb)),
            ("max_tu_depth_intra", Some(sizes.max_intra_depth.into())),
            ("max_tu_depth_inter", Some(sizes.max_inter_depth.into())),
            (
                "max_transform_skip_size",
                skip_size.filter(|_| pps.transform_skip),
            ),
            ("qp_group_size", qp_group),
            ("parallel_merge_size", side(pps.log2_merge_level)),
            ("chroma_bit_depth", Some(sps.bit_depths[1].into())),
            ("init_qp", Some(pps.initial_qp)),
            ("cb_qp_offset", Some(pps.chroma_qp_offsets[0].into())),
            ("cr_qp_offset", Some(pps.chroma_qp_offsets[1].into())),
        ];
        let offsets = Parameter::Offsets(extension.chroma_offsets.clone());
        let factors = Parameter::ScalingFactors(self.scaling_factors());
        let flags = flags.map(|(name, on)| (name, Parameter::Flag(on)));
        let numbers = numbers.map(|(name, value)| (name, Parameter::Number(value)));
        let tables = [
            ("cu_chroma_qp_offsets", offsets),
            ("scaling_lists", factors),
        ];
        flags.into_iter().chain(numbers).chain(tables).collect()
    }

    fn scaling_factors(&self) -> Option<[Vec<u8>; 4]> {
        let lists = self.scaling_lists()?;
        Some([2, 3, 4, 5].map(|log2_size| {
            let (side, coded_side) = (1 << log2_size, if log2_size == 2 { 4 } else { 8 });
            let mut factors = Vec::new();
            for intra in [true, false] {
                for component in [Component::Luma, Component::Cb, Component::Cr] {
                    let list = lists.get(log2_size, component, intra);
                    factors.extend((0..side * side).map(|place| {
                        let [x, y] = [place % side, place / side].map(|it| it * coded_side / side);
                        match place {
                            0 if side > coded_side => list.dc,
                            _ => list.factors[y * coded_side + x],
                        }
                    }));
                }
            }
            factors
        }))
    }
}
