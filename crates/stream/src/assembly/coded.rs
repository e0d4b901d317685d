//! A picture whose headers are read and whose slice data is not.

use std::fmt;
use std::sync::Arc;

use hevc_residual::Setup;

use crate::headers::{SegmentHeader, SliceHeader, Sps};
use crate::nal::{NalHeader, picture_hash};
use crate::terms::{ChromaFormat, Clip, Error, Frame, Nclx, PictureHash, PictureInfo, SampleTools};

/// A slice segment's NAL unit.
#[derive(Clone)]
pub(crate) struct Segment {
    pub(crate) header: Result<SegmentHeader, Error>,
    pub(crate) bytes: Vec<u8>,
    pub(crate) offset: u64,
    /// In a skimmed input: the unit's length, if it lies in one piece at `offset`. Then `bytes` may
    /// be only its start.
    pub(crate) stored: Option<usize>,
}

impl Segment {
    pub(crate) fn len(&self) -> usize {
        self.stored.unwrap_or(self.bytes.len())
    }

    pub(crate) fn slice(&self) -> Option<(&SegmentHeader, &SliceHeader)> {
        let header = self.header.as_ref().ok()?;
        Some((header, header.slice.as_ref()?))
    }
}

/// What has ended since the picture before.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Boundary {
    #[default]
    None,
    Sequence,
    Stream,
    /// Also before the first picture.
    Clip,
}

/// A picture with all it needs to be [parsed](Self::parse), at any time and on any thread.
#[derive(Clone)]
pub struct CodedPicture {
    pub(crate) info: PictureInfo,
    pub(crate) nal: NalHeader,
    pub(crate) clip: Arc<Clip>,
    /// On the clip's clock.
    pub(crate) time: Option<f64>,
    /// When the samples up to its own end, on that clock.
    pub(crate) until: Option<f64>,
    pub(crate) boundary: Boundary,
    /// `recovery_poc_cnt`, if it is a recovery point before any random-access picture.
    pub(crate) recovery: Option<i32>,
    pub(crate) frames: Vec<Frame>,
    pub(crate) sps: Arc<Sps>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) bytes: usize,
    /// The SEI unit that may hold its hash, or nothing.
    pub(crate) hash_unit: Vec<u8>,
}

impl CodedPicture {
    /// What the headers say.
    pub fn info(&self) -> &PictureInfo {
        &self.info
    }

    /// The slices' `nal_unit_type` (table 7-1).
    pub fn nal_type(&self) -> u8 {
        self.nal.kind
    }

    /// As [`PictureInfo::time`].
    pub fn time(&self) -> Option<f64> {
        self.info.time()
    }

    /// The frames that show it, if they [were asked for](crate::CodedPictures::display_indices):
    /// none if it is hidden, and several if an edit list repeats it.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The switches that its samples depend on.
    pub fn sample_tools(&self) -> SampleTools {
        self.sps.sample_tools()
    }

    /// What its parameter sets tell the kernel, if all its slices have the same ones.
    pub fn setup(&self) -> Option<&Setup> {
        let mut setups = self.slices().map(|(header, _)| &header.parameters.setup);
        let first = setups.next()?;
        setups.all(|it| Arc::ptr_eq(it, first)).then_some(first)
    }

    /// Its colours: those of the container's `nclx` box, or else those of the stream's VUI.
    pub fn nclx(&self) -> Nclx {
        self.clip.view.nclx.unwrap_or(self.sps.usability.nclx)
    }

    /// The hash of its samples, if the stream has one.
    pub fn hash(&self) -> Option<PictureHash> {
        let is_grey = self.info.chroma_format == ChromaFormat::Monochrome;
        picture_hash(&self.hash_unit, if is_grey { 1 } else { 3 })
    }

    /// Parts a picture of [separate colour planes](SampleTools::separate_planes) into three grey ones.
    pub fn colour_planes(mut self) -> [Self; 3] {
        let (segments, mut plane) = (std::mem::take(&mut self.segments), 0);
        self.info.chroma_format = ChromaFormat::Monochrome;
        let mut planes = [self.clone(), self.clone(), self];
        for segment in segments {
            plane = segment
                .slice()
                .map_or(plane, |(_, slice)| slice.colour_plane);
            planes[usize::from(plane)].segments.push(segment);
        }
        planes
    }

    /// The independent segments whose headers can be read.
    pub(crate) fn slices(&self) -> impl Iterator<Item = (&SegmentHeader, &SliceHeader)> {
        self.segments.iter().filter_map(Segment::slice)
    }
}

impl fmt::Debug for CodedPicture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("CodedPicture")
            .field("info", &self.info)
            .finish_non_exhaustive()
    }
}
