//! The evidence among a stream's units that a picture is gone.

use std::mem;

use super::access_unit::{AccessUnit, Opener, declares_layers};
use crate::headers::{ParameterSets, SegmentHeader};
use crate::nal::{NalHeader, broken_start_code, has_hole};
use crate::terms::Error;

#[derive(Default)]
pub(super) struct Losses {
    pub(super) access_unit: AccessUnit,
    /// Whether a container marks the samples and the length of each unit.
    pub(super) is_framed: bool,
    /// Whether the stream has declared higher layers.
    is_layered: bool,
}

impl Losses {
    pub(super) fn start_access_unit(&mut self, opener: Opener, offset: u64) {
        self.access_unit = AccessUnit::new(opener, offset);
    }

    /// The fault, if it has lost its picture.
    pub(super) fn end_access_unit(&mut self, ends_stream: bool) -> Option<Error> {
        mem::take(&mut self.access_unit).loss(ends_stream)
    }

    /// Takes a unit that is shorter than a header.
    pub(super) fn check_stub(&mut self, bytes: &[u8]) -> Result<(), Error> {
        // In a sample, it shows at the end whether this was all that is left of a picture.
        self.access_unit.has_junk = true;
        if !self.is_framed && matches!(bytes, [0..0x40]) {
            return Err(Error::damaged("a NAL unit is shorter than its header"));
        }
        Ok(())
    }

    /// Takes a unit other than a slice of the base layer.
    pub(super) fn check_unit(&mut self, nal: NalHeader, bytes: &[u8]) -> Result<(), Error> {
        self.is_layered |= declares_layers(nal, bytes);
        self.access_unit.note(nal, bytes, self.is_layered);
        if !self.is_framed && has_hole(nal, bytes) {
            return Err(Error::damaged(
                "a NAL unit holds a run of zeros: a part of the stream was wiped",
            ));
        }
        Ok(())
    }

    /// The fault, if the unit is whole before a broken start code, and a slice header follows that.
    /// Scaling lists alone look like such a code now and then.
    pub(super) fn swallowed_picture(
        &self,
        nal: NalHeader,
        bytes: &[u8],
        sets: &mut ParameterSets,
    ) -> Option<Error> {
        if self.is_framed {
            return None;
        }
        let at = broken_start_code(nal, bytes)?;
        let (unit, slice) = (&bytes[..at], &bytes[at + 3..]);
        let is_whole = nal.kind != NalHeader::PPS || ParameterSets::new().read_pps(unit).is_ok();
        let is_slice = |header| SegmentHeader::parse(slice, header, sets).is_ok();
        (is_whole && NalHeader::parse(slice).is_some_and(is_slice))
            .then(|| Error::damaged("the start code of a slice is broken"))
    }
}
