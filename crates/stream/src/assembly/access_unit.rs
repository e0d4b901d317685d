//! Tells an access unit that has lost its picture from one that never had any.

use crate::nal::{NalHeader, is_cut_sei};
use crate::terms::Error;

/// What marks the start of an access unit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opener {
    Item,
    /// One that is `padded` ends in zeros, which may once have been a slice.
    Sample {
        padded: bool,
    },
    /// A sample that may be any part of an access unit.
    Part,
    Delimiter,
}

/// What an access unit has held so far.
#[derive(Default)]
pub(crate) struct AccessUnit {
    /// `None` where nothing marks access units.
    start: Option<(Opener, u64)>,
    pub(crate) has_picture: bool,
    /// A unit that may once have been a slice.
    pub(crate) has_junk: bool,
    has_parameters: bool,
    has_end: bool,
    /// A delimiter, SEI or filler data.
    has_remarks: bool,
    /// SEI or filler data that breaks its syntax, as a relabelled slice would.
    is_garbled: bool,
    has_higher_layer: bool,
}

impl AccessUnit {
    pub(crate) fn new(opener: Opener, offset: u64) -> Self {
        Self {
            start: Some((opener, offset)),
            ..Self::default()
        }
    }

    /// Notes a unit other than a slice of the base layer. `layered` is whether the stream has
    /// declared higher layers.
    pub(crate) fn note(&mut self, nal: NalHeader, bytes: &[u8], layered: bool) {
        match nal.kind {
            _ if self.has_picture || self.start.is_none() => {}
            _ if nal.layer > 0 && layered => self.has_higher_layer |= nal.is_slice(),
            _ if nal.layer > 0 || nal.forbidden || nal.is_unknown() => self.has_junk = true,
            // `vps_reserved_0xffff_16bits`
            NalHeader::VPS if bytes.get(4..6) != Some(&[0xff; 2]) => self.has_junk = true,
            NalHeader::VPS..=NalHeader::PPS => self.has_parameters = true,
            NalHeader::END_OF_SEQUENCE | NalHeader::END_OF_STREAM if bytes.len() <= 3 => {
                self.has_end = true
            }
            NalHeader::DELIMITER..=NalHeader::END_OF_STREAM if bytes.len() > 3 => {
                self.has_junk = true
            }
            NalHeader::FILLER if !is_filler(bytes) => self.is_garbled |= !self.is_part(),
            _ if self.is_delimited() => {}
            _ => (self.has_remarks, self.is_garbled) = (true, self.is_garbled || is_cut_sei(bytes)),
        }
    }

    fn is_delimited(&self) -> bool {
        matches!(self.start, Some((Opener::Delimiter, _)))
    }

    pub(crate) fn is_part(&self) -> bool {
        matches!(self.start, Some((Opener::Part, _)))
    }

    /// The fault, if the finished access unit should have held a picture and did not.
    pub(crate) fn loss(&self, ends_stream: bool) -> Option<Error> {
        const NO_SLICE: &str = "a sample holds no slice of the base layer";
        let (opener, offset) = self
            .start
            .filter(|_| !self.has_picture && !self.has_higher_layer)?;
        let is_odd = self.has_junk || self.is_garbled;
        let cause = match opener {
            Opener::Item => "an image item holds no slice of the base layer",
            // Recorders store parameter sets, and the end of a stream, as samples of their own.
            Opener::Sample { .. } if !self.has_junk && (self.has_parameters || self.has_end) => {
                return None;
            }
            // Streaming servers do so with any unit.
            Opener::Sample { padded } if is_odd || padded || !self.has_remarks => NO_SLICE,
            Opener::Part if is_odd => NO_SLICE,
            // Muxers double delimiters.
            Opener::Delimiter if self.has_junk => "an access unit holds no slice of the base layer",
            Opener::Delimiter if ends_stream && self.has_parameters && !self.has_end => {
                "the stream is cut off before the slices of its last access unit"
            }
            _ => return None,
        };
        Some(Error::damaged(cause).at(offset))
    }
}

/// `filler_data_rbsp` (7.3.2.8).
fn is_filler(nal: &[u8]) -> bool {
    matches!(nal, [_, _, filling @ .., 0x80] if filling.iter().all(|&byte| byte == 0xff))
}

/// Whether the unit is a parameter set that shows the stream to have more than one layer.
pub(crate) fn declares_layers(nal: NalHeader, bytes: &[u8]) -> bool {
    match (nal.kind, bytes) {
        // `vps_max_layers_minus1`
        (NalHeader::VPS, [_, _, high, low, ..]) => high & 3 != 0 || low >> 4 != 0,
        (NalHeader::SPS, _) => nal.layer > 0,
        _ => false,
    }
}
