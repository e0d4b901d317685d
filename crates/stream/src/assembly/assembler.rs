//! Groups NAL units into pictures that can each be parsed alone.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

use super::access_unit::{AccessUnit, Opener, declares_layers};
use super::coded::{Boundary, CodedPicture, Segment};
use super::open_picture::OpenPicture;
use crate::headers::{ParameterSets, SegmentHeader};
use crate::nal::{
    NalHeader, NalSource, Unit, Unread, broken_start_code, has_hole, recovery_point, starts_picture,
};
use crate::terms::{Clip, Error, Orientation, PictureInfo, SliceType, memory};

/// A picture that an index names again costs no bytes, so it is charged by its luma samples.
const SPARE_REPEATS: u64 = 1 << 24;
const REPEATS_PER_BYTE: u64 = 512;
const LEAST_CHARGE: u64 = 1024;

fn forbidden_bit() -> Error {
    Error::damaged("a NAL unit has its forbidden bit set")
}

#[allow(clippy::large_enum_variant, reason = "pictures are the usual case")]
pub(crate) enum Assembled {
    Picture(CodedPicture),
    Damage(Error),
}

/// A picture or a fault, after the index of the last picture that it can concern.
pub(crate) type Placed = (u64, Assembled);

/// Reads the headers of a stream, in order.
pub(crate) struct Assembler {
    sets: ParameterSets,
    item: Option<u32>,
    clip: Arc<Clip>,
    /// Whether the clip has had a random-access picture.
    has_random_access: bool,
    /// These three are for the next picture to start.
    boundary: Boundary,
    recovery: Option<i32>,
    time: Option<f64>,
    /// How many pictures had started when that time was given.
    timed_from: u64,
    /// Whether a container marks the samples and the length of each unit.
    framed: bool,
    in_configuration: bool,
    /// Whether the stream has declared higher layers.
    layered: bool,
    repeated: bool,
    repeats_left: u64,
    access_unit: AccessUnit,
    open: Option<OpenPicture>,
    /// The bytes of the units that go with the next slice.
    prefix_size: u64,
    /// The order count of `prevTid0Pic`, unless a sequence starts.
    anchor_poc: Option<i32>,
    sequence: u64,
    pictures: u64,
    ready: VecDeque<Assembled>,
    end: Option<Result<(), Error>>,
}

impl Assembler {
    pub(crate) fn new() -> Self {
        Self {
            sets: ParameterSets::new(),
            item: None,
            clip: Arc::default(),
            has_random_access: false,
            boundary: Boundary::Clip,
            recovery: None,
            time: None,
            timed_from: 0,
            framed: false,
            in_configuration: false,
            layered: false,
            repeated: false,
            repeats_left: SPARE_REPEATS,
            access_unit: AccessUnit::default(),
            open: None,
            prefix_size: 0,
            anchor_poc: None,
            sequence: 0,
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
    ) -> Result<Option<Placed>, Error> {
        while self.ready.is_empty() && self.pictures < limit {
            if let Some(end) = &self.end {
                return end.clone().map(|()| None);
            }
            match source.next_unit() {
                Ok(Some(unit)) => self.take(unit),
                Ok(None) => {
                    self.close_picture();
                    self.close_access_unit(true);
                    self.end
                        .get_or_insert(if self.pictures > 0 || source.may_be_empty() {
                            Ok(())
                        } else {
                            Err(Error::not_hevc("no HEVC picture was found"))
                        });
                }
                Err(error) => {
                    self.close_picture();
                    self.end = Some(Err(error));
                }
            }
        }
        Ok(self.ready.pop_front().map(|assembled| {
            let index = match &assembled {
                Assembled::Picture(picture) => picture.info.index,
                // A fault between pictures may have hit the one that is open or the next.
                Assembled::Damage(error) => error.last_picture().unwrap_or(self.pictures + 1),
            };
            (index, assembled)
        }))
    }

    fn take(&mut self, unit: Unit) {
        match unit {
            Unit::Nal { bytes, offset } => self.take_unit(bytes, offset, None),
            Unit::Head {
                bytes,
                offset,
                rest,
            } => self.take_unit(bytes, offset, Some(rest)),
            Unit::Clip(clip) => {
                self.close_picture();
                (self.clip, self.boundary, self.has_random_access) = (clip, Boundary::Clip, false);
            }
            Unit::Configuration { item } => {
                (self.item, self.framed, self.in_configuration) = (item, true, true);
                if item.is_some() {
                    self.sets = ParameterSets::new();
                }
            }
            Unit::Sample {
                offset,
                repeated,
                partial,
            } => {
                let opener = match self.item {
                    Some(_) => Opener::Item,
                    None if partial => Opener::Part,
                    None => Opener::Sample,
                };
                self.access_unit = AccessUnit::new(opener, offset);
                (self.time, self.repeated) = (None, repeated);
                if mem::take(&mut self.in_configuration) {
                    self.prefix_size = 0;
                }
            }
            Unit::SampleEnd(Some(fault)) if !self.access_unit.has_picture => {
                self.lose(1, Some(fault))
            }
            Unit::SampleEnd(fault) => {
                self.ready.extend(fault.map(Assembled::Damage));
                if !self.access_unit.is_part() {
                    self.close_picture();
                }
                self.close_access_unit(false);
            }
            Unit::Time(time) => (self.time, self.timed_from) = (Some(time), self.started()),
            Unit::Elapsed(count, error) => {
                let missing = (self.timed_from + count).saturating_sub(self.started());
                if missing > 0 {
                    self.lose(missing, error);
                }
            }
            Unit::Damage(error) => self.report(error),
            Unit::Lost(count, error) => self.lose(count, error),
        }
    }

    /// How many pictures have started.
    fn started(&self) -> u64 {
        self.pictures + u64::from(self.open.is_some())
    }

    fn report(&mut self, error: Error) {
        self.ready.push_back(Assembled::Damage(error));
    }

    /// Passes the indices of pictures that are gone.
    fn lose(&mut self, count: u64, error: Option<Error>) {
        self.close_picture();
        self.access_unit = AccessUnit::default();
        if let Some(error) = error {
            self.report(error.in_pictures(self.pictures, count));
        }
        self.pictures += count;
    }

    fn close_access_unit(&mut self, ends_stream: bool) {
        if let Some(error) = mem::take(&mut self.access_unit).loss(ends_stream) {
            self.lose(1, Some(error));
        }
    }

    fn take_unit(&mut self, bytes: Vec<u8>, offset: u64, rest: Option<Unread>) {
        if let Err(error) = self.take_nal(bytes, offset, rest) {
            self.access_unit.has_junk = true;
            self.report(error.at(offset));
        }
    }

    fn take_nal(&mut self, bytes: Vec<u8>, offset: u64, rest: Option<Unread>) -> Result<(), Error> {
        let Some(nal) = NalHeader::parse(&bytes) else {
            // In a sample, it shows at the end whether this was all that is left of a picture.
            if !self.framed && matches!(bytes[..], [0..0x40]) {
                return Err(Error::damaged("a NAL unit is shorter than its header"));
            }
            self.access_unit.has_junk = true;
            return Ok(());
        };
        let size = match &mut self.open {
            Some(open) if nal.is_suffix() => &mut open.size,
            _ => &mut self.prefix_size,
        };
        *size += (bytes.len() + rest.as_ref().map_or(0, |rest| rest.length)) as u64;
        if nal.is_slice() && nal.layer == 0 {
            self.access_unit.has_picture = true;
            return self.take_segment(nal, bytes, offset, rest);
        }
        let read = self.take_other(nal, &bytes, offset);
        self.layered |= declares_layers(nal, &bytes);
        self.access_unit.note(nal, &bytes, self.layered);
        if !self.framed && has_hole(nal, &bytes) {
            return Err(Error::damaged(
                "a NAL unit holds a run of zeros: a part of the stream was wiped",
            ));
        }
        if !self.framed && self.hides_picture(nal, &bytes) {
            self.lose(
                1,
                Some(Error::damaged("the start code of a slice is broken").at(offset)),
            );
        }
        read
    }

    /// Whether the unit is whole before a broken start code, and a slice header follows that.
    /// Scaling lists alone look like such a code now and then.
    fn hides_picture(&mut self, nal: NalHeader, bytes: &[u8]) -> bool {
        broken_start_code(nal, bytes).is_some_and(|at| {
            let (unit, slice) = (&bytes[..at], &bytes[at + 3..]);
            let is_slice = |header| SegmentHeader::parse(slice, header, &mut self.sets).is_ok();
            (nal.kind != NalHeader::PPS || ParameterSets::new().read_pps(unit).is_ok())
                && NalHeader::parse(slice).is_some_and(is_slice)
        })
    }

    /// Takes a unit that is no slice of the base layer.
    fn take_other(&mut self, nal: NalHeader, bytes: &[u8], offset: u64) -> Result<(), Error> {
        match nal.kind {
            _ if nal.layer > 0 => {}
            NalHeader::SPS | NalHeader::PPS if nal.forbidden => return Err(forbidden_bit()),
            _ if nal.forbidden => {}
            NalHeader::SPS => self.sets.read_sps(bytes)?,
            NalHeader::PPS => self.sets.read_pps(bytes)?,
            NalHeader::DELIMITER => {
                self.close_picture();
                if !self.framed {
                    self.close_access_unit(false);
                    self.access_unit = AccessUnit::new(Opener::Delimiter, offset);
                }
            }
            NalHeader::END_OF_SEQUENCE | NalHeader::END_OF_STREAM => {
                self.close_picture();
                self.anchor_poc = None;
                self.boundary = self.boundary.max(match nal.kind {
                    NalHeader::END_OF_SEQUENCE => Boundary::Sequence,
                    _ => Boundary::Stream,
                });
            }
            NalHeader::PREFIX_SEI if !self.has_random_access && self.item.is_none() => {
                self.recovery = self.recovery.or_else(|| recovery_point(bytes));
            }
            _ => {}
        }
        Ok(())
    }

    /// Counts a picture against what the input's size can justify.
    fn charge(&mut self, samples: u64, bytes: usize) -> Result<(), Error> {
        let left = if self.repeated {
            self.repeats_left.checked_sub(samples.max(LEAST_CHARGE))
        } else {
            Some(
                self.repeats_left
                    .saturating_add(REPEATS_PER_BYTE * bytes as u64),
            )
        };
        self.repeats_left = left.ok_or_else(|| {
            Error::limit(format!(
                "the file repeats the same data for more than the limit of {SPARE_REPEATS} luma \
                 samples, and {REPEATS_PER_BYTE} for each of its bytes"
            ))
        })?;
        Ok(())
    }

    fn take_segment(
        &mut self,
        nal: NalHeader,
        mut bytes: Vec<u8>,
        offset: u64,
        mut rest: Option<Unread>,
    ) -> Result<(), Error> {
        let header = loop {
            if nal.forbidden {
                break Err(forbidden_bit());
            }
            let header = SegmentHeader::parse(&bytes, nal, &mut self.sets);
            let unread = rest.as_mut().filter(|_| header.is_err());
            if !unread.map_or(Ok(false), |rest| rest.extend(&mut bytes))? {
                break header;
            }
        };
        let foreign = self
            .open
            .as_ref()
            .zip(header.as_ref().ok())
            .is_some_and(|(open, header)| !open.admits(nal, header));
        if starts_picture(&bytes) || foreign {
            self.close_picture();
        }
        if let Some(open) = &mut self.open {
            memory::reserve(&mut open.segments, 1)?;
        }
        let (time, recovery) = (self.time.take(), self.recovery.take());
        let start = || OpenPicture::new(time, recovery);
        let open = self.open.get_or_insert_with(start);
        open.size += mem::take(&mut self.prefix_size);
        open.add(
            nal,
            Segment {
                header,
                stored: rest.map(|rest| bytes.len() + rest.length),
                bytes,
                offset,
            },
        );
        Ok(())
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
        let offset = first.offset;
        if let Err(error) = self.charge(u64::from(sps.width) * u64::from(sps.height), open.bytes) {
            self.end = Some(Err(error.at(offset).in_picture(index)));
            return;
        }
        let restarts =
            nal.restarts_order() || (nal.is_random_access() && self.anchor_poc.is_none());
        self.sequence += u64::from(restarts && index > 0);
        self.has_random_access |= nal.is_random_access();
        let slices = || {
            open.segments
                .iter()
                .filter_map(|segment| Some(segment.slice()?.1))
        };
        let has = |&kind: &SliceType| slices().any(|slice| slice.slice_type == kind);
        let info = PictureInfo {
            index,
            poc: open
                .poc_lsb
                .map_or(0, |lsb| self.order_count(nal, lsb, sps.poc_bits)),
            item: self.item,
            offset,
            width: sps.width,
            height: sps.height,
            window: sps.window,
            orientation: Orientation::default(),
            is_field: sps.is_field_sequence,
            chroma_format: sps.chroma_format,
            luma_bit_depth: sps.bit_depths[0],
            chroma_bit_depth: sps.bit_depths[1],
            wide_coefficients: sps.wide_coefficients(),
            nal_type: nal.kind,
            temporal_id: nal.temporal_id_plus1 - 1,
            size: open.size,
            picture_type: [SliceType::B, SliceType::P]
                .into_iter()
                .find(has)
                .unwrap_or(SliceType::I),
            slice_qp: slices().next().map_or(0, |slice| slice.qp),
            sequence: self.sequence,
            display_index: None,
            time: None,
        };
        let picture = CodedPicture {
            info,
            nal,
            clip: self.clip.clone(),
            time: open.time,
            boundary: mem::take(&mut self.boundary),
            recovery: open.recovery,
            frames: Vec::new(),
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
