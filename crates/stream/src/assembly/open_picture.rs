//! The slice segments of a picture, while they are gathered.

use std::sync::Arc;

use super::coded::Segment;
use crate::headers::{SegmentHeader, Sps};
use crate::nal::{MAX_NAL_BYTES, NalHeader};
use crate::terms::Error;

/// The most slice segments in a picture. Level 6.2 allows 600.
const MAX_SEGMENTS: usize = 1 << 16;

/// A picture whose slices are still coming.
#[derive(Default)]
pub(crate) struct OpenPicture {
    pub(crate) segments: Vec<Segment>,
    pub(crate) bytes: usize,
    /// Of all the access unit's NAL units.
    pub(crate) size: u64,
    over_limit: bool,
    pub(crate) time: Option<f64>,
    pub(crate) recovery: Option<i32>,
    /// From the first readable segment.
    pub(crate) sequence: Option<(NalHeader, Arc<Sps>)>,
    /// From the first readable independent segment.
    pub(crate) poc_lsb: Option<u32>,
    colour_plane: u8,
    /// The address of the latest segment of each colour plane.
    addresses: [Option<u32>; 3],
}

impl OpenPicture {
    pub(crate) fn new(time: Option<f64>, recovery: Option<i32>) -> Self {
        Self {
            time,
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
        if self.segments.len() == MAX_SEGMENTS || self.bytes + segment.len() > MAX_NAL_BYTES {
            self.over_limit = true;
            (segment.bytes, segment.stored) = (Vec::new(), None);
            segment.header = Err(Error::limit(format!(
                "the picture exceeds the limit of {MAX_SEGMENTS} slice segments and {} MiB",
                MAX_NAL_BYTES >> 20
            )));
        }
        self.bytes += segment.len();
        self.segments.push(segment);
    }
}
