//! NAL units: the one stage that every container feeds. It finds units in bytes, reads their
//! headers and removes their escapes, and knows nothing of files or of what the units mean.

mod bits;
mod escapes;
mod header;
mod sei;
mod splitter;

pub(crate) use bits::Bits;
pub(crate) use escapes::unescape;
pub(crate) use header::{NalHeader, starts_picture};
pub(crate) use splitter::Splitter;

use crate::Error;

/// The most bytes that one NAL unit, or all slices of one picture, may hold.
pub(crate) const MAX_NAL_BYTES: usize = 512 << 20;

/// One step of a stream.
#[derive(Debug, PartialEq)]
pub(crate) enum Unit {
    /// A NAL unit's header and payload, still escaped, and its offset in the file.
    Nal { bytes: Vec<u8>, offset: u64 },
    /// A container sample or a HEIF item starts. An item inherits no parameter sets.
    Boundary { item: Option<u32> },
    /// The presentation time, in seconds, of the next picture to start.
    Time(f64),
    /// Something was lost; the stream goes on.
    Damage(Error),
    /// A container knows of a picture that it cannot deliver, and which keeps its index.
    /// Of several in a row with one cause, only the first has the error.
    LostPicture(Option<Error>),
}

/// Yields a stream's NAL units in decoding order.
pub(crate) trait NalSource {
    /// The next unit, or `None` at the end. An error ends the stream.
    fn next_unit(&mut self) -> Result<Option<Unit>, Error>;
}
