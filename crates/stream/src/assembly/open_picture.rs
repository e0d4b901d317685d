//! The slice segments of a picture, while they are gathered.

use std::sync::Arc;

use super::budgets::check_picture;
use super::coded::Segment;
use crate::headers::{SegmentHeader, Sps};
use crate::nal::NalHeader;
use crate::terms::{Orientation, PictureInfo, SliceType};

/// A picture whose slices are still coming.
#[derive(Default)]
pub(crate) struct OpenPicture {
    pub(crate) segments: Vec<Segment>,
    pub(crate) bytes: usize,
    /// Of all the access unit's NAL units.
    pub(crate) size: u64,
    over_limit: bool,
    pub(crate) recovery: Option<i32>,
    pub(crate) hash_unit: Vec<u8>,
    /// From the first readable segment.
    pub(crate) sequence: Option<(NalHeader, Arc<Sps>)>,
    /// From the first readable independent segment.
    pub(crate) poc_lsb: Option<u32>,
    colour_plane: u8,
    /// The address of the latest segment of each colour plane.
    addresses: [Option<u32>; 3],
}

impl OpenPicture {
    pub(crate) fn new(recovery: Option<i32>) -> Self {
        Self {
            recovery,
            ..Self::default()
        }
    }

    /// Whether a segment that claims not to be a picture's first can belong to this one.
    /// If it cannot, the start of the next picture was lost.
    pub(crate) fn admits(&self, nal: NalHeader, header: &SegmentHeader) -> bool {
        let plane = header
            .slice
            .map_or(self.colour_plane, |slice| slice.colour_plane);
        self.addresses[usize::from(plane)] < Some(header.address)
            && self
                .sequence
                .as_ref()
                .is_none_or(|(own, sps)| *own == nal && *sps == header.parameters.sps)
            && self
                .poc_lsb
                .zip(header.slice)
                .is_none_or(|(own, slice)| own == slice.poc_lsb)
    }

    pub(crate) fn add(&mut self, nal: NalHeader, mut segment: Segment) {
        if let Ok(header) = &segment.header {
            self.sequence
                .get_or_insert_with(|| (nal, header.parameters.sps.clone()));
            if let Some(slice) = header.slice {
                self.poc_lsb = Some(slice.poc_lsb);
                self.colour_plane = slice.colour_plane;
            }
            self.addresses[usize::from(self.colour_plane)] = Some(header.address);
        }
        if self.over_limit {
            return;
        }
        if let Err(error) = check_picture(self.segments.len() + 1, self.bytes + segment.len()) {
            self.over_limit = true;
            (segment.bytes, segment.stored, segment.header) = (Vec::new(), None, Err(error));
        }
        self.bytes += segment.len();
        self.segments.push(segment);
    }

    /// What its own headers say. Its place in the stream is left blank.
    pub(crate) fn describe(&self, nal: NalHeader, sps: &Sps) -> PictureInfo {
        let slices = || self.segments.iter().filter_map(|it| Some(it.slice()?.1));
        let has = |&kind: &SliceType| slices().any(|slice| slice.slice_type == kind);
        PictureInfo {
            index: 0,
            poc: 0,
            item: None,
            offset: self.segments[0].offset,
            width: sps.width,
            height: sps.height,
            window: sps.window,
            orientation: Orientation::default(),
            is_field: sps.usability.is_field_sequence,
            chroma_format: sps.chroma_format,
            luma_bit_depth: sps.bit_depths[0],
            chroma_bit_depth: sps.bit_depths[1],
            wide_coefficients: sps.wide_coefficients(),
            nal_type: nal.kind,
            temporal_id: nal.temporal_id_plus1 - 1,
            size: self.size,
            picture_type: [SliceType::B, SliceType::P]
                .into_iter()
                .find(has)
                .unwrap_or(SliceType::I),
            slice_qp: slices().next().map_or(0, |slice| slice.qp),
            sequence: 0,
            display_index: None,
            time: None,
        }
    }
}
