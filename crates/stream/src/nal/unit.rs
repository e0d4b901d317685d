//! What a container hands on.

use std::sync::Arc;

use super::unread::Unread;
use crate::terms::{Clip, Error};

/// The most bytes that one NAL unit, or all slices of one picture, may hold.
pub(crate) const MAX_NAL_BYTES: usize = 512 << 20;

/// One step of a stream.
#[derive(Debug, PartialEq)]
pub(crate) enum Unit {
    /// A NAL unit's header and payload, still escaped, and its offset in the file.
    Nal { bytes: Vec<u8>, offset: u64 },
    /// From a source that [skims](NalSource::skim): the start of a unit that lies in one piece in
    /// the file.
    Head {
        bytes: Vec<u8>,
        offset: u64,
        rest: Unread,
    },
    /// The pictures from here on are of this clip.
    Clip(Arc<Clip>),
    /// A decoder configuration's units follow, for a track or for this HEIF item. An item inherits
    /// no parameter sets.
    Configuration { item: Option<u32> },
    /// A container's sample starts. It is `repeated` if the file does not pay for it in bytes.
    /// One that is `partial` may be any part of an access unit. One that is `padded` ends in zeros.
    Sample {
        offset: u64,
        repeated: bool,
        partial: bool,
        padded: bool,
    },
    /// The sample ends, and is broken if there is an error.
    SampleEnd(Option<Error>),
    /// The time of the next picture to start, on its clip's clock.
    Time(f64),
    /// The next NAL unit begins in an MPEG packet that has a time.
    Stamp(Stamp),
    /// When the clip's media ends if no further sample comes, on its clock.
    Until(f64),
    /// After a loss: by the clock, so many pictures have started since the last time was given.
    /// If the loss is only suspected, the error is for the case that fewer have.
    Elapsed(u64, Option<Error>),
    /// Something was lost; the stream goes on.
    Damage(Error),
    /// A container knows of so many pictures that it cannot deliver, and which keep their indices.
    /// Of several in a row with one cause, only the first has the error.
    Lost(u64, Option<Error>),
}

/// The time of the packet in which a NAL unit's start code begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stamp {
    pub(crate) time: f64,
    /// Whether that packet holds no more of it than its `zero_byte` (B.2.1).
    pub(crate) has_only_zero_byte: bool,
}

/// Yields a stream's NAL units in decoding order.
pub(crate) trait NalSource {
    /// The next unit, or `None` at the end. An error ends the stream.
    fn next_unit(&mut self) -> Result<Option<Unit>, Error>;

    /// From now on, leaves slice data in the file where it can.
    fn skim(&mut self) {}

    /// Whether a stream with no picture is an empty recording, and no fault.
    fn may_be_empty(&self) -> bool {
        false
    }
}

pub(crate) fn too_long(what: &str) -> Error {
    Error::limit(format!(
        "{what} exceeds the limit of {} MiB",
        MAX_NAL_BYTES >> 20
    ))
}
