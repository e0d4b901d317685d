//! Groups NAL units into pictures that can each be parsed alone.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::coded::{CodedPicture, Segment};
use crate::headers::{ParameterSets, SegmentHeader, Sps};
use crate::nal::{MAX_NAL_BYTES, NalHeader, NalSource, Unit, starts_picture};
use crate::{Error, PictureInfo};

/// The most slice segments in a picture. Level 6.2 allows 600.
const MAX_SEGMENTS: usize = 1 << 16;

pub(crate) enum Assembled {
    Picture(CodedPicture),
    Damage(Error),
}

/// A picture whose slices are still coming.
#[derive(Default)]
struct OpenPicture {
    segments: Vec<Segment>,
    bytes: usize,
    over_limit: bool,
    time: Option<f64>,
    /// From the first readable segment.
    sequence: Option<(NalHeader, Arc<Sps>)>,
    /// From the first readable independent segment.
    poc_lsb: Option<u32>,
    colour_plane: u8,
    /// The address of the latest segment of each colour plane.
    addresses: [Option<u32>; 3],
}

impl OpenPicture {
    /// Whether a segment that claims not to be a picture's first can belong to this one.
    /// If it cannot, the start of the next picture was lost.
    fn admits(&self, nal: NalHeader, header: &SegmentHeader) -> bool {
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

    fn add(&mut self, nal: NalHeader, mut segment: Segment) {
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
        if self.segments.len() == MAX_SEGMENTS || self.bytes + segment.bytes.len() > MAX_NAL_BYTES {
            self.over_limit = true;
            segment.bytes = Vec::new();
            segment.header = Err(Error::limit(format!(
                "the picture exceeds the limit of {MAX_SEGMENTS} slice segments and {} MiB",
                MAX_NAL_BYTES >> 20
            )));
        }
        self.bytes += segment.bytes.len();
        self.segments.push(segment);
    }
}

/// Reads the headers of a stream, in order.
pub(crate) struct Assembler {
    sets: ParameterSets,
    item: Option<u32>,
    /// For the next picture to start.
    time: Option<f64>,
    open: Option<OpenPicture>,
    /// The order count of `prevTid0Pic`, unless a sequence starts.
    anchor_poc: Option<i32>,
    pictures: u64,
    ready: VecDeque<Assembled>,
    end: Option<Result<(), Error>>,
}

impl Assembler {
    pub(crate) fn new() -> Self {
        Self {
            sets: ParameterSets::new(),
            item: None,
            time: None,
            open: None,
            anchor_poc: None,
            pictures: 0,
            ready: VecDeque::new(),
            end: None,
        }
    }

    /// How many pictures have ended, those that cannot be parsed included.
    pub(crate) fn pictures(&self) -> u64 {
        self.pictures
    }

    /// The next picture or fault. Reading stops once `limit` pictures have ended.
    pub(crate) fn next(
        &mut self,
        source: &mut dyn NalSource,
        limit: u64,
    ) -> Result<Option<Assembled>, Error> {
        while self.ready.is_empty() && self.pictures < limit {
            if let Some(end) = &self.end {
                return end.clone().map(|()| None);
            }
            match source.next_unit() {
                Ok(Some(unit)) => self.take(unit),
                end => {
                    self.close_picture();
                    self.end = Some(match end {
                        Ok(_) if self.pictures == 0 => {
                            Err(Error::not_hevc("no HEVC picture was found"))
                        }
                        end => end.map(drop),
                    });
                }
            }
        }
        Ok(self.ready.pop_front())
    }

    fn take(&mut self, unit: Unit) {
        match unit {
            Unit::Nal { bytes, offset } => {
                if let Err(error) = self.take_nal(bytes, offset) {
                    self.ready.push_back(Assembled::Damage(error.at(offset)));
                }
            }
            Unit::Boundary { item } => {
                self.close_picture();
                (self.item, self.time) = (item, None);
                if item.is_some() {
                    self.sets = ParameterSets::new();
                }
            }
            Unit::Time(time) => self.time = Some(time),
            Unit::Damage(error) => self.ready.push_back(Assembled::Damage(error)),
            Unit::LostPicture(error) => {
                self.close_picture();
                let error = error.map(|error| error.in_picture(self.pictures));
                self.ready.extend(error.map(Assembled::Damage));
                self.pictures += 1;
            }
        }
    }

    fn take_nal(&mut self, bytes: Vec<u8>, offset: u64) -> Result<(), Error> {
        let nal = NalHeader::parse(&bytes)?;
        match nal.kind {
            _ if nal.layer > 0 => {}
            _ if nal.is_slice() => self.take_segment(nal, bytes, offset),
            NalHeader::SPS => self.sets.read_sps(&bytes)?,
            NalHeader::PPS => self.sets.read_pps(&bytes)?,
            NalHeader::DELIMITER => self.close_picture(),
            NalHeader::END_OF_SEQUENCE | NalHeader::END_OF_STREAM => {
                self.close_picture();
                self.anchor_poc = None;
            }
            _ => {}
        }
        Ok(())
    }

    fn take_segment(&mut self, nal: NalHeader, bytes: Vec<u8>, offset: u64) {
        let header = SegmentHeader::parse(&bytes, nal, &mut self.sets);
        let foreign = self
            .open
            .as_ref()
            .zip(header.as_ref().ok())
            .is_some_and(|(open, header)| !open.admits(nal, header));
        if starts_picture(&bytes) || foreign {
            self.close_picture();
        }
        let start = || OpenPicture {
            time: self.time.take(),
            ..OpenPicture::default()
        };
        self.open.get_or_insert_with(start).add(
            nal,
            Segment {
                header,
                bytes,
                offset,
            },
        );
    }

    fn close_picture(&mut self) {
        let Some(open) = self.open.take() else { return };
        let index = self.pictures;
        self.pictures += 1;
        let first = &open.segments[0];
        let Some((nal, sps)) = open.sequence else {
            // No header was readable. The picture keeps its index, so that later ones keep theirs.
            let error = first.header.as_ref().err().cloned();
            self.ready.extend(
                error.map(|error| Assembled::Damage(error.at(first.offset).in_picture(index))),
            );
            return;
        };
        let info = PictureInfo {
            index,
            poc: open
                .poc_lsb
                .map_or(0, |lsb| self.order_count(nal, lsb, sps.poc_bits)),
            item: self.item,
            offset: first.offset,
            width: sps.width,
            height: sps.height,
            window: sps.window,
            chroma_format: sps.chroma_format,
            luma_bit_depth: sps.bit_depths[0],
            chroma_bit_depth: sps.bit_depths[1],
            wide_coefficients: sps.wide_coefficients(),
        };
        let picture = CodedPicture {
            info,
            nal,
            time: open.time,
            sps,
            segments: open.segments,
            bytes: open.bytes,
        };
        self.ready.push_back(Assembled::Picture(picture));
    }

    /// 8.3.1: the count that ends in `lsb` and is nearest to the anchor's, the later in a tie.
    fn order_count(&mut self, nal: NalHeader, lsb: u32, lsb_bits: u32) -> i32 {
        let period = 1 << lsb_bits;
        let poc = match self.anchor_poc {
            Some(anchor) if !nal.restarts_order() => {
                let ahead = (lsb as i32).wrapping_sub(anchor) & (period - 1);
                anchor.wrapping_add(if ahead > period / 2 {
                    ahead - period
                } else {
                    ahead
                })
            }
            _ => lsb as i32,
        };
        if nal.anchors_order() {
            self.anchor_poc = Some(poc);
        }
        poc
    }
}
