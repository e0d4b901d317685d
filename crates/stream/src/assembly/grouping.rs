//! Reads slice headers with the parameter sets in force, and gathers each picture's segments.

use std::mem;

use super::coded::Segment;
use super::open_picture::OpenPicture;
use crate::headers::{ParameterSets, SegmentHeader};
use crate::nal::{NalHeader, Unread, may_hold_hash, starts_picture};
use crate::terms::{Error, memory};

pub(super) struct Grouping {
    pub(super) sets: ParameterSets,
    pub(super) open: Option<OpenPicture>,
    /// The bytes of the units that go with the next slice.
    prefix_size: u64,
    in_configuration: bool,
}

fn check_forbidden_bit(nal: NalHeader) -> Result<(), Error> {
    if nal.forbidden {
        return Err(Error::damaged("a NAL unit has its forbidden bit set"));
    }
    Ok(())
}

impl Grouping {
    pub(super) fn new() -> Self {
        Self {
            sets: ParameterSets::new(),
            open: None,
            prefix_size: 0,
            in_configuration: false,
        }
    }

    /// An item inherits no parameter sets.
    pub(super) fn start_configuration(&mut self, is_item: bool) {
        self.in_configuration = true;
        if is_item {
            self.sets = ParameterSets::new();
        }
    }

    /// A configuration's units count towards no picture's size.
    pub(super) fn start_sample(&mut self) {
        if mem::take(&mut self.in_configuration) {
            self.prefix_size = 0;
        }
    }

    /// Adds a unit's bytes to the size of its picture.
    pub(super) fn measure(&mut self, nal: NalHeader, length: usize) {
        let size = match &mut self.open {
            Some(open) if nal.is_suffix() => &mut open.size,
            _ => &mut self.prefix_size,
        };
        *size += length as u64;
    }

    pub(super) fn read_suffix_sei(&mut self, bytes: &[u8]) {
        if let Some(open) = self.open.as_mut().filter(|_| may_hold_hash(bytes)) {
            open.hash_unit = bytes.to_vec();
        }
    }

    /// Takes an SPS or a PPS.
    pub(super) fn read_set(&mut self, nal: NalHeader, bytes: &[u8]) -> Result<(), Error> {
        check_forbidden_bit(nal)?;
        match nal.kind {
            NalHeader::SPS => self.sets.read_sps(bytes),
            _ => self.sets.read_pps(bytes),
        }
    }

    /// Reads as much of the `rest` as the header needs. A broken header stays in the segment.
    pub(super) fn read_segment(
        &mut self,
        nal: NalHeader,
        mut bytes: Vec<u8>,
        offset: u64,
        mut rest: Option<Unread>,
    ) -> Result<Segment, Error> {
        let header = loop {
            if let Err(error) = check_forbidden_bit(nal) {
                break Err(error);
            }
            let header = SegmentHeader::parse(&bytes, nal, &mut self.sets);
            let unread = rest.as_mut().filter(|_| header.is_err());
            if !unread.map_or(Ok(false), |rest| rest.extend(&mut bytes))? {
                break header;
            }
        };
        Ok(Segment {
            header,
            stored: rest.map(|rest| bytes.len() + rest.length),
            bytes,
            offset,
        })
    }

    /// Whether the segment is a part of the open picture.
    pub(super) fn continues(&self, nal: NalHeader, segment: &Segment) -> bool {
        self.open.as_ref().is_some_and(|open| {
            !starts_picture(&segment.bytes)
                && (segment.header.as_ref().ok()).is_none_or(|header| open.admits(nal, header))
        })
    }

    /// Adds it to the open picture, or else opens one with this `recovery`.
    pub(super) fn add(
        &mut self,
        nal: NalHeader,
        segment: Segment,
        recovery: Option<i32>,
    ) -> Result<(), Error> {
        if let Some(open) = &mut self.open {
            memory::reserve(&mut open.segments, 1)?;
        }
        let open = self.open.get_or_insert_with(|| OpenPicture::new(recovery));
        open.size += mem::take(&mut self.prefix_size);
        open.add(nal, segment);
        Ok(())
    }
}
